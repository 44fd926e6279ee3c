//! What the search for a maximum can learn from the formula: which parameters are linear, which are
//! frequencies, phases or thresholds, and at what size each starts to matter.

mod curves;
mod sizes;
mod surrogate;
mod switches;
mod tape;
mod waves;

pub(crate) use curves::CurveStructure;
