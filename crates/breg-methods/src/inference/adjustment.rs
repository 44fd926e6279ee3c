//! Skovgaard's (1996, 2001) small-sample adjustments to the likelihood ratio and to its signed
//! root. `docs/intervals-method.md` has the formulas.
//!
//! A hat marks a quantity at the full fit, and a tilde one at the restricted fit. The symbols are:
//!
//! - U, the score; K, the expected information; and J, the observed information;
//! - w = 2 (l̂ − l̃), the likelihood ratio; r, its signed root; and k, the number of held
//!   parameters;
//! - S = cov(Û, Ũ) and q = cov(Û, l̂ − l̃), both under the full fit;
//! - the subscript ψ for the held parameter, and n for the nuisance parameters, which are free in
//!   both fits.
//!
//! Every parameter is measured in its standard error at the full fit, which keeps the matrices well
//! scaled.

use crate::estimators::Corrector;
use crate::optimise::{Maximum, Outcome};
use breg_likelihood::{CrossMoments, Objective, Sample, Sums, Undefined};
use nalgebra::{DMatrix, DVector};

/// Below this likelihood ratio, rounding swamps an adjustment, which is 0/0 at the estimate.
const LEAST_RATIO: f64 = 1e-6;

/// Why an adjustment does not exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unadjusted {
    /// A parameter lies on a bound, in the full fit or the restricted one.
    Bound,
    /// One of the two maxima lies where the log-likelihood is not differentiable.
    Kink,
    /// The restricted likelihood has no maximum, or none that was found.
    Limit,
    /// The adjustment needs the logarithm of a quantity that is not positive: ξ, v/r or a
    /// determinant.
    NotPositive,
    /// An information matrix has no inverse, or an expectation could not be computed.
    Singular,
    /// The restricted fit is so near the full one that the adjustment is 0/0.
    AtEstimate,
}

impl From<Undefined> for Unadjusted {
    fn from(_: Undefined) -> Unadjusted {
        Unadjusted::Singular
    }
}

/// The score and both information matrices at one fit, in units of the full fit's standard errors.
struct Derivatives {
    score: DVector<f64>,
    expected: DMatrix<f64>,
    observed: DMatrix<f64>,
}

/// Computes the adjustments for any number of restricted fits against one full fit.
pub(crate) struct Adjuster<'a> {
    objective: Box<dyn Objective + 'a>,
    sample: &'a Sample,
    maximum: &'a Maximum,
    std_errors: DVector<f64>,
    full: Derivatives,
}

/// The terms that both adjustments take from a restricted fit.
struct SharedTerms {
    /// The likelihood ratio w.
    ratio: f64,
    restricted: Derivatives,
    /// The positions of the nuisance parameters.
    free: Vec<usize>,
    /// The covariance S of the scores at the two fits.
    scores: DMatrix<f64>,
    /// S⁻¹q, which approximates the difference between the two estimates.
    step: DVector<f64>,
    /// log(|S|/√|J̃_nn|), with the determinant of S taken in absolute value.
    log_determinants: f64,
    /// The sign of the determinant of S.
    sign: f64,
}

/// A matrix of second derivatives or score covariances, converted to units of standard errors.
fn scaled(matrix: DMatrix<f64>, std_errors: &DVector<f64>) -> DMatrix<f64> {
    matrix.component_mul(&(std_errors * std_errors.transpose()))
}

fn derivatives_at(
    objective: &mut dyn Objective,
    sample: &Sample,
    at: &[f64],
    std_errors: &DVector<f64>,
) -> Result<Derivatives, Undefined> {
    let mut sums = Sums::new(at.len());
    objective.evaluate(sample, at, &mut sums)?;
    Ok(Derivatives {
        score: DVector::from_column_slice(&sums.score[..at.len()]).component_mul(std_errors),
        observed: scaled(sums.square_expected() + sums.square_excess(), std_errors),
        expected: scaled(sums.square_expected(), std_errors),
    })
}

/// The logarithm of the absolute value of a matrix's determinant, and the determinant's sign.
fn log_determinant(matrix: &DMatrix<f64>) -> (f64, f64) {
    if matrix.is_empty() {
        return (0.0, 1.0);
    }
    let factors = matrix.clone().lu();
    let pivots = factors.u().diagonal();
    let sign = factors.p().determinant::<f64>() * pivots.map(f64::signum).product();
    (pivots.map(|pivot| pivot.abs().ln()).sum(), sign)
}

/// Half the logarithm of a matrix's determinant, which must be positive.
fn half_log_determinant(matrix: &DMatrix<f64>) -> Result<f64, Unadjusted> {
    match log_determinant(matrix) {
        (log, _) if !log.is_finite() => Err(Unadjusted::Singular),
        (log, sign) if sign > 0.0 => Ok(0.5 * log),
        _ => Err(Unadjusted::NotPositive),
    }
}

fn inverse(matrix: &DMatrix<f64>) -> Result<DMatrix<f64>, Unadjusted> {
    matrix
        .clone()
        .lu()
        .try_inverse()
        .ok_or(Unadjusted::Singular)
}

/// The submatrix with these rows and columns.
fn block(matrix: &DMatrix<f64>, positions: &[usize]) -> DMatrix<f64> {
    matrix.select_rows(positions).select_columns(positions)
}

