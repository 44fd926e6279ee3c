//! A fit: the model, its estimators, and how it converged.

use super::fit_records::{EstimateColumns, FittedColumns};
use super::quantity::{End, IntervalKind, Quantity};
use crate::document::{Block, Cell, Digits, Row, Table, View};
use crate::phrases::{integration, percent, rows_used, title};
use breg::text::{count, rounded};
use breg::{Convergence, Description, Estimator, Fit, Smooth, StdErrors};

const WEIGHT_DIGITS: usize = 8;
const NO_MAXIMUM: &str =
    "The likelihood has no maximum, so there is no log-likelihood, AIC or BIC.";

impl View for Fit {
    fn document(&self) -> Vec<Block<'_>> {
        let mut blocks = vec![
            Block::Code(statements(&self.model)),
            Block::Sentence(data(self)),
        ];
        blocks.extend(first_estimator(self));
        blocks.extend(reml(self));
        blocks.extend(smooths(self));
        for kind in IntervalKind::among([self]) {
            blocks.extend(intervals(self, kind));
        }
        blocks.extend(side_by_side(self));
        blocks.extend(bootstraps(self));
        blocks.extend(restricted_loglik(self).map(Block::Sentence));
        blocks.extend(integration([self]).map(Block::Sentence));
        // Firth's estimates and the median can exist where the maximum does not.
        if self.loglik.is_finite() {
            blocks.push(Block::Sentence(criteria(self)));
            blocks.extend(explained_variance(self).map(Block::Sentence));
            blocks.push(Block::Sentence(convergence(&self.convergence)));
        } else {
            blocks.push(Block::Sentence(NO_MAXIMUM.into()));
        }
        if let Some(table) = fitted_values(self) {
            blocks.push(Block::Heading("Fitted values".into()));
            blocks.push(Block::Table(table));
        }
        blocks
    }

    fn records(&self) -> Table<'_> {
        fitted_values(self).unwrap_or_else(|| estimates(self))
    }
}

fn estimates(fit: &Fit) -> Table<'_> {
    let columns = EstimateColumns::new(&Vec::from_iter(fit.estimators.keys().copied()), [fit]);
    let mut rows = Vec::new();
    for (&estimator, estimates) in &fit.estimators {
        for quantity in Quantity::all(fit) {
            rows.push(Row::Cells(columns.row(estimator, estimates, quantity)));
        }
    }
    Table::new(columns.titles(), rows)
}

fn fitted_values(fit: &Fit) -> Option<Table<'_>> {
    let columns = FittedColumns::of([fit])?;
    Some(Table::lazy(columns.titles(), move || {
        columns.rows(fit).map(Row::Cells)
    }))
}

pub(super) fn statements(model: &Description) -> Vec<String> {
    let mut lines = vec![model.response.clone()];
    for predictor in &model.predictors {
        lines.extend(predictor.equation.clone());
    }
    lines.extend(model.smooths.iter().cloned());
    lines.extend(model.random.iter().map(|own| own.statement.clone()));
    if let Some(weights) = &model.weights {
        let kind = if model.sampling_weights {
            " sampling"
        } else if model.precision_weights {
            " precision"
        } else {
            ""
        };
        lines.push(format!("weights {weights}{kind}"));
    }
    if let Some(filter) = &model.filter {
        lines.push(format!("where {filter}"));
    }
    lines
}

fn data(fit: &Fit) -> String {
    let mut sentence = format!(
        "Data: {}, {}",
        fit.model.data,
        rows_used(fit.n, fit.dropped)
    );
    let total = rounded(fit.total_weight, WEIGHT_DIGITS);
    if let Some(clusters) = &fit.clusters {
        sentence += &format!(
            ", in {} of {}",
            count(clusters.count, "cluster"),
            clusters.column
        );
    }
    if fit.model.sampling_weights {
        sentence += ", with sampling weights";
    } else if fit.model.precision_weights {
        sentence += ", with precision weights";
    } else if fit.model.weights.is_some() {
        sentence += &format!(", with weights that sum to {total}");
    }
    if fit.model.squeezed {
        sentence += &format!(". The response is squeezed to (y(n - 1) + 0.5)/n, with n = {total}");
    }
    sentence + "."
}

