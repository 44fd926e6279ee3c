//! Plain data. All but the figures serialise as the command line's JSON.

mod answers;
mod effects;
mod failure;
mod figures;
mod fit;
mod groups;
mod hosts;
mod inverses;
mod named;
mod random;
mod smooths;
mod study;

pub use answers::*;
pub use effects::*;
pub use failure::*;
pub use figures::*;
pub use fit::*;
pub use groups::*;
pub use hosts::*;
pub use inverses::*;
pub use named::*;
pub use random::*;
pub use smooths::*;
pub use study::*;
