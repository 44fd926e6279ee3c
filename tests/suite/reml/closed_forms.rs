//! Normal models whose REML estimates, intervals and tests are those of least squares or of an analysis of variance.

use super::{estimates, fitted, split_plot};
use crate::support::{assert_close, options, scattered, table};
use breg::Estimator::{Ml, Reml};
use breg::{GroupEffects, Table};

/// The 97.5% points of Student's t with 4 and with 6 degrees of freedom.
const T_4: f64 = 2.776_445_105_197_793;
const T_6: f64 = 2.446_911_851_144_969;
/// The 95% point of the chi-squared distribution with one degree of freedom.
const CHI_SQUARED: f64 = 3.841_458_820_694_124;

const LINE: &str =
    "y ~ normal(mu, sigma); mu = b0 + b1*x; param b0, b1; report at_five = b0 + 5*b1";
const X: [f64; 8] = [-3.5, -2.5, -1.5, -0.5, 0.5, 1.5, 2.5, 3.5];
const Y: [f64; 8] = [1.2, 0.7, 2.9, 2.2, 4.1, 3.0, 5.2, 4.4];

/// The least-squares line of `Y` on `X`, whose mean is 0.
struct Line {
    intercept: f64,
    slope: f64,
    /// The sum of squares of x.
    spread: f64,
    variance: f64,
}

fn line() -> Line {
    let spread = X.iter().map(|x| x * x).sum::<f64>();
    let intercept = Y.iter().sum::<f64>() / 8.0;
    let slope = X.iter().zip(Y).map(|(x, y)| x * y).sum::<f64>() / spread;
    let squares = X
        .iter()
        .zip(Y)
        .map(|(x, y)| (y - intercept - slope * x).powi(2));
    Line {
        intercept,
        slope,
        spread,
        variance: squares.sum::<f64>() / 6.0,
    }
}

#[test]
fn a_line_has_the_t_intervals_and_the_f_test_of_least_squares() {
    let fitted = fitted(LINE, &table(&[("x", &X), ("y", &Y)]));
    let Line {
        intercept,
        slope,
        spread,
        variance,
    } = line();
    let found = estimates(&fitted);
    let error = (variance / spread).sqrt();
    assert_close(&found.estimate, &[intercept, slope, variance.sqrt()], 1e-6);
    assert_close(&found.df[..2], &[6.0; 2], 1e-4);
    assert_close(
        &[found.lower[1], found.upper[1]],
        &[slope - T_6 * error, slope + T_6 * error],
        1e-4,
    );
    // The logarithm of sigma has the standard error 1/√(2 df).
    assert_close(
        &[found.upper[2]],
        &[variance.sqrt() * (CHI_SQUARED / 12.0).sqrt().exp()],
        1e-4,
    );

    let mean = intercept + 5.0 * slope;
    let leverage = 1.0 / 8.0 + 25.0 / spread;
    let upper = mean + T_6 * (variance * leverage).sqrt();
    assert_close(&found.derived.unwrap().upper, &[upper], 1e-4);
    let predictions = fitted
        .predict(Some(&table(&[("x", &[5.0])])), Reml, &fitted.options())
        .unwrap()
        .columns;
    assert_close(predictions.get("mean_upper").unwrap(), &[upper], 1e-4);
    assert_close(
        predictions.get("prediction_upper").unwrap(),
        &[mean + T_6 * (variance * (1.0 + leverage)).sqrt()],
        1e-4,
    );
    let effects = fitted.effects(Reml, &fitted.options()).unwrap();
    assert_close(
        &[effects.upper[0], effects.df[0]],
        &[slope + T_6 * error, 6.0],
        1e-4,
    );

    let f = fitted
        .test_equations(&["b1 = 0"], &fitted.options())
        .unwrap()
        .f
        .unwrap();
    assert_close(
        &[f.statistic, f.df1, f.df2],
        &[(slope / error).powi(2), 1.0, 6.0],
        1e-6,
    );
    assert_close(&[f.p_value], &found.p_value[1..2], 1e-3);
    assert!(
        fitted
            .test_equations(&["b1 = 0"], &options(&[Ml]))
            .unwrap()
            .f
            .is_none()
    );
}

#[test]
fn the_restricted_profile_of_sigma_is_that_of_a_chi_squared_variable() {
    let fitted = fitted(LINE, &table(&[("x", &X), ("y", &Y)]));
    let mut options = fitted.options();
    options.profile = true;
    let profile = estimates(&fitted.with_options(&options).unwrap())
        .profile
        .unwrap();
    let deviance = |sigma: f64| {
        let ratio = line().variance / (sigma * sigma);
        6.0 * (ratio - 1.0 - ratio.ln())
    };
    assert_close(
        &[deviance(profile.lower[2]), deviance(profile.upper[2])],
        &[CHI_SQUARED; 2],
        1e-4,
    );
    assert!(profile.lower[2] < profile.upper[2] && profile.lower[0].is_nan());
}

