//! Hints for the mistakes that people often make, each with its remedy. They run only once parsing
//! has failed, so a wrong guess gives a poor hint but never changes what a text means.

mod expression;
mod family;
mod random;
mod statement;

pub use expression::in_expression;
pub use statement::in_statement;
