//! Block routines, each of which applies one operation to a block of rows. The interpreter runs
//! every step here, and machine code calls in for those that it does not inline.

use breg_math::{Lanes, elementary, gamma_lanes, vectorised};
use breg_symbolic::{Binary, Op, Unary};

#[inline(always)]
fn by_vector<V: Lanes>(input: &[f64], out: &mut [f64], function: impl Fn(V) -> V) {
    for (x, y) in input.as_chunks().0.iter().zip(out.as_chunks_mut().0) {
        function(V::load(x)).store(y);
    }
}

#[inline(always)]
fn by_pair<V: Lanes>(a: &[f64], b: &[f64], out: &mut [f64], function: impl Fn(V, V) -> V) {
    let pairs = a.as_chunks().0.iter().zip(b.as_chunks().0);
    for ((x, y), result) in pairs.zip(out.as_chunks_mut().0) {
        function(V::load(x), V::load(y)).store(result);
    }
}

/// Applies `op` one number at a time. With a constant `op`, the compiler vectorises this loop.
#[inline(always)]
fn by_scalar(op: Op, [a, b, c]: [&[f64]; 3], out: &mut [f64]) {
    for (((y, &a), &b), &c) in out.iter_mut().zip(a).zip(b).zip(c) {
        *y = op.apply([a, b, c]);
    }
}

/// `result`, except in the lanes where `factor` is zero.
#[inline(always)]
fn zero_where<V: Lanes>(factor: V, result: V) -> V {
    let zero = V::splat(0.0);
    V::select(factor.equals(zero), zero, result)
}

/// A closure, inlined into a loop over vectors.
macro_rules! each {
    ($a:ident, $out:ident, |$x:ident| $result:expr) => {
        by_vector(
            $a,
            $out,
            #[inline(always)]
            |$x: V| $result,
        )
    };
    ($a:ident, $b:ident, $out:ident, |$x:ident, $y:ident| $result:expr) => {
        by_pair(
            $a,
            $b,
            $out,
            #[inline(always)]
            |$x: V, $y: V| $result,
        )
    };
}

vectorised! {
    /// Applies `op` to a block of rows. All four slices must hold the same whole number of vectors.
    /// An operand that `op` does not use may be any slice.
    pub fn apply<V>(op: Op, operands: [&[f64]; 3], out: &mut [f64]) {
        use {Binary::*, Unary::*};
        let [a, b, _] = operands;
        match op {
            Op::Unary(Exp) => each!(a, out, |x| elementary::exp(x)),
            Op::Unary(Expm1) => each!(a, out, |x| elementary::expm1(x)),
            Op::Unary(Log) => each!(a, out, |x| elementary::log(x)),
            Op::Unary(Log1p) => each!(a, out, |x| elementary::log1p(x)),
            Op::Unary(InvLogit) => each!(a, out, |x| elementary::logistic_pair(x).0),
            Op::Unary(LogInvLogit) => each!(a, out, |x| elementary::log_logistic(x)),
            Op::Unary(Log1mExp) => each!(a, out, |x| elementary::log1m_exp(x)),
            Op::Unary(Lgamma) => each!(a, out, |x| gamma_lanes::lgamma(x)),
            Op::Unary(Polygamma(0)) => each!(a, out, |x| gamma_lanes::digamma(x)),
            Op::Unary(Polygamma(1)) => each!(a, out, |x| gamma_lanes::trigamma(x)),
            Op::Unary(Neg) => each!(a, out, |x| -x),
            Op::Binary(Add) => each!(a, b, out, |x, y| x + y),
            Op::Binary(Sub) => each!(a, b, out, |x, y| x - y),
            Op::Binary(Mul) => each!(a, b, out, |x, y| x * y),
            Op::Binary(Div) => each!(a, b, out, |x, y| x / y),
            Op::Binary(StrongMul) => each!(a, b, out, |x, y| zero_where(x, zero_where(y, x * y))),
            Op::Binary(StrongDiv) => by_scalar(Op::Binary(StrongDiv), operands, out),
            Op::Binary(Equal) => by_scalar(Op::Binary(Equal), operands, out),
            Op::If => by_scalar(Op::If, operands, out),
            _ => by_scalar(op, operands, out),
        }
    }
}

vectorised! {
    /// The sum of `column`, which must hold a whole number of vectors.
    pub fn sum<V>(column: &[f64]) -> f64 {
        let mut sum = V::splat(0.0);
        for vector in column.as_chunks().0 {
            sum = sum + V::load(vector);
        }
        sum.sum()
    }
}
