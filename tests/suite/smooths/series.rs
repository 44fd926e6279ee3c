//! Serial correlation, against the closed form of a normal model.

use super::{fitted, predicted, values};
use crate::support::{assert_close, derivative, table};
use breg::Table;
use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use std::f64::consts::TAU;

const MODEL: &str = "y ~ normal(mu, sigma); mu = a + u[g, t]; param a; random u[g, t] along t";
const NAMES: [&str; 4] = ["a", "sigma", "sd(u)", "rho(u)"];
const ROWS: usize = 150;

struct Visits {
    places: Vec<[f64; 2]>,
    y: Vec<f64>,
}

/// The covariance of the effects at two places, each a series and a time.
fn between(at: &[f64], [g, t]: [f64; 2], [h, s]: [f64; 2]) -> f64 {
    f64::from(g == h) * at[2].powi(2) * at[3].powf((t - s).abs())
}

impl Visits {
    fn simulated(truth: [f64; 4], time: impl Fn(usize) -> f64, seed: u64) -> Visits {
        let places = Vec::from_iter((0..ROWS).map(|row| [(row % 5) as f64, time(row / 5)]));
        let mut visits = Visits {
            places,
            y: Vec::new(),
        };
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let normals = DVector::from_fn(ROWS, |_, _| random.sample(StandardNormal));
        let root = visits.covariance(&truth).cholesky().unwrap().l();
        visits.y = (root * normals).add_scalar(truth[0]).data.into();
        visits
    }

    fn covariance(&self, at: &[f64]) -> DMatrix<f64> {
        let entry = |i: usize, j: usize| {
            between(at, self.places[i], self.places[j]) + f64::from(i == j) * at[1].powi(2)
        };
        DMatrix::from_fn(ROWS, ROWS, entry)
    }

    /// The residuals times the inverse of their covariance, and the log-likelihood.
    fn solved(&self, at: &[f64]) -> (DVector<f64>, f64) {
        let factor = self.covariance(at).cholesky().unwrap();
        let residuals = DVector::from_column_slice(&self.y).add_scalar(-at[0]);
        let solved = factor.solve(&residuals);
        let loglik =
            -0.5 * (residuals.dot(&solved) + factor.ln_determinant() + ROWS as f64 * TAU.ln());
        (solved, loglik)
    }

    fn table(&self) -> Table {
        places_table(&self.places)
            .with_numbers("y", self.y.as_slice())
            .unwrap()
    }
}

fn places_table(places: &[[f64; 2]]) -> Table {
    let [g, t] = [0, 1].map(|k| Vec::from_iter(places.iter().map(|own| own[k])));
    table(&[("g", &g), ("t", &t)])
}

#[test]
fn fits_and_predictions_agree_with_the_closed_form() {
    let with_gaps: fn(usize) -> f64 = |k| (k + k / 4 + 2 * (k / 7)) as f64;
    let irregular: fn(usize) -> f64 = |k| 0.5 * k as f64 + 0.2 * (k as f64).sin();
    for (rho, time) in [(0.8, with_gaps), (-0.8, with_gaps), (0.7, irregular)] {
        let visits = Visits::simulated([1.0, 0.6, 1.0, rho], time, 1);
        let fitted = fitted(MODEL, &visits.table());
        let fit = fitted.summary().unwrap();
        let at = values(&fit, NAMES);
        let loglik = |at: &[f64]| visits.solved(at).1;
        assert_close(&[fit.loglik], &[loglik(&at)], 1e-6);
        let hessian = DMatrix::from_fn(4, 4, |r, s| derivative(&loglik, &at, &[r, s], 2e-3));
        let errors = (-hessian).try_inverse().unwrap().diagonal().map(f64::sqrt);
        assert_close(
            &fit.estimators.values().next().unwrap().std_error,
            errors.as_slice(),
            1e-4,
        );
        for r in 0..4 {
            assert!(
                (derivative(&loglik, &at, &[r], 1e-3) * errors[r]).abs() < 1e-4,
                "{rho}, {r}"
            );
        }

        // The times are before a series, at a visit, in a gap, and after the series.
        let new = [
            [0.0, -2.0],
            [1.0, time(3)],
            [2.0, 4.0],
            [3.0, 60.0],
            [4.0, time(29).ceil() + 1.0],
        ];
        let solved = visits.solved(&at).0;
        let kriged = new.map(|place| {
            at[0]
                + (0..ROWS)
                    .map(|i| between(&at, place, visits.places[i]) * solved[i])
                    .sum::<f64>()
        });
        assert_close(
            &predicted(&fitted, Some(&places_table(&new)), "mean"),
            &kriged,
            1e-5,
        );
    }
}

#[test]
fn a_series_that_explains_all_the_scatter_is_a_fit_at_that_limit() {
    let mut at_limit = 0;
    for seed in 0..6 {
        let visits = Visits::simulated([1.0, 0.0, 1.0, 0.6], |k| k as f64, seed);
        let fit = fitted(MODEL, &visits.table()).summary().unwrap();
        let [a, sigma, sd, rho] = values(&fit, NAMES);
        let is_warned = fit
            .warnings
            .iter()
            .any(|own| own.contains("explains all the scatter"));
        assert_eq!(is_warned, sigma < 0.01, "{sigma}: {:?}", fit.warnings);
        if is_warned {
            at_limit += 1;
            assert!((fit.loglik - visits.solved(&[a, 0.0, sd, rho]).1).abs() < 1e-3);
        }
    }
    assert!(at_limit > 0);
}
