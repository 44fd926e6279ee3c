//! Bounds on parameters.

mod sweep;

use crate::support::{assert_close, fit, inv_logit, options, root, scattered, table};
use breg::{Cause, Error, ErrorKind, Estimator, Fit, Model, Optimizer, Options, StdErrors, Table};
use breg::{Iteration, Observer};
use std::sync::{Arc, Mutex};

const CURVE: &str = "y ~ beta(mu, phi); mu = 1 - (1 - base)/(1 + (dose/exp(mid))^slope)";
const PLATES: &str = "viability ~ beta(mu, phi); random u[plate]
                      mu = inv_logit(top)/(1 + (dose/exp(mid + u[plate]))^slope)";
const ANALYTIC: [Estimator; 3] = [Estimator::Ml, Estimator::CoxSnell, Estimator::Firth];

fn example(name: &str) -> Table {
    let text = std::fs::read_to_string(root().join("examples").join(name)).unwrap();
    let mut lines = text.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let names = lines.next().unwrap();
    let rows: Vec<Vec<&str>> = lines.collect();
    let mut table = Table::new();
    for (k, &name) in names.iter().enumerate() {
        let cells = rows.iter().map(|row| row[k]);
        let numbers: Result<Vec<f64>, _> = cells.clone().map(str::parse).collect();
        table = match numbers {
            Ok(numbers) => table.with_numbers(name, numbers).unwrap(),
            Err(_) => table.with_labels(name, cells.map(Some)).unwrap(),
        };
    }
    table
}

#[track_caller]
fn dose(declarations: &str, options: &Options) -> Fit {
    fit(
        &format!("{CURVE}; {declarations}"),
        &example("dose.csv"),
        options,
    )
}

fn ml() -> Options {
    options(&[Estimator::Ml])
}

fn estimate(fit: &Fit) -> &[f64] {
    &fit.estimators[&Estimator::Ml].estimate
}

#[track_caller]
fn failure(model: &str, table: &Table) -> Error {
    let problem = Model::parse(model).unwrap().bind(table).unwrap();
    problem.fit(&ml()).unwrap_err()
}

/// Those at the `resting` positions are on bounds, and the rest are the parameters of `fixed`.
#[track_caller]
fn assert_as_fixed(bounded: &Fit, fixed: &Fit, resting: &[(usize, f64)], tolerance: f64) {
    let free = |values: &[f64]| -> Vec<f64> {
        let positions = (0..values.len()).filter(|r| resting.iter().all(|(s, _)| s != r));
        positions.map(|r| values[r]).collect()
    };
    assert_close(&[bounded.loglik], &[fixed.loglik], tolerance);
    for (estimator, expected) in &fixed.estimators {
        let got = &bounded.estimators[estimator];
        assert_close(&free(&got.estimate), &expected.estimate, tolerance);
        assert_close(&free(&got.std_error), &expected.std_error, tolerance);
        for &(r, bound) in resting {
            assert_eq!(got.estimate[r], bound);
            assert!(got.std_error[r].is_nan() && got.lower[r].is_nan());
            assert!(got.covariance[r].iter().all(|entry| entry.is_nan()));
        }
    }
}

/// Keeps every point that a maximisation reports.
#[derive(Default)]
struct Path(Mutex<Vec<Vec<f64>>>);

impl Observer for Path {
    fn iteration(&self, iteration: &Iteration) {
        self.0.lock().unwrap().push(iteration.parameters.to_vec());
    }
}

#[test]
fn estimates_match_the_reference_values() {
    let idle = dose("param base in [0, 1], mid, slope in (0, inf)", &ml());
    let expected = [0.111468419154, 1.69676663512, 0.927671159708, 62.4135912408];
    assert_close(estimate(&idle), &expected, 1e-6);
    assert_close(&[idle.loglik], &[45.2219884003], 2e-9);
    assert!(idle.warnings.is_empty(), "{:?}", idle.warnings);

    let reached = dose("param base in [0.14, 1], mid, slope in (0, inf)", &ml());
    let expected = [0.14, 1.76525665851, 1.00834258649, 55.4522861083];
    assert_close(estimate(&reached), &expected, 1e-6);
    assert_close(&[reached.loglik], &[43.9638998793], 2e-9);
    let [warning] = &reached.warnings[..] else {
        panic!("{:?}", reached.warnings)
    };
    assert!(
        warning.contains("`base` is estimated at its bound of 0.14"),
        "{warning}"
    );
}

#[test]
fn a_resting_parameter_is_as_good_as_fixed() {
    for std_errors in [
        StdErrors::Expected,
        StdErrors::Observed,
        StdErrors::Sandwich,
    ] {
        let mut options = options(&ANALYTIC);
        options.std_errors = std_errors;
        let bounded = dose("param base in [0.14, 1], mid, slope", &options);
        let fixed = dose("let base = 0.14; param mid, slope", &options);
        assert_eq!(fixed.estimators.len(), ANALYTIC.len());
        assert_as_fixed(&bounded, &fixed, &[(0, 0.14)], 1e-8);
    }
}

