//! log Φ and its derivatives, each to its own relative accuracy in both tails.
//!
//! The first derivative is m = φ/Φ, and m′ = −m (x + m). In the lower tail m nears −x, so that recurrence
//! cancels more at each order. There the derivatives come instead from
//!
//! log Φ(x) = log φ(x) + K(x), where K(x) = log ∫ exp(xy − y²/2) dy over y > 0.
//!
//! K is a cumulant function, so its derivatives are the cumulants of y.

use super::logs::LOG_ROOT_TWO_PI;
use super::normal::{FAR_TAIL, dnorm, pnorm};

/// The highest derivative that [`log_pnorm`] computes.
pub const MAX_LOG_PNORM_ORDER: u8 = 6;
const ORDERS: usize = MAX_LOG_PNORM_ORDER as usize + 1;

/// Below this x, the recurrence loses more than a few digits.
const CANCELS_BELOW: f64 = -2.0;
/// Sets the number of terms of the continued fraction. Starting it n terms down leaves an error
/// near exp(2x√n), so n is (`FRACTION_DEPTH`/x)².
const FRACTION_DEPTH: f64 = 26.0;

/// The `order`th derivative of log Φ at x. Order 0 is log Φ itself.
pub fn log_pnorm(order: u8, x: f64) -> f64 {
    if order > MAX_LOG_PNORM_ORDER || x.is_nan() {
        return f64::NAN;
    }
    match usize::from(order) {
        0 if x > 0.0 => (-pnorm(-x)).ln_1p(),
        0 if x > FAR_TAIL => pnorm(x).ln(),
        0 => -0.5 * x * x - LOG_ROOT_TWO_PI - by_cumulants(1, x).ln(),
        1 if x > FAR_TAIL => dnorm(x) / pnorm(x),
        order if x > CANCELS_BELOW => by_recurrence(order, x),
        order => by_cumulants(order, x),
    }
}

/// A derivative of log Φ, from the Taylor coefficients of m = φ/Φ. With m(x + h) = Σ aₖ hᵏ, the
/// equation for m′ gives (k + 1) aₖ₊₁ = −(x aₖ + aₖ₋₁ + Σⱼ aⱼ aₖ₋ⱼ).
fn by_recurrence(order: usize, x: f64) -> f64 {
    let mut a = [0.0; ORDERS];
    a[0] = dnorm(x) / pnorm(x);
    if a[0] == 0.0 {
        return 0.0;
    }
    let mut factorial = 1.0;
    for k in 0..order - 1 {
        let earlier = if k == 0 { 0.0 } else { a[k - 1] };
        let square: f64 = (0..=k).map(|j| a[j] * a[k - j]).sum();
        a[k + 1] = -(x * a[k] + earlier + square) / (k + 1) as f64;
        factorial *= (k + 1) as f64;
    }
    factorial * a[order - 1]
}

/// A derivative of log Φ in the lower tail, from the cumulants of y.
fn by_cumulants(order: usize, x: f64) -> f64 {
    let moments = moments(x);
    // κₙ = μₙ − Σₖ C(n − 1, k − 1) κₖ μₙ₋ₖ, over 0 < k < n.
    let mut cumulants = moments;
    for n in 2..=order {
        let mut binomial = 1.0;
        for k in 1..n {
            cumulants[n] -= binomial * cumulants[k] * moments[n - k];
            binomial *= (n - k) as f64 / k as f64;
        }
    }
    // The derivatives of log φ are −x, −1, and then zero.
    match order {
        1 => cumulants[1] - x,
        2 => cumulants[2] - 1.0,
        _ => cumulants[order],
    }
}

/// The moments μₖ of y, for negative x.
///
/// By parts, their ratios rₖ = μₖ/μₖ₋₁ obey rₖ = k/(rₖ₊₁ − x), which is Laplace's continued fraction.
fn moments(x: f64) -> [f64; ORDERS] {
    let terms = 3 * ORDERS + (FRACTION_DEPTH / x).powi(2) as usize;
    let mut moments = [1.0; ORDERS];
    let mut ratio = 0.0;
    for k in (1..terms).rev() {
        ratio = k as f64 / (ratio - x);
        if k < ORDERS {
            moments[k] = ratio;
        }
    }
    for k in 1..ORDERS {
        moments[k] *= moments[k - 1];
    }
    moments
}
