//! Tail factors, which are positive and underflow or overflow long before their logarithms do.

use crate::{Binary, Graph, Id, Op, Unary};
use std::f64::consts::PI;

/// The function that a tail factor applies to its argument.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Exp,
    Logistic,
    Pnorm,
    Dnorm,
    /// The inverse Mills ratio, φ/Φ.
    Mills,
}

impl Kind {
    const ALL: [Kind; 5] = [
        Kind::Exp,
        Kind::Logistic,
        Kind::Pnorm,
        Kind::Dnorm,
        Kind::Mills,
    ];

    fn function(self) -> Unary {
        match self {
            Kind::Exp => Unary::Exp,
            Kind::Logistic => Unary::InvLogit,
            Kind::Pnorm => Unary::Pnorm,
            Kind::Dnorm => Unary::Dnorm,
            Kind::Mills => Unary::LogPnorm(1),
        }
    }
}

/// A tail factor: the function `kind` of `argument`, raised to a whole `power`.
#[derive(Clone, Copy)]
pub struct Tail {
    pub kind: Kind,
    pub argument: Id,
    pub power: f64,
}

impl Tail {
    /// `id` as a tail factor, if it is a call of one of the functions in [`Kind`].
    pub fn called(g: &Graph, id: Id) -> Option<Tail> {
        let is_called = |kind: &Kind| g[id].op == Op::Unary(kind.function());
        let kind = Kind::ALL.into_iter().find(is_called)?;
        Some(Tail {
            kind,
            argument: g[id].slots[0],
            power: 1.0,
        })
    }

    /// `id` as a tail factor, if it is a call of one of the functions in [`Kind`], or is 1 + eᵘ,
    /// which equals 1/inv_logit(−u).
    pub fn of(g: &mut Graph, id: Id) -> Option<Tail> {
        let Some(rest) = g.as_one_plus(id) else {
            return Tail::called(g, id);
        };
        let u = g.as_unary(Unary::Exp, rest)?;
        Some(Tail {
            kind: Kind::Logistic,
            argument: g.neg(u),
            power: -1.0,
        })
    }

    /// `product` times this factor.
    pub fn multiply(self, g: &mut Graph, product: Id) -> Id {
        let base = g.unary(self.kind.function(), self.argument);
        let factor = g.powi(base, self.power.abs());
        if self.power > 0.0 {
            g.plain_mul(product, factor)
        } else {
            g.div(product, factor)
        }
    }

    pub fn logarithm(self, g: &mut Graph) -> Id {
        let u = self.argument;
        let of_base = match self.kind {
            Kind::Exp => u,
            Kind::Logistic => g.unary(Unary::LogInvLogit, u),
            Kind::Pnorm => g.unary(Unary::LogPnorm(0), u),
            Kind::Dnorm => log_dnorm(g, u),
            Kind::Mills => log_mills(g, u),
        };
        g.scale(self.power, of_base)
    }
}

/// −(u² + log 2π)/2.
fn log_dnorm(g: &mut Graph, u: Id) -> Id {
    let square = g.powi(u, 2.0);
    let pi = g.constant(PI);
    let two_pi = g.scale(2.0, pi);
    let log_two_pi = g.unary(Unary::Log, two_pi);
    let sum = g.add(square, log_two_pi);
    g.scale(-0.5, sum)
}

/// The logarithm of the inverse Mills ratio. It needs two forms, because the ratio underflows far
/// above zero, and the difference of logarithms cancels far below.
fn log_mills(g: &mut Graph, u: Id) -> Id {
    let ratio = g.unary(Unary::LogPnorm(1), u);
    let of_ratio = g.unary(Unary::Log, ratio);
    let of_density = log_dnorm(g, u);
    let of_tail = g.unary(Unary::LogPnorm(0), u);
    let difference = g.binary(Binary::Sub, of_density, of_tail);
    let zero = g.constant(0.0);
    let is_below = g.binary(Binary::Less, u, zero);
    g.choose(is_below, of_ratio, difference)
}
