//! Response distributions.

mod beta;
mod inflated;
mod normal;
mod terms;

pub use beta::Beta;
pub use inflated::Inflated;
pub use normal::Normal;
pub use terms::Terms;

use crate::{Domain, Observation, Random};

/// The most parameters that a family may have.
pub const MAX_FAMILY_PARAMETERS: usize = 4;

/// One number for each parameter of a family.
pub type PerParameter<T = f64> = [T; MAX_FAMILY_PARAMETERS];

/// A distribution of the response, with up to four parameters. The first is its mean or location.
pub trait Family: Send + Sync {
    /// The range of each parameter.
    fn domains(&self) -> &[Domain];

    /// Fills in the log-density and its derivatives on each row of a block.
    fn terms(&self, terms: &mut Terms);

    /// A random response, for the parametric bootstrap and for simulation.
    fn draw(&self, at: &Point, random: &mut Random) -> Observation;

    /// Rough constants for the parameters after the first, given rough means.
    #[doc(hidden)]
    fn start(&self, _rows: &[RoughRow]) -> PerParameter {
        std::array::from_fn(|a| self.domains().get(a).map_or(0.0, |domain| domain.typical()))
    }

    /// Whether `terms` always sets every term, so that none need be cleared first.
    #[doc(hidden)]
    fn sets_every_term(&self) -> bool {
        false
    }

    #[doc(hidden)]
    fn distribution(&self) -> Option<&dyn Distribution> {
        None
    }
}

/// A family's parameters on one row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub(crate) values: PerParameter,
    pub(crate) complements: PerParameter,
}

impl Point {
    /// The value of a parameter, counted from 0.
    pub fn value(&self, parameter: usize) -> f64 {
        self.values[parameter]
    }

    /// One minus a parameter in [`Domain::Unit`], accurate where its value rounds to 1.
    pub fn complement(&self, parameter: usize) -> f64 {
        self.complements[parameter]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct RoughRow {
    pub response: f64,
    pub mean: f64,
    pub weight: f64,
}

/// The weighted mean of `value` over the rows where it is finite.
fn rough_mean(rows: &[RoughRow], value: impl Fn(&RoughRow) -> f64) -> f64 {
    let finite = rows
        .iter()
        .map(|row| (row.weight, value(row)))
        .filter(|(_, value)| value.is_finite());
    let (total, sum) = finite.fold((0.0, 0.0), |(total, sum), (weight, value)| {
        (total + weight, sum + weight * value)
    });
    sum / total
}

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
    /// The mean's derivatives in the family's parameters, unless it is simply the first of them.
    pub mean_gradient: Option<PerParameter>,
}

/// How a response departs from the continuous part of its distribution.
pub struct Departure {
    /// The log-density with the mean moved to the response, less that at the mean.
    pub saturated_gain: f64,
    /// The mean's score over its standard deviation.
    pub standard_score: f64,
    /// The derivatives of the first two scores in the response.
    pub score_slopes: [f64; 2],
}
