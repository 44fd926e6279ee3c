//! Turns derivatives into kernels that run over blocks of rows.
//!
//! Internal to breg: this API may change in any release.
//!
//! `lower` rewrites the graph into machine operations, `program` stages and schedules them, and
//! either `native` (Cranelift) or `interpret` runs the result. `extremes` computes again the rows
//! whose numbers are too large or small to regroup, and `fallback` those where arithmetic meets 0 ×
//! ∞. `calls` takes roots and integrals out, and their bodies become kernels of their own.

mod calls;
mod extremes;
mod fallback;
mod interpret;
mod kernel;
mod lower;
#[allow(unsafe_code)]
mod native;
mod program;
mod routines;
mod runner;
mod schedule;
mod shape;

pub use kernel::{Backend, Kernel, Source, Staged};
pub use runner::{Binding, Runner, Workspace};
pub use shape::Shape;
