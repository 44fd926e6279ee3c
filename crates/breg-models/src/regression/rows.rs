//! Questions about a regression's rows.

use super::block::Block;
use super::engine::blocks;
use super::model::Regression;
use super::passes::add_likelihood;
use breg_families::Point;
use breg_likelihood::{Sample, Sums};
use std::ops::Range;

/// The parts of a likelihood pass, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Formula,
    Links,
    Family,
    Sums,
}

impl Regression<'_> {
    /// Shows `visit` each block with its family parameters, whether or not they are in range.
    pub(crate) fn each_block(self, parameters: &[f64], mut visit: impl FnMut(&mut Block)) {
        let mut block = Block::new(self);
        for rows in blocks(0..self.layout.rows) {
            block.predict(parameters, rows);
            visit(&mut block);
        }
    }

    /// The family's parameters on every row.
    pub fn points(self, parameters: &[f64]) -> Vec<Point> {
        let mut points = Vec::with_capacity(self.layout.rows);
        self.each_block(parameters, |block| {
            points.extend((0..block.rows.len()).map(|row| block.terms.point(row)))
        });
        points
    }

    /// The family's parameters on one row.
    pub fn point(self, parameters: &[f64], row: usize) -> Point {
        let mut block = Block::new(self);
        block.predict(parameters, row..row + 1);
        block.terms.point(0)
    }

    /// The first row on which the likelihood or a derivative is not finite.
    pub fn first_undefined_row(self, sample: &Sample, parameters: &[f64]) -> Option<usize> {
        let mut block = Block::surrogate(self);
        let mut sums = Sums::new(self.layout.parameters);
        let mut is_undefined = |rows: &Range<usize>| {
            sums.clear();
            let added = add_likelihood(&mut block, sample, parameters, rows.clone(), &mut sums);
            added.is_err() || !sums.is_finite()
        };
        let rows = blocks(0..self.layout.rows).find(&mut is_undefined)?;
        rows.into_iter().find(|&row| is_undefined(&(row..row + 1)))
    }

    /// Makes `passes` likelihood passes that stop after `last`, for benchmarks to time.
    pub fn partial_passes(self, sample: &Sample, parameters: &[f64], last: Stage, passes: usize) {
        let mut block = Block::new(self);
        let mut sums = Sums::new(self.layout.parameters);
        for rows in (0..passes).flat_map(|_| blocks(0..self.layout.rows)) {
            match last {
                Stage::Formula => block.evaluate(parameters, rows),
                Stage::Links => block.predict(parameters, rows),
                Stage::Family => _ = block.observe(sample, parameters, rows, false),
                Stage::Sums => _ = add_likelihood(&mut block, sample, parameters, rows, &mut sums),
            }
        }
    }
}
