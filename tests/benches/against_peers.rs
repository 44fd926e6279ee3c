//! breg's side of each task of `../peers/`: its time and its answer, on the inputs in a folder.

use crate::fits::{FIRST_DESIGN, WIDE, example, fit};
use crate::kernels::{FORMULAS, names};
use crate::timing::{on_one_thread, seconds};
use breg::front::Choice;
use breg::{Estimator, Kernel, Model, Options, StdErrors, Table};
use breg_likelihood::{Sample, Silent};
use breg_methods::optimise::{Fitter, Refits};
use serde_json::{Value, json};
use std::path::Path;

fn columns(path: &Path) -> Vec<Vec<f64>> {
    let table = Table::read(path, &Default::default()).unwrap();
    table
        .names()
        .iter()
        .map(|name| table.numbers(name).unwrap().to_vec())
        .collect()
}

fn kernel(name: &str, folder: &Path) -> Value {
    let (_, expression, at) = FORMULAS
        .into_iter()
        .find(|formula| formula.0 == name)
        .unwrap();
    let (compile, x) = (
        || Kernel::compile(expression, &names(at.len())).unwrap(),
        columns(&folder.join("kernel.csv")),
    );
    let mut bound = compile().bind([("x1", &x[0]), ("x2", &x[1])]).unwrap();
    let (rows, each) = (bound.evaluate(at).unwrap(), 0..at.len());
    let second = each
        .clone()
        .flat_map(|r| (r..at.len()).map(move |s| (r, s)))
        .map(|(r, s)| rows.hessian(r, s));
    let entries = [rows.value()]
        .into_iter()
        .chain(each.map(|r| rows.gradient(r)))
        .chain(second);
    let answer: Vec<f64> = entries.map(|entry| entry.iter().sum()).collect();
    json!({
        "expression": expression,
        "at": at,
        "compile": seconds(compile),
        "seconds": seconds(|| bound.evaluate(at).is_ok()) / x[0].len() as f64,
        "answer": answer,
    })
}

/// Each column of the file is one sample of responses.
fn refits(folder: &Path) -> Value {
    let ((model, table), responses) = (example("power"), columns(&folder.join("responses.csv")));
    let (problem, truth) = (
        model.bind(&table).unwrap(),
        FIRST_DESIGN.map(|(_, value)| value),
    );
    let (regression, _) = breg::probe::regression(&problem);
    let mut fitter = Fitter::new(&regression, &breg_likelihood::structure::Opaque);
    let mut refit = |y: &Vec<f64>| {
        fitter
            .refit(&Sample::new(y.clone(), None), &truth, &Silent)
            .unwrap()
            .to_vec()
    };
    let mut all = || responses.iter().flat_map(&mut refit).collect::<Vec<f64>>();
    json!({"seconds": seconds(&mut all) / responses.len() as f64, "answer": all()})
}

/// The same, as a bootstrap refits them.
fn refits_together(folder: &Path) -> Value {
    let (model, table) = example("power");
    let responses = columns(&folder.join("responses.csv"));
    let problem = model.bind(&table).unwrap();
    let (regression, sample) = breg::probe::regression(&problem);
    let refits = Refits {
        likelihood: &regression,
        sample,
        draw: &|number, sample| *sample = Sample::new(responses[number].clone(), None),
        start: &FIRST_DESIGN.map(|(_, value)| value),
        observer: &Silent,
    };
    let all = || {
        let mut estimates = vec![Vec::new(); responses.len()];
        refits.run(0..responses.len(), |number, estimate| {
            estimates[number] = estimate.unwrap().to_vec();
        });
        estimates.concat()
    };
    json!({"seconds": seconds(all) / responses.len() as f64, "answer": all()})
}

fn from_scratch(model: &Model, table: &Table) -> Value {
    json!({
        "seconds": seconds(|| fit(model, table, Estimator::Ml)),
        "compile": seconds(|| Model::parse(model.text())),
        "answer": fit(model, table, Estimator::Ml).estimators[&Estimator::Ml].estimate,
        "model": model.text(),
    })
}

/// The fit of `model.breg` to its data, with the estimator and the standard errors that `settings.txt` names.
fn written(folder: &Path) -> Value {
    let model = Model::from_file(folder.join("model.breg")).unwrap();
    let table = model.read_table(None, &Default::default()).unwrap();
    let settings = std::fs::read_to_string(folder.join("settings.txt")).unwrap();
    let (estimator, std_errors) = settings.split_once(' ').unwrap();
    let mut options = Options::default();
    options.estimators = vec![Estimator::named(estimator).unwrap()];
    options.std_errors = StdErrors::named(std_errors).unwrap();
    let fit = || model.bind(&table).unwrap().fit(&options).unwrap();
    json!({"seconds": seconds(fit), "answer": fit().estimators.values().next()})
}

pub fn run(task: &str, folder: &Path) -> Value {
    match task {
        "refits" => refits(folder),
        "refits_together" => refits_together(folder),
        "gasoline" => {
            let (model, table) = example("gasoline");
            on_one_thread(|| from_scratch(&model, &table))
        }
        "written" => on_one_thread(|| written(folder)),
        "million" => {
            let table = Table::read(folder.join("million.csv"), &Default::default()).unwrap();
            from_scratch(&Model::parse(WIDE).unwrap(), &table)
        }
        formula => kernel(formula, folder),
    }
}
