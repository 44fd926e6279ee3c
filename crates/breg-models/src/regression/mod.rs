//! The likelihood of independent rows, whose family's parameters follow predictors through links.
//!
//! A `block` takes rows from parameters to the family's terms, `passes`, `median` and `cross` add
//! those up, and the `engine` makes whole passes. `interleaved` makes them on several samples at
//! once. `start` proposes start values, and `rows` answers questions row by row.

mod as_likelihood;
mod block;
mod cross;
mod engine;
mod fitted;
mod interleaved;
mod median;
mod model;
mod outer;
mod passes;
mod products;
mod qr;
mod row_covariance;
mod rows;
mod start;
mod thirds;

pub(crate) use block::Block;
pub(crate) use engine::{Engine, blocks};
pub use model::Regression;
pub(crate) use outer::add_information;
pub(crate) use row_covariance::RowCovariance;
pub use rows::Stage;
