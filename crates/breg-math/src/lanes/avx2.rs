//! [`Lanes`] for AVX2, as two 256-bit registers.

use super::vector::{EXPONENT_BIAS, FRACTION_BITS, LANES, Lanes, ROUNDER, TWO_TO_52, operators};
use std::arch::x86_64::*;
use std::marker::PhantomData;
use std::mem::transmute;

/// Vouches that the host has AVX2 and FMA.
///
/// # Safety
/// No code may run with this type as the parameter of an [`Avx2`] on a host that lacks them.
pub unsafe trait HasAvx2: Copy {}

/// Eight doubles in two AVX2 registers. Safe code cannot make one, since it cannot vouch for the
/// host:
///
/// ```compile_fail,E0599
/// use breg_math::lanes::{Avx2, Lanes};
/// Avx2::<()>::splat(1.0);
/// ```
///
/// ```compile_fail,E0200
/// #[derive(Clone, Copy)]
/// struct Anywhere;
/// impl breg_math::lanes::HasAvx2 for Anywhere {}
/// ```
#[derive(Clone, Copy)]
pub struct Avx2<Host>([__m256d; 2], PhantomData<Host>);

macro_rules! halves {
    ($function:expr, $($operand:expr),*) => {{
        // SAFETY: `Host` vouches for the features.
        let halves = unsafe { [$function($($operand.0[0]),*), $function($($operand.0[1]),*)] };
        Avx2::<Host>(halves, PhantomData)
    }};
}

operators! {
    impl<Host: HasAvx2> for Avx2<Host>, by halves:
    _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd, _mm256_div_pd
}

#[target_feature(enable = "avx2")]
#[inline]
fn into_exponent(x: __m256d) -> __m256d {
    _mm256_castsi256_pd(_mm256_slli_epi64::<52>(_mm256_castpd_si256(x)))
}

#[target_feature(enable = "avx2")]
#[inline]
fn out_of_exponent(x: __m256d) -> __m256d {
    _mm256_castsi256_pd(_mm256_srli_epi64::<52>(_mm256_castpd_si256(x)))
}

impl<Host: HasAvx2> Lanes for Avx2<Host> {
    type Mask = Self;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::load(&[value; LANES])
    }

    #[inline(always)]
    fn load(values: &[f64; LANES]) -> Self {
        // SAFETY: both types are eight doubles, and any bits are valid in either.
        let halves = unsafe { transmute::<[f64; LANES], [__m256d; 2]>(*values) };
        Self(halves, PhantomData)
    }

    #[inline(always)]
    fn store(self, values: &mut [f64; LANES]) {
        // SAFETY: as in `load`.
        *values = unsafe { transmute::<[__m256d; 2], [f64; LANES]>(self.0) };
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        halves!(_mm256_fmadd_pd, self, factor, addend)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        let sign = Self::splat(-0.0);
        halves!(_mm256_andnot_pd, sign, self)
    }

    #[inline(always)]
    fn less(self, other: Self) -> Self {
        halves!(_mm256_cmp_pd::<_CMP_LT_OQ>, self, other)
    }

    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        halves!(_mm256_cmp_pd::<_CMP_EQ_OQ>, self, other)
    }

    #[inline(always)]
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        halves!(_mm256_blendv_pd, no, yes, mask)
    }

    #[inline(always)]
    fn any(mask: Self) -> bool {
        // SAFETY: as in `halves!`.
        unsafe { _mm256_movemask_pd(_mm256_or_pd(mask.0[0], mask.0[1])) != 0 }
    }

    #[inline(always)]
    fn power_of_two(self) -> Self {
        let biased = self + (ROUNDER + EXPONENT_BIAS);
        halves!(into_exponent, biased)
    }

    #[inline(always)]
    fn split_normal(self) -> (Self, Self) {
        let fraction_bits = Self::splat(f64::from_bits(FRACTION_BITS));
        let one = Self::splat(1.0);
        // A whole number that is put in the low bits of 2^52 is added to it.
        let large = Self::splat(TWO_TO_52);
        let fraction = halves!(_mm256_and_pd, self, fraction_bits);
        let biased = halves!(out_of_exponent, self);
        (
            halves!(_mm256_or_pd, fraction, one),
            halves!(_mm256_or_pd, biased, large) - (TWO_TO_52 + EXPONENT_BIAS),
        )
    }
}
