//! The marginal likelihood of a regression with latent terms. `docs/random-effects-method.md` has the method.
//!
//! | Modules | Job |
//! |---|---|
//! | `arrangement` | Cuts the rows into independent parts |
//! | `rows`, `design`, `places`, `dense`, `local`, `joint` | The joint density of one part's responses and unknowns, with its derivatives |
//! | `sparse`, `corner` | The Cholesky factor of its Hessian, and the inverse on that pattern |
//! | `modes`, `mode_search` | The nearest mode of that density, and the search for other modes |
//! | `laplace`, `quadrature`, `trapezoid` | The three rules that integrate the unknowns out, each with its gradient |
//! | `integral` | Adds the parts' log-likelihoods |
//! | `refinement` | Chooses the rule |
//! | `quasi_newton`, `curvature`, `errors` | The information of the marginal likelihood, and its inverse |
//! | `objective`, `divergence`, `initialiser`, `typical` | What the fitter needs to find the maximum, or to say why there is none |
//! | `restricted` | The restricted likelihood, which integrates the mean's coefficients out too |
//! | `posterior`, `sampler`, `prediction` | What a fit says of the latent values, and of new responses |
//! | `explained` | The parts of the first predictor's variance, from which R² follows |
//! | `extended` | The coefficients of smooths as further parameters, with their joint covariance |

mod arrangement;
mod as_likelihood;
mod columns;
mod conditional;
mod corner;
mod curvature;
mod dense;
mod design;
mod divergence;
mod errors;
mod explained;
mod extended;
mod hermite;
mod initialiser;
mod integral;
mod joint;
mod known;
mod laplace;
pub mod lattice;
mod local;
mod mixture;
mod mode_search;
mod model;
mod modes;
mod moments;
mod node_scores;
mod objective;
mod places;
mod posterior;
mod precision;
mod prediction;
mod quadrature;
mod quasi_newton;
mod refinement;
mod restricted;
mod rows;
mod sampler;
mod sandwich;
mod scores;
mod sparse;
mod tails;
mod trapezoid;
mod typical;
mod values;

pub use arrangement::Arrangement;
pub use explained::{ResidualVariance, VarianceParts};
pub use extended::Extended;
pub use hermite::MAX_NODES;
pub use lattice::MAX_AVERAGED;
pub use model::Mixed;
pub use posterior::Posterior;
pub use prediction::{Prediction, Unpredictable};
pub(crate) use restricted::Restricted;
pub use restricted::Restriction;
pub use sparse::{MAX_FACTOR_WORK, TooDense};
pub use values::{EffectScores, level_points};
