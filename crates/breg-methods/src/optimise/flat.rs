//! Finds the parameters that a maximum does not hold in place, as when a curve's slope could be any
//! steep one. Their standard errors describe a flat likelihood, and mean nothing.

use super::context::{SearchContext, with_value};
use super::maximum::{EndPoint, Flat, Maximum};

/// A loss of log-likelihood below this is none to speak of.
const NO_LOSS: f64 = 0.1;
/// The doublings of a parameter's reach that are tried.
const DOUBLINGS: usize = 4;
const MAX_EXAMINED: usize = 12;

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
