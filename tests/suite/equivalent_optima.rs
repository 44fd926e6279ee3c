//! Optima with the same fitted values: the reports that differ between them, the bounds that choose,
//! and the branch that groups share. The other optimum always comes from the model's algebra.

use crate::support::*;
use breg::Estimator::{Ml, Pboot};
use breg::{Fit, Fitted, FittedGroups, Model, Table};
use std::f64::consts::{LN_2, TAU};

const TIMES: [f64; 12] = [
    0.25, 0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 24.0, 36.0,
];
const ABSORPTION: &str = "100/v*ka/(ka - ke)*(exp(-ke*x) - exp(-ka*x))";
const LOG_LOGISTIC: &str = "c + (d - c)/(1 + (x/e)^b)";

fn absorption(x: f64, [v, ke, ka]: [f64; 3]) -> f64 {
    100.0 / v * ka / (ka - ke) * ((-ke * x).exp() - (-ka * x).exp())
}

/// Noise between −½ and ½. The row is squared, so that the noise is no wave.
fn noise(row: usize) -> f64 {
    ((row * row + 1) as f64 * 2f64.sqrt()).fract() - 0.5
}

fn noisy(xs: &[f64], curve: impl Fn(f64) -> f64) -> Table {
    let response = |(row, &x): (usize, &f64)| curve(x) + 0.05 * noise(row);
    let ys: Vec<f64> = xs.iter().enumerate().map(response).collect();
    table(&[("x", xs), ("y", &ys)])
}

fn concentrations() -> Table {
    noisy(&TIMES, |x| absorption(x, [27.0, 0.1, 1.2]))
}

fn doses() -> Table {
    let xs = [0.0, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0].repeat(3);
    noisy(&xs, |x| 1.0 + 7.0 / (1.0 + (x / 2.0).powf(1.5)))
}

fn grid() -> Vec<f64> {
    (0..49).map(|row| f64::from(row) / 4.0).collect()
}

/// Six subjects, whose rates overlap: the slow rate of some is above the fast rate of others.
fn subjects(spread: f64) -> Table {
    let mut columns = [Vec::new(), Vec::new(), Vec::new()];
    for subject in 0..6 {
        let speed = (spread * noise(subject + 1)).exp();
        let truth = [
            20.0 + 3.0 * subject as f64,
            0.15 * speed,
            1.1 * speed.powf(0.8),
        ];
        for x in TIMES {
            let y = absorption(x, truth) + 0.05 * noise(columns[0].len());
            for (column, value) in columns.iter_mut().zip([subject as f64, x, y]) {
                column.push(value);
            }
        }
    }
    table(&[("g", &columns[0]), ("x", &columns[1]), ("y", &columns[2])])
}

fn model(curve: &str, rest: &str) -> String {
    format!("y ~ normal(mu, sigma); mu = {curve}; param {rest}")
}

fn fitted(curve: &str, rest: &str, table: &Table) -> Fit {
    fit(&model(curve, rest), table, &options(&[Ml]))
}

fn estimates(fit: &Fit) -> &[f64] {
    &fit.estimators[&Ml].estimate
}

fn first_report(fit: &Fit) -> f64 {
    fit.estimators[&Ml].derived.as_ref().unwrap().estimate[0]
}

/// The value that the only warning gives the report `r` at the other optimum.
#[track_caller]
fn other_value(fit: &Fit) -> f64 {
    let [warning] = &fit.warnings[..] else {
        panic!("{:?}", fit.warnings)
    };
    assert!(warning.starts_with("the report `r` is "), "{warning}");
    let (_, rest) = warning.split_once("here, but ").unwrap();
    rest.split(' ').next().unwrap().parse().unwrap()
}

/// Each declaration that the first warning offers, completed by the other `parameters`.
fn offered(fit: &Fit, parameters: &str) -> Vec<String> {
    let completed = |text: &str| {
        let (bounded, _) = text.split_once('`').unwrap();
        let mut items = vec![bounded];
        let is_bounded = |name: &str| format!(", {bounded}").contains(&format!(", {name} in"));
        items.extend(parameters.split(", ").filter(|name| !is_bounded(name)));
        items.join(", ")
    };
    fit.warnings[0]
        .split("`param ")
        .skip(1)
        .map(completed)
        .collect()
}

