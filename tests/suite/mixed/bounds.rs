//! Estimates, intervals and hypotheses on a bound.

use super::linear::{self, SLOPES};
use super::maximum::{CRITICAL, assert_near, ml, profile};
use super::rows::Rows;
use crate::support::assert_close;
use breg::{EndStatus, Estimator, Options};
use std::f64::consts::TAU;

const ONE_WAY: &str = "y ~ normal(mu, sigma); mu = b + u[g]; param b; random u[g]";
const GROUPS: usize = 6;
const EACH: usize = 4;
const ROWS: f64 = (GROUPS * EACH) as f64;
const MEAN: f64 = 3.0;
const SD: usize = 2;

/// A balanced design, with its sums of squares.
struct OneWay {
    rows: Rows,
    within: f64,
    between: f64,
}

impl OneWay {
    /// The groups' means lie so far `apart`.
    fn new(apart: f64) -> OneWay {
        let offset = |row: usize| apart * ((row % GROUPS) as f64 - 2.5);
        let noise =
            |row: usize| [-1.2, 0.3, 1.0, -0.1][row / GROUPS] * (1.0 + 0.1 * (row % GROUPS) as f64);
        let squares =
            |of: &dyn Fn(usize) -> f64| (0..GROUPS * EACH).map(|row| of(row).powi(2)).sum();
        OneWay {
            rows: Rows::simulated(GROUPS, EACH, 1)
                .with("y", |_, row| MEAN + offset(row) + noise(row)),
            within: squares(&noise),
            between: squares(&offset),
        }
    }

    fn estimate(&self) -> [f64; 3] {
        let variance = self.within / (ROWS - GROUPS as f64);
        let excess = (self.between / GROUPS as f64 - variance) / EACH as f64;
        match excess > 0.0 {
            true => [MEAN, variance.sqrt(), excess.sqrt()],
            false => self.pooled(),
        }
    }

    fn pooled(&self) -> [f64; 3] {
        [MEAN, ((self.within + self.between) / ROWS).sqrt(), 0.0]
    }

    fn loglik(&self, at: &[f64]) -> f64 {
        let variance = at[1].powi(2);
        let of_means = variance + EACH as f64 * at[SD].powi(2);
        let logs = (ROWS - GROUPS as f64) * variance.ln() + GROUPS as f64 * of_means.ln();
        let between = self.between + ROWS * (at[0] - MEAN).powi(2);
        -0.5 * (ROWS * TAU.ln() + logs + self.within / variance + between / of_means)
    }
}

#[test]
fn a_balanced_design_has_its_exact_estimates_on_either_side_of_the_bound() {
    // The bound is reached at 0.3404.
    for apart in [0.0, 0.1, 0.335, 0.345, 0.5, 2.0, 300.0] {
        let design = OneWay::new(apart);
        let expected = design.estimate();
        let fit = design
            .rows
            .fitted(ONE_WAY, &Options::default())
            .summary()
            .unwrap();
        let own = &fit.estimators[&Estimator::Ml];
        assert_close(&own.estimate, &expected, 1e-5);
        assert_near(&[fit.loglik], &[design.loglik(&expected)], 1e-8);
        let of_means = expected[1].powi(2) + EACH as f64 * expected[SD].powi(2);
        assert_close(&own.std_error[..1], &[(of_means / ROWS).sqrt()], 1e-4);

        let is_warned = fit
            .warnings
            .concat()
            .contains("`sd(u)` is estimated at its bound of 0");
        assert_eq!(
            [is_warned, own.std_error[SD].is_nan()],
            [expected[SD] == 0.0; 2]
        );
    }
}

#[test]
fn a_profile_stops_at_zero_only_if_the_likelihood_has_not_fallen_by_then() {
    let mut options = Options::default();
    options.profile = true;
    for (apart, status) in [
        (0.1, EndStatus::Edge),
        (0.45, EndStatus::Edge),
        (1.0, EndStatus::Found),
    ] {
        let design = OneWay::new(apart);
        let fit = design.rows.fitted(ONE_WAY, &options).summary().unwrap();
        let ends = fit.profile.unwrap();
        let ratio = |end| {
            2.0 * (fit.loglik - profile(&|at| design.loglik(at), &design.estimate(), SD, end))
        };
        assert_near(&[ratio(ends.upper[SD])], &[CRITICAL.powi(2)], 1e-4);
        assert_eq!(ends.lower_status[SD], status);
        match status {
            EndStatus::Edge => assert!(ends.lower[SD] == 0.0 && ratio(0.0) < CRITICAL.powi(2)),
            _ => assert_near(&[ratio(ends.lower[SD])], &[CRITICAL.powi(2)], 1e-4),
        }
    }
}

