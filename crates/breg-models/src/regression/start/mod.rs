//! Start values. The `mean`'s predictor is fitted to the linked response by `least_squares`, and
//! those of the `dispersion` to its residuals. `run` searches their nonlinear parameters.

mod dispersion;
mod global_search;
mod initialiser;
mod least_squares;
mod mean;
mod periodogram;

pub(super) use initialiser::CurveInitialiser;
