//! Rewrites what would underflow or cancel in a tail, such as `log(pnorm(u))` and `dnorm(u)/pnorm(u)`.
//!
//! The simplifier may stop anywhere, so results must not depend on its finding these forms. This pass always
//! runs, before differentiation, so the derivatives inherit them.

mod product;
mod sign;
mod tail;

use crate::{Binary, Graph, Id, Op, Unary};
use product::Product;
use tail::{Kind, Tail};

/// Below this u, the series of log(1 − exp(−eᵘ)) is exact to rounding.
const CLOGLOG_SERIES_BELOW: f64 = -5.0;

/// An expression equal to each root, and defined where it is, added to `graph`.
pub fn stabilise(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let mut stable = vec![Id::default(); graph.size()];
    for id in graph.reachable_through(roots, |id| !graph[id].op.is_step()) {
        // A step stays as written: rounding its operands differently could flip it.
        stable[usize::from(id)] = if graph[id].op.is_step() {
            id
        } else {
            let node = graph[id].with_operands(|operand| stable[usize::from(operand)]);
            let copy = graph.insert(node);
            rewritten(graph, copy).unwrap_or(copy)
        };
    }
    roots
        .iter()
        .map(|&root| stable[usize::from(root)])
        .collect()
}

/// A numerically stable form of `id`, if one is known. Its operands must already be stable.
fn rewritten(g: &mut Graph, id: Id) -> Option<Id> {
    let [a, b, _] = g[id].slots;
    match g[id].op {
        Op::Binary(Binary::Sub) if g.is_one(b) => {
            let rest = complement(g, a)?;
            Some(g.neg(rest))
        }
        Op::Binary(Binary::Add | Binary::Sub) => {
            let part = taken_from_one(g, id)?;
            complement(g, part)
        }
        Op::Binary(Binary::Mul | Binary::Div) => Product::of(g, id)?.merged(g),
        Op::Binary(Binary::Pow) if product::whole_number(g, b).is_none() => power(g, a, b),
        Op::Unary(Unary::Sqrt) if Tail::called(g, a).is_some() => {
            let half = g.constant(0.5);
            power(g, a, half)
        }
        Op::Unary(Unary::Log) => logarithm(g, a),
        Op::Unary(Unary::Log1mExp) => g.other_tail(a),
        Op::Unary(Unary::Log2) => logarithm_to_base(g, 2.0, a),
        Op::Unary(Unary::Log10) => logarithm_to_base(g, 10.0, a),
        Op::Unary(Unary::Log1p) => {
            let part = g.neg(a);
            log_complement(g, part)
        }
        // logit p = log p − log(1 − p)
        Op::Unary(Unary::Logit) => {
            if let Some(u) = logistic_argument(g, a) {
                return Some(u);
            }
            let log_rest = log_complement(g, a)?;
            let log_part = logarithm(g, a)?;
            Some(g.binary(Binary::Sub, log_part, log_rest))
        }
        _ => None,
    }
}

/// p, if `id` is 1 − p in any spelling.
fn taken_from_one(g: &mut Graph, id: Id) -> Option<Id> {
    if let Some(rest) = g.as_one_plus(id) {
        return Some(g.neg(rest));
    }
    let (one, part) = g.as_binary(Binary::Sub, id)?;
    g.is_one(one).then_some(part)
}

/// u, if `id` is inv_logit(u) or 1/(1 + exp(−u)).
fn logistic_argument(g: &mut Graph, id: Id) -> Option<Id> {
    if let Some(u) = g.as_unary(Unary::InvLogit, id) {
        return Some(u);
    }
    let (one, total) = g.as_binary(Binary::Div, id)?;
    let minus_u = g.as_unary(Unary::Exp, g.as_one_plus(total)?)?;
    g.is_one(one).then(|| g.neg(minus_u))
}

