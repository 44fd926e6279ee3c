//! Families made from families: censored, truncated, binned, known by an interval, zero-inflated, or with
//! a hurdle.
//!
//! A `law` is a base density under a list of wrappers. Each wrapper needs only two things of what it
//! wraps: its log-density, and the log-probability of an interval. It gives the same two, so wrappers
//! nest. The `evaluator` computes both with their derivatives, as `jets`, and `base` computes the
//! probabilities of the innermost density. The result is a density like any other, whose expectations are
//! numerical, and `family` adds its draws and quantiles.

mod base;
mod censored_normal;
mod evaluator;
mod family;
mod jets;
mod law;

pub use family::Composed;
pub use law::{Base, MAX_BREAKS, Objection, Wrapper};
