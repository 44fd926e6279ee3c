//! Fits, profiles, tests and predictions of linear normal models, which have a closed form.

use super::linear::{self, ALL, CROSSED, INTERCEPTS, Linear, NESTED, SIGMA, SLOPES};
use super::maximum::{
    CRITICAL, EXACT, assert_is_maximum, assert_near, covariance, gradient, ml, profile,
};
use super::rows::Rows;
use crate::support::assert_close;
use breg::{EndStatus, Estimator, GroupEffects, Model, Options};
use nalgebra::{DMatrix, DVector};

#[test]
fn the_estimate_is_the_maximum() {
    // Without its last rows the design is unbalanced.
    let rows = linear::rows().select(&Vec::from_iter(0..39));
    for model in ALL {
        let fit = model.fitted(&rows).summary().unwrap();
        assert_is_maximum(&fit, &|at| model.loglik(at, &rows), &EXACT);
    }
}

#[test]
fn modes_and_their_errors_are_the_conditional_moments() {
    let rows = linear::rows();
    // An effect's covariance with a row of its level is a line in x.
    let check = |model: Linear, name: &str, columns: &[&str], line: fn(&[f64]) -> [f64; 3]| {
        let fit = model.fitted(&rows).summary().unwrap();
        let at = &fit.estimators[&Estimator::Ml].estimate;
        let effect = fit.random.as_ref().unwrap().get(name).unwrap();
        let [sd, intercept, slope] = line(at);
        let label = |row: usize| {
            Vec::from_iter(columns.iter().map(|&column| rows[column][row].to_string())).join(":")
        };
        let levels = effect.levels.len();
        let with_rows = DMatrix::from_fn(levels, rows.len(), |level, row| {
            f64::from(label(row) == effect.levels[level])
                * sd
                * (intercept + slope * rows["x"][row])
        });
        let given = model.given(at, &rows, &with_rows, &DVector::repeat(levels, sd * sd));
        assert_near(&effect.mode, given.mean.as_slice(), 1e-8);
        assert_close(
            &effect.std_error,
            given.variance.map(f64::sqrt).as_slice(),
            1e-8,
        );
    };
    check(INTERCEPTS, "u", &["g"], |at| [at[3], at[3], 0.0]);
    check(NESTED, "u", &["g"], |at| [at[3], at[3], 0.0]);
    check(NESTED, "v", &["g", "half"], |at| [at[4], at[4], 0.0]);
    for model in [SLOPES, CROSSED] {
        check(model, "u", &["g"], |at| [at[3], at[3], at[5] * at[4]]);
    }
    for model in [SLOPES, CROSSED] {
        check(model, "v", &["g"], |at| [at[4], at[5] * at[3], at[4]]);
    }
    check(CROSSED, "w", &["h"], |at| [at[6], at[6], 0.0]);
}

#[test]
fn profiles_end_where_the_likelihood_has_fallen_far_enough() {
    let rows = Rows::simulated(8, 6, 3);
    let mut options = Options::default();
    options.profile = true;
    let fit = rows.fitted(&SLOPES.text(), &options).summary().unwrap();
    let estimate = &fit.estimators[&Estimator::Ml].estimate;
    let ends = fit.profile.as_ref().unwrap();
    for r in [1, 3, 4, 5] {
        assert_eq!(
            [ends.lower_status[r], ends.upper_status[r]],
            [EndStatus::Found; 2]
        );
        assert!(ends.lower[r] < estimate[r] && estimate[r] < ends.upper[r]);
        for end in [ends.lower[r], ends.upper[r]] {
            let supremum = profile(&|at| SLOPES.loglik(at, &rows), estimate, r, end);
            assert_near(&[2.0 * (fit.loglik - supremum)], &[CRITICAL.powi(2)], 1e-4);
        }
    }
}

#[test]
fn likelihood_ratios_are_those_of_the_restricted_maxima() {
    let rows = linear::rows();
    let fitted = CROSSED.fitted(&rows);
    let own = ml(&fitted);
    for (r, value) in [(1, 0.5), (3, 1.0), (5, 0.0), (5, -0.3), (6, 0.6)] {
        let null = [(&fitted.parameters()[r], value)];
        let tests = fitted.test(&null, &Options::default()).unwrap();
        let supremum = profile(&|at| CROSSED.loglik(at, &rows), &own.estimate, r, value);
        let ratio = tests.likelihood_ratio.unwrap();
        assert_near(&[ratio.statistic], &[2.0 * (tests.loglik - supremum)], 1e-6);
        assert_close(
            &[ratio.p_value],
            &[libm::erfc((ratio.statistic / 2.0).sqrt())],
            1e-10,
        );
        let wald = ((own.estimate[r] - value) / own.std_error[r]).powi(2);
        assert_close(&[tests.wald.unwrap().statistic], &[wald], 1e-8);
        assert_eq!(tests.reference, None);
    }
}

#[test]
fn reports_of_the_spread_follow_the_delta_method() {
    let rows = linear::rows();
    let reports = "report share = sd(u)^2/(sd(u)^2 + sigma^2); report cov = cor(u,v)*sd(u)*sd(v)";
    let own = ml(&rows.fitted(
        &format!("{}; {reports}", SLOPES.text()),
        &Options::default(),
    ));
    let all = Vec::from_iter(0..6);
    let covariance = covariance(&|at| SLOPES.loglik(at, &rows), &own.estimate, &all);
    let quantities: [fn(&[f64]) -> f64; 2] = [
        |at| at[3].powi(2) / (at[3].powi(2) + at[SIGMA].powi(2)),
        |at| at[5] * at[3] * at[4],
    ];
    let derived = own.derived.unwrap();
    for (k, quantity) in quantities.iter().enumerate() {
        let slopes = gradient(quantity, &own.estimate, &all);
        let error = slopes.dot(&(&covariance * &slopes)).sqrt();
        assert_close(&[derived.estimate[k]], &[quantity(&own.estimate)], 1e-12);
        assert_close(&[derived.std_error[k]], &[error], EXACT.std_error);
    }
}

