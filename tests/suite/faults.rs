//! Awkward likelihoods: limits, kinks, edges, waves and mirror images. `tests/sweep` tries hundreds more.

use crate::support::*;
use breg::Estimator::{CoxSnell, Firth, Ml};
use breg::{Cause, EndStatus, Error, ErrorKind, Fit, Model, Problem, Table};
use std::f64::consts::{PI, TAU};

const FOUR_PARAMETERS: &str =
    "y ~ beta(mu, phi); mu = c + (d - c)/(1 + (x/exp(e))^b); param b, c, d, e";

fn stored(name: &str) -> Problem {
    let model = Model::from_file(root().join(format!("tests/faults/{name}.breg"))).unwrap();
    model
        .bind(&model.read_table(None, &Default::default()).unwrap())
        .unwrap()
}

fn profiled(problem: &Problem) -> Fit {
    let mut options = options(&[Ml]);
    options.profile = true;
    problem.fit(&options).unwrap()
}

/// `curve` at each x, with noise of up to half the `spread` to each side.
fn noisy(xs: &[f64], curve: impl Fn(f64) -> f64, spread: f64) -> Table {
    let response = |(&x, noise): (&f64, f64)| curve(x) + spread * (noise - 0.5);
    // Squared, so that the noise is no wave itself.
    let noise = (1..=xs.len()).map(|row| ((row * row) as f64 * 2f64.sqrt()).fract());
    let ys: Vec<f64> = xs.iter().zip(noise).map(response).collect();
    table(&[("x", xs), ("y", &ys)])
}

fn evenly(from: f64, step: f64, rows: u32) -> Vec<f64> {
    (0..rows).map(|row| from + step * f64::from(row)).collect()
}

fn doses() -> Vec<f64> {
    [0.0, 0.1, 0.3, 1.0, 3.0, 10.0]
        .into_iter()
        .flat_map(|dose| [dose; 3])
        .collect()
}

fn attempt(model: &str, table: &Table) -> Result<Fit, Error> {
    Model::parse(model)?.bind(table)?.fit(&options(&[Ml]))
}

fn ml(fit: &Fit) -> &[f64] {
    &fit.estimators[&Ml].estimate
}

#[test]
fn a_profile_ends_while_another_parameter_runs_away_and_open_ends_say_so() {
    let fit = profiled(&stored("weak-curve"));
    let ends = fit.profile.unwrap();
    let found = [ends.lower[0], ends.lower[2], ends.upper[2]];
    assert_close(
        &found,
        &[0.736946178859, 0.866171897337, 0.916185929003],
        1e-5,
    );
    assert_eq!(ends.lower_status[..2], [EndStatus::Found, EndStatus::Open]);
    assert!(ends.lower[1].is_nan() && fit.warnings[0].contains("the lower end of `c`"));
    assert_eq!(ends.upper_status[3], EndStatus::Open);
}

#[test]
fn a_likelihood_ratio_is_taken_at_a_limit() {
    let tests = stored("weak-curve")
        .test(&[("b", 0.6)], &options(&[Ml]))
        .unwrap();
    assert_close(
        &[tests.likelihood_ratio.unwrap().statistic],
        &[8.19113215308],
        1e-5,
    );
    assert!(tests.score.is_none() && tests.warnings[0].contains("at a limit of"));
}

#[test]
fn a_profile_crosses_kinks_to_the_higher_branch() {
    let fit = profiled(&stored("threshold"));
    let ends = fit.profile.unwrap();
    let found = [fit.loglik, ends.lower[1], ends.upper[1]];
    assert_close(
        &found,
        &[26.4916021537, 0.776679797166, 1.63479297105],
        1e-5,
    );
}

#[test]
fn a_profile_stops_at_the_edge_of_the_domain() {
    let table = noisy(&evenly(1.0, 0.2, 20), |x| (x - 0.9).powf(1.5), 1.5);
    let model = Model::parse("y ~ normal(mu, s); mu = b*(x - c)^1.5; param b, c").unwrap();
    let ends = profiled(&model.bind(&table).unwrap()).profile.unwrap();
    assert_eq!(ends.upper_status[1], EndStatus::Edge);
    assert_close(&ends.upper[1..2], &[1.0], 1e-7);
}

