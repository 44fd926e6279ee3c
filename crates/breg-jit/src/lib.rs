//! Turns derivatives into kernels that run over blocks of rows.
//!
//! Internal to breg: this API may change in any release.
//!
//! `lower` rewrites the graph into machine operations, `program` stages and schedules them, and either
//! `native` (Cranelift) or `interpret` runs the result. `limits` mends rows where arithmetic meets 0 × ∞.

mod interpret;
mod kernel;
mod limits;
mod lower;
#[allow(unsafe_code)]
mod native;
mod program;
mod routines;
mod runner;

pub use kernel::{Backend, Kernel, Shape, Source, Staged};
pub use runner::{Binding, Runner, Workspace};