#[test]
fn a_comparison_counts_the_spread_and_not_the_effects() {
    let rows = linear::rows();
    let bound = |text: &str| Model::parse(text).unwrap().bind(&rows.table()).unwrap();
    let plain = bound("y ~ normal(mu, sigma); mu = b0 + b1*x; param b0, b1");
    let crossed = bound(&CROSSED.text());
    let problems = [("plain", &plain), ("crossed", &crossed)];
    let comparison = breg::compare(&problems, &Options::default()).unwrap();

    let estimate = ml(&INTERCEPTS.fitted(&rows)).estimate;
    let expected = [
        (
            3.0,
            profile(&|at| INTERCEPTS.loglik(at, &rows), &estimate, 3, 0.0),
        ),
        (
            7.0,
            CROSSED.loglik(&ml(&CROSSED.fitted(&rows)).estimate, &rows),
        ),
    ];
    assert_eq!(comparison.models.len(), 2);
    for (model, (count, loglik)) in comparison.models.iter().zip(expected) {
        let criteria = [2.0, (rows.len() as f64).ln()].map(|price| price * count - 2.0 * loglik);
        assert_near(&[model.aic, model.bic], &criteria, 1e-7);
    }
}

/// `new` has levels that the fit has seen wherever `known` has them, and others elsewhere.
#[track_caller]
fn check_predictions(
    model: &Linear,
    new: &Rows,
    known: &Rows,
    groups: GroupEffects,
    unknown: impl Fn(&[f64], f64) -> f64,
) {
    let rows = linear::rows();
    let fitted = model.fitted(&rows);
    let at = ml(&fitted).estimate;
    let all = Vec::from_iter(0..at.len());
    let covariance = covariance(&|at| model.loglik(at, &rows), &at, &all);
    let mut options = Options::default();
    options.groups = groups;
    let got = fitted
        .predict(Some(&new.table()), Estimator::Ml, &options)
        .unwrap();
    let given = |at: &[f64]| {
        let prior = model.shared(at, known, known).diagonal();
        model.given(at, &rows, &model.shared(at, known, &rows), &prior)
    };
    for (row, &x) in new["x"].iter().enumerate() {
        let cell = |name: &str| got.columns.get(name).unwrap()[row];
        let mean = |at: &[f64]| at[0] + at[1] * x + given(at).mean[row];
        let centre = mean(&at);
        let variance = at[SIGMA].powi(2) + unknown(&at, x);
        let reach = CRITICAL * variance.sqrt();
        assert_near(
            &["mean", "variance", "lower", "upper"].map(cell),
            &[centre, variance, centre - reach, centre + reach],
            1e-5,
        );
        let slopes = gradient(&mean, &at, &all);
        let error = (given(&at).variance[row] + slopes.dot(&(&covariance * &slopes))).sqrt();
        let sides = [centre - cell("mean_lower"), cell("mean_upper") - centre];
        assert_close(&sides, &[CRITICAL * error; 2], 1e-3);
    }
}

fn new_rows() -> Rows {
    linear::rows()
        .select(&[0, 8, 16])
        .with("x", |_, row| row as f64 - 0.7)
}

fn without(rows: Rows, column: &'static str) -> Rows {
    rows.with(column, |_, _| f64::NAN)
}

fn line_variance(at: &[f64], x: f64) -> f64 {
    at[3].powi(2) + 2.0 * at[5] * at[3] * at[4] * x + (at[4] * x).powi(2)
}

#[test]
fn a_seen_level_has_the_doubt_of_its_effects_and_of_the_parameters() {
    for model in ALL {
        check_predictions(
            &model,
            &new_rows(),
            &new_rows(),
            GroupEffects::Fitted,
            |_, _| 0.0,
        );
    }
}

#[test]
fn typical_and_average_predictions_ignore_the_levels() {
    let known = without(without(new_rows(), "g"), "h");
    check_predictions(
        &CROSSED,
        &new_rows(),
        &known,
        GroupEffects::Typical,
        |_, _| 0.0,
    );
    let variance = |at: &[f64], x| line_variance(at, x) + at[6].powi(2);
    check_predictions(
        &CROSSED,
        &new_rows(),
        &known,
        GroupEffects::Average,
        variance,
    );
}

#[test]
fn only_the_groupings_whose_level_is_unseen_or_missing_are_averaged() {
    for level in [99.0, f64::NAN] {
        let check = |model: &Linear, column, unknown: fn(&[f64], f64) -> f64| {
            let new = new_rows().with(column, |_, _| level);
            let known = without(new_rows(), column);
            check_predictions(model, &new, &known, GroupEffects::Fitted, unknown);
        };
        check(&NESTED, "half", |at, _| at[4].powi(2));
        check(&NESTED, "g", |at, _| at[3].powi(2) + at[4].powi(2));
        check(&CROSSED, "h", |at, _| at[6].powi(2));
        check(&CROSSED, "g", line_variance);
    }
}
