//! What the fitter, profiles, tests and bootstraps ask of a model.
//!
//! They know nothing of rows, families or predictors, so a likelihood that integrates effects out
//! can stand where a regression does. Only [`Likelihood`]'s first four methods and
//! [`Surface::evaluate`] are required.

use crate::anatomy::Anatomy;
use crate::bundle::Bundle;
pub use crate::sample::Sampler;
use crate::{Bounds, Cause, Covariance, Failure, Observer, Sample, Sums, Undefined};
use nalgebra::{DMatrix, DVector};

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

    /// Whether it has a [`bundle`](Self::bundle).
    fn has_bundle(&self) -> bool {
        false
    }

    /// One thread's working space for several samples, if it is small and smooth, and has no bounds.
    fn bundle(&self) -> Option<Box<dyn Bundle + '_>> {
        None
    }

    /// Whether a pass is so slow that a search for the reason of a failure should be cut short.
    fn is_long(&self) -> bool {
        false
    }

    /// Those that the model gives a parameter, within which every climb must stay.
    fn bounds(&self, _position: usize) -> Option<Bounds> {
        None
    }

    /// The closed range that a parameter has by its nature, which the surface's coordinates keep.
    fn range(&self, _position: usize) -> Option<(f64, f64)> {
        None
    }

    /// Either of those.
    fn limits(&self, position: usize) -> Option<Bounds> {
        let natural = self
            .range(position)
            .map(|(low, high)| Bounds::new(low, high, [low.is_finite(), high.is_finite()]));
        natural.or_else(|| self.bounds(position))
    }

    /// How far a parameter that rests on a bound at `at` must move to matter, unless K can tell.
    fn reach(&self, _sample: &Sample, _at: &[f64], _position: usize) -> Option<f64> {
        None
    }

    /// Sets to NaN the parameters that the values of others leave without meaning.
    fn void_what_is_idle(&self, _at: &mut [f64]) {}

    /// The likelihood round any point, for one whose surface gives that only in a climb.
    fn local(&self, _sample: &Sample, _at: &[f64]) -> Option<Result<Local, Cause>> {
        None
    }

    /// Whether it is undefined at `at` only because a number has underflowed or overflowed.
    fn is_saturated(&self, _sample: &Sample, _at: &[f64]) -> bool {
        false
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

pub struct Local {
    pub loglik: f64,
    /// C, the inverse of the information.
    pub covariance: Covariance,
    /// Uᵀ C U
    pub squared_distance: f64,
}

/// Evaluates a [`Likelihood`].
pub trait Surface {
    /// Overwrites `sums` with their values at `at`.
    fn evaluate(&mut self, sample: &Sample, at: &[f64], sums: &mut Sums) -> Result<(), Undefined>;

    /// A surface that has these is evaluated in them, and only after they are entered.
    fn coordinates(&mut self) -> Option<&mut dyn Coordinates> {
        None
    }

    /// As [`Likelihood::bounds`].
    fn bounds(&self, _position: usize) -> Option<Bounds> {
        None
    }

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

    /// F, by which the median's step C (U + A) − F differs from Firth's.
    fn median_correction(
        &mut self,
        _sample: &Sample,
        _at: &[f64],
        _covariance: &Covariance,
    ) -> Result<Vec<f64>, Undefined> {
        Err(Undefined)
    }

    fn cross_moments(
        &mut self,
        _sample: &Sample,
        _full: &[f64],
        _restricted: &[f64],
    ) -> Result<CrossMoments, Undefined> {
        Err(Undefined)
    }
}

/// Skovgaard's (1996) covariances under the full fit, which has the hats, with a restricted one.
pub struct CrossMoments {
    /// S = E\[Û Ũᵀ\]
    pub scores: DMatrix<f64>,
    /// q = E\[Û (l̂ − l̃)\]
    pub ratio: DVector<f64>,
}

/// What a climb moves in the place of parameters that are awkward to move themselves. Each coordinate
/// has the position of a parameter, and one that is held is that parameter.
pub trait Coordinates {
    /// Begins a climb, and gives the coordinates of its `start`.
    fn enter(
        &mut self,
        sample: &Sample,
        start: &[f64],
        held: &[bool],
    ) -> Result<Vec<f64>, Undefined>;

    /// After a climb has converged, the point from which it must go on, if it must.
    fn resume(&mut self) -> Option<Vec<f64>>;

    /// The parameters at some coordinates.
    fn leave(&self, at: &[f64]) -> Vec<f64>;

    /// The same at the maximum, which has this `loglik`, with their errors.
    fn conclude(&mut self, at: &[f64], loglik: f64) -> Result<Conclusion, Failure>;
}

pub struct Conclusion {
    pub estimate: Vec<f64>,
    pub covariance: Covariance,
    pub integration: Integration,
}

/// How random effects were integrated out.
#[derive(Clone, Copy, Debug)]
pub struct Integration {
    /// For each effect. One is Laplace's approximation.
    pub nodes: usize,
    /// What the last nodes added to the log-likelihood, if more were wanted and could not be had.
    /// NaN if a finer rule was undefined.
    pub unsettled: Option<f64>,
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
