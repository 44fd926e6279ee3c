//! A reparameterisation of a model, in which some functions ψ of its parameters θ are parameters
//! themselves.
//!
//! Each ψ takes the position of one of the θ, its *pivot*, and the other parameters stay as they
//! are. The new parameters are called φ. To evaluate the likelihood at some φ, the pivots are
//! solved for. Profiles, tests and adjusted likelihood ratios of the pivots' positions are then
//! those of the functions.

mod as_likelihood;
mod map;
mod objective;
mod pivot;
mod search;

pub use as_likelihood::Rewritten;
