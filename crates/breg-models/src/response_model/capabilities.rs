//! What a model can give, and the reason for each thing that it cannot.

use crate::questions::StdErrors;
use breg_families::Family;

/// The feature of a model that rules out some quantity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The likelihood is an integral over random effects, and so is no sum over the rows.
    RandomEffects,
    /// The same holds of the coefficients of a smooth.
    Smooth,
    /// The family does not give the expectations of products of its log-density's derivatives.
    FamilyWithoutMoments,
    /// The data give each response's interval, and not how another response would have been recorded.
    Intervals,
}

/// `Ok` if the model can give a quantity, and otherwise the reason that it cannot.
pub type Availability = Result<(), Obstacle>;

/// What a model can give. This follows from its family and its terms, and so is known without data.
#[derive(Clone, Copy, Debug)]
pub struct Capabilities {
    /// The expected information and the first-order bias, which Cox and Snell's and Firth's estimators need.
    pub expected_information: Availability,
    /// The further expectations that the median estimator, r* and Skovgaard's test need.
    pub higher_moments: Availability,
    /// Responses drawn from the model, as the parametric bootstrap and a study need.
    pub simulation: Availability,
    /// A score for each row.
    pub row_scores: Availability,
    /// A saturated model, against which a residual deviance is measured.
    pub saturated_model: Availability,
    /// Fitted values that are functions of the parameters alone, and so are the same in every sample.
    pub fixed_fitted_values: Availability,
    /// Whether the likelihood is an integral, so that a number of quadrature nodes applies to it.
    pub is_integrated: bool,
}

impl Capabilities {
    /// The capabilities of a model with this family, and with `latent` terms of some kind if it has any.
    pub fn new(family: &dyn Family, latent: Option<Obstacle>) -> Capabilities {
        let independent_rows = latent.map_or(Ok(()), Err);
        let family_moments = match family.has_higher_moments() {
            true => Ok(()),
            false => Err(Obstacle::FamilyWithoutMoments),
        };
        let simulation = match family.has_sampling_distribution() {
            true => Ok(()),
            false => Err(Obstacle::Intervals),
        };
        Capabilities {
            expected_information: simulation.and(independent_rows),
            higher_moments: simulation.and(independent_rows).and(family_moments),
            simulation,
            row_scores: independent_rows,
            saturated_model: independent_rows,
            fixed_fitted_values: independent_rows,
            is_integrated: latent.is_some(),
        }
    }

    /// The information that the model's objective inverts: the expected if it has one, or else the observed.
    pub fn default_errors(&self) -> StdErrors {
        match self.expected_information {
            Ok(()) => StdErrors::Expected,
            Err(_) => StdErrors::Observed,
        }
    }
}
