//! Pieces of log Γ that stay accurate where differences of log Γ itself would cancel.

use super::logs::LOG_ROOT_TWO_PI;

/// Stirling's series is good to double precision from here up.
const SERIES_FROM: f64 = 10.0;
/// The coefficients of 1/x, 1/x³, 1/x⁵, … in Stirling's series.
const SERIES: [f64; 8] = [
    1.0 / 12.0,
    -1.0 / 360.0,
    1.0 / 1260.0,
    -1.0 / 1680.0,
    1.0 / 1188.0,
    -691.0 / 360_360.0,
    1.0 / 156.0,
    -3617.0 / 122_400.0,
];

/// log Γ(x) − ((x − ½) log x − x + log √(2π)).
pub(super) fn remainder(x: f64) -> f64 {
    if x < SERIES_FROM {
        return libm::lgamma(x) - (x - 0.5) * x.ln() + x - LOG_ROOT_TWO_PI;
    }
    let u = x.recip();
    u * SERIES.iter().rev().fold(0.0, |sum, c| sum * (u * u) + c)
}

/// log Γ(x + h) − log Γ(x) for 0 < h ≤ 1, with an error proportional to h.
pub(super) fn log_gamma_increment(mut x: f64, h: f64) -> f64 {
    // Γ(x + 1) = x Γ(x) moves x up, at the price of the product of the 1 + h/x.
    let mut product_less_one = 0.0;
    while x < SERIES_FROM {
        product_less_one += h / x * (1.0 + product_less_one);
        x += 1.0;
    }
    // The remainder is u P(u²) at u = 1/x. Horner's rule gives its divided difference directly.
    let u = x.recip();
    let v = (x + h).recip();
    let mut value = 0.0;
    let mut slope = 0.0;
    for coefficient in SERIES.iter().rev() {
        slope = slope * (v * v) + value;
        value = value * (u * u) + coefficient;
    }
    let remainder_change = -h * u * v * (value + v * (u + v) * slope);
    (x - 0.5) * (h * u).ln_1p() + h * ((x + h).ln() - 1.0) + remainder_change
        - f64::ln_1p(product_less_one)
}
