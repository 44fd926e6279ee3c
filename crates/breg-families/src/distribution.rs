//! What predictions and diagnostics ask of a family.

use super::point::{PerParameter, Point};
use super::support::Flaw;
use breg_likelihood::Observation;

/// What prediction and diagnostics need, beyond the likelihood.
pub trait Distribution: Sync {
    fn moments(&self, at: &Point) -> Moments;

    /// Why the mean or the variance is NaN at a point, if a cause can be found.
    fn moment_flaw(&self, _at: &Point) -> Option<Flaw> {
        None
    }

    /// The logarithms of the probabilities below and above `y`. `share` of a mass at `y` counts as below.
    fn log_tails(&self, y: Observation, at: &Point, share: f64) -> (f64, f64);

    fn quantile(&self, probability: f64, at: &Point) -> f64;

    /// The quantile at the standard normal deviate `z` of a response whose first parameter has a normal
    /// error with the standard deviation `error`, if the family has it in closed form.
    fn predictive_quantile(&self, _z: f64, _error: f64, _at: &Point) -> Option<f64> {
        None
    }

    /// Whether `y` is the response itself, and not a limit or a class that stands for it.
    fn is_exact(&self, _y: f64, _at: &Point) -> bool {
        true
    }

    /// How `y` departs from the fitted distribution. Returns `None` if `y` is at a point mass of a
    /// distribution that is otherwise continuous, or if that cannot be computed.
    fn departure(&self, y: Observation, at: &Point) -> Option<Departure>;
}

/// The mean and variance of the response at one point of the parameters.
pub struct Moments {
    pub mean: f64,
    pub variance: f64,
    pub kind: Mean,
}

/// How the response's mean follows from the family's parameters.
#[derive(Clone, Copy)]
pub enum Mean {
    FirstParameter,
    MultipleOfFirst(f64),
    /// The mean is a general function of the parameters, with this gradient. It lies between `low`
    /// and `high`.
    Composite {
        gradient: PerParameter,
        low: f64,
        high: f64,
    },
}

impl Mean {
    /// The derivative of the response's mean in each of the family's parameters.
    pub fn gradient(self) -> PerParameter {
        let first = match self {
            Mean::FirstParameter => 1.0,
            Mean::MultipleOfFirst(multiple) => multiple,
            Mean::Composite { gradient, .. } => return gradient,
        };
        std::array::from_fn(|a| if a == 0 { first } else { 0.0 })
    }
}

/// How a response departs from the continuous part of its distribution.
pub struct Departure {
    /// The response minus the mean of the continuous part.
    pub residual: f64,
    /// The saturated log-density, whose mean is the response, minus the fitted one. This is half
    /// the unit deviance.
    pub saturated_gain: f64,
    /// The score for the mean, divided by its standard deviation.
    pub standard_score: f64,
    /// The derivatives of the first two scores with respect to the response, or NaN if they are not
    /// known.
    pub score_derivatives: [f64; 2],
}
