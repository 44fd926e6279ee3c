//! What breg's own tests and benchmarks look inside with. It may change in any release.

pub use crate::compile::{Settings, Summary};
use crate::{Error, Kernel, Problem};
use breg_likelihood::Sample;
use breg_models::Regression;
use breg_models::mixed::Mixed;

/// A kernel compiled with some stages left out.
pub fn compile(
    expression: &str,
    parameters: &[impl AsRef<str>],
    settings: Settings,
) -> Result<Kernel, Error> {
    Kernel::compile_with(expression, parameters, settings)
}

/// What compiling did.
pub fn summary(kernel: &Kernel) -> Summary {
    kernel.compiled().summary()
}

/// The engine's view of a problem.
pub fn regression(problem: &Problem) -> (Regression<'_>, &Sample) {
    (problem.frame.regression(), &problem.sample)
}

/// The same with its random effects, if it has any.
pub fn mixed(problem: &Problem, nodes: Option<usize>) -> Option<(Mixed<'_>, &Sample)> {
    Some((
        problem.frame.response_model(nodes).as_mixed()?,
        &problem.sample,
    ))
}
