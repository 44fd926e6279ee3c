//! The limits at which a family becomes a simpler one.

/// One limit of a family.
#[derive(Clone)]
pub(crate) struct FamilyLimit {
    /// The index of the parameter among the family's.
    pub parameter: usize,
    pub value: f64,
    /// 1 for the upper end of the parameter's range, and −1 for the lower.
    pub side: f64,
    /// The name of the family at this limit, such as "the Poisson".
    pub simpler: String,
}

impl FamilyLimit {
    pub fn at_zero(parameter: usize, simpler: &str) -> FamilyLimit {
        FamilyLimit {
            parameter,
            value: 0.0,
            side: -1.0,
            simpler: simpler.into(),
        }
    }
}
