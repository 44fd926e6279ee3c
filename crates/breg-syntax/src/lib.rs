//! The parser of breg's model language. This crate is internal to breg and makes no promise of stability.
//!
//! It knows the shape of the language (`grammars/breg.ebnf`), but no link or family by name, and no function
//! but `average`, `censored` and `truncated`, whose arguments may have names, and `solve` and `integral`, which take an interval.
//!
//! ```
//! let tree = breg_syntax::parse_model("y ~ beta(mu, phi)\nlogit(mu) = a + b*x\nparam a, b").unwrap();
//! assert_eq!(tree.statements.len(), 3);
//!
//! let errors = breg_syntax::parse_model("mu = 2x").unwrap_err();
//! assert_eq!(errors[0].help.as_deref(), Some("write `2*x` to multiply"));
//! ```

mod context;
mod cursor;
mod error;
mod explain;
mod expression;
mod family;
pub mod foreign;
pub mod formula;
mod function;
mod hints;
mod layout;
mod lexer;
mod lexical_errors;
pub mod limits;
mod parse;
mod pieces;
mod quote;
mod smooth;
mod statement;
mod token;
mod tree;

pub use error::SyntaxError;
pub use lexer::on_one_line;
pub use parse::{parse_expression, parse_expressions, parse_model};
pub use quote::{quote_name, quote_text};
pub use tree::*;
