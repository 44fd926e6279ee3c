//! The normal distribution, by its mean and standard deviation.

use super::cross::{CrossTerms, ScoreCoefficients};
use super::rough::rough_mean;
use super::{Departure, Distribution, Family, Mean, Moments, PerParameter, Point, RoughRow, Terms};
use crate::{Domain, Link};
use breg_likelihood::{Observation, Random, Undefined, pair, triple};
use breg_math::distributions::{log_pnorm, qnorm};
use breg_math::elementary::log_positive;
use breg_math::gamma::HALF_LOG_TWO_PI;
use breg_math::{Column, groups, vectorised};

const MEAN: usize = 0;
const SIGMA: usize = 1;

/// The normal distribution, by mean and standard deviation.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Normal;

vectorised! {
    fn normal_terms<V>(terms: &mut Terms) {
        for g in 0..groups(terms.rows) {
            let mean: V = terms.parameters[MEAN].value.load(g);
            let sigma: V = terms.parameters[SIGMA].value.load(g);
            let inverse = sigma.recip();
            let z = (terms.response.load::<V>(g) - mean) * inverse;
            let precision = inverse * inverse;
            let surplus = z * z - 1.0;

            // l = −z²/2 − log σ − log(2π)/2
            terms.log_density.store(g, z * z * -0.5 - log_positive(sigma) - HALF_LOG_TWO_PI);

            // u_μ = z/σ and u_σ = (z² − 1)/σ
            terms.score[MEAN].store(g, z * inverse);
            terms.score[SIGMA].store(g, surplus * inverse);

            // I_μμ = 1/σ² and I_σσ = 2/σ²
            terms.information[pair(MEAN, MEAN)].store(g, precision);
            terms.information[pair(SIGMA, SIGMA)].store(g, precision * 2.0);

            // Observed less expected: 2z/σ² for μσ, and 3(z² − 1)/σ² for σσ.
            terms.excess[pair(MEAN, SIGMA)].store(g, z * precision * 2.0);
            terms.excess[pair(SIGMA, SIGMA)].store(g, surplus * precision * 3.0);

            // T_μμσ = T_σσσ = 2/σ³
            if terms.wants_third {
                let third = precision * inverse * 2.0;
                terms.third_mut([MEAN, MEAN, SIGMA]).store(g, third);
                terms.third_mut([SIGMA, SIGMA, SIGMA]).store(g, third);
            }
        }
    }
}

/// The coefficients for Skovgaard's covariances. The scores and l are linear in y and y². Up to
/// constants, and with δ = μ̂ − μ̃ and ρ = σ̂/σ̃: ũ_μ = ρ² û_μ, ũ_σ = ρ³ û_σ + 2δρ² û_μ/σ̃, and l̂
/// − l̃ = δρ² û_μ + ½ (ρ² − 1) σ̂ û_σ.
fn coefficients(full: &Point, restricted: &Point) -> ScoreCoefficients {
    let gap = full.value(MEAN) - restricted.value(MEAN);
    let rho = full.value(SIGMA) / restricted.value(SIGMA);
    let sigma_gap = full.value(SIGMA) - restricted.value(SIGMA);
    let mut coefficients = ScoreCoefficients::default();
    coefficients.scores[MEAN][MEAN] = rho * rho;
    coefficients.scores[SIGMA][MEAN] = 2.0 * gap * rho * rho / restricted.value(SIGMA);
    coefficients.scores[SIGMA][SIGMA] = rho.powi(3);
    coefficients.ratio[MEAN] = gap * rho * rho;
    coefficients.ratio[SIGMA] = 0.5 * sigma_gap * (rho + 1.0) * rho;
    coefficients
}

impl Family for Normal {
    fn domains(&self) -> &[Domain] {
        &[Domain::Real, Domain::Positive]
    }

    fn terms(&self, terms: &mut Terms) {
        normal_terms(terms);
    }

