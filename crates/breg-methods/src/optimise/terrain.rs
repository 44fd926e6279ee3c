//! One sample's likelihood, with the means to move about on it.

use super::climb::{Climber, Effort, Sketch};
use super::limits::ClimbWithLimits;
use super::maximum::{Optimizer, Outcome, Summit};
use super::scoring::Forbidden;
use breg_likelihood::anatomy::{Anatomy, Hint};
use breg_likelihood::{
    Cause, Extent, Failure, Freedom, Guide, Height, Likelihood, LocalMaxima, Muted, Observer,
    Sample, StartRequest,
};

pub(super) struct Terrain<'t, 'a> {
    pub climber: &'t mut Climber<'a>,
    pub anatomy: &'t dyn Anatomy,
    pub observer: &'t dyn Observer,
    /// The climbs so far, by which long work is bounded.
    pub climbs: usize,
    /// Their steps. A climb that crawls along a ridge takes ten times as many as another.
    pub steps: usize,
    /// Off for a model whose very maximum is blurred, since nothing would be left to trust.
    pub minds_blur: bool,
    likelihood: &'t dyn Likelihood,
    sample: &'t Sample,
    local_maxima: LocalMaxima,
    /// Made on first use: a climb from a good start needs none.
    guide: Option<Box<dyn Guide + 't>>,
}

impl<'t, 'a> Terrain<'t, 'a> {
    pub fn new(
        climber: &'t mut Climber<'a>,
        likelihood: &'t dyn Likelihood,
        anatomy: &'t dyn Anatomy,
        sample: &'t Sample,
        local_maxima: LocalMaxima,
        observer: &'t dyn Observer,
    ) -> Self {
        Terrain {
            climber,
            anatomy,
            observer,
            climbs: 0,
            steps: 0,
            minds_blur: true,
            likelihood,
            sample,
            local_maxima,
            guide: None,
        }
    }

    pub fn guide(&mut self) -> Option<&mut (dyn Guide + 't)> {
        if self.guide.is_none() {
            self.guide = self.new_guide(Extent::Part);
        }
        self.guide.as_deref_mut()
    }

    /// The values that put a pole in the spread, but for a parameter that is `already` among them.
    pub fn poles(&self, already: impl Fn(usize) -> Option<f64>) -> Vec<Forbidden> {
        let mut forbidden = Vec::new();
        for hint in self.anatomy.hints() {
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

    pub fn whole_guide(&self) -> Option<Box<dyn Guide + 't>> {
        self.new_guide(Extent::Whole)
    }

    fn new_guide(&self, extent: Extent) -> Option<Box<dyn Guide + 't>> {
        self.likelihood.search_support().guide(StartRequest {
            sample: self.sample,
            anatomy: self.anatomy,
            extent,
            local_maxima: self.local_maxima,
        })
    }

    pub fn can_search(&mut self) -> bool {
        !self.anatomy.hints().is_empty() && self.guide().is_some()
    }

    /// Each position that is not held and enters its predictor nonlinearly, with its hint.
    pub fn free_nonlinear(&self) -> Vec<(usize, &'t Hint)> {
        let nonlinear = self.anatomy.hints().iter().filter(|hint| !hint.is_linear());
        let positions = nonlinear.flat_map(|hint| hint.positions.clone().map(move |r| (r, hint)));
        positions
            .filter(|&(r, _)| !self.climber.held()[r])
            .collect()
    }

    /// A climb that the observer hears of.
    pub fn climb_aloud(&mut self, start: &[f64], effort: Effort) -> Outcome {
        self.climb_for(start, effort, self.observer)
    }

    /// A brief and quiet climb.
    pub fn climb(&mut self, start: &[f64]) -> Outcome {
        self.climb_for(
            start,
            Effort::Brief(Optimizer::Scoring),
            &Muted(self.observer),
        )
    }

    fn climb_for(&mut self, start: &[f64], effort: Effort, observer: &dyn Observer) -> Outcome {
        let climb = ClimbWithLimits {
            climber: self.climber,
            sample: self.sample,
            effort,
            observer,
        };
        let outcome = climb.run(start);
        self.judged(outcome)
    }

    pub fn sketch(&mut self, start: &[f64]) -> Option<Sketch> {
        self.climber.sketch(self.sample, start)
    }

    /// Marks a failure whose log-likelihood means nothing.
    fn judged(&mut self, outcome: Outcome) -> Outcome {
        self.climbs += 1;
        self.steps += self.climber.steps();
        let mut failure = match outcome {
            Err(failure) if failure.loglik.is_finite() => failure,
            other => return other,
        };
        let has_levelled = failure.height == Height::Supremum;
        if !has_levelled && self.is_degenerate(&failure.at) {
            failure.height = Height::Degenerate;
        } else if self.is_blurred(&failure.at) {
            failure.height = Height::Blurred;
        }
        Err(failure)
    }

    /// See [`Guide::blur`].
    pub fn blur(&mut self, at: &[f64]) -> f64 {
        if !self.minds_blur || self.anatomy.hints().iter().all(Hint::is_linear) {
            return 0.0;
        }
        self.guide().map_or(0.0, |guide| guide.blur(at))
    }

    pub fn is_blurred(&mut self, at: &[f64]) -> bool {
        self.blur(at) > 1.0
    }

    pub fn is_saturated(&self, at: &[f64]) -> bool {
        self.likelihood
            .search_support()
            .is_saturated(self.sample, at)
    }

    pub fn is_degenerate(&mut self, at: &[f64]) -> bool {
        self.guide().is_some_and(|guide| guide.is_degenerate(at))
    }

    /// Takes the fitted values at `at` as those that imitations aim for. Returns whether it could.
    pub fn take_as_model(&mut self, at: &[f64]) -> bool {
        self.guide()
            .is_some_and(|guide| guide.take_as_model(at).is_ok())
    }

    /// `at`, with its free parameters changed to imitate the model, and the distance that is left.
    pub fn imitation(&mut self, at: &[f64], freedom: Freedom) -> Option<(Vec<f64>, f64)> {
        let held = self.climber.held().to_vec();
        let mut at = at.to_vec();
        let distance = self.guide()?.imitate(&mut at, &held, freedom).ok()?;
        Some((at, distance))
    }

    /// Climbs with the held values of `moved`, from the point whose curve is nearest to `from`'s.
    /// A maximum that rounding blurs is a failure here.
    pub fn climb_beside(&mut self, from: &[f64], moved: &[f64]) -> Outcome {
        let has_model = self.take_as_model(from);
        let imitation = has_model
            .then(|| self.imitation(moved, Freedom::All))
            .flatten();
        let imitated = imitation.map(|(start, _)| self.climb(&start));
        let outcome = match imitated {
            Some(outcome) if !outcome.failed_as(Cause::Undefined) => outcome,
            _ => self.climb(moved),
        };
        self.unless_blurred(outcome)
    }

    pub fn unless_blurred(&mut self, outcome: Outcome) -> Outcome {
        match outcome {
            Ok(maximum) if self.is_blurred(&maximum.estimate) => Err(Failure {
                loglik: maximum.loglik,
                height: Height::Blurred,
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
