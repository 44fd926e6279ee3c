//! Finds the parameters whose profile likelihood stays flat far from the estimate, as when any steep slope
//! fits a curve equally well. Their standard errors mean nothing.

use super::context::{SearchContext, with_value};
use super::maximum::{EndPoint, Flat, Maximum};

/// A profile is flat while it has lost less log-likelihood than this.
const NO_LOSS: f64 = 0.1;
/// The number of outward steps that are tried. Each is one length scale, which about doubles the distance
/// from the typical value.
const DOUBLINGS: usize = 4;
/// The most parameters whose profiles are examined.
const MAX_EXAMINED: usize = 12;

/// Examines the nonlinear parameters whose standard errors exceed their length scales.
pub(super) fn flat_parameters(context: &mut SearchContext, maximum: &Maximum) -> Vec<Flat> {
    let mut candidates = context.free_nonlinear();
    candidates.retain(|&(r, hint)| {
        maximum.covariance.get(r, r).sqrt() > hint.length_scale(maximum.estimate[r])
    });

    let mut found = Vec::new();
    for (position, hint) in candidates.into_iter().take(MAX_EXAMINED) {
        let outward = (maximum.estimate[position] - hint.typical()).signum();
        let mut at = maximum.estimate.clone();
        let mut furthest = None;
        context.maximiser.set_held(position, true);
        for _ in 0..DOUBLINGS {
            let value = at[position] + outward * hint.length_scale(at[position]);
            let fit = context.maximise_beside(&at, &with_value(&at, position, value));
            if !fit.is_usable() {
                break;
            }
            let loss = maximum.loglik - fit.loglik();
            furthest = (loss < NO_LOSS).then_some(Flat {
                position,
                value,
                loss,
            });
            if furthest.is_none() {
                break;
            }
            at = fit.at().to_vec();
        }
        context.maximiser.set_held(position, false);
        found.extend(furthest);
    }
    found
}
