//! What follows from a fit: tests, intervals and simulated envelopes.

mod adjustment;
mod alternative;
mod envelope;
mod hypothesis;
mod profile;
mod restricted_profile;
mod rewritten;
mod rstar;

pub use adjustment::Unadjusted;
pub use alternative::Alternative;
pub use envelope::{Band, Envelope, envelope};
pub use hypothesis::{NullRatios, Statistics, null_ratios, skovgaard, test};
pub use profile::{End, Profile, profile};
pub use restricted_profile::restricted_profiles;
pub use rewritten::Rewritten;
pub use rstar::{AdjustedEnd, Coverage, adjusted_interval, intervals_cover};
