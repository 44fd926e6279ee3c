//! Chooses the canonical point among those that give the same fitted curve.
//!
//! A curve such as `a*sin(w*x + s)` is unchanged by some changes of sign and phase. The canonical point is
//! the one of least [`Atypicality`]: the nearest to any start values, and then the one with positive scales,
//! the slowest wave, positive amplitudes and the smallest phase. Each candidate from [`Symmetries`] has its
//! linear parameters solved for, and counts only if its fitted values are the same. A *mirror image* is an
//! equivalent point at which a scale or a frequency has the other sign.

use super::context::SearchContext;
use super::maximum::{LocalMaximum, Maximum};
use super::symmetries::{Symmetries, with_phases_inside};
use breg_likelihood::Freedom;
use breg_likelihood::structure::{Atypicality, Hint, Role};

/// Two curves whose distance is less than this many standard errors are the same.
pub(super) const SAME: f64 = 1e-3;
/// Each candidate costs a few passes over the rows, so only this many nonlinear parameters are changed.
const MAX_FLIPPED: usize = 100;
/// The number of other local maxima that are kept.
const MAX_OTHER_MAXIMA: usize = 3;

/// Moves `maximum` to its canonical equivalent, and drops those of its other maxima that have the same fitted
/// values. `preferred` are the user's start values.
pub(super) fn make_canonical(
    context: &mut SearchContext,
    maximum: &mut Maximum,
    preferred: &[Option<f64>],
) {
    if context.free_nonlinear().is_empty() || !context.set_target(&maximum.estimate) {
        return;
    }
    let tolerance = SAME + maximum.tolerance();
    let mut equivalents = Vec::new();
    let mut other_maxima = Vec::new();
    let knows_whole_model = context
        .initialiser()
        .is_some_and(|initialiser| initialiser.knows_whole_model());
    for other_maximum in std::mem::take(&mut maximum.other_maxima) {
        let may_be_equivalent =
            knows_whole_model || other_maximum.loglik > maximum.loglik - tolerance;
        match context.match_target(&other_maximum.at, Freedom::Nothing) {
            Some((_, distance)) if may_be_equivalent && distance < tolerance => {
                equivalents.push(other_maximum.at)
            }
            _ => other_maxima.push(other_maximum),
        }
    }
    // If the initialiser knows only part of the model, the search has already maximised from each mirror
    // image, and has chosen the canonical one among those that tie.
    let canonical = match knows_whole_model {
        true => canonical_equivalent(
            context,
            &maximum.estimate,
            preferred,
            tolerance,
            &mut equivalents,
        ),
        false => maximum.estimate.clone(),
    };
    if canonical != maximum.estimate {
        equivalents.extend(move_to(context, maximum, &canonical));
    }
    let hints = context.structure.hints();
    let atypicality = Atypicality::of(&maximum.estimate, hints, preferred);
    maximum.interchangeable = equivalents.into_iter().find(|equivalent| {
        let sizes: Vec<f64> = (equivalent.iter().zip(&maximum.estimate))
            .map(|(value, &own)| value.copysign(own))
            .collect();
        atypicality.ties_with(Atypicality::of(equivalent, hints, preferred))
            && !maximum.differences(&sizes).is_empty()
    });

    // The mirror images of one local maximum have the same log-likelihood, so only one of them is kept.
    other_maxima.dedup_by(|a, b| (a.loglik - b.loglik).abs() < maximum.tolerance());
    for LocalMaximum { at, loglik } in other_maxima.into_iter().take(MAX_OTHER_MAXIMA) {
        let at = match knows_whole_model && context.set_target(&at) {
            true => canonical_equivalent(context, &at, preferred, tolerance, &mut Vec::new()),
            false => at,
        };
        maximum.other_maxima.push(LocalMaximum { at, loglik });
    }
}

/// Moves `maximum` to an equivalent optimum, and returns the estimate that it had. `None` if the
/// maximisation from there fails or ends lower.
pub(super) fn move_to(
    context: &mut SearchContext,
    maximum: &mut Maximum,
    to: &[f64],
) -> Option<Vec<f64>> {
    let moved = context.maximise(to).ok()?;
    // The integral over random effects is approximate, so its value at two equivalent optima may differ a little.
    let slack = maximum.integration.map_or(0.0, |_| SAME);
    (moved.loglik > maximum.loglik - maximum.tolerance() - slack).then(|| {
        maximum.loglik = moved.loglik;
        maximum.covariance = moved.covariance;
        maximum.is_provisional = moved.is_provisional;
        maximum.integration = moved.integration;
        maximum.modes = moved.modes;
        maximum.kinks = moved.kinks;
        maximum.on_bounds = moved.on_bounds;
        std::mem::replace(&mut maximum.estimate, moved.estimate)
    })
}

