//! Average slopes, contrasts and adjusted means.

use crate::document::{Block, Cell, Row, Table, View};
use crate::phrases::{percent, title};
use breg::text::count;
use breg::{EffectKind, Effects};

impl View for Effects {
    fn document(&self) -> Vec<Block<'_>> {
        let what = if self.kind.contains(&EffectKind::Mean) {
            "Adjusted means of the response"
        } else {
            "Slopes and contrasts of the response's mean"
        };
        let [lower, upper] = ["lower", "upper"].map(|end| format!("{} {end}", percent(self.level)));
        vec![
            Block::Heading(format!(
                "{what}, averaged over {}: {}",
                count(self.n, "row"),
                title(self.estimator)
            )),
            Block::Table(Table::new(
                with_df(self, ["", "estimate", "std. error", &lower, &upper]),
                rows(self),
            )),
        ]
    }

    fn records(&self) -> Table<'_> {
        Table::new(
            with_df(self, ["term", "estimate", "std_error", "lower", "upper"]),
            rows(self),
        )
    }
}

/// The `titles`, and then that of the degrees of freedom if there are any.
fn with_df<'a>(effects: &Effects, titles: [&'a str; 5]) -> Vec<&'a str> {
    titles
        .into_iter()
        .chain(effects.df.first().map(|_| "df"))
        .collect()
}

fn rows(effects: &Effects) -> Vec<Row> {
    let row = |k: usize| {
        let mut cells = vec![
            Cell::text(&effects.term[k]),
            Cell::estimate(effects.estimate[k]),
            Cell::error(effects.std_error[k]),
            Cell::estimate(effects.lower[k]),
            Cell::estimate(effects.upper[k]),
        ];
        cells.extend(effects.df.get(k).map(|&df| Cell::df(Some(df))));
        Row::Cells(cells)
    };
    (0..effects.term.len()).map(row).collect()
}
