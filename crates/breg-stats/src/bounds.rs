//! The values that a model allows a parameter.

/// Either end may be infinite. An estimate may rest on a closed one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: f64,
    pub high: f64,
    pub closed: [bool; 2],
}

impl Bounds {
    pub fn contains(self, value: f64) -> bool {
        (self.low < value && value < self.high) || self.has_end_at(value)
    }

    /// Whether `value` is a closed end.
    pub fn has_end_at(self, value: f64) -> bool {
        (self.closed[0] && value == self.low) || (self.closed[1] && value == self.high)
    }
}
