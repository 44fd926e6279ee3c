//! Bounds on parameters.
