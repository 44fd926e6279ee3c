//! The marginal likelihood of a regression with random effects. `docs/random-effects.md` has the method.
//!
//! The `arrangement` cuts the rows into independent parts. In each, `rows` and `joint` give the joint
//! density of the responses and effects, `modes` finds its peak, and `laplace` integrates it, with
//! `quadrature` if there is one grouping. The `integral` adds the parts. An `ascent` climbs on that
//! in the coordinates of a `chart`, and the `surface` offers the climb to the fitter.

mod arrangement;
mod as_likelihood;
mod ascent;
mod chart;
mod columns;
mod curvature;
mod dual;
mod effects;
mod errors;
mod guide;
mod hermite;
mod integral;
mod joint;
mod known;
mod laplace;
pub mod lattice;
mod mixture;
mod model;
mod modes;
mod posterior;
mod prediction;
mod quadrature;
mod rows;
mod scores;
mod settling;
mod sparse;
mod surface;

pub use arrangement::Arrangement;
pub use effects::{Correlated, Effects};
pub use hermite::MAX_NODES;
pub use lattice::MAX_AVERAGED;
pub use model::Mixed;
pub use posterior::{Posterior, level_points};
pub use prediction::{Forecast, Unpredictable};
pub use sparse::{MAX_FACTOR_WORK, TooDense};
