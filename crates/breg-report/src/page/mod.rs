//! The report: one HTML page that needs no script, font or network.

mod axis;
mod curves;
mod diagnostics;
mod effects;
mod exhibit;
mod histograms;
mod layout;
mod marks;
mod modes;
mod plot;
mod smooths;
mod svg;
mod thinning;

pub use layout::Page;
