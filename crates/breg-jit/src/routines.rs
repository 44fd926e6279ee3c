//! One operation over a block of rows. The interpreter runs every step here; machine code calls in for the slow ones.

use breg_math::{Lanes, elementary, vectorised};
use breg_symbolic::{Binary, Op, Unary};

#[inline(always)]
fn by_vector<V: Lanes>(input: &[f64], out: &mut [f64], function: impl Fn(V) -> V) {
    for (x, y) in input.as_chunks().0.iter().zip(out.as_chunks_mut().0) {
        function(V::load(x)).store(y);
    }
}

/// With a constant `op`, the compiler vectorises this loop.
#[inline(always)]
fn by_number(op: Op, [a, b, c]: [&[f64]; 3], out: &mut [f64]) {
    for (((y, &a), &b), &c) in out.iter_mut().zip(a).zip(b).zip(c) {
        *y = op.apply([a, b, c]);
    }
}

vectorised! {
    /// All four slices are whole vectors of one length. Operands that `op` lacks may be any slice.
    pub fn apply<V>(op: Op, operands: [&[f64]; 3], out: &mut [f64]) {
        use {Binary::*, Unary::*};
        let a = operands[0];
        match op {
            Op::Unary(Exp) => by_vector(a, out, #[inline(always)] |x: V| elementary::exp(x)),
            Op::Unary(Expm1) => by_vector(a, out, #[inline(always)] |x: V| elementary::expm1(x)),
            Op::Unary(Log) => by_vector(a, out, #[inline(always)] |x: V| elementary::log(x)),
            Op::Unary(Log1p) => by_vector(a, out, #[inline(always)] |x: V| elementary::log1p(x)),
            Op::Unary(InvLogit) => by_vector(a, out, #[inline(always)] |x: V| elementary::logistic_pair(x).0),
            Op::Unary(Neg) => by_vector(a, out, #[inline(always)] |x: V| -x),
            Op::Binary(Add) => by_number(Op::Binary(Add), operands, out),
            Op::Binary(Sub) => by_number(Op::Binary(Sub), operands, out),
            Op::Binary(Mul) => by_number(Op::Binary(Mul), operands, out),
            Op::Binary(Div) => by_number(Op::Binary(Div), operands, out),
            Op::Binary(Equal) => by_number(Op::Binary(Equal), operands, out),
            Op::Binary(Or) => by_number(Op::Binary(Or), operands, out),
            Op::If => by_number(Op::If, operands, out),
            _ => by_number(op, operands, out),
        }
    }
}

vectorised! {
    /// `values` is whole vectors.
    pub fn all_finite<V>(values: &[f64]) -> bool {
        // Zero times a finite number is zero, and NaN otherwise. Two sums halve the latency.
        let (mut even, mut odd) = (V::splat(0.0), V::splat(0.0));
        for x in values.as_chunks().0 {
            (even, odd) = (odd, V::load(x).mul_add(V::splat(0.0), even));
        }
        (even + odd).sum() == 0.0
    }
}
