//! The probabilities of exactly 0 and exactly 1.

use super::mixture::{Mixture, NODES, Node, Term};
use super::parameters::{A, B, EXCEEDANCE, MEAN, PRECISION, Parameters, Shapes};
use crate::{LogDensities, Responses};
use breg_likelihood::pair;
use breg_math::incomplete_beta::LogLowerTail;
use breg_math::{LANES, Lanes, groups, vectorised};

/// Writes the log-probability into each row whose response is exactly 0 or 1, and not merely
/// rounded to it.
pub(super) fn fill_masses(
    responses: &Responses,
    out: &mut LogDensities,
    on_row: impl Fn(usize) -> Parameters<f64>,
) {
    let mut l = None;
    for row in 0..groups(responses.count) * LANES {
        // The padding repeats the last response.
        if row < responses.count {
            let is_zero = responses.logs[row] == f64::NEG_INFINITY;
            let is_one = responses.log_complements[row] == f64::NEG_INFINITY;
            // The interior's value tells whether the parameters are in range.
            let is_wanted = (is_zero || is_one) && !out.value[row].is_nan();
            l = is_wanted.then(|| log_mass(on_row(row), is_one));
        }
        let Some(l) = &l else { continue };
        out.value[row] = l.value;
        for (column, slope) in out.scores.iter_mut().zip(l.gradient) {
            column[row] = slope;
        }
        for (column, curvature) in out.hessian.iter_mut().zip(l.hessian) {
            column[row] = curvature;
        }
    }
}

#[inline(always)]
fn lanes<V: Lanes>(vector: V) -> [f64; LANES] {
    let mut values = [0.0; LANES];
    vector.store(&mut values);
    values
}

/// log(w pbeta(u/(1 + 2u); a, b)), with one of `nodes` in each lane.
#[inline(always)]
fn censored<V: Lanes>(nodes: &[Node], shapes: &Shapes<V>, nu: V) -> Term<V> {
    let mut places = [nodes[0].place; LANES];
    let mut log_weights = [f64::NEG_INFINITY; LANES];
    for (lane, node) in nodes.iter().enumerate() {
        places[lane] = node.place;
        log_weights[lane] = node.log_weight;
    }
    let u = nu * V::load(&places);
    let width = u * 2.0 + 1.0;
    let tail = LogLowerTail::at(u / width, shapes.a, shapes.b, shapes.normaliser);
    // The argument's logit is λ = log(u/(1 + u)), so in ν, λ′ = 1/(ν (1 + u)) and λ″ = −(1 + 2u) λ′².
    let slope = (nu * (u + 1.0)).recip();
    let mut term = Term::zero();
    term.value = tail.in_shapes.value + V::load(&log_weights);
    term.gradient[A] = tail.in_shapes.a;
    term.gradient[B] = tail.in_shapes.b;
    term.gradient[EXCEEDANCE] = tail.logit * slope;
    term.hessian[pair(A, A)] = tail.in_shapes.aa;
    term.hessian[pair(A, B)] = tail.in_shapes.ab;
    term.hessian[pair(B, B)] = tail.in_shapes.bb;
    term.hessian[pair(A, EXCEEDANCE)] = tail.a_logit * slope;
    term.hessian[pair(B, EXCEEDANCE)] = tail.b_logit * slope;
    term.hessian[pair(EXCEEDANCE, EXCEEDANCE)] =
        (tail.logit_logit - tail.logit * width) * slope * slope;
    term
}

vectorised! {
    /// log P(y = 0), or log P(y = 1) if `is_one`. The second is the first with μ replaced by 1 − μ.
    fn log_mass<V>(at: Parameters<f64>, is_one: bool) -> Term<f64> {
        let mut at = at.splat::<V>();
        if is_one {
            std::mem::swap(&mut at.mu, &mut at.complement);
        }
        let shapes = Shapes::new(&at);
        let mut terms = [Term::zero(); NODES.len().div_ceil(LANES)];
        let mut peak = f64::NEG_INFINITY;
        for (term, nodes) in terms.iter_mut().zip(NODES.chunks(LANES)) {
            *term = censored(nodes, &shapes, at.nu);
            peak = lanes(term.value).into_iter().fold(peak, f64::max);
        }
        let mut mixture = Mixture::new(V::splat(peak));
        for term in &terms {
            mixture.add(term);
        }
        mixture.pool();
        let mut l = mixture.logarithm().in_mean_and_precision(&at);
        if is_one {
            l.gradient[MEAN] = -l.gradient[MEAN];
            for other in [PRECISION, EXCEEDANCE] {
                l.hessian[pair(MEAN, other)] = -l.hessian[pair(MEAN, other)];
            }
        }
        Term {
            value: lanes(l.value)[0],
            gradient: l.gradient.map(|slope| lanes(slope)[0]),
            hessian: l.hessian.map(|curvature| lanes(curvature)[0]),
        }
    }
}
