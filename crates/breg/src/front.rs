//! What breg's own fronts share: the command, the Python package and the C interface.
//!
//! It may change in any release. Its enums are exhaustive, so that the compiler points at a front that lacks a
//! spelling for a new [`Remedy`].

pub use crate::choices::{Choice, estimator_label};
pub use crate::compile::{SHIPPED_FUNCTIONS, ShippedFunction};
pub use crate::lists::lists;
pub use crate::model::family::{ShippedFamily, shipped_families};
pub use crate::questions::{Annotations, CurveStyle, ErrorBars, MarkedDose, ReplicateMean};
pub use crate::questions::{EffectCovariance, Linearised, Quantity, effect_covariances};
pub use crate::remedy::{Remedy, ResponseChange, ResponseStatement, set_spelling};
pub use breg_data::ReadSetting;
