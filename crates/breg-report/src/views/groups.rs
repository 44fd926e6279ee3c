//! One fit for each level of a column, as one table.

use super::fit::{end_titles, heading, statements};
use super::fit_records::{EstimateColumns, FittedColumns};
use super::quantity::{End, IntervalKind, Quantity};
use crate::document::{Block, Cell, Row, Table, View};
use crate::phrases::{grouping, integration, title};
use breg::text::count;
use breg::{Estimator, Fit, Group, Groups, RandomStatement};
use std::collections::BTreeSet;

/// More quantities than this do not fit across a page, so they go down it.
const MAX_ACROSS: usize = 6;
/// The number of rows that a page of LaTeX holds.
const ROWS_ON_PAGE: usize = 40;
const FAILED: Cell = Cell::Absent("failed");

impl View for Groups {
    fn document(&self) -> Vec<Block<'_>> {
        let mut blocks = Vec::new();
        if let Some(first) = fits(self).next() {
            blocks.push(Block::Code(statements(&first.model)));
            blocks.push(Block::Sentence(format!("Data: {}.", first.model.data)));
            blocks.extend(estimates(self, first));
            for kind in IntervalKind::among([first]) {
                blocks.extend(intervals(self, first, kind));
            }
            blocks.extend(integration(fits(self)).map(Block::Sentence));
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

fn fits(groups: &Groups) -> impl Iterator<Item = &Fit> + Clone {
    groups.groups.iter().flat_map(|group| &group.fit)
}

/// The estimators that were asked for, whether obtained or not.
fn estimators(groups: &Groups) -> BTreeSet<Estimator> {
    let mut estimators = BTreeSet::new();
    for group in &groups.groups {
        estimators.extend(group.failures.keys());
        estimators.extend(group.fit.iter().flat_map(|fit| fit.estimators.keys()));
    }
    estimators
}

/// A table with the `rows` of each group in turn, after a first column of its level.
pub(super) fn by_level<'a>(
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

pub(super) fn paged(table: Table) -> Block {
    Block::Table(table.in_pages_of(ROWS_ON_PAGE))
}

fn estimate_records(groups: &Groups) -> Table<'_> {
    let estimators = estimators(groups);
    let columns = EstimateColumns::new(&Vec::from_iter(estimators.iter().copied()), fits(groups));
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
            down(groups, first, estimator)
        }));
    }
    let bounds = if first.model.random.is_empty() {
        ""
    } else {
        ", and an estimate on a bound has none"
    };
    blocks.push(Block::Sentence(format!(
        "Standard errors are in brackets{bounds}. CSV and JSON hold the intervals too."
    )));
    blocks
}

/// A row for each group.
fn across<'a>(groups: &'a Groups, first: &'a Fit, estimator: Estimator) -> Table<'a> {
    let mut titles = size_titles(first);
    titles.extend(Quantity::all(first).map(|quantity| quantity.name().into()));
    let width = titles.len();
    by_level(groups, titles, move |group| {
        let mut cells = sizes(group, first);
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
fn down<'a>(groups: &'a Groups, first: &'a Fit, estimator: Estimator) -> Table<'a> {
    let mut titles = size_titles(first);
    titles.extend(["parameter", "estimate"].map(String::from));
    by_level(groups, titles, move |group| {
        let row =
            |name: &str, estimate| [sizes(group, first), vec![Cell::text(name), estimate]].concat();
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

/// The first `random` statement of each grouping.
fn groupings(fit: &Fit) -> Vec<&RandomStatement> {
    let mut firsts: Vec<&RandomStatement> = Vec::new();
    for statement in &fit.model.random {
        if firsts.iter().all(|own| own.grouping != statement.grouping) {
            firsts.push(statement);
        }
    }
    firsts
}

fn size_titles(first: &Fit) -> Vec<String> {
    let mut titles = vec!["rows".to_owned()];
    for statement in groupings(first) {
        titles.push(format!("levels of {}", grouping(&statement.grouping)));
    }
    titles
}

/// The rows in use, and the levels of each grouping.
fn sizes(group: &Group, first: &Fit) -> Vec<Cell> {
    let Some(fit) = &group.fit else {
        return vec![Cell::BLANK; 1 + groupings(first).len()];
    };
    let mut cells = vec![Cell::count(fit.n)];
    cells.extend(groupings(fit).iter().map(|own| Cell::count(own.levels)));
    cells
}

fn intervals<'a>(groups: &'a Groups, first: &Fit, kind: IntervalKind) -> Vec<Block<'a>> {
    let [lower, upper] = end_titles(first);
    let table = by_level(
        groups,
        vec!["parameter".into(), lower, upper],
        move |group| {
            let row = |quantity: Quantity| {
                let [lower, upper] = quantity.ends(kind)?.map(End::cell);
                Some(vec![Cell::text(quantity.name()), lower, upper])
            };
            group
                .fit
                .iter()
                .flat_map(Quantity::all)
                .filter_map(row)
                .collect()
        },
    );
    vec![Block::Heading(kind.title().into()), paged(table)]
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
