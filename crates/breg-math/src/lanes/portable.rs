//! [`Lanes`] as plain arrays, which are correct on any target. The compiler vectorises what it can.

use super::vector::{EXPONENT_BIAS, FRACTION_BITS, LANES, Lanes, ROUNDER, TWO_TO_52, operators};
use std::ops::{Add, Div, Mul, Sub};

/// Eight doubles in an array, which need no particular instruction set.
#[derive(Clone, Copy)]
pub struct Portable([f64; LANES]);

#[inline(always)]
fn each<T: Copy + Default>(lane: impl Fn(usize) -> T) -> [T; LANES] {
    let mut values = [T::default(); LANES];
    for (i, value) in values.iter_mut().enumerate() {
        *value = lane(i);
    }
    values
}

macro_rules! pairwise {
    ($function:expr, $a:expr, $b:expr) => {
        Portable(each(|i| $function($a.0[i], $b.0[i])))
    };
}

operators! {
    impl for Portable, by pairwise: Add::add, Sub::sub, Mul::mul, Div::div
}

impl Lanes for Portable {
    type Mask = [u64; LANES];

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn load(values: &[f64; LANES]) -> Self {
        Self(*values)
    }

    #[inline(always)]
    fn store(self, values: &mut [f64; LANES]) {
        *values = self.0;
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        // Without the instruction, a fused multiply-add is a slow library call.
        if cfg!(any(target_arch = "aarch64", target_feature = "fma")) {
            Self(each(|i| self.0[i].mul_add(factor.0[i], addend.0[i])))
        } else {
            self * factor + addend
        }
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(each(|i| self.0[i].abs()))
    }

    #[inline(always)]
    fn less(self, other: Self) -> Self::Mask {
        each(|i| u64::from(self.0[i] < other.0[i]).wrapping_neg())
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self::Mask {
        each(|i| u64::from(self.0[i] == other.0[i]).wrapping_neg())
    }

    #[inline(always)]
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self(each(|i| {
            f64::from_bits(yes.0[i].to_bits() & mask[i] | no.0[i].to_bits() & !mask[i])
        }))
    }

    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        mask != [0; LANES]
    }

    #[inline(never)]
    fn shared<T>(routine: impl FnOnce() -> T) -> T {
        routine()
    }

    #[inline(always)]
    fn power_of_two(self) -> Self {
        Self(each(|i| {
            f64::from_bits((self.0[i] + (ROUNDER + EXPONENT_BIAS)).to_bits() << 52)
        }))
    }

    #[inline(always)]
    fn split_normal(self) -> (Self, Self) {
        let significand =
            each(|i| f64::from_bits(self.0[i].to_bits() & FRACTION_BITS | 1f64.to_bits()));
        let biased = each(|i| f64::from_bits(self.0[i].to_bits() >> 52 | TWO_TO_52.to_bits()));
        (
            Self(significand),
            Self(biased) - (TWO_TO_52 + EXPONENT_BIAS),
        )
    }
}
