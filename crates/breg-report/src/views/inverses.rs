//! Effective doses, benchmark doses and unknown samples.

use super::quantity::End;
use crate::document::{Block, Cell, Row, Table, View};
use crate::phrases::{percent, title};
use breg::text::rounded;
use breg::{Intervals, Inverses};

/// The digits of a target, which are enough to show it as it was typed.
const TARGET_DIGITS: usize = 6;

impl View for Inverses {
    fn document(&self) -> Vec<Block<'_>> {
        let first_kind = self.kind.first().copied().unwrap_or("target");
        let is_mixed = self.kind.iter().any(|&kind| kind != first_kind);
        let is_pooled = self.replicates.iter().any(|&count| count > 1);
        let mut titles = Vec::from_iter(self.labels.iter().map(|(name, _)| name.to_owned()));
        titles.push(if is_mixed { "target" } else { first_kind }.into());
        titles.extend(is_pooled.then(|| "replicates".into()));
        titles.extend(["estimate", "std. error"].map(String::from));
        titles.extend(["lower", "upper"].map(|end| format!("{} {end}", percent(self.level))));
        titles.extend(self.df.first().map(|_| "df".into()));
        for (kind, _) in intervals(self, "r*") {
            titles.extend(["lower", "upper"].map(|end| format!("{kind} {end}")));
        }
        titles.push("status".into());

        let row = move |k: usize| {
            let mut cells = labels(self, k);
            let target = match self.target[k] {
                target if target.is_nan() => String::new(),
                target => rounded(target, TARGET_DIGITS),
            };
            cells.push(Cell::Text(match is_mixed {
                true => format!("{} {target}", self.kind[k]),
                false => target,
            }));
            cells.extend(is_pooled.then(|| Cell::count(self.replicates[k])));
            let mut numbers = figures(self, k);
            for (_, intervals) in intervals(self, "r*") {
                numbers.extend(ends(intervals, k).map(End::cell));
            }
            if self.estimate[k].is_nan() {
                numbers.fill(Cell::BLANK);
            }
            cells.extend(numbers);
            cells.push(Cell::text(self.status[k].name()));
            Row::Cells(cells)
        };
        vec![
            Block::Heading(format!(
                "Values of {} at which the mean meets each {}: {}",
                self.column,
                if self.replicates.is_empty() {
                    "target"
                } else {
                    "sample"
                },
                title(self.estimator)
            )),
            Block::Table(Table::lazy(titles, move || (0..self.target.len()).map(row))),
        ]
    }

    fn records(&self) -> Table<'_> {
        let mut titles = Vec::from_iter(self.labels.iter().map(|(name, _)| name.to_owned()));
        titles.extend(["kind", "target"].map(String::from));
        titles.extend(self.replicates.first().map(|_| "replicates".into()));
        titles.extend(["estimate", "std_error", "lower", "upper"].map(String::from));
        titles.extend(self.df.first().map(|_| "df".into()));
        for (kind, _) in intervals(self, "rstar") {
            let ends = ["lower", "upper", "lower_status", "upper_status"];
            titles.extend(ends.map(|end| format!("{kind}_{end}")));
        }
        titles.extend(["status", "remark"].map(String::from));

        let row = move |k: usize| {
            let mut cells = labels(self, k);
            cells.extend([Cell::text(self.kind[k]), Cell::estimate(self.target[k])]);
            cells.extend(self.replicates.get(k).map(|&count| Cell::count(count)));
            cells.extend(figures(self, k));
            for (_, intervals) in intervals(self, "rstar") {
                let ends = ends(intervals, k);
                cells.extend(ends.map(|end| Cell::estimate(end.value)));
                cells.extend(ends.map(End::status_cell));
            }
            cells.extend([self.status[k].name(), &self.remark[k]].map(Cell::text));
            Row::Cells(cells)
        };
        Table::lazy(titles, move || (0..self.target.len()).map(row))
    }
}

/// The likelihood intervals that were asked for, each with its name. `rstar` is the name of that kind.
fn intervals<'a>(
    inverses: &'a Inverses,
    rstar: &'a str,
) -> impl Iterator<Item = (&'a str, &'a Intervals)> {
    let kinds = [("profile", &inverses.profile), (rstar, &inverses.rstar)].into_iter();
    kinds.filter_map(|(kind, intervals)| Some((kind, intervals.as_ref()?)))
}

fn ends(intervals: &Intervals, k: usize) -> [End; 2] {
    let lower = (intervals.lower[k], intervals.lower_status[k]);
    let upper = (intervals.upper[k], intervals.upper_status[k]);
    [lower, upper].map(|(value, status)| End { value, status })
}

fn labels(inverses: &Inverses, k: usize) -> Vec<Cell> {
    let columns = inverses.labels.iter();
    columns.map(|(_, values)| Cell::text(&values[k])).collect()
}

/// The estimate with its error, its Wald interval and any degrees of freedom.
fn figures(inverses: &Inverses, k: usize) -> Vec<Cell> {
    let mut cells = vec![
        Cell::estimate(inverses.estimate[k]),
        Cell::error(inverses.std_error[k]),
        Cell::estimate(inverses.lower[k]),
        Cell::estimate(inverses.upper[k]),
    ];
    cells.extend(inverses.df.get(k).map(|&df| Cell::df(Some(df))));
    cells
}
