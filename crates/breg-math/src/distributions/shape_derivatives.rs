//! The logarithms of the incomplete beta and gamma functions, with their derivatives in the shapes to
//! third order.
//!
//! The series or continued fraction of the smaller tail is differentiated as it runs, and the other tail
//! is its complement.

use super::beta::beta_log_tails;
use super::logs::log_complement;
use super::stirling::remainder;
use crate::gamma::polygamma;
use crate::taylor::Taylor;
use std::f64::consts::TAU;

/// The most terms of a series or a fraction. Near the mean, this many serve shapes up to about 1e8 for the
/// gamma, and far more for the beta.
const MAX_TERMS: u32 = 100_000;
/// A difference of polygamma functions is integrated if their arguments differ by less than this share.
const CLOSE: f64 = 0.03;
/// The four-point Gauss–Legendre rule on (0, 1), as nodes and weights.
const GAUSS: [[f64; 2]; 4] = [
    [0.069_431_844_202_973_71, 0.173_927_422_568_726_93],
    [0.330_009_478_207_571_87, 0.326_072_577_431_273_07],
    [0.669_990_521_792_428_1, 0.326_072_577_431_273_07],
    [0.930_568_155_797_026_3, 0.173_927_422_568_726_93],
];

/// ψ⁽ⁿ⁾(x + h) − ψ⁽ⁿ⁾(x), where `end` is x + h, without cancellation.
fn polygamma_change(order: u8, x: f64, h: f64, end: f64) -> f64 {
    if h.abs() > CLOSE * x {
        return polygamma(order, end) - polygamma(order, x);
    }
    let term = |[node, weight]: [f64; 2]| weight * polygamma(order + 1, x + node * h);
    h * GAUSS.map(term).iter().sum::<f64>()
}

/// b₀ + a₁/(b₁ + a₂/(b₂ + …)) by Steed's method, where `term` gives aₙ and bₙ.
fn continued_fraction(first: Taylor, mut term: impl FnMut(f64) -> [Taylor; 2]) -> Taylor {
    let mut value = first;
    let mut change = Taylor::default();
    let mut ratio = Taylor::default();
    for n in 1..=MAX_TERMS {
        let [numerator, denominator] = term(n.into());
        let carried = numerator * ratio;
        ratio = (denominator + carried).recip();
        change = match n {
            1 => numerator * ratio,
            _ => (carried * ratio * change).times(-1.0),
        };
        value = value + change;
        if change.is_negligible_beside(value) {
            return value;
        }
    }
    Taylor::UNDEFINED
}

/// log P(X ≤ x) for X ~ Beta(a, b), as a function of a and b. `y` is 1 − x.
pub fn log_pbeta(x: f64, y: f64, a: f64, b: f64) -> Taylor {
    if !(a > 0.0 && b > 0.0 && (a + b).is_finite()) || x.is_nan() {
        return Taylor::UNDEFINED;
    }
    if x <= 0.0 || y <= 0.0 {
        return Taylor::default().with_value(if x <= 0.0 { f64::NEG_INFINITY } else { 0.0 });
    }
    let logs = match x < y {
        true => [x.ln(), (-x).ln_1p()],
        false => [(-y).ln_1p(), y.ln()],
    };
    let (lower, upper) = beta_log_tails(logs[0], logs[1], a, b);
    if (a + 1.0) * y >= (b + 1.0) * x {
        return beta_tail([x, y], logs, a, b).with_value(lower);
    }
    let mirrored = beta_tail([y, x], [logs[1], logs[0]], b, a).transposed();
    mirrored.with_value(upper).log_complement(lower)
}

/// The derivatives of log Iₓ(a, b) below the middle, without its value.
///
/// It is a log x + b log y − log(a B(a, b)) − log K, for the fraction K of
/// [`beta_log_tails`] divided by a. Neither part then has a pole at a = 0.
fn beta_tail([x, y]: [f64; 2], [log_x, log_y]: [f64; 2], a: f64, b: f64) -> Taylor {
    let total = a + b;
    let [in_a, in_b] = [(a + 1.0, b - 1.0), (b, a)]
        .map(|(from, h)| [0, 1, 2].map(|order| polygamma_change(order, from, h, total)));
    let [second, third] = [1, 2].map(|order| polygamma(order, total));
    #[rustfmt::skip]
    let density = Taylor([
        0.0, log_x + in_a[0], log_y + in_b[0], in_a[1], second, in_b[1], in_a[2], third, third, in_b[2],
    ]);

    let gap = Taylor::linear(a * y - b * x, y, -x);
    let (a, b) = (Taylor::linear(a, 1.0, 0.0), Taylor::linear(b, 0.0, 1.0));
    let mut below = a.plus(1.0).recip();
    let fraction = continued_fraction(below * gap.plus(1.0), |n| {
        let above = a.plus(2.0 * n + 1.0).recip();
        let shared = (b.plus(-n) * below).times(n * x);
        let numerator = below * (a + b).plus(n - 1.0).times(x) * shared;
        below = above;
        [
            if n == 1.0 {
                numerator
            } else {
                a.plus(n - 1.0) * numerator
            },
            shared.plus(n) + a.plus(n) * above * gap.plus(n * (2.0 - x) + 1.0),
        ]
    });
    density - fraction.ln()
}

/// log P(X ≤ x), or log P(X > x) if `upper`, for a gamma X with the scale 1, as a function of its shape.
pub fn log_pgamma(x: f64, shape: f64, upper: bool) -> Taylor {
    if !(shape > 0.0 && shape.is_finite()) || x.is_nan() {
        return Taylor::UNDEFINED;
    }
    if x <= 0.0 || x == f64::INFINITY {
        let is_certain = upper == (x <= 0.0);
        return Taylor::default().with_value(if is_certain { 0.0 } else { f64::NEG_INFINITY });
    }
    // log(xᵃ e⁻ˣ/Γ(a + 1)), with Stirling's leading terms cancelled.
    let excess = (x - shape) / shape;
    let log_ratio = if excess.abs() < 0.5 {
        excess.ln_1p()
    } else {
        x.ln() - shape.ln()
    };
    let value = shape * (log_ratio - excess) - 0.5 * (TAU * shape).ln() - remainder(shape);
    let [first, second, third] = [0, 1, 2].map(|order| -polygamma(order, shape + 1.0));
    let a = Taylor::linear(shape, 1.0, 0.0);
    let leading = a.compose([value, x.ln() + first, second, third]);

    let is_upper_smaller = x > shape + 1.0;
    let tail = match is_upper_smaller {
        true => {
            let start = a.times(-1.0).plus(x + 1.0);
            let fraction =
                continued_fraction(start, |n| [a.plus(-n).times(n), start.plus(2.0 * n)]);
            leading + a.ln() - fraction.ln()
        }
        false => leading + gamma_series(x, a).ln(),
    };
    match upper == is_upper_smaller {
        true => tail,
        false => tail.log_complement(log_complement(tail.value().min(0.0))),
    }
}

/// Σ xⁿ/((a + 1)…(a + n)).
fn gamma_series(x: f64, a: Taylor) -> Taylor {
    let mut term = Taylor::default().with_value(1.0);
    let mut sum = term;
    for n in 1..=MAX_TERMS {
        term = (term * a.plus(n.into()).recip()).times(x);
        sum = sum + term;
        if term.is_negligible_beside(sum) {
            return sum;
        }
    }
    Taylor::UNDEFINED
}
