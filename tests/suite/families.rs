//! The shipped families, and those that a model writes.

mod brute_force;
mod closed_ends;
mod large_counts;
mod limits;
mod no_trials;
mod recording;
mod refusals;
mod separation;
mod shipped;
mod written;
