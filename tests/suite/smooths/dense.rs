//! Smooths that mgcv cannot fit, against a restricted likelihood that is computed with dense matrices, finite
//! differences and another basis of the same splines.

use super::{fitted, predicted, reml, values};
use crate::support::{assert_close, derivative, inv_logit, log_beta_density, scattered, table};
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

const ROWS: usize = 121;
const KNOTS: usize = 6;

/// The penalised functions of a natural cubic spline on evenly spaced rows, from sums of |x − knot|³.
fn penalised_functions(x: &[f64], knots: usize) -> DMatrix<f64> {
    let knot = |k: usize| k as f64 / (knots - 1) as f64;
    let cubes = |at: &dyn Fn(usize) -> f64, rows| {
        DMatrix::from_fn(rows, knots, |i, k| (at(i) - knot(k)).abs().powi(3))
    };
    // Second differences of the cubes are linear outside the knots.
    let differences = DMatrix::from_fn(knots, knots - 2, |k, j| {
        [1.0, -2.0, 1.0]
            .get(k.wrapping_sub(j))
            .copied()
            .unwrap_or(0.0)
    });
    let penalty = differences.tr_mul(&cubes(&knot, knots)) * &differences;
    let root = penalty.cholesky().unwrap().l();
    let functions =
        cubes(&|i| x[i], x.len()) * differences * root.transpose().try_inverse().unwrap();
    let line = DMatrix::from_fn(x.len(), 2, |i, j| x[i].powi(j as i32));
    let rest =
        &functions - &line * line.tr_mul(&line).try_inverse().unwrap() * line.tr_mul(&functions);
    &rest * (x.len() as f64).sqrt() / rest.norm()
}

struct Mode {
    at: Vec<f64>,
    covariance: DMatrix<f64>,
    restricted_loglik: f64,
}

/// The mode of `loglik` in some `flat` coefficients and then the spline's standardised ones.
fn mode(loglik: &dyn Fn(&[f64]) -> f64, flat: &[f64]) -> Mode {
    let joint = |at: &[f64]| loglik(at) - 0.5 * at[flat.len()..].iter().map(|z| z * z).sum::<f64>();
    let mut at = DVector::from_vec([flat, &[0.0; KNOTS - 2]].concat());
    let size = at.len();
    for _ in 0..200 {
        let curvature = DMatrix::from_fn(size, size, |r, s| {
            -derivative(&joint, at.as_slice(), &[r, s], 4e-3)
        });
        let gradient = DVector::from_fn(size, |r, _| derivative(&joint, at.as_slice(), &[r], 1e-3));
        let mut eigen = curvature.clone().symmetric_eigen();
        eigen.eigenvalues.apply(|own| *own = own.abs().recip());
        let covariance = eigen.recompose();
        let step = &covariance * gradient;
        if step.amax() < 1e-8 {
            let volume = 0.5 * (flat.len() as f64 * TAU.ln() - curvature.determinant().ln());
            return Mode {
                restricted_loglik: joint(at.as_slice()) + volume,
                at: at.data.into(),
                covariance,
            };
        }
        at += &step / (3.0 * step.amax()).max(1.0);
    }
    panic!("the mode was not found");
}

fn assert_is_maximum(restricted: &dyn Fn(&[f64]) -> f64, at: &[f64], reported: f64) {
    assert_close(&[reported], &[restricted(at)], 1e-6);
    for r in 0..at.len() {
        let [slope, curvature] = [&[r][..], &[r, r]].map(|by| derivative(restricted, at, by, 0.01));
        assert!(
            slope.abs() < 2e-3 * (-curvature).sqrt(),
            "{r}: {slope}, {curvature}"
        );
    }
}

fn beta(y: f64, mu: f64, phi: f64) -> f64 {
    log_beta_density([y.ln(), (-y).ln_1p()], mu, phi)
}

fn grid() -> Vec<f64> {
    (0..ROWS)
        .map(|row| row as f64 / (ROWS - 1) as f64)
        .collect()
}

fn wiggle(functions: &DMatrix<f64>, row: usize, z: &[f64]) -> f64 {
    functions
        .row(row)
        .iter()
        .zip(z)
        .map(|(own, z)| own * z)
        .sum()
}

