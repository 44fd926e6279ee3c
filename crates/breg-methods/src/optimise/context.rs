//! What every stage of a search shares: one sample's likelihood, its maximiser and its initialiser.

use super::limits::LimitComparison;
use super::maximiser::{Effort, Maximiser, RoughFit};
use super::maximum::{EndPoint, Maximum, Optimizer, Outcome};
use super::scoring::Forbidden;
use breg_likelihood::structure::{Hint, Structure};
use breg_likelihood::{
    Cause, Extent, Failure, Freedom, Initialiser, Likelihood, LocalMaxima, LoglikStatus, Muted,
    Observer, Sample, StartRequest,
};

/// The tools and the running counts of one search. Its *target* is a set of fitted values, which the
/// initialiser can match with other parameters by least squares.
pub(super) struct SearchContext<'t, 'a> {
    pub maximiser: &'t mut Maximiser<'a>,
    pub structure: &'t dyn Structure,
    pub observer: &'t dyn Observer,
    /// The number of maximisations so far, by which long searches are bounded.
    pub maximisations: usize,
    /// The number of their scoring steps. A maximisation that diverges takes ten times as many as another.
    pub steps: usize,
    /// Whether points that rounding makes imprecise are rejected. It is off if the maximum itself is such a
    /// point, since no point would be left to trust.
    pub checks_precision: bool,
    /// Whether a maximum whose quadrature has not settled counts as a failure. It does in a restricted fit,
    /// which has no warnings of its own.
    pub needs_settled_integral: bool,
    likelihood: &'t dyn Likelihood,
    sample: &'t Sample,
    local_maxima: LocalMaxima,
    /// It is made on first use, because a maximisation from a good start needs none.
    initialiser: Option<Box<dyn Initialiser + 't>>,
}

impl<'t, 'a> SearchContext<'t, 'a> {
    pub fn new(
        maximiser: &'t mut Maximiser<'a>,
        likelihood: &'t dyn Likelihood,
        structure: &'t dyn Structure,
        sample: &'t Sample,
        local_maxima: LocalMaxima,
        observer: &'t dyn Observer,
    ) -> Self {
        SearchContext {
            maximiser,
            structure,
            observer,
            maximisations: 0,
            steps: 0,
            checks_precision: true,
            needs_settled_integral: false,
            likelihood,
            sample,
            local_maxima,
            initialiser: None,
        }
    }

    /// The model's initialiser, if it has one. On a long table it uses a subsample.
    pub fn initialiser(&mut self) -> Option<&mut (dyn Initialiser + 't)> {
        if self.initialiser.is_none() {
            self.initialiser = self.new_initialiser(Extent::Part);
        }
        self.initialiser.as_deref_mut()
    }

    /// The ranges of values that would put a pole of a dispersion predictor among the data. A parameter whose
    /// value is `already` in such a range is exempt.
    pub fn poles(&self, already: impl Fn(usize) -> Option<f64>) -> Vec<Forbidden> {
        let mut forbidden = Vec::new();
        for hint in self.structure.hints() {
            let Some(values) = hint.forbidden() else {
                continue;
            };
            for position in hint.positions.clone() {
                if already(position).is_none_or(|value| !values.contains(&value)) {
                    forbidden.push(Forbidden {
                        position,
                        values: values.clone(),
                    });
                }
            }
        }
        forbidden
    }

