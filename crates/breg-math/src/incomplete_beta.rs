//! The logarithms of the beta function and the incomplete beta function, with two derivatives, for
//! a vector of arguments.
//!
//! The continued fraction is differentiated as it runs. Derivatives in the argument have closed forms.

use crate::elementary::{exp, log, log_positive, log1m_exp, log1p};
use crate::gamma::{GammaParts, HALF_LOG_TWO_PI};
use crate::{Jet, Lanes};

/// The most terms of the continued fraction. It converges most slowly at the mean, where this many
/// serve shapes up to about 1e11.
const MAX_TERMS: u32 = 20_000;

/// log(z/z_total) for a shifted shape z. A ratio near 1 is computed from the `other` shape, which
/// keeps its digits.
#[inline(always)]
fn log_share<V: Lanes>(own: &GammaParts<V>, other: V, total: &GammaParts<V>) -> V {
    let share = own.z * total.inverse_z;
    let less_one = (own.shift - total.shift - other) * total.inverse_z;
    V::select(share.above(0.5), log1p(less_one), log_positive(share))
}

/// −log B(a, b), for shapes from 1e-100 to 1e100. Stirling's leading terms are cancelled
/// analytically.
#[inline(always)]
pub fn log_normaliser<V: Lanes>(a: V, b: V) -> Jet<V> {
    let first = GammaParts::at(a);
    let second = GammaParts::at(b);
    let total = GammaParts::at(a + b);
    let share_a = log_share(&first, b, &total);
    let share_b = log_share(&second, a, &total);
    // log Γ(x) = (z − ½) log z − z + ½ log 2π + rest − log product, for z = x + shift.
    let shifts = first.shift + second.shift - total.shift;
    let leading = (V::splat(0.5) - shifts) * log_positive(total.z)
        - (first.z - 0.5) * share_a
        - (second.z - 0.5) * share_b;
    let rest = total.lgamma_rest - first.lgamma_rest - second.lgamma_rest;
    let products = log_positive(first.product * second.product * total.inverse_product);
    // The first derivatives are ψ(a + b) − ψ(shape), and the second are the same in ψ′.
    let trigamma = total.inverse_x + total.trigamma_rest;
    Jet {
        value: leading + (shifts - HALF_LOG_TWO_PI + rest + products),
        a: total.digamma_rest - first.digamma_rest - share_a,
        b: total.digamma_rest - second.digamma_rest - share_b,
        aa: trigamma - first.inverse_x - first.trigamma_rest,
        ab: trigamma,
        bb: trigamma - second.inverse_x - second.trigamma_rest,
    }
}

/// L = log Iₓ(a, b), with its derivatives in the shapes and in λ = logit x.
pub struct LogLowerTail<V> {
    /// L with its derivatives in a and b.
    pub in_shapes: Jet<V>,
    /// ∂L/∂λ
    pub logit: V,
    /// ∂²L/∂a∂λ
    pub a_logit: V,
    /// ∂²L/∂b∂λ
    pub b_logit: V,
    /// ∂²L/∂λ²
    pub logit_logit: V,
}

impl<V: Lanes> LogLowerTail<V> {
    /// Evaluates L for 0 < x ≤ ½. `normaliser` is [`log_normaliser`] of the shapes. The result is
    /// NaN where the continued fraction does not converge.
    #[inline(always)]
    pub fn at(x: V, a: V, b: V, normaliser: Jet<V>) -> Self {
        let zero = V::splat(0.0);
        let one = V::splat(1.0);
        let y = one - x;
        let log_x = log(x);
        let log_y = log1p(-x);
        // D = log(xᵃ yᵇ / B(a, b)), the log-density of λ, whose derivative in λ is `gap`.
        let density = normaliser + Jet::linear(a * log_x + b * log_y, log_x, log_y);
        let gap = a * y - b * x;

        // Past the middle, the fraction gives the upper tail, as the lower tail of the mirror image.
        let mirrored = ((a + 1.0) * y).less((b + 1.0) * x);
        let is_mirrored = one.where_else(mirrored, 0.0);
        let near = Jet::linear(V::select(mirrored, b, a), one - is_mirrored, is_mirrored);
        let far = Jet::linear(V::select(mirrored, a, b), is_mirrored, one - is_mirrored);
        let own_gap = Jet::linear(gap, y, -x).times(one - is_mirrored * 2.0);
        let fraction = continued_fraction(near, far, V::select(mirrored, y, x), own_gap);
        // T = D − log K
        let r = fraction.value.recip();
        let tail = density - fraction.compose(log(fraction.value), r, -r * r);

        // In T, L = log(1 − eᵀ) has the first derivative ρ = −exp(T − L), and the second ρ − ρ².
        let value = V::select(mirrored, log1m_exp(tail.value), tail.value);
        let derivative = V::select(mirrored, -exp(tail.value - value), one);
        let second_derivative = V::select(mirrored, derivative - derivative * derivative, zero);
        let in_shapes = tail.compose(value, derivative, second_derivative);

        // L_λ = exp(D − L), so each of its derivatives is L_λ times that of D − L.
        let logit = fraction.value * derivative.abs();
        LogLowerTail {
            in_shapes,
            logit,
            a_logit: logit * (density.a - in_shapes.a),
            b_logit: logit * (density.b - in_shapes.b),
            logit_logit: logit * (gap - logit),
        }
    }
}

/// K = xᵃ yᵇ / (B(a, b) Iₓ(a, b)) below the middle, for `gap` = ay − bx.
///
/// It is the fraction of [`beta_log_tails`](crate::distributions::beta_log_tails), by Steed's method.
/// At a whole b its value ends after b terms, but its derivatives go on.
#[inline(always)]
fn continued_fraction<V: Lanes>(a: Jet<V>, b: Jet<V>, x: V, gap: Jet<V>) -> Jet<V> {
    let zero = V::splat(0.0);
    let one = V::splat(1.0);
    let total = a + b;
    let mut below = a.plus(one).recip();
    let mut value = a * below * gap.plus(one);
    // The difference of successive convergents, and the ratio of successive denominators.
    let mut change = Jet::linear(zero, zero, zero);
    let mut ratio = change;
    for term in 1..=MAX_TERMS {
        let n = V::splat(f64::from(term));
        let above = a.plus(n * 2.0 + 1.0).recip();
        // s = n (b − n) x/(a + 2n − 1)
        let shared = (b.plus(-n) * below).times(n * x);
        // αₙ = (a + n − 1)(a + b + n − 1) x s/(a + 2n − 1)
        let numerator = a.plus(n - 1.0) * below * total.plus(n - 1.0).times(x) * shared;
        // βₙ = n + s + (a + n)(gap + 1 + n (2 − x))/(a + 2n + 1)
        let denominator = shared.plus(n) + a.plus(n) * above * gap.plus(n * (-x + 2.0) + 1.0);
        let carried = numerator * ratio;
        ratio = (denominator + carried).recip();
        change = match term {
            1 => numerator * ratio,
            _ => (carried * ratio * change).times(-one),
        };
        value = value + change;
        if !V::any(has_not_converged(value, change)) {
            return value;
        }
        below = above;
    }
    value.times(V::splat(f64::NAN).where_else(has_not_converged(value, change), 1.0))
}

#[inline(always)]
fn has_not_converged<V: Lanes>(value: Jet<V>, change: Jet<V>) -> V::Mask {
    (value.value.abs() * f64::EPSILON).less(change.size())
}
