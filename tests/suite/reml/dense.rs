//! Nonlinear and non-normal models, against a restricted likelihood that is computed with dense matrices and
//! finite differences.

use super::{estimates, fitted};
use crate::support::{assert_close, derivative, inv_logit, log_beta_density, scattered, table};
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

const GROUPS: usize = 5;
const ROWS: usize = 6;

/// A model with two coefficients, one dispersion and one effect.
struct Case {
    text: &'static str,
    /// A response from its x, its effect and a uniform number.
    response: fn(f64, f64, f64) -> f64,
    /// The log-density of y at x, given the coefficients, the effect and the dispersion.
    log_density: fn([f64; 2], &[f64], f64, f64) -> f64,
}

const CASES: [Case; 3] = [
    Case {
        text: "y ~ beta(mu, phi); mu = 0.9*inv_logit(b*(a + u[g] - x)); param a, b; random u[g]",
        response: |x, u, noise| 0.9 * inv_logit(1.5 * (1.0 + u - x) + noise - 0.5),
        log_density: |[x, y], at, u, phi| {
            log_beta_density(
                [y.ln(), (-y).ln_1p()],
                0.9 * inv_logit(at[1] * (at[0] + u - x)),
                phi,
            )
        },
    },
    Case {
        text: "y ~ normal(mu, sigma); mu = a*exp(-exp(b + u[g])*x); param a, b; random u[g]",
        response: |x, u, noise| 5.0 * (-(u - 0.5).exp() * x).exp() + noise - 0.5,
        log_density: |[x, y], at, u, sigma| {
            -0.5 * ((y - at[0] * (-(at[1] + u).exp() * x).exp()) / sigma).powi(2)
                - sigma.ln()
                - 0.5 * TAU.ln()
        },
    },
    Case {
        text: "y ~ negative_binomial(mu, size); log(mu) = a + b*x + u[g]; param a, b; random u[g]",
        response: |x, u, noise| (2.0 + 0.5 * x + u + 2.0 * noise).exp().round(),
        log_density: |[x, y], at, u, size| {
            let mu = (at[0] + at[1] * x + u).exp();
            let choices = libm::lgamma(y + size) - libm::lgamma(size) - libm::lgamma(y + 1.0);
            choices + size * (size / (size + mu)).ln() + y * (mu / (size + mu)).ln()
        },
    },
];

fn hessian(f: &dyn Fn(&[f64]) -> f64, at: &[f64], step: f64) -> DMatrix<f64> {
    DMatrix::from_fn(at.len(), at.len(), |r, s| derivative(f, at, &[r, s], step))
}

/// The joint mode of the coefficients and the standardised effects, at one dispersion and standard deviation.
struct Mode {
    at: DVector<f64>,
    covariance: DMatrix<f64>,
    restricted_loglik: f64,
}

fn mode(case: &Case, rows: &[[f64; 2]], start: &DVector<f64>, spreads: &[f64]) -> Mode {
    let joint = |at: &[f64]| {
        let term = |(row, &own): (usize, &[f64; 2])| {
            (case.log_density)(own, at, spreads[1] * at[2 + row / ROWS], spreads[0])
        };
        rows.iter().enumerate().map(term).sum::<f64>()
            - 0.5 * at[2..].iter().map(|z| z * z).sum::<f64>()
    };
    let mut at = start.clone();
    loop {
        let curvature = -hessian(&joint, at.as_slice(), 4e-3);
        let gradient = DVector::from_fn(at.len(), |r, _| {
            derivative(&joint, at.as_slice(), &[r], 1e-3)
        });
        let covariance = curvature.clone().try_inverse().unwrap();
        let step = &covariance * gradient;
        if step.amax() < 1e-9 {
            let restricted_loglik =
                joint(at.as_slice()) - 0.5 * curvature.determinant().ln() + TAU.ln();
            return Mode {
                at,
                covariance,
                restricted_loglik,
            };
        }
        at += step;
    }
}

#[test]
fn curves_and_other_families_agree_with_a_dense_restricted_likelihood() {
    let g: Vec<f64> = (0..GROUPS * ROWS).map(|row| (row / ROWS) as f64).collect();
    let x: Vec<f64> = (0..GROUPS * ROWS)
        .map(|row| 0.5 * (row % ROWS) as f64)
        .collect();
    let noise = scattered(GROUPS * ROWS, 0);
    for case in &CASES {
        let y: Vec<f64> = (0..g.len())
            .map(|row| (case.response)(x[row], 0.6 * (2.0 * g[row]).sin(), noise[row]))
            .collect();
        let rows: Vec<[f64; 2]> = x.iter().zip(&y).map(|(&x, &y)| [x, y]).collect();
        let fitted = fitted(case.text, &table(&[("g", &g), ("x", &x), ("y", &y)]));
        let found = estimates(&fitted);
        let (coefficients, spreads) = found.estimate.split_at(2);
        let effects = fitted.summary().unwrap().random.unwrap();
        let modes = effects
            .get("u")
            .unwrap()
            .mode
            .iter()
            .map(|u| u / spreads[1]);
        let start = DVector::from_vec(coefficients.iter().copied().chain(modes).collect());
        let at_estimate = mode(case, &rows, &start, spreads);
        assert!((&at_estimate.at - &start).amax() < 1e-6, "{}", case.text);
        assert_close(
            &[found.loglik.unwrap()],
            &[at_estimate.restricted_loglik],
            1e-7,
        );

        // The spreads are on the log scale, which changes neither the maximum nor the degrees of freedom.
        let moved = |logs: &[f64]| {
            mode(
                case,
                &rows,
                &start,
                &[spreads[0] * logs[0].exp(), spreads[1] * logs[1].exp()],
            )
        };
        let loglik = |logs: &[f64]| moved(logs).restricted_loglik;
        let of_spreads = (-hessian(&loglik, &[0.0; 2], 0.03)).try_inverse().unwrap();
        let gradient = |f: &dyn Fn(&[f64]) -> f64| {
            DVector::from_fn(2, |k, _| derivative(f, &[0.0; 2], &[k], 0.03))
        };
        let score = gradient(&loglik);
        assert!(
            score.dot(&(&of_spreads * &score)).sqrt() < 1e-4,
            "{}",
            case.text
        );
        for r in 0..2 {
            let variance = at_estimate.covariance[(r, r)];
            let change = gradient(&|logs| moved(logs).covariance[(r, r)]);
            assert_close(&[found.std_error[r]], &[variance.sqrt()], 1e-5);
            assert_close(
                &[found.df[r]],
                &[2.0 * variance * variance / change.dot(&(&of_spreads * &change))],
                2e-3,
            );
            assert_close(
                &[found.std_error[2 + r] / spreads[r]],
                &[of_spreads[(r, r)].sqrt()],
                1e-3,
            );
        }
    }
}