    /// l_μμσ = 2/σ³, l_μσσ = 6z/σ³ and l_σσσ = (12z² − 2)/σ³
    fn terms_with_thirds(&self, terms: &mut Terms, thirds: &mut [Column]) {
        normal_terms(terms);
        for (row, sigma) in terms.parameters[SIGMA].value[..terms.rows]
            .iter()
            .enumerate()
        {
            let z = terms.score[MEAN][row] * sigma;
            let cube = sigma.powi(-3);
            thirds[triple(MEAN, MEAN, MEAN)][row] = 0.0;
            thirds[triple(MEAN, MEAN, SIGMA)][row] = 2.0 * cube;
            thirds[triple(MEAN, SIGMA, SIGMA)][row] = 6.0 * z * cube;
            thirds[triple(SIGMA, SIGMA, SIGMA)][row] = (12.0 * z * z - 2.0) * cube;
        }
    }

    fn is_log_concave(&self, link: Link) -> bool {
        link == Link::Identity
    }

    fn is_log_quadratic(&self, link: Link) -> bool {
        link == Link::Identity
    }

    fn has_higher_moments(&self) -> bool {
        true
    }

    /// E\[u_μ² u_σ\] = 2/σ³ and E\[u_σ³\] = 8/σ³
    fn terms_with_skewness(
        &self,
        terms: &mut Terms,
        skewness: &mut [Column],
    ) -> Result<(), Undefined> {
        normal_terms(terms);
        skewness.fill(Column::ZERO);
        for (row, sigma) in terms.parameters[SIGMA].value[..terms.rows]
            .iter()
            .enumerate()
        {
            let cube = sigma.powi(-3);
            skewness[triple(MEAN, MEAN, SIGMA)][row] = 2.0 * cube;
            skewness[triple(SIGMA, SIGMA, SIGMA)][row] = 8.0 * cube;
        }
        Ok(())
    }

    fn cross_terms(
        &self,
        full: &mut Terms,
        restricted: &mut Terms,
        cross: &mut CrossTerms,
    ) -> Result<(), Undefined> {
        normal_terms(full);
        cross.fill_from_coefficients(full, restricted, coefficients);
        Ok(())
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        (at.value(MEAN) + at.value(SIGMA) * random.normal()).into()
    }

    fn start(&self, rows: &[RoughRow]) -> PerParameter {
        let sigma = rough_mean(rows, |row| (row.response - row.mean).powi(2)).sqrt();
        // An exact fit must still start from a positive σ.
        let rounding = 1e-15 * rough_mean(rows, |row| row.response.abs());
        crate::point::per_parameter([0.0, sigma.max(rounding).max(1e-100)])
    }

    fn distribution(&self) -> Option<&dyn Distribution> {
        Some(self)
    }
}

impl Distribution for Normal {
    fn moments(&self, at: &Point) -> Moments {
        Moments {
            mean: at.value(MEAN),
            variance: at.value(SIGMA).powi(2),
            kind: Mean::FirstParameter,
        }
    }

    fn log_tails(&self, y: Observation, at: &Point, _share: f64) -> (f64, f64) {
        let z = (y.value - at.value(MEAN)) / at.value(SIGMA);
        (log_pnorm(0, z), log_pnorm(0, -z))
    }

    fn quantile(&self, probability: f64, at: &Point) -> f64 {
        at.value(MEAN) + at.value(SIGMA) * qnorm(probability)
    }

    fn predictive_quantile(&self, z: f64, error: f64, at: &Point) -> Option<f64> {
        Some(at.value(MEAN) + z * at.value(SIGMA).hypot(error))
    }

    fn departure(&self, y: Observation, at: &Point) -> Option<Departure> {
        let residual = y.value - at.value(MEAN);
        let z = residual / at.value(SIGMA);
        let precision = at.value(SIGMA).powi(-2);
        Some(Departure {
            residual,
            saturated_gain: 0.5 * z * z,
            standard_score: z,
            score_derivatives: [precision, 2.0 * z * precision],
        })
    }
}
