//! Expressions as a person would write them.
//!
//! The printer gathers each product into one fraction and puts signs in front. A [`Notation`] spells the parts.

mod display;
mod fraction;
mod latex;
mod mathml;
mod naming;
mod notation;
mod printer;
mod text;

pub use latex::{Latex, escape_latex};
pub use mathml::{MathMl, escape_markup};
pub use notation::{Leaf, Notation};
pub use printer::Printer;
pub use text::Text;
