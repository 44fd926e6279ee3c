//! What is asked of a smooth, and what is said when one cannot be fitted.

use super::{fitted, predicted, reml, values};
use crate::support::{Folder, assert_close, scattered, table};
use breg::{Estimator, Fitted, Model, Table};
use std::f64::consts::TAU;

const ROWS: usize = 200;
const MODEL: &str = "y ~ normal(mu, sigma); mu = a + f(x); param a; smooth f(x)";

fn rows(curve: impl Fn(f64) -> f64) -> Table {
    let x = Vec::from_iter((0..ROWS).map(|row| row as f64 / (ROWS - 1) as f64));
    let noise = scattered(ROWS, 0);
    let y = Vec::from_iter((0..ROWS).map(|row| curve(x[row]) + 0.3 * (noise[row] - 0.5)));
    let few = Vec::from_iter((0..ROWS).map(|row| (row % 2) as f64));
    table(&[("x", &x), ("y", &y), ("few", &few)])
}

fn means_at(fitted: &Fitted, x: &[f64]) -> Vec<f64> {
    predicted(fitted, Some(&table(&[("x", x)])), "mean")
}

#[test]
fn a_straight_line_is_an_estimate_on_a_bound_and_agrees_with_least_squares() {
    let table = rows(|x| 2.0 * x);
    let fit = fitted(MODEL, &table).summary().unwrap();
    let options = crate::support::options(&[Estimator::Reml]);
    let line = crate::support::fit(
        "y ~ normal(mu, sigma); mu = a + b*(x - 0.5); param a, b",
        &table,
        &options,
    );
    assert_eq!(values(&fit, ["sd(f)"]), [0.0]);
    assert_close(
        &values(&fit, ["a", "slope(f)", "sigma"]),
        &values(&line, ["a", "b", "sigma"]),
        1e-7,
    );
    let smooth = fit.smooths.as_ref().unwrap().get("f").unwrap();
    assert_close(
        &[smooth.edf, smooth.statistic],
        &[1.0, reml(&line).z[1].powi(2)],
        1e-6,
    );
}

#[test]
fn reports_see_through_a_smooth_as_its_predictions_do() {
    let reports = "report at = a + f(0.3); report root = solve(f(w) == 0, w in (0.3, 0.7))
        report slope = average(derivative(mean, x), x = 0.3)";
    let fitted = fitted(&format!("{MODEL}; {reports}"), &rows(|x| (TAU * x).sin()));
    let fit = fitted.summary().unwrap();
    let derived = reml(&fit).derived.as_ref().unwrap();
    let [at, root, slope] = derived.estimate[..] else {
        panic!()
    };
    let means = means_at(&fitted, &[0.3, root, 0.3 - 1e-5, 0.3 + 1e-5]);
    assert_close(
        &[at, values(&fit, ["a"])[0], slope],
        &[means[0], means[1], (means[3] - means[2]) / 2e-5],
        1e-6,
    );
    let error = predicted(&fitted, Some(&table(&[("x", &[0.3])])), "mean_std_error");
    assert_close(&derived.std_error[..1], &error, 1e-8);
    assert!(
        fitted
            .effects(Estimator::Reml, &fitted.options())
            .unwrap()
            .notes
            .is_empty()
    );
}

#[test]
fn a_saved_smooth_extrapolates_as_a_line_with_a_warning_and_a_cyclic_one_repeats() {
    let rows = rows(|x| (TAU * x).sin());
    let original = fitted(MODEL, &rows);
    let reopened = Fitted::from_json(&original.to_json()).unwrap();
    let x = [0.25, 1.0, 1.5, 2.0];
    let means = means_at(&reopened, &x);
    assert_eq!(means, means_at(&original, &x));
    assert_close(&[means[2]], &[means[1].midpoint(means[3])], 1e-10);
    let outside = reopened.predict(
        Some(&table(&[("x", &x)])),
        Estimator::Reml,
        &reopened.options(),
    );
    assert!(outside.unwrap().warnings[0].contains("on 2 rows"));

    let cyclic = fitted(&format!("{MODEL} cyclic (0, 1)"), &rows);
    assert_close(
        &means_at(&cyclic, &[-0.8, 3.2]),
        &means_at(&cyclic, &[0.2, 0.2]),
        1e-10,
    );
}

#[test]
fn too_few_knots_get_a_warning_and_enough_get_none() {
    let rows = rows(|x| (5.0 * TAU * x).sin());
    let warnings = |knots: usize| {
        fitted(&format!("{MODEL} knots {knots}"), &rows)
            .summary()
            .unwrap()
            .warnings
    };
    assert!(
        warnings(10).iter().any(|own| own.contains("knots")),
        "{:?}",
        warnings(10)
    );
    assert_eq!(warnings(40), [""; 0]);
}

#[test]
fn what_cannot_be_fitted_is_named() {
    let rows = rows(|x| x * x);
    for (text, words) in [
        ("mu = a + f(few); smooth f(few)", "values"),
        (
            "mu = a + b*x + f(x); param b; smooth f(x)",
            "already holds a straight line in `x`",
        ),
        ("mu = a + f(x); smooth f(x) knots 101", "from 3 to 100"),
        (
            "mu = a + f(x, few); smooth f(x, few)",
            "no smooths of two variables",
        ),
        ("mu = a + u[few]; random u[few] along x", "`x`"),
    ] {
        let model = Model::parse(&format!("y ~ normal(mu, sigma); param a; {text}"));
        let fit = model.and_then(|own| Fitted::new(&own.bind(&rows)?, &Default::default()));
        let message = format!("{:#}", fit.map(drop).unwrap_err());
        assert!(message.contains(words), "{text}: {message}");
    }
}

#[test]
fn a_formula_gives_the_fit_of_the_model_that_it_stands_for() {
    let folder = Folder::new();
    let model = "data \"meadow.csv\"; cover ~ beta(mu, phi); param b0";
    for (formula, text) in [
        (
            "s(elevation,k=6)+s(plot,bs='re')",
            "f(elevation) + u[plot]; smooth f(elevation) knots 6; random u[plot]",
        ),
        (
            "s(month,bs='cc')",
            "f(month); smooth f(month) cyclic (1, 12)",
        ),
        (
            "s(month,by=log(elevation))",
            "(b + f(month))*log(elevation); param b; smooth f(month)",
        ),
        (
            "ar1(factor(month)+0|plot)",
            "u[plot, month]; random u[plot, month] along month",
        ),
        (
            "ou(0+numFactor(month)|plot)",
            "u[plot, month]; random u[plot, month] along month",
        ),
    ] {
        folder.write("own.breg", format!("{model}; logit(mu) = b0 + {text}"));
        let logliks = [
            format!("--formula cover~{formula} --data meadow.csv"),
            "own.breg".into(),
        ]
        .map(|source| {
            folder.json(&format!("fit {source}"))["loglik"]
                .as_f64()
                .unwrap()
        });
        assert_close(&logliks[..1], &logliks[1..], 1e-9);
    }
}

#[test]
fn the_report_plots_each_smooth() {
    let folder = Folder::new();
    folder.run("report meadow.breg -o page.html").ok();
    let page = folder.read("page.html");
    assert!(
        page.contains("The smooth f along elevation")
            && page.contains("The smooth season along month")
    );
}
