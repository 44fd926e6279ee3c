//! Translates the R formulas of betareg and glm into the model language.
//!
//! The coefficients are those of R's `model.matrix` under treatment contrasts, in R's order.
//!
//! `parse` reads the `response` and each `part`, whose `terms` are sets of `variable`s. The `contrasts` say
//! which levels each term has columns for, `predictor` gives those their coefficients, and `write` lays the
//! model out. A random term is a part and a `grouping` on either side of a `bar`, and becomes `effects`.
//! An `s()` is a `smooth`.

mod bar;
mod cells;
mod contrasts;
mod data;
mod effects;
mod family;
mod faults;
mod grouping;
mod names;
mod operators;
mod parse;
mod part;
mod predictor;
mod response;
mod size;
mod smooth;
mod spelling;
mod terms;
mod unsupported;
mod variable;
mod write;

use std::collections::HashSet;

use crate::cursor::Source;
use crate::{SyntaxError, Word};
use contrasts::Coding;
pub use data::{Data, Reading};
pub use family::{Argument, Family, Wrapper};
use parse::Formula;
use variable::Role;

/// The names in a formula, each once, in the order written.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Columns {
    /// Every name but those of functions. Constants such as `pi` and `T` are among them, as they may be columns.
    pub all: Vec<String>,
    /// The names inside `factor()` or `as.factor()`, then those that group random effects, and then those
    /// that are compared with a string.
    pub factors: Vec<String>,
    /// The names that stand in a term as they are, whose columns decide between a slope and a factor.
    pub bare: Vec<String>,
}

/// What a formula reads from one table.
pub struct Variables {
    /// The first mention of each name but those of functions and R's constants.
    pub columns: Vec<Word>,
    /// The columns of R's `model.frame`, which leaves out each row on which one of them is missing.
    pub frame: Vec<Reading>,
    /// The variables of `frame` that the model reads. The others occur only in terms that were
    /// removed.
    pub in_model: HashSet<Reading>,
}

/// A table that may have any column.
struct Unknown;

impl Data for Unknown {
    fn has_column(&self, _: &str) -> bool {
        true
    }

    fn is_text(&self, _: &str) -> bool {
        false
    }

    fn levels(&self, _: &str) -> Vec<String> {
        Vec::new()
    }
}

fn parse(formula: &str, data: &dyn Data) -> Result<Formula, Vec<SyntaxError>> {
    parse::formula(Source::new(formula)?, data).map_err(|error| vec![error])
}

/// The columns that a formula mentions.
///
/// # Errors
/// If the formula is malformed or unsupported. Spans point into `formula`.
pub fn columns(formula: &str) -> Result<Columns, Vec<SyntaxError>> {
    let parsed = parse(formula, &Unknown)?;
    let mut columns = Columns {
        all: parsed.columns.iter().map(|own| own.text.clone()).collect(),
        ..Columns::default()
    };
    for part in parsed.parts() {
        for (index, variable) in part.variables.iter().enumerate() {
            let (names, name) = match &variable.role {
                Role::Factor(name) => (&mut columns.factors, name),
                Role::Column(name) if part.uses(index) => (&mut columns.bare, name),
                _ => continue,
            };
            if !names.contains(name) {
                names.push(name.clone());
            }
        }
    }
    let groupings = parsed.grouping_columns().map(|column| &column.text);
    for column in groupings.chain(&parsed.compared) {
        if !columns.factors.contains(column) {
            columns.factors.push(column.clone());
        }
    }
    Ok(columns)
}

/// What a formula reads from a table, which decides the rows that are in use.
///
/// # Errors
/// As for [`columns`].
pub fn variables(formula: &str, data: &dyn Data) -> Result<Variables, Vec<SyntaxError>> {
    let parsed = parse(formula, data)?;
    let responses = parsed.response.variables();
    let mut in_model: HashSet<_> = responses.map(|own| own.reading()).collect();
    for part in parsed.parts() {
        for (index, variable) in part.variables.iter().enumerate() {
            if part.uses(index) || variable.role == Role::Offset {
                in_model.insert(variable.reading());
            }
        }
    }
    let mut frame: Vec<_> = parsed.variables().map(|own| own.reading()).collect();
    for column in parsed.grouping_columns() {
        let labels = Reading::Levels(column.text.clone());
        in_model.insert(labels.clone());
        frame.push(labels);
    }
    Ok(Variables {
        frame,
        columns: parsed.columns,
        in_model,
    })
}

/// Checks that no term needs a combination of levels that the rows in use lack.
///
/// # Errors
/// If one does, and as for [`translate`].
pub fn check_cells(formula: &str, data: &dyn Data) -> Result<(), Vec<SyntaxError>> {
    for part in parse(formula, data)?.parts() {
        let checked = Coding::new(part, data).and_then(|coding| cells::check(&coding, data));
        checked.map_err(|error| vec![error])?;
    }
    Ok(())
}

/// The beta regression that a formula stands for, with no `data` statement.
///
/// As in betareg, a formula of one part has a constant precision with no link, and the part after `|` has
/// the log link; `link_phi` overrides both.
///
/// ```
/// use breg_syntax::formula::{Data, translate};
///
/// struct Numbers;
/// impl Data for Numbers {
///     fn is_text(&self, _: &str) -> bool { false }
///     fn levels(&self, _: &str) -> Vec<String> { Vec::new() }
/// }
/// let model = translate("y ~ log(x) | z", "logit", None, &Numbers).unwrap();
/// assert!(model.contains("logit(mu) = b0 + b_log_x*log(x)\nlog(phi)  = t0 + t_z*z\n"));
/// ```
///
/// # Errors
/// As for [`columns`], and if a factor has fewer than two levels or the model would be too large.
pub fn translate(
    formula: &str,
    link: &str,
    link_phi: Option<&str>,
    data: &dyn Data,
) -> Result<String, Vec<SyntaxError>> {
    let arguments = &[
        Argument::First { name: "mu", link },
        Argument::Second {
            name: "phi",
            link: link_phi.unwrap_or("log"),
            always_linked: link_phi.is_some(),
        },
    ];
    let family = Family {
        name: "beta",
        arguments,
        wrappers: &[],
    };
    translate_for(formula, family, data)
}

/// The model that a formula stands for under any family, with no `data` statement.
///
/// # Errors
/// As for [`translate`], and if the family has no use for the formula's `cbind` or its `|`.
pub fn translate_for(
    formula: &str,
    family: Family<'_>,
    data: &dyn Data,
) -> Result<String, Vec<SyntaxError>> {
    let parsed = parse(formula, data)?;
    let model = write::model(formula, &parsed, family, data).map_err(|error| vec![error])?;
    // Interactions repeat their variables, so a formula within the limits can give a model beyond them.
    crate::parse_model(&model)
        .map_err(|errors| vec![size::too_large(0..formula.len(), &errors[0].message)])?;
    Ok(model)
}
