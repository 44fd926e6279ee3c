//! Where a density's kernels find their inputs.

use breg_families::{MAX_FAMILY_PARAMETERS, MAX_KNOWN, Point};

// The family's parameters take the first slots. Each constant below is the first slot of what it
// names.
pub(super) const COMPLEMENTS: usize = MAX_FAMILY_PARAMETERS;
pub(super) const KNOWN: usize = COMPLEMENTS + MAX_FAMILY_PARAMETERS;
pub(super) const RESPONSE: usize = KNOWN + MAX_KNOWN;
pub(super) const LOG_RESPONSE: usize = RESPONSE + 1;
pub(super) const LOG_COMPLEMENT: usize = RESPONSE + 2;
pub(super) const SLOTS: usize = RESPONSE + 3;

/// The values at one point of the slots that come before the response's.
pub(super) fn of_point(at: &Point) -> [f64; RESPONSE] {
    std::array::from_fn(|slot| match slot {
        ..COMPLEMENTS => at.value(slot),
        COMPLEMENTS..KNOWN => at.complement(slot - COMPLEMENTS),
        _ => at.known(slot - KNOWN),
    })
}
