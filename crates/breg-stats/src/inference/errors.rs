//! Covariance matrices other than the inverse of the expected information.

use crate::cholesky::Cholesky;
use crate::likelihood::Engine;
use crate::{
    Cause, Covariance, Domain, Family, Observation, Point, Random, Regression, Sample, Terms,
};
use serde::Serialize;

/// Where standard errors come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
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
pub(super) struct Altered<'a>(pub &'a dyn Family, pub fn(&mut Terms));

impl Family for Altered<'_> {
    fn domains(&self) -> &[Domain] {
        self.0.domains()
    }

    fn terms(&self, terms: &mut Terms) {
        self.0.terms(terms);
        self.1(terms);
    }

    fn draw(&self, at: &Point, random: &mut Random) -> Observation {
        self.0.draw(at, random)
    }
}

/// Fails as [`Cause::Stalled`] where the observed information is not positive definite.
pub fn covariance(
    regression: Regression,
    sample: &Sample,
    at: &[f64],
    kind: StdErrors,
) -> Result<Covariance, Cause> {
    let (sums, expected) = Engine::new(regression).regular_information(sample, at)?;
    if kind == StdErrors::Expected {
        return Ok(Covariance::inverse_of(&expected));
    }
    let (size, mut observed) = (at.len(), Cholesky::new(at.len()));
    observed.factor_sum(
        &expected,
        &sums.excess.view((0, 0), (size, size)).into(),
        &vec![false; size],
    );
    if observed.aliased > 0 {
        return Err(Cause::Stalled);
    }
    if kind == StdErrors::Observed {
        return Ok(Covariance::inverse_of(&observed));
    }
    let family = Altered(regression.family, Terms::use_score_products);
    let (_, products) = Engine::new(Regression {
        family: &family,
        ..regression
    })
    .information(sample, at)?;
    let whitener = observed.whitener();
    Ok(Covariance::from_root(
        products.root() * whitener.transpose() * whitener,
        observed.conditioning,
    ))
}
