//! A fitted model, in memory and in a file. The `questions` read it.

mod averages;
mod file;
mod saved;
mod state;

pub use state::Fitted;
