//! Passes over the rows: the log-likelihood, the score U, the information K and the adjustment A.

mod block;
mod engine;
mod orthogonal;
mod spread;
mod sums;

pub(crate) use block::Block;
pub(crate) use engine::{Engine, Rows};
pub(crate) use sums::{Sums, add_gradient, add_information};

use crate::{Family, Layout, Link, Point, Predictor, Sample};
use breg_math::BLOCK;
use std::ops::Range;

/// A family whose parameters follow predictors through links.
#[derive(Clone, Copy)]
pub struct Regression<'a> {
    pub family: &'a dyn Family,
    /// One for each of the family's parameters.
    pub links: &'a [Link],
    pub predictor: &'a dyn Predictor,
    pub layout: &'a Layout,
}

/// The parts of a likelihood pass, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Formula,
    Links,
    Family,
    Sums,
}

pub(crate) fn blocks(rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    rows.clone()
        .step_by(BLOCK)
        .map(move |start| start..rows.end.min(start + BLOCK))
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

    /// Whether a point is within the family's domains.
    pub fn admits(self, point: &Point) -> bool {
        let mut domains = self.family.domains().iter().enumerate();
        domains.all(|(a, &domain)| block::is_within(domain, point.value(a), point.complement(a)))
    }

    /// The first row on which the likelihood or a derivative is not finite.
    pub fn first_undefined_row(self, sample: &Sample, parameters: &[f64]) -> Option<usize> {
        let (mut block, mut sums) = (Block::new(self), Sums::new(self.layout.parameters));
        let mut is_undefined = |rows: &Range<usize>| {
            sums.clear();
            block
                .add_likelihood(sample, parameters, rows.clone(), &mut sums)
                .is_err()
                || !sums.is_finite()
        };
        let rows = blocks(0..self.layout.rows).find(&mut is_undefined)?;
        rows.into_iter().find(|&row| is_undefined(&(row..row + 1)))
    }

    /// Makes `passes` likelihood passes that stop after `last`, for benchmarks to time.
    pub fn partial_passes(self, sample: &Sample, parameters: &[f64], last: Stage, passes: usize) {
        let (mut block, mut sums) = (Block::new(self), Sums::new(self.layout.parameters));
        for rows in (0..passes).flat_map(|_| blocks(0..self.layout.rows)) {
            match last {
                Stage::Formula => block.evaluate(parameters, rows),
                Stage::Links => block.predict(parameters, rows),
                Stage::Family => drop(block.observe(sample, parameters, rows, false)),
                Stage::Sums => drop(block.add_likelihood(sample, parameters, rows, &mut sums)),
            }
        }
    }
}
