//! A hash-consed expression graph with derivatives, simplification and printing.
//!
//! Internal to breg: this API may change in any release.

mod build;
pub mod call;
mod chain;
mod derivatives;
mod differentiate;
mod evaluate;
mod extended;
mod functions;
mod graph;
mod interval;
mod op;
pub mod print;
pub mod simplify;
mod stabilise;

pub use derivatives::{Depth, Derivatives, Entry, MAX_NODES, TooLarge};
pub use egg::Id;
pub use evaluate::Expressions;
pub use extended::{ExtendedFloat, MODERATE, is_beyond, is_extreme};
pub use functions::Unary;
pub use graph::{Graph, Node, Uses};
pub use op::{Binary, Op, Operation, Special};
pub use stabilise::stabilise;
