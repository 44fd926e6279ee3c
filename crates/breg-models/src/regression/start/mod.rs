//! Start values for a regression.
//!
//! The predictor of the `mean` is fitted to the linked response by `least_squares`, and then those of the
//! `dispersion` are fitted given the mean. `global_search` looks for their nonlinear parameters, with a
//! `periodogram` for frequencies.

mod dispersion;
mod global_search;
mod initialiser;
mod least_squares;
mod mean;
mod periodogram;
mod replicates;
mod targets;

pub(super) use initialiser::CurveInitialiser;
