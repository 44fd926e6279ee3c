//! Targets that a curve does not meet, or meets more than once.

use super::{DOSES, at_maximum, estimates, fitted, normal, simulated, solved, statuses};
use crate::support::{assert_close, table};
use breg::Target::{AddedRisk, Effect, ExtraRisk, Mean};
use breg::{EndStatus, Estimator, Inversion};

#[test]
fn a_mean_beyond_a_plateau_is_out_of_range_at_that_end() {
    for sign in [1.0, -1.0] {
        let rows = simulated(&DOSES, |x| sign * (1.0 + 8.0 * x / (20.0 + x)), 0.05, 1);
        let fitted = normal("a + b*x/(c + x)", "a, b, c", &rows);
        // The formula takes the first and the last of these means only at negative doses.
        let found = solved(
            &fitted,
            &[0.5, 5.0, 8.5, 10.0].map(|mean| Mean(sign * mean)),
        );
        assert_eq!(
            statuses(&found),
            ["below-range", "found", "extrapolated", "above-range"]
        );
        assert!(found.estimate[0].is_nan() && found.estimate[2] > 100.0 && found.upper[3].is_nan());
        assert!(found.warnings.is_empty(), "{:?}", found.warnings);
    }
}

#[test]
fn a_curve_with_no_limit_has_no_effective_dose_but_has_its_means() {
    let rows = simulated(&DOSES[1..], |x| 2.0 + x.sqrt(), 0.1, 2);
    for mean in [
        "a + b*x",
        "a + b*log(x)",
        "a*x^b",
        "a + b*log(1 + x)",
        "a + b*log(1 + log(1 + x))",
        "a + b*sin(x/70)",
    ] {
        let found = solved(&normal(mean, "a, b", &rows), &[Effect(0.5), Mean(6.0)]);
        assert_eq!(statuses(&found), ["undefined", "found"], "{mean}");
        assert!(
            found.warnings[0].contains("effect 0.5: no finite limit"),
            "{:?}",
            found.warnings
        );
    }
}

#[test]
fn a_limit_beyond_a_pole_is_not_taken() {
    let rows = simulated(&DOSES, |x| 1.0 + 5.0 * x / (150.0 - x), 0.1, 3);
    let fitted = normal("a + b*x/(c - x)", "a, b, c in (101, inf)", &rows);
    let found = solved(&fitted, &[Effect(0.5), Mean(-10.0)]);
    assert_eq!(statuses(&found), ["undefined", "below-range"]);
}

#[test]
fn a_jump_over_the_target_is_no_crossing() {
    let rows = simulated(&DOSES, |x| 0.01 * x + 5.0 * f64::from(x > 2.0), 0.1, 4);
    let found = solved(&normal("a*x + b*(x > 2)", "a, b", &rows), &[Mean(3.0)]);
    assert_eq!(statuses(&found), ["undefined"]);
    assert!(found.remark[0].contains("jump"));
}

#[test]
fn a_curve_that_returns_to_its_start_has_two_crossings_and_no_effect() {
    let rows = simulated(&DOSES, |x| x * (-x / 30.0).exp(), 0.1, 5);
    let fitted = normal("a*x*exp(-x/b)", "a, b", &rows);
    let found = solved(&fitted, &[Effect(0.5), Mean(6.0), Mean(20.0)]);
    assert_eq!(statuses(&found)[..2], ["undefined", "found"]);
    assert!(found.estimate[1] < 30.0 && found.remark[1].contains("again at"));
    assert!(found.estimate[2].is_nan());
}

#[test]
fn a_crossing_within_the_data_comes_before_a_smaller_one_outside() {
    let years = [2010.0, 2012.0, 2014.0, 2016.0, 2018.0, 2020.0];
    let rows = simulated(&years, |x| (x - 2005.0).powi(2), 1.0, 6);
    let fitted = normal("a*(x - b)^2", "a, b", &rows);
    let own = estimates(&fitted);
    let found = solved(&fitted, &[Mean(100.0), Mean(4.0), Mean(400.0)]);
    let wanted = [100.0, 4.0, 400.0].map(|mean: f64| own[1] + (mean / own[0]).sqrt());
    assert_close(&found.estimate, &wanted, 1e-12);
    assert_eq!(statuses(&found), ["found", "extrapolated", "extrapolated"]);
}

#[test]
fn a_risk_or_a_proportion_that_is_never_reached_is_above_the_range() {
    let x = [0.0, 1.0, 2.0, 3.0];
    let fit = |k: [f64; 4]| {
        let model = "k ~ binomial(20, p); logit(p) = a + b*x; param a, b";
        fitted(model, &table(&[("x", &x), ("k", &k)]))
    };
    let found = solved(
        &fit([8.0, 11.0, 16.0, 18.0]),
        &[AddedRisk(0.9), ExtraRisk(0.5)],
    );
    assert_eq!(statuses(&found), ["above-range", "found"]);
    let found = solved(&fit([18.0, 16.0, 11.0, 8.0]), &[ExtraRisk(0.1)]);
    assert_eq!(statuses(&found), ["above-range"]);
    assert!(found.remark[0].contains("falls"));
}

#[test]
fn each_level_has_its_own_range() {
    let x = [1.0, 2.0, 3.0, 10.0, 20.0, 30.0];
    let rows = table(&[("x", &x), ("y", &[1.1, 1.9, 3.0, 10.2, 19.9, 30.0])]);
    let rows = rows
        .with_labels("g", ["a", "a", "a", "b", "b", "b"].map(Some))
        .unwrap();
    let found = solved(&normal("b[g]*x", "b[g]", &rows), &[Mean(15.0)]);
    assert_eq!(statuses(&found), ["extrapolated", "found"]);
}

