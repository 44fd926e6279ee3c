//! The extended-support beta of Kosmidis and Zeileis, which is betareg's `xbetax`.
//!
//! A beta with shapes a = μφ and b = (1 − μ)φ is stretched to (−u, 1 + u) and censored at 0 and 1, and
//! u is exponential with mean ν. With u = νt at the Gauss–Laguerre nodes t, and z = (y + u)/(1 + 2u):
//!
//! ```text
//! f(y) = Σ w dbeta(z; a, b)/(1 + 2u)      P(0) = Σ w pbeta(u/(1 + 2u); a, b)
//! ```
//!
//! P(1) is P(0) with the shapes exchanged. Derivatives are taken in (a, b, ν), and then in (μ, φ, ν).

use super::{
    Arguments, Density, DensityEvaluator, LogDensities, PerParameter, Point, Responses, Support,
};
use crate::predictor::pair;
use breg_math::elementary::{exp, log, log_positive, log1p};
use breg_math::incomplete_beta::{LogLowerTail, log_normaliser};
use breg_math::{Jet, LANES, Lanes, groups, vectorised};

const MEAN: usize = 0;
const PRECISION: usize = 1;
const EXCEEDANCE: usize = 2;
/// The shapes take the first two places until the chain rule is applied.
const A: usize = 0;
const B: usize = 1;
const PARAMETERS: usize = 3;
const PAIRS: usize = PARAMETERS * (PARAMETERS + 1) / 2;

/// The log-density's rounding error is about φ/1e16, so past this it counts as undefined.
const MAX_PRECISION: f64 = 1e13;
/// While the shapes and ν lie between these, their reciprocals can be cubed.
const SMALLEST: f64 = 1e-100;
const LARGEST: f64 = 1e100;

#[derive(Clone, Copy)]
struct Node {
    place: f64,
    log_weight: f64,
}

/// The roots of the twentieth Laguerre polynomial. As in betareg, the sum over them is the definition.
#[rustfmt::skip]
const NODES: [Node; 20] = [
    Node { place: 0.07053988969198875, log_weight: -1.7793559014024884 },
    Node { place: 0.37212681800161146, log_weight: -1.233558297369509 },
    Node { place: 0.9165821024832735, log_weight: -1.321682956887102 },
    Node { place: 1.707306531028344, log_weight: -1.7957527120028294 },
    Node { place: 2.749199255309432, log_weight: -2.5925889965602074 },
    Node { place: 4.048925313850887, log_weight: -3.690303775607052 },
    Node { place: 5.6151749708616165, log_weight: -5.0827946449998755 },
    Node { place: 7.459017453671064, log_weight: -6.772383492754023 },
    Node { place: 9.594392869581096, log_weight: -8.767311223343112 },
    Node { place: 12.038802546964316, log_weight: -11.081049490244462 },
    Node { place: 14.81429344263074, log_weight: -13.732561585402301 },
    Node { place: 17.948895520519375, log_weight: -16.747306821312073 },
    Node { place: 21.47878824028501, log_weight: -20.159099743627774 },
    Node { place: 25.451702793186904, log_weight: -24.013234307039877 },
    Node { place: 29.93255463170061, log_weight: -28.371778014826916 },
    Node { place: 35.013434240479, log_weight: -33.32302001737665 },
    Node { place: 40.83305705672857, log_weight: -38.999833821850224 },
    Node { place: 47.6199940473465, log_weight: -45.62022978993102 },
    Node { place: 55.810795750063896, log_weight: -53.596896664818 },
    Node { place: 66.52441652561575, log_weight: -63.96770185369194 },
];

/// The extended-support beta, by the mean and precision of its beta and the mean exceedance.
#[derive(Clone, Copy, Debug, Default)]
pub struct ExtendedBeta;

impl Density for ExtendedBeta {
    fn support(&self, _: &Point) -> Support {
        Support::Interval {
            low: 0.0,
            high: 1.0,
            closed: [true; 2],
        }
    }

    fn typical(&self, _: &Point) -> PerParameter {
        [0.5, 5.0, 0.1, 0.0]
    }

    fn evaluator(&self) -> Box<dyn DensityEvaluator> {
        Box::new(ExtendedBeta)
    }
}