#[test]
fn the_profile_of_a_mean_lifts_a_deviation_off_its_bound() {
    let mut options = Options::default();
    options.profile = true;
    let design = OneWay::new(0.3);
    let fit = design.rows.fitted(ONE_WAY, &options).summary().unwrap();
    assert_eq!(fit.estimators[&Estimator::Ml].estimate[SD], 0.0);
    let end = fit.profile.unwrap().upper[0];
    let variance = design.within / (ROWS - GROUPS as f64);
    let of_means = (design.between + ROWS * (end - MEAN).powi(2)) / GROUPS as f64;
    let restricted = [
        end,
        variance.sqrt(),
        ((of_means - variance) / EACH as f64).sqrt(),
    ];
    assert_near(
        &[2.0 * (fit.loglik - design.loglik(&restricted))],
        &[CRITICAL.powi(2)],
        1e-4,
    );
}

#[test]
fn one_variance_of_zero_is_tested_against_the_mixture() {
    let options = Options::default();
    for apart in [0.1, 0.5] {
        let design = OneWay::new(apart);
        let tests = design
            .rows
            .fitted(ONE_WAY, &options)
            .test(&[("sd(u)", 0.0)], &options)
            .unwrap();
        let statistic = 2.0 * (design.loglik(&design.estimate()) - design.loglik(&design.pooled()));
        let p_value = match statistic > 0.0 {
            true => 0.5 * libm::erfc((statistic / 2.0).sqrt()),
            false => 1.0,
        };
        let ratio = tests.likelihood_ratio.unwrap();
        assert_near(
            &[ratio.statistic, ratio.p_value],
            &[statistic, p_value],
            1e-7,
        );
        assert_eq!(tests.reference, Some("mixture"));
        assert!(tests.wald.is_none() && tests.score.is_none());
    }
}

#[test]
fn a_variance_with_correlations_is_tested_by_the_bootstrap() {
    let rows = linear::rows().with("y", |rows, row| {
        rows["y"][row] + rows["g"][row] * rows["x"][row]
    });
    let mut options = Options::default();
    options.replicates = 39;
    let tests = SLOPES
        .fitted(&rows)
        .test(&[("sd(v)", 0.0)], &options)
        .unwrap();
    let without_slopes = ml(&linear::INTERCEPTS.fitted(&rows)).estimate;
    assert_near(
        &[tests.null_loglik],
        &[linear::INTERCEPTS.loglik(&without_slopes, &rows)],
        1e-7,
    );
    assert_eq!(tests.reference, Some("bootstrap"));
    let bootstrap = tests.bootstrap.unwrap();
    assert_eq!(bootstrap.failed, 0);
    // Under the hypothesis, about one ratio in a hundred is as large as 8.
    assert!(tests.likelihood_ratio.unwrap().statistic > 8.0);
    assert!(bootstrap.p_value <= 0.075, "{bootstrap:?}");
}

#[test]
fn slopes_that_follow_their_intercepts_have_a_whole_correlation() {
    for sign in [1.0, -1.0] {
        // The noise has neither a mean nor a slope in any group.
        let rows = Rows::simulated(GROUPS, EACH, 1)
            .with("x", |_, row| (row / GROUPS) as f64 - 1.5)
            .with("y", |rows, row| {
                let noise = [0.3, -0.3, -0.3, 0.3][row / GROUPS];
                rows["g"][row] * (1.0 + 0.4 * sign * rows["x"][row]) + noise
            });
        let mut options = Options::default();
        options.profile = true;
        let fit = rows.fitted(&SLOPES.text(), &options).summary().unwrap();
        let estimate = &fit.estimators[&Estimator::Ml].estimate;
        assert_eq!(estimate[5], sign);
        assert!(
            fit.warnings
                .concat()
                .contains("`cor(u,v)` is estimated at its bound")
        );
        let supremum = |value| profile(&|at| SLOPES.loglik(at, &rows), estimate, 5, value);
        assert_near(&[fit.loglik], &[supremum(sign)], 1e-8);

        let ends = fit.profile.unwrap();
        let (outer, inner) = match sign > 0.0 {
            true => (ends.upper[5], ends.lower[5]),
            false => (ends.lower[5], ends.upper[5]),
        };
        assert_eq!(outer, sign);
        assert_near(
            &[2.0 * (fit.loglik - supremum(inner))],
            &[CRITICAL.powi(2)],
            1e-4,
        );
    }
}