/// The report's other value is named, and each of the `offers` of bounds gives its value with no warning.
#[track_caller]
fn check_choice(
    table: &Table,
    [curve, parameters, report]: [&str; 3],
    offers: usize,
    other: impl Fn(&[f64]) -> f64,
) {
    let free = fitted(curve, &format!("{parameters}; report r = {report}"), table);
    let values = [first_report(&free), other(estimates(&free))];
    assert_close(&[other_value(&free)], &values[1..], 1e-3);
    assert!(other_notes(&free).is_empty(), "{:?}", free.notes);
    let declarations = offered(&free, parameters);
    assert_eq!(declarations.len(), offers, "{:?}", free.warnings);
    for (declaration, value) in declarations.iter().zip(values) {
        let bounded = fitted(curve, &format!("{declaration}; report r = {report}"), table);
        assert!(bounded.warnings.is_empty(), "{:?}", bounded.warnings);
        assert_close(
            &[first_report(&bounded), bounded.loglik],
            &[value, free.loglik],
            1e-6,
        );
    }
}

#[test]
fn exchanged_rates_change_a_half_life() {
    let table = concentrations();
    check_choice(&table, [ABSORPTION, "v, ke, ka", "log(2)/ke"], 2, |p| {
        LN_2 / p[2]
    });
    // Here no two parameters simply trade places.
    let by_clearance = ABSORPTION.replace("ke", "cl/v");
    check_choice(
        &table,
        [&by_clearance, "v, cl, ka", "log(2)*v/cl"],
        2,
        |p| LN_2 / p[2],
    );

    let table = noisy(&TIMES, |x| 5.0 * (-1.3 * x).exp() + 3.0 * (-0.08 * x).exp());
    let two = "a*exp(-k*x) + b*exp(-l*x)";
    check_choice(&table, [two, "a, k, b, l", "log(2)/l"], 2, |p| LN_2 / p[1]);
    let unlike = "exp(a - k*x) + exp(b - x/tau)";
    check_choice(&table, [unlike, "a, k, b, tau", "tau"], 2, |p| 1.0 / p[1]);
}

#[test]
fn the_sign_of_a_slope_turns_the_ed10_into_the_ed90() {
    let case = [LOG_LOGISTIC, "b, c, d, e", "e*(1/9)^(1/b)"];
    check_choice(&doses(), case, 2, |p| p[3] * 9f64.powf(1.0 / p[0]));
}

#[test]
fn signs_phases_and_peaks_change_reports() {
    let peak = |x: f64, centre: f64, width: f64| (-((x - centre) / width).powi(2)).exp();
    let one = noisy(&grid(), |x| 3.0 * peak(x, 5.0, 1.5));
    check_choice(&one, ["a*exp(-((x - m)/w)^2)", "a, m, w", "2*w"], 2, |p| {
        -2.0 * p[2]
    });

    let two = noisy(&grid(), |x| {
        3.0 * peak(x, 3.0, 1.0) + 2.0 * peak(x, 8.0, 1.4)
    });
    let curve = "a*exp(-((x - m)/w)^2) + b*exp(-((x - n)/v)^2)";
    check_choice(&two, [curve, "a, m, w, b, n, v", "m"], 2, |p| p[4]);

    let wave = noisy(&grid(), |x| 2.0 * (1.3 * x + 1.0).sin());
    check_choice(&wave, ["a*sin(w*x + s)", "a, w, s", "s/w"], 1, |p| {
        (p[2] - TAU) / p[1]
    });
    let within = "a in (0, inf), w in (0, inf), s in [0, 2*pi); report r = s/w";
    assert!(fitted("a*sin(w*x + s)", within, &wave).warnings.is_empty());
    // The flipped phase is out of these bounds until it is turned.
    let any_amplitude = "a, w in (0, inf), s in [0, 2*pi); report r = a";
    let fit = fitted("a*sin(w*x + s)", any_amplitude, &wave);
    assert_close(&[other_value(&fit)], &[-estimates(&fit)[0]], 1e-3);
}

