//! The report: one HTML page that needs no script, font or network.

mod axis;
mod exhibits;
mod layout;
mod plot;

pub use layout::Page;
