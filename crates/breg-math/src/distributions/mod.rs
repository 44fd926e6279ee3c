//! Distribution and quantile functions, accurate far into their tails.
//!
//! Each returns NaN for an invalid argument, and each loop has a fixed bound.

mod beta;
mod beta_quantile;
mod log_pnorm;
mod logs;
mod normal;
mod shape_derivatives;
mod stirling;
mod student;
mod wright;

pub use beta::{beta_log_tails, chi_squared_upper};
pub use beta_quantile::beta_quantile;
pub use log_pnorm::{MAX_LOG_PNORM_ORDER, log_pnorm};
pub use logs::log_complement;
pub use normal::{dnorm, pnorm, qnorm, qnorm_log};
pub use shape_derivatives::{log_pbeta, log_pgamma};
pub use student::{f_upper, student_t_density, student_t_lower, student_t_quantile};
pub use wright::log_wright;
