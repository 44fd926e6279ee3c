//! Tests of a hypothesis.

use crate::document::{Block, Cell, Digits, Row, Table, View};
use crate::phrases::rows_used;
use breg::text::rounded;
use breg::{FTest, Test, Tests};

/// The digits of a value under the hypothesis, which are enough to show it as it was typed.
const NULL_DIGITS: usize = 15;
/// The significant digits of degrees of freedom, which need not be whole.
const DF_DIGITS: usize = 6;

impl View for Tests {
    fn document(&self) -> Vec<Block<'_>> {
        let mut null = Vec::new();
        for (name, &value) in self.null.iter() {
            null.push(format!("{name} = {}", rounded(value, NULL_DIGITS)));
        }
        null.truncate(null.len() - self.equations.len());
        null.extend_from_slice(&self.equations);
        let mut rows = rows(
            self,
            [
                "likelihood ratio",
                "score",
                "Wald",
                "Skovgaard",
                "bootstrap",
            ],
            &[],
        );
        if let Some(f) = self.f {
            let [df1, df2] = [f.df1, f.df2].map(|df| rounded(df, DF_DIGITS));
            rows.push(f_row("F", f, Cell::text(format!("{df1}, {df2}")), []));
        }
        let hypothesis = match self.cells {
            Some(cells) => format!(
                "the model fits as well as a separate mean for each of {cells} distinct rows of covariates"
            ),
            None => null.join(", "),
        };
        let mut blocks = vec![
            Block::Sentence(format!("Hypothesis: {hypothesis}")),
            Block::Table(Table::new(["test", "statistic", "df", "p"], rows)),
        ];
        blocks.extend(reference(self).map(Block::Sentence));
        blocks.push(Block::Sentence(format!(
            "Log-likelihood {}, and {} under the hypothesis, on {}.",
            Cell::loglik(self.loglik).shown(),
            Cell::loglik(self.null_loglik).shown(),
            rows_used(self.n, self.dropped)
        )));
        blocks
    }

    fn records(&self) -> Table<'_> {
        let mut titles = vec!["test", "statistic", "df", "p_value"];
        let mut source = Vec::new();
        if let Some(reference) = self.reference {
            titles.push("reference");
            source.push(Cell::text(reference));
        }
        if let Some(bootstrap) = &self.bootstrap {
            titles.extend(["replicates", "failed"]);
            source.extend([bootstrap.replicates, bootstrap.failed].map(Cell::count));
        }
        let names = [
            "likelihood_ratio",
            "score",
            "wald",
            "skovgaard",
            "bootstrap",
        ];
        let Some(f) = self.f else {
            return Table::new(titles, rows(self, names, &source));
        };
        titles.push("df2");
        let with_df2 = |df2: f64| [&source[..], &[Cell::estimate(df2)]].concat();
        let mut rows = rows(self, names, &with_df2(f64::NAN));
        rows.push(f_row("f", f, Cell::count(self.df), with_df2(f.df2)));
        Table::new(titles, rows)
    }
}

fn f_row(name: &str, f: FTest, df: Cell, last_cells: impl IntoIterator<Item = Cell>) -> Row {
    let p_value = Cell::Number(f.p_value, Digits::Probability);
    let mut cells = vec![Cell::text(name), Cell::estimate(f.statistic), df, p_value];
    cells.extend(last_cells);
    Row::Cells(cells)
}

/// Where the p-value comes from, if not from the chi-squared distribution.
fn reference(tests: &Tests) -> Option<String> {
    let refits = tests.bootstrap.as_ref().map(|bootstrap| {
        format!(
            "{} of {} refits to samples drawn under the hypothesis",
            bootstrap.replicates - bootstrap.failed,
            bootstrap.replicates
        )
    });
    let source = match tests.reference {
        None => return refits.map(|refits| format!("The bootstrap's p-value is from {refits}.")),
        Some("bootstrap") => refits?,
        Some(_) => "an equal mixture of 0 and the chi-squared distribution".into(),
    };
    Some(format!(
        "On a bound, the likelihood ratio is the test that applies. Its p-value is from {source}."
    ))
}

/// A row for each test that was obtained, ending in `last_cells`.
fn rows(tests: &Tests, names: [&str; 5], last_cells: &[Cell]) -> Vec<Row> {
    let all = [
        tests.likelihood_ratio,
        tests.score,
        tests.wald,
        tests.skovgaard,
        by_bootstrap(tests),
    ];
    let mut rows = Vec::new();
    for (name, test) in names.into_iter().zip(all) {
        let Some(test) = test else { continue };
        let mut cells = vec![
            Cell::text(name),
            Cell::estimate(test.statistic),
            Cell::count(tests.df),
            Cell::Number(test.p_value, Digits::Probability),
        ];
        cells.extend_from_slice(last_cells);
        rows.push(Row::Cells(cells));
    }
    rows
}

/// The likelihood ratio with the bootstrap's p-value, unless it has that already.
fn by_bootstrap(tests: &Tests) -> Option<Test> {
    let mut test = tests
        .likelihood_ratio
        .filter(|_| tests.reference != Some("bootstrap"))?;
    test.p_value = tests.bootstrap.as_ref()?.p_value;
    Some(test)
}
