//! A fitted model, in memory and in a file. The `questions` read it.

mod averages;
mod branch;
mod file;
mod remedies;
mod saved;
mod state;

pub(crate) use branch::align;
pub use state::Fitted;
