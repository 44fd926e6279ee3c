//! The columns of labels that the predictors read.

use crate::problem::Rows;
use crate::{Error, Problem};
use breg_data::Labels;

pub(super) struct Category {
    pub name: String,
    labels: Labels,
    /// The levels that some row in use has.
    pub levels: Vec<Level>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Level {
    /// One of the rows in use that has this level.
    pub example: usize,
    pub rows: usize,
    /// Whether it has lost a coefficient, and so may have no curve.
    has_dropped: bool,
}

impl Category {
    /// Every column of labels: first the factors, and then the columns that are compared with a
    /// string.
    pub fn all_of(problem: &Problem) -> Result<Vec<Category>, Error> {
        let symbols = &problem.model.definition.symbols;
        let factors = symbols
            .parameters
            .iter()
            .filter_map(|parameter| parameter.column.as_ref());
        let inputs = problem
            .model
            .compiled
            .inputs
            .iter()
            .map(|&input| &symbols.inputs[input]);
        let compared = inputs
            .filter(|input| input.level.is_some())
            .map(|input| &input.column);
        let mut categories: Vec<Category> = Vec::new();
        for column in factors.chain(compared) {
            if categories.iter().all(|known| known.name != column.text) {
                categories.push(Category::new(problem, &column.text)?);
            }
        }
        Ok(categories)
    }

    fn new(problem: &Problem, name: &str) -> Result<Category, Error> {
        let labels = problem.columns.table.labels(name)?;
        let mut levels = vec![Level::default(); labels.levels.len()];
        for row in problem.selection.rows.iter() {
            if let Some(level) = levels.get_mut(labels.codes[row] as usize) {
                level.example = row;
                level.rows += 1;
            }
        }
        levels.retain(|level| level.rows > 0);
        for level in &mut levels {
            level.has_dropped = problem.has_dropped_level(name, level.example);
        }
        Ok(Category {
            name: name.into(),
            labels,
            levels,
        })
    }

    /// The number of rows that have a label. `where complete(...)` can keep rows on which a column
    /// is missing.
    pub fn labelled_rows(&self) -> usize {
        self.levels.iter().map(|level| level.rows).sum()
    }

    pub fn label(&self, row: usize) -> String {
        let level = self.labels.levels.get(self.labels.codes[row] as usize);
        level.map_or("NA".into(), String::clone)
    }

    /// A row that has the commonest level, among those that have all their coefficients.
    pub fn commonest(&self) -> usize {
        self.levels
            .iter()
            .max_by_key(|level| (!level.has_dropped, level.rows))
            .map_or(0, |level| level.example)
    }

    /// For each of `rows`, its level's place in `levels`.
    pub fn groups(&self, rows: &Rows) -> Vec<u32> {
        let codes = &self.labels.codes;
        let group = |row: usize| {
            self.levels
                .iter()
                .position(|level| codes[level.example] == codes[row])
        };
        rows.iter()
            .filter_map(group)
            .map(|group| group as u32)
            .collect()
    }
}
