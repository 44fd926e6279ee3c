//! What the fitter, profiles, tests and bootstraps ask of a model.
//!
//! They know nothing of rows, families or predictors, so a likelihood that integrates effects out
//! can stand where a regression does. Only [`Likelihood`]'s first four methods and
//! [`Surface::evaluate`] are required.

use crate::anatomy::Anatomy;
use crate::{Covariance, Observer, Random, Sample, Sums, Undefined};
use nalgebra::DMatrix;

/// Makes a sample into a new random one, in the same memory.
pub type Sampler<'a> = Box<dyn Fn(&mut Sample, &mut Random) + Sync + 'a>;

/// A log-likelihood in the model's parameters, for any sample of responses.
pub trait Likelihood: Sync {
    fn parameters(&self) -> usize;

    /// One thread's working space.
    fn surface(&self) -> Box<dyn Surface + '_>;

    /// Draws responses from the model at `parameters`.
    fn simulator(&self, parameters: &[f64]) -> Sampler<'_>;

    /// Resamples the independent units of the observed sample, each stratum within itself.
    /// With no `strata`, all units are one.
    fn resampler<'a>(&'a self, strata: &'a [Vec<usize>]) -> Sampler<'a>;

    /// A cheaper surface to climb on, whose K is only a stand-in for the expected information.
    fn steering_surface(&self) -> Option<Box<dyn Surface + '_>> {
        None
    }

    /// The likelihood of a small part of a long table, which saves most passes over all of it.
    fn rough_surface(&self) -> Option<Box<dyn Surface + '_>> {
        None
    }

    /// Whether the score is known to jump somewhere, as it does at a threshold.
    fn has_kinks(&self) -> bool {
        false
    }

    /// Without a guide there is no search, and every start value must be given.
    fn guide<'a>(
        &'a self,
        _sample: &'a Sample,
        _anatomy: &'a dyn Anatomy,
        _extent: Extent,
    ) -> Option<Box<dyn Guide + 'a>> {
        None
    }
}

/// Evaluates a [`Likelihood`].
pub trait Surface {
    /// Overwrites `sums` with their values at `at`.
    fn evaluate(&mut self, sample: &Sample, at: &[f64], sums: &mut Sums) -> Result<(), Undefined>;

    /// Whether each evaluation takes sums or quadratures, so that a search should give up sooner.
    fn is_costly(&self) -> bool {
        false
    }

    /// R with RᵀR = K, found without forming K, for when that would lose too many digits.
    fn information_root(&mut self, _sample: &Sample, _at: &[f64]) -> Option<DMatrix<f64>> {
        None
    }

    /// A, the adjustment to the score from which Cox-Snell's and Firth's estimates follow.
    fn adjustment(
        &mut self,
        _sample: &Sample,
        _at: &[f64],
        _covariance: &Covariance,
    ) -> Result<Vec<f64>, Undefined> {
        Err(Undefined)
    }
}

/// How much of a long table a [`Guide`] looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Part,
    Whole,
}

/// Which parameters [`Guide::imitate`] may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freedom {
    /// None: it only measures.
    Nothing,
    /// Those that can be solved for in one step.
    Linear,
    All,
}

/// Knows the curves behind a likelihood, and so can propose points that are worth climbing from.
pub trait Guide {
    /// Whether it leaves some rows out.
    fn is_partial(&self) -> bool;

    /// At least one start that keeps the `fixed` values, best first. Among equals, the nearest to
    /// `preferred` comes first.
    fn starts(
        &mut self,
        fixed: &[Option<f64>],
        preferred: &[Option<f64>],
        observer: &dyn Observer,
    ) -> Vec<Vec<f64>>;

    /// Takes the fitted values at `at` as those to imitate.
    fn take_as_model(&mut self, at: &[f64]) -> Result<(), Undefined>;

    /// Changes parameters that are not `held`, to bring the fitted values near to the model's.
    /// Returns the distance that is left, in standard errors.
    fn imitate(
        &mut self,
        at: &mut [f64],
        held: &[bool],
        freedom: Freedom,
    ) -> Result<f64, Undefined>;

    /// The rounding in the predictors, as when huge terms cancel. Past 1, it shows in the
    /// log-likelihood.
    fn blur(&mut self, at: &[f64]) -> f64;

    /// Whether the spread of some rows has all but vanished.
    fn is_degenerate(&mut self, at: &[f64]) -> bool;
}
