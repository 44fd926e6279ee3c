//! Branch-free exponentials and logarithms, within two units in the last place.

use crate::Lanes;
use crate::lanes::ROUNDER;
use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

/// ln 2 in two parts. The first ends in zero bits, so its product with any exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(0x3FE6_2E42_FEE0_0000);
const LN_2_LOW: f64 = f64::from_bits(0x3DEA_39EF_3579_3C76);

/// Below this, e^x rounds to zero.
const EXP_UNDERFLOW: f64 = -750.0;
/// Above this, e^x overflows.
const EXP_OVERFLOW: f64 = 710.0;
/// Above this, e^x − 1 rounds to e^x.
const ONE_IS_LOST: f64 = 40.0;

/// 1/2!, 1/3!, ... 1/13!: the series of (e^r - 1 - r)/r².
const EXP_SERIES: [f64; 12] = {
    let mut series = [0.0; 12];
    let mut factorial = 1.0;
    let mut i = 0;
    while i < 12 {
        factorial *= (i + 2) as f64;
        series[i] = 1.0 / factorial;
        i += 1;
    }
    series
};

/// 2/3, 2/5, ... 2/21: the series of (2 atanh(s) - 2s)/s³ in s².
const LOG_SERIES: [f64; 10] = {
    let mut series = [0.0; 10];
    let mut i = 0;
    while i < 10 {
        series[i] = 2.0 / (2 * i + 3) as f64;
        i += 1;
    }
    series
};

/// Argument reduction for the exponential. Returns `(q, k)` such that e^x = (1 + q) 2^k.
#[inline(always)]
fn reduce<V: Lanes>(x: V) -> (V, V) {
    V::shared(
        #[inline(always)]
        || {
            let x = V::select(x.below(EXP_UNDERFLOW), V::splat(EXP_UNDERFLOW), x);
            let x = V::select(x.above(EXP_OVERFLOW), V::splat(EXP_OVERFLOW), x);
            // x = k log 2 + r, with k whole and |r| ≤ ½ log 2.
            let k = x.mul_add(V::splat(LOG2_E), V::splat(ROUNDER)) - ROUNDER;
            let r = k.mul_add(V::splat(-LN_2_LOW), k.mul_add(V::splat(-LN_2_HIGH), x));
            ((r * r).mul_add(r.polynomial(EXP_SERIES), r), k)
        },
    )
}

#[inline(always)]
pub fn exp<V: Lanes>(x: V) -> V {
    let (q, k) = reduce(x);
    (q + 1.0).scale(k)
}

#[inline(always)]
pub fn expm1<V: Lanes>(x: V) -> V {
    let (q, k) = reduce(x);
    let power = V::splat(1.0).scale(k);
    V::select(
        x.above(ONE_IS_LOST),
        (q + 1.0).scale(k),
        power.mul_add(q, power - 1.0),
    )
}

/// The logarithm of a positive finite number. Other lanes hold garbage.
#[inline(always)]
pub fn log_positive<V: Lanes>(x: V) -> V {
    V::shared(
        #[inline(always)]
        || {
            let (significand, exponent) = x.split();
            let high = significand.above(SQRT_2);
            let f = V::select(high, significand * 0.5, significand) - 1.0;
            let exponent = V::select(high, exponent + 1.0, exponent);
            // log(1 + f) = 2 atanh(s) = f − s f + s³ (2/3 + …), with s = f/(2 + f).
            let s = f / (f + 2.0);
            let square = s * s;
            let correction = s * square.mul_add(square.polynomial(LOG_SERIES), -f);
            exponent.mul_add(
                V::splat(LN_2_HIGH),
                f + exponent.mul_add(V::splat(LN_2_LOW), correction),
            )
        },
    )
}

/// Puts the logarithm's special values in the lanes where `x` is not positive and finite.
#[inline(always)]
fn with_log_limits<V: Lanes>(x: V, ordinary: V) -> V {
    let limit = V::splat(f64::NEG_INFINITY).where_else(x.equals(V::splat(0.0)), f64::NAN);
    V::select(
        x.above(0.0),
        ordinary.where_else(x.below(f64::INFINITY), f64::INFINITY),
        limit,
    )
}

#[inline(always)]
pub fn log<V: Lanes>(x: V) -> V {
    with_log_limits(x, log_positive(x))
}

#[inline(always)]
pub fn log1p<V: Lanes>(x: V) -> V {
    // log(sum + e) ≈ log(sum) + e/sum, for the e that rounding took from 1 + x.
    let sum = x + 1.0;
    let rounded_away = x - (sum - 1.0);
    with_log_limits(sum, log_positive(sum) + rounded_away / sum)
}

/// log(1 − eˣ), by `expm1` where eˣ is above ½ and by `log1p` elsewhere.
#[inline(always)]
pub fn log1m_exp<V: Lanes>(x: V) -> V {
    let (q, k) = reduce(x);
    let power = V::splat(1.0).scale(k);
    let exponential = (q + 1.0).scale(k);
    let is_small = x.below(-LN_2);
    let rest = -V::select(is_small, exponential - 1.0, power.mul_add(q, power - 1.0));
    let rounded_away = (-exponential - (rest - 1.0)).where_else(is_small, 0.0);
    with_log_limits(rest, log_positive(rest) + rounded_away / rest)
}

/// `inv_logit(x)` and its complement, each to full relative accuracy.
#[inline(always)]
pub fn logistic_pair<V: Lanes>(x: V) -> (V, V) {
    let odds = exp(-x.abs());
    let larger = (odds + 1.0).recip();
    let smaller = odds * larger;
    let negative = x.below(0.0);
    (
        V::select(negative, smaller, larger),
        V::select(negative, larger, smaller),
    )
}

/// log inv_logit(x) = min(x, 0) − log(1 + exp(−|x|)), in which nothing overflows.
#[inline(always)]
pub fn log_logistic<V: Lanes>(x: V) -> V {
    x.where_else(x.below(0.0), 0.0) - log1p(exp(-x.abs()))
}
