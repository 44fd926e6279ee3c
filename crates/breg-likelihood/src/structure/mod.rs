//! What the formula of a model says about the role and the scale of each parameter, before any fit.

mod atypicality;
mod bounded;
mod hint;
mod scale;
mod wave;

pub use atypicality::Atypicality;
pub use hint::{Hint, Opaque, Role, Structure};
pub use scale::Scale;
pub use wave::{Law, Phase, Wave};