#[test]
fn a_frequency_is_found_however_it_is_written_and_with_calendar_years() {
    let table = noisy(
        &evenly(1700.0, 1.0, 289),
        |x| 5.0 + 3.0 * (TAU * x / 11.05 + 1.0).sin(),
        6.0,
    );
    let frequency = TAU / 11.05;
    let forms = [
        ("a + b*sin(2*pi*x/w) + c*cos(2*pi*x/w)", 11.05),
        ("a + b*sin(w*x + c)", frequency),
        ("a + b*cos(2*pi*w*(x - c))", frequency / TAU),
        ("a + b*sin(x/exp(w) - c)", -frequency.ln()),
        ("a + b*sin(w*x + c)^2", 0.5 * frequency),
    ];
    for (curve, expected) in forms {
        let fit = attempt(
            &format!("y ~ normal(mu, s); mu = {curve}; param w, a, b, c"),
            &table,
        )
        .unwrap();
        assert_close(&ml(&fit)[..1], &[expected], 5e-3);
        assert!(fit.warnings.is_empty(), "{curve}: {:?}", fit.warnings);
    }
}

#[test]
fn each_level_finds_its_own_period() {
    let periods = [5.0, 8.0, 13.0];
    let rows = evenly(0.0, 1.0, 120);
    let level = |row: f64| (row / 40.0).floor();
    let wave = |row: f64| (TAU * row / periods[level(row) as usize] + 2.0 * level(row)).sin();
    let levels: Vec<f64> = rows.iter().copied().map(level).collect();
    let table = noisy(&rows, wave, 1.0).with_numbers("g", levels).unwrap();
    let model = "y ~ normal(mu, s); mu = a*sin(2*pi*x/p[g] + v[g]); param p[g], a, v[g]";
    let fit = attempt(model, &table).unwrap();
    assert_close(&ml(&fit)[..3], &periods, 0.02);
    assert!(ml(&fit)[3] > 0.0 && ml(&fit)[4..7].iter().all(|phase| phase.abs() <= PI));
}

/// Starts on one side of the ridge at 0 run into it, where t0 and t1 grow without bound.
#[test]
fn a_maximum_beyond_a_ridge_is_found_from_the_wrong_side() {
    let xs: Vec<f64> = (0..200).map(|row| f64::from(row % 10 + 1)).collect();
    let response = |(&x, noise): (&f64, f64)| 0.5 + (noise - 0.5) * (-1.5 - 2.0 / x).exp();
    let ys: Vec<f64> = xs.iter().zip(scattered(200, 0)).map(response).collect();
    let table = table(&[("x", &xs), ("y", &ys)]);
    let [started, searched, misled] = [
        "t0 = 4, t1 = 4, t2 = -1",
        "t0, t1, t2",
        "t0 = 9, t1 = -2, t2 = 0.5",
    ]
    .map(|declared| {
        let model = format!("y ~ beta(mu, phi); log(phi) = t0 + t1*x^t2; param {declared}");
        attempt(&model, &table).unwrap()
    });
    assert!(ml(&started)[2] < -0.5);
    assert_close(ml(&searched), ml(&started), 1e-7);
    assert_close(ml(&misled), ml(&started), 1e-7);
}

#[test]
fn the_plainest_of_equal_optima_is_given_with_no_remark() {
    let fit = stored("season").fit(&options(&[Ml])).unwrap();
    let expected = [
        -0.0548147999375,
        0.730208911128,
        12.1600583918,
        0.608829343191,
    ];
    assert_close(&ml(&fit)[..4], &expected, 1e-6);
    assert_eq!((fit.warnings.len(), other_notes(&fit).len()), (0, 0));

    let rising = noisy(&doses(), |x| 0.9 - 0.8 / (1.0 + x.powf(1.5)), 0.1);
    let fit = attempt(FOUR_PARAMETERS, &rising).unwrap();
    assert!(ml(&fit)[0] > 0.0 && ml(&fit)[1] > ml(&fit)[2] && fit.warnings.is_empty());
    assert!(other_notes(&fit).is_empty());
}