#[test]
fn a_shared_control_has_no_result_and_belongs_to_every_curve() {
    let rows = simulated(
        &[0.0, 1.0, 2.0, 5.0, 10.0, 20.0],
        |x| 8.0 / (1.0 + x / 3.0),
        0.1,
        7,
    );
    let level = |row: usize| {
        Some(if row.is_multiple_of(6) {
            "none"
        } else {
            ["a", "b", "b"][row / 6]
        })
    };
    let rows = rows.with_labels("g", (0..18).map(level)).unwrap();
    let fitted = normal("log_logistic(x, top, 0, ed50[g], 1)", "top, ed50[g]", &rows);
    let found = solved(&fitted, &[Effect(0.1)]);
    let own = estimates(&fitted);
    assert_close(&found.estimate, &[own[1] / 9.0, own[2] / 9.0], 1e-10);
    assert_eq!(statuses(&found), ["found"; 2]);
    assert!(found.notes[0].contains("g = none: it is a control"));
}

#[test]
fn a_dropped_coefficient_is_not_taken_from_another_level() {
    let rows = simulated(&[1.0, 2.0, 3.0, 4.0], |x| x, 0.1, 8)
        .with_numbers(
            "z",
            [0.0, 0.0, 0.0, 0.0, 1.0, 3.0, 0.0, 2.0, 1.0, 1.0, 5.0, 0.0],
        )
        .and_then(|rows| rows.with_labels("g", (0..12).map(|row| Some(["a", "b", "b"][row / 4]))))
        .unwrap();
    let mut inversion = Inversion::new("x", [Mean(2.0)]);
    for (name, values) in [("g", vec!["a"]), ("z", vec!["0", "1"])] {
        inversion
            .at
            .push((name.into(), values.into_iter().map(String::from).collect()));
    }
    let found = at_maximum(&normal("b*x + c[g]*z", "b, c[g]", &rows), &inversion);
    assert_eq!(statuses(&found), ["found", "undefined"]);
    assert!(found.remark[1].contains("`c[a]`, which was dropped"));
}

#[test]
fn a_change_within_the_noise_is_flat_and_has_no_effective_dose() {
    let x = [0.0, 0.0, 1.0, 1.0, 10.0, 10.0];
    // The standard error of the change from the first dose to the last is 1.
    for (change, status) in [(1.9, "flat"), (2.0, "found")] {
        let y = [0.0, 0.0, 0.5, 0.5, 1.0, 1.0].map(|share| share * change);
        let y = Vec::from_iter((0..6).map(|row| y[row] + [-1.0, 1.0][row % 2]));
        let fitted = normal(
            "a + b*x/(c + x)",
            "a, b, c",
            &table(&[("x", &x), ("y", &y)]),
        );
        assert_eq!(statuses(&solved(&fitted, &[Effect(0.5)])), [status]);
    }
}

#[test]
fn a_refit_that_crosses_only_after_its_peak_does_not_stand_in() {
    let rows = simulated(&[0.0, 1.0, 2.0, 3.0, 4.0], |x| 1.0 + x * (3.0 - x), 0.2, 9);
    let fitted = normal("a + b*x + c*x^2", "a, b, c", &rows);
    let inversion = Inversion::new("x", [Mean(estimates(&fitted)[0] + 0.02)]);
    let mut options = fitted.options();
    options.replicates = 20;
    let found = fitted
        .invert(&inversion, Estimator::Pboot, &options)
        .unwrap();
    assert_eq!(statuses(&found), ["undefined"]);
    assert!(found.remark[0].contains("of the 20 refits"));
}

#[test]
fn a_profile_ends_at_0_if_the_controls_may_have_that_mean() {
    let rows = simulated(&DOSES, |x| 8.0 / (1.0 + x / 3.0), 0.3, 10);
    let fitted = normal("a/(1 + x/b)", "a, b", &rows);
    let mut options = fitted.options();
    options.profile = true;
    let least_start = fitted
        .summary_with(&options)
        .unwrap()
        .profile
        .unwrap()
        .lower[0];
    let inversion = Inversion::new("x", [Mean(least_start + 0.02), Mean(least_start - 0.02)]);
    let found = fitted.invert(&inversion, Estimator::Ml, &options).unwrap();
    let profile = found.profile.unwrap();
    assert_eq!(profile.lower_status, [EndStatus::Edge, EndStatus::Found]);
    assert!(profile.lower[0] == 0.0 && profile.lower[1] > 0.0);
}

#[test]
fn a_mean_near_a_peak_has_no_profile() {
    let rows = simulated(&[0.0, 1.0, 2.0, 3.0, 4.0], |x| 1.0 + x * (3.0 - x), 0.2, 9);
    let fitted = normal("a + b*x + c*x^2", "a, b, c", &rows);
    let own = estimates(&fitted);
    let peak = own[0] - own[1].powi(2) / (4.0 * own[2]);
    let mut options = fitted.options();
    options.profile = true;
    let inversion = Inversion::new("x", [Mean(peak - 0.02), Mean(peak - 1.0)]);
    let found = fitted.invert(&inversion, Estimator::Ml, &options).unwrap();
    assert_eq!(statuses(&found), ["found"; 2]);
    assert!(found.remark[0].contains("turns back"));
    let ends = found.profile.unwrap().upper_status;
    assert_eq!(ends, [EndStatus::NotComputed, EndStatus::Found]);
}
