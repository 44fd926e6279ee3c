//! Compares the result of a maximisation with the family's limits, which no step can reach or leave.
//!
//! A limit is a value of a parameter at which the family becomes a simpler one. On Poisson counts, for
//! example, a negative binomial has its supremum at an infinite `size`. So a maximisation that fails, or that
//! leaves such a parameter poorly determined, is repeated with the parameter at its limit. A fit at a limit
//! is accepted only if no value on the approach to that limit is better.

use super::maximiser::{Effort, Maximiser};
use super::maximum::{EndPoint, Outcome};
use breg_likelihood::{Cause, Limit, Observer, Sample};

/// A limit is preferred unless its log-likelihood is lower by more than this.
const AS_HIGH: f64 = 1e-6;
/// A smaller change of log-likelihood on the approach to a limit may be rounding.
const LEAST_CHANGE: f64 = 1e-7;
/// A failed fit replaces a maximum at a limit only if its log-likelihood is this much higher.
const CLEARLY_HIGHER: f64 = 1e-4;
/// A maximum is compared with a limit if a move of one standard error leaves less than this share of the
/// distance to the limit.
const POORLY_DETERMINED: f64 = 0.7;
/// How many times a maximisation towards a very flat maximum is resumed.
const MAX_RESUMPTIONS: usize = 6;

/// One maximisation, followed by its comparisons with the fits at each limit.
pub(super) struct LimitComparison<'c, 'a> {
    pub maximiser: &'c mut Maximiser<'a>,
    pub sample: &'c Sample,
    pub effort: Effort,
    pub observer: &'c dyn Observer,
}

impl LimitComparison<'_, '_> {
    pub fn run(mut self, start: &[f64]) -> Outcome {
        let mut outcome = self.maximise(start);
        let mut limits: Vec<(usize, Limit)> = self.maximiser.region().limits().collect();
        limits.retain(|&(r, _)| !self.maximiser.held()[r]);
        for &(position, limit) in &limits {
            if outcome.loglik().is_finite() && outcome.at()[position] != limit.value {
                outcome = self.at_limit(&outcome, position, limit).unwrap_or(outcome);
            }
        }
        for &(position, limit) in &limits {
            if outcome.loglik().is_finite() && outcome.at()[position] == limit.value {
                outcome = self.off_limit(&outcome, position, limit).unwrap_or(outcome);
            }
        }
        outcome
    }

    fn maximise(&mut self, start: &[f64]) -> Outcome {
        self.maximiser
            .maximise(self.sample, start, self.effort, self.observer)
    }

    /// The fit with one more parameter at its limit, if that is as good as `reached`. Failing that, a maximum
    /// short of the limit.
    fn at_limit(&mut self, reached: &Outcome, position: usize, limit: Limit) -> Option<Outcome> {
        let mut start = reached.at().to_vec();
        if let Ok(maximum) = reached {
            let value = start[position];
            let error = maximum.covariance.get(position, position).sqrt();
            let nearer = limit.distance(value + limit.side * error);
            // A restricted fit with random effects has no standard errors, so its `error` is not positive.
            if error > 0.0 && nearer > POORLY_DETERMINED * limit.distance(value) {
                return None;
            }
        }
        start[position] = limit.value;
        let at_limit = self.maximiser.loglik_at(self.sample, &start)?;
        let at_reached = self.maximiser.loglik_at(self.sample, reached.at())?;
        let is_already_as_high = at_limit > at_reached - AS_HIGH;
        if reached.is_ok() && !is_already_as_high {
            return None;
        }
        let found = self.maximise(&start);
        let is_as_high = is_already_as_high || found.loglik() > reached.loglik() - AS_HIGH;
        let is_no_worse = found.is_ok() || (reached.is_err() && found.loglik().is_finite());
        if is_as_high && is_no_worse || found.failed_as(Cause::Interrupted) {
            return Some(found);
        }
        self.short_of_limit(reached, position)
    }

    /// Resumes a maximisation that seemed to diverge towards a limit which is known to be lower. A finite
    /// maximum then lies ahead, but it is so flat that the approach to it looks like divergence.
    fn short_of_limit(&mut self, reached: &Outcome, position: usize) -> Option<Outcome> {
        let mut last = reached.clone();
        for _ in 0..MAX_RESUMPTIONS {
            let failure = last.as_ref().err()?;
            if failure.cause != Cause::Runaway || !failure.parameters.contains(&position) {
                return None;
            }
            last = self.maximise(&failure.at);
            if last.is_ok() {
                return Some(last);
            }
        }
        None
    }

    /// A better fit than `reached`, which is at the limit, with this parameter away from the limit.
    fn off_limit(&mut self, reached: &Outcome, position: usize, limit: Limit) -> Option<Outcome> {
        let at_limit = self.maximiser.loglik_at(self.sample, reached.at())?;
        let least_change = LEAST_CHANGE.max(1e2 * f64::EPSILON * at_limit.abs());
        let mut start = reached.at().to_vec();
        for value in limit.approach() {
            start[position] = value;
            let Some(loglik) = self.maximiser.loglik_at(self.sample, &start) else {
                continue;
            };
            if (loglik - at_limit).abs() < least_change {
                break;
            }
            if loglik > at_limit {
                let found = self.maximise(&start);
                let found = self.short_of_limit(&found, position).unwrap_or(found);
                let needed = if found.is_err() && reached.is_ok() {
                    CLEARLY_HIGHER
                } else {
                    AS_HIGH
                };
                return (found.loglik() > reached.loglik() + needed).then_some(found);
            }
        }
        None
    }
}