const ONE_WAY: &str = "y ~ normal(mu, sigma); mu = b0 + u[g]; param b0; random u[g]";

/// Five groups of four rows whose effects have this size, with the mean squares between and within them.
fn one_way(size: f64) -> (Table, f64, f64) {
    let g: Vec<f64> = (0..20).map(|row| f64::from(row / 4)).collect();
    let y: Vec<f64> = scattered(20, 0)
        .iter()
        .zip(&g)
        .map(|(noise, g)| noise + size * g.sin())
        .collect();
    let means: Vec<f64> = y
        .chunks(4)
        .map(|own| own.iter().sum::<f64>() / 4.0)
        .collect();
    let grand = means.iter().sum::<f64>() / 5.0;
    let between = means.iter().map(|mean| (mean - grand).powi(2)).sum::<f64>();
    let within = (0..20)
        .map(|row| (y[row] - means[row / 4]).powi(2))
        .sum::<f64>()
        / 15.0;
    (table(&[("g", &g), ("y", &y)]), between, within)
}

#[test]
fn balanced_groups_have_the_mean_squares_of_an_analysis_of_variance() {
    let (data, between, within) = one_way(1.0);
    let fitted = fitted(ONE_WAY, &data);
    let found = estimates(&fitted);
    let error = (between / 20.0).sqrt();
    assert_close(
        &found.estimate[1..],
        &[within.sqrt(), ((between - within) / 4.0).sqrt()],
        1e-5,
    );
    assert_close(&[found.std_error[0], found.df[0]], &[error, 4.0], 1e-3);
    for groups in [GroupEffects::Typical, GroupEffects::Average] {
        let mut options = fitted.options();
        options.groups = groups;
        let predictions = fitted.predict(None, Reml, &options).unwrap().columns;
        assert_close(
            &predictions.get("mean_upper").unwrap()[..1],
            &[found.estimate[0] + T_4 * error],
            1e-3,
        );
    }
    // A group's own mean is known about as well as its four rows and the pooled variance allow.
    let own = fitted
        .predict(None, Reml, &fitted.options())
        .unwrap()
        .columns;
    let first = |name: &str| own.get(name).unwrap()[0];
    let critical = (first("mean_upper") - first("mean")) / first("mean_std_error");
    assert!((2.05..2.2).contains(&critical), "{critical}");
}

#[test]
fn a_variance_of_zero_counts_as_known() {
    let (data, between, within) = one_way(0.0);
    assert!(between < within);
    let fitted = fitted(ONE_WAY, &data);
    let found = estimates(&fitted);
    assert_close(
        &found.estimate[1..],
        &[((4.0 * between + 15.0 * within) / 19.0).sqrt(), 0.0],
        1e-5,
    );
    assert_close(&found.df[..1], &[19.0], 1e-3);
    let warnings = fitted.summary().unwrap().warnings;
    assert!(
        warnings.len() == 1 && warnings[0].starts_with("under reml, `sd(u)`"),
        "{warnings:?}"
    );
}

#[test]
fn a_split_plot_agrees_with_lmer_test() {
    let fitted = split_plot();
    let found = estimates(&fitted);
    assert_close(
        &found.estimate[..4],
        &[9.74425073119, 1.66576713668, 1.67174628366, 0.534845638568],
        1e-5,
    );
    assert_close(
        &found.std_error[..4],
        &[1.0388313328, 1.01560494687, 1.01008968845, 0.0956121623001],
        1e-4,
    );
    assert_close(
        &found.df[..4],
        &[8.08957068159, 8.11409729504, 7.94232534141, 34.2671536928],
        1e-3,
    );
    assert_close(&[found.loglik.unwrap()], &[-76.2528222944], 1e-8);
    let f = fitted
        .test_equations(&["b = 0"], &fitted.options())
        .unwrap()
        .f
        .unwrap();
    assert_close(
        &[f.statistic, f.df1, f.df2],
        &[1.81503976097, 2.0, 8.07179790425],
        1e-3,
    );
}

#[test]
fn with_no_spread_reml_is_maximum_likelihood() {
    let fitted = fitted(
        "y ~ poisson(mu); log(mu) = b0 + b1*x; param b0, b1",
        &table(&[("x", &X), ("y", &Y.map(f64::round))]),
    );
    let found = estimates(&fitted);
    let ml = &fitted.summary_with(&options(&[Ml])).unwrap().estimators[&Ml];
    assert_close(&found.estimate, &ml.estimate, 1e-7);
    assert_close(&found.upper, &ml.upper, 1e-7);
    assert_eq!(found.df, [f64::INFINITY; 2]);
}
