//! Models side by side.

use crate::document::{Block, Cell, Digits, Row, Table, View};
use breg::text::count;
use breg::{Compared, Comparison};

const TITLES: [&str; 9] = [
    "model",
    "parameters",
    "log-likelihood",
    "AIC",
    "BIC",
    "AIC - best",
    "BIC - best",
    "AICc",
    "weight",
];
const KEYS: [&str; 9] = [
    "model",
    "parameters",
    "loglik",
    "aic",
    "bic",
    "delta_aic",
    "delta_bic",
    "aicc",
    "weight",
];

impl View for Comparison {
    fn document(&self) -> Vec<Block<'_>> {
        let table = Table::new(TITLES, self.models.iter().map(row).collect());
        let sentence = format!("Each is fitted to the same {}.", count(self.n, "row"));
        vec![Block::Table(table), Block::Sentence(sentence)]
    }

    fn records(&self) -> Table<'_> {
        Table::new(KEYS, self.models.iter().map(row).collect())
    }
}

fn row(model: &Compared) -> Row {
    let figure = |value| Cell::Number(value, Digits::Decimals(3));
    Row::Cells(vec![
        Cell::text(&model.model),
        Cell::count(model.parameters),
        figure(model.loglik),
        figure(model.aic),
        figure(model.bic),
        figure(model.delta_aic),
        figure(model.delta_bic),
        figure(model.aicc),
        figure(model.weight),
    ])
}
