//! Distribution and quantile functions, accurate far into their tails.
//!
//! Each returns NaN for an invalid argument, and each loop has a fixed bound.

mod beta;
mod beta_quantile;
mod normal;
mod stirling;

pub use beta::{beta_log_tails, chi_squared_upper};
pub use beta_quantile::beta_quantile;
pub use normal::{dnorm, pnorm, qnorm, qnorm_log};

/// log(1 − eˣ) for x ≤ 0: the other tail's log probability.
fn log_complement(x: f64) -> f64 {
    if x > -std::f64::consts::LN_2 {
        (-x.exp_m1()).ln()
    } else {
        (-x.exp()).ln_1p()
    }
}

/// log √(2π).
const LOG_ROOT_TWO_PI: f64 = 0.918_938_533_204_672_8;