impl DensityEvaluator for ExtendedBeta {
    fn on_rows(&mut self, responses: &Responses, arguments: &Arguments, out: &mut LogDensities) {
        interior_on_rows(responses, arguments, out);
        fill_masses(responses, out, |row| Parameters {
            mu: arguments.values[MEAN][row],
            complement: arguments.complements[MEAN][row],
            phi: arguments.values[PRECISION][row],
            nu: arguments.values[EXCEEDANCE][row],
        });
    }

    fn on_nodes(&mut self, responses: &Responses, at: &Point, out: &mut LogDensities) {
        let parameters = Parameters {
            mu: at.value(MEAN),
            complement: at.complement(MEAN),
            phi: at.value(PRECISION),
            nu: at.value(EXCEEDANCE),
        };
        interior_on_nodes(responses, parameters, out);
        fill_masses(responses, out, |_| parameters);
    }
}

#[derive(Clone, Copy)]
struct Parameters<V> {
    mu: V,
    /// 1 − μ
    complement: V,
    phi: V,
    nu: V,
}

impl Parameters<f64> {
    #[inline(always)]
    fn splat<V: Lanes>(self) -> Parameters<V> {
        Parameters {
            mu: V::splat(self.mu),
            complement: V::splat(self.complement),
            phi: V::splat(self.phi),
            nu: V::splat(self.nu),
        }
    }
}

/// What depends on μ and φ alone.
struct Shapes<V> {
    a: V,
    b: V,
    /// −log B(a, b), which is NaN where any parameter is out of range.
    normaliser: Jet<V>,
}

impl<V: Lanes> Shapes<V> {
    #[inline(always)]
    fn new(at: &Parameters<V>) -> Self {
        let a = at.mu * at.phi;
        let b = at.complement * at.phi;
        let mut normaliser = log_normaliser(a, b);
        for holds in [
            at.phi.above(0.0),
            a.above(SMALLEST),
            b.above(SMALLEST),
            at.phi.below(MAX_PRECISION),
            at.nu.above(SMALLEST),
            at.nu.below(LARGEST),
        ] {
            normaliser.value = normaliser.value.where_else(holds, f64::NAN);
        }
        Shapes { a, b, normaliser }
    }
}

/// What depends on ν alone, at one node.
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

/// A logarithm with its derivatives.
#[derive(Clone, Copy)]
struct Term<V> {
    value: V,
    slopes: [V; PARAMETERS],
    bends: [V; PAIRS],
}

impl<V: Lanes> Term<V> {
    #[inline(always)]
    fn zero() -> Self {
        let zero = V::splat(0.0);
        Term {
            value: zero,
            slopes: [zero; PARAMETERS],
            bends: [zero; PAIRS],
        }
    }

    /// From (a, b, ν) to (μ, φ, ν), by a = μφ and b = (1 − μ)φ.
    #[inline(always)]
    fn by_mean(mut self, at: &Parameters<V>) -> Self {
        let Parameters {
            mu,
            complement,
            phi,
            ..
        } = *at;
        let Term { slopes, bends, .. } = self;
        // ∂/∂μ = φ (∂/∂a − ∂/∂b) and ∂/∂φ = μ ∂/∂a + (1 − μ) ∂/∂b.
        let a_mean = phi * (bends[pair(A, A)] - bends[pair(A, B)]);
        let b_mean = phi * (bends[pair(A, B)] - bends[pair(B, B)]);
        let a_precision = mu * bends[pair(A, A)] + complement * bends[pair(A, B)];
        let b_precision = mu * bends[pair(A, B)] + complement * bends[pair(B, B)];
        let a_nu = bends[pair(A, EXCEEDANCE)];
        let b_nu = bends[pair(B, EXCEEDANCE)];
        let contrast = slopes[A] - slopes[B];
        self.slopes[MEAN] = phi * contrast;
        self.slopes[PRECISION] = mu * slopes[A] + complement * slopes[B];
        self.bends[pair(MEAN, MEAN)] = phi * (a_mean - b_mean);
        self.bends[pair(MEAN, PRECISION)] = phi * (a_precision - b_precision) + contrast;
        self.bends[pair(PRECISION, PRECISION)] = mu * a_precision + complement * b_precision;
        self.bends[pair(MEAN, EXCEEDANCE)] = phi * (a_nu - b_nu);
        self.bends[pair(PRECISION, EXCEEDANCE)] = mu * a_nu + complement * b_nu;
        self
    }
}

/// Sums of eᵍ, eᵍ g′ and eᵍ (g″ + g′g′) over the nodes' logarithms g, less a `peak` near the largest.
struct Mixture<V> {
    peak: V,
    sums: Term<V>,
}

