//! One fit for each level of a column, as one table.

use super::fit::{end_titles, heading, statements};
use super::fit_records::{EstimateColumns, FittedColumns};
use super::quantity::{End, Quantity};
use crate::document::{Block, Cell, Row, Table, View};
use crate::phrases::title;
use breg::text::count;
use breg::{Estimator, Fit, Group, Groups};
use std::collections::BTreeSet;

/// More quantities than this do not fit across a page, so they go down it.
const MAX_ACROSS: usize = 6;
/// As many as a page of LaTeX holds.
const ROWS_ON_PAGE: usize = 40;
const FAILED: Cell = Cell::Absent("failed");

impl View for Groups {
    fn document(&self) -> Vec<Block<'_>> {
        let mut blocks = Vec::new();
        if let Some(first) = fits(self).next() {
            blocks.push(Block::Code(statements(&first.model)));
            blocks.push(Block::Sentence(format!("Data: {}.", first.model.data)));
            blocks.extend(estimates(self, first));
            blocks.extend(profiles(self, first));
        }
        if let Some(table) = fitted_values(self) {
            blocks.push(Block::Heading("Fitted values".into()));
            blocks.push(paged(table));
        }
        blocks.extend(failures(self));
        blocks.push(Block::Sentence(tally(self)));
        blocks
    }

    fn records(&self) -> Table<'_> {
        fitted_values(self).unwrap_or_else(|| estimate_records(self))
    }
}

fn fits(groups: &Groups) -> impl Iterator<Item = &Fit> {
    groups.groups.iter().flat_map(|group| &group.fit)
}

/// Those that were asked for, whether obtained or not.
fn estimators(groups: &Groups) -> BTreeSet<Estimator> {
    let mut estimators = BTreeSet::new();
    for group in &groups.groups {
        estimators.extend(group.failures.keys());
        estimators.extend(group.fit.iter().flat_map(|fit| fit.estimators.keys()));
    }
    estimators
}

/// A table with the `rows` of each group in turn, after a first column of its level.
fn by_level<'a>(
    groups: &'a Groups,
    mut titles: Vec<String>,
    rows: impl Fn(&'a Group) -> Vec<Vec<Cell>> + Clone + 'a,
) -> Table<'a> {
    let mut first_title = groups.by.clone();
    while titles.contains(&first_title) {
        first_title += "_level";
    }
    titles.insert(0, first_title);
    let labelled = move |group: &'a Group| {
        rows(group).into_iter().map(|mut cells| {
            cells.insert(0, Cell::text(&group.level));
            Row::Cells(cells)
        })
    };
    Table::lazy(titles, move || {
        groups.groups.iter().flat_map(labelled.clone())
    })
}

fn paged(table: Table) -> Block {
    Block::Table(table.in_pages_of(ROWS_ON_PAGE))
}

fn estimate_records(groups: &Groups) -> Table<'_> {
    let estimators = estimators(groups);
    let columns = EstimateColumns {
        has_bootstrap: estimators.iter().any(|estimator| estimator.is_bootstrap()),
        has_profile: fits(groups).any(|fit| fit.profile.is_some()),
    };
    by_level(groups, columns.titles(), move |group| {
        let mut rows = Vec::new();
        for &estimator in &estimators {
            if let Some(fit) = &group.fit
                && let Some(estimates) = fit.estimators.get(&estimator)
            {
                let row = |quantity| columns.row(estimator, estimates, quantity);
                rows.extend(Quantity::all(fit).map(row));
            } else {
                rows.push(columns.empty_row(estimator));
            }
        }
        rows
    })
}

fn fitted_values(groups: &Groups) -> Option<Table<'_>> {
    let columns = FittedColumns::of(fits(groups))?;
    Some(by_level(
        groups,
        columns.titles(),
        move |group| match &group.fit {
            Some(fit) => columns.rows(fit).collect(),
            None => vec![columns.empty_row()],
        },
    ))
}

