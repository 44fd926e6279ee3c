//! A model with a table whose groups are each to be fitted on their own.

use crate::flags::{ModelFlags, groupings};
use crate::source::Source;
use crate::stop::{Outcome, Stop};
use breg::{Error, FittedGroups, Formula, Model, Options, Table};

pub struct Screen<'a> {
    /// The model of the whole table.
    model: Model,
    /// The formula, if the model came from one, which is translated again for each group.
    formula: Option<Formula>,
    table: Table,
    column: &'a str,
}

impl<'a> Screen<'a> {
    /// Reads the table, with the `column` whose levels are the groups.
    pub fn load(
        flags: &ModelFlags,
        source: Source,
        column: &'a str,
        options: &Options,
    ) -> Outcome<Screen<'a>> {
        if source.saved().is_some() {
            return Err(Stop::usage(
                "--by needs a model file or a formula, since a saved fit is never fitted again",
            ));
        }
        let mut groupings = groupings(options);
        groupings.push(column.to_owned());
        let (model, formula, table) = match source {
            Source::Formula(formula) => {
                let table = flags.load_for_formula(&formula, &groupings)?;
                // An empty cell of the whole table need not be one of any group.
                let mut lenient = formula.clone();
                lenient.allow_empty_cells = true;
                (lenient.to_model(&table)?, Some(formula), table)
            }
            Source::File(_) => {
                let input = flags.load(source, &groupings)?;
                (input.model().clone(), None, input.table()?.clone())
            }
        };
        Ok(Screen {
            model,
            formula,
            table,
            column,
        })
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    pub fn fit(&self, options: &Options) -> Result<FittedGroups, Error> {
        match &self.formula {
            Some(formula) => FittedGroups::of_formula(formula, &self.table, self.column, options),
            None => FittedGroups::new(&self.model, &self.table, self.column, options),
        }
    }
}
