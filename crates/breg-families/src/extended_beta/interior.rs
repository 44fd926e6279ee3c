//! The density strictly between 0 and 1.

use super::mixture::{Mixture, NODES, Term};
use super::parameters::{A, B, EXCEEDANCE, MEAN, PRECISION, Parameters, Shapes};
use crate::{Arguments, LogDensities, Responses};
use breg_likelihood::pair;
use breg_math::elementary::{exp, log_positive, log1p};
use breg_math::{LANES, Lanes, groups, vectorised};

/// The quantities at one quadrature node that depend on ν alone.
#[derive(Clone, Copy)]
struct Stretch<V> {
    u: V,
    /// 1/(1 + 2u)
    shrink: V,
    /// log(w/(1 + 2u))
    log_weight: V,
}

type Stretches<V> = [Stretch<V>; NODES.len()];

#[inline(always)]
fn stretches<V: Lanes>(nu: V) -> Stretches<V> {
    let mut all = [Stretch {
        u: nu,
        shrink: nu,
        log_weight: nu,
    }; NODES.len()];
    for (stretch, node) in all.iter_mut().zip(NODES) {
        let u = nu * node.place;
        *stretch = Stretch {
            u,
            shrink: (u * 2.0 + 1.0).recip(),
            log_weight: -log1p(u * 2.0) + node.log_weight,
        };
    }
    all
}

/// The response on the beta's own scale, at one node.
#[derive(Clone, Copy)]
struct Unstretched<V> {
    z: V,
    complement: V,
    log: V,
    log_complement: V,
    /// The node's term in the density, as log(w z^(a − 1) (1 − z)^(b − 1)/(1 + 2u)).
    log_term: V,
}

/// The log-density of one vector of responses, as if none were 0 or 1.
#[inline(always)]
fn interior<V: Lanes>(
    responses: &Responses,
    group: usize,
    shapes: &Shapes<V>,
    stretches: &Stretches<V>,
) -> Term<V> {
    let y: V = responses.values.load(group);
    let y_complement: V = exp(responses.log_complements.load(group));
    let power_a = shapes.a - 1.0;
    let power_b = shapes.b - 1.0;
    let mut points = [Unstretched {
        z: y,
        complement: y,
        log: y,
        log_complement: y,
        log_term: y,
    }; NODES.len()];
    let mut peak = V::splat(f64::NEG_INFINITY);
    for (point, stretch) in points.iter_mut().zip(stretches) {
        point.z = (y + stretch.u) * stretch.shrink;
        point.complement = (y_complement + stretch.u) * stretch.shrink;
        point.log = log_positive(point.z);
        point.log_complement = log_positive(point.complement);
        point.log_term = power_a.mul_add(
            point.log,
            power_b.mul_add(point.log_complement, stretch.log_weight),
        );
        peak = V::select(peak.less(point.log_term), point.log_term, peak);
    }

    let normaliser = &shapes.normaliser;
    let mut mixture = Mixture::new(peak);
    for ((point, stretch), node) in points.iter().zip(stretches).zip(&NODES) {
        // With respect to ν, c is the derivative of log(1 + 2u), p that of log z and q that of
        // log(1 − z). Then c′ = −c², p′ = −p (p + 2c) and q′ = −q (q + 2c).
        let c = stretch.shrink * (2.0 * node.place);
        let drift = (y_complement - y) * stretch.shrink * stretch.shrink * node.place;
        let logit_derivative = drift / (point.z * point.complement);
        let p = logit_derivative * point.complement;
        let q = -logit_derivative * point.z;
        let by_a = power_a * p;
        let by_b = power_b * q;
        let mut term = Term::zero();
        term.value = point.log_term;
        term.gradient[A] = point.log + normaliser.a;
        term.gradient[B] = point.log_complement + normaliser.b;
        term.gradient[EXCEEDANCE] = by_a + by_b - c;
        term.hessian[pair(A, EXCEEDANCE)] = p;
        term.hessian[pair(B, EXCEEDANCE)] = q;
        term.hessian[pair(EXCEEDANCE, EXCEEDANCE)] =
            c * c - by_a * (p + c * 2.0) - by_b * (q + c * 2.0);
        mixture.add(&term);
    }
    let mut l = mixture.logarithm();
    l.value = l.value + normaliser.value;
    l.hessian[pair(A, A)] = l.hessian[pair(A, A)] + normaliser.aa;
    l.hessian[pair(A, B)] = l.hessian[pair(A, B)] + normaliser.ab;
    l.hessian[pair(B, B)] = l.hessian[pair(B, B)] + normaliser.bb;
    l
}

#[inline(always)]
fn store<V: Lanes>(l: &Term<V>, group: usize, out: &mut LogDensities) {
    out.value.store(group, l.value);
    for (column, &slope) in out.scores.iter_mut().zip(&l.gradient) {
        column.store(group, slope);
    }
    for (column, &curvature) in out.hessian.iter_mut().zip(&l.hessian) {
        column.store(group, curvature);
    }
}

vectorised! {
    pub(super) fn interior_on_rows<V>(responses: &Responses, arguments: &Arguments, out: &mut LogDensities) {
        let exceedances = arguments.values[EXCEEDANCE].as_chunks::<LANES>().0;
        let mut stretched = stretches(V::load(&exceedances[0]));
        for group in 0..groups(responses.count) {
            let at = Parameters {
                mu: arguments.values[MEAN].load(group),
                complement: arguments.complements[MEAN].load(group),
                phi: arguments.values[PRECISION].load(group),
                nu: V::load(&exceedances[group]),
            };
            // Most models have one ν for all rows.
            if group > 0 && exceedances[group] != exceedances[group - 1] {
                stretched = stretches(at.nu);
            }
            let l = interior(responses, group, &Shapes::new(&at), &stretched);
            store(&l.in_mean_and_precision(&at), group, out);
        }
    }
}

vectorised! {
    pub(super) fn interior_on_nodes<V>(responses: &Responses, at: Parameters<f64>, out: &mut LogDensities) {
        let at = at.splat::<V>();
        let shapes = Shapes::new(&at);
        let stretched = stretches(at.nu);
        for group in 0..groups(responses.count) {
            let l = interior(responses, group, &shapes, &stretched);
            store(&l.in_mean_and_precision(&at), group, out);
        }
    }
}

vectorised! {
    /// The beta's own log-density, which is the limit as ν vanishes. It is −∞ at 0 and at 1.
    pub(super) fn unstretched<V>(responses: &Responses, arguments: &Arguments, out: &mut LogDensities) {
        for group in 0..groups(responses.count) {
            let at = Parameters {
                mu: arguments.values[MEAN].load(group),
                complement: arguments.complements[MEAN].load(group),
                phi: arguments.values[PRECISION].load(group),
                nu: V::splat(1.0),
            };
            let Shapes { a, b, normaliser } = Shapes::new(&at);
            let log: V = responses.logs.load(group);
            let log_complement: V = responses.log_complements.load(group);
            let is_inside = (log + log_complement).above(f64::NEG_INFINITY);
            let value = normaliser.value + (a - 1.0) * log + (b - 1.0) * log_complement;
            let mut l = Term::zero();
            l.value = value.where_else(is_inside, f64::NEG_INFINITY);
            l.gradient[A] = log + normaliser.a;
            l.gradient[B] = log_complement + normaliser.b;
            l.hessian[pair(A, A)] = normaliser.aa;
            l.hessian[pair(A, B)] = normaliser.ab;
            l.hessian[pair(B, B)] = normaliser.bb;
            store(&l.in_mean_and_precision(&at), group, out);
        }
    }
}
