//! [`Lanes`] for 64-bit Arm, as four 128-bit NEON registers.

use super::vector::{EXPONENT_BIAS, FRACTION_BITS, LANES, Lanes, ROUNDER, TWO_TO_52, operators};
use std::arch::aarch64::*;
use std::mem::transmute;

// The whole program is compiled for NEON, so this type needs no witness that the host has it.
const _: () = assert!(cfg!(target_feature = "neon"));

/// Eight doubles in four NEON registers.
#[derive(Clone, Copy)]
pub struct Neon([float64x2_t; 4]);

/// The outcome of a comparison: all ones in each lane where it holds, and zero elsewhere.
#[derive(Clone, Copy)]
pub struct NeonMask([uint64x2_t; 4]);

/// Applies an instruction to each of the four registers of its operands.
macro_rules! quarters {
    ($function:expr, $($operand:expr),*) => {
        // SAFETY: the instruction needs only NEON, which is asserted above.
        unsafe {
            [
                $function($($operand.0[0]),*),
                $function($($operand.0[1]),*),
                $function($($operand.0[2]),*),
                $function($($operand.0[3]),*),
            ]
        }
    };
}

macro_rules! arithmetic {
    ($function:expr, $($operand:expr),*) => {
        Neon(quarters!($function, $($operand),*))
    };
}

operators! {
    impl for Neon, by arithmetic: vaddq_f64, vsubq_f64, vmulq_f64, vdivq_f64
}

#[target_feature(enable = "neon")]
#[inline]
fn into_exponent(x: float64x2_t) -> float64x2_t {
    vreinterpretq_f64_u64(vshlq_n_u64::<52>(vreinterpretq_u64_f64(x)))
}

/// The fraction of `x` with the exponent of 1.
#[target_feature(enable = "neon")]
#[inline]
fn significand(x: float64x2_t) -> float64x2_t {
    vbslq_f64(vdupq_n_u64(FRACTION_BITS), x, vdupq_n_f64(1.0))
}

/// 2^52 plus the stored exponent of `x`. A whole number that is put in the low bits of 2^52 is added to it.
#[target_feature(enable = "neon")]
#[inline]
fn offset_exponent(x: float64x2_t) -> float64x2_t {
    let biased = vshrq_n_u64::<52>(vreinterpretq_u64_f64(x));
    vreinterpretq_f64_u64(vorrq_u64(biased, vdupq_n_u64(TWO_TO_52.to_bits())))
}

impl Lanes for Neon {
    type Mask = NeonMask;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::load(&[value; LANES])
    }

    #[inline(always)]
    fn load(values: &[f64; LANES]) -> Self {
        // SAFETY: both types are eight doubles, and any bits are valid in either.
        Self(unsafe { transmute::<[f64; LANES], [float64x2_t; 4]>(*values) })
    }

    #[inline(always)]
    fn store(self, values: &mut [f64; LANES]) {
        // SAFETY: as in `load`.
        *values = unsafe { transmute::<[float64x2_t; 4], [f64; LANES]>(self.0) };
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        arithmetic!(vfmaq_f64, addend, self, factor)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        arithmetic!(vabsq_f64, self)
    }

    #[inline(always)]
    fn less(self, other: Self) -> NeonMask {
        NeonMask(quarters!(vcltq_f64, self, other))
    }

    #[inline(always)]
    fn equals(self, other: Self) -> NeonMask {
        NeonMask(quarters!(vceqq_f64, self, other))
    }

    #[inline(always)]
    fn select(mask: NeonMask, yes: Self, no: Self) -> Self {
        arithmetic!(vbslq_f64, mask, yes, no)
    }

    #[inline(always)]
    fn any(NeonMask([a, b, c, d]): NeonMask) -> bool {
        // SAFETY: as in `quarters!`.
        unsafe {
            let either = vorrq_u64(vorrq_u64(a, b), vorrq_u64(c, d));
            vmaxvq_u32(vreinterpretq_u32_u64(either)) != 0
        }
    }

    // Each operation is four instructions, so a copy at every use would make the code very long.
    #[inline(never)]
    fn shared<T>(routine: impl FnOnce() -> T) -> T {
        routine()
    }

    #[inline(always)]
    fn power_of_two(self) -> Self {
        let biased = self + (ROUNDER + EXPONENT_BIAS);
        arithmetic!(into_exponent, biased)
    }

    #[inline(always)]
    fn split_normal(self) -> (Self, Self) {
        (
            arithmetic!(significand, self),
            arithmetic!(offset_exponent, self) - (TWO_TO_52 + EXPONENT_BIAS),
        )
    }
}
