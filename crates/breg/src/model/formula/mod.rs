//! R's formulas, by translation into the model language.

mod arguments;
mod wrapped;

pub use arguments::FamilyArgument;

use super::model_frame::ModelFrame;
use super::{Model, family};
use crate::compile::Symbols;
use crate::error::Source;
use crate::inputs::{find_columns, missing_columns};
use crate::wording::{count, suggest, ticked};
use crate::{Error, Table};
use breg_families::Link;
use breg_syntax::SyntaxError;
use breg_syntax::formula::{self, Columns, Family, Variables};
use wrapped::Wrapped;

/// A formula as R's betareg or glm takes it, with its family and links.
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
    /// The family: `beta` by default. [`Formula::with_family`] sets its usual link too.
    pub family: String,
    /// The link of the family's first parameter, which is usually the mean.
    pub link: String,
    /// The link of the family's second parameter, such as the precision. By default it is `log` for
    /// a formula with `|`, and `identity` without.
    pub link_phi: Option<String>,
    /// Whether to translate an interaction though the table lacks some combination of its levels. Such a model
    /// is for editing, as it cannot be fitted to that table.
    pub allow_empty_cells: bool,
}

impl Formula {
    /// A formula with betareg's default links.
    pub fn new(text: impl Into<String>) -> Formula {
        Formula {
            text: text.into(),
            family: "beta".into(),
            link: "logit".into(),
            link_phi: None,
            allow_empty_cells: false,
        }
    }

    /// A formula for one of [`Model::family_names`]. The link is `logit` for a first parameter between 0 and 1,
    /// `log` for a positive one, and `identity` for the normal's mean. `cbind(k, n - k)` gives trials.
    /// The name may stand in wrappers, as in `zero_inflated(poisson)` or `censored(normal, lower = lod)`.
    ///
    /// ```
    /// let table = breg::Table::new().with_numbers("k", [3.0, 0.0])?.with_numbers("x", [1.0, 2.0])?;
    /// let formula = breg::Formula::with_family("k ~ x", "poisson")?;
    /// assert!(formula.to_model(&table)?.text().contains("log(mu) = b0 + b_x*x"));
    /// # Ok::<(), breg::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such family.
    pub fn with_family(text: impl Into<String>, family: &str) -> Result<Formula, Error> {
        Ok(Formula {
            family: family.into(),
            link: arguments::default_link(&Wrapped::read(family)?.base)?.into(),
            ..Formula::new(text)
        })
    }

    /// The arguments of a shipped family in order, for a host that writes models from formulas of its own.
    ///
    /// ```
    /// let arguments = breg::Formula::family_arguments("binomial")?;
    /// assert_eq!((arguments[0].role, arguments[1].link), ("trials", Some("logit")));
    /// # Ok::<(), breg::Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such family.
    pub fn family_arguments(family: &str) -> Result<Vec<FamilyArgument>, Error> {
        arguments::described(family)
    }

    fn error(&self, faults: Vec<SyntaxError>) -> Error {
        self.source().model_error(faults)
    }

    fn source(&self) -> Source {
        Source::new("formula", &self.text)
    }

    fn mentions(&self) -> Result<Columns, Error> {
        let mut columns = formula::columns(&self.text).map_err(|faults| self.error(faults))?;
        for limit in Wrapped::read(&self.family)?.columns {
            if !columns.all.contains(&limit) {
                columns.all.push(limit);
            }
        }
        Ok(columns)
    }

    fn variables(&self, table: &Table) -> Result<Variables, Error> {
        let frame = ModelFrame::all_rows(table);
        formula::variables(&self.text, &frame).map_err(|faults| self.error(faults))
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
        let mentions = self.mentions()?;
        let mut request = options.clone();
        request.columns.get_or_insert_default().extend(mentions.all);
        request.label_columns.extend(mentions.factors);
        let table = self.find_columns(&Table::read(path, &request)?)?;
        let mut table = crate::inputs::find_requested(table, options)?;
        for column in &mentions.bare {
            if table.has_quoted_integers(column) {
                let note = format!(
                    "its whole numbers are stored as text, but were read as numbers, \
                     with one slope. If they name categories, write factor({}).",
                    breg_data::escaped(&breg_syntax::quote_name(column))
                );
                table.add_note(column, &note);
            }
        }
        Ok(table)
    }

