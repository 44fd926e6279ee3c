//! Predictions over widely spread effects, against a fine trapezoid rule.

use super::maximum::ml;
use super::rows::Rows;
use crate::support::{assert_close, inv_logit};
use breg::{Estimator, GroupEffects, Options};
use breg_math::distributions::beta_log_tails;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Beta, Gamma, Poisson, StandardNormal};
use std::cell::RefCell;

/// A family, as functions of its predictor and of its second parameter.
pub struct Family {
    pub text: &'static str,
    is_counts: bool,
    /// The mean and the variance.
    moments: fn(f64, f64) -> [f64; 2],
    /// The distribution function at a response, which comes first.
    distribution: fn(f64, f64, f64) -> f64,
    draw: fn(f64, &mut ChaCha8Rng) -> f64,
}

/// The regularised lower incomplete gamma function, by its power series.
fn incomplete_gamma(a: f64, x: f64) -> f64 {
    if x > a + 12.0 * a.sqrt() + 50.0 {
        return 1.0;
    }
    let mut term = (a * x.ln() - x - libm::lgamma(a + 1.0)).exp();
    let mut sum = 0.0;
    let mut denominator = a;
    while term > 1e-17 * sum {
        sum += term;
        denominator += 1.0;
        term *= x / denominator;
    }
    sum
}

fn incomplete_beta(x: f64, complement: f64, a: f64, b: f64) -> f64 {
    beta_log_tails(x.ln(), complement.ln(), a, b).0.exp()
}

fn draw_gamma(eta: f64, random: &mut ChaCha8Rng) -> f64 {
    random.sample(Gamma::new(3.0, eta.exp() / 3.0).unwrap())
}

pub const GAMMA: Family = Family {
    text: "r ~ gamma(mu, second); log(mu) = b0 + b1*x + u[g]",
    is_counts: false,
    moments: |eta, shape| [eta.exp(), (2.0 * eta).exp() / shape],
    distribution: |y, eta, shape| incomplete_gamma(shape, y * shape / eta.exp()),
    draw: draw_gamma,
};

pub const POISSON: Family = Family {
    text: "r ~ poisson(mu); log(mu) = b0 + b1*x + u[g]",
    is_counts: true,
    moments: |eta, _| [eta.exp(); 2],
    distribution: |y, eta, _| 1.0 - incomplete_gamma(y + 1.0, eta.exp()),
    draw: |eta, random| random.sample(Poisson::new(eta.exp()).unwrap()),
};

pub const NEGATIVE_BINOMIAL: Family = Family {
    text: "r ~ negative_binomial(mu, second); log(mu) = b0 + b1*x + u[g]",
    is_counts: true,
    moments: |eta, size| [eta.exp(), eta.exp() + (2.0 * eta).exp() / size],
    distribution: |y, eta, size| {
        let total = size + eta.exp();
        incomplete_beta(size / total, eta.exp() / total, size, y + 1.0)
    },
    draw: |eta, random| {
        let mean = draw_gamma(eta, random);
        random.sample(Poisson::new(mean).unwrap())
    },
};

pub const BETA: Family = Family {
    text: "r ~ beta(mu, second); logit(mu) = b0 + b1*x + u[g]",
    is_counts: false,
    moments: |eta, phi| {
        let mu = inv_logit(eta);
        [mu, mu * inv_logit(-eta) / (1.0 + phi)]
    },
    distribution: |y, eta, phi| {
        incomplete_beta(y, 1.0 - y, inv_logit(eta) * phi, inv_logit(-eta) * phi)
    },
    draw: |eta, random| {
        let [a, b] = [eta, -eta].map(|own| 200.0 * inv_logit(own));
        random.sample(Beta::new(a, b).unwrap())
    },
};

impl Family {
    pub fn model(&self) -> String {
        format!("{}; param b0, b1; random u[g]", self.text)
    }

    /// Rows whose response `r` follows the model, with effects of this standard `deviation`.
    pub fn simulated(&self, groups: usize, each: usize, deviation: f64) -> Rows {
        let mut random = ChaCha8Rng::seed_from_u64(7);
        let effects: Vec<f64> = (0..groups).map(|_| random.sample(StandardNormal)).collect();
        let random = RefCell::new(random);
        Rows::simulated(groups, each, 1).with("r", |rows, row| {
            let eta = 1.0 + 0.5 * rows["x"][row] + deviation * effects[rows["g"][row] as usize];
            (self.draw)(eta, &mut random.borrow_mut())
        })
    }
}

/// E f(z) for a standard normal z. Under a log link the variance's integrand peaks at twice the effects'
/// standard deviation, so the rule reaches far.
fn expectation(f: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 0.004;
    let term = |k: i32| {
        let z = f64::from(k) * STEP;
        (-0.5 * z * z).exp() * f(z)
    };
    (-4000..=4000).map(term).sum::<f64>() * STEP / std::f64::consts::TAU.sqrt()
}

#[test]
fn a_new_level_has_the_moments_and_quantiles_of_the_mixture() {
    let cases = [
        (GAMMA, 3.0),
        (POISSON, 2.5),
        (NEGATIVE_BINOMIAL, 2.5),
        (BETA, 1.5),
    ];
    for (family, deviation) in cases {
        let rows = family.simulated(20, 4, deviation);
        let mut options = Options::default();
        let fitted = rows.fitted(&family.model(), &options);
        let at = ml(&fitted).estimate;
        let spread = at[at.len() - 1];
        assert!(spread > 0.6 * deviation, "{at:?}");
        let unseen = rows.select(&[0]).with("g", |_, _| 99.0);
        let eta = |z: f64| at[0] + at[1] * unseen["x"][0] + spread * z;
        let moments = |z: f64| (family.moments)(eta(z), at[2]);
        let mean = expectation(|z| moments(z)[0]);
        let variance = expectation(|z| moments(z)[1] + (moments(z)[0] - mean).powi(2));
        let distribution = |y: f64| match y < 0.0 {
            true => 0.0,
            false => expectation(|z| (family.distribution)(y, eta(z), at[2])),
        };

        for groups in [GroupEffects::Fitted, GroupEffects::Average] {
            options.groups = groups;
            let got = fitted.predict(Some(&unseen.table()), Estimator::Ml, &options);
            let got = got.unwrap();
            println!("{}: {got:?}", family.text);
            let cell = |name: &str| got.columns.get(name).unwrap()[0];
            assert_close(&["mean", "variance"].map(cell), &[mean, variance], 1e-7);
            for (quantile, probability) in [(cell("lower"), 0.025), (cell("upper"), 0.975)] {
                if family.is_counts {
                    assert!(distribution(quantile - 1.0) < probability);
                    assert!(distribution(quantile) >= probability);
                } else {
                    assert!((distribution(quantile) - probability).abs() < 1e-7);
                }
            }
        }
    }
}
