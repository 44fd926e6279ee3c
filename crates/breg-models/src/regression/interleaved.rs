//! A regression's [`BatchObjective`]. The samples are interleaved, so that each vector of a block holds one
//! row of every sample. Links and families work row by row, so they need no change for that.

use super::block::Block;
use super::model::Regression;
use crate::{Evaluator, Partial, PredictorBlock};
use breg_likelihood::batch::{BatchObjective, BatchSums, PerSample};
use breg_likelihood::{Sample, Slot, pair};
use breg_math::{BLOCK, Column, LANES, Lanes, groups, vectorised};
use std::ops::Range;

/// The rows of the table that fill a block.
const ROWS: usize = BLOCK / LANES;

pub(super) struct Interleaved<'a> {
    evaluator: Evaluator<'a>,
    /// The predictors of each lane, before they are interleaved.
    predictors: [PredictorBlock; LANES],
    /// The first point that was evaluated. Every new sample starts there, so its predictors are kept in
    /// `at_start`.
    start: Vec<f64>,
    at_start: PredictorBlock,
    block: Block<'a>,
    sample: Sample,
}

impl<'a> Interleaved<'a> {
    /// A workspace for a regression whose table fits in one block.
    pub fn new(regression: Regression<'a>) -> Self {
        Interleaved {
            evaluator: regression.predictor.evaluator(),
            predictors: std::array::from_fn(|_| PredictorBlock::new(regression.layout)),
            start: Vec::new(),
            at_start: PredictorBlock::new(regression.layout),
            block: Block::new(regression),
            sample: Sample::blank(LANES * regression.layout.rows),
        }
    }
}

impl BatchObjective for Interleaved<'_> {
    fn put(&mut self, lane: usize, sample: &Sample) {
        self.sample.interleave(lane, sample);
    }

    fn evaluate(&mut self, at: &[Vec<f64>; LANES], share: &PerSample, sums: &mut BatchSums) {
        let layout = self.block.regression.layout;
        sums.clear();
        if self.start.is_empty() {
            self.start.clone_from(&at[0]);
            self.at_start
                .fill(&mut self.evaluator, &self.start, 0..layout.rows);
        }
        let mut lanes = [&self.at_start.columns[..]; LANES];
        for ((lane, predictors), at) in lanes.iter_mut().zip(&mut self.predictors).zip(at) {
            if *at != self.start {
                predictors.fill(&mut self.evaluator, at, 0..layout.rows);
                *lane = &predictors.columns;
            }
        }
        for first in (0..layout.rows).step_by(ROWS) {
            let rows = first..layout.rows.min(first + ROWS);
            transpose(&lanes, rows.clone(), &mut self.block.predictors.columns);
            self.block.take_rows(LANES * rows.start..LANES * rows.end);
            self.block.link();
            self.block.weigh_each(&self.sample, None);
            add_rows(&mut self.block, rows, share, sums);
        }
        for r in 0..layout.parameters {
            for entry in &mut sums.matrix[pair(r, r)] {
                *entry *= 2.0;
            }
        }
    }
}

vectorised! {
    /// Interleaves the lanes' `rows`, so that each row becomes one vector of `columns`. The range must begin
    /// on a whole vector.
    fn transpose<V>(lanes: &[&[Column]; LANES], rows: Range<usize>, columns: &mut [Column]) {
        for (c, column) in columns.iter_mut().enumerate() {
            for group in 0..groups(rows.len().min(ROWS)) {
                let mut vectors = [V::splat(0.0); LANES];
                for (vector, lane) in vectors.iter_mut().zip(lanes) {
                    *vector = lane[c].load(rows.start / LANES + group);
                }
                for (i, row) in V::transpose(vectors).into_iter().enumerate() {
                    column.store(group * LANES + i, row);
                }
            }
        }
    }
}

