//! Small grouped designs, with their likelihoods by plain sums and closed forms.

use libm::lgamma;
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Beta, Binomial, Normal, Poisson, StandardNormal};
use std::f64::consts::TAU;

pub const GROUPS: usize = 6;
const TRIALS: f64 = 12.0;

pub struct Design {
    pub name: &'static str,
    pub model: &'static str,
    /// Each group has these rows.
    pub xs: &'static [f64],
    /// The fixed parameters. The standard deviations, and any correlation, follow them.
    pub fixed: &'static [f64],
    /// The size of a large standard deviation.
    pub spread: f64,
    pub response: fn(&[f64], f64, [f64; 2]) -> Response,
    /// With two effects, the response must be normal, and its mean u + v x more.
    pub effects: usize,
}

pub enum Response {
    Beta { mu: f64, phi: f64 },
    Binomial(f64),
    Poisson(f64),
    Normal { mu: f64, sigma: f64 },
}

fn inv_logit(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

pub const DESIGNS: [Design; 6] = [
    Design {
        name: "beta",
        model: "y ~ beta(mu, phi); logit(mu) = a + b*x + u[g]; param a, b; random u[g]",
        xs: &[-1.0, 0.0, 1.0],
        fixed: &[-0.5, 0.6, 25.0],
        spread: 0.6,
        response: |p, x, [u, _]| Response::Beta {
            mu: inv_logit(p[0] + p[1] * x + u),
            phi: p[2],
        },
        effects: 1,
    },
    Design {
        name: "binomial",
        model: "y ~ binomial(12, p); logit(p) = a + b*x + u[g]; param a, b; random u[g]",
        xs: &[-1.0, 1.0],
        fixed: &[-0.8, 0.4],
        spread: 1.2,
        response: |p, x, [u, _]| Response::Binomial(inv_logit(p[0] + p[1] * x + u)),
        effects: 1,
    },
    Design {
        name: "poisson",
        model: "y ~ poisson(mu); log(mu) = a + b*x + u[g]; param a, b; random u[g]",
        xs: &[-1.0, 0.0, 1.0],
        fixed: &[0.7, 0.3],
        spread: 0.8,
        response: |p, x, [u, _]| Response::Poisson((p[0] + p[1] * x + u).exp()),
        effects: 1,
    },
    Design {
        name: "curve",
        model: "y ~ normal(mu, sigma); mu = top/(1 + (x/exp(mid + u[g]))^slope); param top, mid, slope; random u[g]",
        xs: &[0.1, 0.5, 1.0, 3.0, 10.0],
        fixed: &[0.8, 0.3, 1.3, 0.06],
        spread: 0.5,
        response: |p, x, [u, _]| Response::Normal {
            mu: p[0] / (1.0 + (x / (p[1] + u).exp()).powf(p[2])),
            sigma: p[3],
        },
        effects: 1,
    },
    Design {
        name: "spread",
        model: "y ~ normal(mu, sigma); mu = a + b*x; log(sigma) = t + u[g]; param a, b, t; random u[g]",
        xs: &[-1.0, -0.6, -0.2, 0.2, 0.6, 1.0],
        fixed: &[1.0, 0.5, -1.0],
        spread: 0.7,
        response: |p, x, [u, _]| Response::Normal {
            mu: p[0] + p[1] * x,
            sigma: (p[2] + u).exp(),
        },
        effects: 1,
    },
    Design {
        name: "slopes",
        model: "y ~ normal(mu, sigma); mu = a + u[g] + (b + v[g])*x; param a, b; random u[g], v[g]",
        xs: &[0.0, 1.0, 2.0, 3.0],
        fixed: &[1.0, 0.5, 0.7],
        spread: 1.0,
        response: |p, x, [u, v]| Response::Normal {
            mu: p[0] + u + (p[1] + v) * x,
            sigma: p[2],
        },
        effects: 2,
    },
];

impl Response {
    fn draw(self, random: &mut ChaCha8Rng) -> f64 {
        match self {
            Response::Beta { mu, phi } => {
                random.sample(Beta::new(mu * phi, (1.0 - mu) * phi).unwrap())
            }
            Response::Binomial(p) => random.sample(Binomial::new(TRIALS as u64, p).unwrap()) as f64,
            Response::Poisson(mu) => random.sample(Poisson::new(mu).unwrap()),
            Response::Normal { mu, sigma } => random.sample(Normal::new(mu, sigma).unwrap()),
        }
    }

    fn log_density(self, y: f64) -> f64 {
        match self {
            Response::Beta { mu, phi } if phi > 0.0 => {
                let [a, b] = [mu * phi, (1.0 - mu) * phi];
                lgamma(phi) - lgamma(a) - lgamma(b) + (a - 1.0) * y.ln() + (b - 1.0) * (-y).ln_1p()
            }
            Response::Beta { .. } => f64::NAN,
            Response::Binomial(p) => {
                let ways = lgamma(TRIALS + 1.0) - lgamma(y + 1.0) - lgamma(TRIALS - y + 1.0);
                ways + (p.powi(y as i32) * (1.0 - p).powi((TRIALS - y) as i32)).ln()
            }
            Response::Poisson(mu) => y * mu.ln() - mu - lgamma(y + 1.0),
            Response::Normal { mu, sigma } => {
                -0.5 * (((y - mu) / sigma).powi(2) + TAU.ln()) - sigma.ln()
            }
        }
    }
}

impl Design {
    /// The truth, with deviations that are often 0, and each group's responses.
    pub fn draw(&self, random: &mut ChaCha8Rng) -> (Vec<f64>, Vec<Vec<f64>>) {
        let deviations =
            [0; 2].map(|_| self.spread * [0.0, 0.0, 0.3, 1.0][random.random_range(0..4)]);
        let group = |_| {
            let effects = deviations.map(|sd| sd * random.sample::<f64, _>(StandardNormal));
            self.xs
                .iter()
                .map(|&x| (self.response)(self.fixed, x, effects).draw(random))
                .collect()
        };
        let mut truth = [self.fixed, &deviations[..self.effects]].concat();
        truth.extend((self.effects == 2).then_some(0.0));
        (truth, (0..GROUPS).map(group).collect())
    }

    /// A deviation counts by its size.
    pub fn loglik(&self, at: &[f64], groups: &[Vec<f64>]) -> f64 {
        let spread = &at[self.fixed.len()..];
        let of_group = |ys: &Vec<f64>| match *spread {
            [sd] => self.by_sum(at, sd.abs(), ys),
            [first, second, correlation] => {
                self.closed_form(at, [first.abs(), second.abs()], correlation, ys)
            }
            _ => unreachable!(),
        };
        groups.iter().map(of_group).sum()
    }

    /// The trapezoid rule, in steps that are small beside both the effect and its error.
    fn by_sum(&self, at: &[f64], sd: f64, ys: &[f64]) -> f64 {
        let step = (0.09 * self.spread / sd).clamp(0.02, 0.4);
        let reach = (7.5 / step) as i32;
        let log_density = |k: i32| {
            let z = f64::from(k) * step;
            let rows = self.xs.iter().zip(ys);
            let densities =
                rows.map(|(&x, &y)| (self.response)(at, x, [sd * z, 0.0]).log_density(y));
            (densities.sum::<f64>() - 0.5 * z * z).exp()
        };
        ((-reach..=reach).map(log_density).sum::<f64>() * step / TAU.sqrt()).ln()
    }

    fn closed_form(&self, at: &[f64], [u, v]: [f64; 2], correlation: f64, ys: &[f64]) -> f64 {
        let size = ys.len();
        let typical = |x: f64| match (self.response)(at, x, [0.0; 2]) {
            Response::Normal { mu, sigma } => (mu, sigma),
            _ => unreachable!(),
        };
        let covariance = nalgebra::DMatrix::from_fn(size, size, |i, j| {
            let [x, other] = [self.xs[i], self.xs[j]];
            let own = f64::from(i == j) * typical(x).1.powi(2);
            own + u * u + correlation * u * v * (x + other) + v * v * x * other
        });
        let residuals = nalgebra::DVector::from_fn(size, |i, _| ys[i] - typical(self.xs[i]).0);
        covariance.cholesky().map_or(f64::NAN, |factor| {
            -0.5 * (residuals.dot(&factor.solve(&residuals))
                + factor.ln_determinant()
                + size as f64 * TAU.ln())
        })
    }
}
