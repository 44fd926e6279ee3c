//! Third-order forward differentiation in two variables.

use std::ops::{Add, Mul, Sub};

/// The orders in the two variables of each derivative up to the third.
#[rustfmt::skip]
pub const ORDERS: [[u8; 2]; 10] = [
    [0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2], [3, 0], [2, 1], [1, 2], [0, 3],
];

/// A function's value and its derivatives, as [`ORDERS`] lists them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Taylor(pub [f64; 10]);

impl Taylor {
    pub const UNDEFINED: Taylor = Taylor([f64::NAN; 10]);

    /// A linear function with this value and these first derivatives.
    pub(crate) fn linear(value: f64, first: f64, second: f64) -> Taylor {
        let mut terms = [0.0; 10];
        terms[..3].copy_from_slice(&[value, first, second]);
        Taylor(terms)
    }

    pub fn value(&self) -> f64 {
        self.0[0]
    }

    /// The derivative of these orders, or NaN if they add up to more than 3.
    pub fn derivative(&self, orders: [u8; 2]) -> f64 {
        let position = ORDERS.iter().position(|&own| own == orders);
        position.map_or(f64::NAN, |position| self.0[position])
    }

    pub(crate) fn with_value(mut self, value: f64) -> Taylor {
        self.0[0] = value;
        self
    }

    pub(crate) fn plus(self, constant: f64) -> Taylor {
        self.with_value(self.value() + constant)
    }

    pub(crate) fn times(self, constant: f64) -> Taylor {
        Taylor(self.0.map(|term| term * constant))
    }

    /// The same function with its variables exchanged.
    pub(crate) fn transposed(self) -> Taylor {
        Taylor([0, 2, 1, 5, 4, 3, 9, 8, 7, 6].map(|position| self.0[position]))
    }

    /// f(self), from f and its first three derivatives at this value, by Faà di Bruno's formula.
    pub(crate) fn compose(self, [value, first, second, third]: [f64; 4]) -> Taylor {
        let [_, a, b, aa, ab, bb, aaa, aab, abb, bbb] = self.0;
        Taylor([
            value,
            first * a,
            first * b,
            first * aa + second * a * a,
            first * ab + second * a * b,
            first * bb + second * b * b,
            first * aaa + 3.0 * second * a * aa + third * a * a * a,
            first * aab + second * (2.0 * a * ab + b * aa) + third * a * a * b,
            first * abb + second * (2.0 * b * ab + a * bb) + third * a * b * b,
            first * bbb + 3.0 * second * b * bb + third * b * b * b,
        ])
    }

    /// The function divided by its value, whose powers cannot overflow.
    fn relative(self) -> Taylor {
        self.times(self.value().recip())
    }

    pub(crate) fn recip(self) -> Taylor {
        self.relative()
            .compose([1.0, -1.0, 2.0, -6.0])
            .times(self.value().recip())
    }

    pub(crate) fn ln(self) -> Taylor {
        self.relative().compose([self.value().ln(), 1.0, -1.0, 2.0])
    }

    /// log(1 − exp(self)), whose `value` is known more accurately than it could be computed here.
    pub(crate) fn log_complement(self, value: f64) -> Taylor {
        let first = -(self.value() - value).exp();
        let second = first * (1.0 - first);
        self.compose([value, first, second, second * (1.0 - 2.0 * first)])
    }

    /// Whether adding this to `sum` would change none of its terms.
    pub(crate) fn is_negligible_beside(self, sum: Taylor) -> bool {
        let mut pairs = self.0.into_iter().zip(sum.0);
        !pairs.any(|(own, total)| own.abs() > 0.1 * f64::EPSILON * total.abs())
    }
}

impl Add for Taylor {
    type Output = Taylor;

    fn add(self, other: Taylor) -> Taylor {
        Taylor(std::array::from_fn(|k| self.0[k] + other.0[k]))
    }
}

impl Sub for Taylor {
    type Output = Taylor;

    fn sub(self, other: Taylor) -> Taylor {
        self + other.times(-1.0)
    }
}

impl Mul for Taylor {
    type Output = Taylor;

    /// Leibniz's rule.
    fn mul(self, other: Taylor) -> Taylor {
        let (f, g) = (self.0, other.0);
        let both = |i: usize, j: usize| f[i] * g[j] + f[j] * g[i];
        Taylor([
            f[0] * g[0],
            both(0, 1),
            both(0, 2),
            both(0, 3) + both(1, 1),
            both(0, 4) + both(1, 2),
            both(0, 5) + both(2, 2),
            both(0, 6) + 3.0 * both(1, 3),
            both(0, 7) + 2.0 * both(1, 4) + both(2, 3),
            both(0, 8) + 2.0 * both(2, 4) + both(1, 5),
            both(0, 9) + 3.0 * both(2, 5),
        ])
    }
}
