//! One sample's likelihood, with the means to move about on it.

use super::limits::LimitComparison;
use super::maximiser::{Effort, Maximiser, RoughFit};
use super::maximum::{EndPoint, Optimizer, Outcome};
use super::scoring::Forbidden;
use breg_likelihood::structure::{Hint, Structure};
use breg_likelihood::{
    Cause, Extent, Failure, Freedom, Initialiser, Likelihood, LocalMaxima, LoglikStatus, Muted,
    Observer, Sample, StartRequest,
};

pub(super) struct SearchContext<'t, 'a> {
    pub maximiser: &'t mut Maximiser<'a>,
    pub structure: &'t dyn Structure,
    pub observer: &'t dyn Observer,
    /// The climbs so far, by which long work is bounded.
    pub maximisations: usize,
    /// Their steps. A climb that crawls along a ridge takes ten times as many as another.
    pub steps: usize,
    /// Off for a model whose very maximum is blurred, since nothing would be left to trust.
    pub checks_precision: bool,
    likelihood: &'t dyn Likelihood,
    sample: &'t Sample,
    local_maxima: LocalMaxima,
    /// Made on first use: a climb from a good start needs none.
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
            likelihood,
            sample,
            local_maxima,
            initialiser: None,
        }
    }

    pub fn initialiser(&mut self) -> Option<&mut (dyn Initialiser + 't)> {
        if self.initialiser.is_none() {
            self.initialiser = self.new_initialiser(Extent::Part);
        }
        self.initialiser.as_deref_mut()
    }

    /// The values that put a pole in the spread, but for a parameter that is `already` among them.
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

    /// A climb that the observer hears of.
    pub fn maximise_reporting(&mut self, start: &[f64], effort: Effort) -> Outcome {
        self.maximise_with(start, effort, self.observer)
    }

    /// A brief and quiet climb.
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

    /// Marks a failure whose log-likelihood means nothing.
    fn with_status(&mut self, outcome: Outcome) -> Outcome {
        self.maximisations += 1;
        self.steps += self.maximiser.steps();
        let mut failure = match outcome {
            Err(failure) if failure.loglik.is_finite() => failure,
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

    /// Takes the fitted values at `at` as those that imitations aim for. Returns whether it could.
    pub fn set_target(&mut self, at: &[f64]) -> bool {
        self.initialiser()
            .is_some_and(|initialiser| initialiser.set_target(at).is_ok())
    }

    /// `at`, with its free parameters changed to imitate the model, and the distance that is left.
    pub fn match_target(&mut self, at: &[f64], freedom: Freedom) -> Option<(Vec<f64>, f64)> {
        let held = self.maximiser.held().to_vec();
        let mut at = at.to_vec();
        let distance = self
            .initialiser()?
            .match_target(&mut at, &held, freedom)
            .ok()?;
        Some((at, distance))
    }

    /// Climbs with the held values of `moved`, from the point whose curve is nearest to `from`'s.
    /// A maximum that rounding blurs is a failure here.
    pub fn maximise_beside(&mut self, from: &[f64], moved: &[f64]) -> Outcome {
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

/// `at` with one value changed.
pub(super) fn with_value(at: &[f64], position: usize, value: f64) -> Vec<f64> {
    let mut changed = at.to_vec();
    changed[position] = value;
    changed
}
