//! Beta models against the trapezoidal rule over each group's effect.

use super::maximum::{CRITICAL, SETTLED, assert_is_maximum, assert_near, profile};
use super::rows::Rows;
use crate::support::{derivative, inv_logit, log_beta_density};
use breg::{Estimator, Options};
use std::f64::consts::TAU;

const GROUPS: usize = 6;
const SD: usize = 3;

pub struct Case {
    pub text: &'static str,
    /// The mean and precision, from the parameters, x and the effect.
    pub curve: fn(&[f64], f64, f64) -> (f64, f64),
}

pub const IN_THE_MEAN: Case = Case {
    text: "p ~ beta(mu, phi); logit(mu) = b0 + b1*x + u[g]; param b0, b1; random u[g]",
    curve: |at, x, u| (inv_logit(at[0] + at[1] * x + u), at[2]),
};
pub const IN_THE_PRECISION: Case = Case {
    text: "p ~ beta(mu, phi); logit(mu) = b0 + b1*x; log(phi) = t + u[g]; param b0, b1, t; random u[g]",
    curve: |at, x, u| (inv_logit(at[0] + at[1] * x), (at[2] + u).exp()),
};
pub const IN_A_CURVE: Case = Case {
    text: "p ~ beta(mu, phi); mu = 0.05 + 0.9/(1 + (exp(x)/exp(mid + u[g]))^slope)
           param mid, slope; random u[g]",
    curve: |at, x, u| (0.05 + 0.9 * inv_logit(at[1] * (at[0] + u - x)), at[2]),
};

pub fn rows() -> Rows {
    Rows::simulated(GROUPS, 7, 5)
}

/// The expectation of `f` at a standard normal.
pub fn expectation(f: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 0.125;
    let term = |k: i32| {
        let z = STEP * f64::from(k);
        f(z) * (-0.5 * z * z).exp()
    };
    STEP / TAU.sqrt() * (-56..=56).map(term).sum::<f64>()
}

impl Case {
    /// Of one group's responses, given its effect.
    fn log_density(&self, at: &[f64], group: &Rows, effect: f64) -> f64 {
        let of_row = |(&x, &y): (&f64, &f64)| {
            let (mu, phi) = (self.curve)(at, x, effect);
            log_beta_density([y.ln(), (1.0 - y).ln()], mu, phi)
        };
        group["x"].iter().zip(&group["p"]).map(of_row).sum()
    }

    fn loglik(&self, at: &[f64], groups: &[Rows]) -> f64 {
        let of_group = |group| expectation(|z| self.log_density(at, group, at[SD] * z).exp()).ln();
        groups.iter().map(of_group).sum()
    }

    /// The peak of a group's joint density in z, by bisection on its slope.
    fn peak(&self, at: &[f64], group: &Rows) -> Peak {
        const STEP: f64 = 5e-3;
        let joint = |z: &[f64]| self.log_density(at, group, at[SD] * z[0]) - 0.5 * z[0] * z[0];
        let mut z = 0.0;
        for halvings in 0..36 {
            let slope = derivative(&joint, &[z], &[0], STEP);
            z += slope.signum() * 2.0 * 0.5f64.powi(halvings);
        }
        Peak {
            z,
            log_density: joint(&[z]),
            curvature: -derivative(&joint, &[z], &[0, 0], STEP),
        }
    }
}

struct Peak {
    z: f64,
    log_density: f64,
    curvature: f64,
}

fn groups() -> Vec<Rows> {
    let rows = rows();
    Vec::from_iter((0..GROUPS).map(|level| rows.select(&rows.at_level("g", level))))
}

#[test]
fn by_default_the_estimate_is_the_maximum_of_the_integral() {
    let groups = groups();
    for case in [IN_THE_MEAN, IN_THE_PRECISION, IN_A_CURVE] {
        let fit = rows()
            .fitted(case.text, &Options::default())
            .summary()
            .unwrap();
        assert_eq!(fit.integration.unwrap().method, "quadrature");
        assert_is_maximum(&fit, &|at| case.loglik(at, &groups), &SETTLED);
    }
}

#[test]
fn laplace_takes_the_observed_curvature_at_each_mode() {
    let mut options = Options::default();
    options.nodes = Some(1);
    for case in [IN_THE_MEAN, IN_THE_PRECISION, IN_A_CURVE] {
        let fit = rows().fitted(case.text, &options).summary().unwrap();
        let at = &fit.estimators[&Estimator::Ml].estimate;
        let effect = fit.random.as_ref().unwrap().get("u").unwrap();
        let mut loglik = 0.0;
        for (level, group) in groups().iter().enumerate() {
            let peak = case.peak(at, group);
            loglik += peak.log_density - 0.5 * peak.curvature.ln();
            let expected = [at[SD] * peak.z, at[SD] / peak.curvature.sqrt()];
            assert_near(
                &[effect.mode[level], effect.std_error[level]],
                &expected,
                1e-6,
            );
        }
        assert_near(&[fit.loglik], &[loglik], 1e-6);
        assert_eq!(fit.integration.unwrap().method, "laplace");
    }
}

#[test]
fn profiles_are_those_of_the_integral() {
    let groups = groups();
    let mut options = Options::default();
    options.profile = true;
    let fit = rows().fitted(IN_A_CURVE.text, &options).summary().unwrap();
    let estimate = &fit.estimators[&Estimator::Ml].estimate;
    let ends = fit.profile.as_ref().unwrap();
    for (r, end) in [
        (0, ends.upper[0]),
        (SD, ends.lower[SD]),
        (SD, ends.upper[SD]),
    ] {
        let supremum = profile(&|at| IN_A_CURVE.loglik(at, &groups), estimate, r, end);
        assert_near(&[2.0 * (fit.loglik - supremum)], &[CRITICAL.powi(2)], 1e-3);
    }
}
