//! The wrappers, and the families that have tails of their own, against the same brute force.

mod conformance;

use super::*;
use libm::erfc;

const LIMITS: [f64; 2] = [0.5, 2.5];
const BREAKS: [f64; 3] = [0.5, 1.0, 2.5];

fn pnorm(z: f64) -> f64 {
    0.5 * erfc(-z / std::f64::consts::SQRT_2)
}

fn normal(p: &[f64], x: f64, y: Response) -> f64 {
    let z = (y.value - p[0] - p[1] * x) / p[2];
    -0.5 * (z * z + TAU.ln()) - p[2].ln()
}

fn normal_cdf(p: &[f64], x: f64, y: f64) -> f64 {
    pnorm((y - p[0] - p[1] * x) / p[2])
}

fn student_t(p: &[f64], x: f64, y: Response) -> f64 {
    let z = (y.value - p[0] - p[1] * x) / p[2];
    let nu = p[3];
    -log_beta_function(nu / 2.0, 0.5)
        - (p[2] * nu.sqrt()).ln()
        - (nu + 1.0) / 2.0 * (z * z / nu).ln_1p()
}

fn lognormal(p: &[f64], x: f64, y: Response) -> f64 {
    normal(p, x, Response::new(y.logs[0])) - y.logs[0]
}

fn weibull(p: &[f64], x: f64, y: Response) -> f64 {
    let ratio = y.value / (p[0] + p[1] * x).exp();
    (p[2] / y.value).ln() + p[2] * ratio.ln() - ratio.powf(p[2])
}

fn weibull_cdf(p: &[f64], x: f64, y: f64) -> f64 {
    -(-(y / (p[0] + p[1] * x).exp()).powf(p[2])).exp_m1()
}

/// By the power series of the incomplete gamma function.
fn gamma_cdf(p: &[f64], x: f64, y: f64) -> f64 {
    let z = y * p[2] / (p[0] + p[1] * x).exp();
    let term = |k: f64| ((p[2] + k) * z.ln() - z - lgamma(p[2] + k + 1.0)).exp();
    (0..120).map(f64::from).map(term).sum()
}

fn negative_binomial1(p: &[f64], x: f64, y: Response) -> f64 {
    negative_binomial(&[p[0], p[1], (p[0] + p[1] * x).exp() / p[2]], x, y)
}

fn generalized_poisson(p: &[f64], x: f64, y: Response) -> f64 {
    let lambda = 1.0 - p[2].powf(-0.5);
    let theta = (p[0] + p[1] * x).exp() * (1.0 - lambda);
    let rate = theta + lambda * y.value;
    theta.ln() + (y.value - 1.0) * rate.ln() - rate - lgamma(y.value + 1.0)
}

/// As a sum over the Poisson number of gamma amounts.
fn tweedie(p: &[f64], x: f64, y: Response) -> f64 {
    let mu = (p[0] + p[1] * x).exp();
    let events = mu.powf(2.0 - p[3]) / (p[2] * (2.0 - p[3]));
    let shape = (2.0 - p[3]) / (p[3] - 1.0);
    let rate = events * shape / mu;
    if y.value == 0.0 {
        return -events;
    }
    let term = |n: f64| {
        let log_chance = n * events.ln() - events - lgamma(n + 1.0);
        let log_amount = n * shape * (rate * y.value).ln() - rate * y.value - lgamma(n * shape);
        (log_chance + log_amount).exp()
    };
    ((1..60).map(f64::from).map(term).sum::<f64>() / y.value).ln()
}

fn zero_inflated(base: LogDensity, p: &[f64], x: f64, y: Response) -> f64 {
    let zi = p[p.len() - 1];
    ((1.0 - zi) * base(p, x, y).exp() + if y.value == 0.0 { zi } else { 0.0 }).ln()
}

fn censored(
    base: LogDensity,
    cdf: fn(&[f64], f64, f64) -> f64,
    p: &[f64],
    x: f64,
    y: Response,
) -> f64 {
    if y.value <= LIMITS[0] {
        cdf(p, x, LIMITS[0]).ln()
    } else if y.value >= LIMITS[1] {
        (-cdf(p, x, LIMITS[1])).ln_1p()
    } else {
        base(p, x, y)
    }
}

fn zero_inflated_poisson(p: &[f64], x: f64, y: Response) -> f64 {
    zero_inflated(poisson, p, x, y)
}

fn zero_inflated_negative_binomial(p: &[f64], x: f64, y: Response) -> f64 {
    zero_inflated(negative_binomial, p, x, y)
}

fn zero_inflated_binomial(p: &[f64], x: f64, y: Response) -> f64 {
    zero_inflated(binomial, p, x, y)
}

fn hurdle_negative_binomial(p: &[f64], x: f64, y: Response) -> f64 {
    if y.value == 0.0 {
        return p[3].ln();
    }
    let at_zero = negative_binomial(p, x, Response::new(0.0)).exp();
    (-p[3]).ln_1p() + negative_binomial(p, x, y) - (-at_zero).ln_1p()
}

fn hurdle_gamma(p: &[f64], x: f64, y: Response) -> f64 {
    if y.value == 0.0 {
        p[3].ln()
    } else {
        (-p[3]).ln_1p() + gamma(p, x, y)
    }
}

fn poisson_mass(p: &[f64], x: f64, counts: std::ops::RangeInclusive<u32>) -> f64 {
    counts
        .map(|k| poisson(p, x, Response::new(k.into())).exp())
        .sum()
}

fn truncated_poisson(p: &[f64], x: f64, y: Response) -> f64 {
    if y.value < 2.0 {
        return f64::NEG_INFINITY;
    }
    poisson(p, x, y) - poisson_mass(p, x, 2..=8).ln()
}

