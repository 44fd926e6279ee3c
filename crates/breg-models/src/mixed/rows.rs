//! The derivatives of each row's log-density with respect to the random effects, on one block of rows.
//!
//! | Symbol | Is |
//! |---|---|
//! | l | A row's log-density, times its case weight |
//! | η_a, η_b, η_c | The predictors, one for each parameter of the family |
//! | j, k | Indices of the effects, which are the latent values that a row's predictors read |
//! | s | An index of a *slot*, which is an input of the predictors: a parameter or an effect |
//! | l_a, η_a,j | A subscript is a derivative: of l in η_a, and of η_a in effect j |
//! | J_ab = −l_ab | The family's information in the predictors |
//! | H, V | The negative Hessian of the joint log-density in the effects, and the entries of its inverse on a row |
//!
//! The family gives the derivatives of l in η, and the compiled kernel gives those of η in the slots. This
//! file joins the two by the chain rule, up to the third order that the gradient of Laplace's
//! approximation needs. Every quantity is a `Column`, with one value for each row of the block, and a
//! symmetric matrix is stored as one triangle, which `pair(j, k)` indexes.

use super::columns::{add_multiple, add_product, clear};
use crate::regression::{Block, StoredBlock};
use crate::{Partial, Regression};
use breg_likelihood::{Sample, pair, pairs, triple};
use breg_math::{BLOCK, Column, Scratch};
use std::ops::Range;

/// Whether the observed or the expected information serves as the negative Hessian of the log-density.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Curvature {
    /// The exact one, with the predictors' second derivatives.
    Observed,
    /// Fisher's, without those. It is never indefinite, so its Newton step always goes uphill.
    Expected,
}

/// A structurally nonzero first derivative η_a,j of a predictor, with respect to an effect.
#[derive(Clone, Copy)]
struct FirstDerivative {
    predictor: usize,
    effect: usize,
    /// The kernel's output that holds it.
    output: usize,
}

/// A structurally nonzero second derivative η_a,js of a predictor, with respect to an effect and any slot.
#[derive(Clone, Copy)]
struct SecondDerivative {
    predictor: usize,
    effect: usize,
    slot: usize,
    /// The kernel's output that holds it.
    output: usize,
}

/// What [`Rows::exchange`] takes out of the workspace, which is enough to go on from `evaluate_density`.
pub(super) struct StoredRows {
    block: StoredBlock,
    thirds: Scratch,
}

/// The workspace for one block of rows. Call `predict`, then `evaluate_density`, then any of the others.
pub(super) struct Rows<'a> {
    pub block: Block<'a>,
    /// What the kernel reads: the parameters, a zero for reference levels, and each effect on each row.
    values: Vec<f64>,
    first_derivatives: Vec<FirstDerivative>,
    /// A derivative in two different effects is here twice, once with each as its `effect`.
    second_derivatives: Vec<SecondDerivative>,
    /// The third derivatives l_abc, packed by `triple`.
    thirds: Scratch,
    /// P_a,j = Σ_b J_ab η_b,j, by predictor and then by effect.
    information_products: Scratch,
    /// Y_a,j = Σ_k V_jk η_a,k, by predictor and then by effect.
    covariance_products: Scratch,
    /// For each predictor c, the multiplier m_c in a sum Σ_c m_c η_c,s that is being accumulated.
    multipliers: Scratch,
    scratch: Scratch,
}

