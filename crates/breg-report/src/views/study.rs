//! A Monte Carlo study.

use super::study_answers::{self, Share};
use crate::document::{Block, Cell, Digits, Row, Table, View};
use crate::phrases::{percent, title};
use breg::text::count;
use breg::{Accuracy, Measures, Named, Record, Study};

const TITLES: [&str; 11] = [
    "", "truth", "mean", "bias", "±", "variance", "±", "MSE", "±", "coverage", "±",
];
const KEYS: [&str; 16] = [
    "estimator",
    "kind",
    "name",
    "row",
    "truth",
    "mean",
    "bias",
    "variance",
    "mse",
    "coverage",
    "bias_error",
    "variance_error",
    "mse_error",
    "coverage_error",
    "failed",
    "no_interval",
];

impl View for Study {
    fn document(&self) -> Vec<Block<'_>> {
        let shows_no_interval = self.estimators.values().any(lacks_intervals);
        let mut rows = Vec::new();
        for (&estimator, record) in &self.estimators {
            let failed = count(record.failed, "run");
            rows.push(Row::Group(format!("{}: {failed} failed", title(estimator))));
            for line in lines(self, record) {
                let mut cells = line.for_the_eye();
                if shows_no_interval {
                    cells.push(line.no_interval());
                }
                rows.push(Row::Cells(cells));
            }
        }
        let mut titles = Vec::from(TITLES);
        let mut legend = format!(
            "± is the Monte Carlo standard error. Coverage is of {} Wald intervals",
            percent(self.level)
        );
        if shows_no_interval {
            titles.push("no interval");
            legend += ", and leaves out the runs with no interval";
        }
        let mut blocks = vec![
            Block::Sentence(settings(self)),
            Block::Table(Table::new(titles, rows)),
            Block::Sentence(legend + "."),
        ];
        blocks.extend(study_answers::blocks(self));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let mut rows = Vec::new();
        for (estimator, record) in &self.estimators {
            for line in lines(self, record) {
                let mut cells = vec![Cell::text(estimator)];
                cells.extend(line.for_programs());
                cells.push(Cell::Count(record.failed));
                cells.push(line.no_interval());
                rows.push(Row::Cells(cells));
            }
        }
        let mut keys = Vec::from(KEYS);
        let rejections = study_answers::rejections(self);
        if !rejections.is_empty() {
            keys.extend(["rejection", "rejection_error"]);
            for row in &mut rows {
                if let Row::Cells(cells) = row {
                    cells.resize(keys.len(), Cell::BLANK);
                }
            }
        }
        let coverages = study_answers::coverages(self);
        rows.extend(
            coverages
                .iter()
                .map(|share| share_record(share, &keys, "coverage")),
        );
        rows.extend(
            rejections
                .iter()
                .map(|share| share_record(share, &keys, "rejection")),
        );
        Table::new(keys, rows)
    }
}

/// The record of an interval or a test. Its name takes the place of an estimator's, and it has only
/// one `figure`.
fn share_record(share: &Share, keys: &[&str], figure: &str) -> Row {
    let cell = |&key: &&str| match key {
        "estimator" => Cell::text(share.method),
        "kind" => Cell::text(share.kind),
        "name" => Cell::text(share.name),
        "truth" if !share.truth.is_nan() => Cell::estimate(share.truth),
        "failed" => Cell::Count(share.failed),
        _ => match key.strip_prefix(figure) {
            Some("") => Cell::estimate(share.value),
            Some("_error") => Cell::estimate(share.error),
            _ => Cell::BLANK,
        },
    };
    Row::Cells(keys.iter().map(cell).collect())
}

fn settings(study: &Study) -> String {
    let runs = count(study.runs, "run");
    let rows = count(study.n, "row");
    let mut sentence = format!("{runs} on {rows} from seed {}", study.seed);
    if let Some(replicates) = study.replicates {
        sentence += &format!(", with {replicates} refits in each bootstrap");
    }
    sentence + "."
}

fn lacks_intervals(record: &Record) -> bool {
    let derived = record.derived.iter().flat_map(|own| &own.no_interval);
    let mut counts = record.parameters.no_interval.iter().chain(derived);
    counts.any(|&runs| runs > 0)
}

