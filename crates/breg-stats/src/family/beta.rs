//! The beta distribution, by its mean μ and precision φ. Its shapes are a = μφ and b = (1 − μ)φ.

use super::{
    Departure, Distribution, Family, Moments, PerParameter, Point, RoughRow, Terms, rough_mean,
};
use crate::{Domain, Observation, Random};
use breg_math::distributions::{beta_log_tails, beta_quantile};
use breg_math::elementary::log_positive;
use breg_math::gamma::{GammaParts, HALF_LOG_TWO_PI, polygamma};
use breg_math::{groups, vectorised};

/// Above this precision the log-density is mostly rounding error, so it counts as undefined.
const MAX_PRECISION: f64 = 1e14;

/// The beta distribution, by mean and precision.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Beta;

vectorised! {
    /// The leading terms of the gamma functions are cancelled on paper: `rest` is what remains of each.
    fn beta_terms<V>(terms: &mut Terms) {
        for g in 0..groups(terms.rows) {
            let (mu, nu): (V, V) = (terms.parameters[0].value.load(g), terms.parameters[0].complement.load(g));
            let phi: V = terms.parameters[1].value.load(g);
            let (log_y, log_complement): (V, V) = (terms.log_response.load(g), terms.log_complement.load(g));
            let (shape_a, shape_b) = (mu * phi, nu * phi);
            let (a, b, sum) = (GammaParts::at(shape_a), GammaParts::at(shape_b), GammaParts::at(phi));
            let (log_a, log_b) = (log_positive(a.z * sum.inverse_z), log_positive(b.z * sum.inverse_z));

            let shifts = a.shift + b.shift - sum.shift;
            let mut density = (shape_a - 1.0) * log_y - (a.z - 0.5) * log_a
                + ((shape_b - 1.0) * log_complement - (b.z - 0.5) * log_b)
                + (V::splat(0.5) - shifts) * log_positive(sum.z)
                + (shifts - HALF_LOG_TWO_PI + sum.lgamma_rest - a.lgamma_rest - b.lgamma_rest);
            if V::any(shifts.above(0.0)) {
                density = density + log_positive(a.product * b.product * sum.inverse_product);
            }
            terms.log_density.store(g, density.where_else(phi.below(MAX_PRECISION), f64::NAN));

            // log y and log(1 − y), less their expectations.
            let error_a = log_y - log_a - (a.digamma_rest - sum.digamma_rest);
            let error_b = log_complement - log_b - (b.digamma_rest - sum.digamma_rest);
            terms.score[0].store(g, phi * (error_a - error_b));
            terms.score[1].store(g, mu * error_a + nu * error_b);

            let (rest_a, rest_b) = (mu * a.trigamma_rest, nu * b.trigamma_rest);
            let mean_mean = phi * (a.trigamma_rest + b.trigamma_rest + a.inverse_x + b.inverse_x);
            terms.information[0].store(g, phi * mean_mean);
            terms.information[1].store(g, phi * (rest_a - rest_b));
            terms.information[2].store(g, mu * rest_a + nu * rest_b - sum.trigamma_rest);
            terms.excess[0].store(g, V::splat(0.0));
            terms.excess[1].store(g, error_b - error_a);
            terms.excess[2].store(g, V::splat(0.0));

            if terms.wants_third {
                // The scores' third cumulants, by how many of their three indices are φ.
                let whole_a = a.tetragamma_rest - a.inverse_x * a.inverse_x;
                let whole_b = b.tetragamma_rest - b.inverse_x * b.inverse_x;
                let (third_a, third_b) = (mu * mu * a.tetragamma_rest, nu * nu * b.tetragamma_rest);
                let one_phi = phi * phi * (mu * whole_a + nu * whole_b);
                let two_phi = phi * (third_a - third_b);
                terms.third_mut([0, 0, 0]).store(g, phi * phi * phi * (whole_a - whole_b));
                terms.third_mut([0, 0, 1]).store(g, one_phi);
                terms.third_mut([0, 1, 0]).store(g, one_phi + mean_mean);
                terms.third_mut([0, 1, 1]).store(g, two_phi + (rest_a - rest_b));
                terms.third_mut([1, 1, 0]).store(g, two_phi);
                terms.third_mut([1, 1, 1]).store(g, mu * third_a + nu * third_b - sum.tetragamma_rest);
            }
        }
    }
}

fn shapes(at: &Point) -> (f64, f64) {
    (at.value(0) * at.value(1), at.complement(0) * at.value(1))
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

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        let (a, b) = shapes(at);
        let log_odds = if a.min(b) < 1.0 {
            random.log_gamma(a) - random.log_gamma(b)
        } else {
            let (first, second) = (random.gamma(a), random.gamma(b));
            // Away from 1, the value keeps enough digits of its complement.
            if second > 1e-4 * first {
                return (first / (first + second)).into();
            }
            (first / second).ln()
        };
        let log_larger = -(-log_odds.abs()).exp().ln_1p();
        Observation::from_logs(
            log_larger + log_odds.min(0.0),
            log_larger - log_odds.max(0.0),
        )
    }

    fn start(&self, rows: &[RoughRow]) -> PerParameter {
        let inside = |row: &RoughRow, value: f64| {
            if Domain::Unit.contains(row.response) {
                value
            } else {
                f64::NAN
            }
        };
        let squares = rough_mean(rows, |row| inside(row, (row.response - row.mean).powi(2)));
        let bound = rough_mean(rows, |row| inside(row, row.mean * (1.0 - row.mean)));
        [
            0.5,
            f64::max(bound / squares - 1.0, 0.2).min(0.01 * MAX_PRECISION),
            0.0,
            0.0,
        ]
    }

    fn distribution(&self) -> Option<&dyn Distribution> {
        Some(self)
    }
}

impl Distribution for Beta {
    fn moments(&self, at: &Point) -> Moments {
        let variance = at.value(0) * at.complement(0) / (1.0 + at.value(1));
        Moments {
            mean: at.value(0),
            variance,
            mean_gradient: None,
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
        let ((a, b), phi) = (shapes(at), at.value(1));
        let (complement, log_odds) = (y.log_complement.exp(), y.log - y.log_complement);
        let kernel =
            |a: f64, b: f64| a * y.log + b * y.log_complement - libm::lgamma(a) - libm::lgamma(b);
        let spread = (polygamma(1, a) + polygamma(1, b)).sqrt();
        Some(Departure {
            saturated_gain: kernel(y.value * phi, complement * phi) - kernel(a, b),
            standard_score: (log_odds - polygamma(0, a) + polygamma(0, b)) / spread,
            score_slopes: [phi, at.value(0) - y.value]
                .map(|factor| factor / (y.value * complement)),
        })
    }
}
