//! The beta distribution, by its mean μ and precision φ. Its shapes are a = μφ and b = νφ, for
//! ν = 1 − μ.
//!
//! The leading terms of the gamma functions are cancelled analytically, because a large precision
//! would otherwise lose every digit to cancellation. A name that ends in `rest` is the remainder of
//! such a function after its leading terms.

use super::cross::{CrossTerms, ScoreCoefficients, unit_difference};
use super::rough::rough_mean;
use super::{Departure, Distribution, Family, Mean, Moments, PerParameter, Point, RoughRow, Terms};
use crate::Domain;
use breg_likelihood::{GammaShape, Observation, Random, Sampler, Undefined, pair, triple};
use breg_math::distributions::{beta_log_tails, beta_quantile};
use breg_math::elementary::log_positive;
use breg_math::gamma::{GammaParts, HALF_LOG_TWO_PI, polygamma};
use breg_math::lanes::Portable;
use breg_math::{Column, LANES, Lanes, groups, vectorised};

pub(super) const MEAN: usize = 0;
pub(super) const PRECISION: usize = 1;

/// The largest value of μνφ at which the log-density counts as defined. Its rounding error grows
/// with that product, and dominates it beyond this. A tiny mean therefore allows a larger
/// precision.
const MAX_SCALED_PRECISION: f64 = 2.5e13;

/// The beta distribution, by mean and precision.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Beta;

/// One of the two shapes, with its gamma functions.
struct Shape<V> {
    value: V,
    gamma: GammaParts<V>,
    /// log(z/z_φ), where z is this shape and z_φ the precision, each after the shift of
    /// [`GammaParts`].
    log_share: V,
}

impl<V: Lanes> Shape<V> {
    #[inline(always)]
    fn new(value: V, other_shape: V, precision: &GammaParts<V>) -> Self {
        let gamma = GammaParts::at(value);
        let share = gamma.z * precision.inverse_z;
        // A share near 1 has lost the digits of the other shape, which this puts back.
        let share_less_one = (gamma.shift - precision.shift - other_shape) * precision.inverse_z;
        let lost = (share_less_one - (share - 1.0)).where_else(share.above(0.9), 0.0);
        Shape {
            value,
            gamma,
            log_share: log_positive(share) + lost,
        }
    }

    /// This shape's part of the log-density. `log` is log y for the first shape, and log(1 − y) for
    /// the second.
    #[inline(always)]
    fn log_density(&self, log: V) -> V {
        (self.value - 1.0) * log - (self.gamma.z - 0.5) * self.log_share
    }

    /// The sufficient statistic `log` minus its expectation, which is ψ(shape) − ψ(φ).
    #[inline(always)]
    fn error(&self, log: V, precision: &GammaParts<V>) -> V {
        log - self.log_share - (self.gamma.digamma_rest - precision.digamma_rest)
    }
}

/// The two shapes and their sum, each with its gamma functions.
struct Shapes<V> {
    a: Shape<V>,
    b: Shape<V>,
    /// The gamma functions at a + b = φ.
    sum: GammaParts<V>,
}

impl<V: Lanes> Shapes<V> {
    #[inline(always)]
    fn new(mu: V, nu: V, phi: V) -> Self {
        let sum = GammaParts::at(phi);
        Shapes {
            a: Shape::new(mu * phi, nu * phi, &sum),
            b: Shape::new(nu * phi, mu * phi, &sum),
            sum,
        }
    }

    /// log Γ(φ) − log Γ(a) − log Γ(b) + (a − 1) log y + (b − 1) log(1 − y)
    #[inline(always)]
    fn log_density(&self, log_y: V, log_complement: V) -> V {
        let Shapes { a, b, sum } = self;
        let shifts = a.gamma.shift + b.gamma.shift - sum.shift;
        let rest =
            shifts - HALF_LOG_TWO_PI + sum.lgamma_rest - a.gamma.lgamma_rest - b.gamma.lgamma_rest;
        let density = a.log_density(log_y)
            + b.log_density(log_complement)
            + (V::splat(0.5) - shifts) * log_positive(sum.z)
            + rest;
        if V::any(shifts.above(0.0)) {
            density + log_positive(a.gamma.product * b.gamma.product * sum.inverse_product)
        } else {
            density
        }
    }
}

