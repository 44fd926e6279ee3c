//! The normal distribution, by its mean and standard deviation.

use super::rough::rough_mean;
use super::{Departure, Distribution, Family, Mean, Moments, PerParameter, Point, RoughRow, Terms};
use crate::{Domain, Observation, Random};
use breg_math::distributions::{pnorm, qnorm};
use breg_math::elementary::log_positive;
use breg_math::gamma::HALF_LOG_TWO_PI;
use breg_math::{groups, vectorised};

/// The normal distribution, by mean and standard deviation.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Normal;

vectorised! {
    fn normal_terms<V>(terms: &mut Terms) {
        for g in 0..groups(terms.rows) {
            let sigma: V = terms.parameters[1].value.load(g);
            let inverse = sigma.recip();
            let z = (terms.response.load::<V>(g) - terms.parameters[0].value.load::<V>(g)) * inverse;
            let (precision, surplus) = (inverse * inverse, z * z - 1.0);
            terms.log_density.store(g, z * z * -0.5 - log_positive(sigma) - HALF_LOG_TWO_PI);
            terms.score[0].store(g, z * inverse);
            terms.score[1].store(g, surplus * inverse);
            terms.information[0].store(g, precision);
            terms.information[2].store(g, precision * 2.0);
            terms.excess[1].store(g, z * precision * 2.0);
            terms.excess[2].store(g, surplus * precision * 3.0);
            if terms.wants_third {
                terms.third_mut([0, 0, 1]).store(g, precision * inverse * 2.0);
                terms.third_mut([1, 1, 1]).store(g, precision * inverse * 2.0);
            }
        }
    }
}

impl Family for Normal {
    fn domains(&self) -> &[Domain] {
        &[Domain::Real, Domain::Positive]
    }

    fn terms(&self, terms: &mut Terms) {
        normal_terms(terms);
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        (at.value(0) + at.value(1) * random.normal()).into()
    }

    fn start(&self, rows: &[RoughRow]) -> PerParameter {
        let sigma = rough_mean(rows, |row| (row.response - row.mean).powi(2)).sqrt();
        let rounding = 1e-15 * rough_mean(rows, |row| row.response.abs());
        [0.0, sigma.max(rounding).max(1e-100), 0.0, 0.0]
    }

    fn distribution(&self) -> Option<&dyn Distribution> {
        Some(self)
    }
}

/// log Φ(z). Where Φ underflows, the first terms of its asymptotic series are exact enough.
fn log_pnorm(z: f64) -> f64 {
    if z > -37.0 {
        return pnorm(z).ln();
    }
    let r = (z * z).recip();
    -0.5 * z * z - (-z).ln() - HALF_LOG_TWO_PI + (r * (r * (3.0 - 15.0 * r) - 1.0)).ln_1p()
}

impl Distribution for Normal {
    fn moments(&self, at: &Point) -> Moments {
        Moments {
            mean: at.value(0),
            variance: at.value(1).powi(2),
            kind: Mean::FirstParameter,
        }
    }

    fn log_tails(&self, y: Observation, at: &Point, _share: f64) -> (f64, f64) {
        let z = (y.value - at.value(0)) / at.value(1);
        (log_pnorm(z), log_pnorm(-z))
    }

    fn quantile(&self, probability: f64, at: &Point) -> f64 {
        at.value(0) + at.value(1) * qnorm(probability)
    }

    fn departure(&self, y: Observation, at: &Point) -> Option<Departure> {
        let (z, precision) = ((y.value - at.value(0)) / at.value(1), at.value(1).powi(-2));
        Some(Departure {
            residual: y.value - at.value(0),
            saturated_gain: 0.5 * z * z,
            standard_score: z,
            score_slopes: [precision, 2.0 * z * precision],
        })
    }
}
