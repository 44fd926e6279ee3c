//! Recognises a link that an equation writes out, as in `mu = inv_logit(...)`.
//!
//! The engine can then compute 1 − μ without subtraction, and solve for what is linear under the link.

use breg_stats::{Domain, Link};
use breg_symbolic::{Binary, Graph, Id, Unary};

/// The link that `root` inverts and the predictor inside it, or the identity and `root` itself.
pub(super) fn peel(graph: &mut Graph, root: Id, domain: Domain, is_mean: bool) -> (Link, Id) {
    let found = match domain {
        Domain::Unit => for_proportion(graph, root),
        Domain::Positive if !is_mean => graph
            .as_unary(Unary::Exp, root)
            .map(|inner| (Link::Log, inner, false)),
        _ => None,
    };
    match found {
        Some((link, inner, true)) => (link, graph.unary(Unary::Neg, inner)),
        Some((link, inner, false)) => (link, inner),
        None => (Link::Identity, root),
    }
}

/// Also gives whether the predictor is the negative of what was found.
fn for_proportion(graph: &Graph, root: Id) -> Option<(Link, Id, bool)> {
    let after_one = |operator, id| {
        graph
            .as_binary(operator, id)
            .filter(|&(one, _)| graph.as_constant(one) == Some(1.0))
            .map(|(_, rest)| rest)
    };
    let inside = |functions: &[Unary], id| {
        functions
            .iter()
            .try_fold(id, |id, &function| graph.as_unary(function, id))
    };
    let gumbel = [Unary::Exp, Unary::Neg, Unary::Exp];
    let forms = [
        (Link::Logit, inside(&[Unary::InvLogit], root), false),
        (Link::Probit, inside(&[Unary::Pnorm], root), false),
        (
            Link::Logit,
            after_one(Binary::Div, root)
                .and_then(|sum| inside(&[Unary::Exp], after_one(Binary::Add, sum)?)),
            true,
        ),
        (
            Link::Cloglog,
            after_one(Binary::Sub, root).and_then(|tail| inside(&gumbel, tail)),
            false,
        ),
        (Link::Loglog, inside(&gumbel, root), true),
    ];
    forms
        .into_iter()
        .find_map(|(link, inner, negated)| Some((link, inner?, negated)))
}
