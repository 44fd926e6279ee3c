//! Numbers with about 32 digits, each the sum of two doubles (Dekker 1971).
//!
//! The log-probability of a count near 10¹² is a difference of terms near 10¹³, which leaves a double
//! with three digits. These routines cover the functions from which such terms are made.

use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::LazyLock;

const LN_2: DoubleDouble = DoubleDouble {
    high: std::f64::consts::LN_2,
    low: 2.319_046_813_846_299_6e-17,
};
const HALF_LOG_TWO_PI: DoubleDouble = DoubleDouble {
    high: 0.918_938_533_204_672_8,
    low: -3.878_294_158_067_241_4e-17,
};
/// From here up, Stirling's series gives the gamma functions. Its first term needs the extra digits,
/// and the rest are so small that a double serves for them.
pub const STIRLING_FROM: f64 = 100.0;
/// The Bernoulli numbers B₄, B₆, B₈ and B₁₀, for the terms of Stirling's series after the first.
const LATER_BERNOULLI: [f64; 4] = [-1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0, 5.0 / 66.0];
/// The number of terms that the series of the logarithm needs at its largest argument.
const LOG_TERMS: u32 = 21;
/// The number of leading terms of the logarithm's series that need double-double arithmetic. The
/// later ones are below the rounding of a double.
const PRECISE_LOG_TERMS: u32 = 10;

/// 1, 1/3, 1/5, …
static ODD_RECIPROCALS: LazyLock<[DoubleDouble; PRECISE_LOG_TERMS as usize]> =
    LazyLock::new(|| std::array::from_fn(|k| DoubleDouble::from((2 * k + 1) as f64).recip()));

/// The number `high + low`, where `high` is the double nearest to it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DoubleDouble {
    pub high: f64,
    low: f64,
}

impl From<f64> for DoubleDouble {
    fn from(high: f64) -> Self {
        DoubleDouble { high, low: 0.0 }
    }
}

impl DoubleDouble {
    /// The sum of two doubles, with no rounding.
    fn exact_sum(a: f64, b: f64) -> Self {
        let high = a + b;
        if !high.is_finite() {
            return high.into();
        }
        let from_b = high - a;
        let low = (a - (high - from_b)) + (b - from_b);
        DoubleDouble { high, low }
    }

    pub fn recip(self) -> Self {
        Self::from(1.0) / self
    }

    pub fn powi(self, power: i32) -> Self {
        let product = (0..power.abs()).fold(Self::from(1.0), |product, _| product * self);
        if power < 0 { product.recip() } else { product }
    }

    pub fn sqrt(self) -> Self {
        let root = Self::from(self.high.sqrt());
        match root.high.is_normal() {
            true => root + (self - root * root) / (root * 2.0),
            false => root,
        }
    }

    pub fn ln(self) -> Self {
        if !(self.high.is_normal() && self.high > 0.0) {
            return self.high.ln().into();
        }
        let exponent = self.high.log2().round();
        let mantissa = self * (-exponent).exp2();
        LN_2 * exponent + (mantissa - 1.0).ln_1p_by_series()
    }

    pub fn ln_1p(self) -> Self {
        match self.high.abs() < 0.25 {
            true => self.ln_1p_by_series(),
            false => (self + 1.0).ln(),
        }
    }

    /// log(1 + x) = 2 (s + s³/3 + s⁵/5 + …), for s = x/(2 + x). 1 + x must be within √2 of 1.
    fn ln_1p_by_series(self) -> Self {
        let s = self / (self + 2.0);
        let square = s * s;
        let later = (PRECISE_LOG_TERMS..LOG_TERMS).rev().fold(0.0, |sum, k| {
            sum * square.high + f64::from(2 * k + 1).recip()
        });
        let series = (0..PRECISE_LOG_TERMS)
            .rev()
            .fold(Self::from(later), |sum, k| {
                sum * square + ODD_RECIPROCALS[k as usize]
            });
        s * series * 2.0
    }

    /// log Γ. Below [`STIRLING_FROM`] it has only the digits of a double.
    pub fn lgamma(self) -> Self {
        if !(STIRLING_FROM..f64::INFINITY).contains(&self.high) {
            return libm::lgamma(self.high).into();
        }
        let leading = (self - 0.5) * self.ln() - self + HALF_LOG_TWO_PI;
        leading + (self * 12.0).recip() + later_terms(0, self.high)
    }

