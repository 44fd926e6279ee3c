//! Tests of a hypothesis.

use crate::document::{Block, Cell, Digits, Row, Table, View};
use crate::phrases::rows_used;
use breg::Tests;
use breg::text::rounded;

/// Enough to show a value as it was typed.
const NULL_DIGITS: usize = 15;

impl View for Tests {
    fn document(&self) -> Vec<Block<'_>> {
        let mut null = Vec::new();
        for (name, &value) in self.null.iter() {
            null.push(format!("{name} = {}", rounded(value, NULL_DIGITS)));
        }
        let rows = rows(self, ["likelihood ratio", "score", "Wald"]);
        vec![
            Block::Sentence(format!("Hypothesis: {}", null.join(", "))),
            Block::Table(Table::new(["test", "statistic", "df", "p"], rows)),
            Block::Sentence(format!(
                "Log-likelihood {}, and {} under the hypothesis, on {}.",
                Cell::loglik(self.loglik).shown(),
                Cell::loglik(self.null_loglik).shown(),
                rows_used(self.n, self.dropped)
            )),
        ]
    }

    fn records(&self) -> Table<'_> {
        let rows = rows(self, ["likelihood_ratio", "score", "wald"]);
        Table::new(["test", "statistic", "df", "p_value"], rows)
    }
}

/// One for each test that was obtained.
fn rows(tests: &Tests, names: [&str; 3]) -> Vec<Row> {
    let all = [tests.likelihood_ratio, tests.score, tests.wald];
    let mut rows = Vec::new();
    for (name, test) in names.into_iter().zip(all) {
        let Some(test) = test else { continue };
        rows.push(Row::Cells(vec![
            Cell::text(name),
            Cell::estimate(test.statistic),
            Cell::count(tests.df),
            Cell::Number(test.p_value, Digits::Probability),
        ]));
    }
    rows
}
