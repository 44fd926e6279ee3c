//! Refits many samples of one design from one start.

use super::climb::Maximiser;
use super::lockstep::{Lockstep, Standing};
use breg_likelihood::{Cause, Likelihood, Muted, Observer, Sample};
use breg_math::LANES;
use std::ops::Range;

/// A batch of samples, each of which a number stands for.
pub struct Refits<'a> {
    pub likelihood: &'a dyn Likelihood,
    /// What `draw` is first given.
    pub sample: &'a Sample,
    /// Makes any sample of the batch into the one with this number.
    pub draw: &'a (dyn Fn(usize, &mut Sample) + Sync),
    pub start: &'a [f64],
    /// It hears of each sample that is done. Once it interrupts, the rest are not refitted.
    pub observer: &'a dyn Observer,
}

/// The sample in one lane.
struct Occupant {
    number: Option<usize>,
    sample: Sample,
}

impl Refits<'_> {
    /// Gives `record` the estimate of each sample, in no fixed order.
    pub fn run(
        &self,
        mut numbers: Range<usize>,
        mut record: impl FnMut(usize, Result<&[f64], Cause>),
    ) {
        let muted = Muted(self.observer);
        let mut maximiser = Maximiser::new(self.likelihood);
        let mut finish = |number: usize, outcome: Result<&[f64], Cause>| {
            record(number, outcome);
            self.observer.advance();
        };
        let is_at_a_limit = |(r, &value): (usize, &f64)| {
            let bounds = self.likelihood.space().bounds(r);
            bounds.is_some_and(|bounds| bounds.limit_at(value).is_some())
        };
        let is_all_free = !self.start.iter().enumerate().any(is_at_a_limit);
        let Some(batch) = self
            .likelihood
            .search_support()
            .batch_objective()
            .filter(|_| is_all_free)
        else {
            let mut sample = self.sample.clone();
            for number in numbers.take_while(|_| !self.observer.interrupted()) {
                (self.draw)(number, &mut sample);
                finish(number, maximiser.refit(&sample, self.start, &muted));
            }
            return;
        };

        let mut lockstep = Lockstep::new(batch, self.sample, self.start);
        let mut occupants: [Occupant; LANES] = std::array::from_fn(|_| Occupant {
            number: None,
            sample: self.sample.clone(),
        });
        while !self.observer.interrupted() {
            for (lane, occupant) in occupants.iter_mut().enumerate() {
                if occupant.number.is_none()
                    && let Some(number) = numbers.next()
                {
                    occupant.number = Some(number);
                    (self.draw)(number, &mut occupant.sample);
                    lockstep.begin(lane, &occupant.sample, self.start);
                }
            }
            if occupants.iter().all(|occupant| occupant.number.is_none()) {
                return;
            }
            lockstep.pass();
            for (lane, occupant) in occupants.iter_mut().enumerate() {
                let Some(number) = occupant.number else {
                    continue;
                };
                let outcome = match lockstep.advance(lane) {
                    Standing::Climbing => continue,
                    Standing::Arrived => Ok(&lockstep.at[lane][..]),
                    Standing::GivenUp => maximiser.refit(&occupant.sample, self.start, &muted),
                };
                finish(number, outcome);
                occupant.number = None;
            }
        }
    }
}
