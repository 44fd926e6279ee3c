//! Start values. The first predictor is fitted to the linked response by least squares, and the `others` to its
//! residuals.

mod explore;
mod least_squares;
mod others;
mod scale;

pub use scale::{Hint, Scale};

use crate::family::RoughRow;
use crate::likelihood::{Block, Engine, Rows};
use crate::link::{Linked, invert};
use crate::{Domain, Link, Observer, Purpose, Random, Regression, Sample, Seed};
use breg_math::{BLOCK, Column};
use explore::Explorer;
use least_squares::{LeastSquares, Target};

/// A long table is searched on about this many rows.
const SEARCH_ROWS: usize = 1024;
/// Optima that differ by less than this are mirror images, as when two terms swap places.
pub(crate) const TIE: f64 = 1e-6;

/// Ranks mirror images: by their distance from the `preferred` values, or else by their negative values.
pub(crate) fn oddness(at: &[f64], preferred: &[Option<f64>]) -> f64 {
    let one = |(r, &value): (usize, &f64)| match preferred.get(r).copied().flatten() {
        Some(given) if value * given > 0.0 => (value / given).ln().powi(2).min(50.0),
        Some(given) => 100.0 * f64::from(given != 0.0),
        None => f64::from(value < 0.0),
    };
    // Rounded, so that the same optimum found twice keeps the order of its starts.
    (at.iter().enumerate().map(one).sum::<f64>() * 1e3).round() / 1e3
}

pub(crate) struct Starter<'a> {
    solver: LeastSquares<'a>,
    block: Block<'a>,
    sample: &'a Sample,
    hints: &'a [Hint],
    fixed: &'a [Option<f64>],
    /// For each position, its hint unless it is fixed.
    free: Vec<Option<&'a Hint>>,
    random: Random,
    observer: &'a dyn Observer,
}

impl<'a> Starter<'a> {
    pub fn new(
        regression: Regression<'a>,
        sample: &'a Sample,
        hints: &'a [Hint],
        fixed: &'a [Option<f64>],
        thinned: bool,
        observer: &'a dyn Observer,
    ) -> Self {
        let wanted = if thinned {
            SEARCH_ROWS.max(50 * fixed.len())
        } else {
            regression.layout.rows
        };
        let engine = Engine::on(regression, Rows::thinned(regression.layout.rows, wanted));
        let mut free = vec![None; fixed.len()];
        for hint in hints {
            hint.positions
                .clone()
                .filter(|&r| fixed[r].is_none())
                .for_each(|r| free[r] = Some(hint));
        }
        let random = Seed::default().stream(Purpose::Starts, 0);
        Starter {
            solver: LeastSquares::new(engine, sample),
            block: Block::new(regression),
            sample,
            hints,
            fixed,
            free,
            random,
            observer,
        }
    }

    pub fn is_linear(&self) -> bool {
        self.free.iter().flatten().all(|hint| hint.is_linear)
    }

    pub fn is_thinned(&self) -> bool {
        self.solver.engine.rows().count() < self.block.regression.layout.rows
    }

    /// At least one start, best first.
    pub fn starts(&mut self, preferred: &[Option<f64>]) -> Vec<Vec<f64>> {
        let typical = |(fixed, hint): (&Option<f64>, &Option<&Hint>)| {
            fixed
                .or(hint.map(|hint| hint.scale.typical()))
                .unwrap_or(0.0)
        };
        let mut typical: Vec<f64> = self.fixed.iter().zip(&self.free).map(typical).collect();
        let (targets, centre) = self.mean_targets();
        self.aim(0, Target::Rows(targets));
        let nonlinear = self.nonlinear(|a| a == 0);
        let mut means = Vec::new();
        if !nonlinear.is_empty() {
            let Self {
                solver,
                random,
                observer,
                ..
            } = self;
            means = Explorer {
                solver,
                nonlinear: &nonlinear,
                random,
                preferred,
                observer: *observer,
            }
            .explore(&typical);
        }
        if self.solver.project(&mut typical).is_ok() || means.is_empty() {
            means.push(typical);
        }

        let mut starts = Vec::new();
        for (rank, mut mean) in means.into_iter().enumerate() {
            let rows = self.bring_mean_into_range(&mut mean, centre);
            let constants = self.block.regression.family.start(&rows);
            starts.extend(self.with_other_predictors(&mean, &constants, rank == 0));
        }
        starts
    }