/// 1 − `part` without the subtraction, by the symmetry of its distribution.
fn complement(g: &mut Graph, part: Id) -> Option<Id> {
    if let Some(log_tail) = g.as_unary(Unary::Exp, part) {
        let other = g.other_tail(log_tail)?;
        return Some(g.unary(Unary::Exp, other));
    }
    if let Some(u) = g.as_unary(Unary::Pnorm, part) {
        return Some(g.of_negative(Unary::Pnorm, u));
    }
    if let Some(u) = logistic_argument(g, part) {
        return Some(g.of_negative(Unary::InvLogit, u));
    }
    // 1 ± erf(z) = 2 Φ(±√2 z)
    let signed_z = match g.as_unary(Unary::Neg, part) {
        Some(inner) => g.as_unary(Unary::Erf, inner)?,
        None => {
            let z = g.as_unary(Unary::Erf, part)?;
            g.neg(z)
        }
    };
    let root_two = g.of_constant(Unary::Sqrt, 2.0);
    let u = g.plain_mul(root_two, signed_z);
    let share = g.unary(Unary::Pnorm, u);
    Some(g.scale(2.0, share))
}

/// A power of a tail function, as exp(exponent × log base). A root can be far from underflow where
/// the tail function itself underflows.
fn power(g: &mut Graph, base: Id, exponent: Id) -> Option<Id> {
    let log_base = Tail::called(g, base)?.logarithm(g);
    let product = g.plain_mul(exponent, log_base);
    Some(g.unary(Unary::Exp, product))
}

/// A stable form of the logarithm of `x` to this `base`, if one is known.
fn logarithm_to_base(g: &mut Graph, base: f64, x: Id) -> Option<Id> {
    let natural = logarithm(g, x)?;
    let log_base = g.of_constant(Unary::Log, base);
    Some(g.div(natural, log_base))
}

/// A stable form of log `x`, if one is known.
fn logarithm(g: &mut Graph, x: Id) -> Option<Id> {
    if let Some(rest) = g.as_one_plus(x)
        && g[rest].op == Op::Unary(Unary::Exp)
    {
        return Some(g.unary(Unary::Log1p, rest));
    }
    if let Some(part) = taken_from_one(g, x) {
        return log_complement(g, part);
    }
    if let Some(negative) = g.as_unary(Unary::Neg, x)
        && let Some(u) = expm1_argument(g, negative)
    {
        return Some(log_one_less_exp(g, u));
    }
    // log(eᵘ − 1) = u + log(1 − e⁻ᵘ)
    if let Some(u) = expm1_argument(g, x) {
        let correction = g.of_negative(Unary::Log1mExp, u);
        return Some(g.add(u, correction));
    }
    Some(Product::of(g, x)?.logarithm(g))
}

/// u, if `id` is eᵘ − 1 in either spelling.
fn expm1_argument(g: &Graph, id: Id) -> Option<Id> {
    match g.as_binary(Binary::Sub, id) {
        Some((exponential, one)) if g.is_one(one) => g.as_unary(Unary::Exp, exponential),
        _ => g.as_unary(Unary::Expm1, id),
    }
}

/// A stable form of log(1 − `part`), if one is known.
fn log_complement(g: &mut Graph, part: Id) -> Option<Id> {
    if let Some(Tail {
        kind: Kind::Exp,
        argument,
        ..
    }) = Tail::called(g, part)
    {
        return Some(log_one_less_exp(g, argument));
    }
    let rest = complement(g, part)?;
    Some(Product::of(g, rest)?.logarithm(g))
}

/// A stable form of log(1 − eᵛ).
fn log_one_less_exp(g: &mut Graph, v: Id) -> Id {
    if let Some(other) = g.other_tail(v) {
        return other;
    }
    let direct = g.unary(Unary::Log1mExp, v);
    let Some(w) = g.as_unary(Unary::Neg, v) else {
        return direct;
    };
    let Some(u) = g.as_unary(Unary::Exp, w) else {
        return direct;
    };
    // The complementary log-log: where w = eᵘ is small or underflows, it is u − w/2 + w²/24 − w⁴/2880.
    let mut series = u;
    for (power, divisor) in [(1.0, -2.0), (2.0, 24.0), (4.0, -2880.0)] {
        let numerator = g.powi(w, power);
        let divisor = g.constant(divisor);
        let term = g.div(numerator, divisor);
        series = g.add(series, term);
    }
    let bound = g.constant(CLOGLOG_SERIES_BELOW);
    let is_small = g.binary(Binary::Less, u, bound);
    g.choose(is_small, series, direct)
}
