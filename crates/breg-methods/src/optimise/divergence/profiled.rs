//! The choice of the parameter along whose profile a failed maximisation is followed.

use crate::optimise::context::{SearchContext, with_value};
use crate::optimise::maximum::{EndPoint, Outcome};
use breg_likelihood::structure::Hint;
use breg_likelihood::{Failure, Freedom, LoglikStatus};

/// How many nonlinear parameters are tried, beginning with the furthest from its typical value.
const MAX_CANDIDATES: usize = 3;
/// How often a parameter's distance from its typical value may be halved, to bring it back from where
/// rounding dominates the likelihood.
const MAX_HALVINGS: usize = 60;

/// The parameter that is held at a series of values while the others are maximised.
#[derive(Clone, Copy)]
pub(super) struct ProfiledParameter<'h> {
    pub position: usize,
    /// Its hint, if it was chosen as a nonlinear parameter. Otherwise its typical value is 0, and its length
    /// scale is its own size.
    hint: Option<&'h Hint>,
}

impl ProfiledParameter<'_> {
    pub fn typical(self) -> f64 {
        self.hint.map_or(0.0, Hint::typical)
    }

    pub fn length_scale(self, value: f64) -> f64 {
        self.hint
            .map_or(value.abs().max(1e-3), |hint| hint.length_scale(value))
    }

    fn distance_from_typical(self, value: f64) -> f64 {
        self.hint
            .map_or(f64::INFINITY, |hint| hint.distance_from_typical(value))
    }
}

/// Chooses the parameter to profile, and returns it with the fit in which it is held. That is the first
/// candidate with which the others have a maximum, or else a supremum, or else any usable fit.
pub(super) fn choose_profiled_parameter<'t>(
    context: &mut SearchContext<'t, '_>,
    failure: &Failure,
) -> Option<(ProfiledParameter<'t>, Outcome)> {
    let nonlinear = |(position, hint)| ProfiledParameter {
        position,
        hint: Some(hint),
    };
    let mut candidates: Vec<ProfiledParameter> = context
        .free_nonlinear()
        .into_iter()
        .map(nonlinear)
        .collect();
    let distance_from_typical = |profiled: &ProfiledParameter| {
        profiled.distance_from_typical(failure.at[profiled.position])
    };
    candidates.sort_by(|a, b| distance_from_typical(b).total_cmp(&distance_from_typical(a)));
    candidates.truncate(MAX_CANDIDATES);
    let is_new = |&&r: &&usize| candidates.iter().all(|profiled| profiled.position != r);
    if let Some(&position) = failure.parameters.iter().find(is_new) {
        candidates.push(ProfiledParameter {
            position,
            hint: None,
        });
    }

    let mut fallback: Option<(ProfiledParameter, Outcome)> = None;
    for profiled in candidates {
        context.maximiser.set_held(profiled.position, true);
        let start = match failure.status {
            LoglikStatus::Imprecise => restore_precision(context, &failure.at, profiled),
            _ => Some(failure.at.clone()),
        };
        let fit = start.map(|start| context.maximise(&start));
        context.maximiser.set_held(profiled.position, false);
        let Some(fit) = fit.filter(EndPoint::is_usable) else {
            continue;
        };
        if fit.is_ok() {
            return Some((profiled, fit));
        }
        let is_settled = |fit: &Outcome| fit.status() == LoglikStatus::Supremum;
        if fallback
            .as_ref()
            .is_none_or(|(_, best)| is_settled(&fit) && !is_settled(best))
        {
            fallback = Some((profiled, fit));
        }
    }
    fallback
}

/// A point with nearly the same curve as the `imprecise` one, whose profiled parameter is near enough to its
/// typical value for rounding not to matter.
fn restore_precision(
    context: &mut SearchContext,
    imprecise: &[f64],
    profiled: ProfiledParameter,
) -> Option<Vec<f64>> {
    context.set_target(imprecise).then_some(())?;
    let mut value = imprecise[profiled.position];
    for _ in 0..MAX_HALVINGS {
        value = value.midpoint(profiled.typical());
        let moved = with_value(imprecise, profiled.position, value);
        let (start, _) = context.match_target(&moved, Freedom::Linear)?;
        if !context.is_imprecise(&start) {
            return Some(start);
        }
        if profiled.distance_from_typical(value) < 0.1 {
            break;
        }
    }
    None
}