/// One estimator's figures for one quantity.
struct Line<'a> {
    kind: &'static str,
    name: &'a str,
    /// The row of the data, if the quantity is a fitted value.
    row: Option<usize>,
    truth: f64,
    accuracy: &'a Accuracy,
    /// The quantity's position in the lists of `accuracy`.
    position: usize,
}

fn lines<'a>(study: &'a Study, record: &'a Record) -> Vec<Line<'a>> {
    let mut lines = named_lines(
        "parameter",
        &study.parameters,
        &study.truth,
        &record.parameters,
    );
    if let Some(derived) = &record.derived {
        lines.extend(named_lines(
            "derived",
            &study.derived,
            &study.derived_truth,
            derived,
        ));
    }
    if let Some(fitted) = &record.fitted {
        lines.extend(fitted_lines("fitted", study, fitted));
    }
    if let Some(direct) = &record.fitted_direct {
        lines.extend(fitted_lines("fitted_direct", study, direct));
    }
    lines
}

fn named_lines<'a>(
    kind: &'static str,
    names: &'a [String],
    truth: &[f64],
    accuracy: &'a Accuracy,
) -> Vec<Line<'a>> {
    let line = |position: usize| Line {
        kind,
        name: &names[position],
        row: None,
        truth: truth[position],
        accuracy,
        position,
    };
    (0..names.len()).map(line).collect()
}

fn fitted_lines<'a>(
    kind: &'static str,
    study: &Study,
    fitted: &'a Named<Accuracy>,
) -> Vec<Line<'a>> {
    let truths = study.fitted_truth.iter().flat_map(Named::iter);
    let mut lines = Vec::new();
    for ((name, accuracy), (_, truth)) in fitted.iter().zip(truths) {
        for (position, &row) in study.rows.iter().enumerate() {
            lines.push(Line {
                kind,
                name,
                row: Some(row),
                truth: truth[position],
                accuracy,
                position,
            });
        }
    }
    lines
}

impl Line<'_> {
    /// Bias, variance, MSE and coverage.
    fn figures(&self, all: &Measures) -> [f64; 4] {
        let own = |list: &Vec<f64>| list.get(self.position).copied().unwrap_or(f64::NAN);
        [&all.bias, &all.variance, &all.mse, &all.coverage].map(own)
    }

    fn no_interval(&self) -> Cell {
        let runs = self.accuracy.no_interval.get(self.position);
        runs.map_or(Cell::BLANK, |&runs| Cell::Count(runs))
    }

    fn for_the_eye(&self) -> Vec<Cell> {
        let name = match self.row {
            None => self.name.into(),
            Some(row) if self.kind == "fitted" => format!("{}, row {row}", self.name),
            Some(row) => format!("direct {}, row {row}", self.name),
        };
        let mut cells = vec![
            Cell::Text(name),
            Cell::estimate(self.truth),
            Cell::estimate(self.accuracy.mean[self.position]),
        ];
        let [moments @ .., coverage] = self.figures(&self.accuracy.measures);
        let [errors @ .., coverage_error] = self.figures(&self.accuracy.monte_carlo_error);
        for (moment, error) in moments.into_iter().zip(errors) {
            cells.push(Cell::Number(moment, Digits::Significant(4)));
            cells.push(Cell::Number(error, Digits::Significant(2)));
        }
        cells.push(Cell::Number(coverage, Digits::Decimals(4)));
        cells.push(Cell::Number(coverage_error, Digits::Decimals(4)));
        cells
    }

    fn for_programs(&self) -> Vec<Cell> {
        let mut cells = vec![
            Cell::text(self.kind),
            Cell::text(self.name),
            self.row.map_or(Cell::BLANK, Cell::count),
            Cell::estimate(self.truth),
            Cell::estimate(self.accuracy.mean[self.position]),
        ];
        cells.extend(self.figures(&self.accuracy.measures).map(Cell::estimate));
        cells.extend(
            self.figures(&self.accuracy.monte_carlo_error)
                .map(Cell::estimate),
        );
        cells
    }
}
