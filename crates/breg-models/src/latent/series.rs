//! Random effects whose levels are times, and correlate as ρ to the power of the gap between them.
//!
//! That is a Markov process: with r the correlation over one gap, z′ = r z + √(1 − r²) e. So the precision of
//! the standardised effects is tridiagonal, and a new time depends only on its two neighbours.

use super::dual::Dual;
use super::grouped_layout::GroupedEffects;
use super::series_coordinates::{Decay, SeriesCoordinates, TimeScale};
use super::term::{DesignColumn, LatentTerm, Precision, TermCoordinates, TermRows};
use breg_likelihood::Random;
use nalgebra::DMatrixView;
use std::ops::Range;
use std::sync::Arc;

/// Two neighbouring levels of one series.
#[derive(Clone, Copy, Debug)]
struct Step {
    from: u32,
    to: u32,
    gap: f64,
}

/// One random effect in any number of independent series. Its parameters are a standard deviation and ρ.
#[derive(Clone, Debug)]
pub struct Series {
    pub set: GroupedEffects,
    /// Each level's series and time, with the level, in ascending order.
    timeline: Arc<[(u32, f64, u32)]>,
    steps: Arc<[Step]>,
    scale: TimeScale,
}

/// The levels before and after a new time in its series, each with the gap to it. One may be absent.
#[derive(Clone, Copy, Debug)]
pub struct Neighbours([Option<(u32, f64)>; 2]);

/// The distribution of the effect at a new time, given its neighbours. Each derivative is in ρ.
pub(crate) struct Bridge {
    /// The mean is the sum of the neighbours' effects times these.
    pub weights: [Dual; 2],
    /// The standard deviation, as a share of the effect's own.
    pub share: Dual,
}

impl Neighbours {
    /// The two levels. One that is absent is replaced by the other, and has no weight.
    pub(crate) fn levels(self) -> [u32; 2] {
        let [before, after] = self.0;
        [before.or(after), after.or(before)].map(|own| own.map_or(0, |(level, _)| level))
    }

    pub(crate) fn bridge(self, rho: f64) -> Bridge {
        let decay = Decay::per_unit(Dual {
            value: if rho.is_nan() { 0.0 } else { rho },
            slope: 1.0,
        });
        let [a, b] = (self.0).map(|own| own.map_or(Dual::default(), |(_, gap)| decay.over(gap)));
        let [rest_a, rest_b, rest_both] = [a, b, a * b].map(|r| Dual::ONE - r * r);
        Bridge {
            weights: [a * rest_b / rest_both, b * rest_a / rest_both],
            share: (rest_a * rest_b / rest_both).sqrt(),
        }
    }
}

impl Series {
    /// `places` has the series and the time of each level. It is `None` if no series has two different times.
    pub fn new(set: GroupedEffects, places: &[(u32, f64)]) -> Option<Series> {
        let numbered = places.iter().zip(0..);
        let mut timeline = Vec::from_iter(numbered.map(|(&(own, time), level)| (own, time, level)));
        timeline.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let within = timeline.array_windows().filter(|[a, b]| a.0 == b.0);
        let steps = Vec::from_iter(within.map(|[a, b]| Step {
            from: a.2,
            to: b.2,
            gap: b.1 - a.1,
        }));
        let spans = timeline.chunk_by(|a, b| a.0 == b.0);
        let span = spans
            .map(|own| own[own.len() - 1].1 - own[0].1)
            .fold(0.0, f64::max);
        let is_whole = places.iter().all(|(_, time)| time.fract() == 0.0);
        Some(Series {
            scale: TimeScale::new(steps.iter().map(|step| step.gap), span, is_whole)?,
            set,
            timeline: timeline.into(),
            steps: steps.into(),
        })
    }

    /// The position of ρ.
    pub fn correlation(&self) -> usize {
        self.set.first + 1
    }

    /// Each pair of neighbouring levels.
    pub fn steps(&self) -> impl ExactSizeIterator<Item = [u32; 2]> {
        self.steps.iter().map(|step| [step.from, step.to])
    }

    /// The number of independent series.
    pub fn count(&self) -> usize {
        self.timeline.len() - self.steps.len()
    }