    fn aim(&mut self, predictor: usize, target: Target) {
        let is_linear = |r: usize| {
            self.free[r]
                .filter(|hint| hint.predictor == predictor)
                .map(|hint| hint.is_linear)
        };
        self.solver.aim(predictor, target, is_linear);
    }

    fn nonlinear(&self, wanted: impl Fn(usize) -> bool) -> Vec<(&'a Hint, Vec<usize>)> {
        let hints = self
            .hints
            .iter()
            .filter(|hint| !hint.is_linear && wanted(hint.predictor));
        let free = |hint: &'a Hint| {
            (
                hint,
                hint.positions
                    .clone()
                    .filter(|&r| self.free[r].is_some())
                    .collect::<Vec<_>>(),
            )
        };
        hints
            .map(free)
            .filter(|(_, positions)| !positions.is_empty())
            .collect()
    }

    /// The linked responses with their weights, and the linked mean response.
    fn mean_targets(&self) -> (Vec<(f64, f64)>, f64) {
        let Regression { family, links, .. } = self.block.regression;
        let (link, domain, values) = (links[0], family.domains()[0], self.sample.values());
        let rows = || self.solver.engine.rows().0.iter().cloned().flatten();
        let usable = |y: f64| {
            domain.contains(y)
                && (link == Link::Identity || y > 0.0)
                && (y < 1.0 || !link.is_for_proportions())
        };
        let (count, sum) = rows()
            .map(|row| values[row])
            .filter(|&y| usable(y))
            .fold((0.0, 0.0), |(count, sum), y| (count + 1.0, sum + y));
        let centre = if count > 0.0 { sum / count } else { 0.5 };
        let is_proportion = domain == Domain::Unit && link != Link::Identity;
        let target = |row: usize| match values[row] {
            y if !usable(y) => (link.apply(centre), 0.0),
            y if is_proportion => (
                link.apply(y.clamp(0.01 * centre, 1.0 - 0.01 * (1.0 - centre))),
                self.sample.weight(row),
            ),
            y => (link.apply(y), self.sample.weight(row)),
        };
        let mut targets: Vec<(f64, f64)> = rows().map(target).collect();
        // A proportion near an end says little about its predictor.
        let (mut predictor, mut linked) = (Column::ZERO, Linked::ZERO);
        for targets in targets.chunks_mut(BLOCK).filter(|_| is_proportion) {
            predictor
                .iter_mut()
                .zip(targets.iter())
                .for_each(|(value, target)| *value = target.0);
            invert(link, domain, &predictor, targets.len(), &mut linked);
            for (i, (_, weight)) in targets.iter_mut().enumerate() {
                *weight *= linked.slope[i].powi(2) / (linked.value[i] * linked.complement[i]);
            }
        }
        (targets, link.apply(centre))
    }

    /// Each row with its mean, and whether every mean is in range.
    fn rough_rows(&mut self, at: &[f64]) -> (Vec<RoughRow>, bool) {
        let (mut rough, mut in_range) = (Vec::new(), true);
        for rows in &self.solver.engine.rows().0 {
            self.block.predict(at, rows.clone());
            in_range &= self.block.is_in_range(0);
            let row = |(row, &mean)| RoughRow {
                response: self.sample.values[row],
                mean,
                weight: self.sample.weight(row),
            };
            rough.extend(
                rows.clone()
                    .zip(self.block.terms.parameters[0].value.iter())
                    .map(row),
            );
        }
        (rough, in_range)
    }

    /// Least squares can leave the range under an identity or log link. This flattens the mean, and failing
    /// that shrinks it.
    fn bring_mean_into_range(&mut self, at: &mut [f64], centre: f64) -> Vec<RoughRow> {
        let (rows, in_range) = self.rough_rows(at);
        if in_range {
            return rows;
        }
        let (fitted, mut flat) = (at.to_vec(), at.to_vec());
        self.aim(0, Target::Constant(centre));
        if self.solver.project(&mut flat).is_ok() {
            let blends = [0.03, 0.1, 0.3, 0.6, 1.0].map(|share| (1.0 - share, share));
            for (own, other) in blends
                .into_iter()
                .chain([0.9, 0.6, 0.2].map(|share| (share, 0.0)))
            {
                let linear = (0..at.len()).filter(|&r| fitted[r] != flat[r]);
                linear.for_each(|r| at[r] = own * fitted[r] + other * flat[r]);
                if let (rows, true) = self.rough_rows(at) {
                    return rows;
                }
            }
        }
        at.copy_from_slice(&fitted);
        rows
    }
}