vectorised! {
    fn beta_terms<V>(terms: &mut Terms) {
        if terms.wants_third {
            set_terms::<V, true>(terms);
        } else {
            set_terms::<V, false>(terms);
        }
    }
}

/// Fills in the beta's terms. `WITH_THIRD` is a constant so that ψ″ is computed only where the
/// third-order terms are wanted.
#[inline(always)]
fn set_terms<V: Lanes, const WITH_THIRD: bool>(terms: &mut Terms) {
    for g in 0..groups(terms.rows) {
        let mu: V = terms.parameters[MEAN].value.load(g);
        let nu: V = terms.parameters[MEAN].complement.load(g);
        let phi: V = terms.parameters[PRECISION].value.load(g);
        let log_y: V = terms.log_response.load(g);
        let log_complement: V = terms.log_complement.load(g);
        let shapes = Shapes::new(mu, nu, phi);

        let density = shapes.log_density(log_y, log_complement);
        let has_digits = (shapes.a.value * nu).below(MAX_SCALED_PRECISION);
        terms
            .log_density
            .store(g, density.where_else(has_digits, f64::NAN));

        // u_μ = φ (e_a − e_b) and u_φ = μ e_a + ν e_b, for the errors e of the two logarithms.
        let error_a = shapes.a.error(log_y, &shapes.sum);
        let error_b = shapes.b.error(log_complement, &shapes.sum);
        terms.score[MEAN].store(g, phi * (error_a - error_b));
        terms.score[PRECISION].store(g, mu * error_a + nu * error_b);

        // I_μμ = φ² (ψ′(a) + ψ′(b)), I_μφ = φ (μ ψ′(a) − ν ψ′(b)),
        // I_φφ = μ² ψ′(a) + ν² ψ′(b) − ψ′(φ).
        let a = &shapes.a.gamma;
        let b = &shapes.b.gamma;
        let rest_a = mu * a.trigamma_rest;
        let rest_b = nu * b.trigamma_rest;
        let mean_mean = phi * (a.trigamma_rest + b.trigamma_rest + a.inverse_x + b.inverse_x);
        let precision_precision = mu * rest_a + nu * rest_b - shapes.sum.trigamma_rest;
        terms.information[pair(MEAN, MEAN)].store(g, phi * mean_mean);
        terms.information[pair(MEAN, PRECISION)].store(g, phi * (rest_a - rest_b));
        terms.information[pair(PRECISION, PRECISION)].store(g, precision_precision);

        // Only the mixed derivative depends on the response.
        terms.excess[pair(MEAN, MEAN)].store(g, V::splat(0.0));
        terms.excess[pair(MEAN, PRECISION)].store(g, error_b - error_a);
        terms.excess[pair(PRECISION, PRECISION)].store(g, V::splat(0.0));

        if WITH_THIRD {
            // The scores' third cumulants, from ψ″, by how many of their indices are φ.
            let whole_a = a.tetragamma_rest - a.inverse_x * a.inverse_x;
            let whole_b = b.tetragamma_rest - b.inverse_x * b.inverse_x;
            let third_a = mu * mu * a.tetragamma_rest;
            let third_b = nu * nu * b.tetragamma_rest;
            let no_phi = phi * phi * phi * (whole_a - whole_b);
            let one_phi = phi * phi * (mu * whole_a + nu * whole_b);
            let two_phi = phi * (third_a - third_b);
            let three_phi = mu * third_a + nu * third_b - shapes.sum.tetragamma_rest;
            // T adds E[l_ab u_c], which is I_μc/φ for the mixed derivative, and else zero.
            let mixed_phi = two_phi + (rest_a - rest_b);
            terms.third_mut([MEAN, MEAN, MEAN]).store(g, no_phi);
            terms.third_mut([MEAN, MEAN, PRECISION]).store(g, one_phi);
            terms
                .third_mut([MEAN, PRECISION, MEAN])
                .store(g, one_phi + mean_mean);
            terms
                .third_mut([MEAN, PRECISION, PRECISION])
                .store(g, mixed_phi);
            terms
                .third_mut([PRECISION, PRECISION, MEAN])
                .store(g, two_phi);
            terms
                .third_mut([PRECISION, PRECISION, PRECISION])
                .store(g, three_phi);
        }
    }
}

