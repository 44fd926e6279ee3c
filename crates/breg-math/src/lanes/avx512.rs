//! [`Lanes`] for AVX-512, as one 512-bit register.

use super::vector::{LANES, Lanes, operators};
use std::arch::x86_64::*;
use std::marker::PhantomData;
use std::mem::transmute;

/// Vouches that the host has AVX-512 F and DQ.
///
/// # Safety
/// No code may run with this type as the parameter of an [`Avx512`] on a host that lacks them.
pub unsafe trait HasAvx512: Copy {}

/// Eight doubles in one AVX-512 register. Safe code cannot make one, since it cannot vouch for the
/// host:
///
/// ```compile_fail,E0599
/// use breg_math::lanes::{Avx512, Lanes};
/// Avx512::<()>::splat(1.0);
/// ```
///
/// ```compile_fail,E0200
/// #[derive(Clone, Copy)]
/// struct Anywhere;
/// impl breg_math::lanes::HasAvx512 for Anywhere {}
/// ```
#[derive(Clone, Copy)]
pub struct Avx512<Host>(__m512d, PhantomData<Host>);

macro_rules! call {
    ($function:expr, $($operand:expr),*) => {
        // SAFETY: this is used only where `Host` vouches for the features.
        unsafe { $function($($operand),*) }
    };
}

macro_rules! whole {
    ($function:expr, $($operand:expr),*) => {
        Avx512::<Host>(call!($function, $($operand.0),*), PhantomData)
    };
}

operators! {
    impl<Host: HasAvx512> for Avx512<Host>, by whole:
    _mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd, _mm512_div_pd
}

/// Lane i plus lane i + 4: four sums of `a`, then four of `b`.
#[inline(always)]
fn add_halves<Host: HasAvx512>(a: Avx512<Host>, b: Avx512<Host>) -> Avx512<Host> {
    whole!(_mm512_shuffle_f64x2::<0b01_00_01_00>, a, b)
        + whole!(_mm512_shuffle_f64x2::<0b11_10_11_10>, a, b)
}

/// The even pairs of lanes of `a` and then of `b`, and the same of their odd pairs.
#[inline(always)]
fn deinterleave_pairs<Host: HasAvx512>(a: Avx512<Host>, b: Avx512<Host>) -> [Avx512<Host>; 2] {
    [
        whole!(_mm512_shuffle_f64x2::<0b10_00_10_00>, a, b),
        whole!(_mm512_shuffle_f64x2::<0b11_01_11_01>, a, b),
    ]
}

/// Lane i plus lane i + 2 within each half: four sums of `a`, then four of `b`.
#[inline(always)]
fn add_pairs<Host: HasAvx512>(a: Avx512<Host>, b: Avx512<Host>) -> Avx512<Host> {
    let [even, odd] = deinterleave_pairs(a, b);
    even + odd
}

/// Pair j of vector i becomes pair i of vector j.
#[inline(always)]
fn transpose_pairs<Host: HasAvx512>([a, b, c, d]: [Avx512<Host>; 4]) -> [Avx512<Host>; 4] {
    let [even_ab, odd_ab] = deinterleave_pairs(a, b);
    let [even_cd, odd_cd] = deinterleave_pairs(c, d);
    let [first, third] = deinterleave_pairs(even_ab, even_cd);
    let [second, fourth] = deinterleave_pairs(odd_ab, odd_cd);
    [first, second, third, fourth]
}

impl<Host: HasAvx512> Lanes for Avx512<Host> {
    type Mask = __mmask8;
    const HAS_SPARE_REGISTERS: bool = true;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(call!(_mm512_set1_pd, value), PhantomData)
    }

    #[inline(always)]
    fn load(values: &[f64; LANES]) -> Self {
        // SAFETY: both types are eight doubles, and any bits are valid in either.
        let register = unsafe { transmute::<[f64; LANES], __m512d>(*values) };
        Self(register, PhantomData)
    }

    #[inline(always)]
    fn store(self, values: &mut [f64; LANES]) {
        // SAFETY: as in `load`.
        *values = unsafe { transmute::<__m512d, [f64; LANES]>(self.0) };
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
        Self(call!(_mm512_mask_blend_pd, mask, no.0, yes.0), PhantomData)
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
    fn sums([a, b, c, d, e, f, g, h]: [Self; LANES]) -> Self {
        // Each round adds the halves of two vectors' partial sums, and packs both into one.
        let even = add_pairs(add_halves(a, c), add_halves(e, g));
        let odd = add_pairs(add_halves(b, d), add_halves(f, h));
        whole!(_mm512_unpacklo_pd, even, odd) + whole!(_mm512_unpackhi_pd, even, odd)
    }

    #[inline(always)]
    fn transpose(vectors: [Self; LANES]) -> [Self; LANES] {
        let mut even = [vectors[0]; 4];
        let mut odd = even;
        for (k, &[a, b]) in vectors.as_chunks().0.iter().enumerate() {
            even[k] = whole!(_mm512_unpacklo_pd, a, b);
            odd[k] = whole!(_mm512_unpackhi_pd, a, b);
        }
        let [a, c, e, g] = transpose_pairs(even);
        let [b, d, f, h] = transpose_pairs(odd);
        [a, b, c, d, e, f, g, h]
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
