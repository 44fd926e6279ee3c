//! The log-gamma function and its derivatives.

use crate::Lanes;
use std::f64::consts::PI;

pub const HALF_LOG_TWO_PI: f64 = 0.918_938_533_204_672_8;

/// B₂, B₄, ... B₁₆.
const BERNOULLI: [f64; 8] = [
    1.0 / 6.0,
    -1.0 / 30.0,
    1.0 / 42.0,
    -1.0 / 30.0,
    5.0 / 66.0,
    -691.0 / 2730.0,
    7.0 / 6.0,
    -3617.0 / 510.0,
];

/// Stirling's series is accurate from here up. [`GammaParts::at`] is written for exactly this shift.
const SHIFT: f64 = 8.0;
/// From here up, the series of ψ and ψ′ are exact to rounding with no shift.
const SCALAR_SERIES_FROM: f64 = 12.0;
/// From here up, the series of the higher derivatives of ψ are exact to rounding with no shift.
/// They converge later than those of ψ and ψ′.
const POLYGAMMA_SERIES_FROM: f64 = 20.0;

/// Stirling's coefficients for the `order`th derivative of log Γ, without their common sign.
const fn stirling(order: usize) -> [f64; 8] {
    let mut series = BERNOULLI;
    let mut i = 0;
    while i < 8 {
        let n = (2 * i + 2) as f64;
        series[i] *= [1.0 / (n * (n - 1.0)), 1.0 / n, 1.0, n + 1.0][order];
        i += 1;
    }
    series
}

/// log Γ and three derivatives at a positive x, with their leading terms held apart.
///
/// The leading terms of Γ(a) Γ(b) / Γ(a + b) cancel. A caller that cancels them analytically keeps
/// its accuracy at large arguments, and shares the logarithms.
#[derive(Clone, Copy)]
pub struct GammaParts<V> {
    /// 8 where x is below 8, and 0 elsewhere.
    pub shift: V,
    /// x + shift, where Stirling's series is accurate.
    pub z: V,
    pub inverse_z: V,
    pub inverse_x: V,
    /// Γ(z)/Γ(x).
    pub product: V,
    pub inverse_product: V,
    /// log Γ(z) - (z - ½) log z + z - ½ log 2π.
    pub lgamma_rest: V,
    /// ψ(x) - log z.
    pub digamma_rest: V,
    /// ψ′(x) - 1/x.
    pub trigamma_rest: V,
    /// ψ″(x) + 1/x².
    pub tetragamma_rest: V,
}

impl<V: Lanes> GammaParts<V> {
    #[inline(always)]
    pub fn at(x: V) -> Self {
        V::shared(
            #[inline(always)]
            || Self::shifted(x),
        )
    }

    #[inline(always)]
    fn shifted(x: V) -> Self {
        let small = x.below(SHIFT);
        if !V::any(small) {
            return Self::stirling(x, x.recip());
        }
        // x(x+1)...(x+7) pairs up as F(u) = u(u+6)(u+10)(u+12), with u = x(x+7).
        let u = x * (x + 7.0);
        let cofactor = (u + 6.0) * (u + 10.0) * (u + 12.0);
        let product = (u * cofactor).where_else(small, 1.0);
        let shift = V::splat(SHIFT).where_else(small, 0.0);
        let z = x + shift;
        // One division gives all three reciprocals.
        let inverse_both = (z * product).recip();
        let inverse_z = inverse_both * product;
        let inverse_product = inverse_both * z;
        let inverse_x = V::select(small, (x + 7.0) * cofactor * inverse_product, inverse_z);

        // The sums of 1/(u+c)^k over F's four factors, from F′/F, F″/F and F‴/F.
        let s1 = u.polynomial([720.0, 504.0, 84.0, 4.0]) * inverse_product;
        let curvature = u.mul_add(u * 12.0 + 168.0, V::splat(504.0)) * inverse_product;
        let s2 = s1 * s1 - curvature;
        let s3 = s1 * (s2 - curvature * 0.5) + (u * 12.0 + 84.0) * inverse_product;
        // The first three derivatives of log F in x, which the shift has added to ψ, ψ′ and ψ″.
        let du = x * 2.0 + 7.0;
        let first = du * s1;
        let second = du * du * s2 - s1 * 2.0 + (inverse_z - inverse_x);
        let third =
            du * (du * du * s3 - s2 * 3.0) * 2.0 + (inverse_z * inverse_z - inverse_x * inverse_x);

        let asymptotic = Self::stirling(z, inverse_z);
        Self {
            shift,
            inverse_x,
            product,
            inverse_product,
            digamma_rest: asymptotic.digamma_rest - first.where_else(small, 0.0),
            trigamma_rest: asymptotic.trigamma_rest + second.where_else(small, 0.0),
            tetragamma_rest: asymptotic.tetragamma_rest - third.where_else(small, 0.0),
            ..asymptotic
        }
    }

    /// The parts at a `z` that is large enough to need no shift. `r` is 1/z.
    #[inline(always)]
    fn stirling(z: V, r: V) -> Self {
        let square = r * r;
        let one = V::splat(1.0);
        Self {
            shift: V::splat(0.0),
            z,
            inverse_z: r,
            inverse_x: r,
            product: one,
            inverse_product: one,
            lgamma_rest: r * square.polynomial(const { stirling(0) }),
            digamma_rest: -r * r.mul_add(square.polynomial(const { stirling(1) }), V::splat(0.5)),
            trigamma_rest: square
                * r.mul_add(square.polynomial(const { stirling(2) }), V::splat(0.5)),
            tetragamma_rest: -square * r * r.mul_add(square.polynomial(const { stirling(3) }), one),
        }
    }
}

