//! A model with its table, or a saved fit with any that was given.

use crate::stop::{Outcome, Stop};
use breg::{Candidate, Error, Fitted, Model, Options, Problem, Table};

pub enum Input {
    Model(Model, Table),
    Saved(Box<Fitted>, Option<Table>),
}

impl Input {
    /// Checks the table against the model, or against the rows that a saved fit was made from.
    pub fn bind(self) -> Result<Subject, Error> {
        Ok(match self {
            Input::Model(model, table) => Subject::Unfitted(model.bind(&table)?),
            Input::Saved(fitted, None) => Subject::Saved(fitted),
            Input::Saved(fitted, Some(table)) => {
                Subject::Saved(Box::new(fitted.with_data(&table)?))
            }
        })
    }

    pub fn model(&self) -> &Model {
        match self {
            Input::Model(model, _) => model,
            Input::Saved(fitted, _) => fitted.model(),
        }
    }

    /// The table, for work in which a saved fit stands for its model's text, so that any rows will
    /// do.
    pub fn table(&self) -> Outcome<&Table> {
        match self {
            Input::Model(_, table) | Input::Saved(_, Some(table)) => Ok(table),
            Input::Saved(_, None) => Err(Stop::usage(
                "a saved fit holds no rows: give a table with --data",
            )),
        }
    }
}

/// The problem or the saved fit about which a question is asked.
pub enum Subject {
    Unfitted(Problem),
    Saved(Box<Fitted>),
}

impl Subject {
    pub fn parameters(&self) -> &[String] {
        match self {
            Subject::Unfitted(problem) => problem.parameters(),
            Subject::Saved(fitted) => fitted.parameters(),
        }
    }

    /// The fit under `options`. A saved fit keeps its maximum, and computes only what they add to
    /// it.
    pub fn fitted(&self, options: &Options) -> Result<Fitted, Error> {
        match self {
            Subject::Unfitted(problem) => Fitted::new(problem, options),
            Subject::Saved(fitted) => fitted.with_options(options),
        }
    }

    pub fn candidate(&self) -> Candidate<'_> {
        match self {
            Subject::Unfitted(problem) => Candidate::Unfitted(problem),
            Subject::Saved(fitted) => Candidate::Fitted(fitted),
        }
    }
}
