//! Internal to breg, with no promise of stability: results as people read them.
//!
//! Each result is a [`View`]: it lays itself out once, and every [`Format`] can write that.
//! The feature `page` adds plots, and the HTML report that holds them.

mod document;
mod effects;
mod equations;
mod formats;
#[cfg(feature = "page")]
mod page;
mod phrases;
mod views;

pub use document::View;
pub use equations::{derivatives_as_latex, derivatives_as_text};
pub use formats::Format;
#[cfg(feature = "page")]
pub use page::Page;
pub use views::{Evaluated, WithModes};
