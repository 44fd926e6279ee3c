//! The version that every result carries.

/// The version of every result's JSON. Keys may be added within one version.
pub const FORMAT_VERSION: u32 = 1;