/// A table for each estimator.
fn estimates<'a>(groups: &'a Groups, first: &'a Fit) -> Vec<Block<'a>> {
    // A factor may have other levels, and so other coefficients, in another group.
    let is_alike = |fit: &Fit| fit.parameters == first.parameters;
    let fits_across = Quantity::all(first).count() <= MAX_ACROSS && fits(groups).all(is_alike);
    let mut blocks = Vec::new();
    for estimator in estimators(groups) {
        blocks.push(heading(estimator, first.std_errors));
        blocks.push(paged(if fits_across {
            across(groups, first, estimator)
        } else {
            down(groups, estimator)
        }));
    }
    blocks.push(Block::Sentence(
        "Standard errors are in brackets. CSV and JSON hold the intervals too.".into(),
    ));
    blocks
}

/// A row for each group.
fn across<'a>(groups: &'a Groups, first: &Fit, estimator: Estimator) -> Table<'a> {
    let mut titles = vec!["rows".to_owned()];
    titles.extend(Quantity::all(first).map(|quantity| quantity.name().into()));
    let width = titles.len();
    by_level(groups, titles, move |group| {
        let mut cells = vec![rows_in_use(group)];
        if let Some(fit) = &group.fit
            && let Some(estimates) = fit.estimators.get(&estimator)
        {
            cells.extend(Quantity::all(fit).map(|quantity| quantity.with_error(estimates)));
        } else {
            cells.push(FAILED);
            cells.resize(width, Cell::BLANK);
        }
        vec![cells]
    })
}

/// A row for each group and quantity.
fn down(groups: &Groups, estimator: Estimator) -> Table<'_> {
    let titles = ["rows", "parameter", "estimate"].map(String::from);
    by_level(groups, titles.into(), move |group| {
        let row = |name: &str, estimate| vec![rows_in_use(group), Cell::text(name), estimate];
        if let Some(fit) = &group.fit
            && let Some(estimates) = fit.estimators.get(&estimator)
        {
            Quantity::all(fit)
                .map(|quantity| row(quantity.name(), quantity.with_error(estimates)))
                .collect()
        } else {
            vec![row("", FAILED)]
        }
    })
}

fn rows_in_use(group: &Group) -> Cell {
    group
        .fit
        .as_ref()
        .map_or(Cell::BLANK, |fit| Cell::count(fit.n))
}

fn profiles<'a>(groups: &'a Groups, first: &Fit) -> Vec<Block<'a>> {
    if first.profile.is_none() {
        return Vec::new();
    }
    let [lower, upper] = end_titles(first);
    let table = by_level(groups, vec!["parameter".into(), lower, upper], |group| {
        let row = |quantity: Quantity| {
            let [lower, upper] = quantity.profile()?.map(End::cell);
            Some(vec![Cell::text(quantity.name()), lower, upper])
        };
        group
            .fit
            .iter()
            .flat_map(Quantity::all)
            .filter_map(row)
            .collect()
    });
    vec![
        Block::Heading("Profile-likelihood intervals".into()),
        paged(table),
    ]
}

fn failures(groups: &Groups) -> Vec<Block<'_>> {
    if groups.groups.iter().all(|group| group.failures.is_empty()) {
        return Vec::new();
    }
    let titles = ["lacks", "cause"].map(String::from);
    let table = by_level(groups, titles.into(), |group| {
        let mut rows = Vec::new();
        for (&estimator, failure) in &group.failures {
            let cause = serde_json::json!(failure.cause);
            let cause = Cell::text(cause.as_str().unwrap_or_default());
            if group.fit.is_none() {
                return vec![vec![Cell::text("any fit"), cause]];
            }
            rows.push(vec![Cell::text(title(estimator)), cause]);
        }
        rows
    });
    vec![Block::Heading("Failures".into()), paged(table)]
}

fn tally(groups: &Groups) -> String {
    let fitted = fits(groups).count();
    let all = count(groups.groups.len(), "group");
    let mut sentence = format!("Fitted {fitted} of {all} by {}", groups.by);
    let partial = fits(groups).filter(|fit| !fit.failures.is_empty()).count();
    if partial > 0 {
        sentence += &format!(", {partial} of them without some estimator");
    }
    sentence + "."
}
