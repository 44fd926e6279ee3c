//! Two 256-bit registers.

use super::{FRACTION_BITS, LANES, Lanes, ROUNDER, TWO_TO_52};
use std::arch::x86_64::*;

#[derive(Clone, Copy)]
pub struct Avx2([__m256d; 2]);

macro_rules! halves {
    ($function:expr, $($operand:expr),*) => {
        // SAFETY: only `vectorised!` names this type, and only after it has detected AVX2 and FMA.
        unsafe { Avx2([$function($($operand.0[0]),*), $function($($operand.0[1]),*)]) }
    };
}

operators!(Avx2, halves, Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);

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

impl Lanes for Avx2 {
    type Mask = Self;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self::load(&[value; LANES])
    }

    #[inline(always)]
    fn load(values: &[f64; LANES]) -> Self {
        // SAFETY: both types are eight doubles, and any bits are valid in either.
        unsafe { std::mem::transmute::<[f64; LANES], Self>(*values) }
    }

    #[inline(always)]
    fn store(self, values: &mut [f64; LANES]) {
        // SAFETY: as in `load`.
        *values = unsafe { std::mem::transmute::<Self, [f64; LANES]>(self) };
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
        let biased = self + (ROUNDER + 1023.0);
        halves!(into_exponent, biased)
    }

    #[inline(always)]
    fn split_normal(self) -> (Self, Self) {
        let fraction_bits = Self::splat(f64::from_bits(FRACTION_BITS));
        let (one, large) = (Self::splat(1.0), Self::splat(TWO_TO_52));
        let fraction = halves!(_mm256_and_pd, self, fraction_bits);
        let biased = halves!(out_of_exponent, self);
        (
            halves!(_mm256_or_pd, fraction, one),
            halves!(_mm256_or_pd, biased, large) - (TWO_TO_52 + 1023.0),
        )
    }
}