#[test]
fn a_curve_that_really_differs_keeps_its_warning() {
    let bump = |x: f64, centre: f64| (-(x - centre).powi(2)).exp();
    let table = noisy(
        &evenly(0.0, 0.25, 49),
        |x| bump(x, 3.0) + 0.99 * bump(x, 9.0),
        0.02,
    );
    let fit = attempt(
        "y ~ normal(mu, s); mu = a*exp(-(x - m)^2); param a, m",
        &table,
    )
    .unwrap();
    assert!(fit.warnings[0].contains("another optimum") && fit.warnings[0].contains("m = "));
}

#[test]
fn nothing_that_is_reported_depends_on_the_start() {
    let model = Model::from_file(root().join("tests/faults/weak-curve.breg")).unwrap();
    let table = model.read_table(None, &Default::default()).unwrap();
    let starts = [
        "b, c, d, e",
        "b = 1, c = 0.1, d = 0.9, e = 2, phi = 90",
        "b = 3, c = 0.4, d = 0.8, e = 1, phi = 20",
    ];
    let [first, others @ ..] = starts.map(|declared| {
        let text = model.text().replace("b, c, d, e", declared);
        fit(&text, &table, &options(&[CoxSnell]))
            .estimators
            .remove(&CoxSnell)
            .unwrap()
    });
    for other in others {
        assert_close(&other.estimate, &first.estimate, 1e-9);
        assert_close(&other.std_error, &first.std_error, 1e-9);
    }
}

#[test]
fn rates_near_a_trillionth_are_fitted_and_diagnosed() {
    let problem = stored("rare");
    let fit = problem.fit(&options(&[Ml])).unwrap();
    assert_close(&[fit.loglik], &[800.224877267], 1e-11);
    assert_close(
        ml(&fit),
        &[-27.0988750777, 0.897438663846, 29.4971422251],
        1e-9,
    );

    // So near to 0, a beta is a gamma of shape μφ and rate φ.
    let phi = ml(&fit)[2].exp();
    let log_gamma_density =
        |y: f64, mean: f64| mean * phi * (y * phi).ln() - libm::lgamma(mean * phi);
    let rows = problem.diagnose(&options(&[Ml])).unwrap().columns;
    let [ys, means, deviances] =
        ["response", "mean", "deviance"].map(|name| rows.get(name).unwrap());
    for row in 0..ys.len() {
        let gain = log_gamma_density(ys[row], ys[row]) - log_gamma_density(ys[row], means[row]);
        assert!((0.5 * deviances[row].powi(2) - gain.abs()).abs() < 1e-8);
    }
    let predictions = problem.predict(None, Ml, &options(&[Ml])).unwrap().columns;
    let [lower, upper] = ["lower", "upper"].map(|name| predictions.get(name).unwrap()[0]);
    assert!(
        0.3 * means[0] < lower && lower < means[0] && means[0] < upper && upper < 2.0 * means[0]
    );
}

/// The same curve has its kink in one parameter if it is written with a knot.
#[test]
fn a_kink_across_several_parameters_is_a_maximum() {
    let xs = evenly(0.0, 1.0, 11);
    let table = table(&[
        ("x", &xs),
        (
            "y",
            &[0.1, -0.1, 0.0, 0.1, 0.0, -0.9, 1.0, 2.1, 2.9, 4.0, 5.1],
        ),
    ]);
    let with = |curve: &str| attempt(&format!("y ~ normal(mu, s); mu = {curve}"), &table).unwrap();
    let knot_held = with("c + b*max(x - 5, 0); param c, b");
    let crossing = with("max(c, a + b*x); param c, b, a");
    let [c, b, a] = [0, 1, 2].map(|r| ml(&crossing)[r]);
    assert_close(
        &[crossing.loglik, (c - a) / b],
        &[knot_held.loglik, 5.0],
        1e-8,
    );
    assert_close(&[c, b], &ml(&knot_held)[..2], 1e-5);
    assert!(crossing.warnings[0].contains("kink, at c = "));
}

#[test]
fn a_runaway_is_called_one_and_names_what_runs() {
    let error = stored("no-plateau").fit(&options(&[Ml])).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Fit(Cause::Runaway));
    assert!(
        error.to_string().contains("`c` and `e` run away"),
        "{error}"
    );
}