/// The estimator, with where its standard errors come from if that is not the usual.
pub(super) fn heading<'a>(estimator: Estimator, std_errors: StdErrors) -> Block<'a> {
    let errors = match std_errors {
        _ if estimator == Estimator::Reml => {
            ", with t intervals on Satterthwaite's degrees of freedom"
        }
        StdErrors::Observed => ", with standard errors from the observed information",
        StdErrors::Sandwich => ", with sandwich standard errors",
        _ => "",
    };
    Block::Heading(format!("{}{errors}", title(estimator)))
}

/// The titles of an interval's ends, such as "95% lower" and "95% upper".
pub(super) fn end_titles(fit: &Fit) -> [String; 2] {
    ["lower", "upper"].map(|end| format!("{} {end}", percent(fit.level)))
}

fn first_estimator(fit: &Fit) -> Vec<Block<'_>> {
    let first = fit.estimators.first_key_value();
    let Some((&estimator, estimates)) = first.filter(|(own, _)| **own != Estimator::Reml) else {
        return Vec::new();
    };
    let [lower, upper] = end_titles(fit);
    let titles = ["estimate", "std. error", "z", "p", &lower, &upper];
    vec![
        heading(estimator, fit.std_errors),
        by_predictor(fit, &titles, |quantity| {
            Some(quantity.wald_in_words(estimates))
        }),
    ]
}

fn reml(fit: &Fit) -> Vec<Block<'_>> {
    let Some(estimates) = fit.estimators.get(&Estimator::Reml) else {
        return Vec::new();
    };
    let [lower, upper] = end_titles(fit);
    let cells = |quantity: Quantity| {
        let mut cells = quantity.wald_in_words(estimates);
        cells.insert(2, quantity.df(estimates));
        Some(cells)
    };
    vec![
        heading(Estimator::Reml, fit.std_errors),
        by_predictor(
            fit,
            &["estimate", "std. error", "df", "t", "p", &lower, &upper],
            cells,
        ),
    ]
}

fn smooths(fit: &Fit) -> Vec<Block<'_>> {
    let Some(smooths) = &fit.smooths else {
        return Vec::new();
    };
    let row = |(name, own): (&str, &Smooth)| {
        Row::Cells(vec![
            Cell::text(name),
            Cell::Number(own.knots.len() as f64, Digits::Decimals(0)),
            Cell::Number(own.edf, Digits::Decimals(2)),
            Cell::Number(own.statistic, Digits::Decimals(2)),
            Cell::Number(own.p_value, Digits::Probability),
        ])
    };
    vec![
        Block::Heading(
            "Smooths: cubic regression splines, with approximate tests that each is 0".into(),
        ),
        Block::Table(Table::new(
            ["", "knots", "edf", "F", "p"],
            smooths.iter().map(row).collect(),
        )),
    ]
}

fn restricted_loglik(fit: &Fit) -> Option<String> {
    let loglik = fit.estimators.get(&Estimator::Reml)?.loglik?;
    Some(format!(
        "Restricted log-likelihood {}. What follows is of maximum likelihood, by which models are compared.",
        Cell::loglik(loglik).shown()
    ))
}

fn intervals(fit: &Fit, kind: IntervalKind) -> Vec<Block<'_>> {
    let [lower, upper] = end_titles(fit);
    let ends = |quantity: Quantity| Some(quantity.ends(kind)?.map(End::cell).into());
    vec![
        Block::Heading(kind.title().into()),
        by_predictor(fit, &[&lower, &upper], ends),
    ]
}

