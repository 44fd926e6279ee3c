//! What can be asked of a problem, and the results. `explain` and `undefined` word its failures.

pub(crate) mod assemble;
mod compare;
pub(crate) mod explain;
pub(crate) mod figures;
mod fit;
mod hypothesis;
pub(crate) mod results;
mod rows;
mod shard;
mod simulate;
mod undefined;

pub use crate::format_version::FORMAT_VERSION;
pub use compare::compare;
pub use shard::Shard;

/// FNV-1a: stable across releases and machines, as shard files need.
struct Fingerprint(u64);

impl Fingerprint {
    fn new() -> Self {
        Fingerprint(0xcbf2_9ce4_8422_2325)
    }

    fn add(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| {
            (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
        });
    }
}
