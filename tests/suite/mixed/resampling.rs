//! The bootstraps and the sandwich, whose units are whole groups.

use super::linear::{self, INTERCEPTS, NESTED};
use super::maximum::{covariance, gradient, ml};
use super::rows::Rows;
use crate::support::{assert_close, options};
use breg::Estimator::{Ml, Npboot, Pboot};
use breg::{Options, StdErrors};
use nalgebra::DMatrix;

/// The rows of the `drawn` groups. A group that is drawn twice becomes two.
fn resample(rows: &Rows, drawn: [usize; 3]) -> Rows {
    let chosen = drawn.map(|level| rows.at_level("g", level));
    let each = chosen[0].len();
    rows.select(&chosen.concat())
        .with("g", |_, row| (row / each) as f64)
}

#[test]
fn each_npboot_refit_is_the_fit_of_some_resampled_groups() {
    let rows = Rows::simulated(3, 10, 3);
    let mut options = options(&[Npboot]);
    options.replicates = 60;
    for model in [INTERCEPTS, NESTED] {
        let mut possible = Vec::new();
        for first in 0..3 {
            for second in first..3 {
                for third in second..3 {
                    possible
                        .push(ml(&model.fitted(&resample(&rows, [first, second, third]))).estimate);
                }
            }
        }
        let fit = rows.fitted(&model.text(), &options).summary().unwrap();
        let bootstrap = fit.estimators[&Npboot].bootstrap.as_ref().unwrap();
        assert_eq!(bootstrap.failed, 0);
        let mut met = std::collections::BTreeSet::new();
        for replicate in 0..options.replicates {
            let refit = Vec::from_iter(bootstrap.refits.iter().map(|values| values[replicate]));
            let is_it = |own: &Vec<f64>| own.iter().zip(&refit).all(|(a, b)| (a - b).abs() < 1e-4);
            let found = possible.iter().position(is_it);
            met.insert(found.unwrap_or_else(|| panic!("{refit:?} is not among {possible:?}")));
        }
        assert!(met.len() >= 7);
    }
}

#[test]
fn pboot_draws_new_effects_and_finds_the_known_bias() {
    const GROUPS: f64 = 6.0;
    const EACH: f64 = 4.0;
    // The groups lie so far apart that no refit reaches the bound.
    let rows =
        Rows::simulated(6, 4, 1).with("y", |rows, row| rows["y"][row] + 5.0 * rows["g"][row]);
    let model = "y ~ normal(mu, sigma); mu = b + u[g]; param b; random u[g]";
    let mut options = options(&[Ml, Pboot]);
    options.replicates = 600;
    let fit = rows.fitted(model, &options).summary().unwrap();
    let at = &fit.estimators[&Ml].estimate;
    let bootstrap = fit.estimators[&Pboot].bootstrap.as_ref().unwrap();
    assert_eq!(bootstrap.failed, 0);

    // A refit's variance of the groups' means is the true one times a chi-squared over their number.
    let of_means = |sigma: f64, sd: f64| sd * sd + sigma * sigma / EACH;
    let truth = of_means(at[1], at[2]);
    let refits = bootstrap.refits[1].iter().zip(&bootstrap.refits[2]);
    let count = options.replicates as f64;
    let mean = refits.map(|(&sigma, &sd)| of_means(sigma, sd)).sum::<f64>() / count;
    let error = (2.0 * (GROUPS - 1.0) / count).sqrt();
    assert!((GROUPS * mean / truth - (GROUPS - 1.0)).abs() < 4.0 * error);
    assert_close(
        &bootstrap.bootstrap_std_error[..1],
        &[(truth / GROUPS).sqrt()],
        0.12,
    );
    assert!(fit.estimators[&Pboot].estimate[2] > at[2]);
}

#[test]
fn the_sandwich_sums_over_the_outermost_groups() {
    let rows = linear::rows();
    let mut options = Options::default();
    options.std_errors = StdErrors::Sandwich;
    for model in [INTERCEPTS, NESTED] {
        let own = ml(&rows.fitted(&model.text(), &options));
        let all = Vec::from_iter(0..own.estimate.len());
        let bread = covariance(&|at| model.loglik(at, &rows), &own.estimate, &all);
        let mut meat = DMatrix::zeros(all.len(), all.len());
        for level in 0..7 {
            let group = rows.select(&rows.at_level("g", level));
            let score = gradient(&|at| model.loglik(at, &group), &own.estimate, &all);
            meat += &score * score.transpose();
        }
        let errors = (&bread * meat * &bread).diagonal().map(f64::sqrt);
        assert_close(&own.std_error, errors.as_slice(), 3e-4);
    }
}
