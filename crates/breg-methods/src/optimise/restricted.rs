//! The supremum of the likelihood while some parameters are held, at a limit or across kinks too.

use super::equals::mirrored;
use super::maximum::{Optimizer, Outcome, Summit};
use super::ridge::pursue;
use super::scoring::Forbidden;
use super::search::{Search, highest};
use super::terrain::Terrain;
use super::verdict::classify;
use breg_likelihood::{Cause, Failure, Height};

/// From this much blur on, a point borders on those that are blurred.
const BORDER: f64 = 0.1;
/// A gain of log-likelihood that such blur cannot explain.
const RISE: f64 = 1e-3;

pub(crate) struct Restricted<'t, 'a> {
    terrain: Terrain<'t, 'a>,
    held: Vec<usize>,
}

impl<'t, 'a> Restricted<'t, 'a> {
    /// `estimate` is the unrestricted one.
    pub(super) fn new(mut terrain: Terrain<'t, 'a>, held: Vec<usize>, estimate: &[f64]) -> Self {
        terrain.minds_blur = !terrain.is_blurred(estimate);
        let mut forbidden = terrain.poles(|r| Some(estimate[r]));
        // In a mirror image the held parameter means something else, as when two plateaus swap.
        for position in mirrored(&mut terrain, estimate) {
            let values = if estimate[position] > 0.0 {
                f64::MIN..=0.0
            } else {
                0.0..=f64::MAX
            };
            if !held.contains(&position) {
                forbidden.push(Forbidden { position, values });
            }
        }
        terrain.climber.forbid(forbidden);
        for &r in &held {
            terrain.climber.set_held(r, true);
        }
        Restricted { terrain, held }
    }

    pub fn climbs(&self) -> usize {
        self.terrain.climbs
    }

    /// Whether a free parameter is nonlinear, so that there may well be several maxima.
    pub fn has_branches(&self) -> bool {
        !self.terrain.free_nonlinear().is_empty()
    }

    /// The top of the branch that passes through `from`, at the held values of `guess`.
    pub fn follow(&mut self, from: &[f64], guess: &[f64]) -> Outcome {
        let guessed = self.terrain.climb(guess);
        let guessed = self.terrain.unless_blurred(guessed);
        if guessed.is_ok() || guessed.failed_as(Cause::Interrupted) {
            return guessed;
        }
        let mut moved = from.to_vec();
        for &r in &self.held {
            moved[r] = guess[r];
        }
        let both = [self.terrain.climb_beside(from, &moved), guessed];
        let better = highest(&both).unwrap_or(&both[0]).clone();
        let pursued = pursue(&mut self.terrain, better);
        self.unless_cut_short(pursued)
    }

    /// Blurred points are passed over, so a search that would rise among them stops at their border.
    /// What it finds there is no supremum.
    fn unless_cut_short(&mut self, outcome: Outcome) -> Outcome {
        outcome.map_err(|mut failure| {
            let is_on_border =
                failure.loglik.is_finite() && self.terrain.blur(&failure.at) > BORDER;
            if is_on_border && self.terrain.climb(&failure.at).loglik() > failure.loglik + RISE {
                failure.height = Height::Blurred;
            }
            failure
        })
    }

    /// The highest of all branches, at the held values of `near`, which is one of them.
    pub fn supremum(&mut self, near: Outcome) -> Outcome {
        if !self.terrain.can_search() {
            return near;
        }
        let mut fixed = vec![None; near.at().len()];
        for &r in &self.held {
            fixed[r] = Some(near.at()[r]);
        }
        let search = Search {
            fixed: &fixed,
            preferred: &[],
            optimizer: Optimizer::Scoring,
        };
        let outcomes = search.run(&mut self.terrain, vec![near]);
        if self.terrain.observer.interrupted() {
            return Err(Failure::new(Cause::Interrupted, &[]));
        }
        let best = highest(&outcomes).unwrap_or(&outcomes[0]).clone();
        let best = self.unless_cut_short(best);
        best.map_err(|failure| classify(&mut self.terrain, failure))
    }
}

impl Drop for Restricted<'_, '_> {
    fn drop(&mut self) {
        for &r in &self.held {
            self.terrain.climber.set_held(r, false);
        }
    }
}
