//! A model rewritten with some functions ψ of its parameters θ as parameters themselves.
//!
//! Each ψ takes the position of one *pivot*, which is then solved for. Profiles, tests and adjusted
//! likelihood ratios of those positions are then those of the functions.

mod as_likelihood;
mod map;
mod objective;
mod pivot;
mod search;

pub use as_likelihood::Rewritten;
