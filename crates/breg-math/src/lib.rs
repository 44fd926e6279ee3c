//! Vector routines, special functions and distribution functions.
//!
//! Internal to breg: this API may change in any release.
//!
//! A routine is written once against [`Lanes`], and [`vectorised!`] compiles it for each instruction set
//! and picks one at run time.

mod column;
pub mod distributions;
pub mod double_double;
pub mod elementary;
pub mod gamma;
pub mod gamma_lanes;
pub mod incomplete_beta;
mod isa;
mod jet;
pub mod lanes;
mod root;
mod scratch;
pub mod special;
mod staggered;
mod taylor;
mod vectorised;

pub use column::{BLOCK, Column, groups, prefetch_block};
pub use isa::Isa;
pub use jet::Jet;
pub use lanes::{LANES, Lanes};
pub use root::Bracket;
pub use scratch::Scratch;
pub use staggered::Staggered;
pub use taylor::{ORDERS, Taylor};
