//! Eight doubles at a time, on each instruction set.
//!
//! Every set has the same width and the same order of sums, so AVX2 and AVX-512 give the same bits.
//! The x86 types are public only for [`vectorised!`](crate::vectorised), which checks the host first:
//! never name them elsewhere.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// Implements the arithmetic operators from one lane-wise function each.
macro_rules! operators {
    ($ty:ty, $apply:ident, $($trait:ident $method:ident $function:expr),*) => {
        $(impl std::ops::$trait for $ty {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                $apply!($function, self, other)
            }
        }

        impl std::ops::$trait<f64> for $ty {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                std::ops::$trait::$method(self, Self::splat(other))
            }
        })*

        impl std::ops::Neg for $ty {
            type Output = Self;

            #[inline(always)]
            fn neg(self) -> Self {
                Self::splat(-0.0) - self
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;

pub use portable::Portable;
#[cfg(target_arch = "x86_64")]
#[doc(hidden)]
pub use {avx2::Avx2, avx512::Avx512};

pub const LANES: usize = 8;

/// Adding this to a double below 2^51 rounds it to a whole number, left in the low bits.
pub(crate) const ROUNDER: f64 = 6_755_399_441_055_744.0;
const FRACTION_BITS: u64 = (1 << 52) - 1;
const TWO_TO_52: f64 = (1u64 << 52) as f64;

pub trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    type Mask: Copy;

    fn splat(value: f64) -> Self;
    fn load(values: &[f64; LANES]) -> Self;
    fn store(self, values: &mut [f64; LANES]);
    /// `self * factor + addend`, fused where the set can.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn abs(self) -> Self;
    /// False in a lane where either side is NaN, as is [`equals`](Self::equals).
    fn less(self, other: Self) -> Self::Mask;
    fn equals(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    fn any(mask: Self::Mask) -> bool;
    /// `2^self`, for whole numbers from -1022 to 1023.
    fn power_of_two(self) -> Self;
    /// The significand in [1, 2) and the exponent of a positive normal number.
    fn split_normal(self) -> (Self, Self);

    /// `self * 2^power`, for whole powers within ±2000.
    #[inline(always)]
    fn scale(self, power: Self) -> Self {
        let half = power * 0.5 + ROUNDER - ROUNDER;
        self * half.power_of_two() * (power - half).power_of_two()
    }

    /// The significand in [1, 2) and the exponent of any positive finite number.
    #[inline(always)]
    fn split(self) -> (Self, Self) {
        let subnormal = self.below(f64::MIN_POSITIVE);
        let (significand, exponent) =
            Self::select(subnormal, self * TWO_TO_52, self).split_normal();
        (
            significand,
            Self::select(subnormal, exponent - 52.0, exponent),
        )
    }

    #[inline(always)]
    fn below(self, bound: f64) -> Self::Mask {
        self.less(Self::splat(bound))
    }

    #[inline(always)]
    fn above(self, bound: f64) -> Self::Mask {
        Self::splat(bound).less(self)
    }

    /// This value where `mask` holds, and `fallback` elsewhere.
    #[inline(always)]
    fn where_else(self, mask: Self::Mask, fallback: f64) -> Self {
        Self::select(mask, self, Self::splat(fallback))
    }

    #[inline(always)]
    fn recip(self) -> Self {
        Self::splat(1.0) / self
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let mut x = [0.0; LANES];
        self.store(&mut x);
        ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
    }

    /// `c[0] + c[1] x + ...`, with even and odd terms in two chains to halve the latency.
    #[inline(always)]
    fn polynomial<const N: usize>(self, c: [f64; N]) -> Self {
        const { assert!(N >= 2 && N.is_multiple_of(2)) };
        let square = self * self;
        let (mut even, mut odd) = (Self::splat(c[N - 2]), Self::splat(c[N - 1]));
        for step in 2..N / 2 + 1 {
            even = even.mul_add(square, Self::splat(c[N - 2 * step]));
            odd = odd.mul_add(square, Self::splat(c[N - 2 * step + 1]));
        }
        odd.mul_add(self, even)
    }
}
