//! Smooths and serial correlation.

mod answers;
mod coverage;
mod dense;
mod series;

use breg::{Estimates, Estimator, Fit, Fitted, Model, Options, Table};

#[track_caller]
fn fitted(model: &str, table: &Table) -> Fitted {
    let problem = Model::parse(model).unwrap().bind(table).unwrap();
    Fitted::new(&problem, &Options::default()).unwrap()
}

/// One column of the predictions at the model's default estimator.
fn predicted(fitted: &Fitted, new: Option<&Table>, column: &str) -> Vec<f64> {
    let estimator = fitted.model().default_estimator();
    let predictions = fitted.predict(new, estimator, &fitted.options()).unwrap();
    predictions.columns.get(column).unwrap().clone()
}

fn reml(fit: &Fit) -> &Estimates {
    &fit.estimators[&Estimator::Reml]
}

/// The first estimator's values of some parameters.
fn values<const N: usize>(fit: &Fit, names: [&str; N]) -> [f64; N] {
    let estimates = fit.estimators.values().next().unwrap();
    names.map(|name| estimates.estimate[fit.parameters.iter().position(|own| own == name).unwrap()])
}
