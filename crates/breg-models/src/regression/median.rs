//! The term F of median bias reduction (Kenne Pagui, Salvan and Sartori 2017), by which its step differs from
//! Firth's.
//!
//! With P_t = E[U Uᵀ U_t], Q_t = E[l″ U_t] and c_r the r-th column of C, F_r = Σ_t C_rt c_rᵀ (P_t/3 + Q_t/2)
//! c_r / C_rr. No P_t or Q_t need be formed. If the family's parameter λ_a has the first derivative d_a and
//! the second derivative h_a along c_r/√C_rr, then
//!
//! ```text
//! F_r = √C_rr Σ w ( Σ_abc (T_abc/2 − E[u_a u_b u_c]/6) d_a d_b d_c + ½ Σ_ac I_ac h_a d_c )
//! ```

use super::block::Block;
use crate::Partial;
use breg_likelihood::{Covariance, Sample, Slot, Undefined, pair, pairs, triple, triples};
use breg_math::Column;
use std::ops::Range;

/// One thread's workspace for F. Its terms are weighted, and are in the predictors η.
pub(super) struct MedianCorrection {
    /// E\[u_a u_b u_c\] by triple, in the family's own parameters.
    skewness: Vec<Column>,
    /// The coefficient of each product of three first derivatives, by triple.
    cubic: Vec<Column>,
    /// ½ I_ac, by pair.
    half_information: Vec<Column>,
    /// c_r/√C_rr, with a zero for the spare position.
    direction: Vec<f64>,
    /// The first derivative of each predictor along the direction.
    derivatives: Vec<Column>,
    /// The second derivative of each predictor along the direction.
    second_derivatives: Vec<Column>,
}

impl MedianCorrection {
    pub fn new(predictors: usize) -> Box<MedianCorrection> {
        let by_triple = Column::zeros(triples(predictors).count());
        Box::new(MedianCorrection {
            skewness: by_triple.clone(),
            cubic: by_triple,
            half_information: Column::zeros(pair(0, predictors)),
            direction: Vec::new(),
            derivatives: Column::zeros(predictors),
            second_derivatives: Column::zeros(predictors),
        })
    }

    /// Adds the part of F that these rows have.
    pub fn add(
        &mut self,
        block: &mut Block,
        sample: &Sample,
        at: &[f64],
        rows: Range<usize>,
        covariance: &Covariance,
        correction: &mut [f64],
    ) -> Result<(), Undefined> {
        block.prepare(sample, at, rows, true)?;
        let family = block.regression.family;
        family.terms_with_skewness(&mut block.terms, &mut self.skewness)?;
        self.chain(block);
        for r in (0..at.len()).filter(|&r| !covariance.holds(r)) {
            let error = covariance.get(r, r).sqrt();
            self.direction.clear();
            self.direction
                .extend((0..=at.len()).map(|s| covariance.get(s, r) / error));
            self.differentiate_along(block);
            correction[r] += error * self.total(block);
        }
        Ok(())
    }

    /// Carries the terms through the links. For a predictor with the directional derivatives e and g, d = λ′e
    /// and h = λ′g + λ″e², so the link's second derivative contributes to the cubic term.
    fn chain(&mut self, block: &Block) {
        let terms = &block.terms;
        let linked = &terms.parameters;
        let count = linked.len();
        let rows = block.rows.len();
        let weighted = |i: usize, value: f64| {
            let weight = block.weights[i];
            if weight > 0.0 { weight * value } else { 0.0 }
        };
        for cubic in &mut self.cubic {
            cubic[..rows].fill(0.0);
        }
        for (a, b) in pairs(count) {
            let copies = if a == b { 1.0 } else { 2.0 };
            for c in 0..count {
                let third = &terms.third[pair(a, b) * count + c];
                let skewness = &self.skewness[triple(a, b, c)];
                let information = &terms.information[pair(a, c)];
                let cubic = &mut self.cubic[triple(a, b, c)];
                for i in 0..rows {
                    let own = copies * (0.5 * third[i] - skewness[i] / 6.0);
                    let mut term = own * linked[a].slope[i] * linked[b].slope[i];
                    if a == b {
                        term += 0.5 * information[i] * linked[a].curvature[i];
                    }
                    cubic[i] += weighted(i, term * linked[c].slope[i]);
                }
            }
            let information = &terms.information[pair(a, b)];
            for (i, half) in self.half_information[pair(a, b)][..rows]
                .iter_mut()
                .enumerate()
            {
                *half = weighted(
                    i,
                    0.5 * information[i] * linked[a].slope[i] * linked[b].slope[i],
                );
            }
        }
    }

    /// Finds each predictor's derivatives ∇ηᵀv and vᵀ∇²η v along the direction v.
    fn differentiate_along(&mut self, block: &Block) {
        for column in self
            .derivatives
            .iter_mut()
            .chain(&mut self.second_derivatives)
        {
            column[..block.rows.len()].fill(0.0);
        }
        let layout = block.regression.layout;
        for partial in &layout.gradient {
            add_along(&mut self.derivatives, block, partial, &self.direction, 1.0);
        }
        for partial in &layout.hessian {
            let [r, s] = partial.slots;
            let copies = if r == s { 1.0 } else { 2.0 };
            add_along(
                &mut self.second_derivatives,
                block,
                partial,
                &self.direction,
                copies,
            );
        }
    }

    /// The sum over the block's rows in the formula for F_r.
    fn total(&self, block: &Block) -> f64 {
        let MedianCorrection {
            derivatives,
            second_derivatives,
            ..
        } = self;
        let rows = block.rows.len();
        let mut sums = Column::ZERO;
        for (cubic, [a, b, c]) in self.cubic.iter().zip(triples(derivatives.len())) {
            for (i, sum) in sums[..rows].iter_mut().enumerate() {
                *sum += cubic[i] * derivatives[a][i] * derivatives[b][i] * derivatives[c][i];
            }
        }
        if !block.regression.layout.hessian.is_empty() {
            for (a, curvature) in second_derivatives.iter().enumerate() {
                for (c, slope) in derivatives.iter().enumerate() {
                    let half_information = &self.half_information[pair(a, c)];
                    for (i, sum) in sums[..rows].iter_mut().enumerate() {
                        *sum += half_information[i] * curvature[i] * slope[i];
                    }
                }
            }
        }
        sums[..rows].iter().sum()
    }
}

/// Adds to its predictor's sum `copies` × a derivative × the `direction` at each of its slots.
fn add_along<const ORDER: usize>(
    sums: &mut [Column],
    block: &Block,
    partial: &Partial<ORDER>,
    direction: &[f64],
    copies: f64,
) {
    let slots = partial
        .slots
        .map(|slot| &block.regression.layout.slots[slot]);
    let factor = |row: usize| {
        let steps = slots.iter().map(|slot| direction[slot.at(row)]);
        copies * steps.product::<f64>()
    };
    let derivatives = &block.predictors.columns[partial.column][..block.rows.len()];
    let terms = sums[partial.of].iter_mut().zip(derivatives);
    if slots.iter().all(|slot| matches!(slot, Slot::Shared(_))) {
        let shared = factor(block.rows.start);
        for (sum, derivative) in terms {
            *sum += shared * derivative;
        }
    } else {
        for ((sum, derivative), row) in terms.zip(block.rows.clone()) {
            *sum += factor(row) * derivative;
        }
    }
}
