//! Maximum likelihood estimation.
//!
//! Throughout, U is the score, K is the expected (Fisher) information, and the *excess* is the observed
//! information less K. A *held* parameter keeps its start value. Lengths of steps are measured in standard
//! errors, as √(δᵀKδ), so that the units of the data do not matter. A table is *long* if one evaluation is so
//! slow that searches should be cut short.
//!
//! | Module | Job |
//! |---|---|
//! | `fitter` | The entry point. It tries the given start values, and searches if they are missing or fail. |
//! | `maximiser` | One local maximisation, by Fisher `scoring`, with `bfgs` if that stalls and `kink` where the likelihood is not smooth |
//! | `stopping`, `active_set` | The criteria of convergence, and the parameters that their bounds stop |
//! | `limits` | Compares a fit with those at the family's limits, such as a negative binomial's Poisson limit |
//! | `multistart`, `grid_search`, `choose` | The global search: maximisations from many starts, and the choice among their results |
//! | `divergence` | Continues a failed maximisation along a profile likelihood, to learn why it failed |
//! | `failed_parameters`, `failure_cause` | Name the parameters and the cause of a failure |
//! | `canonical`, `symmetries`, `equivalents` | Optima that have the same fitted values |
//! | `flat` | Finds the parameters in which the likelihood is nearly flat |
//! | `restricted` | The maximum with some parameters held, for profiles and tests |
//! | `refits`, `batch_scoring` | The many refits of a bootstrap |

mod active_set;
mod batch_scoring;
mod bfgs;
mod canonical;
mod choose;
mod context;
mod divergence;
mod equivalents;
mod failed_parameters;
mod failure_cause;
mod fitter;
mod flat;
mod grid_search;
mod kink;
mod limits;
mod maximiser;
mod maximum;
mod multistart;
mod refits;
mod restricted;
mod scoring;
mod stopping;
mod symmetries;

pub use equivalents::{Equivalents, Member, Restriction, common_branch};
pub use fitter::Fitter;
pub(crate) use fitter::local_maxima;
pub use maximum::{EndPoint, Flat, LocalMaximum, Maximum, Optimizer, Origin, Outcome, Steps};
pub use refits::Refits;
pub(crate) use restricted::Restricted;