#[test]
fn a_smooth_in_a_precision() {
    let (x, noise) = (grid(), scattered(ROWS, 0));
    let y = Vec::from_iter(
        (0..ROWS).map(|i| inv_logit(x[i] + (noise[i] - 0.5) * (TAU * x[i]).sin().exp())),
    );
    let text = "y ~ beta(mu, phi); logit(mu) = a + b*x; log(phi) = t + f(x); param a, b, t; smooth f(x) knots 6";
    let fitted = fitted(text, &table(&[("x", &x), ("y", &y)]));
    let fit = fitted.summary().unwrap();
    let functions = penalised_functions(&x, KNOTS);

    let phi = |own: &[f64], z: &[f64], i: usize| {
        (own[0] + own[1] * (x[i] - 0.5) + own[2] * wiggle(&functions, i, z)).exp()
    };
    let mode_at = |own: &[f64]| {
        let row = |at: &[f64], i: usize| {
            beta(y[i], inv_logit(at[0] + at[1] * x[i]), phi(own, &at[2..], i))
        };
        mode(&|at| (0..ROWS).map(|i| row(at, i)).sum(), &[0.0, 1.0])
    };
    let spreads = values(&fit, ["t", "slope(f)", "sd(f)"]);
    assert!(spreads[2] > 0.3, "{spreads:?}");
    assert_is_maximum(
        &|own| mode_at(own).restricted_loglik,
        &spreads,
        reml(&fit).loglik.unwrap(),
    );
    let at = mode_at(&spreads).at;
    assert_close(&values(&fit, ["a", "b"]), &at[..2], 1e-6);
    let expected = Vec::from_iter((0..ROWS).map(|i| phi(&spreads, &at[2..], i)));
    assert_close(&predicted(&fitted, None, "phi"), &expected, 1e-5);
}

#[test]
fn a_smooth_inside_a_curve() {
    let (x, noise) = (grid(), scattered(ROWS, 0));
    let dose = Vec::from_iter((0..ROWS).map(|i| (i % 5) as f64 - 2.0));
    let curve = |top: f64, mid: f64, i: usize| inv_logit(top) * inv_logit(1.5 * (mid - dose[i]));
    let y = Vec::from_iter((0..ROWS).map(|i| {
        inv_logit((1.0 / curve(2.0, (TAU * x[i]).sin(), i) - 1.0).recip().ln() + noise[i] - 0.5)
    }));
    let text = "y ~ beta(mu, phi); mu = inv_logit(top)*inv_logit(1.5*(mid + f(x) - dose)); param top, mid; smooth f(x) knots 6";
    let fitted = fitted(text, &table(&[("x", &x), ("dose", &dose), ("y", &y)]));
    let fit = fitted.summary().unwrap();
    let functions = penalised_functions(&x, KNOTS);

    let mean = |at: &[f64], sd: f64, i: usize| {
        curve(
            at[0],
            at[1] + at[2] * (x[i] - 0.5) + sd * wiggle(&functions, i, &at[3..]),
            i,
        )
    };
    let coefficients = values(&fit, ["top", "mid", "slope(f)"]);
    let mode_at = |own: &[f64]| {
        mode(
            &|at| {
                (0..ROWS)
                    .map(|i| beta(y[i], mean(at, own[1], i), own[0]))
                    .sum()
            },
            &coefficients,
        )
    };
    let spreads = values(&fit, ["phi", "sd(f)"]);
    assert_is_maximum(
        &|own| mode_at(own).restricted_loglik,
        &spreads,
        reml(&fit).loglik.unwrap(),
    );
    let Mode { at, covariance, .. } = mode_at(&spreads);
    assert_close(&coefficients, &at[..3], 1e-6);

    let means = Vec::from_iter((0..ROWS).map(|i| mean(&at, spreads[1], i)));
    assert_close(&predicted(&fitted, None, "mean"), &means, 1e-6);
    // Given the coefficients, the spline's mode moves with the spreads, which adds their error to its own.
    const STEP: f64 = 1e-3;
    let moved = [0, 1].map(|r| {
        [STEP, -STEP].map(|change| {
            let mut own = spreads;
            own[r] *= 1.0 + change;
            let with = |z: &[f64]| [&coefficients, z].concat();
            let z = mode(
                &|z| {
                    (0..ROWS)
                        .map(|i| beta(y[i], mean(&with(z), own[1], i), own[0]))
                        .sum()
                },
                &[],
            )
            .at;
            (own, with(&z))
        })
    });
    let restricted = |own: &[f64]| mode_at(own).restricted_loglik;
    let spreads_covariance = DMatrix::from_fn(2, 2, |r, s| {
        -derivative(&restricted, &spreads, &[r, s], 0.02)
    })
    .try_inverse()
    .unwrap();
    let error = |i: usize| {
        let gradient = DVector::from_fn(at.len(), |r, _| {
            derivative(&|at| mean(at, spreads[1], i), &at, &[r], 1e-3)
        });
        let of_spreads = DVector::from_fn(2, |r, _| {
            let [above, below] = moved[r].each_ref().map(|(own, at)| mean(at, own[1], i));
            (above - below) / (2.0 * STEP * spreads[r])
        });
        (gradient.dot(&(&covariance * &gradient))
            + of_spreads.dot(&(&spreads_covariance * &of_spreads)))
        .sqrt()
    };
    assert_close(
        &predicted(&fitted, None, "mean_std_error"),
        &Vec::from_iter((0..ROWS).map(error)),
        1e-5,
    );
    // The prior of each standardised coefficient has a precision of 1, which its data add to.
    let edf = 1.0 + (3..at.len()).map(|r| 1.0 - covariance[(r, r)]).sum::<f64>();
    // This leaves out the small part of their variance that comes from the error of φ.
    assert_close(&[fit.smooths.unwrap().get("f").unwrap().edf], &[edf], 1e-4);
}

