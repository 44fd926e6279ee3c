//! Checks a model's random effects against the rows in use.

use super::columns::{Columns, Rows};
use super::design::Design;
use super::grouping::Grouping;
use super::smooths;
use crate::compile::{Compiled, per_level};
use crate::model::Definition;
use crate::wording::{count, list, rounded, ticked};
use crate::{Diagnostic, Error, ErrorKind};
use breg_models::latent::TermRows;
use breg_models::mixed::{Arrangement, MAX_FACTOR_WORK, TooDense};
use breg_symbolic::Entry;
use breg_syntax::Word;

const MAX_LEVELS: usize = 1_000_000;
/// The most parameters of a model with random effects, whose information takes a pass over the rows
/// for each.
const MAX_PARAMETERS: usize = 500;
/// With fewer levels than this, a standard deviation is poorly estimated, and gets a warning.
const ENOUGH_LEVELS: usize = 5;

/// The name of a grouping in a message, such as "`plate`" or "`site` and `plot`".
pub(crate) fn grouping_name(columns: &[Word]) -> String {
    list(columns.iter().map(|column| ticked(&column.text)))
}

fn refusal(definition: &Definition, grouping: usize, message: String, help: &str) -> Error {
    let column = &definition.symbols.groupings[grouping][0];
    let fault = Diagnostic::new(message)
        .at(&column.span, "this grouping")
        .help(help);
    definition.source.error(ErrorKind::Data, vec![fault])
}

/// The levels of each grouping.
pub(super) fn groupings(
    definition: &Definition,
    columns: &Columns,
    rows: &Rows,
) -> Result<Vec<Grouping>, Error> {
    let mut groupings = Vec::new();
    for (number, names) in definition.symbols.groupings.iter().enumerate() {
        let grouping = Grouping::new(&columns.labels_of(names), rows);
        let name = grouping_name(names);
        if grouping.len() == 1 {
            let message = format!(
                "the rows in use have only one level of {name}, so a random effect has no spread"
            );
            return Err(refusal(
                definition,
                number,
                message,
                "remove the effect, or use rows of several levels",
            ));
        }
        if grouping.len() > MAX_LEVELS {
            let message = format!(
                "there are {} of {name}, and the limit is {MAX_LEVELS}",
                count(grouping.len(), "level")
            );
            return Err(refusal(
                definition,
                number,
                message,
                "is it an identifier of rows, or a measurement?",
            ));
        }
        groupings.push(grouping);
    }
    Ok(groupings)
}

/// What the latent terms read from some `rows`, which must be among those of the design.
pub(super) fn term_rows(
    definition: &Definition,
    design: &Design,
    columns: &Columns,
    rows: &Rows,
) -> TermRows {
    let levels = design.levels_of(definition, columns, rows).into_iter();
    TermRows {
        count: rows.len(),
        levels: levels
            .map(|levels| levels.into_iter().flatten().collect())
            .collect(),
        splines: smooths::on_rows(definition, design, columns, rows),
    }
}

/// Sorts `rows` into clusters, once the effects are known to suit them.
pub(super) fn arrange(
    definition: &Definition,
    varying: &Compiled,
    design: &Design,
    columns: &Columns,
    rows: &Rows,
    term_rows: &TermRows,
) -> Result<Arrangement, Error> {
    if design.names.len() > MAX_PARAMETERS {
        return Err(Error::data(format!(
            "the model has {} parameters, and with random effects the limit is {MAX_PARAMETERS}",
            design.names.len()
        )));
    }
    let codes = &term_rows.levels;
    check_repeats(definition, varying, columns, rows, codes)?;
    Arrangement::new(&design.effects, term_rows).map_err(|dense| {
        let help = "leave out one of the crossed groupings, or join some of their levels";
        refusal(definition, codes.len() - 1, too_dense(dense), help)
    })
}

pub(crate) fn too_dense(TooDense(work): TooDense) -> String {
    format!(
        "the groupings cross so densely that each factorisation would take {} multiplications, and the limit is {}",
        rounded(work, 2),
        rounded(MAX_FACTOR_WORK, 2)
    )
}

/// Refuses a random effect that is confounded with a factor: one that enters the model in the same
/// place, and has a coefficient for each of the effect's levels.
fn check_repeats(
    definition: &Definition,
    varying: &Compiled,
    columns: &Columns,
    rows: &Rows,
    codes: &[Vec<u32>],
) -> Result<(), Error> {
    let symbols = &definition.symbols;
    let derivatives = |r: usize| {
        (0..definition.predictors.len())
            .map(move |of| varying.derivatives.get(Entry::Gradient { of, r }))
    };
    for (slot, factor) in symbols.parameters.iter().enumerate() {
        let Some(column) = &factor.column else {
            continue;
        };
        let labels = &columns.factors[&column.text];
        let tells_apart = |levels: &[u32]| {
            let mut met = vec![None; labels.levels.len()];
            let mut pairs = rows.iter().zip(levels);
            pairs.all(|(row, level)| *met[labels.codes[row] as usize].get_or_insert(level) == level)
        };
        for set in &symbols.random {
            let repeat = set
                .effects
                .clone()
                .find(|&effect| derivatives(effect).eq(derivatives(slot)));
            if let Some(effect) = repeat.filter(|_| tells_apart(&codes[set.grouping])) {
                let name = &symbols.parameters[effect].name;
                let message = format!(
                    "the random effect `{}` repeats the fixed `{}`, which already gives each of its levels a value",
                    per_level(&name.text, symbols.columns_of(effect)),
                    per_level(&factor.name.text, symbols.columns_of(slot)),
                );
                let fault = Diagnostic::new(message)
                    .at(&name.span, "random")
                    .at(&factor.name.span, "fixed");
                return Err(definition
                    .source
                    .model_error([fault.help("keep one of them")]));
            }
        }
    }
    Ok(())
}

/// Warnings about groupings that have too few levels, or only one row in each.
pub(super) fn warnings(definition: &Definition, design: &Design, total_weight: f64) -> Vec<String> {
    let mut warnings = Vec::new();
    for (number, grouping) in design.groupings.iter().enumerate() {
        let columns = &definition.symbols.groupings[number];
        let name = grouping_name(columns);
        if grouping.len() < ENOUGH_LEVELS {
            warnings.push(format!(
                "there are only {} of {name}, too few to estimate the spread of its random effects well; \
                 consider a fixed value for each level",
                count(grouping.len(), "level")
            ));
        }
        // The correlation of a series tells it from the family's own spread.
        if !definition.symbols.is_only_for_series(number) {
            warnings.extend(one_row_each(columns, grouping, total_weight));
        }
    }
    warnings
}

pub(crate) fn one_row_each(
    columns: &[Word],
    grouping: &Grouping,
    total_weight: f64,
) -> Option<String> {
    (total_weight == grouping.len() as f64).then(|| {
        format!(
            "there is one row for each level of {}, so its random effects only add to the spread of the rows, \
             and can hardly be told from any spread that the family has itself",
            grouping_name(columns)
        )
    })
}