vectorised! {
    /// Adds the table's `rows`, which `block` has weighed. The matrix gets half of its diagonal.
    fn add_rows<V>(block: &mut Block, rows: Range<usize>, share: &PerSample, sums: &mut BatchSums) {
        let layout = block.regression.layout;
        let terms = &mut *block.terms;
        let columns = &block.predictors.columns[..];
        let weighted = &mut block.scratch[0];
        let count = rows.len().min(ROWS);
        let share = V::load(share);

        let mut loglik = V::load(&sums.loglik);
        for i in 0..count {
            loglik = loglik + terms.log_density.load::<V>(i);
        }
        loglik.store(&mut sums.loglik);
        for (information, excess) in terms.information.iter_mut().zip(&terms.excess) {
            for i in 0..count {
                information.store(i, excess.load::<V>(i).mul_add(share, information.load(i)));
            }
        }

        let half = V::splat(0.5);
        let whole = V::splat(1.0);
        for (position, first) in layout.gradient.iter().enumerate() {
            let slot = &layout.slots[first.slots[0]];
            let derivatives = &columns[first.column];
            let products = Products { columns: [&terms.score[first.of], derivatives], rows: &rows };
            products.add_to(&mut sums.score, [slot; 2], #[inline(always)] |r, _| r, whole);

            // Σ_ab W_ab J_a J_bᵀ, each pair of derivatives once.
            let mut factor = half;
            for later in layout.gradient[position..].chunk_by(|a, b| a.of == b.of) {
                let weights = &terms.information[pair(first.of, later[0].of)];
                for i in 0..count {
                    weighted.store(i, weights.load::<V>(i) * derivatives.load::<V>(i));
                }
                for second in later {
                    let slots = [slot, &layout.slots[second.slots[0]]];
                    let products = Products { columns: [weighted, &columns[second.column]], rows: &rows };
                    products.add_to(&mut sums.matrix, slots, pair, factor);
                    factor = whole;
                }
            }
        }

        // Subtract each lane's share of Σ_a u_a H_a.
        for &Partial { of, slots: [r, s], column } in &layout.hessian {
            let factor = -share * if r == s { half } else { whole };
            let products = Products { columns: [&terms.score[of], &columns[column]], rows: &rows };
            products.add_to(&mut sums.matrix, [&layout.slots[r], &layout.slots[s]], pair, factor);
        }
    }
}

/// The products of two columns, whose vectors stand for these rows of the table.
struct Products<'a> {
    columns: [&'a Column; 2],
    rows: &'a Range<usize>,
}

impl Products<'_> {
    /// Adds `factor` times each, at the `place` of the two parameters that its row has in `slots`.
    #[inline(always)]
    fn add_to<V: Lanes>(
        &self,
        target: &mut [PerSample],
        slots: [&Slot; 2],
        place: impl Fn(usize, usize) -> usize,
        factor: V,
    ) {
        let [left, right] = self.columns;
        let count = self.rows.len().min(ROWS);
        if let [&Slot::Shared(r), &Slot::Shared(s)] = slots {
            // Two sums hide the latency of adding.
            let mut even = V::splat(0.0);
            let mut odd = V::splat(0.0);
            for i in 0..count / 2 {
                even = left.load::<V>(2 * i).mul_add(right.load(2 * i), even);
                odd = left
                    .load::<V>(2 * i + 1)
                    .mul_add(right.load(2 * i + 1), odd);
            }
            if count % 2 == 1 {
                even = left
                    .load::<V>(count - 1)
                    .mul_add(right.load(count - 1), even);
            }
            let sum = even + odd;
            let entry = &mut target[place(r, s)];
            sum.mul_add(factor, V::load(entry)).store(entry);
            return;
        }
        for (i, row) in (0..count).zip(self.rows.start..) {
            let product = left.load::<V>(i) * right.load::<V>(i);
            let entry = &mut target[place(slots[0].at(row), slots[1].at(row))];
            product.mul_add(factor, V::load(entry)).store(entry);
        }
    }
}