impl<V: Lanes> Mixture<V> {
    #[inline(always)]
    fn new(peak: V) -> Self {
        Mixture {
            peak,
            sums: Term::zero(),
        }
    }

    #[inline(always)]
    fn add(&mut self, term: &Term<V>) {
        let Term {
            value,
            slopes,
            bends,
        } = &mut self.sums;
        let weight = exp(term.value - self.peak);
        *value = *value + weight;
        for r in 0..PARAMETERS {
            slopes[r] = weight.mul_add(term.slopes[r], slopes[r]);
            for s in 0..r + 1 {
                let bend = term.slopes[r].mul_add(term.slopes[s], term.bends[pair(r, s)]);
                bends[pair(r, s)] = weight.mul_add(bend, bends[pair(r, s)]);
            }
        }
    }

    /// Adds the lanes together, where each has held nodes of the same response.
    #[inline(always)]
    fn pool(&mut self) {
        let Term {
            value,
            slopes,
            bends,
        } = &mut self.sums;
        *value = V::splat(value.sum());
        for sum in slopes.iter_mut().chain(bends) {
            *sum = V::splat(sum.sum());
        }
    }

    /// l = log Σ eᵍ has l′ = E g′ and l″ = E(g″ + g′g′) − l′l′, under the weights exp(g − l).
    #[inline(always)]
    fn logarithm(&self) -> Term<V> {
        let scale = self.sums.value.recip();
        let mut l = Term::zero();
        l.value = self.peak + log(self.sums.value);
        for r in 0..PARAMETERS {
            l.slopes[r] = self.sums.slopes[r] * scale;
            for s in 0..r + 1 {
                l.bends[pair(r, s)] =
                    self.sums.bends[pair(r, s)] * scale - l.slopes[r] * l.slopes[s];
            }
        }
        l
    }
}

/// The response on the beta's own scale, at one node.
#[derive(Clone, Copy)]
struct Unstretched<V> {
    z: V,
    complement: V,
    log: V,
    log_complement: V,
    /// log(w z^(a − 1) (1 − z)^(b − 1)/(1 + 2u))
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
        // In ν, c is the slope of log(1 + 2u), p that of log z and q that of log(1 − z).
        // Then c′ = −c², p′ = −p (p + 2c) and q′ = −q (q + 2c).
        let c = stretch.shrink * (2.0 * node.place);
        let drift = (y_complement - y) * stretch.shrink * stretch.shrink * node.place;
        let logit_slope = drift / (point.z * point.complement);
        let p = logit_slope * point.complement;
        let q = -logit_slope * point.z;
        let by_a = power_a * p;
        let by_b = power_b * q;
        let mut term = Term::zero();
        term.value = point.log_term;
        term.slopes[A] = point.log + normaliser.a;
        term.slopes[B] = point.log_complement + normaliser.b;
        term.slopes[EXCEEDANCE] = by_a + by_b - c;
        term.bends[pair(A, EXCEEDANCE)] = p;
        term.bends[pair(B, EXCEEDANCE)] = q;
        term.bends[pair(EXCEEDANCE, EXCEEDANCE)] =
            c * c - by_a * (p + c * 2.0) - by_b * (q + c * 2.0);
        mixture.add(&term);
    }
    let mut l = mixture.logarithm();
    l.value = l.value + normaliser.value;
    l.bends[pair(A, A)] = l.bends[pair(A, A)] + normaliser.aa;
    l.bends[pair(A, B)] = l.bends[pair(A, B)] + normaliser.ab;
    l.bends[pair(B, B)] = l.bends[pair(B, B)] + normaliser.bb;
    l
}

#[inline(always)]
fn store<V: Lanes>(l: &Term<V>, group: usize, out: &mut LogDensities) {
    out.value.store(group, l.value);
    for (column, &slope) in out.scores.iter_mut().zip(&l.slopes) {
        column.store(group, slope);
    }
    for (column, &bend) in out.bends.iter_mut().zip(&l.bends) {
        column.store(group, bend);
    }
}

vectorised! {
    fn interior_on_rows<V>(responses: &Responses, arguments: &Arguments, out: &mut LogDensities) {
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
            store(&l.by_mean(&at), group, out);
        }
    }
}