fn shapes(at: &Point) -> (f64, f64) {
    let phi = at.value(PRECISION);
    (at.value(MEAN) * phi, at.complement(MEAN) * phi)
}

fn log_density(y: Observation, mu: f64, nu: f64, phi: f64) -> f64 {
    let [mu, nu, phi, log_y, log_complement] =
        [mu, nu, phi, y.log, y.log_complement].map(Portable::splat);
    let mut lanes = [0.0; LANES];
    Shapes::new(mu, nu, phi)
        .log_density(log_y, log_complement)
        .store(&mut lanes);
    lanes[0]
}

/// The coefficients for Skovgaard's covariances. The scores and l are linear in log y and log(1 −
/// y). Up to constants, and with δ = μ̂ − μ̃: ũ_μ = û_μ φ̃/φ̂, ũ_φ = û_φ − û_μ δ/φ̂, and l̂ − l̃ =
/// û_μ δ φ̃/φ̂ + û_φ (φ̂ − φ̃).
pub(super) fn coefficients(full: &Point, restricted: &Point) -> ScoreCoefficients {
    let gap = unit_difference(full, restricted, MEAN);
    let phi = full.value(PRECISION);
    let share = restricted.value(PRECISION) / phi;
    let mut coefficients = ScoreCoefficients::default();
    coefficients.scores[MEAN][MEAN] = share;
    coefficients.scores[PRECISION][MEAN] = -gap / phi;
    coefficients.scores[PRECISION][PRECISION] = 1.0;
    coefficients.ratio[MEAN] = gap * share;
    coefficients.ratio[PRECISION] = phi - restricted.value(PRECISION);
    coefficients
}

/// Copies T_aac into `skewness`. It equals E\[u_a u_a u_c\], because l_aa does not depend on the
/// response.
pub(super) fn copy_skewness(terms: &mut Terms, skewness: &mut [Column]) {
    for a in [MEAN, PRECISION] {
        for c in [MEAN, PRECISION] {
            skewness[triple(a, a, c)].clone_from(terms.third_mut([a, a, c]));
        }
    }
}

/// A prepared beta draw G_a/(G_a + G_b), for two gamma variates. It is computed from logarithms
/// wherever it is near 0 or 1.
enum BetaDraw {
    /// A shape is below 1, so the variates could underflow and their logarithms are drawn instead.
    SmallShapes(f64, f64),
    Ordinary(GammaShape, GammaShape),
}

impl BetaDraw {
    fn new(at: &Point) -> BetaDraw {
        let (a, b) = shapes(at);
        if a.min(b) < 1.0 {
            BetaDraw::SmallShapes(a, b)
        } else {
            BetaDraw::Ordinary(GammaShape::new(a), GammaShape::new(b))
        }
    }

    #[inline]
    fn draw(&self, random: &mut Random) -> Observation {
        let log_odds = match self {
            &BetaDraw::SmallShapes(a, b) => random.log_gamma(a) - random.log_gamma(b),
            BetaDraw::Ordinary(a, b) => {
                let first = random.gamma_of(a);
                let second = random.gamma_of(b);
                // Away from 1, the value keeps enough digits of its complement.
                if second > 1e-4 * first {
                    return (first / (first + second)).into();
                }
                (first / second).ln()
            }
        };
        let log_larger = -(-log_odds.abs()).exp().ln_1p();
        Observation::from_logs(
            log_larger + log_odds.min(0.0),
            log_larger - log_odds.max(0.0),
        )
    }
}

impl Family for Beta {
    fn domains(&self) -> &[Domain] {
        &[Domain::Unit, Domain::Positive]
    }

    fn terms(&self, terms: &mut Terms) {
        beta_terms(terms);
    }

    fn sets_every_term(&self) -> bool {
        true
    }