#[test]
fn start_values_choose_an_optimum_and_keep_the_warning() {
    for starts in ["v = 27, ke = 0.1, ka = 1.2", "v = 2.2, ke = 1.2, ka = 0.1"] {
        let fit = fitted(
            ABSORPTION,
            &format!("{starts}; report r = log(2)/ke"),
            &concentrations(),
        );
        assert_eq!(fit.convergence.start, "given");
        assert_close(&[other_value(&fit)], &[LN_2 / estimates(&fit)[2]], 1e-3);
    }
}

#[test]
fn a_report_that_cannot_change_gets_no_warning() {
    for (curve, rest, table) in [
        (
            ABSORPTION,
            "v, ke, ka; report r = v*ke; report s = log(ka/ke)/(ka - ke)",
            concentrations(),
        ),
        (
            ABSORPTION,
            "v, ke in (0, 0.5), ka; report r = log(2)/ke",
            concentrations(),
        ),
        (
            LOG_LOGISTIC,
            "b, c, d, e; report r = e; report s = average(mean)",
            doses(),
        ),
        (LOG_LOGISTIC, "b, c, d, e; report r = log(b)", doses()),
        (
            "d/(1 + (x/e)^b)",
            "b, d, e; report r = e*(1/9)^(1/b)",
            doses(),
        ),
    ] {
        let fit = fitted(curve, rest, &table);
        assert!(fit.warnings.is_empty(), "{rest}: {:?}", fit.warnings);
    }
}

#[test]
fn the_note_is_only_for_optima_that_no_convention_ranks() {
    let swapped = fitted(ABSORPTION, "v, ke, ka", &concentrations());
    let ke = breg::text::rounded(estimates(&swapped)[2], 4);
    let [note] = other_notes(&swapped)[..] else {
        panic!("{:?}", swapped.notes)
    };
    assert!(note.contains(&format!("ke = {ke} ")) && note.contains("the same fitted values"));
    assert!(other_notes(&fitted(ABSORPTION, "v, ke = 0.1, ka", &concentrations())).is_empty());
    assert!(other_notes(&fitted(LOG_LOGISTIC, "b, c, d, e", &doses())).is_empty());
}

#[test]
fn a_family_at_its_limit_keeps_the_warning() {
    // Rounded means are less dispersed than Poisson counts, so the size is infinite.
    let counts = TIMES.map(|x| (900.0 * (-1.3 * x).exp() + 300.0 * (-0.08 * x).exp()).round());
    let model = "y ~ negative_binomial(mu, size); mu = a*exp(-k*x) + b*exp(-l*x)
                 param a, k, b, l; report r = l";
    let mut fit = fit(
        model,
        &table(&[("x", &TIMES), ("y", &counts)]),
        &options(&[Ml]),
    );
    assert_eq!(estimates(&fit)[4], f64::INFINITY);
    fit.warnings.retain(|warning| !warning.contains("`size`"));
    assert_close(&[other_value(&fit)], &estimates(&fit)[1..2], 1e-3);
}

#[test]
fn a_saved_fit_keeps_the_warning() {
    let model = Model::parse(&model(ABSORPTION, "v, ke, ka; report r = ke")).unwrap();
    let fitted = Fitted::new(&model.bind(&concentrations()).unwrap(), &options(&[Ml])).unwrap();
    let fit = Fitted::from_json(&fitted.to_json())
        .unwrap()
        .summary()
        .unwrap();
    assert_close(&[other_value(&fit)], &estimates(&fit)[2..3], 1e-3);
}

