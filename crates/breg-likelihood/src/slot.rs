//! The link between a symbol of a predictor and the parameter that it stands for on each row.

use breg_math::BLOCK;
use std::sync::Arc;

/// Which parameter a derivative is taken in.
#[derive(Clone, Debug)]
pub enum Slot {
    Shared(usize),
    /// One for each row, as in a factor. The count of parameters stands for a level fixed at zero.
    PerRow(Arc<Vec<u32>>),
}

impl Slot {
    /// The slot of a random effect. Its value on a row stands after the parameters and their spare
    /// position: `effect` blocks on, plus the row's number modulo a block.
    pub fn of_effect(effect: usize, parameters: usize, rows: usize) -> Slot {
        let first = parameters + 1 + effect * BLOCK;
        Slot::PerRow(Arc::new(
            (0..rows).map(|row| (first + row % BLOCK) as u32).collect(),
        ))
    }

    #[inline(always)]
    pub fn at(&self, row: usize) -> usize {
        match self {
            Slot::Shared(position) => *position,
            Slot::PerRow(positions) => positions[row] as usize,
        }
    }
}