    /// A new initialiser that uses all the rows.
    pub fn whole_initialiser(&self) -> Option<Box<dyn Initialiser + 't>> {
        self.new_initialiser(Extent::Whole)
    }

    fn new_initialiser(&self, extent: Extent) -> Option<Box<dyn Initialiser + 't>> {
        self.likelihood.search_support().initialiser(StartRequest {
            sample: self.sample,
            structure: self.structure,
            extent,
            local_maxima: self.local_maxima,
        })
    }

    /// Whether the model can propose start values.
    pub fn can_search(&mut self) -> bool {
        !self.structure.hints().is_empty() && self.initialiser().is_some()
    }

    /// Each position that is not held and enters its predictor nonlinearly, with its hint.
    pub fn free_nonlinear(&self) -> Vec<(usize, &'t Hint)> {
        let nonlinear = self
            .structure
            .hints()
            .iter()
            .filter(|hint| !hint.is_linear());
        let positions = nonlinear.flat_map(|hint| hint.positions.clone().map(move |r| (r, hint)));
        positions
            .filter(|&(r, _)| !self.maximiser.held()[r])
            .collect()
    }

    /// Maximises from `start`, and reports each iteration to the observer.
    pub fn maximise_reporting(&mut self, start: &[f64], effort: Effort) -> Outcome {
        self.maximise_with(start, effort, self.observer)
    }

    /// Maximises briefly from `start`, without reporting iterations.
    pub fn maximise(&mut self, start: &[f64]) -> Outcome {
        self.maximise_with(
            start,
            Effort::Brief(Optimizer::Scoring),
            &Muted(self.observer),
        )
    }

    fn maximise_with(&mut self, start: &[f64], effort: Effort, observer: &dyn Observer) -> Outcome {
        let maximise = LimitComparison {
            maximiser: self.maximiser,
            sample: self.sample,
            effort,
            observer,
        };
        let outcome = maximise.run(start);
        self.with_status(outcome)
    }

    pub fn rough_fit(&mut self, start: &[f64]) -> Option<RoughFit> {
        self.maximiser.rough_fit(self.sample, start)
    }

    /// Counts a maximisation, and marks a failure whose log-likelihood is degenerate or imprecise.
    fn with_status(&mut self, outcome: Outcome) -> Outcome {
        self.maximisations += 1;
        self.steps += self.maximiser.steps();
        let mut failure = match outcome {
            Err(failure)
                if failure.loglik.is_finite() && failure.status != LoglikStatus::Unresolved =>
            {
                failure
            }
            Ok(maximum) if self.needs_settled_integral && is_unsettled(&maximum) => {
                return Err(Failure {
                    loglik: maximum.loglik,
                    status: LoglikStatus::Unresolved,
                    ..Failure::new(Cause::Stalled, &maximum.estimate)
                });
            }
            other => return other,
        };
        let has_plateaued = failure.status == LoglikStatus::Supremum;
        if !has_plateaued && self.is_degenerate(&failure.at) {
            failure.status = LoglikStatus::Degenerate;
        } else if self.is_imprecise(&failure.at) {
            failure.status = LoglikStatus::Imprecise;
        }
        Err(failure)
    }

    /// See [`Initialiser::rounding_error`].
    pub fn rounding_error(&mut self, at: &[f64]) -> f64 {
        if !self.checks_precision || self.structure.hints().iter().all(Hint::is_linear) {
            return 0.0;
        }
        self.initialiser()
            .map_or(0.0, |initialiser| initialiser.rounding_error(at))
    }

    /// Whether rounding in the predictors at `at` is large enough to show in the log-likelihood.
    pub fn is_imprecise(&mut self, at: &[f64]) -> bool {
        self.rounding_error(at) > 1.0
    }

    pub fn is_saturated(&self, at: &[f64]) -> bool {
        self.likelihood
            .search_support()
            .is_saturated(self.sample, at)
    }

    pub fn is_degenerate(&mut self, at: &[f64]) -> bool {
        self.initialiser()
            .is_some_and(|initialiser| initialiser.is_degenerate(at))
    }

    /// Makes the fitted values at `at` the target. Returns whether they are defined.
    pub fn set_target(&mut self, at: &[f64]) -> bool {
        self.initialiser()
            .is_some_and(|initialiser| initialiser.set_target(at).is_ok())
    }

    /// `at`, with its free parameters changed to bring its fitted values near to the target, and the distance
    /// that is left in standard errors.
    pub fn match_target(&mut self, at: &[f64], freedom: Freedom) -> Option<(Vec<f64>, f64)> {
        let held = self.maximiser.held().to_vec();
        let mut at = at.to_vec();
        let distance = self
            .initialiser()?
            .match_target(&mut at, &held, freedom)
            .ok()?;
        Some((at, distance))
    }

    /// `moved`, with each free [raised rate](Hint::is_raised_rate) changed so that its curve is at the same place
    /// as at `from`, whatever has become of its exponent.
    pub fn with_rates_carried(&self, from: &[f64], moved: &[f64]) -> Vec<f64> {
        let mut carried = moved.to_vec();
        for (r, hint) in self.free_nonlinear() {
            if let Some(exponent) = hint.exponent_of(self.structure.hints(), r) {
                let rate = moved[r].powf(moved[exponent] / from[exponent]);
                carried[r] = if rate.is_normal() { rate } else { moved[r] };
            }
        }
        carried
    }

    /// Maximises with the held values of `moved`. It starts from the point whose curve is nearest to that of
    /// `from`. An imprecise maximum counts as a failure.
    pub fn maximise_beside(&mut self, from: &[f64], moved: &[f64]) -> Outcome {
        let moved = &self.with_rates_carried(from, moved);
        let has_target = self.set_target(from);
        let match_target = has_target
            .then(|| self.match_target(moved, Freedom::All))
            .flatten();
        let from_matched = match_target.map(|(start, _)| self.maximise(&start));
        let outcome = match from_matched {
            Some(outcome) if !outcome.failed_as(Cause::Undefined) => outcome,
            _ => self.maximise(moved),
        };
        self.unless_imprecise(outcome)
    }

    /// Turns a maximum that rounding makes imprecise into a failure.
    pub fn unless_imprecise(&mut self, outcome: Outcome) -> Outcome {
        match outcome {
            Ok(maximum) if self.is_imprecise(&maximum.estimate) => Err(Failure {
                loglik: maximum.loglik,
                status: LoglikStatus::Imprecise,
                ..Failure::new(Cause::Runaway, &maximum.estimate)
            }),
            other => other,
        }
    }
}

/// Whether the quadrature at a maximum is too inexact for a likelihood ratio.
fn is_unsettled(maximum: &Maximum) -> bool {
    /// A likelihood ratio tolerates this error in a log-likelihood.
    const TOLERANCE: f64 = 0.05;
    maximum
        .integration
        .and_then(|own| own.unsettled)
        .is_some_and(|change| change.abs() > TOLERANCE)
}

/// `at` with one value changed.
pub(super) fn with_value(at: &[f64], position: usize, value: f64) -> Vec<f64> {
    let mut changed = at.to_vec();
    changed[position] = value;
    changed
}
