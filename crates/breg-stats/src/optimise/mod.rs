//! Maximum likelihood: the given start first, and a search where that is missing or fails.

mod bfgs;
mod blame;
mod choose;
mod climb;
mod kink;
mod scoring;

use crate::start::{Hint, Starter};
use crate::{Cause, Covariance, Failure, Observer, Regression, Sample};
use climb::Climber;

/// A start that needs more steps than this was not aimed at the maximum that it reached.
const WANDERING_STEPS: usize = 25;

/// How the likelihood is maximised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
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
    Given,
    LeastSquares,
    Search,
    /// The search, after the given values had failed in this way.
    SearchAfter(Cause),
    /// The search, after the given values had wandered to a lower maximum.
    SearchAbove,
}

#[derive(Clone, Debug)]
pub struct Maximum {
    pub estimate: Vec<f64>,
    pub loglik: f64,
    pub covariance: Covariance,
    pub scoring_steps: usize,
    pub newton_steps: usize,
    pub bfgs_steps: usize,
    /// The length of the last step, in standard errors.
    pub distance: f64,
    pub origin: Origin,
    /// The parameters in which it lies on a kink.
    pub kinks: Vec<usize>,
    /// Other maxima of similar likelihood, each with its log-likelihood.
    pub rivals: Vec<(Vec<f64>, f64)>,
    /// A failed search that reached a higher likelihood, which makes this maximum a local one.
    pub beaten_by: Option<Failure>,
}

/// Fits one model to any number of samples, in the same working space.
pub struct Fitter<'a> {
    climber: Climber<'a>,
    /// Without hints there is no search, and every start value must be given.
    hints: &'a [Hint],
    pub optimizer: Optimizer,
}

impl<'a> Fitter<'a> {
    pub fn new(regression: Regression<'a>, hints: &'a [Hint]) -> Self {
        Fitter {
            climber: Climber::new(regression),
            hints,
            optimizer: Optimizer::Scoring,
        }
    }

    pub fn regression(&self) -> Regression<'a> {
        self.climber.regression()
    }

    /// Keeps these parameters at their start values.
    pub fn hold(&mut self, held: &[bool]) {
        self.climber.hold(held);
    }

    /// The estimate alone, from a start that is near it. It allocates nothing unless it stalls.
    pub fn refit(
        &mut self,
        sample: &Sample,
        start: &[f64],
        observer: &dyn Observer,
    ) -> Result<&[f64], Cause> {
        self.climber.refit(sample, start, observer)
    }

    /// The maximum that `start` leads to, with no search.
    pub fn climb(
        &mut self,
        sample: &Sample,
        start: &[f64],
        observer: &dyn Observer,
    ) -> Result<Maximum, Failure> {
        self.climber.climb(sample, start, self.optimizer, observer)
    }

    pub fn maximise(
        &mut self,
        sample: &Sample,
        given: &[Option<f64>],
        observer: &dyn Observer,
    ) -> Result<Maximum, Failure> {
        let fixed: Vec<Option<f64>> = given
            .iter()
            .zip(self.climber.held())
            .map(|(value, &held)| value.filter(|_| held))
            .collect();
        let complete: Option<Vec<f64>> = given.iter().copied().collect();
        let first = match &complete {
            Some(start) => self.climb(sample, start, observer),
            None => self.search(sample, given, &[], observer),
        };
        if given == fixed || self.hints.is_empty() {
            return first;
        }
        match first {
            Ok(maximum) if self.wandered_to(&maximum) => {
                match self.search(sample, &fixed, given, observer) {
                    Ok(other) if other.loglik > maximum.loglik + 0.01 => Ok(Maximum {
                        origin: Origin::SearchAbove,
                        ..other
                    }),
                    _ => Ok(maximum),
                }
            }
            Err(failure) if failure.cause != Cause::Interrupted => {
                let origin = Origin::SearchAfter(failure.cause);
                let second = self.search(sample, &fixed, given, observer);
                choose::after_failure(failure, second).map(|maximum| Maximum { origin, ..maximum })
            }
            outcome => outcome,
        }
    }

    fn wandered_to(&self, maximum: &Maximum) -> bool {
        let was_rescued = self.optimizer == Optimizer::Scoring && maximum.bfgs_steps > 0;
        was_rescued || maximum.scoring_steps + maximum.bfgs_steps > WANDERING_STEPS
    }

    /// Climbs from the best starts that keep the `fixed` values. Among equals, it takes the nearest to `preferred`.
    fn search(
        &mut self,
        sample: &Sample,
        fixed: &[Option<f64>],
        preferred: &[Option<f64>],
        observer: &dyn Observer,
    ) -> Result<Maximum, Failure> {
        // Beside a nearly constant precision, its nonlinear parameters would leap. The linear ones go first.
        let curved = self
            .hints
            .iter()
            .filter(|hint| hint.predictor > 0 && !hint.is_linear);
        let curved: Vec<usize> = curved
            .flat_map(|hint| hint.positions.clone())
            .filter(|&r| fixed[r].is_none())
            .collect();
        let mut outcomes = Vec::new();
        // Starts found on part of a long table may be undefined on the rest.
        for thinned in [true, false] {
            let mut starter = Starter::new(
                self.regression(),
                sample,
                self.hints,
                fixed,
                thinned,
                observer,
            );
            let origin = match starter.is_linear() {
                true if fixed.iter().any(Option::is_some) => Origin::Given,
                true => Origin::LeastSquares,
                false => Origin::Search,
            };
            let starts = starter.starts(preferred);
            let most = if self.climber.is_long() {
                3
            } else {
                usize::MAX
            };
            for start in starts.into_iter().take(most) {
                let start = if curved.is_empty() {
                    start
                } else {
                    self.climber.approach(sample, &start, &curved)
                };
                outcomes.push(
                    self.climb(sample, &start, observer)
                        .map(|maximum| Maximum { origin, ..maximum }),
                );
            }
            let undefined = |outcome: &Result<_, Failure>| matches!(outcome, Err(failure) if failure.cause == Cause::Undefined);
            if !starter.is_thinned() || !outcomes.iter().all(undefined) {
                break;
            }
        }
        choose::best(outcomes, preferred)
    }
}
