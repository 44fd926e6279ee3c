//! The family's parameters and the response's mean, as expressions of a model's columns.

use super::family::{Composition, NamedFamily};
use super::reader::{Predictor, Written};
use crate::compile::FIRST_COEFFICIENT;
use breg_families::{Domain, Link, Wrapper, mean_monomials};
use breg_symbolic::{Binary, Graph, Id, Op, Unary};

/// The distribution of one row's response, as expressions in the model's graph.
pub(super) struct RowMean {
    /// The family's parameters after their inverse links, with the random effects.
    pub parameters: Vec<Id>,
    pub known: Vec<Id>,
    /// The response's mean. A host's family has none.
    pub mean: Option<Id>,
    /// An indicator that a row's first parameter is out of its range, or `None` if its link makes
    /// that impossible.
    pub strays: Option<Id>,
}

impl RowMean {
    pub fn new(
        graph: &mut Graph,
        family: &NamedFamily,
        predictors: &[Predictor],
        known: &[Written],
    ) -> RowMean {
        let value = |predictor: &Predictor| inverse_link(graph, predictor);
        let parameters: Vec<Id> = predictors.iter().map(value).collect();
        let known: Vec<Id> = known.iter().map(|written| written.root).collect();
        let mean = (!family.is_hosts).then(|| {
            formula(graph, family, &parameters, &known)
                .unwrap_or_else(|| polynomial(graph, &parameters))
        });
        RowMean {
            strays: strays(
                graph,
                family.family.domains()[0],
                predictors[0].link,
                parameters[0],
            ),
            parameters,
            known,
            mean,
        }
    }
}

fn strays(graph: &mut Graph, domain: Domain, link: Link, value: Id) -> Option<Id> {
    let can_stray = match domain {
        Domain::Unit => matches!(
            link,
            Link::Identity | Link::Log | Link::Sqrt | Link::Inverse
        ),
        Domain::Positive => matches!(link, Link::Identity | Link::Inverse),
        _ => false,
    };
    can_stray.then(|| {
        let [low, high] =
            <[f64; 2]>::from(domain.bounds()).map(|end| graph.constant(end.min(f64::MAX)));
        let below = graph.binary(Binary::Less, value, low);
        let above = graph.binary(Binary::Greater, value, high);
        graph.binary(Binary::Or, below, above)
    })
}

fn inverse_link(graph: &mut Graph, of: &Predictor) -> Id {
    use Unary::{Atan, Exp, Expm1, InvLogit, Neg, Pnorm};
    let predictor = of.varying;
    // The inverse link as a composition of functions, innermost first.
    let functions: &[Unary] = match of.link {
        Link::Logit => &[InvLogit],
        Link::Probit => &[Pnorm],
        Link::Cloglog => &[Exp, Neg, Expm1, Neg],
        Link::Loglog => &[Neg, Exp, Neg, Exp],
        Link::Log => &[Exp],
        Link::Identity => &[],
        // No value has a negative square root, so the parameter is undefined there. The test leaves out
        // the random effects, since their far tails make any predictor negative.
        Link::Sqrt => {
            let zero = graph.constant(0.0);
            let is_negative = graph.binary(Binary::Less, of.root, zero);
            let undefined = graph.unary(Unary::Sqrt, of.root);
            let square = graph.binary(Binary::Mul, predictor, predictor);
            return graph.choose(is_negative, undefined, square);
        }
        Link::Inverse => {
            let one = graph.constant(1.0);
            return graph.binary(Binary::Div, one, predictor);
        }
        Link::Cauchit => {
            let [half, pi] = [0.5, std::f64::consts::PI].map(|value| graph.constant(value));
            let angle = graph.unary(Atan, predictor);
            let share = graph.binary(Binary::Div, angle, pi);
            return graph.binary(Binary::Add, half, share);
        }
        _ => unreachable!("every link has its inverse here"),
    };
    functions
        .iter()
        .fold(predictor, |inner, &function| graph.unary(function, inner))
}

/// The response's mean in closed form, if the family has one.
fn formula(graph: &mut Graph, family: &NamedFamily, parameters: &[Id], known: &[Id]) -> Option<Id> {
    if let Some(Composition { base, wrappers, .. }) = family.composition.as_deref() {
        let mut mean = formula(graph, base, parameters, known)?;
        for wrapper in wrappers {
            match *wrapper {
                Wrapper::ZeroInflated { zi } => {
                    let one = graph.constant(1.0);
                    let share = graph.binary(Binary::Sub, one, parameters[zi]);
                    mean = graph.binary(Binary::Mul, share, mean);
                }
                _ if wrapper.is_about_recording() => {}
                _ => return None,
            }
        }
        return Some(mean);
    }
    if let Some(written) = &family.written {
        let algebra = written.algebra();
        let argument = |leaf: Op| match leaf {
            Op::Parameter(a) => Some(parameters[a]),
            Op::Column(input) => algebra.inputs[input].map(|argument| known[argument]),
            _ => None,
        };
        return Some(graph.imported(&algebra.symbols.graph, written.stated_mean()?, argument));
    }
    let location = parameters[0];
    let Some([has_zeros, has_ones]) = family.masses.filter(|masses| masses.contains(&true)) else {
        return match family.name.as_str() {
            "beta" | "normal" => Some(location),
            "binomial" => Some(graph.binary(Binary::Mul, known[0], location)),
            _ => None,
        };
    };
    // The mean is (1 − π)μ + πγ, where π is the probability of exactly 0 or 1, and γ is the
    // fraction of it at 1.
    let boundary = parameters[2];
    let one = graph.constant(1.0);
    let inside = graph.binary(Binary::Sub, one, boundary);
    let of_beta = graph.binary(Binary::Mul, inside, location);
    let of_ones = match (has_zeros, has_ones) {
        (_, false) => return Some(of_beta),
        (false, true) => boundary,
        (true, true) => graph.binary(Binary::Mul, boundary, parameters[3]),
    };
    Some(graph.binary(Binary::Add, of_beta, of_ones))
}

/// The Taylor polynomial of a mean that has no formula. Its centre and its coefficients are the
/// inputs from [`FIRST_COEFFICIENT`] on.
fn polynomial(graph: &mut Graph, parameters: &[Id]) -> Id {
    let mut changes = Vec::new();
    for (a, &parameter) in parameters.iter().enumerate() {
        let centre = graph.leaf(Op::Column(FIRST_COEFFICIENT + a));
        let change = graph.binary(Binary::Sub, parameter, centre);
        // A parameter at an infinite limit does not change.
        let size = graph.unary(Unary::Abs, centre);
        let [largest, zero] = [f64::MAX, 0.0].map(|value| graph.constant(value));
        let is_infinite = graph.binary(Binary::Greater, size, largest);
        changes.push(graph.choose(is_infinite, zero, change));
    }
    let mut sum = graph.constant(0.0);
    for (k, monomial) in mean_monomials(parameters.len()).into_iter().enumerate() {
        let mut term = graph.leaf(Op::Column(FIRST_COEFFICIENT + parameters.len() + k));
        for a in monomial {
            term = graph.binary(Binary::Mul, term, changes[a]);
        }
        sum = graph.binary(Binary::Add, sum, term);
    }
    sum
}