    /// As [`Model::find_columns`], for the columns that the formula mentions.
    ///
    /// # Errors
    /// If the formula is faulty, or a name could stand for two columns.
    pub fn find_columns(&self, table: &Table) -> Result<Table, Error> {
        let columns = self.variables(table)?.columns;
        find_columns(table, columns.iter().map(|column| column.text.as_str()))
    }

    /// The model that the formula stands for. The table tells which columns are factors.
    ///
    /// # Errors
    /// If the formula, the family or a link is faulty, or the table does not suit it.
    pub fn to_model(&self, table: &Table) -> Result<Model, Error> {
        self.translate(table, Formula::compile)
    }

    pub(crate) fn compile(translation: &str) -> Result<Model, Error> {
        let source = Source::new("translated formula", translation);
        Model::build(source, &family::built_in(), false)
    }

    /// Translates the formula as `to_model` does, and passes the text to `compile`, which may have
    /// it cached.
    pub(crate) fn translate(
        &self,
        table: &Table,
        compile: impl FnOnce(&str) -> Result<Model, Error>,
    ) -> Result<Model, Error> {
        self.check_links()?;
        let wrapped = Wrapped::read(&self.family)?;
        let family = Family {
            name: &wrapped.base,
            arguments: &arguments::with_links(&wrapped.base, &self.link, self.link_phi.as_deref())?,
            wrappers: &wrapped.wrappers,
        };
        let mut table = self.find_columns(table)?;
        let variables = self.variables(&table)?;
        self.check_columns(&variables, &table)?;
        // The response is mentioned first. Here it matters only which of its cells are missing.
        if let Some(response) = variables.columns.first().filter(|_| wrapped.is_censored()) {
            table = table.without_signs(&response.text)?;
        }
        let frame = ModelFrame::complete_rows(&table, &variables)?;
        let has_rows = frame.rows().next().is_some();

        let text = match formula::translate_for(&self.text, family, &frame) {
            Ok(text) => text,
            // Without rows no factor has levels, which is not the formula's fault.
            Err(_) if !has_rows => return Err(no_complete_rows(&table)),
            Err(faults) => return Err(self.error(faults)),
        };
        let model = compile(&text)?;
        if has_rows && !self.allow_empty_cells {
            formula::check_cells(&self.text, &frame).map_err(|faults| {
                let faults = faults.into_iter().map(Into::into).collect();
                self.source().error(crate::ErrorKind::Data, faults)
            })?;
        }
        Ok(model)
    }

    fn check_links(&self) -> Result<(), Error> {
        let known = Link::NAMED.map(|(name, _)| name);
        for link in self.link_phi.iter().chain([&self.link]) {
            if !known.contains(&link.as_str()) {
                let help = suggest(link, known, "links", ticked);
                return Err(Error::usage(format!(
                    "there is no link {}: {help}",
                    ticked(link)
                )));
            }
        }
        Ok(())
    }

    fn check_columns(&self, variables: &Variables, table: &Table) -> Result<(), Error> {
        let columns = variables.columns.iter();
        let absent =
            columns.filter(|column| column.text != "pi" && !table.has_column(&column.text));
        let to_declare = "save the formula as a model file and declare it there";
        let faults = missing_columns(absent, table.names(), &Symbols::default(), to_declare);
        if faults.is_empty() {
            Ok(())
        } else {
            Err(self.source().model_error(faults))
        }
    }
}

fn no_complete_rows(table: &Table) -> Error {
    let source = table.source();
    Error::data(match table.rows() {
        0 => format!("{source} has no rows"),
        rows => format!(
            "{source} has no rows left to fit: it has {} with a missing value",
            count(rows, "row")
        ),
    })
}