vectorised! {
    fn interior_on_nodes<V>(responses: &Responses, at: Parameters<f64>, out: &mut LogDensities) {
        let at = at.splat::<V>();
        let shapes = Shapes::new(&at);
        let stretched = stretches(at.nu);
        for group in 0..groups(responses.count) {
            let l = interior(responses, group, &shapes, &stretched);
            store(&l.by_mean(&at), group, out);
        }
    }
}

/// Puts the masses in the rows whose response is exactly 0 or 1, and not merely rounded to it.
fn fill_masses(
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
        for (column, slope) in out.scores.iter_mut().zip(l.slopes) {
            column[row] = slope;
        }
        for (column, bend) in out.bends.iter_mut().zip(l.bends) {
            column[row] = bend;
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
    term.slopes[A] = tail.in_shapes.a;
    term.slopes[B] = tail.in_shapes.b;
    term.slopes[EXCEEDANCE] = tail.logit * slope;
    term.bends[pair(A, A)] = tail.in_shapes.aa;
    term.bends[pair(A, B)] = tail.in_shapes.ab;
    term.bends[pair(B, B)] = tail.in_shapes.bb;
    term.bends[pair(A, EXCEEDANCE)] = tail.a_logit * slope;
    term.bends[pair(B, EXCEEDANCE)] = tail.b_logit * slope;
    term.bends[pair(EXCEEDANCE, EXCEEDANCE)] =
        (tail.logit_logit - tail.logit * width) * slope * slope;
    term
}

vectorised! {
    /// log P(0), or log P(1), which is the same at 1 − μ.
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
        let mut l = mixture.logarithm().by_mean(&at);
        if is_one {
            l.slopes[MEAN] = -l.slopes[MEAN];
            for other in [PRECISION, EXCEEDANCE] {
                l.bends[pair(MEAN, other)] = -l.bends[pair(MEAN, other)];
            }
        }
        Term {
            value: lanes(l.value)[0],
            slopes: l.slopes.map(|slope| lanes(slope)[0]),
            bends: l.bends.map(|bend| lanes(bend)[0]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use breg_math::{BLOCK, Column, Isa};

    type Values = [f64; PARAMETERS];

    fn column(values: impl Iterator<Item = f64>) -> Column {
        let values: Vec<f64> = values.collect();
        let mut column = Column::ZERO;
        column.copy_padded(&values, values[values.len() - 1]);
        column
    }

    /// By `on_nodes` at the one point, or else by `on_rows`.
    fn evaluate(ys: &[f64], points: &[Values]) -> Vec<Term<f64>> {
        let responses = Responses {
            count: ys.len(),
            values: &column(ys.iter().copied()),
            logs: &column(ys.iter().map(|y| y.ln())),
            log_complements: &column(ys.iter().map(|y| (-y).ln_1p())),
        };
        let mut out = LogDensities::new(PARAMETERS);
        if let [at] = points {
            let mut point = Point::default();
            point.values[..PARAMETERS].copy_from_slice(at);
            point.complements[MEAN] = 1.0 - at[MEAN];
            ExtendedBeta.on_nodes(&responses, &point, &mut out);
        } else {
            let [mu, phi, nu] =
                [MEAN, PRECISION, EXCEEDANCE].map(|k| column(points.iter().map(|at| at[k])));
            let complement = column(points.iter().map(|at| 1.0 - at[MEAN]));
            let arguments = Arguments {
                values: [&mu, &phi, &nu, &Column::ZERO],
                complements: [&complement, &Column::ZERO, &Column::ZERO, &Column::ZERO],
                known: &[],
            };
            ExtendedBeta.on_rows(&responses, &arguments, &mut out);
        }
        let on_row = |row: usize| Term {
            value: out.value[row],
            slopes: std::array::from_fn(|k| out.scores[k][row]),
            bends: std::array::from_fn(|k| out.bends[k][row]),
        };
        (0..ys.len()).map(on_row).collect()
    }

    fn grid() -> impl Iterator<Item = Values> {
        let with_mean = |mu| {
            let with_precision = move |phi| [1e-4, 0.1, 10.0].map(|nu| [mu, phi, nu]);
            [0.1, 4.0, 300.0, 1e5].into_iter().flat_map(with_precision)
        };
        [0.02, 0.5, 0.75].into_iter().flat_map(with_mean)
    }

    /// Derivatives are compared in logit μ, log φ and log ν, where a unit step is a large one.
    fn units([mu, phi, nu]: Values) -> Values {
        [mu * (1.0 - mu), phi, nu]
    }

    #[test]
    fn rows_and_nodes_match_high_precision_values() {
        let lines = include_str!("../../tests/extended_beta.csv")
            .lines()
            .skip(1);
        let rows: Vec<Vec<f64>> = lines
            .map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect())
            .collect();
        let ys: Vec<f64> = rows.iter().map(|row| row[0]).collect();
        let points: Vec<Values> = rows.iter().map(|row| [row[1], row[2], row[3]]).collect();
        for isa in Isa::supported() {
            let on_rows = isa.limit(|| evaluate(&ys, &points));
            for (k, row) in rows.iter().enumerate() {
                let l = isa.limit(|| evaluate(&ys[k..=k], &points[k..=k]))[0];
                assert_eq!(l.value, on_rows[k].value);
                assert_eq!(l.slopes, on_rows[k].slopes);
                assert_eq!(l.bends, on_rows[k].bends);
                // Rounding grows with φ.
                let tolerance = 1e-12 + 1e-14 * points[k][PRECISION];
                let check = |got: f64, want: f64, unit: f64, size: f64| {
                    let allowed = tolerance * (want * unit).abs().max(size);
                    assert!(
                        (got - want).abs() * unit <= allowed,
                        "{isa:?}: {got} for {want} in {row:?}"
                    );
                };
                let (slopes, bends) = row[5..].split_at(PARAMETERS);
                let units = units(points[k]);
                check(l.value, row[4], 1.0, 1.0);
                for r in 0..PARAMETERS {
                    check(l.slopes[r], slopes[r], units[r], 1.0);
                    for s in 0..=r {
                        let size = (slopes[r] * units[r])
                            .abs()
                            .max((slopes[s] * units[s]).abs());
                        check(
                            l.bends[pair(r, s)],
                            bends[pair(r, s)],
                            units[r] * units[s],
                            size.max(1.0),
                        );
                    }
                }
            }
        }
    }

    #[test]
    fn derivatives_match_differences() {
        const STEP: f64 = 1e-6;
        let ys = [0.0, 0.013, 0.6, 1.0];
        for at in grid() {
            let units = units(at);
            let centre = evaluate(&ys, &[at]);
            for r in 0..PARAMETERS {
                let [up, down] = [STEP, -STEP].map(|step| {
                    let mut moved = at;
                    moved[r] += step * units[r];
                    evaluate(&ys, &[moved])
                });
                for (k, l) in centre.iter().enumerate() {
                    let check = |exact: f64, change: f64| {
                        let allowed =
                            1e-5 * exact.abs() + 1e-7 * (1.0 + at[PRECISION] + l.value.abs());
                        let estimate = change / (2.0 * STEP);
                        assert!(
                            (exact - estimate).abs() < allowed,
                            "{exact}, {estimate} at {at:?}, y = {}",
                            ys[k]
                        );
                    };
                    check(l.slopes[r] * units[r], up[k].value - down[k].value);
                    for (s, unit) in units.into_iter().enumerate() {
                        let change = up[k].slopes[s] - down[k].slopes[s];
                        check(l.bends[pair(r, s)] * units[r] * unit, change * unit);
                    }
                }
            }
        }
    }

    #[test]
    fn masses_and_interior_total_one() {
        // The trapezoid rule in logit y, with a step below the narrowest peak's width.
        const STEP: f64 = 1.0 / 256.0;
        let ys: Vec<f64> = (-12_000..9_000)
            .map(|k| 1.0 / (1.0 + (-f64::from(k) * STEP).exp()))
            .collect();
        for at in grid() {
            let ends = evaluate(&[0.0, 1.0], &[at]);
            let mut total = ends[0].value.exp() + ends[1].value.exp();
            for block in ys.chunks(BLOCK) {
                for (l, y) in evaluate(block, &[at]).iter().zip(block) {
                    total += l.value.exp() * y * (1.0 - y) * STEP;
                }
            }
            assert!((total - 1.0).abs() < 1e-9, "{total} at {at:?}");
        }
    }

    #[test]
    fn parameters_out_of_range_give_no_value() {
        for r in 0..PARAMETERS {
            for bad in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e200] {
                let mut at = [0.5, 5.0, 0.1];
                at[r] = bad;
                for l in evaluate(&[0.0, 0.4, 1.0], &[at]) {
                    assert!(l.value.is_nan(), "{at:?}");
                }
            }
        }
    }
}
