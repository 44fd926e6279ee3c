//! `breg._native`: the calls behind the Python package, whose `_native.pyi` lists them.

mod compare;
mod errors;
mod fitted;
mod groups;
mod kernel;
mod model;
mod problem;
mod settings;
mod shown;
mod study;
mod table;
mod watch;
mod work;

use pyo3::prelude::*;

/// The command line, for the package's `breg` script. Nothing else uses its crate.
#[pyfunction]
fn command(py: Python, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| breg_cli::run(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        command,
        compare::compare,
        fitted::Fitted,
        groups::Groups,
        kernel::{BoundKernel, Kernel},
        model::Model,
        problem::Problem,
        shown::{Page, Shown},
        study::{merge, simulate_shard},
        table::{Table, widen},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
