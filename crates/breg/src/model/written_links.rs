//! Recognises a link that an equation writes out, as in `mu = inv_logit(...)`.
//!
//! The engine can then compute 1 − μ without subtraction, and solve for what is linear under the link.

use breg_families::{Domain, Link};
use breg_symbolic::{Binary, Graph, Id, Unary};

/// The link that `root` inverts and the predictor inside it, or the identity and `root` itself.
pub(super) fn split_link(graph: &mut Graph, root: Id, domain: Domain, is_mean: bool) -> (Link, Id) {
    let found = match domain {
        Domain::Unit => for_proportion(graph, root),
        Domain::Positive if !is_mean => {
            inside(graph, &[Unary::Exp], root).map(|inner| (Link::Log, inner))
        }
        _ => None,
    };
    found.unwrap_or((Link::Identity, root))
}

fn for_proportion(graph: &mut Graph, root: Id) -> Option<(Link, Id)> {
    const GUMBEL: [Unary; 3] = [Unary::Exp, Unary::Neg, Unary::Exp];

    if let Some(x) = inside(graph, &[Unary::InvLogit], root) {
        return Some((Link::Logit, x));
    }
    if let Some(x) = inside(graph, &[Unary::Pnorm], root) {
        return Some((Link::Probit, x));
    }
    // 1/(1 + exp(x))
    if let Some(sum) = after_one(graph, Binary::Div, root)
        && let Some(power) = after_one(graph, Binary::Add, sum)
        && let Some(x) = inside(graph, &[Unary::Exp], power)
    {
        return Some((Link::Logit, graph.unary(Unary::Neg, x)));
    }
    // 1 - exp(-exp(x))
    if let Some(tail) = after_one(graph, Binary::Sub, root)
        && let Some(x) = inside(graph, &GUMBEL, tail)
    {
        return Some((Link::Cloglog, x));
    }
    // exp(-exp(x))
    let x = inside(graph, &GUMBEL, root)?;
    Some((Link::Loglog, graph.unary(Unary::Neg, x)))
}

/// The right operand of `id`, if it is `1 operator something`.
fn after_one(graph: &Graph, operator: Binary, id: Id) -> Option<Id> {
    let (left, right) = graph.as_binary(operator, id)?;
    (graph.as_constant(left) == Some(1.0)).then_some(right)
}

/// The innermost argument, if `id` applies `functions`, outermost first.
fn inside(graph: &Graph, functions: &[Unary], mut id: Id) -> Option<Id> {
    for &function in functions {
        id = graph.as_unary(function, id)?;
    }
    Some(id)
}
