//! From one start to the maximum that it leads to.

use super::scoring::{Goal, Scoring};
use super::{Maximum, Optimizer, Origin, bfgs, blame, kink};
use crate::likelihood::{Engine, Rows};
use crate::{Cause, Covariance, Failure, Observer, Regression, Sample, Silent};

/// A long table is first fitted on this many rows, which saves most of the passes over all of it.
const COARSE_ROWS: usize = 8192;
/// The iterations allowed on a table that long.
const LONG_ITERATIONS: usize = 60;
/// Each step of argmin's BFGS multiplies whole matrices, and the search for kinks takes passes for each parameter.
const MAX_RESCUED_PARAMETERS: usize = 100;
/// A search that stalls at this conditioning has been crawling out along a ridge.
const RIDGE: f64 = 1e-9;

pub(super) struct Climber<'a> {
    fine: Scoring<'a>,
    coarse: Option<Scoring<'a>>,
}

impl<'a> Climber<'a> {
    pub fn new(regression: Regression<'a>) -> Self {
        let (rows, wanted) = (
            regression.layout.rows,
            COARSE_ROWS.max(50 * regression.layout.parameters),
        );
        let coarse = (rows > 6 * wanted)
            .then(|| Scoring::new(Engine::on(regression, Rows::thinned(rows, wanted))));
        Climber {
            fine: Scoring::new(Engine::new(regression)),
            coarse,
        }
    }

    pub fn regression(&self) -> Regression<'a> {
        self.fine.engine.regression
    }

    pub fn is_long(&self) -> bool {
        self.coarse.is_some()
    }

    pub fn held(&self) -> &[bool] {
        &self.fine.held
    }

    pub fn hold(&mut self, held: &[bool]) {
        for scoring in self.coarse.iter_mut().chain([&mut self.fine]) {
            scoring.held.copy_from_slice(held);
        }
    }

    /// The estimate alone, from a start that is near it.
    pub fn refit(
        &mut self,
        sample: &Sample,
        start: &[f64],
        observer: &dyn Observer,
    ) -> Result<&[f64], Cause> {
        match self.fine.run(sample, start, Goal::REFIT, observer) {
            Err(Cause::Stalled)
                if self
                    .settle_on_kinks(sample, Goal::REFIT, observer)
                    .is_some() => {}
            outcome => outcome?,
        }
        Ok(&self.fine.at)
    }

    /// A few steps from `start` with these positions held too.
    pub fn approach(&mut self, sample: &Sample, start: &[f64], also_held: &[usize]) -> Vec<f64> {
        let scoring = self.coarse.as_mut().unwrap_or(&mut self.fine);
        let held = scoring.held.clone();
        also_held.iter().for_each(|&r| scoring.held[r] = true);
        // Wherever it stops is no worse than the start.
        scoring
            .run(
                sample,
                start,
                Goal {
                    iterations: 8,
                    newton_distance: 0.1,
                    ..Goal::FIT
                },
                &Silent,
            )
            .ok();
        scoring.held = held;
        scoring.at.clone()
    }

    pub fn climb(
        &mut self,
        sample: &Sample,
        start: &[f64],
        optimizer: Optimizer,
        observer: &dyn Observer,
    ) -> Result<Maximum, Failure> {
        let mut goal = Goal::FIT;
        if let Some(coarse) = &mut self.coarse {
            goal.iterations = LONG_ITERATIONS;
            let rough = coarse.run(
                sample,
                start,
                Goal {
                    newton_distance: 0.1,
                    ..Goal::FIT
                },
                &Silent,
            );
            // A level that the thinned rows lack leaves them unidentified, and the rest is as good.
            if matches!(rough, Ok(()) | Err(Cause::Unidentified)) {
                let nearer = coarse.at.clone();
                match self.polish(sample, &nearer, optimizer, goal, observer) {
                    Err(failure) if failure.cause == Cause::Undefined => {}
                    outcome => return outcome,
                }
            }
        }
        let can_rescue = optimizer == Optimizer::Scoring && start.len() <= MAX_RESCUED_PARAMETERS;
        let outcome = match self.polish(sample, start, optimizer, goal, observer) {
            Err(failure) if failure.cause == Cause::Stalled && can_rescue => {
                self.polish(sample, &failure.at, Optimizer::Bfgs, goal, observer)
            }
            outcome => outcome,
        };
        outcome.map_err(|failure| match failure.cause {
            Cause::Stalled if self.fine.information.conditioning < RIDGE => Failure {
                cause: Cause::Runaway,
                ..failure
            },
            _ => failure,
        })
    }

    fn settle_on_kinks(
        &mut self,
        sample: &Sample,
        goal: Goal,
        observer: &dyn Observer,
    ) -> Option<Vec<usize>> {
        let is_affordable = self.fine.at.len() <= MAX_RESCUED_PARAMETERS;
        is_affordable
            .then(|| kink::settle(&mut self.fine, sample, goal, observer))
            .flatten()
    }

    /// Scoring has the last word after BFGS too, so that both optimizers meet one test of convergence.
    fn polish(
        &mut self,
        sample: &Sample,
        start: &[f64],
        optimizer: Optimizer,
        goal: Goal,
        observer: &dyn Observer,
    ) -> Result<Maximum, Failure> {
        let fine = &mut self.fine;
        let (start, bfgs_steps) = match optimizer {
            Optimizer::Scoring => (start.to_vec(), 0),
            Optimizer::Bfgs => bfgs::climb(&mut fine.engine, sample, start, &fine.held, observer),
        };
        let mut kinks = Vec::new();
        if let Err(failure) = fine
            .run(sample, &start, goal, observer)
            .map_err(|cause| blame::failure(fine, cause))
        {
            let settled = (failure.cause == Cause::Stalled)
                .then(|| self.settle_on_kinks(sample, goal, observer));
            kinks = settled.flatten().ok_or(failure)?;
        }
        let fine = &self.fine;
        Ok(Maximum {
            estimate: fine.at.clone(),
            loglik: fine.sums.loglik,
            covariance: Covariance::inverse_of(&fine.information),
            scoring_steps: fine.steps - fine.newton_steps,
            newton_steps: fine.newton_steps,
            bfgs_steps,
            distance: fine.distance,
            origin: Origin::Given,
            kinks,
            rivals: Vec::new(),
            beaten_by: None,
        })
    }
}
