//! Whole passes over the rows, which make a regression's [`Objective`].
//!
//! The rows are cut into parts by the model's size alone, and the parts are added in order, so that no result
//! depends on the number of threads.

use super::block::Block;
use super::cross::Restricted;
use super::median::MedianCorrection;
use super::model::Regression;
use super::passes::{add_adjustment, add_likelihood};
use super::qr::QrFactor;
use super::row_covariance::RowCovariance;
use breg_likelihood::{Bounds, Covariance, CrossMoments, Objective, Sample, Sums, Undefined};
use breg_math::BLOCK;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use std::ops::Range;

const MIN_PART_ROWS: usize = 32 * BLOCK;
const MAX_PARTS: usize = 64;
/// The value of rows × parameters² past which a QR decomposition would take too long.
const MAX_REFLECTION_WORK: f64 = 2e9;
/// A subsample is made of at least this many runs of consecutive rows.
const RUNS: usize = 64;
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;

/// Cuts a range of rows into blocks.
pub(crate) fn blocks(rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let end = rows.end;
    rows.step_by(BLOCK)
        .map(move |start| start..end.min(start + BLOCK))
}

/// The blocks that a pass visits.
#[derive(Clone, Debug)]
pub(crate) struct Rows(pub Vec<Range<usize>>);

impl Rows {
    pub fn all(rows: usize) -> Rows {
        Rows(blocks(0..rows).collect())
    }

    /// About `wanted` of the rows, in short runs from all over the table.
    pub fn subsample(rows: usize, wanted: usize) -> Rows {
        if rows <= 2 * wanted {
            return Rows::all(rows);
        }
        let length = (wanted / RUNS).clamp(8, BLOCK);
        let runs = wanted / length;
        let stride = rows / runs;
        // Irregular offsets keep the runs out of step with a design that repeats.
        let run = |k: usize| {
            let offset = (k as f64 * GOLDEN_RATIO).fract() * (stride - length) as f64;
            let start = k * stride + offset as usize;
            start..start + length
        };
        Rows((0..runs).map(run).collect())
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(Range::len).sum()
    }

    pub fn each(&self) -> impl Iterator<Item = usize> + Clone {
        self.0.iter().cloned().flatten()
    }
}

/// What one thread works in.
pub(super) struct Workspace<'a> {
    pub block: Block<'a>,
    row_covariance: RowCovariance,
    /// This and `restricted` are made on first use, since few fits need them.
    median: Option<Box<MedianCorrection>>,
    restricted: Option<Box<Restricted<'a>>>,
}

/// The blocks that one task adds up, with its workspace and its sums.
struct Part<'a> {
    workspace: Workspace<'a>,
    sums: Sums,
    /// Positions in the engine's list of blocks.
    blocks: Range<usize>,
}

/// Makes passes over all the rows of a regression, or over a subsample.
pub(crate) struct Engine<'a> {
    pub regression: Regression<'a>,
    rows: Rows,
    parts: Vec<Part<'a>>,
}

impl<'a> Engine<'a> {
    pub fn new(regression: Regression<'a>) -> Self {
        Self::on(regression, Rows::all(regression.layout.rows))
    }

    pub fn on(regression: Regression<'a>, rows: Rows) -> Self {
        let parameters = regression.layout.parameters;
        // Each part has matrices of its own, which must stay small beside its rows.
        let part_rows = MIN_PART_ROWS.max(parameters * parameters / 8);
        let count = (rows.count() / part_rows).clamp(1, MAX_PARTS);
        let part = |k: usize| Part {
            workspace: Workspace {
                block: Block::new(regression),
                row_covariance: RowCovariance::default(),
                median: None,
                restricted: None,
            },
            sums: Sums::new(if count > 1 { parameters } else { 0 }),
            blocks: k * rows.0.len() / count..(k + 1) * rows.0.len() / count,
        };
        Engine {
            regression,
            parts: (0..count).map(part).collect(),
            rows,
        }
    }

    /// Lets the family give a cheap surrogate in the place of the expected information.
    pub fn surrogate(mut self) -> Self {
        for part in &mut self.parts {
            part.workspace.block.terms.wants_expected = false;
        }
        self
    }

    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    /// Hands `visit` a block and each range of rows in turn, on this thread.
    pub(super) fn visit(
        &mut self,
        mut visit: impl FnMut(&mut Block, Range<usize>) -> Result<(), Undefined>,
    ) -> Result<(), Undefined> {
        let block = &mut self.parts[0].workspace.block;
        self.rows
            .0
            .iter()
            .try_for_each(|rows| visit(block, rows.clone()))
    }

