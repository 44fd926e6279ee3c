//! What least squares fits a predictor to.

/// What a predictor should equal on one row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub value: f64,
    pub weight: f64,
}
