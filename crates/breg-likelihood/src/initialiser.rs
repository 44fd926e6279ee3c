//! Start values, and other points with the same fitted values.

use crate::{Observer, Undefined};

/// How much of a long table an [`Initialiser`] uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// A subsample of the rows.
    Part,
    Whole,
}

/// Which parameters [`Initialiser::match_target`] may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freedom {
    /// None of them, so it only measures the distance.
    Nothing,
    /// The linear parameters, which least squares solves for in one step.
    Linear,
    /// Every parameter that is not held.
    All,
}

/// Proposes start values from what it knows of a model's predictors. It can also find the parameters whose
/// fitted values are nearest to a target.
pub trait Initialiser {
    /// Whether it leaves some rows out.
    fn is_partial(&self) -> bool;

    /// Whether two points that it finds to have the same fitted values also have the same likelihood. That
    /// need not be so with random effects.
    fn knows_whole_model(&self) -> bool {
        true
    }

    /// At least one start that keeps the `fixed` values, best first. Among starts that fit equally well, the
    /// nearest to `preferred` comes first.
    fn starts(
        &mut self,
        fixed: &[Option<f64>],
        preferred: &[Option<f64>],
        observer: &dyn Observer,
    ) -> Vec<Vec<f64>>;

    /// Makes the fitted values at `at` the target of [`match_target`](Self::match_target).
    fn set_target(&mut self, at: &[f64]) -> Result<(), Undefined>;

    /// Changes parameters that are not `held`, to bring the fitted values near to the target. Returns the
    /// distance that is left, in standard errors.
    fn match_target(
        &mut self,
        at: &mut [f64],
        held: &[bool],
        freedom: Freedom,
    ) -> Result<f64, Undefined>;

    /// The rounding error in the predictors, as a multiple of what can be tolerated. Above 1 it shows in the
    /// log-likelihood, as happens when huge terms cancel.
    fn rounding_error(&mut self, at: &[f64]) -> f64;

    /// Whether the variance of some rows has all but vanished, so that the likelihood is unbounded nearby.
    fn is_degenerate(&mut self, at: &[f64]) -> bool;
}
