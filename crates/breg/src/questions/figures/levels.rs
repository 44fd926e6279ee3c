//! The levels of the first grouping that get a curve of their own.

use crate::Problem;

const MAX_CURVES: usize = 48;

pub(super) struct ShownLevel {
    pub label: String,
    /// The position, among the rows in use, of one that has this level.
    pub example: usize,
    /// Each effect's mode, or 0 for those of other groupings.
    pub effects: Vec<f64>,
}

pub(super) struct ShownLevels {
    pub levels: Vec<ShownLevel>,
    /// For each row in use, the position of its level among those that are shown.
    pub rows: Vec<Option<u32>>,
}

/// The levels that get a curve. If there are very many, they are chosen evenly in the order of the
/// first effect.
pub(super) fn shown_levels(modes: &[f64], problem: &Problem) -> Option<ShownLevels> {
    let design = &problem.design;
    // Each level of a series is one time, and has no curve.
    let grouping = design
        .groupings
        .first()
        .filter(|_| design.effects.series_of(0).is_none())?;
    let mut by_mode: Vec<usize> = (0..grouping.len()).collect();
    by_mode.sort_by(|&a, &b| modes[a].total_cmp(&modes[b]));
    let count = grouping.len().min(MAX_CURVES);
    let mut chosen: Vec<usize> = (0..count)
        .map(|k| by_mode[k * (grouping.len() - 1) / (count - 1)])
        .collect();
    chosen.sort_unstable();

    let levels = design.levels_of(
        &problem.model.definition,
        &problem.columns,
        &problem.selection.rows,
    );
    let place =
        |level: &Option<u32>| Some(chosen.binary_search(&((*level)? as usize)).ok()? as u32);
    let rows: Vec<Option<u32>> = levels[0].iter().map(place).collect();
    // A row of a level that has lost a coefficient, as a shared control has, may give no curve.
    let has_dropped = |&position: &usize| {
        let row = problem.selection.rows.get(position);
        (problem.columns.factors.keys()).any(|column| problem.has_dropped_level(column, row))
    };
    let example = |place: u32| {
        let mut own = (0..rows.len()).filter(|&position| rows[position] == Some(place));
        let first = own.clone().next().unwrap_or(0);
        own.find(|position| !has_dropped(position)).unwrap_or(first)
    };
    let shown = |(&level, place): (&usize, u32)| {
        let mode = |effect: usize| match design.effects.set_of(effect).grouping {
            0 => modes[design.effects.values_of(effect).start + level],
            _ => 0.0,
        };
        ShownLevel {
            label: grouping.label(level),
            example: example(place),
            effects: (0..design.effects.count()).map(mode).collect(),
        }
    };
    Some(ShownLevels {
        levels: chosen.iter().zip(0..).map(shown).collect(),
        rows,
    })
}
