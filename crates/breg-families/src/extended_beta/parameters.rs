//! The family's parameters, and what depends on μ and φ alone.

use breg_math::incomplete_beta::log_normaliser;
use breg_math::{Jet, Lanes};

pub(super) const MEAN: usize = 0;
pub(super) const PRECISION: usize = 1;
pub(super) const EXCEEDANCE: usize = 2;
/// The indices of the shapes a and b, which stand in the places of μ and φ until the chain rule is
/// applied.
pub(super) const A: usize = 0;
pub(super) const B: usize = 1;
pub(super) const PARAMETERS: usize = 3;
pub(super) const PAIRS: usize = PARAMETERS * (PARAMETERS + 1) / 2;

/// The log-density's rounding error is about φ/1e16, so past this it counts as undefined.
const MAX_PRECISION: f64 = 1e13;
/// While the shapes and ν lie between these, their reciprocals can be cubed.
const SMALLEST: f64 = 1e-100;
const LARGEST: f64 = 1e100;

/// The beta's mean μ and precision φ, and the mean exceedance ν.
#[derive(Clone, Copy)]
pub(super) struct Parameters<V> {
    pub mu: V,
    /// 1 − μ
    pub complement: V,
    pub phi: V,
    pub nu: V,
}

impl Parameters<f64> {
    #[inline(always)]
    pub(super) fn splat<V: Lanes>(self) -> Parameters<V> {
        Parameters {
            mu: V::splat(self.mu),
            complement: V::splat(self.complement),
            phi: V::splat(self.phi),
            nu: V::splat(self.nu),
        }
    }
}

/// The beta's shapes a = μφ and b = (1 − μ)φ, with its normalising constant.
pub(super) struct Shapes<V> {
    pub a: V,
    pub b: V,
    /// −log B(a, b), which is NaN where any parameter is out of range.
    pub normaliser: Jet<V>,
}

impl<V: Lanes> Shapes<V> {
    #[inline(always)]
    pub(super) fn new(at: &Parameters<V>) -> Self {
        let a = at.mu * at.phi;
        let b = at.complement * at.phi;
        let mut normaliser = log_normaliser(a, b);
        for holds in [
            at.phi.above(0.0),
            a.above(SMALLEST),
            b.above(SMALLEST),
            at.phi.below(MAX_PRECISION),
            at.nu.above(SMALLEST),
            at.nu.below(LARGEST),
        ] {
            normaliser.value = normaliser.value.where_else(holds, f64::NAN);
        }
        Shapes { a, b, normaliser }
    }
}
