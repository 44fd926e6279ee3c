//! The beta quantile function.
//!
//! It solves for t = logit x. The density of t is log-concave at all shapes, so the log of its distribution
//! function is concave and Newton's method on that converges from anywhere.

use super::beta::{Beta, Point};
use super::logs::log_complement;
use super::normal::rough_quantile;
use crate::root::Bracket;

/// Beyond this logit, x or 1 − x underflows.
const LOGIT_LIMIT: f64 = 750.0;
/// The most steps of the root search. Two or three are usual, and this many would let bisection
/// alone finish.
const MAX_STEPS: usize = 140;
/// Below this relative step, the search uses the third-order series of the inverse function in
/// place of Newton's step.
const SERIES_STEP: f64 = 0.5;
/// The relative step below which the search ends. The series leaves an error of the order of its
/// fourth power, which is then near rounding.
const FINAL_STEP: f64 = 2e-4;

/// The y with P(Y ≤ y) = p for Y ~ Beta(a, b). At small shapes it may round to 0 or 1.
pub fn beta_quantile(p: f64, a: f64, b: f64) -> f64 {
    let mirrored = p > 0.5;
    let beta = if mirrored {
        Beta::new(b, a)
    } else {
        Beta::new(a, b)
    };
    match beta {
        Some(_) if p == 0.0 || p == 1.0 => p,
        Some(beta) if p > 0.0 && p < 1.0 => {
            if mirrored {
                point_at(logit_quantile(&beta, 1.0 - p)).y
            } else {
                point_at(logit_quantile(&beta, p)).x
            }
        }
        _ => f64::NAN,
    }
}

/// The point whose logit is t.
pub(super) fn point_at(t: f64) -> Point {
    let odds = (-t.abs()).exp();
    let small = odds / (1.0 + odds);
    let log_large = -odds.ln_1p();
    let below_half = Point {
        x: small,
        y: 1.0 - small,
        log_x: log_large - t.abs(),
        log_y: log_large,
    };
    if t < 0.0 {
        below_half
    } else {
        below_half.mirrored()
    }
}

/// The logit of the quantile, for 0 < p ≤ ½.
pub(super) fn logit_quantile(beta: &Beta, p: f64) -> f64 {
    let Beta { a, b, .. } = *beta;
    let log_p = p.ln();
    let mut t = start(beta, p, log_p).clamp(-LOGIT_LIMIT, LOGIT_LIMIT);
    let mut bracket = Bracket::new((-LOGIT_LIMIT).next_down(), LOGIT_LIMIT.next_up());
    for _ in 0..MAX_STEPS {
        let point = point_at(t);
        let tails = beta.tails(point);
        bracket.record(t, tails.log_lower - log_p);

        // The first derivative of the log tail, and the next two as multiples of it.
        let first = (tails.log_density - tails.log_lower).exp();
        let second = a * point.y - b * point.x - first;
        let second_derivative = -(a + b) * point.x * point.y - first * second;
        let third = second * second + second_derivative;

        let newton = (log_p - tails.log_lower) / first;
        // The step, relative to the distance over which the log tail is nearly linear.
        let relative_step = newton.abs() * (second.abs() + second_derivative.abs().sqrt()).max(1.0);
        let step = if relative_step < SERIES_STEP {
            newton
                * (1.0 + newton * (-0.5 * second + newton * (0.5 * second * second - third / 6.0)))
        } else {
            newton
        };
        if relative_step < FINAL_STEP {
            return t + step;
        }
        let mut next = (t + step).clamp(-LOGIT_LIMIT, LOGIT_LIMIT);
        if next != t {
            next = bracket.safeguard(next);
        }
        if (next - t).abs() <= f64::EPSILON * t.abs().max(1.0) {
            return next;
        }
        t = next;
    }
    t
}

/// A first guess at the logit of the quantile.
fn start(beta: &Beta, p: f64, log_p: f64) -> f64 {
    let Beta { a, b, .. } = *beta;
    // Each tail lies under its power law, xᵃ/(a B) or yᵇ/(b B), with the odds in place of x or y.
    let log_beta = beta.log_beta();
    let lower_bound = (log_p + a.ln() + log_beta) / a;
    if a >= 1.0 && b >= 1.0 {
        // Abramowitz and Stegun 26.5.22.
        let z = -rough_quantile(log_p);
        let u = 1.0 / (2.0 * a - 1.0);
        let v = 1.0 / (2.0 * b - 1.0);
        let h = 2.0 / (u + v);
        let lambda = (z * z - 3.0) / 6.0;
        let w = z * (h + lambda).sqrt() / h - (v - u) * (lambda + 5.0 / 6.0 - 2.0 / (3.0 * h));
        return ((a / b).ln() - 2.0 * w).max(lower_bound);
    }
    if a < 1.0 && (b >= 1.0 || p < b / (a + b)) {
        return lower_bound;
    }
    let depth = -log_p - libm::lgamma(b);
    if a >= 1.0 && depth > 0.0 {
        // −a log x is nearly Gamma(b), and p is well into its exponential tail.
        let log_x = -(depth + 0.3 - (1.0 - b) * depth.ln_1p()) / a;
        return (log_x - log_complement(log_x)).max(lower_bound);
    }
    -((-p).ln_1p() + b.ln() + log_beta) / b
}
