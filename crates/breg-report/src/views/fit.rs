//! A fit: the model, its estimators, and how it converged.

use super::rows::numbered;
use super::{View, rows_used, title};
use crate::document::{Block, Cell, Digits, Row, Table, percent};
use breg::text::{count, rounded};
use breg::{Bootstrap, Description, Equation, Estimates, Estimator, Fit, StdErrors};

/// A parameter or the quantity of a `report` statement, by its position among those.
#[derive(Clone, Copy)]
struct Quantity {
    is_derived: bool,
    position: usize,
}

impl Quantity {
    fn name(self, fit: &Fit) -> &str {
        &(if self.is_derived {
            &fit.derived
        } else {
            &fit.parameters
        })[self.position]
    }

    /// Its entry in one of an estimator's lists.
    fn of(self, estimates: &Estimates, list: impl Fn(&Estimates) -> Option<&Vec<f64>>) -> f64 {
        let own = if self.is_derived {
            estimates.derived.as_deref()
        } else {
            Some(estimates)
        };
        own.and_then(list)
            .map_or(f64::NAN, |list| list[self.position])
    }

    fn wald(self, estimates: &Estimates) -> Vec<Cell> {
        vec![
            Cell::estimate(self.of(estimates, |own| Some(&own.estimate))),
            Cell::error(self.of(estimates, |own| Some(&own.std_error))),
            Cell::Number(self.of(estimates, |own| Some(&own.z)), Digits::Decimals(2)),
            Cell::Number(
                self.of(estimates, |own| Some(&own.p_value)),
                Digits::Probability,
            ),
            Cell::estimate(self.of(estimates, |own| Some(&own.lower))),
            Cell::estimate(self.of(estimates, |own| Some(&own.upper))),
        ]
    }

    fn bootstrap(self, estimates: &Estimates) -> Vec<Cell> {
        let of = |list: fn(&Bootstrap) -> &Vec<f64>| {
            self.of(estimates, |own| own.bootstrap.as_ref().map(list))
        };
        vec![
            Cell::error(of(|own| &own.bootstrap_std_error)),
            Cell::estimate(of(|own| &own.percentile.lower)),
            Cell::estimate(of(|own| &own.percentile.upper)),
            Cell::Number(of(|own| &own.monte_carlo_error), Digits::Significant(2)),
        ]
    }

    fn profile(self, fit: &Fit) -> Vec<Cell> {
        let ends = fit
            .profile
            .as_ref()
            .filter(|_| !self.is_derived)
            .map(|ends| [ends.lower[self.position], ends.upper[self.position]]);
        ends.unwrap_or([f64::NAN; 2]).map(Cell::estimate).into()
    }
}

fn predictor_title(Equation { name, link, .. }: &Equation) -> String {
    if link == "identity" {
        name.clone()
    } else {
        format!("{link}({name})")
    }
}

/// Every quantity, in the fit's order, with the title of the predictors that use it.
fn quantities(fit: &Fit) -> Vec<(String, Quantity)> {
    let users = |position: usize| {
        let users = fit
            .model
            .predictors
            .iter()
            .filter(|predictor| predictor.parameters.binary_search(&position).is_ok());
        users.map(predictor_title).collect::<Vec<_>>().join(" and ")
    };
    let parameters = (0..fit.parameters.len()).map(|position| {
        (
            users(position),
            Quantity {
                is_derived: false,
                position,
            },
        )
    });
    parameters
        .chain((0..fit.derived.len()).map(|position| {
            (
                "derived".into(),
                Quantity {
                    is_derived: true,
                    position,
                },
            )
        }))
        .collect()
}

