//! What one block adds to Skovgaard's S and q. Hats are the full fit, and tildes the restricted.
//!
//! ```text
//! S = Σ w Σ_ab E[û_a ũ_b] Ĵ_a J̃_bᵀ        q = Σ w Σ_a E[û_a (l̂ − l̃)] Ĵ_a
//! ```

use super::block::Block;
use super::model::Regression;
use super::products::{add_cross_products, add_gradient};
use breg_families::CrossTerms;
use breg_likelihood::{Sample, Sums, Undefined};
use breg_math::{Column, LANES};
use std::ops::Range;

/// The workspace for the restricted fit.
pub(super) struct Restricted<'a> {
    block: Block<'a>,
    cross: CrossTerms,
}

impl<'a> Restricted<'a> {
    pub fn new(regression: Regression<'a>) -> Box<Self> {
        Box::new(Restricted {
            block: Block::new(regression),
            cross: CrossTerms::new(regression.links.len()),
        })
    }

    /// Adds these rows' S to the information of `sums`, and their q to its score. `full` must have been
    /// prepared.
    pub fn add(
        &mut self,
        full: &mut Block,
        sample: &Sample,
        at: &[f64],
        rows: Range<usize>,
        sums: &mut Sums,
    ) -> Result<(), Undefined> {
        let Restricted { block, cross } = self;
        let Regression { family, layout, .. } = full.regression;
        block.prepare(sample, at, rows, false)?;
        family.cross_terms(&mut full.terms, &mut block.terms, cross)?;

        let weights = &full.weights[..full.rows.len().next_multiple_of(LANES)];
        for (a, linked) in full.terms.parameters.iter().enumerate() {
            for (scores, other) in cross.scores[a].iter_mut().zip(&block.terms.parameters) {
                chain(scores, weights, &linked.slope, &other.slope);
            }
            chain(&mut cross.ratio[a], weights, &linked.slope, &Column::ONE);
        }
        add_cross_products(full, block, cross, sums.expected.as_mut_slice());
        full.terms.score.clone_from_slice(&cross.ratio);
        add_gradient(full, &layout.gradient, &mut sums.score);
        Ok(())
    }
}

/// Multiplies `terms` by the derivatives of two inverse links and by the weights. The result is zero where
/// the weight is, even if a term is not finite.
fn chain(terms: &mut Column, weights: &[f64], first: &Column, second: &Column) {
    for (i, &weight) in weights.iter().enumerate() {
        let chained = terms[i] * first[i] * second[i];
        terms[i] = if weight > 0.0 { weight * chained } else { 0.0 };
    }
}
