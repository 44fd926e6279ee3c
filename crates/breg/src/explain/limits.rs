//! Warnings about a fit at a limit where its family becomes a simpler one.

use crate::problem::ParameterLimit;
use crate::wording::ticked;

/// A warning for each parameter that is at its limit.
pub(crate) fn at_limits(
    limits: &[ParameterLimit],
    estimate: &[f64],
    names: &[String],
) -> Vec<String> {
    let is_reached = |own: &&ParameterLimit| estimate[own.position] == own.limit.value;
    let warning = |own: &ParameterLimit| {
        let value = match own.limit.value {
            f64::INFINITY => "infinity".into(),
            f64::NEG_INFINITY => "minus infinity".into(),
            finite => finite.to_string(),
        };
        format!(
            "{} is estimated at its limit of {value}, where the family is {}: it has no standard error, \
             and the other errors and the corrections are those of that simpler model",
            ticked(&names[own.position]),
            own.of_family.simpler
        )
    };
    limits.iter().filter(is_reached).map(warning).collect()
}