    /// Whether `rho` is the least that can be told from 0, though the times would still be correlated at it.
    pub fn is_too_fast(&self, rho: f64) -> bool {
        self.scale.is_too_fast(rho)
    }

    /// The neighbours of a `time` in one of the `series`.
    pub fn neighbours(&self, series: u32, time: f64) -> Neighbours {
        let after = (self.timeline).partition_point(|own| (own.0, own.1) < (series, time));
        Neighbours([after.checked_sub(1), Some(after)].map(|place| {
            let &(own, at, level) = self.timeline.get(place?)?;
            (own == series).then_some((level, (at - time).abs()))
        }))
    }

    fn precision(&self, decay: Decay) -> Precision {
        let levels = self.set.levels;
        let mut entries = vec![Dual::ONE; levels];
        let mut log_normalisers = vec![Dual::default(); levels];
        // Regular times have few different gaps, so the last one's powers are kept.
        let mut last = (f64::NAN, [Dual::default(); 3]);
        for &Step { from, to, gap } in &*self.steps {
            if gap != last.0 {
                let r = decay.over(gap);
                let rest = (Dual::ONE - r) * (Dual::ONE + r);
                let normaliser = rest.through(-0.5 * rest.value.ln(), -0.5 / rest.value);
                last = (gap, [r * r / rest, Dual::default() - r / rest, normaliser]);
            }
            let [diagonal, beside, normaliser] = last.1;
            for level in [from, to] {
                entries[level as usize] = entries[level as usize] + diagonal;
            }
            entries.push(beside);
            log_normalisers[to as usize] = normaliser;
        }
        Precision {
            entries,
            log_normalisers,
        }
    }
}

impl LatentTerm for Series {
    fn parameters(&self) -> Range<usize> {
        self.set.first..self.set.first + 2
    }

    fn unknowns(&self) -> usize {
        self.set.levels
    }

    fn columns(&self) -> usize {
        1
    }

    fn design(&self, rows: &TermRows) -> Vec<DesignColumn> {
        self.set.design(rows)
    }

    fn precision_pattern(&self) -> Vec<[u32; 2]> {
        let diagonal = (0..self.set.levels as u32).map(|level| [level; 2]);
        let beside = self.steps.iter().map(|step| [step.from, step.to]);
        diagonal.chain(beside).collect()
    }

    fn by_level(&self) -> Option<&GroupedEffects> {
        Some(&self.set)
    }

    fn range(&self, position: usize) -> (f64, f64) {
        match position == self.correlation() {
            true => (self.scale.least_correlation(), 1.0),
            false => (0.0, f64::INFINITY),
        }
    }

    fn scale_parameter(&self, _column: usize) -> Option<usize> {
        Some(self.set.first)
    }

    fn starts(&self) -> Vec<(usize, f64)> {
        self.scale
            .starts()
            .map(|rho| (self.correlation(), rho))
            .collect()
    }

    fn coordinates(&self, held: &[bool], at: &[f64], scales: &[f64]) -> Box<dyn TermCoordinates> {
        let series = self.clone();
        Box::new(SeriesCoordinates {
            deviation: self.set.coordinates(held, at, scales),
            position: self.correlation(),
            is_held: held[self.correlation()],
            scale: self.scale,
            precision: Box::new(move |decay| series.precision(decay)),
        })
    }

    fn draw(&self, at: &[f64], root: DMatrixView<f64>, random: &mut Random) -> Vec<f64> {
        let decay = Decay::per_unit(Dual::constant(at[self.correlation()]));
        let mut values = self.set.draw(at, root, random);
        for step in &*self.steps {
            let r = decay.over(step.gap).value;
            let innovation = (1.0 - r * r).sqrt() * values[step.to as usize];
            values[step.to as usize] = r * values[step.from as usize] + innovation;
        }
        values
    }

    /// An effect whose standard deviation is 0 has no correlation.
    fn mask_unidentified(&self, at: &mut [f64]) {
        if at[self.set.first] == 0.0 {
            at[self.correlation()] = f64::NAN;
        }
    }
}
