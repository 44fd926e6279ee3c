//! Models side by side.

use crate::fitted::Fitted;
use crate::problem::Problem;
use crate::settings::Settings;
use crate::shown::Shown;
use crate::work;
use pyo3::prelude::*;

#[derive(FromPyObject)]
pub enum Candidate {
    Fitted(Py<Fitted>),
    Unfitted(Py<Problem>),
}

#[pyfunction]
pub fn compare(
    py: Python,
    candidates: Vec<(String, Candidate)>,
    settings: Settings,
    average: bool,
) -> PyResult<Shown> {
    let mut named = Vec::new();
    for (name, candidate) in &candidates {
        let candidate = match candidate {
            Candidate::Fitted(fitted) => breg::Candidate::Fitted(&fitted.get().0),
            Candidate::Unfitted(problem) => breg::Candidate::Unfitted(&problem.get().0),
        };
        named.push((name, candidate));
    }
    work::analyse(py, &settings, None, |options| {
        Ok(Shown::whole(&match average {
            true => breg::average_candidates(&named, options)?,
            false => breg::compare_candidates(&named, options)?,
        }))
    })
}
