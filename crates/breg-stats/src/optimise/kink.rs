//! A maximum on a kink, as when a threshold comes to rest at an observed x.
//!
//! The score has no zero there: it jumps from positive to negative. Only a kink in one parameter alone is
//! accepted, since along any other the likelihood might still rise.

use super::scoring::{Goal, Scoring};
use crate::likelihood::Sums;
use crate::{Observer, Sample};

/// How far to look on each side, in standard errors with the other parameters held, as are the next two.
const REACHES: [f64; 2] = [1e-3, 0.1];
const LEAST_JUMP: f64 = 1e-5;
const RESOLUTION: f64 = 1e-9;

/// The values of one parameter just below and above a kink.
struct Kink {
    parameter: usize,
    sides: [f64; 2],
}

struct Probe<'p, 'a> {
    scoring: &'p mut Scoring<'a>,
    sample: &'p Sample,
    sums: Sums,
}

impl Probe<'_, '_> {
    /// The scores in standard units, with parameter `r` moved to `value`.
    fn scores(&mut self, r: usize, value: f64) -> Option<Vec<f64>> {
        let mut at = self.scoring.at.clone();
        at[r] = value;
        self.scoring
            .engine
            .evaluate(self.sample, &at, &mut self.sums)
            .ok()?;
        Some(
            (0..at.len())
                .map(|s| self.sums.score[s] / self.scoring.sums.expected[(s, s)].sqrt())
                .collect(),
        )
    }

    /// Bisects towards the half in which the score falls more.
    fn find(&mut self, r: usize, reach: f64) -> Option<Kink> {
        let (centre, unit) = (
            self.scoring.at[r],
            self.scoring.sums.expected[(r, r)].sqrt().recip(),
        );
        let mut sides = [centre - reach * unit, centre + reach * unit];
        let (mut below, mut above) = (self.scores(r, sides[0])?, self.scores(r, sides[1])?);
        while below[r] - above[r] > LEAST_JUMP {
            let middle = sides[0].midpoint(sides[1]);
            if sides[1] - sides[0] < RESOLUTION * unit || sides.contains(&middle) {
                let jumps = (0..below.len()).filter(|&s| (below[s] - above[s]).abs() > LEAST_JUMP);
                return (jumps.count() == 1).then_some(Kink {
                    parameter: r,
                    sides,
                });
            }
            match self.scores(r, middle)? {
                between if below[r] - between[r] > between[r] - above[r] => {
                    (sides[1], above) = (middle, between)
                }
                between => (sides[0], below) = (middle, between),
            }
        }
        None
    }

    fn is_peak(
        &mut self,
        &Kink {
            parameter: r,
            sides,
        }: &Kink,
    ) -> Option<bool> {
        Some(self.scores(r, sides[0])?[r] >= 0.0 && self.scores(r, sides[1])?[r] <= 0.0)
    }
}

/// Takes a stalled search to a maximum on kinks, if it is near one, and returns their parameters.
pub(super) fn settle(
    scoring: &mut Scoring,
    sample: &Sample,
    goal: Goal,
    observer: &dyn Observer,
) -> Option<Vec<usize>> {
    let (held, stalled_at) = (scoring.held.clone(), scoring.sums.loglik);
    let mut probe = Probe {
        sums: Sums::new(held.len()),
        scoring,
        sample,
    };
    let free = (0..held.len()).filter(|&r| !held[r] && !observer.interrupted());
    let kinks: Vec<Kink> = free
        .filter_map(|r| REACHES.into_iter().find_map(|reach| probe.find(r, reach)))
        .collect();
    if kinks.is_empty() {
        return None;
    }
    let mut start = probe.scoring.at.clone();
    for kink in &kinks {
        (start[kink.parameter], probe.scoring.held[kink.parameter]) = (kink.sides[0], true);
    }
    let outcome = probe.scoring.run(sample, &start, goal, observer);
    probe.scoring.held = held;
    let is_maximum = outcome.is_ok()
        && probe.scoring.sums.loglik > stalled_at - 1e-6
        && kinks.iter().all(|kink| probe.is_peak(kink) == Some(true));
    let Scoring {
        information,
        sums,
        held,
        ..
    } = probe.scoring;
    information.factor(|r, s| sums.expected[(r, s)], held);
    (is_maximum && information.aliased == 0)
        .then(|| kinks.iter().map(|kink| kink.parameter).collect())
}
