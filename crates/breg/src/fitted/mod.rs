//! A fitted model, in memory and in a file. The `questions` read it.

mod averages;
mod branch;
mod expanded;
mod file;
mod remedies;
mod restore;
mod saved;
mod splines;
mod state;

pub(crate) use branch::align;
pub use state::Fitted;
