//! A study's coverage of likelihood intervals, and its tests' rejections.

use crate::document::{Block, Cell, Digits, Row, Table};
use crate::phrases::percent;
use breg::{Coverage, Study};

/// A share of runs.
pub struct Share<'a> {
    /// The interval's or the test's name.
    pub method: &'a str,
    pub kind: &'static str,
    pub name: &'a str,
    pub truth: f64,
    pub value: f64,
    pub error: f64,
    /// The runs that had no answer.
    pub failed: u64,
}

pub fn coverages(study: &Study) -> Vec<Share<'_>> {
    let mut shares = Vec::new();
    for (method, all) in study
        .intervals
        .iter()
        .flat_map(|intervals| intervals.iter())
    {
        let parts: [(_, _, _, Option<&Coverage>); 2] = [
            ("parameter", &study.parameters, &study.truth, Some(all)),
            (
                "derived",
                &study.derived,
                &study.derived_truth,
                all.derived.as_deref(),
            ),
        ];
        for (kind, names, truth, own) in parts {
            let Some(own) = own else { continue };
            shares.extend(names.iter().enumerate().map(|(k, name)| Share {
                method,
                kind,
                name,
                truth: truth[k],
                value: own.coverage[k],
                error: own.monte_carlo_error[k],
                failed: own.failed[k],
            }));
        }
    }
    shares
}

pub fn rejections(study: &Study) -> Vec<Share<'_>> {
    let tests = study.tests.iter().flat_map(|tests| tests.iter());
    tests
        .map(|(method, test)| Share {
            method,
            kind: "test",
            name: "",
            truth: f64::NAN,
            value: test.rejection,
            error: test.monte_carlo_error,
            failed: test.failed,
        })
        .collect()
}

impl Share<'_> {
    fn row(&self, label: &str) -> Row {
        let share = |value| Cell::Number(value, Digits::Decimals(4));
        Row::Cells(vec![
            Cell::text(label),
            share(self.value),
            share(self.error),
            Cell::Count(self.failed),
        ])
    }
}

pub fn blocks(study: &Study) -> Vec<Block<'_>> {
    let mut blocks = Vec::new();
    let mut rows = Vec::new();
    for of_method in coverages(study).chunk_by(|a, b| a.method == b.method) {
        rows.push(Row::Group(of_method[0].method.into()));
        rows.extend(of_method.iter().map(|share| share.row(share.name)));
    }
    if !rows.is_empty() {
        blocks.push(Block::Heading(format!(
            "Coverage of {} intervals from the likelihood",
            percent(study.level)
        )));
        blocks.push(Block::Table(Table::new(
            ["", "coverage", "±", "no interval"],
            rows,
        )));
    }
    let rows: Vec<Row> = rejections(study)
        .iter()
        .map(|share| share.row(share.method))
        .collect();
    if !rows.is_empty() {
        blocks.push(Block::Heading(format!(
            "Tests of {} at {}",
            study.null.join(", "),
            percent(1.0 - study.level)
        )));
        blocks.push(Block::Table(Table::new(
            ["test", "rejection", "±", "no test"],
            rows,
        )));
    }
    blocks
}
