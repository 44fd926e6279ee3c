//! R's formulas, by translation into the model language.

use super::{Model, families};
use crate::bind::inputs::{missing_columns, present_levels};
use crate::compile::Symbols;
use crate::error::Source;
use crate::wording::{suggest, ticked};
use crate::{Error, Table};
use breg_data::Labels;
use breg_stats::Link;
use breg_syntax::Word;
use breg_syntax::formula::{self, Columns};

/// A formula as R's betareg takes it, with its links.
///
/// ```
/// let table = breg::Table::new().with_numbers("y", [0.1, 0.4])?.with_numbers("x", [1.0, 2.0])?;
/// let mut formula = breg::Formula::new("y ~ log(x) | x");
/// formula.link = "probit".into();
/// assert!(formula.to_model(&table)?.text().contains("probit(mu) = b0 + b_log_x*log(x)"));
/// # Ok::<(), breg::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Formula {
    /// The formula, with the precision's terms after `|`.
    pub text: String,
    /// The mean's link: `logit` by default.
    pub link: String,
    /// The precision's link. By default it is `log` for a formula with `|`, and `identity` without.
    pub link_phi: Option<String>,
}

struct Kinds<'a> {
    table: &'a Table,
    /// As in R, a level that only incomplete rows have is no level.
    complete: Vec<bool>,
}

impl<'a> Kinds<'a> {
    fn new(table: &'a Table, columns: &[Word]) -> Self {
        let mut complete = vec![true; table.rows()];
        for Word { text, .. } in columns {
            if let Ok(numbers) = table.numbers(text) {
                complete
                    .iter_mut()
                    .zip(numbers.iter())
                    .for_each(|(complete, value)| *complete &= !value.is_nan());
            } else if let Ok(labels) = table.labels(text) {
                complete
                    .iter_mut()
                    .zip(labels.codes)
                    .for_each(|(complete, code)| *complete &= code != Labels::MISSING);
            }
        }
        Kinds { table, complete }
    }
}

impl formula::Data for Kinds<'_> {
    fn is_text(&self, column: &str) -> bool {
        self.table.is_text(column).unwrap_or(false)
    }

    fn is_logical(&self, column: &str) -> bool {
        self.table.is_logical(column)
    }

    fn levels(&self, column: &str) -> Vec<String> {
        let rows = (0..self.table.rows()).filter(|&row| self.complete[row]);
        self.table
            .labels(column)
            .map(|labels| present_levels(&labels, rows))
            .unwrap_or_default()
    }
}

impl Formula {
    /// A formula with betareg's default links.
    pub fn new(text: impl Into<String>) -> Formula {
        Formula {
            text: text.into(),
            link: "logit".into(),
            link_phi: None,
        }
    }

    fn source(&self) -> Source {
        Source::new("formula", &self.text)
    }

    fn mentions(&self) -> Result<Columns, Error> {
        formula::columns(&self.text).map_err(|errors| self.source().model_error(errors))
    }

    /// The columns that the formula mentions.
    ///
    /// # Errors
    /// If it is malformed, or uses what has no translation.
    pub fn columns(&self) -> Result<Vec<String>, Error> {
        Ok(self.mentions()?.all)
    }

    /// Reads the columns that the formula mentions, and any in `options.columns`.
    ///
    /// # Errors
    /// If the formula is faulty, or the file cannot be read as a table.
    #[cfg(feature = "files")]
    pub fn read_table(
        &self,
        path: &std::path::Path,
        options: &crate::ReadOptions,
    ) -> Result<Table, Error> {
        let (mut options, Columns { all, factors }) = (options.clone(), self.mentions()?);
        options.columns.get_or_insert_default().extend(all);
        options.label_columns.extend(factors);
        Ok(Table::read(path, &options)?)
    }

    /// The model that the formula stands for. The table tells which columns are factors.
    ///
    /// # Errors
    /// If the formula or a link is faulty, or the table does not suit it.
    pub fn to_model(&self, table: &Table) -> Result<Model, Error> {
        let links = Link::NAMED.map(|(name, _)| name);
        if let Some(link) = self
            .link_phi
            .iter()
            .chain([&self.link])
            .find(|link| !links.contains(&link.as_str()))
        {
            return Err(Error::usage(format!(
                "there is no link {}: {}",
                ticked(link),
                suggest(link, links, "links", ticked)
            )));
        }
        let (Columns { all, factors }, names) = (
            self.mentions()?,
            table.names().iter().map(String::as_str).collect::<Vec<_>>(),
        );
        let place = |name: &String| Word {
            text: name.clone(),
            span: self
                .text
                .find(name)
                .map_or(0..0, |start| start..start + name.len()),
        };
        let wanted: Vec<Word> = all.iter().filter(|name| *name != "pi").map(place).collect();
        let faults = missing_columns(
            &wanted,
            &names,
            &Symbols::default(),
            "save the formula as a model file and declare it there",
        );
        if !faults.is_empty() {
            return Err(self.source().model_error(faults));
        }
        for column in wanted
            .iter()
            .filter(|column| !factors.contains(&column.text))
        {
            table.is_text(&column.text)?;
        }
        let text = formula::translate(
            &self.text,
            &self.link,
            self.link_phi.as_deref(),
            &Kinds::new(table, &wanted),
        );
        Model::build(
            Source::new(
                "translated formula",
                &text.map_err(|errors| self.source().model_error(errors))?,
            ),
            &families::built_in(),
            false,
        )
    }
}
