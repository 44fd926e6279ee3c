//! The conditional distribution of one row's response, given the effects that a prediction averages over.
//!
//! The row's effects are b = c + A t. The centre c holds the modes of its seen levels, t is a vector of
//! independent standard normal variables, and the loadings A give the other effects their covariance.

use super::lattice::Place;
use super::rows::Rows;
use crate::Regression;
use crate::regression::Block;
use breg_families::{Distribution, Point};
use breg_math::Column;

/// One row's family parameters as a function of t.
pub(super) struct Conditional<'a> {
    pub regression: Regression<'a>,
    pub distribution: &'a dyn Distribution,
    pub row: usize,
    /// The number of variables in t.
    pub dimension: usize,
    /// The value of each effect at t = 0.
    pub centre: Vec<f64>,
    /// The row of A for each effect.
    pub loadings: Vec<Place>,
    /// The first predictor gains the dot product of this and t, which stands for the error of its estimate.
    pub error_loading: Place,
    parameters: &'a [f64],
    rows: Rows<'a>,
    /// The effects of the last evaluation, each as the first entry of a column.
    effects: Vec<Column>,
}

impl<'a> Conditional<'a> {
    /// It starts on the first row, with every effect at 0.
    pub fn new(
        regression: Regression<'a>,
        distribution: &'a dyn Distribution,
        parameters: &'a [f64],
        dimension: usize,
    ) -> Self {
        let count = regression.layout.effects.len();
        Conditional {
            regression,
            distribution,
            row: 0,
            dimension,
            centre: vec![0.0; count],
            loadings: vec![Place::zeros(); count],
            error_loading: Place::zeros(),
            parameters,
            rows: Rows::new(regression),
            effects: Column::zeros(count),
        }
    }

    /// The family's parameters at t = `place`, or `None` if they are out of range there.
    pub fn evaluate(&mut self, place: &Place) -> Option<Point> {
        for (effect, column) in self.effects.iter_mut().enumerate() {
            column[0] = self.centre[effect] + self.loadings[effect].dot(place);
        }
        self.rows
            .predict(self.parameters, &self.effects, self.row..self.row + 1);
        let point =
            Some(self.block().terms.point(0)).filter(|point| self.regression.admits(point))?;
        let error = self.error_loading.dot(place);
        if error == 0.0 {
            return Some(point);
        }
        let Regression { family, links, .. } = self.regression;
        let predictor = self.block().predictor(0)[0] + error;
        Some(point.with_first_predictor(predictor, links[0], family.domains()[0]))
    }

    /// A block whose only row has the predictors and their derivatives at the last evaluation.
    pub fn block(&self) -> &Block<'a> {
        &self.rows.block
    }

    /// Each effect that enters a predictor, with the predictor's derivative in it at the last evaluation.
    pub fn effect_derivatives(&self, predictor: usize) -> impl Iterator<Item = (usize, f64)> {
        let layout = self.regression.layout;
        let partials = layout.gradient.iter();
        partials
            .filter(move |partial| {
                partial.of == predictor && layout.effects.contains(&partial.slots[0])
            })
            .map(|partial| {
                (
                    partial.slots[0] - layout.effects.start,
                    self.block().predictors.columns[partial.column][0],
                )
            })
    }

    /// The gradient of a predictor in t, at the last evaluation.
    pub fn predictor_gradient(&self, predictor: usize) -> Place {
        self.effect_derivatives(predictor)
            .map(|(effect, derivative)| self.loadings[effect] * derivative)
            .sum()
    }
}
