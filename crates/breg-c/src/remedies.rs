//! A host's own spellings of the remedies that messages recommend.

use crate::error::{BregError, BregErrorSlot, Outcome, guarded};
use crate::table::BregTable;
use breg::Estimator;
use breg::front::{Choice, ReadSetting, Remedy, ResponseChange, ResponseStatement};
use breg::text::quoted;
use std::collections::BTreeMap;
use std::sync::{PoisonError, RwLock};

/// The host's pattern for each remedy that it has spelled, by the remedy's name.
static PATTERNS: RwLock<BTreeMap<String, String>> = RwLock::new(BTreeMap::new());

/// Defines the list of names and the match from one table, so that the compiler keeps both complete.
macro_rules! remedies {
    ($($name:literal: $remedy:pat => $value:expr,)*) => {
        pub const REMEDY_NAMES: &[&str] = &[$($name),*];

        /// The name by which a host spells the remedy, and the value that replaces `{}` in its pattern.
        fn name_and_value(remedy: Remedy) -> (&'static str, String) {
            match remedy {
                $($remedy => ($name, $value.to_string()),)*
            }
        }
    };
}

remedies! {
    "reml":         Remedy::Estimator(Estimator::Reml) => Estimator::Reml,
    "estimator":    Remedy::Estimator(estimator) => estimator,
    "observed_ml":  Remedy::ObservedMl => "",
    "std_errors":   Remedy::StdErrors(kind) => kind.name(),
    "groups":       Remedy::Groups(effects) => effects.name(),
    "nodes":        Remedy::Nodes(nodes) => nodes,
    "strata":       Remedy::Strata(column) => column,
    "at":           Remedy::At(column) => column,
    "profile":      Remedy::Profile => "",
    "data":         Remedy::Data => "",
    "formula":      Remedy::Formula => "",
    "row_filter":   Remedy::RowFilter => "",
    "trace":        Remedy::Trace => "",
    "save_fit":     Remedy::SaveFit => "",
    "save_shard":   Remedy::SaveShard => "",
    "delimiter":    Remedy::Reading(ReadSetting::Delimiter) => "",
    "decimal":      Remedy::Reading(ReadSetting::Decimal) => "",
    "decimal_mark": Remedy::Reading(ReadSetting::DecimalMark(mark)) => mark,
    "encoding":     Remedy::Reading(ReadSetting::Encoding) => "",
    "sheet":        Remedy::Reading(ReadSetting::Sheet) => "",
    "skip":         Remedy::Reading(ReadSetting::Skip) => "",
    "skip_lines":   Remedy::Reading(ReadSetting::SkipLines(lines)) => lines,
    "missing":      Remedy::Reading(ReadSetting::Missing) => "",
    "family":       Remedy::Response(ResponseStatement { change: ResponseChange::Family, family, .. }) => family,
    "rescale":      Remedy::Response(ResponseStatement { change: ResponseChange::Rescaled, response, .. }) => response,
    "squeeze":      Remedy::Response(ResponseStatement { change: ResponseChange::Squeezed, .. }) => "",
}

fn spelled(remedy: Remedy) -> String {
    // A user who wrote the model's text can change its statements. A host marks the text that it writes for a
    // formula by putting the names of the family's parameters in brackets.
    if let Remedy::Response(statement) = remedy
        && !statement.arguments.starts_with("`(")
    {
        return remedy.for_command();
    }
    let (name, value) = name_and_value(remedy);
    let patterns = PATTERNS.read().unwrap_or_else(PoisonError::into_inner);
    // A host that has no argument of its own for REML spells it as it does any estimator.
    let general = patterns.get("estimator").filter(|_| name == "reml");
    match patterns.get(name).or(general) {
        Some(pattern) => pattern.replace("{}", &value),
        None => remedy.for_command(),
    }
}

fn read_patterns(table: &breg::Table) -> Outcome<BTreeMap<String, String>> {
    let mut patterns = BTreeMap::new();
    for name in table.names() {
        if !REMEDY_NAMES.contains(&name.as_str()) {
            let message = format!("there is no remedy {}", quoted(name));
            return Err(BregError::usage(&message));
        }
        if table.rows() != 1 {
            return Err(BregError::usage("a table of spellings has one row"));
        }
        let pattern = table.labels(name)?.levels.pop().unwrap_or_default();
        patterns.insert(name.clone(), pattern);
    }
    Ok(patterns)
}

/// Has every later message of this process name the host's own settings in the place of the command's flags.
///
/// `spellings` has one row, and a column of labels for each of the `remedies` in `breg_lists` that the host
/// spells. `{}` stands for the remedy's value, so "nodes" might be "nodes = {}". A remedy that has no column keeps
/// the command's spelling, and a NULL table restores that for all. Call it before any other work.
#[unsafe(no_mangle)]
pub extern "C" fn breg_set_spellings(spellings: Option<&BregTable>, error: BregErrorSlot) -> bool {
    let set = || {
        let patterns = spellings.map(|table| read_patterns(&table.0)).transpose()?;
        *PATTERNS.write().unwrap_or_else(PoisonError::into_inner) = patterns.unwrap_or_default();
        breg::front::set_spelling(spelled);
        Ok(())
    };
    guarded(error, set).is_some()
}
