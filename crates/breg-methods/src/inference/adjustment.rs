//! Skovgaard's (1996, 2001) adjustments to the likelihood ratio. `docs/intervals.md` has the formulas.
//!
//! A hat is the full fit and a tilde the restricted one. J is the observed information, and n stands for
//! the parameters that are free in both.

use crate::estimators::Corrector;
use crate::optimise::{Maximum, Outcome};
use breg_likelihood::{CrossMoments, Objective, Sample, Sums, Undefined};
use nalgebra::{DMatrix, DVector};

/// Below this likelihood ratio, rounding swamps an adjustment, which is 0/0 at the estimate.
const LEAST_RATIO: f64 = 1e-6;

/// Why an adjustment does not exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unadjusted {
    /// A parameter rests on a bound, in the full fit or the restricted one.
    Bound,
    Kink,
    /// The restricted likelihood has no maximum, or none that was found.
    Limit,
    /// ξ, or v/r, is not positive.
    NotPositive,
    /// An information has no inverse, or an expectation was not found.
    Singular,
    AtEstimate,
}

impl From<Undefined> for Unadjusted {
    fn from(_: Undefined) -> Unadjusted {
        Unadjusted::Singular
    }
}

/// One fit's score and informations, in units of the full fit's standard errors.
struct Derivatives {
    score: DVector<f64>,
    expected: DMatrix<f64>,
    observed: DMatrix<f64>,
}

pub(crate) struct Adjuster<'a> {
    objective: Box<dyn Objective + 'a>,
    sample: &'a Sample,
    maximum: &'a Maximum,
    std_errors: DVector<f64>,
    full: Derivatives,
}

/// What both adjustments take from a restricted fit.
struct SharedTerms {
    /// w
    ratio: f64,
    restricted: Derivatives,
    free: Vec<usize>,
    /// S, and S⁻¹q
    scores: DMatrix<f64>,
    step: DVector<f64>,
    /// log(|S|/√|J̃_nn|), and the sign of |S|.
    log_determinants: f64,
    sign: f64,
}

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

/// The logarithm of a determinant's size, and its sign.
fn log_determinant(matrix: &DMatrix<f64>) -> (f64, f64) {
    if matrix.is_empty() {
        return (0.0, 1.0);
    }
    let factors = matrix.clone().lu();
    let pivots = factors.u().diagonal();
    let sign = factors.p().determinant::<f64>() * pivots.map(f64::signum).product();
    (pivots.map(|pivot| pivot.abs().ln()).sum(), sign)
}

/// log √|matrix|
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

    /// r* − r = log(v/r)/r, for v = (S⁻¹q)_ψ |S| √|Ĵ| / (|K̂| √|J̃_nn|).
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

    /// w (1 − log ξ / w)², where ξ is the product of √(|K̃| |K̂| |J̃_nn|) / (|S| √|(K̃ S⁻¹ Ĵ K̂⁻¹ S)_nn|)
    /// and (Ũᵀ S⁻¹ K̂ Ĵ⁻¹ S K̃⁻¹ Ũ)^(k/2) / (w^(k/2 − 1) Ũᵀ S⁻¹ q).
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

/// The expansions need a smooth maximum inside the model's range.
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
