//! Covariance matrices other than the inverse of the expected information.

use crate::cholesky::Cholesky;
use crate::information::Information;
use crate::regression::Engine;
use crate::{
    Cause, Covariance, Domain, Family, Observation, Point, Random, Regression, Sample, Terms,
    Undefined,
};
use serde::{Deserialize, Serialize};

/// Where standard errors come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StdErrors {
    /// The inverse of the expected information.
    #[default]
    Expected,
    /// The inverse of the observed information.
    Observed,
    /// The rows' score products between two inverses of the observed information.
    Sandwich,
}

/// A family whose terms are changed afterwards, so that the engine sums another matrix as K.
struct Altered<'a> {
    family: &'a dyn Family,
    alter: fn(&mut Terms),
}

impl Family for Altered<'_> {
    fn domains(&self) -> &[Domain] {
        self.family.domains()
    }

    fn terms(&self, terms: &mut Terms) {
        self.family.terms(terms);
        (self.alter)(terms);
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        self.family.draw(at, random)
    }
}

/// The information that is summed if `alter` changes each block's terms.
pub(super) fn altered_information(
    regression: Regression,
    sample: &Sample,
    at: &[f64],
    alter: fn(&mut Terms),
    needs_expected: bool,
) -> Result<Information, Undefined> {
    let family = Altered {
        family: regression.family,
        alter,
    };
    let altered = Regression {
        family: &family,
        ..regression
    };
    let engine = Engine::new(altered);
    Information::at(
        &mut if needs_expected {
            engine
        } else {
            engine.steering()
        },
        sample,
        at,
    )
}

/// Fails as [`Cause::Stalled`] where the observed information J is not positive definite.
pub fn covariance(
    regression: Regression,
    sample: &Sample,
    at: &[f64],
    kind: StdErrors,
) -> Result<Covariance, Cause> {
    let engine = Engine::new(regression);
    let mut engine = if kind == StdErrors::Expected {
        engine
    } else {
        engine.steering()
    };
    let expected = Information::at(&mut engine, sample, at)?;
    if expected.factor.aliased > 0 {
        return Err(Cause::Unidentified);
    }
    if kind == StdErrors::Expected {
        return Ok(expected.covariance());
    }
    let mut observed = Cholesky::new(at.len());
    observed.factor_sum(
        &expected.factor,
        &expected.sums.square_excess(),
        &vec![false; at.len()],
    );
    if observed.aliased > 0 {
        return Err(Cause::Stalled);
    }
    if kind == StdErrors::Observed {
        return Ok(Covariance::inverse_of(&observed));
    }
    // J⁻¹ (Σ w u uᵀ) J⁻¹, by its root.
    let products = altered_information(regression, sample, at, Terms::use_score_products, false)?;
    let whitener = observed.whitener();
    let root = products.factor.root() * whitener.transpose() * whitener;
    Ok(Covariance::from_root(root, observed.conditioning))
}
