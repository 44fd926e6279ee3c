//! Models side by side, and their averaged reports.

use crate::document::{Block, Cell, Digits, Row, Table, View};
use crate::phrases::percent;
use breg::text::count;
use breg::{AveragedReport, Compared, Comparison, Named};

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
const AVERAGED_KEYS: [&str; 5] = ["report", "estimate", "std_error", "lower", "upper"];

impl View for Comparison {
    fn document(&self) -> Vec<Block<'_>> {
        let table = Table::new(TITLES, self.models.iter().map(row).collect());
        let sentence = format!("Each is fitted to the same {}.", count(self.n, "row"));
        let mut blocks = vec![Block::Table(table), Block::Sentence(sentence)];
        if let Some((averaged, level)) = self.averaged.as_ref().zip(self.level) {
            let [lower, upper] = ["lower", "upper"].map(|end| format!("{} {end}", percent(level)));
            let titles = ["", "estimate", "std. error", &lower, &upper];
            blocks.extend([
                Block::Heading("Reports averaged by weight, with unconditional errors".into()),
                Block::Table(Table::new(titles, averaged_rows(averaged))),
            ]);
        }
        blocks
    }

    fn records(&self) -> Table<'_> {
        match &self.averaged {
            Some(averaged) => Table::new(AVERAGED_KEYS, averaged_rows(averaged)),
            None => Table::new(KEYS, self.models.iter().map(row).collect()),
        }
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

fn averaged_rows(averaged: &Named<AveragedReport>) -> Vec<Row> {
    let row = |(name, report): (&str, &AveragedReport)| {
        Row::Cells(vec![
            Cell::text(name),
            Cell::estimate(report.estimate),
            Cell::error(report.std_error),
            Cell::estimate(report.lower),
            Cell::estimate(report.upper),
        ])
    };
    averaged.iter().map(row).collect()
}
