//! Tests of a hypothesis.

use super::{View, rows_used};
use crate::document::{Block, Cell, Digits, Row, Table};
use breg::text::rounded;
use breg::{Test, Tests};

fn table<'a>(tests: &Tests, titles: [&str; 4], names: [&str; 3]) -> Table<'a> {
    let row = |(name, test): (&str, Option<Test>)| {
        let Test {
            statistic, p_value, ..
        } = test?;
        Some(Row::Cells(vec![
            Cell::text(name),
            Cell::estimate(statistic),
            Cell::count(tests.df),
            Cell::Number(p_value, Digits::Probability),
        ]))
    };
    Table::new(
        titles,
        names
            .into_iter()
            .zip([tests.likelihood_ratio, tests.score, tests.wald])
            .filter_map(row)
            .collect(),
    )
}

impl View for Tests {
    fn document(&self) -> Vec<Block<'_>> {
        let null: Vec<String> = self
            .null
            .iter()
            .map(|(name, &value)| format!("{name} = {}", rounded(value, 15)))
            .collect();
        let [full, restricted] = [self.loglik, self.null_loglik]
            .map(|loglik| Cell::Number(loglik, Digits::Decimals(4)).shown());
        vec![
            Block::Sentence(format!("Hypothesis: {}", null.join(", "))),
            Block::Table(table(
                self,
                ["test", "statistic", "df", "p"],
                ["likelihood ratio", "score", "Wald"],
            )),
            Block::Sentence(format!(
                "Log-likelihood {full}, and {restricted} under the hypothesis, on {}.",
                rows_used(self.n, self.dropped)
            )),
        ]
    }

    fn records(&self) -> Table<'_> {
        table(
            self,
            ["test", "statistic", "df", "p_value"],
            ["likelihood_ratio", "score", "wald"],
        )
    }
}
