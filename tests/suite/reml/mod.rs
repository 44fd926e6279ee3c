//! REML with t and F, against closed forms, lmerTest and a dense computation of the restricted likelihood.

mod closed_forms;
mod dense;
mod fronts;
mod report;

use crate::support::{options, root};
use breg::Estimator::Reml;
use breg::{Estimates, Fitted, Model, Table};

#[track_caller]
fn fitted(text: &str, table: &Table) -> Fitted {
    let problem = Model::parse(text).unwrap().bind(table).unwrap();
    Fitted::new(&problem, &options(&[Reml])).unwrap()
}

#[track_caller]
fn estimates(fitted: &Fitted) -> Estimates {
    let mut fit = fitted.summary().unwrap();
    assert!(fit.failures.is_empty(), "{:?}", fit.failures);
    fit.estimators.remove(&Reml).unwrap()
}

fn split_plot() -> Fitted {
    let model = Model::from_file(root().join("tests/reml/split-plot.breg")).unwrap();
    let table = model.read_table(None, &Default::default()).unwrap();
    Fitted::new(&model.bind(&table).unwrap(), &options(&[Reml])).unwrap()
}
