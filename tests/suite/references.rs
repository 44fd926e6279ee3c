//! Results against values that were computed elsewhere. `references/README.md` says how.

use crate::support::{Folder, assert_close, numbers, root};
use serde_json::Value;

fn folder() -> Folder {
    Folder::new()
        .with("examples", "examples")
        .with("tests/references", "tests/references")
}

#[test]
fn gasoline_precision_is_betaregs() {
    let fit = Folder::new().json("fit gasoline.breg --estimator ml,cox-snell,firth");
    for (name, t0, t1) in [
        ("ml", 1.36409, 0.014570),
        ("cox-snell", 1.98198, 0.011484),
        ("firth", 4.36684, 0.003763),
    ] {
        let estimate = numbers(&fit["estimators"][name]["estimate"]);
        assert!(
            (estimate[11] - t0).abs() < 5e-6 && (estimate[12] - t1).abs() < 5e-7,
            "{name}: {estimate:?}"
        );
    }
    assert!((fit["pseudo_r2"].as_f64().unwrap() - 0.951863).abs() < 5e-7);
}

fn assert_matches(got: &Value, expected: &Value) {
    assert_eq!(got["parameters"], expected["parameters"]);
    for (name, reference) in expected["estimators"].as_object().unwrap() {
        let (own, errors) = (&got["estimators"][name], numbers(&reference["std_error"]));
        assert_close(&numbers(&own["std_error"]), &errors, 1e-6);
        let shifts = numbers(&own["estimate"])
            .into_iter()
            .zip(numbers(&reference["estimate"]));
        assert!(
            shifts
                .zip(&errors)
                .all(|((a, b), error)| (a - b).abs() < 1e-6 * error),
            "{name}: {own}"
        );
        for target in ["mu", "phi"] {
            assert_close(
                &numbers(&own["fitted"][target]),
                &numbers(&reference["fitted"][target]),
                1e-5,
            );
        }
    }
}

#[test]
fn estimates_errors_and_fitted_values_by_both_optimizers_on_every_instruction_set() {
    let folder = folder();
    insta::glob!("../references", "*.json", |path| {
        let expected: Value =
            serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
        let estimators: Vec<&str> = expected["estimators"]
            .as_object()
            .unwrap()
            .keys()
            .map(String::as_str)
            .collect();
        let (model, estimators) = (path.file_stem().unwrap().display(), estimators.join(","));
        for (optimizer, set) in [
            ("bfgs", ""),
            ("scoring", ""),
            ("scoring", "avx2"),
            ("scoring", "portable"),
        ] {
            let line = format!(
                "fit tests/references/{model}.breg --estimator {estimators} --optimizer {optimizer} --fitted --format json"
            );
            println!("BREG_ISA={set} breg {line}");
            let ran = crate::support::Ran::of(folder.command(&line).env("BREG_ISA", set));
            assert_matches(&serde_json::from_str(&ran.ok()).unwrap(), &expected);
        }
    });
}

#[test]
fn predictions_and_diagnostics_are_betaregs() {
    for (command, model) in [("predict", "gasoline"), ("diagnose", "constant-precision")] {
        let got = folder().json(&format!("{command} tests/references/{model}.breg"));
        let text =
            std::fs::read_to_string(root().join(format!("tests/references/{model}-{command}.csv")))
                .unwrap();
        let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        for (column, name) in rows[0].iter().enumerate() {
            let expected: Vec<f64> = rows[1..]
                .iter()
                .map(|row| row[column].parse().unwrap())
                .collect();
            assert_close(&numbers(&got[name]), &expected, 1e-4);
        }
    }
}

#[test]
fn gasoline_tests_of_constant_precision() {
    let tests = Folder::new().json("test gasoline.breg --null t1=0");
    let statistics = ["likelihood_ratio", "score", "wald"]
        .map(|name| tests[name]["statistic"].as_f64().unwrap());
    assert_close(&statistics, &[4.359014, 0.927661, 16.2155], 1e-5);
    assert_close(
        &[tests["likelihood_ratio"]["p_value"].as_f64().unwrap()],
        &[0.03681],
        2e-4,
    );
}

#[test]
fn gasoline_parametric_bootstrap_is_near_4000_refits_of_betareg() {
    let fit = Folder::new().json("fit gasoline.breg --estimator pboot --replicates 4000");
    assert!((numbers(&fit["estimators"]["pboot"]["estimate"])[11] - 3.76).abs() < 0.2);
}
