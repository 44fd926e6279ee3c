//! The link between a symbol of a predictor and the parameter that it stands for on each row.

use breg_math::BLOCK;
use std::sync::Arc;

/// Which parameter a derivative is taken in.
#[derive(Clone, Debug)]
pub enum Slot {
    /// The position of a parameter that every row shares.
    Shared(usize),
    /// A position for each row, as in a factor. The spare position, one past the last parameter, stands for a
    /// level that is fixed at zero.
    PerRow(Arc<Vec<u32>>),
}

impl Slot {
    /// The slot of a random effect. Its values are stored after the parameters and their spare position, one
    /// block of rows for each effect. A row's place in that block is its number modulo the block's length.
    pub fn of_effect(effect: usize, parameters: usize, rows: usize) -> Slot {
        let first = parameters + 1 + effect * BLOCK;
        Slot::PerRow(Arc::new(
            (0..rows).map(|row| (first + row % BLOCK) as u32).collect(),
        ))
    }

    /// The position of the parameter on this row.
    #[inline(always)]
    pub fn at(&self, row: usize) -> usize {
        match self {
            Slot::Shared(position) => *position,
            Slot::PerRow(positions) => positions[row] as usize,
        }
    }
}
