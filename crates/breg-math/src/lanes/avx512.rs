//! One 512-bit register.

use super::{LANES, Lanes};
use std::arch::x86_64::*;

#[derive(Clone, Copy)]
pub struct Avx512(__m512d);

macro_rules! call {
    ($function:expr, $($operand:expr),*) => {
        // SAFETY: only `vectorised!` names this type, and only after it has detected AVX-512 F and DQ.
        unsafe { $function($($operand),*) }
    };
}

macro_rules! whole {
    ($function:expr, $($operand:expr),*) => {
        Avx512(call!($function, $($operand.0),*))
    };
}

operators!(Avx512, whole, Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

impl Lanes for Avx512 {
    type Mask = __mmask8;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(call!(_mm512_set1_pd, value))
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
        whole!(_mm512_fmadd_pd, self, factor, addend)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        whole!(_mm512_abs_pd, self)
    }

    #[inline(always)]
    fn less(self, other: Self) -> __mmask8 {
        call!(_mm512_cmp_pd_mask::<_CMP_LT_OQ>, self.0, other.0)
    }

    #[inline(always)]
    fn equals(self, other: Self) -> __mmask8 {
        call!(_mm512_cmp_pd_mask::<_CMP_EQ_OQ>, self.0, other.0)
    }

    #[inline(always)]
    fn select(mask: __mmask8, yes: Self, no: Self) -> Self {
        Self(call!(_mm512_mask_blend_pd, mask, no.0, yes.0))
    }

    #[inline(always)]
    fn any(mask: __mmask8) -> bool {
        mask != 0
    }

    #[inline(always)]
    fn power_of_two(self) -> Self {
        Self::splat(1.0).scale(self)
    }

    #[inline(always)]
    fn split_normal(self) -> (Self, Self) {
        self.split()
    }

    #[inline(always)]
    fn scale(self, power: Self) -> Self {
        whole!(_mm512_scalef_pd, self, power)
    }

    #[inline(always)]
    fn split(self) -> (Self, Self) {
        let significand = whole!(
            _mm512_getmant_pd::<_MM_MANT_NORM_1_2, _MM_MANT_SIGN_ZERO>,
            self
        );
        (significand, whole!(_mm512_getexp_pd, self))
    }
}