#[test]
fn both_optimizers_stay_inside_and_come_to_rest() {
    let fixed = dose("let base = 0.14; let slope = 0.8; param mid", &ml());
    for optimizer in [Optimizer::Scoring, Optimizer::Bfgs] {
        let path = Arc::new(Path::default());
        let mut options = ml();
        options.optimizer = optimizer;
        options.observer = path.clone();
        let declarations = "param base in [0.14, 1] = 0.3, mid = 1, slope in (0, 0.8] = 0.5";
        let bounded = dose(declarations, &options);
        assert_as_fixed(&bounded, &fixed, &[(0, 0.14), (2, 0.8)], 1e-8);
        assert_eq!(bounded.convergence.start, "given");
        let points = path.0.lock().unwrap();
        assert!(points.len() > 2);
        assert!(points.iter().all(|at| at[0] >= 0.14 && at[2] <= 0.8));
    }
}

#[test]
fn idle_bounds_change_nothing() {
    let mut options = options(&ANALYTIC);
    options.estimators.push(Estimator::Pboot);
    options.replicates = 30;
    let free = dose("param base, mid, slope", &options);
    // The second starts on an end, which must let it go.
    for declarations in [
        "param base in [0, 1], mid in (-20, 20), slope in (0, inf)",
        "param base in [0.02, 1] = 0.02, mid = 1, slope in [0, 3] = 3",
    ] {
        let bounded = dose(declarations, &options);
        assert_as_fixed(&bounded, &free, &[], 1e-7);
        assert_eq!(bounded.warnings, free.warnings);
    }
}

#[test]
fn each_level_of_a_factor_rests_by_itself() {
    const MEANS: [f64; 5] = [-2.0, 0.4, 3.0, -0.5, 0.9];
    let levels = (0..10).map(|row| Some(["a", "b", "c", "d", "e"][row / 2]));
    let y: Vec<f64> = (0..10)
        .map(|row| MEANS[row / 2] + [-0.3, 0.3][row % 2])
        .collect();
    let rows = table(&[("y", &y)]).with_labels("g", levels).unwrap();
    let fitted = fit(
        "y ~ normal(mu, sigma); mu = b[g]; param b[g] in [0, 1]",
        &rows,
        &ml(),
    );

    let clamped = MEANS.map(|mean| mean.clamp(0.0, 1.0));
    let squares: f64 = (0..10).map(|row| (y[row] - clamped[row / 2]).powi(2)).sum();
    assert_close(&estimate(&fitted)[..5], &clamped, 1e-10);
    assert_close(&estimate(&fitted)[5..], &[(squares / 10.0).sqrt()], 1e-10);
    assert_eq!(fitted.warnings.len(), 2, "{:?}", fitted.warnings);
    assert!(fitted.warnings[0].contains("`b[a]` and `b[d]` are estimated at their bound of 0"));
}

#[test]
fn refits_stay_inside_and_may_rest() {
    let mut options = options(&[Estimator::Pboot, Estimator::Npboot]);
    options.replicates = 100;
    let fitted = dose("param base in [0.11, 1], mid, slope in (0, inf)", &options);
    for estimator in options.estimators {
        let bootstrap = fitted.estimators[&estimator].bootstrap.as_ref().unwrap();
        let bases = &bootstrap.refits[0];
        let resting = bases.iter().filter(|&&base| base == 0.11).count();
        assert_eq!(bootstrap.failed, 0);
        assert!(bases.iter().all(|&base| base >= 0.11));
        assert!((25..75).contains(&resting), "{resting}");
    }
}

#[test]
fn running_to_an_open_end_is_a_runaway() {
    for (declarations, words) in [
        (
            "base in (0.14, 1), mid, slope",
            "`base` runs to its open bound of 0.14",
        ),
        (
            "base = 0.1, mid = 1, slope in (0, 0.5) = 0.2",
            "`slope` runs to its open bound of 0.5",
        ),
    ] {
        let error = failure(
            &format!("{CURVE}; param {declarations}"),
            &example("dose.csv"),
        );
        assert_eq!(error.kind(), ErrorKind::Fit(Cause::Runaway));
        let fault = &error.diagnostics()[0];
        assert!(fault.message.ends_with(words), "{error}");
        assert!(fault.help.as_ref().unwrap().contains("square bracket"));
    }
}

#[test]
fn a_closed_end_stops_a_runaway_however_far_it_is() {
    let rows = table(&[("k", &[0.0, 0.0, 2.0, 3.0]), ("x", &[1.0, 1.0, 0.0, 0.0])]);
    for low in [-5.0, -60.0] {
        let model = format!("k ~ binomial(5, p); logit(p) = a + b*x; param a, b in [{low}, 5]");
        assert_eq!(estimate(&fit(&model, &rows, &ml()))[1], low);
    }
}

