//! The entry point of maximum likelihood. It tries the given start values first, and searches from many
//! starts if they are missing or fail.

use super::canonical::{has_phase_wrapped, make_canonical, mirror_images, move_to};
use super::choose::{self, NOTABLE};
use super::context::SearchContext;
use super::divergence::{follow_divergence, is_inconclusive};
use super::equivalents::{self, Equivalents};
use super::failure_cause::classify;
use super::flat::flat_parameters;
use super::maximiser::{Effort, Maximiser};
use super::maximum::{EndPoint, Maximum, Optimizer, Origin, Outcome};
use super::multistart::MultiStart;
use super::restricted::Restricted;
use breg_likelihood::structure::Structure;
use breg_likelihood::{Cause, Failure, Likelihood, Muted, Observer, Sample};

/// In log-likelihood for each row: how much lower a maximum may be and still serve as a start for a larger model.
const LOSS_PER_ROW: f64 = 0.1;

/// A given start is trusted if it reaches a maximum within this many steps. One that needs more was not
/// chosen to select that maximum, so a search checks for a higher one.
const MAX_DIRECT_STEPS: usize = 25;

/// Fits one model to any number of samples, in the same working space.
pub struct Fitter<'a> {
    maximiser: Maximiser<'a>,
    likelihood: &'a dyn Likelihood,
    structure: &'a dyn Structure,
    pub optimizer: Optimizer,
}

impl<'a> Fitter<'a> {
    pub fn new(likelihood: &'a dyn Likelihood, structure: &'a dyn Structure) -> Self {
        Fitter {
            maximiser: Maximiser::new(likelihood),
            likelihood,
            structure,
            optimizer: Optimizer::Scoring,
        }
    }