/// A row for each quantity that has `cells`, grouped by predictor.
fn grouped<'a>(
    fit: &Fit,
    titles: &[&str],
    cells: impl Fn(Quantity) -> Option<Vec<Cell>>,
) -> Block<'a> {
    let mut groups: Vec<(String, Vec<Row>)> = Vec::new();
    for (title, quantity) in quantities(fit) {
        let Some(cells) = cells(quantity) else {
            continue;
        };
        let row = Row::Cells([vec![Cell::text(quantity.name(fit))], cells].concat());
        match groups.iter_mut().find(|(known, _)| *known == title) {
            Some((_, rows)) => rows.push(row),
            None => groups.push((title, vec![row])),
        }
    }
    let rows = groups.into_iter().flat_map(|(title, rows)| {
        (!title.is_empty())
            .then_some(Row::Group(title))
            .into_iter()
            .chain(rows)
    });
    Block::Table(Table::new([&[""], titles].concat(), rows.collect()))
}

fn statements(model: &Description) -> Vec<String> {
    let equations = model
        .predictors
        .iter()
        .filter_map(|predictor| predictor.equation.clone());
    let clauses = [("weights", &model.weights), ("where", &model.filter)]
        .into_iter()
        .filter_map(|(word, text)| Some(format!("{word} {}", text.as_ref()?)));
    [model.response.clone()]
        .into_iter()
        .chain(equations)
        .chain(clauses)
        .collect()
}

fn data(fit: &Fit) -> String {
    let mut sentence = format!(
        "Data: {}, {}",
        fit.model.data,
        rows_used(fit.n, fit.dropped)
    );
    if fit.model.weights.is_some() {
        sentence += &format!(
            ", with weights that sum to {}",
            rounded(fit.total_weight, 8)
        );
    }
    if fit.model.squeezed {
        sentence += &format!(
            ". The response is squeezed to (y(n - 1) + 0.5)/n, with n = {}",
            rounded(fit.total_weight, 8)
        );
    }
    sentence + "."
}

fn convergence(fit: &Fit) -> String {
    let way = &fit.convergence;
    let steps = [
        (way.bfgs_steps, "BFGS step"),
        (way.scoring_steps, "scoring step"),
        (way.newton_steps, "Newton step"),
    ];
    let steps: Vec<String> = steps
        .into_iter()
        .filter(|&(steps, _)| steps > 0)
        .map(|(steps, kind)| count(steps, kind))
        .collect();
    let start = match way.start {
        "given" => "the given start",
        "search" => "the best start of a search",
        _ => "a least-squares start",
    };
    let steps = if steps.is_empty() {
        "at once".into()
    } else {
        format!("in {}", steps.join(" and "))
    };
    format!(
        "Converged from {start} {steps}, to within {} standard errors.",
        Cell::Number(way.distance, Digits::Significant(1)).shown()
    )
}

fn fitted(fit: &Fit) -> Option<Table<'_>> {
    let versions = fit.estimators.iter().flat_map(|(estimator, own)| {
        [
            (estimator, "", &own.fitted),
            (estimator, "_direct", &own.fitted_direct),
        ]
    });
    let columns = versions.flat_map(|(estimator, version, fitted)| {
        fitted
            .iter()
            .flat_map(|fitted| fitted.iter())
            .map(move |(name, values)| (format!("{estimator}{version}_{name}"), &values[..]))
    });
    (!fit.rows.is_empty()).then(|| numbered(&fit.rows, columns.collect()))
}

