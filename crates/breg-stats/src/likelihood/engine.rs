//! Whole passes. The rows are cut into parts by the model's size alone, and the parts are added in order,
//! so that no result depends on the number of threads.

use super::orthogonal::Root;
use super::{Block, Regression, Sums, blocks};
use crate::cholesky::Cholesky;
use crate::covariance::ILL_CONDITIONED;
use crate::{Cause, Covariance, Sample, Undefined};
use breg_math::BLOCK;
use rayon::prelude::*;
use std::ops::Range;

const MIN_PART_ROWS: usize = 32 * BLOCK;
const MAX_PARTS: usize = 64;
/// Rows × parameters², past which reflections would take too long.
const MAX_REFLECTION_WORK: f64 = 2e9;

/// The blocks that a pass visits.
#[derive(Clone, Debug)]
pub(crate) struct Rows(pub Vec<Range<usize>>);

impl Rows {
    pub fn all(rows: usize) -> Rows {
        Rows(blocks(0..rows).collect())
    }

    /// About `wanted` of the rows, in short runs from all over the table.
    pub fn thinned(rows: usize, wanted: usize) -> Rows {
        if rows <= 2 * wanted {
            return Rows::all(rows);
        }
        let run = (wanted / 64).clamp(8, BLOCK);
        let (runs, golden) = (wanted / run, 0.618_033_988_749_895);
        // Irregular offsets keep the runs out of step with a design that repeats.
        let start = |k: usize| {
            k * (rows / runs) + ((k as f64 * golden).fract() * (rows / runs - run) as f64) as usize
        };
        Rows((0..runs).map(|k| start(k)..start(k) + run).collect())
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(Range::len).sum()
    }
}

struct Part<'a> {
    block: Block<'a>,
    sums: Sums,
    /// Positions in the engine's list of blocks.
    blocks: Range<usize>,
}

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
        let parts =
            (rows.count() / MIN_PART_ROWS.max(parameters * parameters / 8)).clamp(1, MAX_PARTS);
        let part = |k: usize| Part {
            block: Block::new(regression),
            sums: Sums::new(if parts > 1 { parameters } else { 0 }),
            blocks: k * rows.0.len() / parts..(k + 1) * rows.0.len() / parts,
        };
        Engine {
            regression,
            parts: (0..parts).map(part).collect(),
            rows,
        }
    }

    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    /// Sets `total` to what `add` makes of every block.
    pub fn sweep(
        &mut self,
        total: &mut Sums,
        add: impl Fn(&mut Block, Range<usize>, &mut Sums) -> Result<(), Undefined> + Sync,
    ) -> Result<(), Undefined> {
        total.clear();
        let run = |block: &mut Block, blocks: &Range<usize>, sums: &mut Sums| {
            self.rows.0[blocks.clone()]
                .iter()
                .try_for_each(|rows| add(block, rows.clone(), sums))
        };
        if let [only] = &mut self.parts[..] {
            run(&mut only.block, &only.blocks, total)?;
        } else {
            self.parts
                .par_iter_mut()
                .with_max_len(1)
                .try_for_each(|part| {
                    part.sums.clear();
                    part.sums.has_excess = total.has_excess;
                    run(&mut part.block, &part.blocks, &mut part.sums)
                })?;
            self.parts.iter().for_each(|part| total.add(&part.sums));
        }
        total.symmetrise();
        if total.is_finite() {
            Ok(())
        } else {
            Err(Undefined)
        }
    }

    /// The log-likelihood, U, K and the observed information.
    pub fn evaluate(
        &mut self,
        sample: &Sample,
        parameters: &[f64],
        sums: &mut Sums,
    ) -> Result<(), Undefined> {
        self.sweep(sums, |block, rows, sums| {
            block.add_likelihood(sample, parameters, rows, sums)
        })
    }

    /// A, the adjustment to the score.
    pub fn adjustment(
        &mut self,
        sample: &Sample,
        parameters: &[f64],
        covariance: &Covariance,
    ) -> Result<Vec<f64>, Undefined> {
        let mut sums = Sums::new(parameters.len());
        self.sweep(&mut sums, |block, rows, sums| {
            block.add_adjustment(sample, parameters, rows, covariance, &mut sums.score)
        })?;
        sums.score.pop();
        Ok(sums.score)
    }

    /// Factors K again from the rows themselves, unless the model is too large for that.
    pub fn refine(
        &mut self,
        sample: &Sample,
        parameters: &[f64],
        held: &[bool],
        factor: &mut Cholesky,
    ) {
        if self.rows.count() as f64 * (held.len() as f64).powi(2) > MAX_REFLECTION_WORK {
            return;
        }
        let (mut root, block) = (Root::new(held.len()), &mut self.parts[0].block);
        for rows in &self.rows.0 {
            if block.weigh(sample, parameters, rows.clone()).is_err() {
                return;
            }
            root.add(block);
        }
        factor.factor_from_root(root.triangle, held);
    }

    /// The sums at `parameters`, and K factored to full accuracy. It may be singular.
    pub fn information(
        &mut self,
        sample: &Sample,
        parameters: &[f64],
    ) -> Result<(Sums, Cholesky), Undefined> {
        let size = parameters.len();
        let (mut sums, mut factor, held) =
            (Sums::new(size), Cholesky::new(size), vec![false; size]);
        self.evaluate(sample, parameters, &mut sums)?;
        factor.factor(|r, s| sums.expected[(r, s)], &held);
        if factor.conditioning < ILL_CONDITIONED {
            self.refine(sample, parameters, &held, &mut factor);
        }
        Ok((sums, factor))
    }

    /// The same, where K must have an inverse.
    pub fn regular_information(
        &mut self,
        sample: &Sample,
        parameters: &[f64],
    ) -> Result<(Sums, Cholesky), Cause> {
        Some(self.information(sample, parameters)?)
            .filter(|(_, factor)| factor.aliased == 0)
            .ok_or(Cause::Unidentified)
    }
}
