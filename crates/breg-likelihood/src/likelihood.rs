//! What the optimisers, estimators, tests and bootstraps ask of a model.
//!
//! They know nothing of rows, families or predictors, so any model that implements [`Likelihood`] gets
//! all of them.

use crate::batch::BatchObjective;
use crate::structure::Structure;
use crate::{
    Cause, Extent, Initialiser, JointMode, Objective, Observer, ParameterSpace, Sample, Sampler,
};

/// A statistical model: a log-likelihood in its parameters, and a way to draw samples.
///
/// This is the model of exponential waiting times, whose one parameter is their rate:
///
/// ```
/// use breg_likelihood::{Likelihood, Sample, Sampler, Sums, Objective, Undefined, local};
///
/// struct Exponential {
///     rows: usize,
/// }
///
/// impl Objective for &Exponential {
///     fn evaluate(&mut self, y: &Sample, at: &[f64], sums: &mut Sums) -> Result<(), Undefined> {
///         let rate = at[0];
///         let count = y.total_weight();
///         let total: f64 = (0..self.rows).map(|row| y.weight(row) * y.values()[row]).sum();
///         sums.loglik = count * rate.ln() - rate * total;
///         sums.score[0] = count / rate - total;
///         sums.expected[(0, 0)] = count / (rate * rate);
///         sums.loglik.is_finite().then_some(()).ok_or(Undefined)
///     }
/// }
///
/// impl Likelihood for Exponential {
///     fn parameters(&self) -> usize {
///         1
///     }
///
///     fn objective(&self) -> Box<dyn Objective + '_> {
///         Box::new(self)
///     }
///
///     fn simulator(&self, at: &[f64]) -> Sampler<'_> {
///         let rate = at[0];
///         Box::new(move |sample, random| {
///             let times = (0..self.rows).map(|_| -random.uniform().ln() / rate);
///             *sample = Sample::new(times.collect(), None);
///         })
///     }
///
///     fn resampler<'a>(&'a self, strata: &'a [Vec<usize>]) -> Sampler<'a> {
///         Box::new(move |sample, random| {
///             random.resample(strata, sample.weights.get_or_insert_with(|| vec![0.0; self.rows]));
///         })
///     }
/// }
///
/// // The estimate is 1/mean, and its standard error is that over the root of the count.
/// let sample = Sample::new(vec![1.0, 2.0, 2.0, 3.0], None);
/// let at_estimate = local(&Exponential { rows: 4 }, &sample, &[0.5]).unwrap();
/// assert_eq!(at_estimate.squared_distance, 0.0);
/// assert!((at_estimate.covariance.std_errors()[0] - 0.25).abs() < 1e-15);
/// ```
pub trait Likelihood: Sync {
    /// The number of parameters.
    fn parameters(&self) -> usize;

    /// A workspace in which one thread evaluates the log-likelihood and its derivatives.
    fn objective(&self) -> Box<dyn Objective + '_>;

    /// Draws responses from the model at `parameters`.
    fn simulator(&self, parameters: &[f64]) -> Sampler<'_>;

    /// Resamples the independent units of the observed sample, each stratum within itself.
    /// With no `strata`, all units form one stratum.
    fn resampler<'a>(&'a self, strata: &'a [Vec<usize>]) -> Sampler<'a>;

    /// The constraints on the parameters.
    fn space(&self) -> &dyn ParameterSpace {
        &()
    }

    /// The restricted likelihood, if the model has one. The coefficients that are `known` keep their values
    /// and are not integrated out. The search for the latent values starts from the `modes` of a fit.
    fn restricted(
        &self,
        _known: &[bool],
        _modes: &[f64],
    ) -> Option<Box<dyn RestrictedLikelihood + '_>> {
        None
    }

    /// What the model offers to make the search for its maximum faster and surer.
    fn search_support(&self) -> &dyn SearchSupport {
        &()
    }
}

/// Optional help that a model gives an optimiser. None of it changes the likelihood.
pub trait SearchSupport: Sync {
    /// A source of start values. Without one there is no search, and every start value must be given.
    fn initialiser<'a>(&'a self, _request: StartRequest<'a>) -> Option<Box<dyn Initialiser + 'a>> {
        None
    }

    /// The same likelihood, with a cheap positive approximation in the place of its expected information.
    fn surrogate_objective(&self) -> Option<Box<dyn Objective + '_>> {
        None
    }

    /// The likelihood of a subsample of a long table, whose maximum is a start that saves most passes.
    fn subsample_objective(&self) -> Option<Box<dyn Objective + '_>> {
        None
    }

    /// Whether [`batch_objective`](Self::batch_objective) gives a workspace. Asking this allocates nothing.
    fn has_batch_objective(&self) -> bool {
        false
    }

    /// A workspace that evaluates several samples at once, if the model is small, smooth and unbounded.
    fn batch_objective(&self) -> Option<Box<dyn BatchObjective + '_>> {
        None
    }

    /// Whether an evaluation is so slow that the diagnosis of a failure should be cut short.
    fn is_long(&self) -> bool {
        false
    }

    /// Whether the score is known to jump somewhere, as it does at a threshold.
    fn has_kinks(&self) -> bool {
        false
    }

    /// Whether the likelihood is undefined at `at` only because a number has underflowed or overflowed.
    fn is_saturated(&self, _sample: &Sample, _at: &[f64]) -> bool {
        false
    }
}

impl SearchSupport for () {}

/// What an optimiser gives a model when it asks for start values.
#[derive(Clone, Copy)]
pub struct StartRequest<'a> {
    pub sample: &'a Sample,
    pub structure: &'a dyn Structure,
    pub extent: Extent,
    /// The optimiser's own search, for a model that starts from the maxima of a simpler one.
    pub local_maxima: LocalMaxima,
}

/// Finds the local maxima of a likelihood, best first, with every equivalent optimum of the best.
///
/// The arguments after the sample are the values to hold fixed, and the values to prefer among ties.
pub type LocalMaxima = fn(
    &dyn Likelihood,
    &dyn Structure,
    &Sample,
    &[Option<f64>],
    &[Option<f64>],
    &dyn Observer,
) -> Vec<Vec<f64>>;

/// The likelihood of the parameters ψ that remain when the coefficients β of the mean are integrated out under
/// a flat prior.
///
/// Its points have the positions of the full model. It does not depend on the values at the positions of the
/// coefficients β, which only say where the search for their mode starts.
pub trait RestrictedLikelihood: Likelihood {
    /// The positions of the coefficients β, in ascending order.
    fn coefficients(&self) -> &[usize];

    /// The open range of a parameter that is a spread or a correlation, at the parameters `at`.
    fn spread_range(&self, position: usize, at: &[f64]) -> Option<(f64, f64)>;

    /// The mode of β and the latent values together, at the ψ of `at`. `modes` are those that the restricted
    /// likelihood used there. The derivatives of the covariance are taken along these `directions` of ψ.
    fn joint_mode(
        &self,
        sample: &Sample,
        at: &[f64],
        modes: &[f64],
        directions: &[Vec<f64>],
    ) -> Result<JointMode, Cause>;
}
