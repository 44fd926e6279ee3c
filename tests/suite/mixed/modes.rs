//! A fit's modes are found once, and every answer about its rows uses them.

use super::rows::Rows;
use crate::support::{assert_close, options};
use breg::Estimator::{Ml, Pboot};
use breg::{Estimator, Fitted, Options, RowTable, StdErrors};

/// A peak whose position varies by group, so that a group's joint density can have several modes.
const PEAK: &str = "y ~ normal(mu, sigma); mu = top*exp(-((x - mid - u[g])/0.3)^2)
                    param top = 2, mid = 0; random u[g]";

fn peak(top: f64, position: f64, x: f64) -> f64 {
    top * (-((x - position) / 0.3).powi(2)).exp()
}

fn peaks() -> Rows {
    Rows::simulated(10, 8, 3).with("y", |rows, row| {
        let position = 0.1 * (rows["g"][row] - 4.5);
        peak(2.0, position, rows["x"][row]) + 0.1 * (row as f64 * 2.4).sin()
    })
}

fn column(table: RowTable, name: &str) -> Vec<f64> {
    table.columns.get(name).unwrap().clone()
}

/// The means of the rows, once the fitted values, predictions and residuals are known to agree on them.
fn agreed_means(fitted: &Fitted, rows: &Rows, estimator: Estimator, options: &Options) -> Vec<f64> {
    let summary = fitted.summary_with(options).unwrap();
    let estimates = &summary.estimators[&estimator];
    let means = estimates.fitted.as_ref().unwrap().get("mu").unwrap();
    for new in [None, Some(&rows.table())] {
        let predicted = fitted.predict(new, estimator, options).unwrap();
        assert_close(&column(predicted, "mean"), means, 1e-12);
    }
    let pearson = column(fitted.diagnose_at(estimator, options).unwrap(), "pearson");
    let sigma = estimates.estimate[2];
    let residuals = rows["y"].iter().zip(means).map(|(y, mu)| (y - mu) / sigma);
    assert_close(&pearson, &Vec::from_iter(residuals), 1e-10);
    means.clone()
}

#[test]
fn fitted_values_predictions_and_residuals_use_the_reported_modes() {
    let rows = peaks();
    let mut options = options(&[Ml, Pboot]);
    options.replicates = 6;
    options.fitted = true;
    let fresh = rows.fitted(PEAK, &options);
    let opened = Fitted::from_json(&fresh.to_json()).unwrap();
    let opened = opened.with_data(&rows.table()).unwrap();

    let summary = fresh.summary().unwrap();
    let estimate = &summary.estimators[&Ml].estimate;
    let modes = &summary.random.as_ref().unwrap().get("u").unwrap().mode;
    let mean = |(&g, &x): (&f64, &f64)| peak(estimate[0], estimate[1] + modes[g as usize], x);
    let by_hand = Vec::from_iter(rows["g"].iter().zip(&rows["x"]).map(mean));

    for std_errors in [StdErrors::Observed, StdErrors::Sandwich] {
        options.std_errors = std_errors;
        let means = agreed_means(&fresh, &rows, Ml, &options);
        assert_close(&means, &by_hand, 1e-12);
        assert_eq!(agreed_means(&opened, &rows, Ml, &options), means);
        assert_eq!(
            agreed_means(&opened, &rows, Pboot, &options),
            agreed_means(&fresh, &rows, Pboot, &options)
        );
    }
}

/// The sandwich reuses the derivatives of the modes that the fit has. In a model of group means, a group's
/// prediction is m + s (ȳ − m) with s = τ²/(τ² + σ²/n), whose variance is known in closed form.
#[test]
fn the_sandwich_carries_the_modes_along_its_own_directions() {
    const EACH: usize = 3;
    // The groups must differ, since a standard deviation of 0 has no variance.
    let rows =
        Rows::simulated(12, EACH, 5).with("y", |rows, row| rows["y"][row] + 0.4 * rows["g"][row]);
    let fitted = rows.fitted(
        "y ~ normal(mu, sigma); mu = m + u[g]; param m; random u[g]",
        &options(&[Ml]),
    );
    let mut options = options(&[Ml]);
    options.std_errors = StdErrors::Sandwich;
    let summary = fitted.summary_with(&options).unwrap();
    let ml = &summary.estimators[&Ml];
    let predicted = fitted.predict(None, Ml, &options).unwrap();
    let [lower, upper] =
        ["mean_lower", "mean_upper"].map(|name| predicted.columns.get(name).unwrap());

    let shrinkage = |at: &[f64]| at[2].powi(2) / (at[2].powi(2) + at[1].powi(2) / EACH as f64);
    for group in 0..12 {
        let own = rows.at_level("g", group);
        let average = own.iter().map(|&row| rows["y"][row]).sum::<f64>() / EACH as f64;
        let mean = |at: &[f64]| at[0] + shrinkage(at) * (average - at[0]);
        let gradient =
            [0, 1, 2].map(|r| crate::support::derivative(&mean, &ml.estimate, &[r], 1e-3));
        let mut variance = shrinkage(&ml.estimate) * ml.estimate[1].powi(2) / EACH as f64;
        for (r, row) in ml.covariance.iter().enumerate() {
            for (s, entry) in row.iter().enumerate() {
                variance += gradient[r] * entry * gradient[s];
            }
        }
        let width = upper[own[0]] - lower[own[0]];
        assert_close(&[width], &[2.0 * 1.959963984540054 * variance.sqrt()], 1e-5);
    }
}