/// The equivalent points that changes of sign and phase lead to from `at`, with some repeats. The context's
/// target must be the curve at `at`.
pub(super) fn sign_and_phase_images(context: &mut SearchContext, at: &[f64]) -> Vec<Vec<f64>> {
    let mut images = Vec::new();
    let here: Vec<Option<f64>> = at.iter().copied().map(Some).collect();
    canonical_equivalent(context, at, &here, SAME, &mut images);
    images
}

/// The scales and frequencies whose signs differ between `at` and `other`.
fn flips(context: &SearchContext, at: &[f64], other: &[f64]) -> Vec<usize> {
    let free = context.free_nonlinear().into_iter();
    let stretches =
        free.filter(|(_, hint)| matches!(hint.role, Role::Stretch | Role::Frequency(_)));
    stretches
        .map(|(r, _)| r)
        .filter(|&r| other[r] * at[r] < 0.0)
        .collect()
}

/// One equivalent point for each set of scales and frequencies whose signs can change.
pub(super) fn mirror_images(context: &mut SearchContext, at: &[f64]) -> Vec<Vec<f64>> {
    if context.free_nonlinear().is_empty() || !context.set_target(at) {
        return Vec::new();
    }
    let mut images = sign_and_phase_images(context, at);
    images.retain(|image| !flips(context, at, image).is_empty());
    images.sort_by_cached_key(|image| flips(context, at, image));
    images.dedup_by_key(|image| flips(context, at, image));
    images
}

/// The scales and frequencies whose signs tell `at` from its mirror images.
pub(super) fn mirrored(context: &mut SearchContext, at: &[f64]) -> Vec<usize> {
    let images = mirror_images(context, at);
    // Where several change sign together, the sign of one determines the others.
    let mut mirrored: Vec<usize> = images
        .iter()
        .map(|image| flips(context, at, image)[0])
        .collect();
    mirrored.dedup();
    mirrored
}

/// Whether some phase at `at` is more than half a turn from its `given` value.
pub(super) fn has_phase_wrapped(hints: &[Hint], at: &[f64], given: &[Option<f64>]) -> bool {
    hints.iter().any(|hint| {
        hint.positions
            .clone()
            .any(|r| match (hint.half_turn(hints, r, at), given[r]) {
                (Some(half_turn), Some(given)) => (at[r] - given).abs() > half_turn,
                _ => false,
            })
    })
}

/// The canonical equivalent of `at`, found by taking each change that lowers the atypicality until none does.
/// Every equivalent point that is met is added to `equivalents`. The context's target must be the curve at
/// `at`.
fn canonical_equivalent(
    context: &mut SearchContext,
    at: &[f64],
    preferred: &[Option<f64>],
    tolerance: f64,
    equivalents: &mut Vec<Vec<f64>>,
) -> Vec<f64> {
    let hints = context.structure.hints();
    let mut free = context.free_nonlinear();
    free.truncate(MAX_FLIPPED);
    let mut canonical = at.to_vec();
    loop {
        let before = Atypicality::of(&canonical, hints, preferred);
        for &(position, hint) in &free {
            let changes = Symmetries {
                at: &canonical.clone(),
                free: &free,
                hints,
                preferred,
            };
            for changed in changes.of(position, hint) {
                let changed = with_phases_inside(changed, hints);
                let match_target = context.match_target(&changed, Freedom::Linear);
                let Some((equivalent, _)) =
                    match_target.filter(|(_, distance)| *distance < tolerance)
                else {
                    continue;
                };
                if Atypicality::of(&equivalent, hints, preferred)
                    < Atypicality::of(&canonical, hints, preferred)
                {
                    canonical.clone_from(&equivalent);
                }
                equivalents.push(equivalent);
            }
        }
        if Atypicality::of(&canonical, hints, preferred) == before {
            return canonical;
        }
    }
}