    fn context<'t>(
        &'t mut self,
        sample: &'t Sample,
        observer: &'t dyn Observer,
    ) -> SearchContext<'t, 'a> {
        SearchContext::new(
            &mut self.maximiser,
            self.likelihood,
            self.structure,
            sample,
            local_maxima,
            observer,
        )
    }

    /// Finds the estimate, without its covariance, from a start that is near it. It allocates nothing unless
    /// it stalls.
    pub fn refit(
        &mut self,
        sample: &Sample,
        start: &[f64],
        observer: &dyn Observer,
    ) -> Result<&[f64], Cause> {
        self.maximiser.refit(sample, start, observer)
    }

    /// Finds the maximum. `given` has each parameter's start value, or `None` where a search must find one.
    pub fn maximise(
        &mut self,
        sample: &Sample,
        given: &[Option<f64>],
        observer: &dyn Observer,
    ) -> Outcome {
        let optimizer = self.optimizer;
        let mut attempts = Attempts {
            context: self.context(sample, observer),
            given,
            optimizer,
        };
        let outcome = attempts
            .run()
            .map_err(|failure| classify(&mut attempts.context, failure));
        if observer.interrupted() {
            return Err(Failure::new(Cause::Interrupted, outcome.at()));
        }
        outcome
    }

    /// Refits as [`refit`](Self::refit) does, except that a parameter may reach a limit of the family or
    /// leave one. Returns the estimate and its log-likelihood.
    pub(crate) fn refit_with_limits(
        &mut self,
        sample: &Sample,
        start: &[f64],
        observer: &dyn Observer,
    ) -> Result<(Vec<f64>, f64), Cause> {
        if self.maximiser.region().limits().next().is_none() {
            let estimate = self.refit(sample, start, observer)?.to_vec();
            return Ok((estimate, self.maximiser.loglik()));
        }
        match self.context(sample, observer).maximise(start) {
            Ok(maximum) => Ok((maximum.estimate, maximum.loglik)),
            Err(failure) => Err(failure.cause),
        }
    }

    /// Makes a parameter keep its start value in every later fit.
    pub(crate) fn hold(&mut self, position: usize) {
        self.maximiser.set_held(position, true);
    }

    /// Start values for a larger model that contains this one: this model's maximum, then its equivalent optima,
    /// which may not be equivalent in the larger model, and then its other local maxima. The `fixed`
    /// parameters stay held afterwards.
    fn local_maxima(
        &mut self,
        sample: &Sample,
        fixed: &[Option<f64>],
        preferred: &[Option<f64>],
        observer: &dyn Observer,
    ) -> Vec<Vec<f64>> {
        for position in (0..fixed.len()).filter(|&r| fixed[r].is_some()) {
            self.hold(position);
        }
        let muted = Muted(observer);
        let mut context = self.context(sample, &muted);
        let poles = context.poles(|r| fixed[r]);
        context.maximiser.forbid(poles);
        let search = MultiStart {
            fixed,
            preferred,
            optimizer: Optimizer::Scoring,
        };
        let outcomes = search.run(&mut context, Vec::new());
        let mut reached: Vec<(f64, Vec<f64>)> = outcomes
            .iter()
            .flatten()
            .map(|own| (own.loglik, own.estimate.clone()))
            .collect();
        let Ok(mut maximum) = choose::best(outcomes, context.structure.hints(), preferred) else {
            // The larger model may have a maximum all the same.
            return context.initialiser().map_or(Vec::new(), |initialiser| {
                initialiser.starts(fixed, preferred, &muted)
            });
        };
        make_canonical(&mut context, &mut maximum, preferred);
        let mut local_maxima = mirror_images(&mut context, &maximum.estimate);
        // An exchange of parameters would move those that are fixed.
        let hints = context.structure.hints().iter();
        if hints
            .filter(|hint| hint.sets_shape)
            .flat_map(|hint| hint.positions.clone())
            .all(|r| fixed[r].is_none())
        {
            let exchanged = equivalents::exchanged_images(&mut context, &maximum, &local_maxima);
            local_maxima.splice(0..0, exchanged);
        }
        local_maxima.insert(0, maximum.estimate);
        // A maximum that is clearly lower here may be the highest in the larger model, whose further terms can
        // explain a share of every row.
        let floor = maximum.loglik - choose::SIMILAR - LOSS_PER_ROW * sample.total_weight();
        reached.retain(|&(loglik, _)| loglik > floor && loglik < maximum.loglik - NOTABLE);
        reached.sort_by(|a, b| b.0.total_cmp(&a.0));
        reached.dedup_by(|a, b| (a.0 - b.0).abs() < NOTABLE);
        let tied = maximum
            .other_maxima
            .into_iter()
            .filter(|own| own.loglik >= maximum.loglik - NOTABLE);
        local_maxima.extend(
            tied.map(|own| own.at)
                .chain(reached.into_iter().map(|(_, at)| at)),
        );
        local_maxima
    }

    /// Fills in [`Maximum::flat`], which is worth its cost only for a fit that someone will read.
    pub fn examine(&mut self, sample: &Sample, maximum: &mut Maximum, observer: &dyn Observer) {
        maximum.flat = flat_parameters(&mut self.context(sample, observer), maximum);
    }

    /// The other points within the bounds that have the same fitted values as `maximum`.
    pub fn equivalents(
        &mut self,
        sample: &Sample,
        maximum: &Maximum,
        observer: &dyn Observer,
    ) -> Equivalents {
        equivalents::find(&mut self.context(sample, observer), maximum)
    }

    /// Moves `maximum` to its equivalent optimum `to`. Returns `None` if the maximisation from there fails.
    pub fn moved(
        &mut self,
        sample: &Sample,
        maximum: &Maximum,
        to: &[f64],
        observer: &dyn Observer,
    ) -> Option<Maximum> {
        let mut moved = maximum.clone();
        let left = move_to(&mut self.context(sample, observer), &mut moved, to)?;
        moved.interchangeable = moved.interchangeable.and(Some(left));
        self.examine(sample, &mut moved, observer);
        Some(moved)
    }

    /// A maximiser that holds some parameters until it is dropped. `estimate` is the unrestricted one.
    pub(crate) fn restricted<'t>(
        &'t mut self,
        sample: &'t Sample,
        held: Vec<usize>,
        estimate: &[f64],
        observer: &'t dyn Observer,
    ) -> Restricted<'t, 'a> {
        Restricted::new(self.context(sample, observer), held, estimate)
    }
}

