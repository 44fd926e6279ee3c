//! Methods: optimisers, estimators, intervals, tests, bootstraps and studies.
//!
//! Internal to breg: this API may change in any release, except for what `breg` itself exports.
//!
//! `optimise` finds a maximum, `estimators` correct it, and `inference` and `simulation` build on those.
//! They see a model only as a [`breg_likelihood::Likelihood`]. `docs/estimators.md` gives the formulas.

pub mod estimators;
pub mod inference;
pub mod optimise;
pub mod simulation;
