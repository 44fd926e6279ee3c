//! Models: `statements` checks their parts, `reader` resolves their expressions, `definition` holds
//! their meaning, and `parsed` compiles them. They come from text, from `files`, or from an R `formula`.

mod averages;
mod bounds;
mod cell_means;
mod coefficients;
mod composition;
mod definition;
pub(crate) mod family;
mod files;
mod formula;
mod limits;
mod mean;
mod mean_curve;
mod model_frame;
mod outline;
mod parsed;
mod random;
mod ranges;
mod reader;
mod smooths;
mod splines;
mod statements;
mod uses;
mod written_links;

pub(crate) use averages::{Averager, OnRows};
pub(crate) use definition::Definition;
pub use formula::{FamilyArgument, Formula};
pub(crate) use mean_curve::MeanCurve;
pub(crate) use outline::PredictorOutline;
pub use parsed::Model;
pub(crate) use reader::{Predictor, Written};
pub(crate) use smooths::MAX_KNOTS;
