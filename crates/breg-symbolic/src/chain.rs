//! The derivative of each function of one argument.

use crate::{Binary, Graph, Id, Unary};
use std::f64::consts::PI;

/// What the chain rule does to the argument's derivative.
enum By {
    Times(Id),
    Over(Id),
}

/// The derivative of `value = function(u)`, given `du`.
pub(crate) fn chain(graph: &mut Graph, function: Unary, value: Id, u: Id, du: Id) -> Id {
    match outer(graph, function, value, u) {
        By::Times(factor) => graph.mul(factor, du),
        By::Over(divisor) => graph.div(du, divisor),
    }
}

/// The outer derivative f′(u) of `value` = f(u), as a factor or as a divisor.
fn outer(g: &mut Graph, function: Unary, value: Id, u: Id) -> By {
    match function {
        Unary::Neg => By::Times(g.constant(-1.0)),
        Unary::Not | Unary::Sign | Unary::Missing => By::Times(g.constant(0.0)),
        Unary::Exp | Unary::Expm1 => By::Times(g.unary(Unary::Exp, u)),
        Unary::Log => By::Over(u),
        Unary::Log1p => By::Over(g.with_constant(1.0, Binary::Add, u)),
        Unary::Log2 => over_log_base(g, 2.0, u),
        Unary::Log10 => over_log_base(g, 10.0, u),
        Unary::Sqrt => By::Over(g.scale(2.0, value)),
        Unary::Abs => By::Times(g.unary(Unary::Sign, u)),
        Unary::Sin => By::Times(g.unary(Unary::Cos, u)),
        Unary::Cos => {
            let sine = g.unary(Unary::Sin, u);
            By::Times(g.neg(sine))
        }
        Unary::Tan => over_square(g, Unary::Cos, u),
        Unary::Tanh => over_square(g, Unary::Cosh, u),
        // 1/(1 + u²)
        Unary::Atan => {
            let square = g.powi(u, 2.0);
            By::Over(g.with_constant(1.0, Binary::Add, square))
        }
        Unary::Sinh => By::Times(g.unary(Unary::Cosh, u)),
        Unary::Cosh => By::Times(g.unary(Unary::Sinh, u)),
        // (2/√π) exp(−u²)
        Unary::Erf => {
            let square = g.powi(u, 2.0);
            let bell = g.of_negative(Unary::Exp, square);
            let root_pi = g.of_constant(Unary::Sqrt, PI);
            let factor = g.with_constant(2.0, Binary::Div, root_pi);
            By::Times(g.mul(factor, bell))
        }
        Unary::Pnorm => By::Times(g.unary(Unary::Dnorm, u)),
        // −u φ(u)
        Unary::Dnorm => {
            let minus_u = g.neg(u);
            By::Times(g.mul(minus_u, value))
        }
        Unary::LogPnorm(order) => By::Times(g.unary(Unary::LogPnorm(order.saturating_add(1)), u)),
        Unary::Lgamma => By::Times(g.unary(Unary::Polygamma(0), u)),
        Unary::Polygamma(order) => By::Times(g.unary(Unary::Polygamma(order.saturating_add(1)), u)),
        // 1/(u (1 − u))
        Unary::Logit => {
            let complement = g.with_constant(1.0, Binary::Sub, u);
            By::Over(g.mul(u, complement))
        }
        // σ(u) σ(−u)
        Unary::InvLogit => {
            let complement = g.of_negative(Unary::InvLogit, u);
            By::Times(g.mul(value, complement))
        }
        Unary::LogInvLogit => By::Times(g.of_negative(Unary::InvLogit, u)),
        // eᵘ/(eᵘ − 1), in which nothing overflows, as u is negative.
        Unary::Log1mExp => {
            let exponential = g.unary(Unary::Exp, u);
            let less_one = g.unary(Unary::Expm1, u);
            By::Times(g.div(exponential, less_one))
        }
    }
}

/// 1/(u log base).
fn over_log_base(g: &mut Graph, base: f64, u: Id) -> By {
    let log_base = g.of_constant(Unary::Log, base);
    By::Over(g.mul(u, log_base))
}

/// 1/function(u)².
fn over_square(g: &mut Graph, function: Unary, u: Id) -> By {
    let root = g.unary(function, u);
    By::Over(g.powi(root, 2.0))
}
