//! A Monte Carlo study.

use super::{View, title};
use crate::document::{Block, Cell, Digits, Row, Table, percent};
use breg::text::count;
use breg::{Accuracy, Measures, Record, Study};

/// One estimator's figures for one quantity.
struct Line<'a> {
    kind: &'static str,
    name: &'a str,
    /// Of a fitted value.
    row: Option<usize>,
    truth: f64,
    mean: f64,
    /// Bias, variance, MSE and coverage.
    measures: [f64; 4],
    errors: [f64; 4],
}

fn lines<'a>(study: &'a Study, record: &'a Record) -> Vec<Line<'a>> {
    let line = |kind, name, row, truth: &[f64], all: &Accuracy, k: usize| {
        let four = |all: &Measures| {
            [&all.bias, &all.variance, &all.mse, &all.coverage]
                .map(|list| list.get(k).copied().unwrap_or(f64::NAN))
        };
        Line {
            kind,
            name,
            row,
            truth: truth[k],
            mean: all.mean[k],
            measures: four(&all.measures),
            errors: four(&all.monte_carlo_error),
        }
    };
    let mut lines = Vec::new();
    for (kind, names, truth, all) in [
        (
            "parameter",
            &study.parameters,
            &study.truth,
            Some(&record.parameters),
        ),
        (
            "derived",
            &study.derived,
            &study.derived_truth,
            record.derived.as_ref(),
        ),
    ] {
        lines.extend(
            names
                .iter()
                .enumerate()
                .filter_map(|(k, name)| Some(line(kind, name.as_str(), None, truth, all?, k))),
        );
    }
    for (kind, fitted) in [
        ("fitted", &record.fitted),
        ("fitted_direct", &record.fitted_direct),
    ] {
        let Some((fitted, truth)) = fitted.as_ref().zip(study.fitted_truth.as_ref()) else {
            continue;
        };
        for ((name, all), (_, truth)) in fitted.iter().zip(truth.iter()) {
            lines.extend(
                study
                    .rows
                    .iter()
                    .enumerate()
                    .map(|(k, &row)| line(kind, name, Some(row), truth, all, k)),
            );
        }
    }
    lines
}

fn readable(line: &Line) -> Row {
    let name = match line.row {
        Some(row) => {
            format!(
                "{}{}, row {row}",
                if line.kind == "fitted" { "" } else { "direct " },
                line.name
            )
        }
        None => line.name.into(),
    };
    let mut cells = vec![
        Cell::Text(name),
        Cell::estimate(line.truth),
        Cell::estimate(line.mean),
    ];
    for (k, (measure, error)) in line.measures.into_iter().zip(line.errors).enumerate() {
        let digits = if k == 3 {
            [Digits::Decimals(4); 2]
        } else {
            [Digits::Significant(4), Digits::Significant(2)]
        };
        cells.extend([
            Cell::Number(measure, digits[0]),
            Cell::Number(error, digits[1]),
        ]);
    }
    Row::Cells(cells)
}

impl View for Study {
    fn document(&self) -> Vec<Block<'_>> {
        let replicates = self.replicates.map_or(String::new(), |replicates| {
            format!(", with {replicates} refits in each bootstrap")
        });
        let mut rows = Vec::new();
        for (&estimator, record) in &self.estimators {
            rows.push(Row::Group(format!(
                "{}: {} failed",
                title(estimator),
                count(record.failed, "run")
            )));
            rows.extend(lines(self, record).iter().map(readable));
        }
        vec![
            Block::Sentence(format!(
                "{} on {} from seed {}{replicates}.",
                count(self.runs, "run"),
                count(self.n, "row"),
                self.seed
            )),
            Block::Table(Table::new(
                [
                    "", "truth", "mean", "bias", "±", "variance", "±", "MSE", "±", "coverage", "±",
                ],
                rows,
            )),
            Block::Sentence(format!(
                "± is the Monte Carlo standard error. Coverage is of {} Wald intervals.",
                percent(self.level)
            )),
        ]
    }

    fn records(&self) -> Table<'_> {
        let titles = "estimator kind name row truth mean bias variance mse coverage bias_error variance_error mse_error coverage_error failed";
        let rows = self.estimators.iter().flat_map(|(estimator, record)| {
            lines(self, record).into_iter().map(move |line| {
                let labels = [
                    Cell::text(estimator),
                    Cell::text(line.kind),
                    Cell::text(line.name),
                    line.row.map_or(Cell::text(""), Cell::count),
                ];
                let numbers = [line.truth, line.mean]
                    .into_iter()
                    .chain(line.measures)
                    .chain(line.errors)
                    .map(Cell::estimate);
                Row::Cells(
                    labels
                        .into_iter()
                        .chain(numbers)
                        .chain([Cell::Count(record.failed)])
                        .collect(),
                )
            })
        });
        Table::new(titles.split(' '), rows.collect())
    }
}