impl<'a> Rows<'a> {
    pub fn new(regression: Regression<'a>) -> Self {
        let layout = regression.layout;
        let predictors = regression.links.len();
        let effects = layout.effects.len();
        let effect_of = |slot: usize| effect_of(&layout.effects, slot);
        let first_derivative = |partial: &Partial<1>| {
            Some(FirstDerivative {
                predictor: partial.of,
                effect: effect_of(partial.slots[0])?,
                output: partial.column,
            })
        };
        let mut second_derivatives = Vec::new();
        for partial in &layout.hessian {
            let [r, s] = partial.slots;
            for (first, slot) in [(r, s), (s, r)].into_iter().take(1 + usize::from(r != s)) {
                second_derivatives.extend(effect_of(first).map(|effect| SecondDerivative {
                    predictor: partial.of,
                    effect,
                    slot,
                    output: partial.column,
                }));
            }
        }
        let first_derivatives = Vec::from_iter(layout.gradient.iter().filter_map(first_derivative));
        // The family may give a cheap surrogate for its expected information, which only steers the search.
        let mut block = Block::surrogate(regression);
        block.terms.wants_thirds_in =
            std::array::from_fn(|a| first_derivatives.iter().any(|own| own.predictor == a));
        Rows {
            block,
            values: vec![0.0; layout.parameters + 1 + effects * BLOCK],
            first_derivatives,
            second_derivatives,
            thirds: Scratch::new(triple(0, 0, predictors)),
            information_products: Scratch::new(predictors * effects),
            covariance_products: Scratch::new(predictors * effects),
            multipliers: Scratch::new(predictors),
            scratch: Scratch::new(1),
        }
    }

    fn len(&self) -> usize {
        self.block.rows.len()
    }

    pub fn storage(&self) -> StoredRows {
        StoredRows {
            block: StoredBlock::new(self.block.regression),
            thirds: Scratch::new(self.thirds.len()),
        }
    }

    /// Exchanges the block's results with `stored` ones, without copying them.
    pub fn exchange(&mut self, stored: &mut StoredRows) {
        self.block.exchange(&mut stored.block);
        std::mem::swap(&mut self.thirds, &mut stored.thirds);
    }

    /// The slots that are effects.
    pub fn effect_slots(&self) -> Range<usize> {
        self.block.regression.layout.effects.clone()
    }

    /// Computes the predictors and the family's parameters, at the parameters `at` and each row's `effects`.
    pub fn predict(&mut self, at: &[f64], effects: &[Column], rows: Range<usize>) {
        self.values[..at.len()].copy_from_slice(at);
        // The kernel reads a row's effects at the row's number modulo the length of a block.
        let first = rows.start % BLOCK;
        let before_wrap = rows.len().min(BLOCK - first);
        let targets = self.values[at.len() + 1..].chunks_exact_mut(BLOCK);
        for (target, given) in targets.zip(effects) {
            target[first..first + before_wrap].copy_from_slice(&given[..before_wrap]);
            target[..rows.len() - before_wrap].copy_from_slice(&given[before_wrap..rows.len()]);
        }
        self.block.predict(&self.values, rows);
    }

    /// Computes l, l_a and J, and if asked l_abc. On a row where the model is undefined, l is −∞.
    pub fn evaluate_density(&mut self, sample: &Sample, curvature: Curvature, with_thirds: bool) {
        let thirds = with_thirds.then_some(&mut self.thirds[..]);
        self.block.weigh_each(sample, thirds);
        if curvature == Curvature::Observed {
            // The excess is the observed information less the expected.
            let terms = &mut *self.block.terms;
            for (information, excess) in terms.information.iter_mut().zip(&terms.excess) {
                add_multiple(information, 1.0, excess, terms.rows);
            }
        }
    }

    /// Adds Σ_a m_a η_a,s to `out` for each s in `slots`, with the `multipliers` m. `out` begins at the first slot.
    fn add_chained(&self, multipliers: &[Column], slots: Range<usize>, out: &mut [Column]) {
        let outputs = &self.block.predictors.columns;
        for partial in &self.block.regression.layout.gradient {
            let [slot] = partial.slots;
            if slots.contains(&slot) {
                let sum = &mut out[slot - slots.start];
                add_product(
                    sum,
                    1.0,
                    &multipliers[partial.of],
                    &outputs[partial.column],
                    self.len(),
                );
            }
        }
    }

    /// Sets `out` to the gradient in the effects, l_j = Σ_a l_a η_a,j.
    pub fn effect_scores(&self, out: &mut [Column]) {
        clear(out, self.len());
        self.add_chained(&self.block.terms.score, self.effect_slots(), out);
    }

    /// Adds the gradient in every slot, l_s = Σ_a l_a η_a,s.
    pub fn add_scores(&self, by_slot: &mut [Column]) {
        self.add_chained(&self.block.terms.score, 0..by_slot.len(), by_slot);
    }

