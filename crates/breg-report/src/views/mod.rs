//! How each result is laid out.

mod comparison;
mod effects;
mod evaluation;
mod fit;
mod fit_records;
mod groups;
mod hypothesis;
mod inverses;
mod modes;
mod quantity;
mod rows;
mod study;
mod study_answers;

pub use evaluation::Evaluated;
pub use modes::WithModes;
