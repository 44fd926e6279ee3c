//! The shipped families, and those that a model writes.

mod brute_force;
mod refusals;
mod separation;
mod shipped;
mod written;
