//! The standard normal distribution.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use super::logs::{LOG_ROOT_TWO_PI, log_complement};

const DENSITY_AT_ZERO: f64 = 0.398_942_280_401_432_7;
/// 1/√2 − `FRAC_1_SQRT_2`.
const FRAC_1_SQRT_2_ERROR: f64 = -4.833_646_656_726_457e-17;
/// Beyond this, the density and the tail underflow.
const UNDERFLOW: f64 = 40.0;
/// Above this, the density and the tail are far from underflow.
pub(super) const FAR_TAIL: f64 = -30.0;
/// Below this x, log Φ(x) equals −x²/2 to rounding.
const ONLY_SQUARE_LEFT: f64 = -1e20;

/// The standard normal density.
pub fn dnorm(x: f64) -> f64 {
    if x.abs() > UNDERFLOW {
        return 0.0;
    }
    // The exponential magnifies the rounding of x², so put that back.
    let square = x * x;
    DENSITY_AT_ZERO * (-0.5 * square).exp() * (1.0 - 0.5 * x.mul_add(x, -square))
}

/// The standard normal distribution function Φ(x).
pub fn pnorm(x: f64) -> f64 {
    let scaled = x * FRAC_1_SQRT_2;
    let p = 0.5 * libm::erfc(-scaled);
    if !(-UNDERFLOW..-1.0).contains(&x) {
        return p;
    }
    // The tail magnifies the rounding of x/√2, so put that back.
    let rounding = x.mul_add(FRAC_1_SQRT_2, -scaled) + x * FRAC_1_SQRT_2_ERROR;
    p + SQRT_2 * rounding * dnorm(x)
}

/// The standard normal quantile Φ⁻¹(p); infinite at 0 and 1.
pub fn qnorm(p: f64) -> f64 {
    match p {
        0.0..0.25 => tail_quantile(p.ln()),
        0.25..=0.75 => central_quantile(p - 0.5),
        0.75..=1.0 => -tail_quantile((1.0 - p).ln()),
        _ => f64::NAN,
    }
}

/// Φ⁻¹(exp(`log_p`)), even where that probability would round to 0 or 1.
pub fn qnorm_log(log_p: f64) -> f64 {
    // The cuts are near the logs of the quartiles.
    match log_p {
        ..-1.4 => tail_quantile(log_p),
        -1.4..-0.28 => central_quantile(log_p.exp() - 0.5),
        -0.28..=0.0 => -tail_quantile(log_complement(log_p)),
        _ => f64::NAN,
    }
}

/// Φ⁻¹(p) for p ≤ ½, within 4.5e-4 (Abramowitz and Stegun 26.2.23).
pub(super) fn rough_quantile(log_p: f64) -> f64 {
    let t = SQRT_2 * (-log_p).sqrt();
    (2.515517 + t * (0.802853 + t * 0.010328))
        / (1.0 + t * (1.432788 + t * (0.189269 + t * 0.001308)))
        - t
}

/// Solves Φ(x) − ½ = `excess` through erf, which keeps relative accuracy near the median.
fn central_quantile(excess: f64) -> f64 {
    // The start is the series of Φ⁻¹ about ½.
    let s = excess / DENSITY_AT_ZERO;
    let square = s * s;
    let x = s * (1.0 + square * (1.0 / 6.0 + square * (7.0 / 120.0 + square * 127.0 / 5040.0)));
    // The Taylor series of Φ⁻¹ about that start, in powers of Newton's step.
    let step = (excess - 0.5 * libm::erf(x * FRAC_1_SQRT_2)) / dnorm(x);
    let third = (1.0 + 2.0 * x * x) / 6.0;
    let fourth = x * (7.0 + 6.0 * x * x) / 24.0;
    x + step * (1.0 + step * (0.5 * x + step * (third + step * fourth)))
}

/// Solves log Φ(x) = `log_p` below the median. Two steps of Halley's method improve a start with
/// three correct digits to more than sixteen.
fn tail_quantile(log_p: f64) -> f64 {
    if log_p < ONLY_SQUARE_LEFT {
        return -SQRT_2 * (-log_p).sqrt();
    }
    let mut x = rough_quantile(log_p);
    for _ in 0..2 {
        let (log_tail, derivative) = log_tail_and_derivative(x);
        let step = (log_p - log_tail) / derivative;
        x += step / (1.0 - 0.5 * step * (x + derivative));
    }
    x
}

/// log Φ(x) and its derivative, for negative x.
fn log_tail_and_derivative(x: f64) -> (f64, f64) {
    let log_density = -0.5 * x * x - LOG_ROOT_TWO_PI;
    if x > FAR_TAIL {
        let tail = 0.5 * libm::erfc(-x * FRAC_1_SQRT_2);
        return (tail.ln(), log_density.exp() / tail);
    }
    // Laplace's continued fraction for the density over the tail.
    let derivative = (1..=7).rev().fold(-x, |rest, k| f64::from(k) / rest - x);
    (log_density - derivative.ln(), derivative)
}
