//! Models side by side.

use super::View;
use crate::document::{Block, Cell, Digits, Row, Table};
use breg::text::count;
use breg::{Compared, Comparison};

fn table<'a>(comparison: &Comparison, titles: [&str; 7]) -> Table<'a> {
    let row = |own: &Compared| {
        let figures = [own.loglik, own.aic, own.bic, own.delta_aic, own.delta_bic]
            .map(|value| Cell::Number(value, Digits::Decimals(3)));
        Row::Cells(
            [Cell::text(&own.model), Cell::count(own.parameters)]
                .into_iter()
                .chain(figures)
                .collect(),
        )
    };
    Table::new(titles, comparison.models.iter().map(row).collect())
}

impl View for Comparison {
    fn document(&self) -> Vec<Block<'_>> {
        vec![
            Block::Table(table(
                self,
                [
                    "model",
                    "parameters",
                    "log-likelihood",
                    "AIC",
                    "BIC",
                    "AIC - best",
                    "BIC - best",
                ],
            )),
            Block::Sentence(format!(
                "Each is fitted to the same {}.",
                count(self.n, "row")
            )),
        ]
    }

    fn records(&self) -> Table<'_> {
        table(
            self,
            [
                "model",
                "parameters",
                "loglik",
                "aic",
                "bic",
                "delta_aic",
                "delta_bic",
            ],
        )
    }
}
