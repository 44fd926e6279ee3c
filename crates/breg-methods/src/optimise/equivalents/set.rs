//! A maximum and its equivalent optima, with what is needed to tell them apart.

use crate::optimise::maximum::Maximum;
use breg_likelihood::Bounds;
use breg_likelihood::structure::{Hint, Role};
use std::ops::Range;

/// In standard errors: two values of a parameter that are nearer than this are the same.
const SAME_VALUE: f64 = 0.1;
/// Two values are also the same within this share of their size, which serves a parameter with a tiny
/// standard error or none.
const SAME_SHARE: f64 = 1e-6;

/// How well a parameter serves to say which optimum is meant, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Preference {
    /// A rate, a location or a slope.
    Shape,
    /// It only scales or shifts a term, so its order may well differ from one data set to the next.
    Amplitude,
    /// It has an equivalent value in every turn.
    Phase,
}

/// One declared parameter, with all its levels.
#[derive(Clone, Debug)]
pub(super) struct Declared {
    pub positions: Range<usize>,
    pub preference: Preference,
    pub bounds: Option<Bounds>,
}

/// Points with the same fitted values. The first is the estimate, and the others follow from the least
/// atypical to the most.
#[derive(Clone, Debug)]
pub struct Equivalents {
    pub points: Vec<Vec<f64>>,
    pub(super) declared: Vec<Declared>,
    /// For each parameter, the least difference that counts as one.
    pub(super) resolution: Vec<f64>,
}

impl Equivalents {
    /// The set that holds only the estimate.
    pub(super) fn new(maximum: &Maximum, hints: &[Hint]) -> Equivalents {
        let mut resolution = vec![0.0; maximum.estimate.len()];
        for hint in hints {
            for r in hint.positions.clone() {
                let value = maximum.estimate[r];
                let error = maximum.covariance.get(r, r).sqrt();
                resolution[r] = match error > 0.0 {
                    true => (SAME_VALUE * error).max(SAME_SHARE * value.abs()),
                    false => SAME_SHARE * hint.length_scale(value),
                };
            }
        }
        let declared = |hint: &Hint| Declared {
            positions: hint.positions.clone(),
            preference: match hint.role {
                Role::Phase(_) => Preference::Phase,
                _ if hint.sets_shape => Preference::Shape,
                _ => Preference::Amplitude,
            },
            bounds: hint.bounds,
        };
        Equivalents {
            points: vec![maximum.estimate.clone()],
            declared: hints.iter().map(declared).collect(),
            resolution,
        }
    }

    /// The distance between two values of one parameter, in units of its resolution. Above 1, they differ.
    pub(super) fn separation(&self, position: usize, first: f64, second: f64) -> f64 {
        (first - second).abs() / self.resolution[position]
    }

    pub(super) fn differ(&self, position: usize, first: f64, second: f64) -> bool {
        self.separation(position, first, second) > 1.0
    }

    /// The parameters in which `point` differs from the estimate.
    pub fn differences(&self, point: &[f64]) -> Vec<usize> {
        let differs = |&r: &usize| self.differ(r, self.points[0][r], point[r]);
        (0..point.len()).filter(differs).collect()
    }

    /// The parameters that have the opposite sign at some point, if the points differ in nothing but
    /// signs, phases and amplitudes. Those signs then say which branch an estimate is on.
    pub fn deciding_signs(&self) -> Option<Vec<usize>> {
        let mut flipped = Vec::new();
        for declared in self
            .declared
            .iter()
            .filter(|own| own.preference != Preference::Phase)
        {
            for r in declared.positions.clone() {
                let own = self.points[0][r];
                for value in self
                    .points
                    .iter()
                    .map(|point| point[r])
                    .filter(|&value| self.differ(r, own, value))
                {
                    if !self.differ(r, -own, value) {
                        flipped.push(r);
                    } else if declared.preference == Preference::Shape {
                        return None;
                    }
                }
            }
        }
        flipped.dedup();
        (self.points.len() == 1 || !flipped.is_empty()).then_some(flipped)
    }

    pub(super) fn contains(&self, point: &[f64]) -> bool {
        let is_same =
            |known: &Vec<f64>| (0..point.len()).all(|r| !self.differ(r, known[r], point[r]));
        self.points.iter().any(is_same)
    }

    /// Adds `point` unless it is known, and returns whether it was new.
    pub(super) fn insert(&mut self, point: Vec<f64>) -> bool {
        let is_new = !self.contains(&point);
        if is_new {
            self.points.push(point);
        }
        is_new
    }
}