fn estimator_blocks(fit: &Fit) -> Vec<Block<'_>> {
    let (mut blocks, level) = (Vec::new(), percent(fit.level));
    let [lower, upper] = ["lower", "upper"].map(|end| format!("{level} {end}"));
    let errors = match fit.std_errors {
        StdErrors::Observed => ", with standard errors from the observed information",
        StdErrors::Sandwich => ", with sandwich standard errors",
        _ => "",
    };
    if let Some((&estimator, first)) = fit.estimators.first_key_value() {
        blocks.push(Block::Heading(format!("{}{errors}", title(estimator))));
        blocks.push(grouped(
            fit,
            &["estimate", "std. error", "z", "p", &lower, &upper],
            |quantity| Some(quantity.wald(first)),
        ));
    }
    if fit.profile.is_some() {
        blocks.push(Block::Heading("Profile-likelihood intervals".into()));
        blocks.push(grouped(fit, &[&lower, &upper], |quantity| {
            (!quantity.is_derived).then(|| quantity.profile(fit))
        }));
    }
    if fit.estimators.len() > 1 {
        let cell = |quantity: Quantity, all| {
            Cell::Uncertain(
                quantity.of(all, |own| Some(&own.estimate)),
                quantity.of(all, |own| Some(&own.std_error)),
            )
        };
        let titles: Vec<&str> = fit
            .estimators
            .keys()
            .map(|&estimator| title(estimator))
            .collect();
        blocks.push(Block::Heading(
            "Estimators side by side, with standard errors".into(),
        ));
        blocks.push(grouped(fit, &titles, |quantity| {
            Some(
                fit.estimators
                    .values()
                    .map(|all| cell(quantity, all))
                    .collect(),
            )
        }));
    }
    for (&estimator, all) in &fit.estimators {
        let Some(Bootstrap {
            replicates, failed, ..
        }) = all.bootstrap
        else {
            continue;
        };
        blocks.push(Block::Heading(format!(
            "{}: spread and percentile intervals of {} of {replicates} refits",
            title(estimator),
            replicates - failed
        )));
        blocks.push(grouped(
            fit,
            &["std. error", &lower, &upper, "Monte Carlo error"],
            |quantity| Some(quantity.bootstrap(all)),
        ));
    }
    blocks
}

impl View for Fit {
    fn document(&self) -> Vec<Block<'_>> {
        let [loglik, aic, bic, r2] = [self.loglik, self.aic, self.bic, self.pseudo_r2]
            .map(|value| Cell::Number(value, Digits::Decimals(4)).shown());
        let mut blocks = vec![
            Block::Code(statements(&self.model)),
            Block::Sentence(data(self)),
        ];
        blocks.extend(estimator_blocks(self));
        blocks.push(Block::Sentence(format!(
            "Log-likelihood {loglik}, AIC {aic}, BIC {bic}, pseudo-R² {r2}."
        )));
        blocks.push(Block::Sentence(convergence(self)));
        blocks.extend(
            fitted(self)
                .into_iter()
                .flat_map(|table| [Block::Heading("Fitted values".into()), Block::Table(table)]),
        );
        blocks
    }

    fn records(&self) -> Table<'_> {
        fitted(self).unwrap_or_else(|| {
            let has_bootstrap = self
                .estimators
                .keys()
                .any(|estimator| estimator.is_bootstrap());
            let mut titles = vec![
                "estimator",
                "predictor",
                "parameter",
                "estimate",
                "std_error",
                "z",
                "p_value",
                "lower",
                "upper",
            ];
            titles.extend(
                [
                    "bootstrap_std_error",
                    "percentile_lower",
                    "percentile_upper",
                    "monte_carlo_error",
                ]
                .iter()
                .filter(|_| has_bootstrap),
            );
            titles.extend(
                ["profile_lower", "profile_upper"]
                    .iter()
                    .filter(|_| self.profile.is_some()),
            );
            let row = |estimator: Estimator,
                       all: &Estimates,
                       (predictor, quantity): (String, Quantity)| {
                let mut cells = [
                    vec![
                        Cell::text(estimator),
                        Cell::Text(predictor),
                        Cell::text(quantity.name(self)),
                    ],
                    quantity.wald(all),
                ]
                .concat();
                cells.extend(
                    quantity
                        .bootstrap(all)
                        .into_iter()
                        .filter(|_| has_bootstrap),
                );
                cells.extend(
                    quantity
                        .profile(self)
                        .into_iter()
                        .filter(|_| self.profile.is_some()),
                );
                Row::Cells(cells)
            };
            let rows = self.estimators.iter().flat_map(|(&estimator, all)| {
                quantities(self)
                    .into_iter()
                    .map(move |own| row(estimator, all, own))
            });
            Table::new(titles, rows.collect())
        })
    }
}
