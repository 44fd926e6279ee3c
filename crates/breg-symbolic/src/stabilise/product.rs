//! A product or quotient, split into its tail factors and the rest. A tail factor is a positive
//! one, such as exp(u) or Φ(u), that can underflow or overflow where its logarithm does not.

use super::sign::relative_sign;
use super::tail::{Kind, Tail};
use crate::{Binary, Graph, Id, Op, Unary};

/// How far to look into nested products. It bounds both recursion and repeated work.
const DEPTH: usize = 8;
/// A product with more tail factors than this is left alone, since every pair of them is compared.
const MAX_TAILS: usize = 16;

/// An expression as `rest` times the product of its `tails`.
pub struct Product {
    tails: Vec<Tail>,
    /// The other factors, in their written grouping.
    rest: Id,
}

pub fn whole_number(g: &Graph, id: Id) -> Option<f64> {
    g.as_constant(id).filter(|value| value.fract() == 0.0)
}

impl Product {
    /// Splits the product `id`. Returns `None` if it has no tail factor, or more than `MAX_TAILS`.
    pub fn of(g: &mut Graph, id: Id) -> Option<Product> {
        let mut tails = Vec::new();
        let rest = without_tails(g, id, 1.0, DEPTH, &mut tails);
        (1..=MAX_TAILS)
            .contains(&tails.len())
            .then_some(Product { tails, rest })
    }

    /// The logarithm of the product, as a sum. Tail factors are positive, so the rest alone decides
    /// where it is defined.
    pub fn logarithm(self, g: &mut Graph) -> Id {
        let of_tails = self.log_of_tails(g);
        if g.is_one(self.rest) {
            return of_tails;
        }
        let of_rest = g.unary(Unary::Log, self.rest);
        g.add(of_rest, of_tails)
    }

    /// The product rewritten so that no factor can underflow while another overflows. Returns
    /// `None` if it needs no change.
    pub fn merged(mut self, g: &mut Graph) -> Option<Id> {
        let has_pairs = self.join_pairs(g);
        if self.may_offset() {
            let sum = self.log_of_tails(g);
            let tails = g.unary(Unary::Exp, sum);
            return Some(g.plain_mul(self.rest, tails));
        }
        if !has_pairs {
            return None;
        }
        let mut product = self.rest;
        for tail in self.tails {
            product = tail.multiply(g, product);
        }
        Some(product)
    }

    fn log_of_tails(&self, g: &mut Graph) -> Id {
        let mut sum = self.tails[0].logarithm(g);
        for tail in &self.tails[1..] {
            let term = tail.logarithm(g);
            sum = g.add(sum, term);
        }
        sum
    }

    /// Whether one tail factor can overflow while another underflows. An exponential can do either.
    /// The other kinds can only underflow, and so overflow only as divisors.
    fn may_offset(&self) -> bool {
        let may_be_huge = |tail: &Tail| tail.kind == Kind::Exp || tail.power < 0.0;
        let may_be_tiny = |tail: &Tail| tail.kind == Kind::Exp || tail.power > 0.0;
        self.tails.len() > 1
            && self.tails.iter().any(may_be_huge)
            && self.tails.iter().any(may_be_tiny)
    }

    /// Replaces each pair of factors that equals a single function by that function. Returns
    /// whether there was such a pair.
    fn join_pairs(&mut self, g: &mut Graph) -> bool {
        let count = self.tails.len();
        for i in 0..count {
            for j in 0..count {
                if let Some(joined) = joined(g, self.tails[i], self.tails[j]) {
                    for k in [i, j] {
                        let power = &mut self.tails[k].power;
                        *power -= joined.power.copysign(*power);
                    }
                    self.tails.push(joined);
                }
            }
        }
        let has_pairs = self.tails.len() > count;
        self.tails.retain(|tail| tail.power != 0.0);
        has_pairs
    }
}

/// Combines φ(±u)/Φ(u) into the inverse Mills ratio, or eᵘ inv_logit(−u) into inv_logit(u). The
/// result has the power that the two factors share.
fn joined(g: &mut Graph, first: Tail, second: Tail) -> Option<Tail> {
    let shared = first.power.abs().min(second.power.abs());
    let sides = (first.power * second.power).signum();
    let sign = || relative_sign(g, first.argument, second.argument);
    match (first.kind, second.kind) {
        _ if shared == 0.0 => None,
        (Kind::Dnorm, Kind::Pnorm) if sides < 0.0 && sign().is_some() => Some(Tail {
            kind: Kind::Mills,
            argument: second.argument,
            power: shared.copysign(first.power),
        }),
        // A divisor eᵘ is a factor e⁻ᵘ.
        (Kind::Exp, Kind::Logistic) if sign() == Some(-sides) => Some(Tail {
            kind: Kind::Logistic,
            argument: g.neg(second.argument),
            power: shared.copysign(second.power),
        }),
        _ => None,
    }
}

/// Moves each tail factor of `id` to `tails`, and returns what is left. `power` is the exponent of
/// `id` in the whole product.
fn without_tails(g: &mut Graph, id: Id, power: f64, depth: usize, tails: &mut Vec<Tail>) -> Id {
    if let Some(mut tail) = Tail::of(g, id) {
        tail.power *= power;
        tails.push(tail);
        return g.constant(1.0);
    }
    let Some(depth) = depth.checked_sub(1) else {
        return id;
    };
    let op = g[id].op;
    let [a, b, _] = g[id].slots;
    let mut strip = |g: &mut Graph, id, own: f64| without_tails(g, id, power * own, depth, tails);
    let rests = match op {
        Op::Unary(Unary::Neg) => [strip(g, a, 1.0), b],
        Op::Binary(Binary::Mul) => [strip(g, a, 1.0), strip(g, b, 1.0)],
        Op::Binary(Binary::Div) => [strip(g, a, 1.0), strip(g, b, -1.0)],
        Op::Binary(Binary::Pow) => match whole_number(g, b) {
            Some(n) if n != 0.0 => [strip(g, a, n), b],
            _ => return id,
        },
        _ => return id,
    };
    match (op, rests) {
        _ if rests == [a, b] => id,
        (Op::Binary(Binary::Mul), [a, b]) => g.plain_mul(a, b),
        (Op::Binary(Binary::Div), [a, b]) => g.div(a, b),
        (Op::Binary(Binary::Pow), [a, b]) => g.pow(a, b),
        (_, [a, _]) => g.neg(a),
    }
}
