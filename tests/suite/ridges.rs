//! Searches whose starts are drawn onto a ridge, far from the maximum.

use crate::support::*;
use breg::Estimator::Ml;
use breg::{Model, Observer, Table};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Every step of every maximisation asks whether to stop, so this counts the work, and bounds it.
struct Allowance(AtomicUsize);

impl Observer for Allowance {
    fn interrupted(&self) -> bool {
        self.0.fetch_add(1, Ordering::Relaxed) > 4000
    }
}

/// Growth under mixtures of two herbicides, by Hewlett's model, with doses in the hundreds of thousands.
fn mixtures() -> Table {
    let mut columns = [Vec::new(), Vec::new(), Vec::new()];
    let noise = scattered(120, 0);
    for share in [0.0, 0.17, 0.33, 0.5, 0.67, 0.83, 1.0f64] {
        let potency = ((share / 7e4).powf(0.8) + ((1.0 - share) / 1.2e5).powf(0.8)).powf(1.25);
        for step in 0..17 {
            let dose = if step == 16 {
                0.0
            } else {
                6e3 * 2f64.powi(step / 2)
            };
            let y = 1.6 / (1.0 + (dose * potency).powf(1.4 + share))
                + 0.3 * (noise[columns[0].len()] - 0.5);
            for (column, value) in columns.iter_mut().zip([share, dose, y]) {
                column.push(value);
            }
        }
    }
    table(&[
        ("q", &columns[0]),
        ("dose", &columns[1]),
        ("y", &columns[2]),
    ])
}

#[test]
fn a_mixture_of_doses_is_fitted_with_no_start_and_little_work() {
    // In the first the powers are seen to cancel, so the sizes of `e1` and `e2` are known. In the others
    // they are not, and the search must recover from its first starts.
    for potency in [
        "((q/e1)^(1/lam) + ((1 - q)/e2)^(1/lam))^lam",
        "1/((q/e1)^(1/lam) + ((1 - q)/e2)^(1/lam))^(-lam)",
        "(q^(1/lam)*e1^(-1/lam) + (1 - q)^(1/lam)*e2^(-1/lam))^lam",
    ] {
        let text = |parameters: &str| {
            format!("y ~ normal(mu, sigma); mu = d/(1 + (dose*{potency})^b[q]); param {parameters}")
        };
        let truth = "d = 1.6, e1 = 7e4, e2 = 1.2e5, lam = 1.25, b[q] = 2";
        let started = fit(&text(truth), &mixtures(), &options(&[Ml]));
        assert_close(
            &started.estimators[&Ml].estimate[..4],
            &[1.6, 7e4, 1.2e5, 1.25],
            0.1,
        );

        let mut bounded = options(&[Ml]);
        bounded.observer = Arc::new(Allowance(AtomicUsize::new(0)));
        let model = Model::parse(&text("d, e1, e2, lam, b[q]")).unwrap();
        let searched = model
            .bind(&mixtures())
            .unwrap()
            .fit(&bounded)
            .expect(potency);
        assert_close(
            &searched.estimators[&Ml].estimate,
            &started.estimators[&Ml].estimate,
            1e-6,
        );
    }
}
