//! The contents of a saved fit. Version 2 adds infinite estimates, REML, smooths and dropped coefficients to
//! version 1. `docs/formats.md` describes them.
//!
//! Every later release must read these types as they are. `tests/saved` holds files of each version.

use super::state::DataRecord;
use crate::problem::{Dropped, Grouping};
use crate::remedy::Remedy;
use crate::sealed::FileFormat;
use crate::{Cause, EndStatus, Estimator, Failure, Optimizer, StdErrors};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

pub(super) const FORMAT: FileFormat = FileFormat {
    name: "breg-fit",
    version: 2,
    last_with_text_checksum: 0,
    noun: "saved fit",
    written_by: Remedy::SaveFit,
    remedy: "fit the model again",
};

/// JSON has no NaN, so a number that does not exist is `null`.
pub(super) type Number = Option<f64>;
pub(super) type Matrix = Vec<Vec<Number>>;

#[derive(Serialize, Deserialize)]
pub(super) struct Contents {
    pub model: SavedModel,
    pub parameters: Vec<String>,
    /// The levels of each factor's column.
    pub levels: BTreeMap<String, Vec<String>>,
    /// The coefficients that are no parameters, since they affect no row.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub dropped_coefficients: Vec<Dropped>,
    /// The groupings of the random effects.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub groupings: Vec<Grouping>,
    /// The basis of each smooth. Its coefficients are the last of the modes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub splines: Vec<SavedSpline>,
    pub settings: Settings,
    pub n: usize,
    pub total_weight: f64,
    pub data: DataRecord,
    pub maximum: SavedMaximum,
    pub estimators: BTreeMap<Estimator, SavedEstimate>,
    pub failures: BTreeMap<Estimator, Failure>,
    /// A note for each optional estimator that the rows ruled out.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub left_out: BTreeMap<Estimator, String>,
    /// The fixed, random and residual variances of a mixed model, which the files of earlier releases lack.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub variance_parts: BTreeMap<Estimator, [f64; 3]>,
    pub profile: Option<SavedProfile>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rstar: Option<SavedProfile>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub clusters: Option<usize>,
    /// The reports' averages at the maximum, and then for each estimator at its estimate and refits.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub averages: Vec<Vec<SavedAverage>>,
}

/// The value of one average at one point, with its derivatives unless the point is a bootstrap
/// refit.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedAverage {
    pub value: Number,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub gradient: Vec<(usize, Number)>,
    /// Terms of the Hessian's quadratic form.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hessian: Vec<(usize, usize, Number)>,
}

/// The fields of [`Spline`](breg_models::latent::Spline).
#[derive(Serialize, Deserialize)]
pub(super) struct SavedSpline {
    pub knots: Vec<f64>,
    pub centre: f64,
    /// For each penalised function, its coefficients in the B-splines on the knots.
    pub functions: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedModel {
    pub text: String,
    pub pi_is_column: bool,
    /// The name of its family, if that is a Rust host's own.
    pub host_family: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Settings {
    pub level: f64,
    pub std_errors: StdErrors,
    pub replicates: usize,
    /// The seed is stored as text, since many readers of JSON round a large integer.
    pub seed: String,
    pub strata: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cluster: Option<String>,
    pub optimizer: Optimizer,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub nodes: Option<usize>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedMaximum {
    pub estimate: Vec<Number>,
    /// The parameters that are at an infinite limit. Every estimate and refit has `null` for them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub infinite: Vec<SavedInfinity>,
    /// The inverse of the expected information, or with random effects of the observed.
    pub covariance: SavedCovariance,
    pub loglik: f64,
    pub pseudo_r2: Number,
    pub start: String,
    pub bfgs_steps: usize,
    pub scoring_steps: usize,
    pub newton_steps: usize,
    pub distance: f64,
    pub warnings: Vec<String>,
    /// Those of the warnings that tell of a spread on its bound.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bound_warnings: Vec<String>,
    /// What REML would do to the interval of a coefficient: its position, the ratio of its variances, and its
    /// degrees of freedom, which are `null` if they are infinite.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub widening: Option<(usize, f64, Number)>,
    pub notes: Vec<String>,
    /// Whether the covariance is from the observed information.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub provisional: bool,
    /// Why there is no maximum, if the estimate is only a root of an adjusted score.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub absent: Option<String>,
    /// Whether the trapezoid rule integrated the random effects, in which case `nodes` are those of a level.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub trapezoid: bool,
    /// The number of quadrature nodes for each random effect.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub nodes: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effects: Option<SavedEffects>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct SavedInfinity {
    pub position: usize,
    pub is_negative: bool,
}

/// The fields of [`Posterior`](breg_models::mixed::Posterior).
#[derive(Serialize, Deserialize)]
pub(super) struct SavedEffects {
    pub modes: Vec<f64>,
    pub std_errors: Vec<f64>,
    pub links: Vec<[u32; 2]>,
    pub entries: Vec<f64>,
    pub shifts: Vec<Vec<f64>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub entry_shifts: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedCovariance {
    pub matrix: Matrix,
    /// A square root W of the matrix, which is WᵀW. It is kept if the matrix is ill-conditioned.
    pub root: Option<Matrix>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedEstimate {
    pub estimate: Vec<Number>,
    /// The covariance of the kind that the settings name. Where there is none, `no_covariance` says
    /// why.
    pub covariance: Option<SavedCovariance>,
    pub no_covariance: Option<Failure>,
    pub loglik: Number,
    pub bootstrap: Option<SavedBootstrap>,
    /// The modes of the random effects at this estimate, unless they are those of the maximum.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub effects: Option<SavedEffects>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reml: Option<SavedReml>,
    pub warnings: Vec<String>,
}

/// The fields of [`Reml`](breg_methods::estimators::Reml), and the restricted profile.
#[derive(Serialize, Deserialize)]
pub(super) struct SavedReml {
    pub coefficients: Vec<usize>,
    /// The upper end of a range is `null` if it is infinite.
    pub spread_ranges: Vec<Option<(f64, Number)>>,
    pub covariance_changes: Vec<Matrix>,
    /// The parameters that are at an infinite limit, which need not be those of the maximum.
    pub infinite: Vec<SavedInfinity>,
    pub profile: Option<SavedProfile>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedBootstrap {
    pub refits: Matrix,
    pub failures: BTreeMap<Cause, usize>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedProfile {
    pub lower: Vec<Number>,
    pub upper: Vec<Number>,
    pub lower_status: Vec<EndStatus>,
    pub upper_status: Vec<EndStatus>,
    /// The intervals of the reports. Their warnings are among those of the parameters.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub derived: Option<Box<SavedProfile>>,
    pub warnings: Vec<String>,
}
