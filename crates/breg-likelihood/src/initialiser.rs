//! Start values, and other points with the same fitted values.

use crate::{Observer, Undefined};

/// How much of a long table a [`Initialiser`] looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Part,
    Whole,
}

/// Which parameters [`Initialiser::match_target`] may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freedom {
    /// None: it only measures.
    Nothing,
    /// Those that can be solved for in one step.
    Linear,
    All,
}

/// Knows the curves behind a likelihood, and so can propose points that are worth climbing from.
pub trait Initialiser {
    /// Whether it leaves some rows out.
    fn is_partial(&self) -> bool;

    /// Whether two points that it finds to have the same fitted values are the same model.
    fn knows_whole_model(&self) -> bool {
        true
    }

    /// At least one start that keeps the `fixed` values, best first. Among equals, the nearest to
    /// `preferred` comes first.
    fn starts(
        &mut self,
        fixed: &[Option<f64>],
        preferred: &[Option<f64>],
        observer: &dyn Observer,
    ) -> Vec<Vec<f64>>;

    /// Takes the fitted values at `at` as those to imitate.
    fn set_target(&mut self, at: &[f64]) -> Result<(), Undefined>;

    /// Changes parameters that are not `held`, to bring the fitted values near to the model's.
    /// Returns the distance that is left, in standard errors.
    fn match_target(
        &mut self,
        at: &mut [f64],
        held: &[bool],
        freedom: Freedom,
    ) -> Result<f64, Undefined>;

    /// The rounding in the predictors, as when huge terms cancel. Past 1, it shows in the
    /// log-likelihood.
    fn rounding_error(&mut self, at: &[f64]) -> f64;

    /// Whether the spread of some rows has all but vanished.
    fn is_degenerate(&mut self, at: &[f64]) -> bool;
}
