//! Second-order forward differentiation in the two shapes of a beta distribution.

use crate::Lanes;
use std::ops::{Add, Mul, Sub};

/// A function of a and b, with its first and second derivatives.
#[derive(Clone, Copy)]
pub struct Jet<V> {
    pub value: V,
    pub a: V,
    pub b: V,
    pub aa: V,
    pub ab: V,
    pub bb: V,
}

impl<V: Lanes> Jet<V> {
    /// A linear function, with this `value` and the first derivatives `a` and `b`.
    #[inline(always)]
    pub(crate) fn linear(value: V, a: V, b: V) -> Self {
        let zero = V::splat(0.0);
        Jet {
            value,
            a,
            b,
            aa: zero,
            ab: zero,
            bb: zero,
        }
    }

    /// The composition f(self), given f, f′ and f″ at this jet's value: (f∘g)″ = f′ g″ + f″ g′ g′.
    #[inline(always)]
    pub(crate) fn compose(self, value: V, derivative: V, second_derivative: V) -> Self {
        let second_times_a = second_derivative * self.a;
        Jet {
            value,
            a: derivative * self.a,
            b: derivative * self.b,
            aa: derivative.mul_add(self.aa, second_times_a * self.a),
            ab: derivative.mul_add(self.ab, second_times_a * self.b),
            bb: derivative.mul_add(self.bb, second_derivative * self.b * self.b),
        }
    }

    #[inline(always)]
    pub(crate) fn recip(self) -> Self {
        V::shared(
            #[inline(always)]
            || {
                let r = self.value.recip();
                let square = r * r;
                self.compose(r, -square, square * r * 2.0)
            },
        )
    }

    #[inline(always)]
    pub(crate) fn plus(self, constant: V) -> Self {
        Jet {
            value: self.value + constant,
            ..self
        }
    }

    #[inline(always)]
    pub(crate) fn times(self, constant: V) -> Self {
        Jet {
            value: self.value * constant,
            a: self.a * constant,
            b: self.b * constant,
            aa: self.aa * constant,
            ab: self.ab * constant,
            bb: self.bb * constant,
        }
    }

    /// The sum of the absolute values of the function and its derivatives.
    #[inline(always)]
    pub(crate) fn size(self) -> V {
        self.value.abs()
            + self.a.abs()
            + self.b.abs()
            + self.aa.abs()
            + self.ab.abs()
            + self.bb.abs()
    }
}

impl<V: Lanes> Add for Jet<V> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Jet {
            value: self.value + other.value,
            a: self.a + other.a,
            b: self.b + other.b,
            aa: self.aa + other.aa,
            ab: self.ab + other.ab,
            bb: self.bb + other.bb,
        }
    }
}

impl<V: Lanes> Sub for Jet<V> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.add(other.times(V::splat(-1.0)))
    }
}

impl<V: Lanes> Mul for Jet<V> {
    type Output = Self;

    /// (fg)_ab = f g_ab + f_ab g + f_a g_b + f_b g_a
    #[inline(always)]
    fn mul(self, g: Self) -> Self {
        V::shared(
            #[inline(always)]
            || {
                let f = self;
                Jet {
                    value: f.value * g.value,
                    a: f.value.mul_add(g.a, f.a * g.value),
                    b: f.value.mul_add(g.b, f.b * g.value),
                    aa: f
                        .value
                        .mul_add(g.aa, f.aa.mul_add(g.value, f.a * g.a * 2.0)),
                    ab: f
                        .value
                        .mul_add(g.ab, f.ab.mul_add(g.value, f.a.mul_add(g.b, f.b * g.a))),
                    bb: f
                        .value
                        .mul_add(g.bb, f.bb.mul_add(g.value, f.b * g.b * 2.0)),
                }
            },
        )
    }
}