/// The highest order that [`polygamma`] computes.
pub const MAX_POLYGAMMA_ORDER: u8 = 6;

const FACTORIALS: [f64; MAX_POLYGAMMA_ORDER as usize + 1] =
    [1.0, 1.0, 2.0, 6.0, 24.0, 120.0, 720.0];

/// For each order n from 1, Bₖ (k + n − 1)!/k! over even k.
const POLYGAMMA_SERIES: [[f64; 8]; FACTORIALS.len()] = {
    let mut series = [BERNOULLI; FACTORIALS.len()];
    let mut order = 2;
    while order < FACTORIALS.len() {
        let mut i = 0;
        while i < 8 {
            series[order][i] = series[order - 1][i] * (2 * i + 1 + order) as f64;
            i += 1;
        }
        order += 1;
    }
    series
};

/// The `order`th derivative of the digamma function at any real x, and NaN at the poles.
pub fn polygamma(order: u8, x: f64) -> f64 {
    if order <= 1 && x > 0.0 {
        return if order == 0 { digamma(x) } else { trigamma(x) };
    }
    if order > MAX_POLYGAMMA_ORDER || x.is_nan() || (x <= 0.0 && x == x.floor()) {
        return f64::NAN;
    }
    let n = i32::from(order);
    let sign = if n % 2 == 0 { -1.0 } else { 1.0 };
    // Reflection: ψ(x) = ψ(1 − x) − π cot πx, differentiated n times.
    if x < 0.0 {
        return -sign * polygamma(order, 1.0 - x)
            - PI.powi(n + 1) * cot_derivative(n, PI * (x - x.round()));
    }
    let order = usize::from(order);
    let power = |r: f64| (0..order).fold(1.0, |product, _| product * r);
    // ψ(z + 1) = ψ(z) + 1/z moves z up to where the series holds.
    let mut z = x;
    let mut skipped = 0.0;
    while z < POLYGAMMA_SERIES_FROM {
        let r = z.recip();
        skipped += power(r) * r;
        z += 1.0;
    }
    // ψ⁽ⁿ⁾(z) ~ ±((n − 1)!/zⁿ + n!/(2zⁿ⁺¹) + Σ Bₖ (k + n − 1)!/(k! zᵏ⁺ⁿ)), over even k.
    let r = z.recip();
    let factorial = FACTORIALS[order];
    let series = r * r * even_series(POLYGAMMA_SERIES[order], r);
    let rest = factorial / f64::from(n) + 0.5 * factorial * r + series;
    sign * (power(r) * rest + factorial * skipped)
}

/// The reciprocals of (x + k)(x + 7 − k), for k from 0 to 3: the eight steps of a shift, in pairs.
fn paired_steps(x: f64) -> [f64; 4] {
    let u = x * (x + 7.0);
    [u, u + 6.0, u + 10.0, u + 12.0].map(f64::recip)
}

/// Σ cₖ r²ᵏ
fn even_series(coefficients: [f64; 8], r: f64) -> f64 {
    let square = r * r;
    coefficients
        .iter()
        .rev()
        .fold(0.0, |sum, c| sum * square + c)
}

/// ψ(x) for x > 0.
fn digamma(x: f64) -> f64 {
    // ψ(z) ~ log z − 1/(2z) − Σ Bₖ/(k zᵏ), over even k.
    let asymptotic = |z: f64| {
        let r = z.recip();
        z.ln() - r * (0.5 + r * even_series(const { stirling(1) }, r))
    };
    if x >= SCALAR_SERIES_FROM {
        return asymptotic(x);
    }
    // 1/p + 1/q = (p + q)/(pq), and p + q = 2x + 7 in each pair.
    let pairs: f64 = paired_steps(x).iter().rev().sum();
    asymptotic(x + SHIFT) - (2.0 * x + 7.0) * pairs
}

/// ψ′(x) for x > 0.
fn trigamma(x: f64) -> f64 {
    // ψ′(z) ~ 1/z + 1/(2z²) + Σ Bₖ/zᵏ⁺¹, over even k.
    let asymptotic = |z: f64| {
        let r = z.recip();
        r + r * r * (0.5 + r * even_series(BERNOULLI, r))
    };
    if x >= SCALAR_SERIES_FROM {
        return asymptotic(x);
    }
    // 1/p² + 1/q² = ((p + q)²/(pq) − 2)/(pq)
    let square = (2.0 * x + 7.0) * (2.0 * x + 7.0);
    let pairs = paired_steps(x).map(|r| r * (square * r - 2.0));
    asymptotic(x + SHIFT) + pairs.iter().rev().sum::<f64>()
}

/// The `n`th derivative of cot, as a polynomial in cot: d cot = -(1 + cot²).
fn cot_derivative(n: i32, angle: f64) -> f64 {
    let mut powers = [0.0; MAX_POLYGAMMA_ORDER as usize + 3];
    powers[1] = 1.0;
    for _ in 0..n {
        let before = std::mem::take(&mut powers);
        for k in 1..before.len() - 1 {
            powers[k - 1] -= k as f64 * before[k];
            powers[k + 1] -= k as f64 * before[k];
        }
    }
    let cot = angle.tan().recip();
    powers
        .iter()
        .rev()
        .fold(0.0, |sum, coefficient| sum * cot + coefficient)
}
