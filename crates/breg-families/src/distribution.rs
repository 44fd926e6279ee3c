//! What predictions and diagnostics ask of a family.

use super::point::{PerParameter, Point};
use breg_likelihood::Observation;

/// What prediction and diagnostics need, beyond the likelihood.
pub trait Distribution: Sync {
    fn moments(&self, at: &Point) -> Moments;

    /// The logarithms of the probabilities below and above `y`. `share` of a mass at `y` counts as below.
    fn log_tails(&self, y: Observation, at: &Point, share: f64) -> (f64, f64);

    fn quantile(&self, probability: f64, at: &Point) -> f64;

    /// `None` where `y` is a point of mass.
    fn departure(&self, y: Observation, at: &Point) -> Option<Departure>;
}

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
    /// With its derivatives in each of them, and the range that it lies in.
    Composite {
        gradient: PerParameter,
        low: f64,
        high: f64,
    },
}

/// How a response departs from the continuous part of its distribution.
pub struct Departure {
    /// The response less that part's mean.
    pub residual: f64,
    /// The log-density with the mean moved to the response, less that at the mean.
    pub saturated_gain: f64,
    /// The mean's score over its standard deviation.
    pub standard_score: f64,
    /// The derivatives of the first two scores in the response. NaN where they are not known.
    pub score_slopes: [f64; 2],
}
