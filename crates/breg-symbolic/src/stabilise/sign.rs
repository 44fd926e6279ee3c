//! Recognises one expression as the negative of another, as `(m - x)/s` is of `(x - m)/s`.

use crate::{Binary, Graph, Id, Op, Unary};

/// The depth to which two expressions are compared. It bounds both recursion and repeated work.
const DEPTH: usize = 6;

/// Returns 1 if a = b and −1 if a = −b, where that can be seen from their forms.
pub fn relative_sign(g: &Graph, a: Id, b: Id) -> Option<f64> {
    within(g, a, b, DEPTH)
}

fn within(g: &Graph, a: Id, b: Id, depth: usize) -> Option<f64> {
    use Binary::{Add, Div, Mul, Sub};
    if a == b {
        return Some(1.0);
    }
    let depth = depth.checked_sub(1)?;
    let sign = |a, b| within(g, a, b, depth);
    let [a0, a1, _] = g[a].slots;
    let [b0, b1, _] = g[b].slots;
    let factor_by_factor = |b0, b1| Some(sign(a0, b0)? * sign(a1, b1)?);
    match (g[a].op, g[b].op) {
        (Op::Unary(Unary::Neg), _) => Some(-sign(a0, b)?),
        (_, Op::Unary(Unary::Neg)) => Some(-sign(a, b0)?),
        (Op::Constant(x), Op::Constant(y)) => {
            (f64::from_bits(x) == -f64::from_bits(y)).then_some(-1.0)
        }
        (Op::Binary(Div), Op::Binary(Div)) => factor_by_factor(b0, b1),
        (Op::Binary(Mul), Op::Binary(Mul)) => {
            factor_by_factor(b0, b1).or_else(|| factor_by_factor(b1, b0))
        }
        (Op::Binary(in_a @ (Add | Sub)), Op::Binary(in_b @ (Add | Sub))) => {
            let of_a1 = if in_a == Add { 1.0 } else { -1.0 };
            let of_b1 = if in_b == Add { 1.0 } else { -1.0 };
            let agreed = |first: f64, second: f64| (first == second).then_some(first);
            let in_order = || agreed(sign(a0, b0)?, sign(a1, b1)? * of_a1 * of_b1);
            let crossed = || agreed(sign(a0, b1)? * of_b1, sign(a1, b0)? * of_a1);
            in_order().or_else(crossed)
        }
        _ => None,
    }
}