    /// The beta's third derivatives do not depend on the response, so they follow from T.
    fn terms_with_thirds(&self, terms: &mut Terms, thirds: &mut [Column]) {
        terms.wants_third = true;
        beta_terms(terms);
        terms.wants_third = false;
        let mut t = |indices: [usize; 3]| terms.third_mut(indices).clone();
        let means = t([MEAN; 3]);
        let precisions = t([PRECISION; 3]);
        let [one_phi, one_phi_mixed] = [t([MEAN, MEAN, PRECISION]), t([MEAN, PRECISION, MEAN])];
        let [two_phi, two_phi_mixed] = [
            t([PRECISION, PRECISION, MEAN]),
            t([MEAN, PRECISION, PRECISION]),
        ];
        for row in 0..terms.rows {
            thirds[triple(MEAN, MEAN, MEAN)][row] = -means[row];
            thirds[triple(MEAN, MEAN, PRECISION)][row] = one_phi[row] - 2.0 * one_phi_mixed[row];
            thirds[triple(MEAN, PRECISION, PRECISION)][row] =
                two_phi[row] - 2.0 * two_phi_mixed[row];
            thirds[triple(PRECISION, PRECISION, PRECISION)][row] = -precisions[row];
        }
    }

    fn has_higher_moments(&self) -> bool {
        true
    }

    fn terms_with_skewness(
        &self,
        terms: &mut Terms,
        skewness: &mut [Column],
    ) -> Result<(), Undefined> {
        beta_terms(terms);
        copy_skewness(terms, skewness);
        Ok(())
    }

    fn cross_terms(
        &self,
        full: &mut Terms,
        restricted: &mut Terms,
        cross: &mut CrossTerms,
    ) -> Result<(), Undefined> {
        beta_terms(full);
        cross.fill_from_coefficients(full, restricted, coefficients);
        Ok(())
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        BetaDraw::new(at).draw(random)
    }

    fn sampler(&self, points: &[Point]) -> Option<Sampler<'static>> {
        let rows: Vec<BetaDraw> = points.iter().map(BetaDraw::new).collect();
        Some(Box::new(move |sample, random| {
            sample.refill(rows.iter().map(|row| row.draw(random)));
        }))
    }

    /// Estimates the precision by the method of moments, from the variance μν/(1 + φ).
    fn start(&self, rows: &[RoughRow]) -> PerParameter {
        let mean_inside = |value: fn(&RoughRow) -> f64| {
            rough_mean(rows, |row| {
                if Domain::Unit.contains(row.response) {
                    value(row)
                } else {
                    f64::NAN
                }
            })
        };
        let variance = mean_inside(|row| (row.response - row.mean).powi(2));
        let bound = mean_inside(|row| row.mean * (1.0 - row.mean));
        let precision =
            f64::max(bound / variance - 1.0, 0.2).min(0.01 * MAX_SCALED_PRECISION / bound.abs());
        crate::point::per_parameter([0.5, precision])
    }

    fn distribution(&self) -> Option<&dyn Distribution> {
        Some(self)
    }
}

impl Distribution for Beta {
    fn moments(&self, at: &Point) -> Moments {
        Moments {
            mean: at.value(MEAN),
            variance: at.value(MEAN) * at.complement(MEAN) / (1.0 + at.value(PRECISION)),
            kind: Mean::FirstParameter,
        }
    }

    fn log_tails(&self, y: Observation, at: &Point, _share: f64) -> (f64, f64) {
        let (a, b) = shapes(at);
        beta_log_tails(y.log, y.log_complement, a, b)
    }

    fn quantile(&self, probability: f64, at: &Point) -> f64 {
        let (a, b) = shapes(at);
        beta_quantile(probability, a, b)
    }

    fn departure(&self, y: Observation, at: &Point) -> Option<Departure> {
        let (a, b) = shapes(at);
        let mu = at.value(MEAN);
        let phi = at.value(PRECISION);
        let complement = y.log_complement.exp();
        let saturated = log_density(y, y.value, complement, phi);
        // logit y has the mean ψ(a) − ψ(b), and the variance ψ′(a) + ψ′(b).
        let error = y.log - y.log_complement - polygamma(0, a) + polygamma(0, b);
        Some(Departure {
            residual: y.value - mu,
            saturated_gain: saturated - log_density(y, mu, at.complement(MEAN), phi),
            standard_score: error / (polygamma(1, a) + polygamma(1, b)).sqrt(),
            score_derivatives: [phi, mu - y.value].map(|factor| factor / (y.value * complement)),
        })
    }
}
