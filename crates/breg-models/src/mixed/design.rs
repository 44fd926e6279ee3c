//! Carries values between the columns of the latent terms' design and the effects of the predictors.
//!
//! On each row the effects are b = A u, where u has the value of each column's unknown, and A has each
//! column's weight in the row of its effect. For grouped effects A is the identity, and nothing is copied.

use super::arrangement::Part;
use super::columns::{add_product, clear};
use breg_likelihood::{pair, pairs};
use breg_math::Column;
use std::ops::Range;

/// The matrix A on one block of a part's rows.
pub(super) struct BlockDesign<'a> {
    part: &'a Part,
    is_identity: bool,
    rows: usize,
    /// For each column, its weights.
    weights: Vec<Column>,
    /// For each pair of columns, the products of their weights.
    products: Vec<Column>,
    /// Holds the result of the last product with A.
    result: Vec<Column>,
}

impl<'a> BlockDesign<'a> {
    pub fn new(part: &'a Part) -> Self {
        let is_identity = part.weights.iter().all(Option::is_none)
            && part.effects.iter().copied().eq(0..part.effects.len());
        let columns = if is_identity { 0 } else { part.effects.len() };
        BlockDesign {
            part,
            is_identity,
            rows: 0,
            weights: vec![Column::ONE; columns],
            products: Column::zeros(pair(0, columns)),
            result: Column::zeros(pair(0, columns)),
        }
    }

    /// Moves to a block, whose `rows` are numbered within the part.
    pub fn load(&mut self, rows: &Range<usize>) {
        if self.is_identity {
            return;
        }
        self.rows = rows.len();
        for (column, weights) in self.weights.iter_mut().zip(&self.part.weights) {
            if let Some(weights) = weights {
                column.copy_padded(&weights[rows.clone()], 0.0);
            }
        }
        clear(&mut self.products, self.rows);
        for (product, (k, m)) in self.products.iter_mut().zip(pairs(self.weights.len())) {
            add_product(product, 1.0, &self.weights[k], &self.weights[m], self.rows);
        }
    }

    /// A u: the effects, from a value for each column.
    pub fn apply<'c>(&'c mut self, by_column: &'c [Column]) -> &'c [Column] {
        if self.is_identity {
            return by_column;
        }
        clear(&mut self.result, self.rows);
        for ((&effect, weights), values) in
            self.part.effects.iter().zip(&self.weights).zip(by_column)
        {
            add_product(&mut self.result[effect], 1.0, weights, values, self.rows);
        }
        &self.result
    }

    /// A V Aᵀ: the covariances of the effects, from those of the columns. Both are packed by pairs.
    pub fn apply_to_covariances<'c>(&'c mut self, by_column: &'c [Column]) -> &'c [Column] {
        if self.is_identity {
            return by_column;
        }
        clear(&mut self.result, self.rows);
        for (k, m) in pairs(self.weights.len()) {
            let [i, j] = [k, m].map(|column| self.part.effects[column]);
            // Two columns of one effect add their covariance to its variance twice.
            let copies = if i == j && k != m { 2.0 } else { 1.0 };
            let place = pair(k, m);
            add_product(
                &mut self.result[pair(i, j)],
                copies,
                &self.products[place],
                &by_column[place],
                self.rows,
            );
        }
        &self.result
    }

    /// Aᵀ g: a gradient in the columns, from one in the effects.
    pub fn transpose_apply<'c>(&'c mut self, by_effect: &'c [Column]) -> &'c [Column] {
        if self.is_identity {
            return by_effect;
        }
        let result = &mut self.result[..self.weights.len()];
        clear(result, self.rows);
        for ((sum, weights), &effect) in
            result.iter_mut().zip(&self.weights).zip(&self.part.effects)
        {
            add_product(sum, 1.0, weights, &by_effect[effect], self.rows);
        }
        result
    }

    /// Replaces a gradient g in the effects by Aᵀ g.
    pub fn chain_gradient(&mut self, gradient: &mut [Column]) {
        if !self.is_identity {
            self.transpose_apply(gradient);
            gradient.clone_from_slice(&self.result[..self.weights.len()]);
        }
    }

    /// Replaces an information W in the effects by Aᵀ W A. Both are packed by pairs.
    pub fn chain_information(&mut self, information: &mut [Column]) {
        if self.is_identity {
            return;
        }
        clear(&mut self.result, self.rows);
        for (k, m) in pairs(self.weights.len()) {
            let of_effects = &information[pair(self.part.effects[k], self.part.effects[m])];
            let place = pair(k, m);
            add_product(
                &mut self.result[place],
                1.0,
                &self.products[place],
                of_effects,
                self.rows,
            );
        }
        information.clone_from_slice(&self.result);
    }
}
