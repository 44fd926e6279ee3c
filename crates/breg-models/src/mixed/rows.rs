//! The derivatives of each row's log-density l in the effects b, one block at a time.
//!
//! Indices a, b and c run over the predictors η, j and k over the effects, and s over every slot.
//! J_ab = −l_ab is the family's information in the predictors.

use super::columns::{add_multiple, add_product, clear};
use crate::regression::Block;
use crate::{Partial, Regression};
use breg_likelihood::{Sample, pair, pairs, triple};
use breg_math::{BLOCK, Column};
use std::ops::Range;

/// Which information stands for J.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Curvature {
    Observed,
    /// Positive wherever it is, so it can always steer.
    Expected,
}

pub(super) struct Rows<'a> {
    pub block: Block<'a>,
    /// The parameters, a zero for reference levels, and then a block of values for each effect.
    values: Vec<f64>,
    /// l_abc
    thirds: Vec<Column>,
    /// Σ_b J_ab η_b,j, by predictor and then by effect.
    pulled: Vec<Column>,
    /// Σ_k V_jk η_a,k, likewise.
    spread: Vec<Column>,
    /// For each predictor, the multiple of its gradient that is wanted.
    multiples: Vec<Column>,
    scratch: Vec<Column>,
}

impl<'a> Rows<'a> {
    pub fn new(regression: Regression<'a>) -> Self {
        let layout = regression.layout;
        let predictors = regression.links.len();
        let effects = layout.effects.len();
        Rows {
            block: Block::surrogate(regression),
            values: vec![0.0; layout.parameters + 1 + effects * BLOCK],
            thirds: Column::zeros(triple(0, 0, predictors)),
            pulled: Column::zeros(predictors * effects),
            spread: Column::zeros(predictors * effects),
            multiples: Column::zeros(predictors),
            scratch: Column::zeros(1),
        }
    }

    fn len(&self) -> usize {
        self.block.rows.len()
    }

    /// The effect that a slot stands for.
    fn effect(&self, slot: usize) -> Option<usize> {
        let effects = &self.block.regression.layout.effects;
        effects.contains(&slot).then(|| slot - effects.start)
    }

    fn set_values(&mut self, at: &[f64], effects: &[Column], rows: &Range<usize>) {
        self.values[..at.len()].copy_from_slice(at);
        // A row's values stand at its number modulo the block's length.
        let first = rows.start % BLOCK;
        let straight = rows.len().min(BLOCK - first);
        for (workspace, given) in self.values[at.len() + 1..]
            .chunks_exact_mut(BLOCK)
            .zip(effects)
        {
            workspace[first..first + straight].copy_from_slice(&given[..straight]);
            workspace[..rows.len() - straight].copy_from_slice(&given[straight..rows.len()]);
        }
    }

    /// Computes the family's parameters.
    pub fn predict(&mut self, at: &[f64], effects: &[Column], rows: Range<usize>) {
        self.set_values(at, effects, &rows);
        self.block.predict(&self.values, rows);
    }

    /// Also computes each row's l, which is −∞ where it is undefined, with l_a and J.
    pub fn weigh(&mut self, sample: &Sample, curvature: Curvature, with_thirds: bool) {
        let thirds = with_thirds.then_some(&mut self.thirds[..]);
        self.block.weigh_each(sample, thirds);
        if curvature == Curvature::Observed {
            let terms = &mut *self.block.terms;
            for (information, excess) in terms.information.iter_mut().zip(&terms.excess) {
                add_multiple(information, 1.0, excess, terms.rows);
            }
        }
    }

    /// Adds Σ_a m_a η_a,s to each of the `slots`, which are the first of `out`.
    fn add_gradients(&self, multiples: &[Column], slots: Range<usize>, out: &mut [Column]) {
        let columns = &self.block.predictors.columns;
        for &Partial {
            of,
            slots: [s],
            column,
        } in &self.block.regression.layout.gradient
        {
            if slots.contains(&s) {
                add_product(
                    &mut out[s - slots.start],
                    1.0,
                    &multiples[of],
                    &columns[column],
                    self.len(),
                );
            }
        }
    }

