//! Start values. The `mean`'s predictor is fitted to the linked response by `least_squares`, and
//! those of the `spread` to its residuals. `explore` searches their nonlinear parameters.

mod explore;
mod initialiser;
mod least_squares;
mod mean;
mod periodogram;
mod spread;

pub(super) use initialiser::CurveInitialiser;
