//! What the text of a model says about where each parameter stands, before any fit.

mod bounded;
mod hint;
mod plainness;
mod scale;
mod wave;

pub use hint::{Anatomy, Hint, Opaque, Role};
pub use plainness::Oddness;
pub use scale::Scale;
pub use wave::{Law, Phase, Wave};