    /// l_j
    pub fn effect_scores(&self, out: &mut [Column]) {
        clear(out, self.len());
        let effects = self.block.regression.layout.effects.clone();
        self.add_gradients(&self.block.terms.score, effects, out);
    }

    /// Adds l_s.
    pub fn add_scores(&self, by_slot: &mut [Column]) {
        self.add_gradients(&self.block.terms.score, 0..by_slot.len(), by_slot);
    }

    /// Each η_a,j that is not zero, as its predictor, effect and column.
    fn effect_slopes(&self) -> impl Iterator<Item = (usize, usize, usize)> + use<'a> {
        let layout = self.block.regression.layout;
        let partials = layout.gradient.iter();
        partials
            .filter(|partial| layout.effects.contains(&partial.slots[0]))
            .map(|partial| {
                (
                    partial.of,
                    partial.slots[0] - layout.effects.start,
                    partial.column,
                )
            })
    }

    /// Each η_a,js that is not zero, as its predictor, effect, slot and column.
    fn effect_bends(&self) -> impl Iterator<Item = (usize, usize, usize, usize)> + use<'a> {
        let layout = self.block.regression.layout;
        layout.hessian.iter().flat_map(
            move |&Partial {
                      of,
                      slots: [r, s],
                      column,
                  }| {
                let both_ways = [(r, s), (s, r)].into_iter().take(1 + usize::from(r != s));
                both_ways
                    .filter(move |(effect, _)| layout.effects.contains(effect))
                    .map(move |(effect, slot)| (of, effect - layout.effects.start, slot, column))
            },
        )
    }

    /// W_jk = −l_jk = Σ_ab J_ab η_a,j η_b,k − Σ_a l_a η_a,jk, by pairs.
    pub fn effect_information(&mut self, curvature: Curvature, out: &mut [Column]) {
        let rows = self.len();
        let layout = self.block.regression.layout;
        let effects = layout.effects.len();
        let terms = &self.block.terms;
        let columns = &self.block.predictors.columns;
        clear(&mut self.pulled, rows);
        clear(out, rows);
        for (b, j, column) in self.effect_slopes() {
            for a in 0..terms.score.len() {
                let information = &terms.information[pair(a, b)];
                add_product(
                    &mut self.pulled[a * effects + j],
                    1.0,
                    information,
                    &columns[column],
                    rows,
                );
            }
        }
        for (a, j, column) in self.effect_slopes() {
            for k in j..effects {
                add_product(
                    &mut out[pair(j, k)],
                    1.0,
                    &columns[column],
                    &self.pulled[a * effects + k],
                    rows,
                );
            }
        }
        if curvature == Curvature::Observed {
            for (a, j, slot, column) in self.effect_bends() {
                if let Some(k) = self.effect(slot).filter(|&k| j <= k) {
                    add_product(
                        &mut out[pair(j, k)],
                        -1.0,
                        &terms.score[a],
                        &columns[column],
                        rows,
                    );
                }
            }
        }
    }

    /// Adds ½ Σ_jk V_jk l_jks. The block must have its thirds and its `effect_information`.
    ///
    /// With Y_a,j = Σ_k V_jk η_a,k and T_a = Σ_jk V_jk η_a,jk, that is
    /// ½ Σ_c η_c,s (Σ_abj l_abc η_a,j Y_b,j − Σ_a J_ac T_a) − Σ_abj η_a,js J_ab Y_b,j + ½ Σ_ajk l_a V_jk η_a,jks.
    pub fn add_bend_slopes(&mut self, variances: &[Column], by_slot: &mut [Column]) {
        let rows = self.len();
        let layout = self.block.regression.layout;
        let effects = layout.effects.len();
        let terms = &self.block.terms;
        let predictors = terms.score.len();
        let columns = &self.block.predictors.columns;
        clear(&mut self.spread, rows);
        clear(&mut self.multiples, rows);
        for (a, k, column) in self.effect_slopes() {
            for j in 0..effects {
                add_product(
                    &mut self.spread[a * effects + j],
                    1.0,
                    &variances[pair(j, k)],
                    &columns[column],
                    rows,
                );
            }
        }
        for (a, b) in pairs(predictors) {
            clear(&mut self.scratch, rows);
            for (_, j, column) in self.effect_slopes().filter(|slope| slope.0 == a) {
                add_product(
                    &mut self.scratch[0],
                    1.0,
                    &columns[column],
                    &self.spread[b * effects + j],
                    rows,
                );
            }
            let share = if a == b { 0.5 } else { 1.0 };
            for (c, multiple) in self.multiples.iter_mut().enumerate() {
                add_product(
                    multiple,
                    share,
                    &self.thirds[triple(a, b, c)],
                    &self.scratch[0],
                    rows,
                );
            }
        }
        for (a, j, slot, column) in self.effect_bends() {
            clear(&mut self.scratch, rows);
            for k in 0..effects {
                add_product(
                    &mut self.scratch[0],
                    1.0,
                    &variances[pair(j, k)],
                    &self.pulled[a * effects + k],
                    rows,
                );
            }
            add_product(
                &mut by_slot[slot],
                -1.0,
                &columns[column],
                &self.scratch[0],
                rows,
            );
            let Some(k) = self.effect(slot) else { continue };
            clear(&mut self.scratch, rows);
            add_product(
                &mut self.scratch[0],
                1.0,
                &variances[pair(j, k)],
                &columns[column],
                rows,
            );
            for (c, multiple) in self.multiples.iter_mut().enumerate() {
                add_product(
                    multiple,
                    -0.5,
                    &terms.information[pair(a, c)],
                    &self.scratch[0],
                    rows,
                );
            }
        }
        for &Partial {
            of,
            slots: [r, s, t],
            column,
        } in &layout.third
        {
            clear(&mut self.scratch, rows);
            add_product(
                &mut self.scratch[0],
                1.0,
                &terms.score[of],
                &columns[column],
                rows,
            );
            // Each distinct slot takes its turn as the one that is left over.
            for (is_new, slot, others) in
                [(true, r, [s, t]), (s != r, s, [r, t]), (t != s, t, [r, s])]
            {
                if is_new && let [Some(j), Some(k)] = others.map(|other| self.effect(other)) {
                    let share = if j == k { 0.5 } else { 1.0 };
                    add_product(
                        &mut by_slot[slot],
                        share,
                        &variances[pair(j, k)],
                        &self.scratch[0],
                        rows,
                    );
                }
            }
        }
        self.add_gradients(&self.multiples, 0..by_slot.len(), by_slot);
    }

    /// Adds Σ_j d_j l_js = Σ_aj d_j (l_a η_a,js − η_a,j Σ_c J_ac η_c,s).
    pub fn add_score_changes(&mut self, direction: &[Column], by_slot: &mut [Column]) {
        let rows = self.len();
        let terms = &self.block.terms;
        let columns = &self.block.predictors.columns;
        clear(&mut self.multiples, rows);
        for (a, j, column) in self.effect_slopes() {
            clear(&mut self.scratch, rows);
            add_product(
                &mut self.scratch[0],
                1.0,
                &direction[j],
                &columns[column],
                rows,
            );
            for (c, multiple) in self.multiples.iter_mut().enumerate() {
                add_product(
                    multiple,
                    -1.0,
                    &terms.information[pair(a, c)],
                    &self.scratch[0],
                    rows,
                );
            }
        }
        for (a, j, slot, column) in self.effect_bends() {
            clear(&mut self.scratch, rows);
            add_product(
                &mut self.scratch[0],
                1.0,
                &direction[j],
                &columns[column],
                rows,
            );
            add_product(
                &mut by_slot[slot],
                1.0,
                &terms.score[a],
                &self.scratch[0],
                rows,
            );
        }
        self.add_gradients(&self.multiples, 0..by_slot.len(), by_slot);
    }
}