    /// Sets `out` to the negative Hessian in the effects, W_jk = Σ_a η_a,j P_a,k − Σ_a l_a η_a,jk. The
    /// expected information has only the first sum.
    pub fn effect_information(&mut self, curvature: Curvature, out: &mut [Column]) {
        let rows = self.len();
        let slots = self.effect_slots();
        let effects = slots.len();
        let terms = &self.block.terms;
        let outputs = &self.block.predictors.columns;
        clear(&mut self.information_products, rows);
        clear(out, rows);
        for first in &self.first_derivatives {
            for a in 0..terms.score.len() {
                let product = &mut self.information_products[a * effects + first.effect];
                let information = &terms.information[pair(a, first.predictor)];
                add_product(product, 1.0, information, &outputs[first.output], rows);
            }
        }
        for first in &self.first_derivatives {
            for k in first.effect..effects {
                let sum = &mut out[pair(first.effect, k)];
                let product = &self.information_products[first.predictor * effects + k];
                add_product(sum, 1.0, &outputs[first.output], product, rows);
            }
        }
        if curvature == Curvature::Expected {
            return;
        }
        for second in &self.second_derivatives {
            if let Some(k) = effect_of(&slots, second.slot).filter(|&k| second.effect <= k) {
                let sum = &mut out[pair(second.effect, k)];
                let score = &terms.score[second.predictor];
                add_product(sum, -1.0, score, &outputs[second.output], rows);
            }
        }
    }

    /// Adds ½ Σ_jk V_jk l_jks to each slot s. With V the posterior covariance of the effects, that is the
    /// row's share of the derivative of −½ log |H| in Laplace's approximation.
    ///
    /// The block must have its third derivatives, and `effect_information` must have been called on it.
    /// The chain rule gives three sums, which the three functions below add in turn.
    pub fn add_log_determinant_gradient(&mut self, covariances: &[Column], by_slot: &mut [Column]) {
        let rows = self.len();
        clear(&mut self.multipliers, rows);
        self.add_family_third_derivatives(covariances);
        self.add_predictor_second_derivatives(covariances, by_slot);
        self.add_predictor_third_derivatives(covariances, by_slot);
        self.add_chained(&self.multipliers, 0..by_slot.len(), by_slot);
    }

    /// The terms with the family's third derivatives: adds ½ Σ_abj l_abc η_a,j Y_b,j to the multiplier m_c.
    /// They are the only ones if the predictors are linear in all their slots.
    fn add_family_third_derivatives(&mut self, covariances: &[Column]) {
        let rows = self.len();
        let effects = self.effect_slots().len();
        let outputs = &self.block.predictors.columns;
        clear(&mut self.covariance_products, rows);
        for first in &self.first_derivatives {
            for j in 0..effects {
                let product = &mut self.covariance_products[first.predictor * effects + j];
                let covariance = &covariances[pair(j, first.effect)];
                add_product(product, 1.0, covariance, &outputs[first.output], rows);
            }
        }
        let has_effects = self.block.terms.wants_thirds_in;
        for (a, b) in
            pairs(self.multipliers.len()).filter(|&(a, b)| has_effects[a] && has_effects[b])
        {
            // The covariance of η_a with η_b.
            clear(&mut self.scratch, rows);
            let covariance = &mut self.scratch[0];
            for first in self
                .first_derivatives
                .iter()
                .filter(|own| own.predictor == a)
            {
                let product = &self.covariance_products[b * effects + first.effect];
                add_product(covariance, 1.0, &outputs[first.output], product, rows);
            }
            // A pair of different predictors stands for both of its orders.
            let share = if a == b { 0.5 } else { 1.0 };
            for (c, factor) in self.multipliers.iter_mut().enumerate() {
                add_product(
                    factor,
                    share,
                    &self.thirds[triple(a, b, c)],
                    covariance,
                    rows,
                );
            }
        }
    }

