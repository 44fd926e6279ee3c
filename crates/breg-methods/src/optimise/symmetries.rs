//! The changes of sign and phase that may leave a fitted curve as it is, judged by the parameters' roles in
//! the formula. They are only candidates: the caller checks the fitted values.

use super::context::with_value;
use breg_likelihood::structure::{Hint, Role};

/// Each candidate costs a few passes over the rows, so a change of sign is paired with those of at most this
/// many other parameters.
const MAX_PAIRED: usize = 8;

/// `at`, with each phase that is out of its bounds moved by whole turns towards them.
pub(super) fn with_phases_inside(mut at: Vec<f64>, hints: &[Hint]) -> Vec<f64> {
    for hint in hints.iter().filter(|hint| hint.bounds.is_some()) {
        for r in hint.positions.clone() {
            if let Some(half_turn) = hint.half_turn(hints, r, &at) {
                at[r] = hint.turned_inside(at[r], half_turn);
            }
        }
    }
    at
}

/// Makes the candidates for points that are equivalent to `at`.
pub(super) struct Symmetries<'c> {
    pub at: &'c [f64],
    /// Each nonlinear parameter that may change, with its hint.
    pub free: &'c [(usize, &'c Hint)],
    pub hints: &'c [Hint],
    /// The user's start values, near which a phase is put.
    pub preferred: &'c [Option<f64>],
}

impl Symmetries<'_> {
    /// The candidates in which the parameter at `position` changes.
    pub fn of(&self, position: usize, hint: &Hint) -> Vec<Vec<f64>> {
        match hint.role {
            Role::Phase(_) => self.turns(self.at, position, hint),
            Role::Stretch | Role::Frequency(_) => self.flips(position, hint),
            Role::Linear | Role::Shift => Vec::new(),
        }
    }

    /// The candidates with a phase moved by whole turns, or by a further half turn, to lie nearest to its
    /// preferred value. The half turn is tried for one level of a factor, and for all its levels together.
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

    /// The candidates with a parameter's sign changed, for one level of a factor or for all. Each change is
    /// tried alone, with that of each other parameter, and with those of all the others.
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
                    // A nonlinear amplitude cannot be solved for, so a half turn of the phase must restore
                    // the sign.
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
