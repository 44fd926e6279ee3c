//! Among the points that give one curve, finds the plainest.
//!
//! Signs are flipped and phases turned as the parameters' roles suggest, the linear parameters are
//! solved for, and a change counts only if the fitted values come out the same.

use super::context::{SearchContext, with_value};
use super::maximum::{LocalMaximum, Maximum};
use breg_likelihood::Freedom;
use breg_likelihood::structure::{Atypicality, Hint, Role};

/// In standard errors: curves nearer than this are the same.
pub(super) const SAME: f64 = 1e-3;
/// Each change costs a few passes, so with more nonlinear parameters than these, fewer are tried.
const MAX_PAIRED: usize = 8;
const MAX_FLIPPED: usize = 100;
/// The rivals that are kept.
const MAX_OTHER_MAXIMA: usize = 3;

/// Moves `maximum` to the plainest of its equals, and drops the rivals that are among those.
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
    // Otherwise the search has climbed from each image, and chosen the plainest of those that tie.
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

    // Mirror images of one rival have one height.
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
        maximum.kinks = moved.kinks;
        maximum.on_bounds = moved.on_bounds;
        std::mem::replace(&mut maximum.estimate, moved.estimate)
    })
}

/// The points with the same curve that flipped signs and turned phases lead to from `at`, some of
/// them more than once. The terrain's model must be that curve.
pub(super) fn sign_and_phase_images(context: &mut SearchContext, at: &[f64]) -> Vec<Vec<f64>> {
    let mut images = Vec::new();
    let here: Vec<Option<f64>> = at.iter().copied().map(Some).collect();
    canonical_equivalent(context, at, &here, SAME, &mut images);
    images
}

/// The scales and frequencies that have another sign in `other`.
fn flips(context: &SearchContext, at: &[f64], other: &[f64]) -> Vec<usize> {
    let free = context.free_nonlinear().into_iter();
    let stretches =
        free.filter(|(_, hint)| matches!(hint.role, Role::Stretch | Role::Frequency(_)));
    stretches
        .map(|(r, _)| r)
        .filter(|&r| other[r] * at[r] < 0.0)
        .collect()
}

/// One point with the same curve for each way of flipping those signs.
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

/// The scales and frequencies whose other sign gives a mirror image: the same curve again.
pub(super) fn mirrored(context: &mut SearchContext, at: &[f64]) -> Vec<usize> {
    let images = mirror_images(context, at);
    // Where several flip together, the sign of one settles the others.
    let mut mirrored: Vec<usize> = images
        .iter()
        .map(|image| flips(context, at, image)[0])
        .collect();
    mirrored.dedup();
    mirrored
}

/// Whether a phase has come to rest more than half a turn from its `given` value.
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

/// Takes each change that makes the point plainer, until none does. The terrain's model must be the
/// curve at `at`. Every equal point that is met goes into `equivalents`.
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

/// `at`, with each phase that is out of its bounds moved by whole turns towards them.
fn with_phases_inside(mut at: Vec<f64>, hints: &[Hint]) -> Vec<f64> {
    for hint in hints.iter().filter(|hint| hint.bounds.is_some()) {
        for r in hint.positions.clone() {
            if let Some(half_turn) = hint.half_turn(hints, r, &at) {
                at[r] = hint.turned_inside(at[r], half_turn);
            }
        }
    }
    at
}

/// The changes to one point that may leave its curve as it is.
struct Symmetries<'c> {
    at: &'c [f64],
    free: &'c [(usize, &'c Hint)],
    hints: &'c [Hint],
    preferred: &'c [Option<f64>],
}

impl Symmetries<'_> {
    fn of(&self, position: usize, hint: &Hint) -> Vec<Vec<f64>> {
        match hint.role {
            Role::Phase(_) => self.turns(self.at, position, hint),
            Role::Stretch | Role::Frequency(_) => self.flips(position, hint),
            Role::Linear | Role::Shift => Vec::new(),
        }
    }

    /// The phase within half a turn of where it is wanted, and the same half a turn on. Each is
    /// tried for one level, and for all the levels together.
    fn turns(&self, at: &[f64], position: usize, hint: &Hint) -> Vec<Vec<f64>> {
        let turned = |r: usize, half_turns: f64| {
            let half_turn = hint.half_turn(self.hints, r, at).unwrap_or(f64::NAN);
            let wanted = self.preferred.get(r).copied().flatten().unwrap_or(0.0);
            let value = at[r] + half_turns * half_turn;
            value - 2.0 * half_turn * ((value - wanted) / (2.0 * half_turn)).round()
        };
        let mut changes: Vec<Vec<f64>> = [0.0, 1.0]
            .map(|half_turns| with_value(at, position, turned(position, half_turns)))
            .into();
        if hint.positions.len() > 1 && position == hint.positions.start {
            let mut all = at.to_vec();
            for r in hint.positions.clone() {
                all[r] = turned(r, 1.0);
            }
            changes.push(all);
        }
        changes
    }

    /// The parameter's sign flipped, for one level or for all: alone, and with those of others.
    fn flips(&self, position: usize, hint: &Hint) -> Vec<Vec<f64>> {
        let mut flipped_sets = vec![vec![position]];
        if hint.positions.len() > 1 && position == hint.positions.start {
            flipped_sets.push(hint.positions.clone().collect());
        }
        let mut changes = Vec::new();
        for set in flipped_sets {
            let alone = flipped(self.at, &set);
            let mut everything = alone.clone();
            let others = self
                .hints
                .iter()
                .filter(|other| other.positions != hint.positions);
            let partners: Vec<&Hint> = others
                .filter(|other| self.is_free(other))
                .take(MAX_PAIRED)
                .collect();
            for other in &partners {
                let beside: Vec<usize> = match set[..] {
                    [r] if hint.positions.len() > 1 => vec![other.beside(hint, r)],
                    _ => other.positions.clone().collect(),
                };
                let both = flipped(&alone, &beside);
                if let Role::Phase(_) = other.role {
                    // An amplitude that is not linear cannot be solved for: the phase must do it.
                    changes.extend(self.turns(&alone, beside[0], other).into_iter().skip(1));
                    changes.extend(self.turns(&both, beside[0], other).into_iter().skip(1));
                }
                changes.push(both);
                everything = flipped(&everything, &beside);
            }
            changes.push(alone);
            if partners.len() > 1 {
                changes.push(everything);
            }
        }
        changes
    }

    fn is_free(&self, hint: &Hint) -> bool {
        self.free.iter().any(|(r, _)| hint.positions.contains(r))
    }
}

fn flipped(at: &[f64], positions: &[usize]) -> Vec<f64> {
    let mut flipped = at.to_vec();
    for &r in positions {
        flipped[r] = -flipped[r];
    }
    flipped
}
