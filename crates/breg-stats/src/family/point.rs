//! A family's parameters on one row.

/// The most parameters that a family may have.
pub const MAX_FAMILY_PARAMETERS: usize = 4;

/// One number for each parameter of a family.
pub type PerParameter<T = f64> = [T; MAX_FAMILY_PARAMETERS];

/// A family's parameters on one row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    pub(crate) values: PerParameter,
    pub(crate) complements: PerParameter,
}

impl Point {
    /// The value of a parameter, counted from 0.
    pub fn value(&self, parameter: usize) -> f64 {
        self.values[parameter]
    }

    /// One minus a parameter in [`Domain::Unit`], accurate where its value rounds to 1.
    pub fn complement(&self, parameter: usize) -> f64 {
        self.complements[parameter]
    }
}
