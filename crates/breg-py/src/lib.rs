//! `breg._native`: the calls behind the Python package, whose `_native.pyi` lists them.

mod analyses;
mod inputs;
mod kernel;
mod work;

use pyo3::prelude::*;

/// The command line, for the package's `breg` script.
#[pyfunction]
fn command(py: Python, arguments: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| breg_cli::run(arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::analyses::{diagnose, fit, merge, predict, simulate_shard, test};
    #[pymodule_export]
    use super::command;
    #[pymodule_export]
    use super::inputs::{Model, widen};
    #[pymodule_export]
    use super::kernel::{BoundKernel, Kernel};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
