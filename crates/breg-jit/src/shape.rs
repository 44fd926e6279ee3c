//! What a kernel reads.

use breg_symbolic::Op;

/// The inputs that expressions may mention.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub columns: usize,
    pub slots: usize,
    /// The parameter slots whose value differs from row to row, as `b[col]` does. They ascend.
    pub per_row: Vec<usize>,
}

impl Shape {
    /// The data's columns, and then one for each slot that differs by row.
    pub(crate) fn inputs(&self) -> usize {
        self.columns + self.per_row.len()
    }

    /// The leaf that a kernel reads for a parameter slot.
    pub(crate) fn leaf(&self, slot: usize) -> Op {
        match self.per_row.iter().position(|&other| other == slot) {
            Some(place) => Op::Column(self.columns + place),
            None => Op::Parameter(slot),
        }
    }
}
