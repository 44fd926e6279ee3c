//! A mean that has no formula, as its Taylor polynomial in the family's parameters about one point.

use crate::Error;
use crate::compile::Symbols;
use crate::model::Definition;
use crate::problem::{ReportRow, Reports};
use breg_families::{Family, Point, mean_coefficients, mean_monomials};
use breg_symbolic::Id;

pub(super) struct TaylorMean<'a> {
    family: &'a dyn Family,
    /// The family's parameters, and then its known arguments.
    arguments: Vec<Reports>,
    monomials: Vec<Vec<usize>>,
}

impl<'a> TaylorMean<'a> {
    /// `arguments` are the expressions of the family's parameters, and then of its known arguments.
    pub fn new(
        definition: &'a Definition,
        symbols: &Symbols,
        arguments: &[Id],
    ) -> Result<TaylorMean<'a>, Error> {
        let report = |&root: &Id| Reports::differentiated(definition, symbols, &[root]);
        Ok(TaylorMean {
            family: &*definition.family.family,
            arguments: arguments.iter().map(report).collect::<Result<_, _>>()?,
            monomials: mean_monomials(definition.predictors.len()),
        })
    }

    /// The number of inputs that the polynomial of a family with so many `parameters` reads.
    pub fn size(parameters: usize) -> usize {
        parameters + mean_monomials(parameters).len()
    }

    /// The polynomial's inputs on a `row`: its centre, and then its coefficients up to this `degree`.
    pub fn inputs(&self, row: &ReportRow, parameters: &[f64], degree: usize) -> Vec<f64> {
        let value = |argument: &Reports| argument.on_row(row.clone(), parameters).value;
        let mut inputs = Vec::from_iter(self.arguments.iter().map(value));
        let known = inputs.split_off(self.family.domains().len());
        let item = |values: &[f64], k: usize| values.get(k).copied().unwrap_or(0.0);
        let centre = Point::new(
            std::array::from_fn(|a| item(&inputs, a)),
            std::array::from_fn(|k| item(&known, k)),
        );
        inputs.extend(mean_coefficients(
            self.family,
            &centre,
            &self.monomials,
            degree,
        ));
        inputs
    }
}