#[test]
fn two_smooths_with_many_knots() {
    const LONG: usize = 241;
    let evenly = |step: usize| {
        Vec::from_iter((0..LONG).map(|i| (i * step % LONG) as f64 / (LONG - 1) as f64))
    };
    let (x, w, noise) = (evenly(1), evenly(37), scattered(LONG, 0));
    let y = DVector::from_fn(LONG, |i, _| {
        (3.0 * TAU * x[i]).sin() + (TAU * w[i]).cos() + noise[i]
    });
    let text =
        "y ~ normal(mu, sigma); mu = a + f(x) + g(w); param a; smooth f(x) knots 31, g(w) knots 25";
    let fitted = fitted(text, &table(&[("x", &x), ("w", &w), ("y", y.as_slice())]));
    let fit = fitted.summary().unwrap();

    let [of_x, of_w] = [penalised_functions(&x, 31), penalised_functions(&w, 25)]
        .map(|own| &own * own.transpose());
    let lines = DMatrix::from_fn(LONG, 3, |i, j| [1.0, x[i] - 0.5, w[i] - 0.5][j]);
    // The restricted log-likelihood of a linear mixed model, and its fitted values.
    let closed_form = |own: &[f64]| {
        let of_noise = DMatrix::identity(LONG, LONG) * own[0].powi(2);
        let variance = (of_noise + &of_x * own[1].powi(2) + &of_w * own[2].powi(2))
            .cholesky()
            .unwrap();
        let weighted = variance.solve(&lines);
        let information = lines.tr_mul(&weighted).cholesky().unwrap();
        let residuals = &y - &lines * information.solve(&weighted.tr_mul(&y));
        let scaled = variance.solve(&residuals);
        let determinants = variance.ln_determinant() + information.ln_determinant();
        let deviance = (LONG - 3) as f64 * TAU.ln() + determinants + residuals.dot(&scaled);
        (-0.5 * deviance, &y - scaled * own[0].powi(2))
    };
    let spreads = values(&fit, ["sigma", "sd(f)", "sd(g)"]);
    assert_is_maximum(
        &|own| closed_form(own).0,
        &spreads,
        reml(&fit).loglik.unwrap(),
    );
    assert_close(
        &predicted(&fitted, None, "mean"),
        closed_form(&spreads).1.as_slice(),
        1e-6,
    );
}
