//! The bias engine against Cox and Snell's triple sum, by quadrature and finite differences of the density.

use crate::support::{derivative, fit, inv_logit, log_beta_density, options, scattered, table};
use breg::Estimator::{CoxSnell, Firth, Ml};
use nalgebra::{DMatrix, DVector};

const ROWS: usize = 14;
const STEP: f64 = 4e-3;

/// The log-density at the parameters, given x and the logarithms of y and 1 − y.
type Density<'a> = &'a dyn Fn(&[f64], f64, [f64; 2]) -> f64;

fn logs(y: f64) -> [f64; 2] {
    [y.ln(), (-y).ln_1p()]
}

/// Responses with their weights: 0, 1, and the trapezoidal rule in sinh⁻¹ of the logit between them.
fn nodes() -> Vec<([f64; 2], f64)> {
    let inside = (-50..=50).map(|k| {
        let t = 0.09 * f64::from(k);
        let logs = [-t.sinh(), t.sinh()].map(|z| -z.exp().ln_1p());
        (logs, 0.09 * t.cosh() * (logs[0] + logs[1]).exp())
    });
    inside.chain([(logs(0.0), 1.0), (logs(1.0), 1.0)]).collect()
}

/// The covariance C, and the bias Σ C_sr C_tu (κ_rt,u + ½ κ_rtu).
fn triple_sum(density: Density, at: &[f64], xs: &[f64]) -> (DMatrix<f64>, DVector<f64>) {
    let size = at.len();
    let (mut information, mut cumulants) = (
        DMatrix::zeros(size, size),
        vec![DMatrix::zeros(size, size); size],
    );
    for (&x, (y, width)) in xs
        .iter()
        .flat_map(|x| nodes().into_iter().map(move |node| (x, node)))
    {
        let (l, chance) = (
            |at: &[f64]| density(at, x, y),
            width * density(at, x, y).exp(),
        );
        if chance < 1e-13 {
            continue;
        }
        let score: Vec<f64> = (0..size).map(|u| derivative(&l, at, &[u], STEP)).collect();
        for (r, t) in (0..size).flat_map(|r| (0..=r).map(move |t| (r, t))) {
            let second = derivative(&l, at, &[r, t], STEP);
            information[(r, t)] -= chance * second;
            information[(t, r)] = information[(r, t)];
            for u in 0..size {
                cumulants[r][(t, u)] +=
                    chance * (second * score[u] + 0.5 * derivative(&l, at, &[r, t, u], STEP));
                cumulants[t][(r, u)] = cumulants[r][(t, u)];
            }
        }
    }
    let covariance = information.try_inverse().unwrap();
    let bias = &covariance * DVector::from_fn(size, |r, _| cumulants[r].dot(&covariance));
    (covariance, bias)
}

/// `ends` are the rows whose response is exactly 0 or 1.
fn check(model: &str, ends: &[(usize, f64)], density: Density) {
    let xs: Vec<f64> = (0..ROWS).map(|row| 0.3 + 0.15 * row as f64).collect();
    let noisy = |(x, noise): (&f64, f64)| inv_logit(-1.2 + x.powf(1.3) + 2.0 * (noise - 0.5));
    let mut ys: Vec<f64> = xs.iter().zip(scattered(ROWS, 0)).map(noisy).collect();
    ends.iter().for_each(|&(row, y)| ys[row] = y);
    let fit = fit(
        model,
        &table(&[("x", &xs), ("y", &ys)]),
        &options(&[Ml, CoxSnell, Firth]),
    );
    let [ml, corrected, firth] =
        [Ml, CoxSnell, Firth].map(|name| DVector::from_vec(fit.estimators[&name].estimate.clone()));
    let loglik = |at: &[f64]| {
        xs.iter()
            .zip(&ys)
            .map(|(&x, &y)| density(at, x, logs(y)))
            .sum::<f64>()
    };
    let assert_small = |change: DVector<f64>, what: &str| {
        let in_errors =
            change.component_div(&DVector::from_vec(fit.estimators[&Ml].std_error.clone()));
        assert!(
            in_errors.amax() < 1e-5,
            "{what} is off by {in_errors} standard errors"
        );
    };

    assert!((loglik(ml.as_slice()) - fit.loglik).abs() < 1e-9);
    assert_small(
        &ml - corrected - triple_sum(density, ml.as_slice(), &xs).1,
        "Cox-Snell",
    );
    let (covariance, bias) = triple_sum(density, firth.as_slice(), &xs);
    let score = DVector::from_fn(firth.len(), |r, _| {
        derivative(&loglik, firth.as_slice(), &[r], STEP)
    });
    assert_small(covariance * score - bias, "Firth's root");
}

/// The mixture of masses at 0 and 1 with a beta distribution.
fn inflated(y: [f64; 2], [at_zero, at_one]: [f64; 2], mu: f64, phi: f64) -> f64 {
    match y {
        [f64::NEG_INFINITY, _] => at_zero.ln(),
        [_, f64::NEG_INFINITY] => at_one.ln(),
        _ => (1.0 - at_zero - at_one).ln() + log_beta_density(y, mu, phi),
    }
}

#[test]
fn beta_with_nonlinear_predictors_that_share_a_parameter() {
    let model = "y ~ beta(mu, phi); logit(mu) = a + x^b; log(phi) = c + b*x/4; param a, b, c";
    check(model, &[], &|p, x, y| {
        inflated(
            y,
            [0.0; 2],
            inv_logit(p[0] + x.powf(p[1])),
            (p[2] + p[1] * x / 4.0).exp(),
        )
    });
}

#[test]
fn beta_with_the_cloglog_and_square_root_links() {
    let model = "y ~ beta(mu, phi); cloglog(mu) = a + b*x; sqrt(phi) = c; param a, b, c";
    check(model, &[], &|p, x, y| {
        inflated(
            y,
            [0.0; 2],
            -(-(p[0] + p[1] * x).exp()).exp_m1(),
            p[2] * p[2],
        )
    });
}

#[test]
fn zero_inflated_with_a_slope_in_both_parts() {
    let model = "y ~ zero_inflated_beta(mu, phi, zi); logit(mu) = a + b*x; log(phi) = c; logit(zi) = d - b*x; param a, b, c, d";
    check(model, &[(0, 0.0), (3, 0.0), (6, 0.0)], &|p, x, y| {
        inflated(
            y,
            [inv_logit(p[3] - p[1] * x), 0.0],
            inv_logit(p[0] + p[1] * x),
            p[2].exp(),
        )
    });
}

#[test]
fn one_inflated_with_constants_on_their_own_scale() {
    let model = "y ~ one_inflated_beta(mu, phi, oi); logit(mu) = a + x^b; param a, b";
    check(
        model,
        &[(5, 1.0), (8, 1.0), (10, 1.0), (12, 1.0)],
        &|p, x, y| inflated(y, [0.0, p[3]], inv_logit(p[0] + x.powf(p[1])), p[2]),
    );
}

#[test]
fn zero_and_one_inflated() {
    let model = "y ~ zero_one_inflated_beta(mu, phi, zoi, coi)
        logit(mu) = a + b*x; log(phi) = c; logit(zoi) = d*x; logit(coi) = b*x + d; param a, b, c, d";
    check(
        model,
        &[(1, 0.0), (4, 1.0), (7, 0.0), (11, 1.0)],
        &|p, x, y| {
            let (ends, one) = (inv_logit(p[3] * x), inv_logit(p[1] * x + p[3]));
            inflated(
                y,
                [ends * (1.0 - one), ends * one],
                inv_logit(p[0] + p[1] * x),
                p[2].exp(),
            )
        },
    );
}
