//! Equicorrelated effects, against the dense likelihood of a linear normal model.

use super::invariance::assert_same_fit;
use super::maximum::{CRITICAL, EXACT, assert_is_maximum, assert_near, ml, profile};
use super::rows::Rows;
use breg::{Fitted, Formula, Model, Options};
use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use std::f64::consts::TAU;

const MODEL: &str = "y ~ normal(mu, sigma); param b0; random u[g], v[g], w[g] equicorrelated
    mu = b0 + u[g]*(f == 0) + v[g]*(f == 1) + w[g]*(f == 2)";
const GROUPS: usize = 16;
const RHO: usize = 5;

/// Each group has two rows at each of three levels of `f`. `mix` makes a cell's effect from a normal value of its
/// own and the mean of its group's. The two rows of a cell have opposite errors.
fn rows(mix: fn(f64, f64) -> f64) -> Rows {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let normals: Vec<f64> = (0..6 * GROUPS)
        .map(|_| random.sample(StandardNormal))
        .collect();
    let response = |rows: &Rows, row: usize| {
        let (g, f) = (rows["g"][row] as usize, rows["f"][row] as usize);
        let mean = normals[3 * g..][..3].iter().sum::<f64>() / 3.0;
        let sign = if row < 3 * GROUPS { 0.3 } else { -0.3 };
        let effect = (1.0 + 0.5 * f as f64) * mix(normals[3 * g + f], mean);
        effect + sign * normals[3 * (GROUPS + g) + f]
    };
    Rows::simulated(GROUPS, 6, 1)
        .with("f", |_, row| (row / GROUPS % 3) as f64)
        .with("y", response)
}

fn loglik(at: &[f64], rows: &Rows) -> f64 {
    let (g, f) = (&rows["g"], &rows["f"]);
    let entry = |i: usize, j: usize| {
        let correlation = if f[i] == f[j] { 1.0 } else { at[RHO] };
        let shared = correlation * at[2 + f[i] as usize] * at[2 + f[j] as usize];
        f64::from(g[i] == g[j]) * shared + f64::from(i == j) * at[1].powi(2)
    };
    let Some(factor) = DMatrix::from_fn(rows.len(), rows.len(), entry).cholesky() else {
        return f64::NEG_INFINITY;
    };
    let residuals = DVector::from_fn(rows.len(), |row, _| rows["y"][row] - at[0]);
    let distance = residuals.dot(&factor.solve(&residuals));
    -0.5 * (rows.len() as f64 * TAU.ln() + factor.ln_determinant() + distance)
}

#[test]
fn the_estimate_is_the_maximum_and_the_profile_is_the_dense_one() {
    let mixes: [fn(f64, f64) -> f64; 2] = [|own, mean| own + mean, |own, mean| own - 0.4 * mean];
    for mix in mixes {
        let rows = rows(mix);
        let mut options = Options::default();
        options.profile = true;
        let fitted = rows.fitted(MODEL, &options);
        let fit = fitted.summary().unwrap();
        assert_eq!(fit.parameters[2..], ["sd(u)", "sd(v)", "sd(w)", "rho(u)"]);
        let dense = |at: &[f64]| loglik(at, &rows);
        assert_is_maximum(&fit, &dense, &EXACT);
        let upper = fit.profile.as_ref().unwrap().upper[RHO];
        let fall = fit.loglik - profile(&dense, &ml(&fitted).estimate, RHO, upper);
        assert_near(&[2.0 * fall], &[CRITICAL.powi(2)], 1e-3);
    }
}

#[test]
fn the_correlation_stops_at_either_end_of_its_range() {
    let check = |mix: fn(f64, f64) -> f64, bound: f64| {
        let rows = rows(mix);
        let fitted = rows.fitted(MODEL, &Options::default());
        let (fit, at) = (fitted.summary().unwrap(), ml(&fitted).estimate);
        assert_eq!(at[RHO], bound);
        assert_near(&[fit.loglik], &[loglik(&at, &rows)], 1e-8);
        let words = format!("is estimated at its bound of {bound}");
        assert!(fit.warnings.iter().any(|own| own.contains(&words)));
    };
    check(|_, mean| mean, 1.0);
    check(|own, mean| own - mean, -0.5);
}

#[test]
fn a_formula_with_cs_is_the_written_model() {
    let rows = rows(|own, mean| own + mean);
    let table = rows.table();
    let formula = Formula::with_family("y ~ cs(0 + factor(f) | g)", "normal").unwrap();
    let problem = formula.to_model(&table).unwrap().bind(&table).unwrap();
    assert_same_fit(
        &Fitted::new(&problem, &Options::default()).unwrap(),
        &rows.fitted(MODEL, &Options::default()),
    );
}

#[test]
fn the_word_follows_the_last_effect() {
    let text = MODEL.replace("v[g], w[g] equicorrelated", "v[g] equicorrelated, w[g]");
    let error = Model::parse(&text).err().unwrap().to_string();
    assert!(error.contains("after the last effect"), "{error}");
}