#[test]
fn a_slope_on_all_or_nothing_data_never_passes_without_a_word() {
    for spread in [0.02, 0.05, 0.08, 0.11, 0.14, 0.17] {
        for edge in [0.2, 0.5, 2.0] {
            let table = noisy(&doses(), |x| if x < edge { 0.9 } else { 0.1 }, spread);
            match attempt(FOUR_PARAMETERS, &table) {
                Err(error) => assert_eq!(error.kind(), ErrorKind::Fit(Cause::Runaway), "{error}"),
                Ok(fit) => {
                    let is_wild = fit.estimators[&Ml].std_error[0] > 3.0 * ml(&fit)[0];
                    assert!(
                        !is_wild || fit.warnings[0].contains("do not determine `b`"),
                        "{fit:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_slope_that_the_data_leave_free_gets_a_warning() {
    let xs = doses();
    // The dose after the step is a hair above the plateau, which gives the slope a faint maximum.
    let level = |x: f64| match x {
        ..0.5 => 0.9,
        ..2.0 => 0.8995,
        ..5.0 => 0.1005,
        _ => 0.1,
    };
    let ys: Vec<f64> = xs
        .iter()
        .zip([-0.03, 0.0, 0.03].iter().cycle())
        .map(|(&x, noise)| level(x) + noise)
        .collect();
    let model = FOUR_PARAMETERS.replace("beta(mu, phi)", "normal(mu, s)");
    let fit = attempt(&model, &table(&[("x", &xs), ("y", &ys)])).unwrap();
    assert!(
        fit.warnings[0].contains("the data do not determine `b`"),
        "{:?}",
        fit.warnings
    );
}

#[test]
fn a_best_point_on_the_edge_of_a_power_is_called_that() {
    let table = noisy(&evenly(1.0, 0.2, 20), |x| (x - 1.6).max(0.0).powf(1.5), 0.3);
    for curve in ["b*(x - c)^1.5; param b, c", "b*(x - c)^0.8; param b, c"] {
        let error = attempt(&format!("y ~ normal(mu, s); mu = {curve}"), &table).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Fit(Cause::Edge), "{error}");
        assert!(error.to_string().contains("at c = 1,") && error.to_string().contains("on row 1"));
    }
}

/// Neyman and Scott's pairs: ML gives σ/√2, and Firth's method the unbiased variance.
#[test]
fn a_large_correction_is_doubted_only_where_it_is_wrong() {
    let fit = stored("pairs").fit(&options(&[CoxSnell, Firth])).unwrap();
    let sigma = *fit.estimators[&Firth].estimate.last().unwrap();
    assert_close(&[sigma], &[0.994376837864], 1e-8);
    assert!(matches!(&fit.warnings[..], [only] if only.starts_with("cox-snell moves `sigma`")));
}

#[test]
fn an_average_is_undefined_where_a_square_root_link_is_negative() {
    let folder = Folder::empty();
    folder.write("rows.csv", "x,y\n0,1\n0,1\n1,3\n1,5\n");
    folder.write(
        "root.breg",
        "data 'rows.csv'; y ~ poisson(mu); sqrt(mu) = a + b*x; param a, b
        report inside = average(mu, x = 2); report outside = average(mu, x = -5)",
    );
    let ran = folder.run("fit root.breg --estimator ml --format json");
    assert!(
        ran.err.contains("the report `outside` is undefined"),
        "{ran:?}"
    );
    let fit: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    // The means of 1 and 4 make both parameters 1.
    let reports = &fit["estimators"]["ml"]["derived"]["estimate"];
    assert_close(&[reports[0].as_f64().unwrap()], &[9.0], 1e-8);
    assert!(reports[1].is_null(), "{fit}");
}

#[test]
fn a_start_value_cannot_be_a_test_of_a_column() {
    let refusal = breg::Model::parse("y ~ poisson(mu); log(mu) = a*x; param a = missing(x)");
    let message = refusal.err().unwrap().to_string();
    assert!(message.contains("must be a finite constant"), "{message}");
}

#[test]
fn an_unknown_instruction_set_is_refused() {
    let folder = Folder::new();
    let mut command = folder.command("fit gasoline.breg");
    crate::support::Ran::of(command.env("BREG_ISA", "avx3")).refused("BREG_ISA is \"avx3\"");
}
