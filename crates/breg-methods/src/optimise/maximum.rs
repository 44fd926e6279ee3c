//! The results of a search for the maximum.

use breg_likelihood::{
    Cause, Covariance, Failure, Information, Integration, Likelihood, LoglikStatus, Sample,
};
use serde::{Deserialize, Serialize};

/// How the likelihood is maximised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Optimizer {
    /// Damped Fisher scoring, then Newton steps. BFGS takes over if it stalls.
    #[default]
    Scoring,
    /// BFGS, then Newton steps.
    Bfgs,
}

/// Where the start that led to a maximum came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The user's start values.
    Given,
    /// Least squares, in a model whose free parameters are all linear.
    LeastSquares,
    /// A search from many starts.
    Search,
    /// The search, after the given values had failed in this way.
    SearchAfter(Cause),
    /// The search, after the given values had taken many steps to a lower maximum.
    SearchAbove,
}

/// The number of steps of each kind that led to a maximum.
#[derive(Clone, Copy, Debug, Default)]
pub struct Steps {
    pub scoring: usize,
    pub newton: usize,
    pub bfgs: usize,
}

/// Another maximum of similar likelihood, with other fitted values.
#[derive(Clone, Debug)]
pub struct LocalMaximum {
    pub at: Vec<f64>,
    pub loglik: f64,
}

/// A parameter that can move far from its estimate at almost no cost in likelihood.
#[derive(Clone, Copy, Debug)]
pub struct Flat {
    pub position: usize,
    /// The furthest value that was tried.
    pub value: f64,
    /// The loss of log-likelihood there.
    pub loss: f64,
}

/// A maximum of the likelihood, with its covariance and any reasons to doubt it.
#[derive(Clone, Debug)]
pub struct Maximum {
    pub estimate: Vec<f64>,
    pub loglik: f64,
    /// The inverse of the expected information. It is the inverse of the observed information if the maximum
    /// is provisional, or if the model has random effects.
    pub covariance: Covariance,
    /// Whether the maximisation used a surrogate for the expected information, which has yet to be computed.
    pub is_provisional: bool,
    /// How the random effects were integrated out, if the model has any.
    pub integration: Option<Integration>,
    /// The modes of the latent values that the likelihood used. It is empty if there are none, in a restricted
    /// fit, and in a saved fit, which keeps the whole posterior instead.
    pub modes: Vec<f64>,
    pub steps: Steps,
    /// The length of the last step, in standard errors.
    pub distance: f64,
    pub origin: Origin,
    /// The parameters in which it lies on a kink.
    pub kinks: Vec<usize>,
    /// The parameters that lie on a closed end of their declared bounds.
    pub on_bounds: Vec<usize>,
    /// An equivalent optimum that the search met, if no start value or convention ranks it below the
    /// estimate.
    pub interchangeable: Option<Vec<f64>>,
    /// Other local maxima of similar likelihood, best first.
    pub other_maxima: Vec<LocalMaximum>,
    /// The parameters in which the likelihood is flat. It is empty until
    /// [`Fitter::examine`](super::Fitter::examine) fills it.
    pub flat: Vec<Flat>,
    /// A failed search that reached a higher likelihood, which makes this maximum a local one.
    pub exceeded_by: Option<Box<Failure>>,
}

impl Maximum {
    /// A maximum with no reason for doubt.
    pub fn new(estimate: Vec<f64>, loglik: f64, covariance: Covariance) -> Maximum {
        Maximum {
            estimate,
            loglik,
            covariance,
            is_provisional: false,
            integration: None,
            modes: Vec::new(),
            steps: Steps::default(),
            distance: 0.0,
            origin: Origin::Given,
            kinks: Vec::new(),
            on_bounds: Vec::new(),
            interchangeable: None,
            other_maxima: Vec::new(),
            flat: Vec::new(),
            exceeded_by: None,
        }
    }

    /// Replaces a provisional covariance by the inverse of the expected information, which every bias
    /// correction needs.
    pub fn make_final(
        &mut self,
        likelihood: &dyn Likelihood,
        sample: &Sample,
    ) -> Result<(), Cause> {
        if self.is_provisional {
            let information =
                Information::regular_at(&mut *likelihood.objective(), sample, &self.estimate)?;
            self.covariance = information.covariance();
            self.is_provisional = false;
        }
        Ok(())
    }

    /// The parameters in which `other` is more than a tenth of a standard error away.
    pub fn differences(&self, other: &[f64]) -> Vec<usize> {
        let differs = |&r: &usize| {
            let error = self.covariance.get(r, r).sqrt();
            (other[r] - self.estimate[r]).abs() > 0.1 * error + 1e-9 * self.estimate[r].abs()
        };
        (0..other.len()).filter(differs).collect()
    }

    /// The difference in log-likelihood within which another maximum ties with this one.
    pub(crate) fn tolerance(&self) -> f64 {
        f64::max(1e-6, 100.0 * self.distance)
    }
}

/// The result of one maximisation or of a whole search.
pub type Outcome = Result<Maximum, Failure>;

/// The point at which a maximisation ended, whether or not it is a maximum.
pub trait EndPoint {
    fn at(&self) -> &[f64];
    fn loglik(&self) -> f64;
    fn status(&self) -> LoglikStatus;
    fn failed_as(&self, cause: Cause) -> bool;

    /// Whether some parameter diverged to an open end of its bounds.
    fn met_open_end(&self) -> bool;

    /// Whether its log-likelihood is a valid lower bound of the supremum, being finite and neither imprecise
    /// nor degenerate.
    fn is_usable(&self) -> bool {
        self.loglik().is_finite()
            && matches!(
                self.status(),
                LoglikStatus::Supremum | LoglikStatus::LowerBound
            )
    }
}

impl EndPoint for Outcome {
    fn at(&self) -> &[f64] {
        match self {
            Ok(maximum) => &maximum.estimate,
            Err(failure) => &failure.at,
        }
    }

    fn loglik(&self) -> f64 {
        match self {
            Ok(maximum) => maximum.loglik,
            Err(failure) => failure.loglik,
        }
    }

    fn status(&self) -> LoglikStatus {
        match self {
            Ok(_) => LoglikStatus::Supremum,
            Err(failure) => failure.status,
        }
    }

    fn failed_as(&self, cause: Cause) -> bool {
        matches!(self, Err(failure) if failure.cause == cause)
    }

    fn met_open_end(&self) -> bool {
        matches!(self, Err(failure) if failure.cause == Cause::Runaway && failure.beyond.is_some())
    }
}