#[test]
fn one_level_of_a_factor_may_change_alone() {
    let curve = "100/v[g]*ka[g]/(ka[g] - ke[g])*(exp(-ke[g]*x) - exp(-ka[g]*x))";
    let parameters = "v[g] = 25, ke[g] = 0.15, ka[g] = 1";
    let rest = format!("{parameters}; report r = ke[\"1\"]/ke[\"2\"]");
    let free = fitted(curve, &rest, &subjects(0.5));
    assert!(free.warnings[0].starts_with("the report `r` is "));
    let [declaration, ..] = &offered(&free, "v[g], ke[g], ka[g]")[..] else {
        panic!("{:?}", free.warnings)
    };
    let bounded = fitted(
        curve,
        &rest.replace(parameters, declaration),
        &subjects(0.5),
    );
    assert!(bounded.warnings.is_empty(), "{:?}", bounded.warnings);
    assert_close(&[first_report(&bounded)], &[first_report(&free)], 1e-6);
}

#[test]
fn random_effects_keep_a_symmetry_only_if_they_share_it() {
    let curve = "100*exp(u[g])/cl*ka*ke/(ka - ke)*(exp(-ke*x) - exp(-ka*x))";
    let rest = "cl = 3, ke = 0.15, ka = 1; random u[g]; report r = log(2)/ke";
    let shared = fitted(curve, rest, &subjects(0.1));
    assert_close(
        &[other_value(&shared)],
        &[LN_2 / estimates(&shared)[2]],
        1e-3,
    );

    let on_one_rate = "100/cl*ka*ke/(ka - ke)*(exp(-ke*exp(u[g])*x) - exp(-ka*x))";
    let unshared = fitted(on_one_rate, rest, &subjects(0.5));
    assert!(!unshared.warnings.concat().contains("equivalent"));
}

#[test]
fn rising_and_falling_groups_share_the_sign_of_their_slope() {
    let xs = [0.0, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0f64].repeat(4);
    let groups: Vec<f64> = (0..xs.len()).map(|row| (row / 7) as f64).collect();
    let response = |row: usize| {
        let slope = if row < 21 { 1.5 } else { -1.5 };
        1.0 + 7.0 / (1.0 + (xs[row] / 2.0).powf(slope)) + 0.05 * noise(row)
    };
    let ys: Vec<f64> = (0..xs.len()).map(response).collect();
    let table = table(&[("g", &groups), ("x", &xs), ("y", &ys)]);
    for rest in [
        "b, c, d, e",
        "b, c = 1, d = 8, e",
        "b = 0.01, c = 1, d = 8, e = 2, sigma = 1",
    ] {
        let model = Model::parse(&model(LOG_LOGISTIC, rest)).unwrap();
        let groups = FittedGroups::new(&model, &table, "g", &options(&[Ml])).unwrap();
        for (_, fit) in groups.iter() {
            assert_close(
                &estimates(&fit.unwrap().summary().unwrap())[..1],
                &[1.5],
                0.05,
            );
        }
    }
}

#[test]
fn groups_share_one_branch() {
    let table = subjects(3.0);
    let mut options = options(&[Ml, Pboot]);
    options.replicates = 20;
    let alone = |group: usize| {
        fitted(
            ABSORPTION,
            &format!("v, ke, ka; where g == {group}"),
            &table,
        )
    };
    let is_slow = |fit: &Fit| estimates(fit)[1] < estimates(fit)[2];
    let slow_alone = (0..6).filter(|&group| is_slow(&alone(group))).count();
    assert!(
        0 < slow_alone && slow_alone < 6,
        "these groups need no aligning"
    );

    for (rest, wanted) in [
        ("v, ke, ka", None),
        ("v, ke, ka; report r = log(2)/ke", None),
        ("v, ke = 0.001, ka", Some(true)),
        ("v, ke = 30, ka", Some(false)),
    ] {
        let model = Model::parse(&model(ABSORPTION, rest)).unwrap();
        let groups = FittedGroups::new(&model, &table, "g", &options).unwrap();
        let fits: Vec<Fit> = groups
            .iter()
            .map(|(_, fit)| fit.unwrap().summary().unwrap())
            .collect();
        for (group, fit) in fits.iter().enumerate() {
            assert_eq!(is_slow(fit), wanted.unwrap_or(is_slow(&fits[0])), "{rest}");
            assert_close(&[fit.loglik], &[alone(group).loglik], 1e-8);
            assert_close(
                &fit.estimators[&Pboot].estimate[..3],
                &estimates(fit)[..3],
                0.2,
            );
        }
    }
}
