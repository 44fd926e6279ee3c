//! Rows whose count is certain, saturated tables, and trials that are no whole numbers.

use crate::support::{Folder, assert_close, fit, numbers, options, table};
use breg::Estimator::{CoxSnell, Firth, Median, Ml};
use breg::{Cause, ErrorKind, Model};

const DOSES: [f64; 4] = [0.0, 10.0, 30.0, 100.0];
const DEATHS: [f64; 4] = [0.0, 3.0, 12.0, 31.0];

#[test]
fn a_row_that_is_certain_changes_no_estimate_or_error() {
    let all = options(&[Ml, CoxSnell, Firth, Median]);
    let survivors = DEATHS.map(|dead| 50.0 - dead);
    for (model, counts) in [
        ("k ~ binomial(50, p); p = 1 - exp(-b*dose); param b", DEATHS),
        ("k ~ binomial(50, p); p = exp(-b*dose); param b", survivors),
        ("k ~ poisson(mu); mu = a*dose^b; param a, b", DEATHS),
        (
            "k ~ negative_binomial(mu, size); mu = a*dose; size = 20; param a",
            DEATHS,
        ),
        (
            "k ~ beta_binomial(50, mu, phi); mu = 1 - exp(-b*dose); phi = 30; param b",
            DEATHS,
        ),
    ] {
        let [with, without] = [0, 1].map(|first| {
            fit(
                model,
                &table(&[("dose", &DOSES[first..]), ("k", &counts[first..])]),
                &all,
            )
        });
        assert!(with.failures.is_empty(), "{model}: {:?}", with.failures);
        assert_close(&[with.loglik], &[without.loglik], 1e-10);
        for (estimator, own) in &with.estimators {
            assert_close(&own.estimate, &without.estimators[estimator].estimate, 1e-7);
            assert_close(
                &own.std_error,
                &without.estimators[estimator].std_error,
                1e-7,
            );
        }
    }
}

#[test]
fn a_count_that_is_impossible_is_still_refused() {
    let rows = table(&[("dose", &DOSES), ("k", &[1.0, 3.0, 12.0, 31.0])]);
    for model in [
        "k ~ binomial(50, p); p = 1 - exp(-b*dose); param b",
        "k ~ poisson(mu); mu = a*dose; param a",
    ] {
        let problem = Model::parse(model).unwrap().bind(&rows).unwrap();
        let error = problem.fit(&options(&[Ml])).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Fit(Cause::Undefined));
        assert!(error.to_string().contains("on row 1"), "{error}");
    }
}

#[test]
fn clean_controls_put_the_background_on_its_bound() {
    let folder = Folder::empty();
    folder.write("rows.csv", "dose,k\n0,0\n10,3\n30,12\n100,31\n");
    folder.write(
        "hit.breg",
        "data 'rows.csv'; k ~ binomial(50, p); p = g + (1 - g)*(1 - exp(-b*dose))
         param g in [0, 1), b in [0, inf)",
    );
    // From SciPy.
    let fit = folder.json("fit hit.breg --estimator ml");
    assert_close(
        &numbers(&fit["estimators"]["ml"]["estimate"]),
        &[0.0, 0.00917665391086],
        1e-7,
    );
    assert_close(&[fit["loglik"].as_f64().unwrap()], &[-5.9607641855], 1e-9);

    let predictions = folder.json("predict hit.breg");
    for column in ["mean", "variance", "lower", "upper"] {
        assert_eq!(predictions[column][0], 0.0, "{column}");
    }
    assert_eq!(folder.json("diagnose hit.breg")["pearson"][0], 0.0);
    folder.run("report hit.breg -o -").ok();
}

#[test]
fn only_a_spread_needs_more_rows_than_parameters() {
    let rows = table(&[("x", &[0.0, 1.0]), ("k", &[12.0, 25.0])]);
    let model = "k ~ binomial(100, p); logit(p) = b0 + b1*x; param b0, b1";
    let ml = &fit(model, &rows, &options(&[Ml])).estimators[&Ml];
    let odds = [12.0 / 88.0, (25.0 / 75.0) / (12.0 / 88.0)];
    assert_close(&ml.estimate, &odds.map(f64::ln), 1e-9);
    // Woolf's standard error of a log odds ratio.
    let variance: f64 = [12.0, 88.0, 25.0, 75.0].map(f64::recip).iter().sum();
    assert_close(&ml.std_error[1..], &[variance.sqrt()], 1e-9);

    for model in [
        "k ~ normal(mu, sigma); mu = b*x; param b",
        "k ~ poisson(mu); log(mu) = b0 + b1*x + b2*x^2; param b0, b1, b2",
    ] {
        let error = Model::parse(model).unwrap().bind(&rows).unwrap_err();
        assert!(error.to_string().contains("too many for 2 rows"), "{error}");
    }
}

#[test]
fn trials_that_vary_are_plotted_and_impossible_ones_are_refused() {
    let folder = Folder::empty();
    folder.write(
        "rows.csv",
        "k,n,x\n0,5,1\n6,10,2\n1,12,3\n11,12,4\n4,15,5\n15,16,6\n",
    );
    for family in ["binomial(n, p)", "beta_binomial(n, p, phi)"] {
        for predictor in ["b0 + b1*x", "b0 + b1*n"] {
            let model =
                format!("data 'rows.csv'; k ~ {family}; logit(p) = {predictor}; param b0, b1");
            folder.write("model.breg", model);
            assert!(!folder.run("report model.breg -o -").ok().contains("NaN"));
            for trials in ["-3", "10.5"] {
                folder.write("new.csv", format!("n,x\n8,2\n{trials},2\n"));
                let ran = folder.run("predict model.breg --new new.csv");
                ran.refused(&format!("`n` is {trials} there"));
                ran.refused("line 3");
            }
        }
    }
}
