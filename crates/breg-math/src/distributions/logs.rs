//! Logarithms that the distributions share.

use std::f64::consts::LN_2;

/// log √(2π).
pub(super) const LOG_ROOT_TWO_PI: f64 = 0.918_938_533_204_672_8;

/// log(1 − eˣ) for x ≤ 0: the other tail's log probability.
pub fn log_complement(x: f64) -> f64 {
    // Each form cancels on the other's side of eˣ = ½.
    if x > -LN_2 {
        (-x.exp_m1()).ln()
    } else {
        (-x.exp()).ln_1p()
    }
}