    /// The terms with the predictors' second derivatives: adds −Σ_ajk η_a,js V_jk P_a,k to slot s, and
    /// −½ Σ_ajk J_ac V_jk η_a,jk to the multiplier m_c.
    fn add_predictor_second_derivatives(&mut self, covariances: &[Column], by_slot: &mut [Column]) {
        let rows = self.len();
        let slots = self.effect_slots();
        let outputs = &self.block.predictors.columns;
        for second in &self.second_derivatives {
            let (a, j) = (second.predictor, second.effect);
            let derivative = &outputs[second.output];
            clear(&mut self.scratch, rows);
            for k in 0..slots.len() {
                let product = &self.information_products[a * slots.len() + k];
                add_product(
                    &mut self.scratch[0],
                    1.0,
                    &covariances[pair(j, k)],
                    product,
                    rows,
                );
            }
            add_product(
                &mut by_slot[second.slot],
                -1.0,
                derivative,
                &self.scratch[0],
                rows,
            );

            let Some(k) = effect_of(&slots, second.slot) else {
                continue;
            };
            clear(&mut self.scratch, rows);
            add_product(
                &mut self.scratch[0],
                1.0,
                &covariances[pair(j, k)],
                derivative,
                rows,
            );
            for (c, factor) in self.multipliers.iter_mut().enumerate() {
                let information = &self.block.terms.information[pair(a, c)];
                add_product(factor, -0.5, information, &self.scratch[0], rows);
            }
        }
    }

    /// The terms with the predictors' third derivatives: adds ½ Σ_ajk l_a V_jk η_a,jks to slot s.
    fn add_predictor_third_derivatives(&mut self, covariances: &[Column], by_slot: &mut [Column]) {
        let rows = self.len();
        let slots = self.effect_slots();
        let outputs = &self.block.predictors.columns;
        for partial in &self.block.regression.layout.third {
            clear(&mut self.scratch, rows);
            let score = &self.block.terms.score[partial.of];
            add_product(
                &mut self.scratch[0],
                1.0,
                score,
                &outputs[partial.column],
                rows,
            );
            // The kernel stores each derivative once, with its slots sorted, so each distinct slot is used once as s.
            let [r, s, t] = partial.slots;
            for (is_distinct, slot, others) in
                [(true, r, [s, t]), (s != r, s, [r, t]), (t != s, t, [r, s])]
            {
                if is_distinct
                    && let [Some(j), Some(k)] = others.map(|other| effect_of(&slots, other))
                {
                    let share = if j == k { 0.5 } else { 1.0 };
                    add_product(
                        &mut by_slot[slot],
                        share,
                        &covariances[pair(j, k)],
                        &self.scratch[0],
                        rows,
                    );
                }
            }
        }
    }

    /// Adds the Hessian times a `direction` d of the effects to each slot s:
    /// Σ_j d_j l_js = Σ_aj d_j (l_a η_a,js − η_a,j Σ_c J_ac η_c,s).
    pub fn add_hessian_product(&mut self, direction: &[Column], by_slot: &mut [Column]) {
        let rows = self.len();
        let terms = &self.block.terms;
        let outputs = &self.block.predictors.columns;
        clear(&mut self.multipliers, rows);
        for first in &self.first_derivatives {
            clear(&mut self.scratch, rows);
            add_product(
                &mut self.scratch[0],
                1.0,
                &direction[first.effect],
                &outputs[first.output],
                rows,
            );
            for (c, factor) in self.multipliers.iter_mut().enumerate() {
                let information = &terms.information[pair(first.predictor, c)];
                add_product(factor, -1.0, information, &self.scratch[0], rows);
            }
        }
        for second in &self.second_derivatives {
            clear(&mut self.scratch, rows);
            add_product(
                &mut self.scratch[0],
                1.0,
                &direction[second.effect],
                &outputs[second.output],
                rows,
            );
            let score = &terms.score[second.predictor];
            add_product(
                &mut by_slot[second.slot],
                1.0,
                score,
                &self.scratch[0],
                rows,
            );
        }
        self.add_chained(&self.multipliers, 0..by_slot.len(), by_slot);
    }
}

/// The effect that a slot stands for, if it is among the `effects`.
fn effect_of(effects: &Range<usize>, slot: usize) -> Option<usize> {
    effects.contains(&slot).then(|| slot - effects.start)
}