#[test]
fn a_bound_that_leaves_a_parameter_idle_is_named() {
    let x: Vec<f64> = (0..12).map(f64::from).collect();
    let y: Vec<f64> = scattered(12, 0).iter().map(|noise| -1.0 - noise).collect();
    let model = "y ~ normal(mu, sigma); mu = a*exp(-b*x); param a in [0, inf), b in (0, 2)";
    let error = failure(model, &table(&[("x", &x), ("y", &y)]));
    let words = "`a` on its bound of 0, where `b` is not identified";
    assert!(error.to_string().contains(words), "{error}");
}

#[test]
fn a_bound_on_a_sign_chooses_the_mirror_image() {
    let x: Vec<f64> = (0..30).map(|row| f64::from(row) / 3.0).collect();
    let response = |(x, noise): (&f64, f64)| 1.0 + 3.0 * inv_logit(1.5 * (x - 4.0)) + 0.2 * noise;
    let y: Vec<f64> = x.iter().zip(scattered(30, 1)).map(response).collect();
    let rows = table(&[("x", &x), ("y", &y)]);
    let curve = "y ~ normal(mu, sigma); mu = a + (b - a)*inv_logit(k*(x - m)); param a, b, m, k";
    let &[a, b, m, k, sigma] = estimate(&fit(curve, &rows, &ml())) else {
        panic!()
    };
    let mirrored = fit(&format!("{curve} in (-inf, 0)"), &rows, &ml());
    assert_close(estimate(&mirrored), &[b, a, m, -k, sigma], 1e-7);
}

#[test]
fn a_bounded_frequency_is_sought_in_its_own_range() {
    let x: Vec<f64> = (0..120).map(|row| f64::from(row) / 2.0).collect();
    let response = |(x, noise): (&f64, f64)| 3.0 * (0.7 * x).sin() + (2.9 * x).sin() + noise;
    let y: Vec<f64> = x.iter().zip(scattered(120, 2)).map(response).collect();
    let rows = table(&[("x", &x), ("y", &y)]);
    let wave = "y ~ normal(mu, sigma); mu = c + a*sin(w*x) + b*cos(w*x); param c, a, b, w in";
    // The last is the first's alias, past Nyquist's frequency of 2π.
    let alias = 4.0 * std::f64::consts::PI - 0.7;
    for (range, frequency) in [
        ("(0, 6)", 0.7),
        ("[2, 5]", 2.9),
        ("[-5, -2]", -2.9),
        ("[7, 12]", alias),
    ] {
        let fitted = fit(&format!("{wave} {range}"), &rows, &ml());
        assert!((estimate(&fitted)[3] - frequency).abs() < 0.02, "{range}");
    }
}

#[test]
fn a_hypothesis_outside_the_bounds_is_refused() {
    let model = Model::parse(&format!(
        "{CURVE}; param base in [0, 1], mid, slope in (0, inf)"
    ));
    let problem = model.unwrap().bind(&example("dose.csv")).unwrap();
    for (null, words) in [(("base", -0.1), "[0, 1]"), (("slope", 0.0), "(0, inf)")] {
        let error = problem.test(&[null], &ml()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Usage);
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn bounds_hold_with_random_effects() {
    let plates = example("plates.csv");
    let with = |declarations: &str, options: &Options| {
        fit(
            &format!("{PLATES}; param top, mid; {declarations}"),
            &plates,
            options,
        )
    };
    let free = with("param slope", &ml());
    let slope = estimate(&free)[2];
    assert_as_fixed(&with("param slope in (0, 10]", &ml()), &free, &[], 1e-5);

    let high = (90.0 * slope).round() / 100.0;
    for std_errors in [StdErrors::Observed, StdErrors::Sandwich] {
        let mut options = ml();
        options.std_errors = std_errors;
        let bounded = with(&format!("param slope in (0, {high}]"), &options);
        let fixed = with(&format!("let slope = {high}"), &options);
        assert_as_fixed(&bounded, &fixed, &[(2, high)], 1e-5);
        assert!(bounded.warnings[0].contains("`slope` is estimated at its bound"));
    }
    let error = failure(
        &format!("{PLATES}; param top, mid, slope in (0, {high})"),
        &plates,
    );
    assert!(
        error.to_string().contains("`slope` runs to its open bound"),
        "{error}"
    );

    let mut options = options(&[Estimator::Pboot]);
    options.replicates = 20;
    let high = slope + 1e-6;
    let refitted = with(&format!("param slope in (0, {high}]"), &options);
    let bootstrap = refitted.estimators[&Estimator::Pboot]
        .bootstrap
        .as_ref()
        .unwrap();
    assert_eq!(bootstrap.failed, 0);
    assert!(bootstrap.refits[2].contains(&high));
    assert!(bootstrap.refits[2].iter().all(|&slope| slope <= high));
}