fn censored_zero_inflated_poisson(p: &[f64], x: f64, y: Response) -> f64 {
    if y.value < 6.0 {
        return zero_inflated_poisson(p, x, y);
    }
    ((1.0 - p[2]) * poisson_mass(p, x, 6..=80)).ln()
}

fn censored_normal(p: &[f64], x: f64, y: Response) -> f64 {
    censored(normal, normal_cdf, p, x, y)
}

fn censored_weibull(p: &[f64], x: f64, y: Response) -> f64 {
    censored(weibull, weibull_cdf, p, x, y)
}

fn censored_gamma(p: &[f64], x: f64, y: Response) -> f64 {
    censored(gamma, gamma_cdf, p, x, y)
}

/// The model's block has no `cdf` line, so its tails come from quadrature.
fn censored_block(p: &[f64], x: f64, y: Response) -> f64 {
    censored_weibull(p, x, y)
}

fn truncated_normal(p: &[f64], x: f64, y: Response) -> f64 {
    normal(p, x, y) - (normal_cdf(p, x, LIMITS[1]) - normal_cdf(p, x, LIMITS[0])).ln()
}

fn binned_gamma(p: &[f64], x: f64, y: Response) -> f64 {
    let class = BREAKS.partition_point(|&own| own < y.value);
    let below = BREAKS[..class]
        .last()
        .map_or(0.0, |&own| gamma_cdf(p, x, own));
    let above = BREAKS.get(class).map_or(1.0, |&own| gamma_cdf(p, x, own));
    (above - below).ln()
}

families! {
    student_t: Support::Real, [0.2, 0.6, 1.0, 3.0],
        "y ~ student_t(mu, sigma, nu); mu = a + b*x; param a, b";
    lognormal: Support::Positive, [0.2, 0.6, 0.8],
        "y ~ lognormal(mu, sigma); mu = a + b*x; param a, b";
    weibull: Support::Positive, [0.2, 0.6, 1.7],
        "y ~ weibull(scale, shape); log(scale) = a + b*x; param a, b";
    negative_binomial1: Support::CountsTo(LAST_COUNT), [1.2, 0.6, 2.0],
        "y ~ negative_binomial1(mu, phi); log(mu) = a + b*x; param a, b";
    generalized_poisson: Support::CountsTo(LAST_COUNT), [1.2, 0.6, 2.5],
        "y ~ generalized_poisson(mu, phi); log(mu) = a + b*x; param a, b";
    tweedie: Support::ZeroOrPositive, [0.2, 0.6, 1.5, 1.5],
        "y ~ tweedie(mu, phi, power); log(mu) = a + b*x; param a, b";
    zero_inflated_poisson: Support::CountsTo(LAST_COUNT), [2.0, 0.6, 0.3],
        "y ~ zero_inflated(poisson(mu), zi); sqrt(mu) = a + b*x; param a, b";
    zero_inflated_negative_binomial: Support::CountsTo(LAST_COUNT), [1.8, 0.5, 4.0, 0.3],
        "y ~ zero_inflated(negative_binomial(mu, size), zi); log(mu) = a + b*x; param a, b";
    zero_inflated_binomial: Support::CountsTo(12), [-0.5, 0.6, 0.3],
        "y ~ zero_inflated(binomial(n, p), zi); cloglog(p) = a + b*x; param a, b";
    hurdle_negative_binomial: Support::CountsTo(LAST_COUNT), [1.2, 0.6, 2.0, 0.3],
        "y ~ hurdle(negative_binomial(mu, size), zi); log(mu) = a + b*x; param a, b";
    hurdle_gamma: Support::ZeroOrPositive, [0.2, 0.6, 2.5, 0.3],
        "y ~ hurdle(gamma(mu, shape), zi); log(mu) = a + b*x; param a, b";
    truncated_poisson: Support::CountsTo(8), [2.0, 0.6],
        "y ~ truncated(poisson(mu), lower = 2, upper = 8); sqrt(mu) = a + b*x; param a, b";
    censored_zero_inflated_poisson: Support::CountsTo(6), [2.0, 0.6, 0.3],
        "y ~ censored(zero_inflated(poisson(mu), zi), upper = 6); sqrt(mu) = a + b*x; param a, b";
    censored_normal: Support::Closed(LIMITS), [1.2, 0.6, 0.8],
        "y ~ censored(normal(mu, sigma), lower = 0.5, upper = 2.5); mu = a + b*x; param a, b";
    censored_weibull: Support::Closed(LIMITS), [0.2, 0.6, 1.7],
        "y ~ censored(weibull(scale, shape), lower = 0.5, upper = 2.5); log(scale) = a + b*x; param a, b";
    censored_gamma: Support::Closed(LIMITS), [0.2, 0.6, 2.5],
        "y ~ censored(gamma(mu, shape), lower = 0.5, upper = 2.5); log(mu) = a + b*x; param a, b";
    censored_block: Support::Closed(LIMITS), [0.2, 0.6, 1.7],
        "family y ~ own(s, k) { y in (0, inf); s in (0, inf); k in (0, inf); log(density) = log(k/y) + k*log(y/s) - (y/s)^k }
         y ~ censored(own(scale, shape), lower = 0.5, upper = 2.5); log(scale) = a + b*x; param a, b";
    truncated_normal: Support::Open(LIMITS), [1.4, 0.4, 0.4],
        "y ~ truncated(normal(mu, sigma), lower = 0.5, upper = 2.5); mu = a + b*x; param a, b";
    binned_gamma: Support::Classes(&BREAKS), [0.2, 0.6, 2.5],
        "y ~ binned(gamma(mu, shape), 0.5, 1, 2.5); log(mu) = a + b*x; param a, b";
}
