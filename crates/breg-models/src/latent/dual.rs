//! Dual numbers, for forward-mode differentiation in one direction.

use std::ops::{Add, Div, Mul, Sub};

/// A value with its derivative along one direction of the parameters.
#[derive(Clone, Copy, Debug, Default)]
pub struct Dual {
    pub value: f64,
    pub slope: f64,
}

impl Dual {
    pub const ONE: Dual = Dual {
        value: 1.0,
        slope: 0.0,
    };

    /// A number that does not depend on the parameters.
    pub fn constant(value: f64) -> Dual {
        Dual { value, slope: 0.0 }
    }

    /// The chain rule, for a function with this `value` and `slope` at `self`.
    pub fn through(self, value: f64, slope: f64) -> Dual {
        Dual {
            value,
            slope: slope * self.slope,
        }
    }

    pub fn sin(self) -> Dual {
        self.through(self.value.sin(), self.value.cos())
    }

    pub fn cos(self) -> Dual {
        self.through(self.value.cos(), -self.value.sin())
    }

    pub fn sqrt(self) -> Dual {
        let root = self.value.sqrt();
        self.through(root, 0.5 / root)
    }
}

impl Add for Dual {
    type Output = Dual;

    fn add(self, other: Dual) -> Dual {
        Dual {
            value: self.value + other.value,
            slope: self.slope + other.slope,
        }
    }
}

impl Sub for Dual {
    type Output = Dual;

    fn sub(self, other: Dual) -> Dual {
        Dual {
            value: self.value - other.value,
            slope: self.slope - other.slope,
        }
    }
}

impl Mul for Dual {
    type Output = Dual;

    fn mul(self, other: Dual) -> Dual {
        Dual {
            value: self.value * other.value,
            slope: self.slope * other.value + self.value * other.slope,
        }
    }
}

impl Div for Dual {
    type Output = Dual;

    fn div(self, other: Dual) -> Dual {
        let value = self.value / other.value;
        Dual {
            value,
            slope: (self.slope - value * other.slope) / other.value,
        }
    }
}
