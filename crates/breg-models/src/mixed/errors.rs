//! The covariance of the reported parameters: the inverse of the observed information, with those
//! that rest on a bound held there.

use super::curvature::{Axis, Difference, Metric};
use super::integral::Rule;
use super::quasi_newton::QuasiNewton;
use breg_likelihood::{Cause, Covariance, Region, Undefined};
use nalgebra::{DMatrix, DVector};

/// An axis with less than this share of a typical information is flat, to the accuracy of differences.
const FLAT: f64 = 2e-5;
/// A parameter that moves by this share of its own error along a flat axis is not identified.
const MOVED: f64 = 0.05;
/// In standard errors: differences are taken this far inside a bound, which is more than they span.
pub(super) const CLEARANCE: f64 = 2e-3;

/// Why there is no covariance, and in which parameters.
pub(super) struct Singular {
    pub cause: Cause,
    pub parameters: Vec<usize>,
}

impl From<Cause> for Singular {
    fn from(cause: Cause) -> Singular {
        Singular {
            cause,
            parameters: Vec::new(),
        }
    }
}

/// The covariance of the reported parameters at the coordinates `at`, which must be near the anchor. The
/// `held` coordinates count as known.
pub(super) fn covariance(
    quasi_newton: &mut QuasiNewton,
    at: &[f64],
    held: &[bool],
    region: &Region,
) -> Result<Covariance, Singular> {
    let typical = quasi_newton.typical_information(at).map_err(Cause::from)?;
    let information = &quasi_newton.information + DMatrix::from_diagonal(&typical);
    let metric = Metric::new(&information, held).ok_or(Cause::Unidentified)?;
    let centre = region.cleared(at, held, |r| CLEARANCE * metric.directions.row(r).norm());
    let centre = DVector::from_vec(centre);
    let axes = short_axes(quasi_newton, &metric, &centre)
        .or_else(|Undefined| quasi_newton.axes(&metric, Difference::Central(&centre)));

    let effects = quasi_newton.integral.model.effects;
    let mut root = DMatrix::zeros(at.len(), at.len());
    for (k, axis) in axes.map_err(Cause::from)?.iter().enumerate() {
        let changes = quasi_newton
            .parameterisation
            .parameters(at, |r| axis.direction[r])
            .map_err(Cause::from)?;
        if axis.information > FLAT {
            for (r, change) in changes.iter().enumerate() {
                root[(k, r)] = change.slope / axis.information.sqrt();
            }
            continue;
        }
        let own_error = |r: usize| match effects.range(r) {
            Some((_, high)) if high.is_finite() => MOVED,
            _ => information[(r, r)].sqrt().recip(),
        };
        let moves = |&r: &usize| changes[r].slope.abs() > MOVED * own_error(r);
        let parameters: Vec<usize> = (0..at.len()).filter(moves).collect();
        if !parameters.is_empty() {
            let cause = if axis.information < -FLAT {
                Cause::Stalled
            } else {
                Cause::Unidentified
            };
            return Err(Singular { cause, parameters });
        }
    }
    Ok(Covariance::from_root(root, metric.conditioning))
}

/// The axes from short differences, which need the modes at the `centre` and a rule that is smooth in the parameters.
fn short_axes(
    quasi_newton: &mut QuasiNewton,
    metric: &Metric,
    centre: &DVector<f64>,
) -> Result<Vec<Axis>, Undefined> {
    let is_anchor = quasi_newton
        .anchor
        .as_ref()
        .is_some_and(|own| own.at == *centre);
    match quasi_newton.integral.rule {
        Rule::Hermite(_) if is_anchor => quasi_newton.axes(metric, Difference::Short(centre)),
        _ => Err(Undefined),
    }
}
