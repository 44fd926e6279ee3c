//! How each result is laid out.

mod comparison;
mod evaluation;
mod fit;
mod fit_records;
mod groups;
mod hypothesis;
mod modes;
mod quantity;
mod rows;
mod study;

pub use evaluation::Evaluated;
pub use modes::WithModes;
