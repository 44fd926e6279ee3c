//! Cells: the sets of rows that are replicates, because the mean's covariates are the same on all of them.

use super::bound::{Binding, Problem};
use crate::Error;
use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

/// Values of a covariate are equal if they differ by less than this share of its largest value. Computed
/// columns, such as orthogonal polynomials, may differ by rounding between replicates.
const ROUNDING: f64 = 1e-13;

/// The cell of each row in use.
pub(crate) struct Cells {
    /// The cells are numbered from 0, in the order of their first rows.
    pub of_row: Vec<usize>,
    pub count: usize,
}

impl Cells {
    /// Splits each cell by a code for each row.
    fn split_by(&mut self, codes: impl Iterator<Item = usize>) {
        let mut numbers = HashMap::new();
        for (cell, code) in self.of_row.iter_mut().zip(codes) {
            let next = numbers.len();
            *cell = *numbers.entry((*cell, code)).or_insert(next);
        }
        self.count = numbers.len();
    }

    /// The sum of `value` over the rows of each cell.
    pub fn sums(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.count];
        for (row, &cell) in self.of_row.iter().enumerate() {
            sums[cell] += value(row);
        }
        sums
    }
}

/// The rank of each value among the distinct ones.
fn ranks(values: &[f64]) -> Vec<usize> {
    let finite = values.iter().filter(|value| value.is_finite());
    let tolerance = ROUNDING * finite.fold(0.0, |largest, value| value.abs().max(largest));
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    let mut ranks = vec![0; values.len()];
    for pair in order.windows(2) {
        let is_distinct = values[pair[1]] - values[pair[0]] > tolerance;
        ranks[pair[1]] = ranks[pair[0]] + usize::from(is_distinct);
    }
    ranks
}

impl Problem {
    /// The distinct rows of the covariates and factors that the first predictor reads.
    pub(crate) fn cells(&self) -> Cells {
        let symbols = &self.model.definition.symbols;
        let first = &self.model.definition.predictors[0];
        let rows = &self.selection.rows;
        let mut cells = Cells {
            of_row: vec![0; rows.len()],
            count: 1,
        };
        for input in symbols.inputs_in(&[first.varying]) {
            cells.split_by(ranks(&rows.of(&self.columns.inputs[input])).into_iter());
        }
        for slot in symbols.graph.parameters_in(&[first.root]) {
            if let Some(column) = symbols.factor_of(slot) {
                let codes = &self.columns.factors[&column.text].codes;
                cells.split_by(rows.iter().map(|row| codes[row] as usize));
            }
        }
        cells
    }

    /// The positions of the parameters that one of the predictors reads on some row, apart from those of the
    /// random effects' covariance.
    pub(crate) fn parameters_of(&self, predictor: usize) -> BTreeSet<usize> {
        let definition = &self.model.definition;
        let root = definition.predictors[predictor].varying;
        let mut slots = definition.symbols.graph.parameters_in(&[root]);
        slots.retain(|slot| !definition.symbols.effects().contains(slot));
        let on_rows = |slot| (0..self.rows()).map(move |row| self.frame.position(slot, row));
        let mut positions = BTreeSet::new();
        for position in slots.into_iter().flat_map(on_rows) {
            // A reference level stands past the last parameter.
            if position < self.parameters().len() {
                positions.insert(position);
            }
        }
        positions
    }

    /// The same rows under the [cell-means model](crate::Model::with_cell_means), and the positions of the
    /// cells' parameters in it.
    pub(crate) fn with_cell_means(&self, cells: &Cells) -> Result<(Problem, Range<usize>), Error> {
        let table = &self.columns.table;
        let mut column = String::from("(cell)");
        while table.has_column(&column) {
            column.push('_');
        }
        let mut codes = vec![f64::NAN; table.rows()];
        for (row, &cell) in self.selection.rows.iter().zip(&cells.of_row) {
            codes[row] = cell as f64;
        }
        let (model, slot) = self.model.with_cell_means(&column)?;
        let table = table.clone().with_numbers(column, codes)?;
        let problem = Problem::new(&model, &table, Binding::CellMeans(&self.design.dropped))?;
        let positions = problem.design.groups[slot].positions.clone();
        Ok((problem, positions))
    }
}
