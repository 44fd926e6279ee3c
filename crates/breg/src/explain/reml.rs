//! Warnings about a REML estimate, and the note that recommends one.

use super::causes::{briefly, estimator_failure};
use super::limits::at_limits;
use super::random::{effects_on_bounds, no_scatter};
use crate::problem::LeastScatter;
use crate::problem::ParameterLimit;
use crate::remedy::Remedy;
use crate::wording::{rounded, ticked};
use crate::{Cause, Estimator, Failure};
use breg_methods::estimators::{Estimate, RemlObstacle};
use breg_methods::optimise::Maximum;
use breg_models::{ResponseModel, Widening};

/// In standard errors: a joint mode that is further than this from the quadrature's maximum is in doubt.
const FAR_MODE: f64 = 0.5;
/// An interval that would widen by less than this ratio gets no note.
const NOTABLE_WIDENING: f64 = 1.1;

/// Explains why there is no REML estimate. `coefficients` are the positions of those of the mean.
pub(crate) fn reml_failure(
    cause: Cause,
    maximum: &Maximum,
    coefficients: &[usize],
    names: &[String],
) -> Failure {
    let message = match (RemlObstacle::at(maximum, coefficients), cause) {
        (Some(RemlObstacle::Kink(r)), _) => format!(
            "reml needs the curvature at the maximum, which lies on a kink in {}; use {}, or round the corner",
            ticked(&names[r]),
            Remedy::Profile
        ),
        (Some(RemlObstacle::Collinear), _) => {
            "the coefficients of the mean are too nearly collinear for reml to be accurate; \
             centre any covariate that is far from 0, as in `year - 2000`"
                .into()
        }
        (None, Cause::Edge) => return estimator_failure(Estimator::Reml, cause),
        (None, Cause::Undefined) => {
            "reml needs the joint mode of the mean's coefficients, which was not found".into()
        }
        (None, _) => format!(
            "the maximum of the restricted likelihood was not found: {}",
            briefly(cause)
        ),
    };
    Failure { cause, message }
}

/// The warnings about spreads that are on a bound or at a limit, at the parameters `at`.
pub(crate) fn spreads_on_bounds(
    model: ResponseModel,
    at: &[f64],
    limits: &[ParameterLimit],
    least_scatter: Option<LeastScatter>,
    names: &[String],
) -> Vec<String> {
    [
        at_limits(limits, at, names),
        effects_on_bounds(model, at, names),
        Vec::from_iter(least_scatter.and_then(|own| no_scatter(own, at, names))),
    ]
    .concat()
}

pub(crate) fn reml_doubts(
    model: ResponseModel,
    maximum: &Maximum,
    estimate: &Estimate,
    limits: &[ParameterLimit],
    least_scatter: Option<LeastScatter>,
    names: &[String],
) -> Vec<String> {
    let on_bounds =
        spreads_on_bounds(model, &estimate.values, limits, least_scatter, names).into_iter();
    let mut warnings: Vec<String> = on_bounds
        .map(|warning| format!("under reml, {warning}"))
        .collect();
    warnings.extend(far_mode(maximum, estimate, names));
    if maximum.integration.is_some_and(|own| own.is_trapezoid) {
        warnings.push(format!(
            "reml uses Laplace's approximation, and the effects of some levels are too far from normal for it; prefer {} with {}",
            Remedy::Estimator(Estimator::Ml),
            Remedy::Profile
        ));
    }
    warnings
}

fn far_mode(maximum: &Maximum, estimate: &Estimate, names: &[String]) -> Option<String> {
    maximum.integration?;
    let errors = estimate.std_errors();
    let distance = |r: usize| (estimate.values[r] - maximum.estimate[r]).abs() / errors[r];
    let far = estimate
        .reml
        .as_ref()?
        .coefficients
        .iter()
        .copied()
        .filter(|&r| distance(r) > FAR_MODE);
    let furthest = far.max_by(|&r, &s| distance(r).total_cmp(&distance(s)))?;
    Some(format!(
        "reml puts {} {} standard errors from the maximum of the likelihood; its joint mode is poor where each level \
         has little information, as with binary data in small groups, so prefer {} with {}",
        ticked(&names[furthest]),
        rounded(distance(furthest), 2),
        Remedy::Estimator(Estimator::Ml),
        Remedy::Profile
    ))
}

/// The note that the Wald intervals at a confidence `level` are too narrow, if they are notably so.
pub(crate) fn narrow_intervals(widening: Widening, level: f64, names: &[String]) -> Option<String> {
    let ratio = widening.ratio(level);
    (ratio > NOTABLE_WIDENING).then(|| {
        format!(
            "the Wald intervals are too narrow for so small a sample: that of {} would be roughly {:.0}% wider with {}, which gives t intervals",
            ticked(&names[widening.position]),
            100.0 * (ratio - 1.0),
            Remedy::Estimator(Estimator::Reml)
        )
    })
}
