//! The active set: the parameters that their bounds keep from moving at the current point.

use breg_likelihood::{Region, Sums};

/// Marks as `excluded` the parameters that are `held`, and those that a bound stops at `at`.
pub(super) fn find_active_set(
    region: &Region,
    at: &[f64],
    sums: &Sums,
    held: &[bool],
    excluded: &mut [bool],
) {
    excluded.copy_from_slice(held);
    for (r, bounds) in region.each() {
        let expected = sums.expected[(r, r)];
        excluded[r] |= bounds.stops(
            at[r],
            sums.score[r],
            expected,
            expected + sums.excess[(r, r)],
        );
    }
}