    /// The `order`th derivative of the digamma function. Below [`STIRLING_FROM`] it has only the digits
    /// of a double.
    pub fn polygamma(self, order: u8) -> Self {
        if !(STIRLING_FROM..f64::INFINITY).contains(&self.high) {
            return crate::gamma::polygamma(order, self.high).into();
        }
        let n = i32::from(order);
        let r = self.recip();
        let factorial = |count: i32| (1..=count).map(f64::from).product::<f64>();
        // ±((n − 1)!/xⁿ + n!/(2xⁿ⁺¹) + (n + 1)!/(12xⁿ⁺²) + …), with −log x as the first term of ψ itself.
        let first = match n {
            0 => -self.ln(),
            _ => r.powi(n) * factorial(n - 1),
        };
        let next = r.powi(n + 1) * (r * f64::from(n + 1) / Self::from(12.0) + 0.5) * factorial(n);
        let size = first + next + later_terms(n + 1, self.high);
        if n % 2 == 0 { -size } else { size }
    }
}

/// The terms after the first of Stirling's series for the `order`th derivative of log Γ, without their
/// common sign: Σ Bₖ (k + order − 2)!/(k! x^(k + order − 1)), over even k from 4.
fn later_terms(order: i32, x: f64) -> f64 {
    let term = |(k, bernoulli): (i32, f64)| {
        let rising: f64 = (k - 1..k + order - 1).map(f64::from).product();
        bernoulli * rising / f64::from(k * (k - 1)) * x.powi(1 - k - order)
    };
    (4..).step_by(2).zip(LATER_BERNOULLI).map(term).sum()
}

impl Neg for DoubleDouble {
    type Output = Self;

    fn neg(self) -> Self {
        DoubleDouble {
            high: -self.high,
            low: -self.low,
        }
    }
}

impl<T: Into<DoubleDouble>> Add<T> for DoubleDouble {
    type Output = Self;

    fn add(self, other: T) -> Self {
        let other = other.into();
        let highs = Self::exact_sum(self.high, other.high);
        let lows = Self::exact_sum(self.low, other.low);
        let most = Self::exact_sum(highs.high, highs.low + lows.high);
        Self::exact_sum(most.high, most.low + lows.low)
    }
}

impl<T: Into<DoubleDouble>> Sub<T> for DoubleDouble {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self + -other.into()
    }
}

impl<T: Into<DoubleDouble>> Mul<T> for DoubleDouble {
    type Output = Self;

    fn mul(self, other: T) -> Self {
        let other = other.into();
        let high = self.high * other.high;
        if !high.is_finite() {
            return high.into();
        }
        let rounding = fused_multiply_add(self.high, other.high, -high);
        Self::exact_sum(
            high,
            rounding + (self.high * other.low + self.low * other.high),
        )
    }
}

impl Div for DoubleDouble {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let quotient = self.high / other.high;
        if !quotient.is_normal() {
            return quotient.into();
        }
        let remainder = self - other * quotient;
        Self::exact_sum(quotient, remainder.high / other.high)
    }
}

/// `a * b + c` with one rounding. mingw-w64's own routine, which `mul_add` would call, is not exact.
#[inline]
fn fused_multiply_add(a: f64, b: f64, c: f64) -> f64 {
    if cfg!(all(windows, target_env = "gnu")) {
        libm::fma(a, b, c)
    } else {
        a.mul_add(b, c)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each value is from mpmath at 60 digits, as the nearest double and what that leaves.
    #[test]
    fn functions_match_mpmath_to_thirty_digits() {
        let of = DoubleDouble::from;
        #[rustfmt::skip]
        let cases = [
            (of(1.4).ln(), 0.3364722366212129, -2.7495119293418212e-17),
            (of(3.3e14).ln(), 33.43011377038908, -3.260099088814287e-15),
            (of(7e-9).ln(), -18.7773556878911, 8.903485357535868e-16),
            (of(-0.24).ln_1p(), -0.2744368457017603, 2.3846645527587242e-17),
            (of(3e-20).ln_1p(), 3e-20, -4.500000000000001e-40),
            (of(7.0).sqrt(), 2.6457513110645907, -1.2566948082017735e-16),
            (of(7.0).powi(-3), 0.0029154518950437317, 4.6781901320074246e-20),
            (of(123456.5).lgamma(), 1323898.630662737, 9.17846882763982e-11),
            (of(8e15).lgamma(), 2.8494574349272416e17, -7.8819978896134675),
            (of(2.5e6).polygamma(0), 14.731801089838417, -7.936600803348903e-16),
            (of(2.5e6).polygamma(1), 4.0000008000001065e-7, 1.8414320027693928e-23),
            (of(2.5e6).polygamma(2), -1.600000640000128e-13, 1.2011324625364861e-29),
        ];
        for (number, (found, high, low)) in cases.into_iter().enumerate() {
            let error = (found - high - low).high.abs();
            assert!(error < 1e-30 * f64::abs(high), "case {number}: {error:e}");
        }
    }
}
