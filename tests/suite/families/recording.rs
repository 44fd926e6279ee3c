//! Limits in cells, intervals as responses, and the incomplete beta that tails are made of.

use crate::support::{Folder, assert_close, fit, numbers, options, root, table};
use breg::Estimator::{CoxSnell, Firth, Ml};
use breg::{Formula, Kernel, Model, ReadOptions, Table};
use serde_json::Value;

const X: [f64; 10] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0];
const Y: [f64; 10] = [0.5, 0.9, 0.5, 1.4, 2.6, 2.1, 3.3, 4.0, 3.6, 4.0];
const LINE: &str = "mu = a + b*x; param a, b";

fn plain() -> Table {
    table(&[("x", &X), ("y", &Y)])
}

fn read(text: &str) -> Table {
    let folder = Folder::empty();
    folder.write("typed.csv", text);
    Table::read(folder.path("typed.csv"), &ReadOptions::default()).unwrap()
}

fn typed() -> Table {
    read("x;y\n1;<0,5\n2;0,9\n3;< 0,5\n4;1,4\n5;2,6\n6;2,1\n7;3,3\n8;>4\n9;3,6\n10;≥ 4\n")
}

fn refusal(model: &str, data: &Table) -> String {
    let bound = Model::parse(model).and_then(|own| own.bind(data).map(drop));
    bound.unwrap_err().to_string()
}

#[test]
fn typed_limits_give_the_fit_of_written_ones() {
    let estimators = [Ml, CoxSnell, Firth];
    let fitted = |limits: &str, data: &Table| {
        let model = format!("y ~ censored(normal(mu, s){limits}); {LINE}");
        fit(&model, data, &options(&estimators))
    };
    let expected = fitted(", lower = 0.5, upper = 4", &plain());
    let cells = [
        "<0.5", "0.9", "<.5", "1.4", "2.6", "2.1", "3.3", ">4", "3.6", ">= 4",
    ];
    let in_memory = table(&[("x", &X)])
        .with_labels("y", cells.map(Some))
        .unwrap();
    for (limits, data) in [("", typed()), (", lower = 0.5", typed()), ("", in_memory)] {
        let found = fitted(limits, &data);
        for name in estimators {
            let [found, expected] = [&found, &expected].map(|own| &own.estimators[&name]);
            assert_close(&found.estimate, &expected.estimate, 1e-8);
            assert_close(&found.std_error, &expected.std_error, 1e-8);
        }
    }
}

#[test]
fn each_group_keeps_its_limits() {
    let folder = Folder::empty();
    let mut rows = String::from("g,x,y,lod\n");
    for group in ["a", "b"] {
        for (x, y) in X.iter().zip(Y) {
            rows += &format!("{group},{x},{}{y},0.5\n", if y == 4.0 { ">" } else { "" });
        }
    }
    folder.write(
        "m.breg",
        format!("y ~ censored(normal(mu, s), lower = lod); {LINE}"),
    );
    folder.write("d.csv", rows);
    let answer = folder.json("fit m.breg --data d.csv --by g");
    let whole = format!("y ~ censored(normal(mu, s), lower = 0.5, upper = 4); {LINE}");
    let expected = fit(&whole, &plain(), &options(&[Ml])).loglik;
    let found = [0, 1].map(|group| answer["groups"][group]["loglik"].as_f64().unwrap());
    assert_close(&found, &[expected; 2], 1e-10);
}

#[test]
fn a_report_marks_censored_responses() {
    let folder = Folder::empty();
    folder.run("example residues").ok();
    folder.run("report residues.breg --output page.html").ok();
    let page = folder.read("page.html");
    assert!(page.contains("An open circle is a response known only"));
    assert!(!page.contains("The curve holds"));
}

#[test]
fn a_formula_takes_wrappers() {
    for (family, call) in [
        (
            "censored(normal, lower = x/10)",
            "censored(normal(mu, sigma), lower = x/10)",
        ),
        (
            "censored(hurdle(gamma))",
            "censored(hurdle(gamma(mu, shape), zi))",
        ),
    ] {
        let model = Formula::with_family("y ~ x", family)
            .unwrap()
            .to_model(&typed())
            .unwrap();
        assert!(
            model.text().contains(&format!("y ~ {call}\n")),
            "{}",
            model.text()
        );
    }
    let limited = Formula::with_family("y ~ x", "truncated(poisson, upper = top)").unwrap();
    assert_eq!(limited.columns().unwrap(), ["y", "x", "top"]);
    for family in [
        "poisson(mu)",
        "hurdle(poisson, z)",
        "censored(normal)); param (a",
        "binned(1)",
    ] {
        assert!(Formula::with_family("y ~ x", family).is_err(), "{family}");
    }
}

#[test]
fn a_plain_family_points_to_censored() {
    let message = refusal(&format!("y ~ normal(mu, s); {LINE}"), &typed());
    assert!(
        message.contains("line 2") && message.contains("`censored(...)`"),
        "{message}"
    );
}

#[test]
fn open_intervals_give_the_fit_of_censoring() {
    let low = Y.map(|y| if y == 0.5 { f64::NAN } else { y });
    let high = Y.map(|y| if y == 4.0 { f64::NAN } else { y });
    let data = table(&[("x", &X), ("low", &low), ("high", &high)]);
    let found = fit(
        &format!("between(low, high) ~ normal(mu, s); {LINE}"),
        &data,
        &options(&[Ml]),
    );
    let model = format!("y ~ censored(normal(mu, s), lower = 0.5, upper = 4); {LINE}");
    let expected = fit(&model, &plain(), &options(&[Ml]));
    assert_close(&[found.loglik], &[expected.loglik], 1e-12);
    assert_close(
        &found.estimators[&Ml].estimate,
        &expected.estimators[&Ml].estimate,
        1e-7,
    );
}

#[test]
fn faults_of_limits_are_named() {
    for (family, cause) in [
        (
            "censored(normal(mu, s), lower = 3, upper = 2)",
            "out of order",
        ),
        (
            "truncated(normal(mu, s), lower = 1)",
            "outside its truncation",
        ),
        (
            "censored(normal(mu, s), lower = 9)",
            "every response is censored",
        ),
        ("binned(normal(mu, s), 2, 1)", "the breaks must rise"),
        (
            "truncated(zero_inflated(gamma(mu, s), zi), lower = 0.1)",
            "leaves out the inflated value",
        ),
        ("hurdle(gamma(mu, s), zi)", "has no zeros"),
    ] {
        let message = refusal(&format!("y ~ {family}; {LINE}"), &plain());
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn the_incomplete_beta_and_its_derivatives_agree_with_mpmath() {
    let text = std::fs::read_to_string(root().join("tests/references/functions/tail_shapes.json"))
        .unwrap();
    let cases: Vec<Value> = serde_json::from_str(&text).unwrap();
    let kernel = Kernel::compile("log(pbeta(x, a, b))", &["a", "b"]).unwrap();
    let mut misses = Vec::new();
    for case in &cases {
        let x = [case["x"].as_f64().unwrap()];
        let mut bound = kernel.bind([("x", &x[..])]).unwrap();
        let at = bound.evaluate(&numbers(&case["shapes"])).unwrap();
        let found = [
            at.value(),
            at.gradient(0),
            at.gradient(1),
            at.hessian(0, 0),
            at.hessian(0, 1),
            at.hessian(1, 1),
        ];
        for (found, expected) in found.into_iter().zip(numbers(&case["derivatives"])) {
            let is_close = (found[0] - expected).abs() <= 1e-9 * expected.abs();
            if !is_close {
                misses.push(format!("{} for {expected} in {case}", found[0]));
            }
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}
