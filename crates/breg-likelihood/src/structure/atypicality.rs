//! Ranks points that give the same curve, so that one of them can be reported as the canonical one.

use super::hint::{Hint, Role};

/// How far a point departs from the conventions for reporting a curve. The fields are compared in order, and
/// the least point is the canonical one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Atypicality {
    /// The distance from the user's start values.
    from_preferred: i64,
    /// The number of negative rates, widths, exponents and frequencies.
    negative_stretches: usize,
    /// The sum of the frequencies, each as a share of its Nyquist frequency.
    frequencies: i64,
    /// The number of negative linear parameters.
    negative_amplitudes: usize,
    /// The sum of the phases' distances from 0 or from their start values, in half turns.
    phases: i64,
    /// The number of negative locations.
    negative_shifts: usize,
}

/// `value` in whole thousandths, so that one optimum that was found twice ties with itself.
fn rounded(value: f64) -> i64 {
    (value * 1e3).round() as i64
}

/// The squared log ratio of a value to its preferred one. The opposite sign counts for more than any ratio.
fn distance(value: f64, preferred: f64) -> f64 {
    if value * preferred > 0.0 {
        (value / preferred).ln().powi(2).min(50.0)
    } else {
        100.0 * f64::from(preferred != 0.0)
    }
}

impl Atypicality {
    /// The atypicality of the point `at`. `preferred` are the user's start values, if any.
    pub fn of(at: &[f64], hints: &[Hint], preferred: &[Option<f64>]) -> Atypicality {
        let mut atypicality = Atypicality::default();
        for hint in hints {
            for r in hint.positions.clone() {
                let given = preferred.get(r).copied().flatten();
                atypicality.count(hint, at[r], given, hint.half_turn(hints, r, at));
            }
        }
        atypicality
    }

    /// Whether no start value, and no convention on scales, waves or amplitudes, prefers either point.
    pub fn ties_with(self, other: Atypicality) -> bool {
        // The sign of a location means nothing by itself, and only settles the last ties.
        let negative_shifts = self.negative_shifts;
        self == Atypicality {
            negative_shifts,
            ..other
        }
    }

    fn count(&mut self, hint: &Hint, value: f64, given: Option<f64>, half_turn: Option<f64>) {
        if let Some(half_turn) = half_turn {
            let phase = (value - given.unwrap_or(0.0)) / half_turn;
            self.phases = self.phases.saturating_add(rounded(phase.abs()));
            return;
        }
        if let Some(given) = given {
            self.from_preferred += rounded(distance(value, given));
            return;
        }
        let is_negative = usize::from(value < 0.0);
        match &hint.role {
            Role::Linear => self.negative_amplitudes += is_negative,
            Role::Stretch => self.negative_stretches += is_negative,
            Role::Frequency(wave) => {
                let frequency = wave.law.frequency(value);
                self.negative_stretches += usize::from(frequency < 0.0);
                let speed = rounded(frequency.abs() / wave.fastest);
                self.frequencies = self.frequencies.saturating_add(speed);
            }
            Role::Shift | Role::Phase(_) => self.negative_shifts += is_negative,
        }
    }
}
