//! The limits that cells such as `<0.5` give to the rows of a censored response.

use crate::Table;
use crate::compile::CellLimit;
use std::cmp::Ordering;

/// The limit of each row of `table` on one side, which is infinite where the cells give none. A
/// table with no responses, such as a study's design, gives none at all.
pub(crate) fn cell_limits(table: &Table, column: &str, limit: CellLimit) -> Vec<f64> {
    // With this sign, an upper limit is treated as a lower one.
    let (side, sign) = match limit.is_upper {
        false => (Ordering::Less, 1.0),
        true => (Ordering::Greater, -1.0),
    };
    let open = sign * f64::NEG_INFINITY;
    let cells = table.censored(column).ok();
    let Some(cells) = cells.filter(|own| !own.sides.is_empty()) else {
        return vec![open; table.rows()];
    };
    let rows = || cells.numbers.iter().zip(cells.sides.iter());
    let marked = rows().filter(|(_, own)| limit.spreads && **own == side);
    let mut limits: Vec<f64> = marked.map(|(number, _)| sign * number).collect();
    limits.sort_by(f64::total_cmp);
    let limit_of = |(&number, &own): (&f64, &Ordering)| {
        if own == side {
            return number;
        }
        let passed = limits.partition_point(|&limit| limit < sign * number);
        limits[..passed].last().map_or(open, |limit| sign * limit)
    };
    rows().map(limit_of).collect()
}