/// The search that a model may use on a simpler one: see [`breg_likelihood::LocalMaxima`].
pub(crate) fn local_maxima(
    likelihood: &dyn Likelihood,
    structure: &dyn Structure,
    sample: &Sample,
    fixed: &[Option<f64>],
    preferred: &[Option<f64>],
    observer: &dyn Observer,
) -> Vec<Vec<f64>> {
    Fitter::new(likelihood, structure).local_maxima(sample, fixed, preferred, observer)
}

/// The attempts of one fit: from the given start values, and then by a search.
struct Attempts<'t, 'a> {
    context: SearchContext<'t, 'a>,
    given: &'t [Option<f64>],
    optimizer: Optimizer,
}

impl Attempts<'_, '_> {
    fn run(&mut self) -> Outcome {
        let poles = self.context.poles(|r| self.given[r]);
        self.context.maximiser.forbid(poles);
        if self.given.iter().all(Option::is_none) {
            return self.search(self.given);
        }
        let first = match self.given.iter().copied().collect::<Option<Vec<f64>>>() {
            Some(start) => self.maximise_from_given(&start),
            None => self.search(self.given),
        };
        let was_direct = first
            .as_ref()
            .is_ok_and(|maximum| !self.took_indirect_path(maximum));
        if was_direct || first.failed_as(Cause::Interrupted) {
            return first;
        }
        let first = follow_divergence(&mut self.context, first);
        if !self.context.can_search() {
            return first;
        }
        let searched = self.search(&vec![None; self.given.len()]);
        match (first, searched) {
            (Ok(reached), Ok(mut found))
                if found.loglik > reached.loglik + NOTABLE + reached.tolerance() =>
            {
                found.origin = Origin::SearchAbove;
                Ok(found)
            }
            (Ok(reached), _) => Ok(reached),
            (Err(failure), searched) => {
                let origin = Origin::SearchAfter(failure.cause);
                choose::after_failure(failure, searched).map(|found| Maximum { origin, ..found })
            }
        }
    }

    fn maximise_from_given(&mut self, start: &[f64]) -> Outcome {
        let mut maximum = self
            .context
            .maximise_reporting(start, Effort::Full(self.optimizer))?;
        if has_phase_wrapped(
            self.context.structure.hints(),
            &maximum.estimate,
            self.given,
        ) {
            make_canonical(&mut self.context, &mut maximum, self.given);
        }
        Ok(maximum)
    }

    /// Whether the given start needed BFGS or many steps to reach `maximum`.
    fn took_indirect_path(&self, maximum: &Maximum) -> bool {
        let needed_bfgs = self.optimizer == Optimizer::Scoring && maximum.steps.bfgs > 0;
        needed_bfgs || maximum.steps.scoring + maximum.steps.bfgs > MAX_DIRECT_STEPS
    }

    /// The best of the maximisations from starts that keep the `fixed` values.
    fn search(&mut self, fixed: &[Option<f64>]) -> Outcome {
        let search = MultiStart {
            fixed,
            preferred: self.given,
            optimizer: self.optimizer,
        };
        let outcomes = search.run(&mut self.context, Vec::new());
        let mut chosen = choose::best(outcomes, self.context.structure.hints(), self.given);
        if is_inconclusive(&chosen) {
            let longer = self
                .context
                .maximise_reporting(chosen.at(), Effort::Full(self.optimizer));
            chosen = longer.or(chosen);
        }
        let mut maximum = chosen?;
        make_canonical(&mut self.context, &mut maximum, self.given);

        let mut nonlinear = self.context.free_nonlinear().into_iter();
        maximum.origin = if nonlinear.any(|(r, _)| fixed[r].is_none()) {
            Origin::Search
        } else if fixed.iter().any(Option::is_some) {
            Origin::Given
        } else {
            Origin::LeastSquares
        };
        Ok(maximum)
    }
}
