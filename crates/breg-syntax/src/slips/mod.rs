//! The mistakes that people often make, each with its remedy. These run only once parsing has failed,
//! so a wrong guess costs a hint and never changes what a text means.

mod expression;
mod family;
mod random;
mod statement;

pub use expression::in_expression;
pub use statement::in_statement;
