//! The likelihood of independent rows, whose family's parameters follow predictors through links.
//!
//! A *pass* visits every row once, a block of rows at a time. On a row of weight w, each parameter λ_a of the
//! family is the inverse link of a predictor η_a, whose gradient in the model's parameters is J_a and whose
//! Hessian is H_a. The family gives the score u_a and the expected information I_ab. The *excess* is the
//! observed information less the expected.
//!
//! | Module | Job |
//! |---|---|
//! | `block`, `thirds` | From the parameters to the family's derivatives on a block, and back through the links |
//! | `passes`, `outer`, `products` | Add a block to the score, the information and the bias adjustment |
//! | `median`, `cross` | Add a block to the terms of median bias reduction and of Skovgaard's r* |
//! | `qr` | A square root of the information, where that is ill-conditioned |
//! | `engine`, `interleaved` | Whole passes, on one sample or on several at once |
//! | `start` | Start values |
//! | `rows`, `fitted`, `row_covariance` | Each row's fitted values, with their bias and covariance |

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

pub(crate) use block::{Block, StoredBlock};
pub(crate) use engine::{Engine, blocks};
pub use model::Regression;
pub(crate) use outer::add_information;
pub(crate) use row_covariance::RowCovariance;
pub use rows::Stage;
