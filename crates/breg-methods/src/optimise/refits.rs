//! Refits many samples of one design from one start.

use super::batch_scoring::{BatchScoring, LaneStatus};
use super::maximiser::Maximiser;
use breg_likelihood::{Cause, Likelihood, Muted, Observer, Sample};
use breg_math::LANES;
use std::ops::Range;

/// The refits of a numbered series of samples, such as a bootstrap's.
pub struct Refits<'a> {
    pub likelihood: &'a dyn Likelihood,
    /// The observed sample, of which `draw` is first given a copy.
    pub sample: &'a Sample,
    /// Overwrites any sample of the series with the one that has this number.
    pub draw: &'a (dyn Fn(usize, &mut Sample) + Sync),
    pub start: &'a [f64],
    /// It is told of each sample that is done. Once it interrupts, the rest are not refitted.
    pub observer: &'a dyn Observer,
}

/// The sample in one lane of a batch, with its number while the lane is in use.
struct LaneSample {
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

        let mut batch_scoring = BatchScoring::new(batch, self.sample, self.start);
        let mut lane_samples: [LaneSample; LANES] = std::array::from_fn(|_| LaneSample {
            number: None,
            sample: self.sample.clone(),
        });
        while !self.observer.interrupted() {
            for (lane, lane_sample) in lane_samples.iter_mut().enumerate() {
                if lane_sample.number.is_none()
                    && let Some(number) = numbers.next()
                {
                    lane_sample.number = Some(number);
                    (self.draw)(number, &mut lane_sample.sample);
                    batch_scoring.begin(lane, &lane_sample.sample, self.start);
                }
            }
            if lane_samples
                .iter()
                .all(|lane_sample| lane_sample.number.is_none())
            {
                return;
            }
            batch_scoring.pass();
            for (lane, lane_sample) in lane_samples.iter_mut().enumerate() {
                let Some(number) = lane_sample.number else {
                    continue;
                };
                let outcome = match batch_scoring.advance(lane) {
                    LaneStatus::Iterating => continue,
                    LaneStatus::Converged => Ok(&batch_scoring.at[lane][..]),
                    LaneStatus::Abandoned => {
                        maximiser.refit(&lane_sample.sample, self.start, &muted)
                    }
                };
                finish(number, outcome);
                lane_sample.number = None;
            }
        }
    }
}