fn side_by_side(fit: &Fit) -> Vec<Block<'_>> {
    if fit.estimators.len() < 2 {
        return Vec::new();
    }
    let titles: Vec<&str> = fit.estimators.keys().copied().map(title).collect();
    let cells = |quantity: Quantity| {
        let all = fit.estimators.values();
        Some(
            all.map(|estimates| quantity.with_error(estimates))
                .collect(),
        )
    };
    vec![
        Block::Heading("Estimators side by side, with standard errors".into()),
        by_predictor(fit, &titles, cells),
    ]
}

fn bootstraps(fit: &Fit) -> Vec<Block<'_>> {
    let [lower, upper] = end_titles(fit);
    let titles = ["std. error", &lower, &upper, "Monte Carlo error"];
    let mut blocks = Vec::new();
    for (&estimator, estimates) in &fit.estimators {
        let Some(bootstrap) = &estimates.bootstrap else {
            continue;
        };
        blocks.push(Block::Heading(format!(
            "{}: spread and percentile intervals of {} of {} refits",
            title(estimator),
            bootstrap.replicates - bootstrap.failed,
            bootstrap.replicates
        )));
        blocks.push(by_predictor(fit, &titles, |quantity| {
            Some(quantity.bootstrap_in_words(estimates))
        }));
    }
    blocks
}

/// The rows of the quantities that share their predictors, or their grouping.
struct Section {
    heading: String,
    rows: Vec<Row>,
}

/// A row for each quantity that has `cells`, under the predictors that use it or its grouping.
fn by_predictor<'a>(
    fit: &Fit,
    titles: &[&str],
    cells: impl Fn(Quantity) -> Option<Vec<Cell>>,
) -> Block<'a> {
    let mut sections: Vec<Section> = Vec::new();
    for quantity in Quantity::all(fit) {
        let Some(mut cells) = cells(quantity) else {
            continue;
        };
        cells.insert(0, Cell::text(quantity.name()));
        let row = Row::Cells(cells);
        let heading = quantity.heading();
        match sections
            .iter_mut()
            .find(|section| section.heading == heading)
        {
            Some(section) => section.rows.push(row),
            None => sections.push(Section {
                heading,
                rows: vec![row],
            }),
        }
    }
    let mut rows = Vec::new();
    for section in sections {
        if !section.heading.is_empty() {
            rows.push(Row::Group(section.heading));
        }
        rows.extend(section.rows);
    }
    Block::Table(Table::new([&[""], titles].concat(), rows))
}

fn criteria(fit: &Fit) -> String {
    let shown = |value| Cell::loglik(value).shown();
    let mut sentence = format!(
        "Log-likelihood {}, AIC {}, BIC {}",
        shown(fit.loglik),
        shown(fit.aic),
        shown(fit.bic)
    );
    if !fit.pseudo_r2.is_nan() {
        sentence += &format!(", pseudo-R² {}", shown(fit.pseudo_r2));
    }
    sentence + "."
}

fn explained_variance(fit: &Fit) -> Option<String> {
    let own = fit.explained_variance?;
    Some(format!(
        "Marginal R² {:.3}, conditional R² {:.3}, ICC {:.3}.",
        own.marginal_r2, own.conditional_r2, own.icc
    ))
}

fn convergence(way: &Convergence) -> String {
    let start = match way.start {
        "given" => "the given start",
        "search" => "the best start of a search",
        _ => "a least-squares start",
    };
    let mut steps = Vec::new();
    for (number, kind) in [
        (way.bfgs_steps, "BFGS step"),
        (way.scoring_steps, "scoring step"),
        (way.newton_steps, "Newton step"),
    ] {
        if number > 0 {
            steps.push(count(number, kind));
        }
    }
    let steps = if steps.is_empty() {
        "at once".into()
    } else {
        format!("in {}", steps.join(" and "))
    };
    let distance = Cell::Number(way.distance, Digits::Significant(1)).shown();
    format!("Converged from {start} {steps}, to within {distance} standard errors.")
}
