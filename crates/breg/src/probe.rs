//! Access to internals, for breg's own tests and benchmarks. It may change in any release.

pub use crate::compile::{Settings, Summary};
use crate::{Error, Kernel, Order, Problem};
use breg_likelihood::Sample;
use breg_models::Regression;
use breg_models::mixed::Mixed;

/// A kernel compiled with some stages left out.
pub fn compile(
    expression: &str,
    parameters: &[impl AsRef<str>],
    settings: Settings,
) -> Result<Kernel, Error> {
    Kernel::compile_with(&[expression], parameters, Order::Hessian, settings)
}

/// The statistics of a kernel's compilation.
pub fn summary(kernel: &Kernel) -> Summary {
    kernel.compiled().summary()
}

/// The engine's view of a problem.
pub fn regression(problem: &Problem) -> (Regression<'_>, &Sample) {
    (problem.frame.regression(), &problem.sample)
}

/// A problem as the engine's mixed model, if it has random effects.
pub fn mixed(problem: &Problem, nodes: Option<usize>) -> Option<(Mixed<'_>, &Sample)> {
    Some((
        problem.frame.response_model(nodes).as_mixed()?,
        &problem.sample,
    ))
}