impl<'a> Adjuster<'a> {
    pub fn new(fit: Corrector<'a>) -> Result<Self, Unadjusted> {
        let Corrector {
            likelihood,
            sample,
            maximum,
        } = fit;
        let mut objective = likelihood.objective();
        check_regular(&*objective, maximum)?;
        let std_errors = DVector::from(maximum.covariance.std_errors());
        Ok(Adjuster {
            full: derivatives_at(&mut *objective, sample, &maximum.estimate, &std_errors)?,
            objective,
            sample,
            maximum,
            std_errors,
        })
    }

    fn shared_terms(
        &mut self,
        restricted: &Outcome,
        held: &[usize],
    ) -> Result<SharedTerms, Unadjusted> {
        let restricted = restricted.as_ref().map_err(|_| Unadjusted::Limit)?;
        check_regular(&*self.objective, restricted)?;
        let ratio = 2.0 * (self.maximum.loglik - restricted.loglik);
        if ratio < LEAST_RATIO {
            return Err(Unadjusted::AtEstimate);
        }
        let at = &restricted.estimate;
        let restricted = derivatives_at(&mut *self.objective, self.sample, at, &self.std_errors)?;
        let CrossMoments {
            scores,
            ratio: with_ratio,
        } = self
            .objective
            .cross_moments(self.sample, &self.maximum.estimate, at)?;
        let scores = scaled(scores, &self.std_errors);
        let step = scores
            .clone()
            .lu()
            .solve(&with_ratio.component_mul(&self.std_errors));
        let free: Vec<usize> = (0..at.len()).filter(|r| !held.contains(r)).collect();
        let (log_magnitude, sign) = log_determinant(&scores);
        Ok(SharedTerms {
            ratio,
            step: step.ok_or(Unadjusted::Singular)?,
            log_determinants: log_magnitude
                - half_log_determinant(&block(&restricted.observed, &free))?,
            sign,
            restricted,
            free,
            scores,
        })
    }

    /// The adjustment r* − r = log(v/r)/r, where v = (S⁻¹q)_ψ |S| √|Ĵ| / (|K̂| √|J̃_nn|), for the
    /// fit that holds the parameter at `position`. Here r has the sign of the estimate less the
    /// held value.
    pub fn root_adjustment(
        &mut self,
        restricted: &Outcome,
        position: usize,
    ) -> Result<f64, Unadjusted> {
        let terms = self.shared_terms(restricted, &[position])?;
        let value = restricted
            .as_ref()
            .map_or(f64::NAN, |fit| fit.estimate[position]);
        let root = terms
            .ratio
            .sqrt()
            .copysign(self.maximum.estimate[position] - value);
        let determinants = terms.log_determinants + half_log_determinant(&self.full.observed)?
            - 2.0 * half_log_determinant(&self.full.expected)?;
        let adjustment = ((terms.sign * terms.step[position] / root).ln() + determinants) / root;
        adjustment
            .is_finite()
            .then_some(adjustment)
            .ok_or(Unadjusted::NotPositive)
    }

    /// The adjusted likelihood ratio w (1 − log ξ / w)², for the fit with these parameters `held`.
    ///
    /// ξ is the product of a ratio of determinants, √(|K̃| |K̂| |J̃_nn|) / (|S| √|(K̃ S⁻¹ Ĵ K̂⁻¹
    /// S)_nn|), and a ratio of quadratic forms, (Ũᵀ S⁻¹ K̂ Ĵ⁻¹ S K̃⁻¹ Ũ)^(k/2) / (w^(k/2 − 1) Ũᵀ
    /// S⁻¹ q).
    pub fn adjusted_ratio(
        &mut self,
        restricted: &Outcome,
        held: &[usize],
    ) -> Result<f64, Unadjusted> {
        let terms = self.shared_terms(restricted, held)?;
        let SharedTerms {
            ratio,
            restricted,
            scores,
            ..
        } = &terms;
        let full = &self.full;
        let inverse_scores = inverse(scores)?;
        let transported = &restricted.expected
            * &inverse_scores
            * &full.observed
            * inverse(&full.expected)?
            * scores;
        let determinants = half_log_determinant(&restricted.expected)?
            + half_log_determinant(&full.expected)?
            - terms.log_determinants
            - half_log_determinant(&block(&transported, &terms.free))?;

        let middle = inverse_scores
            * &full.expected
            * inverse(&full.observed)?
            * scores
            * inverse(&restricted.expected)?;
        let squared_score = restricted.score.dot(&(middle * &restricted.score));
        let half = 0.5 * held.len() as f64;
        let quadratic_forms = half * squared_score.ln()
            - (half - 1.0) * ratio.ln()
            - (terms.sign * restricted.score.dot(&terms.step)).ln();
        let adjusted = ratio * (1.0 - (determinants + quadratic_forms) / ratio).powi(2);
        adjusted
            .is_finite()
            .then_some(adjusted)
            .ok_or(Unadjusted::NotPositive)
    }
}

/// Checks that a maximum is smooth and within the bounds, as the asymptotic expansions assume.
fn check_regular(objective: &dyn Objective, maximum: &Maximum) -> Result<(), Unadjusted> {
    let is_on_bound = |(r, &value): (usize, &f64)| {
        objective
            .bounds(r)
            .is_some_and(|bounds| bounds.has_end_at(value))
    };
    if maximum.estimate.iter().enumerate().any(is_on_bound) {
        Err(Unadjusted::Bound)
    } else if !maximum.kinks.is_empty() {
        Err(Unadjusted::Kink)
    } else {
        Ok(())
    }
}