    /// Sets `total` to the sum over all blocks of what `add` contributes, given a block's number and rows.
    /// The matrices are then symmetrised, and checked to be finite.
    pub(super) fn sweep(
        &mut self,
        total: &mut Sums,
        add: impl Fn(&mut Workspace, usize, Range<usize>, &mut Sums) -> Result<(), Undefined> + Sync,
    ) -> Result<(), Undefined> {
        self.accumulate(total, add)?;
        total.symmetrise();
        if total.is_finite() {
            Ok(())
        } else {
            Err(Undefined)
        }
    }

    /// Does as [`sweep`](Self::sweep) does, but leaves the matrices as they were added.
    fn accumulate(
        &mut self,
        total: &mut Sums,
        add: impl Fn(&mut Workspace, usize, Range<usize>, &mut Sums) -> Result<(), Undefined> + Sync,
    ) -> Result<(), Undefined> {
        total.clear();
        let run = |workspace: &mut Workspace, blocks: &Range<usize>, sums: &mut Sums| {
            let mut numbers = blocks.clone();
            numbers.try_for_each(|number| add(workspace, number, self.rows.0[number].clone(), sums))
        };
        if let [only] = &mut self.parts[..] {
            run(&mut only.workspace, &only.blocks, total)?;
        } else {
            let parts = self.parts.par_iter_mut().with_max_len(1);
            parts.try_for_each(|part| {
                part.sums.has_excess = total.has_excess;
                part.sums.clear();
                run(&mut part.workspace, &part.blocks, &mut part.sums)
            })?;
            for part in &self.parts {
                total.add(&part.sums);
            }
        }
        Ok(())
    }
}

impl Objective for Engine<'_> {
    fn bounds(&self, position: usize) -> Option<Bounds> {
        *self.regression.layout.bounds.get(position)?
    }

    fn is_costly(&self) -> bool {
        self.regression.family.has_costly_information()
    }

    fn evaluate(&mut self, sample: &Sample, at: &[f64], sums: &mut Sums) -> Result<(), Undefined> {
        self.sweep(sums, |workspace, _, rows, sums| {
            add_likelihood(&mut workspace.block, sample, at, rows, sums)
        })
    }

    fn information_root(&mut self, sample: &Sample, at: &[f64]) -> Option<DMatrix<f64>> {
        if self.rows.count() as f64 * (at.len() as f64).powi(2) > MAX_REFLECTION_WORK {
            return None;
        }
        let mut root = QrFactor::new(at.len());
        let visited = self.visit(|block, rows| {
            block.weigh(sample, at, rows)?;
            root.add(block);
            Ok(())
        });
        visited.ok().map(|()| root.triangle)
    }

    fn adjustment(
        &mut self,
        sample: &Sample,
        at: &[f64],
        covariance: &Covariance,
    ) -> Result<Vec<f64>, Undefined> {
        let mut sums = Sums::new(at.len());
        self.sweep(
            &mut sums,
            |Workspace {
                 block,
                 row_covariance,
                 ..
             },
             _,
             rows,
             sums| {
                block.observe(sample, at, rows, true)?;
                add_adjustment(block, row_covariance, covariance, &mut sums.score);
                Ok(())
            },
        )?;
        sums.score.truncate(at.len());
        Ok(sums.score)
    }

    fn median_correction(
        &mut self,
        sample: &Sample,
        at: &[f64],
        covariance: &Covariance,
    ) -> Result<Vec<f64>, Undefined> {
        let mut sums = Sums::new(at.len());
        self.sweep(
            &mut sums,
            |Workspace { block, median, .. }, _, rows, sums| {
                let median = median
                    .get_or_insert_with(|| MedianCorrection::new(block.regression.links.len()));
                median.add(block, sample, at, rows, covariance, &mut sums.score)
            },
        )?;
        sums.score.truncate(at.len());
        Ok(sums.score)
    }

    fn cross_moments(
        &mut self,
        sample: &Sample,
        full: &[f64],
        restricted: &[f64],
    ) -> Result<CrossMoments, Undefined> {
        let size = full.len();
        let mut sums = Sums::new(size);
        self.accumulate(&mut sums, |workspace, _, rows, sums| {
            let block = &mut workspace.block;
            block.prepare(sample, full, rows.clone(), false)?;
            let other = workspace
                .restricted
                .get_or_insert_with(|| Restricted::new(block.regression));
            other.add(block, sample, restricted, rows, sums)
        })?;
        let scores: DMatrix<f64> = sums.expected.view((0, 0), (size, size)).into();
        let ratio = DVector::from_column_slice(&sums.score[..size]);
        let is_finite = scores.iter().chain(&ratio).all(|entry| entry.is_finite());
        is_finite
            .then_some(CrossMoments { scores, ratio })
            .ok_or(Undefined)
    }
}
