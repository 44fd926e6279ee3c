//! Models: `statements` checks their parts, `definition` gives them meaning, and `parsed` compiles
//! them. They come from text, from `files`, or from an R `formula`.

mod definition;
pub(crate) mod family;
mod files;
mod formula;
mod model_frame;
mod parsed;
mod statements;
mod written_links;

pub(crate) use definition::{Definition, Predictor, Written};
pub use formula::Formula;
pub use parsed::Model;
