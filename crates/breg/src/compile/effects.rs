//! The ways in which an expression may name a random effect, its standard deviation or a
//! correlation.

use super::symbols::Symbols;
use crate::Diagnostic;
use crate::wording::ticked;
use breg_likelihood::pair;
use breg_syntax::{Span, Word, quote_name};

/// Whether two lists name the same columns, in any order.
pub(crate) fn is_same_grouping(first: &[Word], second: &[Word]) -> bool {
    let is_among =
        |column: &Word, others: &[Word]| others.iter().any(|other| other.text == column.text);
    first.len() == second.len()
        && first.iter().all(|column| is_among(column, second))
        && second.iter().all(|column| is_among(column, first))
}

/// `b[column]` or `u[site, plot]`, as a model writes it.
pub(crate) fn per_level(name: &str, columns: &[Word]) -> String {
    let columns: Vec<String> = columns
        .iter()
        .map(|column| quote_name(&column.text))
        .collect();
    format!("{}[{}]", quote_name(name), columns.join(", "))
}

/// Checks that the effect in `slot` is written with its own `columns`.
pub(super) fn check_columns(
    symbols: &Symbols,
    slot: usize,
    columns: &[Word],
    span: &Span,
) -> Result<(), Diagnostic> {
    let own = symbols.columns_of(slot);
    if is_same_grouping(own, columns) {
        return Ok(());
    }
    let name = &symbols.parameters[slot].name;
    let message = format!(
        "the random effect {} has one value for each level",
        ticked(&name.text)
    );
    Err(Diagnostic::new(message)
        .at(span, "not by its grouping")
        .at(&name.span, "declared here")
        .help(format!("write `{}`", per_level(&name.text, own))))
}

/// The slot of `sd(u)`, `rho(u)` or `cor(u, v)`. `effects` has the slot of each argument that names an effect.
pub(super) fn spread_slot(
    symbols: &Symbols,
    function: &Word,
    effects: &[Option<usize>],
) -> Result<usize, Diagnostic> {
    let fault = |message: &str| Diagnostic::new(message).at(&function.span, "here");
    let set_of = |slot: usize| symbols.set_of(slot).expect("it is an effect");
    match (function.text.as_str(), effects) {
        ("sd", &[Some(slot)]) => Ok(set_of(slot).spread.start + slot - set_of(slot).effects.start),
        ("sd", _) => Err(fault("`sd` takes the name of one random effect")),
        ("rho", &[Some(slot)])
            if set_of(slot).along.is_some() || set_of(slot).is_equicorrelated =>
        {
            Ok(set_of(slot).spread.end - 1)
        }
        ("rho", _) => Err(fault(
            "`rho` takes the name of one random effect that is declared with `along` or `equicorrelated`",
        )),
        (_, &[Some(first), Some(second)]) if first != second => {
            let set = set_of(first);
            if !set.effects.contains(&second) {
                return Err(
                    fault("effects of different `random` statements are independent")
                        .help("to give them a correlation, declare them in one statement"),
                );
            }
            if set.is_equicorrelated {
                return Ok(set.spread.end - 1);
            }
            let [i, j] =
                [first.min(second), first.max(second)].map(|slot| slot - set.effects.start);
            Ok(set.spread.start + set.effects.len() + pair(i, j - 1))
        }
        _ => Err(fault(
            "`cor` takes the names of two different random effects",
        )),
    }
}
