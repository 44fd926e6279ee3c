//! `breg._native`: the calls behind the Python package, whose `_native.pyi` lists them.

mod compare;
mod errors;
mod fitted;
mod groups;
mod inversion;
mod kernel;
mod model;
mod problem;
mod remedies;
mod settings;
mod shown;
mod study;
mod table;
mod watch;
mod work;

use breg::front::set_spelling;
use pyo3::prelude::*;

/// The command line, for the package's `breg` script. Nothing else uses its crate.
#[pyfunction]
fn command(py: Python, arguments: Vec<std::ffi::OsString>) -> u8 {
    set_spelling(|remedy| remedy.for_command());
    let status = py.detach(|| breg_cli::run(arguments));
    set_spelling(remedies::for_python);
    status
}

/// The library's lists of choices and its defaults, as JSON.
#[pyfunction]
fn lists() -> String {
    breg::front::lists().to_string()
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
        lists,
        model::Model,
        problem::Problem,
        shown::{Page, Shown},
        study::{merge, simulate_shard},
        table::{Table, widen},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_init]
    fn init(_module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        super::set_spelling(super::remedies::for_python);
        Ok(())
    }
}
