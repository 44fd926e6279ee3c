//! The parts of a model with random effects.

use super::arrangement::Arrangement;
use super::effects::RandomEffects;
use crate::Regression;

#[derive(Clone, Copy)]
pub struct Mixed<'a> {
    /// With every effect at 0, on the rows in their given order, which is that of every sample.
    pub typical: Regression<'a>,
    /// With its effects, on the rows in the arrangement's order.
    pub varying: Regression<'a>,
    pub effects: &'a RandomEffects,
    pub arrangement: &'a Arrangement,
    /// For each effect. `None` adds nodes until the answer settles, if there is one grouping.
    pub nodes: Option<usize>,
}
