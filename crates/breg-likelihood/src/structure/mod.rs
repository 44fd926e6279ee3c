//! What the text of a model says about where each parameter stands, before any fit.

mod atypicality;
mod bounded;
mod hint;
mod scale;
mod wave;

pub use atypicality::Atypicality;
pub use hint::{Hint, Opaque, Role, Structure};
pub use scale::Scale;
pub use wave::{Law, Phase, Wave};
