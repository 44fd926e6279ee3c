//! The marginal likelihood of a regression with random effects. `docs/random-effects.md` has the method.
//!
//! The `arrangement` cuts the rows into independent parts. In each, `rows` and `joint` give the joint
//! density of the responses and effects, `modes` finds its peak, and `laplace` integrates it, with
//! `quadrature` if there is one grouping. The `integral` adds the parts. An `quasi_newton` climbs on that
//! in the coordinates of a `parameterisation`, and the `objective` offers the climb to the fitter.

mod arrangement;
mod as_likelihood;
mod columns;
mod conditional;
mod curvature;
mod dual;
mod effects;
mod errors;
mod hermite;
mod initialiser;
mod integral;
mod joint;
mod known;
mod laplace;
pub mod lattice;
mod mixture;
mod model;
mod modes;
mod moments;
mod objective;
mod parameterisation;
mod posterior;
mod precision;
mod prediction;
mod quadrature;
mod quasi_newton;
mod refinement;
mod rows;
mod sampler;
mod scores;
mod sparse;
mod tails;

pub use arrangement::Arrangement;
pub use effects::{GroupedEffects, RandomEffects};
pub use hermite::MAX_NODES;
pub use lattice::MAX_AVERAGED;
pub use model::Mixed;
pub use posterior::{Posterior, level_points};
pub use prediction::{Prediction, Unpredictable};
pub use sparse::{MAX_FACTOR_WORK, TooDense};
