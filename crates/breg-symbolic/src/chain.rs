//! The derivative of each function of one argument.

use crate::{Binary, Graph, Id, Unary};
use std::f64::consts::PI;

/// What the chain rule does to the argument's derivative.
enum OuterDerivative {
    Times(Id),
    Over(Id),
}

/// The derivative of `value = function(u)`, given `du`.
pub(crate) fn chain(graph: &mut Graph, function: Unary, value: Id, u: Id, du: Id) -> Id {
    match outer(graph, function, value, u) {
        OuterDerivative::Times(factor) => graph.mul(factor, du),
        OuterDerivative::Over(divisor) => graph.div(du, divisor),
    }
}

/// The outer derivative f′(u) of `value` = f(u), as a factor or as a divisor.
fn outer(g: &mut Graph, function: Unary, value: Id, u: Id) -> OuterDerivative {
    match function {
        Unary::Neg => OuterDerivative::Times(g.constant(-1.0)),
        Unary::Not | Unary::Sign | Unary::Missing => OuterDerivative::Times(g.constant(0.0)),
        Unary::Exp | Unary::Expm1 => OuterDerivative::Times(g.unary(Unary::Exp, u)),
        Unary::Log => OuterDerivative::Over(u),
        Unary::Log1p => OuterDerivative::Over(g.with_constant(1.0, Binary::Add, u)),
        Unary::Log2 => over_log_base(g, 2.0, u),
        Unary::Log10 => over_log_base(g, 10.0, u),
        Unary::Sqrt => OuterDerivative::Over(g.scale(2.0, value)),
        Unary::Abs => OuterDerivative::Times(g.unary(Unary::Sign, u)),
        Unary::Sin => OuterDerivative::Times(g.unary(Unary::Cos, u)),
        Unary::Cos => {
            let sine = g.unary(Unary::Sin, u);
            OuterDerivative::Times(g.neg(sine))
        }
        Unary::Tan => over_square(g, Unary::Cos, u),
        Unary::Tanh => over_square(g, Unary::Cosh, u),
        // 1/(1 + u²)
        Unary::Atan => {
            let square = g.powi(u, 2.0);
            OuterDerivative::Over(g.with_constant(1.0, Binary::Add, square))
        }
        Unary::Sinh => OuterDerivative::Times(g.unary(Unary::Cosh, u)),
        Unary::Cosh => OuterDerivative::Times(g.unary(Unary::Sinh, u)),
        // (2/√π) exp(−u²)
        Unary::Erf => {
            let square = g.powi(u, 2.0);
            let gaussian = g.of_negative(Unary::Exp, square);
            let root_pi = g.of_constant(Unary::Sqrt, PI);
            let factor = g.with_constant(2.0, Binary::Div, root_pi);
            OuterDerivative::Times(g.mul(factor, gaussian))
        }
        Unary::Pnorm => OuterDerivative::Times(g.unary(Unary::Dnorm, u)),
        // −u φ(u)
        Unary::Dnorm => {
            let minus_u = g.neg(u);
            OuterDerivative::Times(g.mul(minus_u, value))
        }
        Unary::LogPnorm(order) => {
            OuterDerivative::Times(g.unary(Unary::LogPnorm(order.saturating_add(1)), u))
        }
        Unary::Lgamma => OuterDerivative::Times(g.unary(Unary::Polygamma(0), u)),
        Unary::Polygamma(order) => {
            OuterDerivative::Times(g.unary(Unary::Polygamma(order.saturating_add(1)), u))
        }
        // 1/(u (1 − u))
        Unary::Logit => {
            let complement = g.with_constant(1.0, Binary::Sub, u);
            OuterDerivative::Over(g.mul(u, complement))
        }
        // σ(u) σ(−u)
        Unary::InvLogit => {
            let complement = g.of_negative(Unary::InvLogit, u);
            OuterDerivative::Times(g.mul(value, complement))
        }
        Unary::LogInvLogit => OuterDerivative::Times(g.of_negative(Unary::InvLogit, u)),
        // eᵘ/(eᵘ − 1), in which nothing overflows, as u is negative.
        Unary::Log1mExp => {
            let exponential = g.unary(Unary::Exp, u);
            let less_one = g.unary(Unary::Expm1, u);
            OuterDerivative::Times(g.div(exponential, less_one))
        }
    }
}

/// 1/(u log base).
fn over_log_base(g: &mut Graph, base: f64, u: Id) -> OuterDerivative {
    let log_base = g.of_constant(Unary::Log, base);
    OuterDerivative::Over(g.mul(u, log_base))
}

/// 1/function(u)².
fn over_square(g: &mut Graph, function: Unary, u: Id) -> OuterDerivative {
    let root = g.unary(function, u);
    OuterDerivative::Over(g.powi(root, 2.0))
}
