//! Predictions and residuals of beta models, against integration over the effect.

use super::brute_force::{Case, IN_A_CURVE, IN_THE_MEAN, IN_THE_PRECISION, expectation, rows};
use super::maximum::{assert_near, ml};
use breg::{Estimator, GroupEffects, Options, RowTable};
use breg_math::distributions::{beta_log_tails, pnorm};

const CASES: [Case; 3] = [IN_THE_MEAN, IN_THE_PRECISION, IN_A_CURVE];

fn chance_below(y: f64, (mu, phi): (f64, f64)) -> f64 {
    let (below, _) = beta_log_tails(y.ln(), (1.0 - y).ln(), mu * phi, (1.0 - mu) * phi);
    below.exp()
}

fn variance((mu, phi): (f64, f64)) -> f64 {
    mu * (1.0 - mu) / (1.0 + phi)
}

/// The row is a mixture of betas, whose mean and precision are a `curve` of a standard normal.
#[track_caller]
fn assert_mixture(got: &RowTable, row: usize, curve: impl Fn(f64) -> (f64, f64)) {
    let cell = |name: &str| got.columns.get(name).unwrap()[row];
    let mean = expectation(|z| curve(z).0);
    let spread = expectation(|z| variance(curve(z)) + (curve(z).0 - mean).powi(2));
    assert_near(&["mean", "variance"].map(cell), &[mean, spread], 1e-6);
    let chances = ["lower", "upper"].map(|end| expectation(|z| chance_below(cell(end), curve(z))));
    assert_near(&chances, &[0.025, 0.975], 1e-5);
    assert!(cell("mean_lower") < mean && mean < cell("mean_upper"));
}

#[test]
fn each_choice_of_effects_has_its_moments_and_quantiles() {
    let levels = [4.0, 99.0, f64::NAN];
    let new = rows().select(&[0, 1, 2]).with("g", |_, row| levels[row]);
    for case in CASES {
        let mut options = Options::default();
        let fitted = rows().fitted(case.text, &options);
        let at = ml(&fitted).estimate;
        let mode = fitted
            .summary()
            .unwrap()
            .random
            .unwrap()
            .get("u")
            .unwrap()
            .mode[4];
        for groups in [
            GroupEffects::Fitted,
            GroupEffects::Typical,
            GroupEffects::Average,
        ] {
            options.groups = groups;
            let got = fitted
                .predict(Some(&new.table()), Estimator::Ml, &options)
                .unwrap();
            for (row, &x) in new["x"].iter().enumerate() {
                let effect = |z: f64| match (groups, row) {
                    (GroupEffects::Typical, _) => 0.0,
                    (GroupEffects::Fitted, 0) => mode,
                    _ => at[3] * z,
                };
                assert_mixture(&got, row, |z| (case.curve)(&at, x, effect(z)));
            }
            let is_warned = got
                .warnings
                .concat()
                .contains("has not seen the level of `g` on 2 rows");
            assert_eq!(is_warned, groups == GroupEffects::Fitted);
        }
    }
}

#[test]
fn residuals_are_from_each_levels_own_curve() {
    let rows = rows();
    for case in CASES {
        let options = Options::default();
        let fitted = rows.fitted(case.text, &options);
        let at = ml(&fitted).estimate;
        let effects = fitted.summary().unwrap().random.unwrap();
        let modes = &effects.get("u").unwrap().mode;
        let got = fitted.diagnose(&options).unwrap();
        for (row, &y) in rows["p"].iter().enumerate() {
            let cell = |name: &str| got.columns.get(name).unwrap()[row];
            let own = (case.curve)(&at, rows["x"][row], modes[rows["g"][row] as usize]);
            assert_near(
                &[cell("mean"), cell("pearson"), pnorm(cell("quantile"))],
                &[
                    own.0,
                    (y - own.0) / variance(own).sqrt(),
                    chance_below(y, own),
                ],
                1e-9,
            );
            assert!(cell("hat").is_nan() && cell("cooks").is_nan());
        }
    }
}
