//! Extended-range floating point, with a double's precision and a 32-bit exponent.
//!
//! Differentiating and simplifying regroup products, so a partial product may leave a double's range where
//! none of the written ones does. In this arithmetic the grouping does not matter.

use crate::{Binary, Op, Unary};
use std::f64::consts::LN_2;

/// Any five numbers between this and its reciprocal have a product within a double's range.
pub const MODERATE: f64 = 1e60;
/// Numbers within this many powers of two are held as plain doubles. Any two have a product in range.
const PLAIN_EXPONENT: i32 = 500;
/// Exponents saturate here, so that their sums cannot overflow.
const MAX_EXPONENT: i32 = 1 << 28;

/// Whether `value` is so large or small that products with it must not be regrouped in doubles.
#[inline(always)]
pub fn is_extreme(value: f64) -> bool {
    is_beyond(value, MODERATE)
}

/// Whether the size of `value` is above `bound` or below its reciprocal, but neither zero nor infinite.
#[inline(always)]
pub fn is_beyond(value: f64, bound: f64) -> bool {
    // No branches, so that a loop over a column is vectorised.
    let size = value.abs();
    let is_tiny = (0.0 < size) & (size < bound.recip());
    let is_huge = (bound < size) & (size < f64::INFINITY);
    is_tiny | is_huge
}

/// `significand` × 2^`exponent`. Within a double's normal range, each operation gives a double's bits.
#[derive(Clone, Copy, Debug, Default)]
pub struct ExtendedFloat {
    significand: f64,
    exponent: i32,
}

impl From<f64> for ExtendedFloat {
    fn from(value: f64) -> ExtendedFloat {
        ExtendedFloat::new(value, 0)
    }
}

impl From<ExtendedFloat> for f64 {
    fn from(extended: ExtendedFloat) -> f64 {
        match extended.exponent {
            0 => extended.significand,
            exponent => libm::ldexp(extended.significand, exponent),
        }
    }
}

impl ExtendedFloat {
    fn new(significand: f64, exponent: i32) -> ExtendedFloat {
        let plain = |significand| ExtendedFloat {
            significand,
            exponent: 0,
        };
        if is_special(significand) || (exponent == 0 && !is_extreme(significand)) {
            return plain(significand);
        }
        let (fraction, shift) = libm::frexp(significand);
        let exponent = exponent
            .saturating_add(shift)
            .clamp(-MAX_EXPONENT, MAX_EXPONENT);
        if exponent.abs() <= PLAIN_EXPONENT {
            return plain(libm::ldexp(fraction, exponent));
        }
        ExtendedFloat {
            significand: fraction,
            exponent,
        }
    }

    /// The result of `op` on these operands, as in [`Op::apply`].
    pub fn apply(op: Op, operands: [ExtendedFloat; 3]) -> ExtendedFloat {
        let [a, b, c] = operands;
        match op {
            Op::Unary(Unary::Neg) => a.negated(),
            Op::Unary(Unary::Abs) => ExtendedFloat::new(a.significand.abs(), a.exponent),
            Op::Unary(Unary::Sqrt) if a.is_beyond_doubles() => a.power(0.5),
            Op::Unary(Unary::Log) if a.is_beyond_doubles() => {
                ExtendedFloat::from(a.significand.ln() + f64::from(a.exponent) * LN_2)
            }
            Op::Binary(Binary::Add) => a.plus(b),
            Op::Binary(Binary::Sub) => a.plus(b.negated()),
            Op::Binary(Binary::Mul) => a.times(b),
            Op::Binary(Binary::Div) => {
                ExtendedFloat::new(a.significand / b.significand, a.exponent - b.exponent)
            }
            Op::Binary(Binary::Pow) => a.power(b.into()),
            Op::If if a.significand == 0.0 => c,
            Op::If if !a.significand.is_nan() => b,
            _ => ExtendedFloat::from(op.apply(operands.map(f64::from))),
        }
    }

    /// Whether a double would overflow, or lose digits to underflow.
    fn is_beyond_doubles(self) -> bool {
        self.exponent != 0 && !f64::from(self).is_normal()
    }

    fn negated(self) -> ExtendedFloat {
        ExtendedFloat {
            significand: -self.significand,
            ..self
        }
    }

    fn plus(self, other: ExtendedFloat) -> ExtendedFloat {
        // The exponent of a zero is meaningless, so it must not decide the alignment.
        let exponent = match (self.significand, other.significand) {
            (0.0, _) => other.exponent,
            (_, 0.0) => self.exponent,
            _ => self.exponent.max(other.exponent),
        };
        let aligned = |term: ExtendedFloat| {
            f64::from(ExtendedFloat {
                exponent: term.exponent - exponent,
                ..term
            })
        };
        ExtendedFloat::new(aligned(self) + aligned(other), exponent)
    }

    pub(crate) fn times(self, other: ExtendedFloat) -> ExtendedFloat {
        ExtendedFloat::new(
            self.significand * other.significand,
            self.exponent + other.exponent,
        )
    }

    pub(crate) fn power(self, n: f64) -> ExtendedFloat {
        let plain = Binary::Pow.apply(self.into(), n);
        let is_right = plain.is_normal() && !self.is_beyond_doubles();
        if is_right || is_special(self.significand) || is_special(n) {
            return plain.into();
        }
        // |f 2ᵉ|ⁿ = 2^(ne + n log₂|f|), whose whole part is taken from ne before that is rounded.
        let (fraction, shift) = libm::frexp(self.significand);
        let exponent = f64::from(self.exponent + shift);
        let of_fraction = n * fraction.abs().log2();
        let whole = (n * exponent + of_fraction).round();
        let rest = n.mul_add(exponent, -whole) + of_fraction;
        if whole.abs() > f64::from(MAX_EXPONENT) {
            return plain.into();
        }
        ExtendedFloat::new(fraction.signum().powf(n) * rest.exp2(), whole as i32)
    }
}

/// Whether `value` is zero, infinite or NaN.
fn is_special(value: f64) -> bool {
    value == 0.0 || !value.is_finite()
}
