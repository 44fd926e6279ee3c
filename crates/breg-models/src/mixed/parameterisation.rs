//! Coordinates for the root L of the effects' covariance.
//!
//! Standard deviations and correlations have bounds, at which a climb would stick. The entries of a
//! triangular L have none: there a deviation of 0 and a correlation of ±1 are ordinary points. So a
//! climb moves those entries, each in the position of the parameter that it stands for. Where a
//! parameter is held, its row of L is instead a length times a unit vector, whose entries are solved
//! from the held correlations or turned by angles.

use super::dual::Dual;
use super::effects::{GroupedEffects, RandomEffects};
use breg_likelihood::Undefined;
use nalgebra::DMatrix;

/// A squared length within this of zero is none.
const NO_LENGTH: f64 = 1e-12;
/// Correlations may miss being a correlation matrix by this, as a step along its edge does.
const SLACK: f64 = 1e-6;
/// As a share of its effect's scale, an entry of L below this is zero.
const VANISHED: f64 = 1e-4;
/// A bound is stationary, so a start on one is moved: to this share of the effect's scale,
const NUDGED_DEVIATION: f64 = 0.3;
/// or to this share of what room a correlation has.
const NUDGED_SHARE: f64 = 0.95;

/// What the coordinate in a standard deviation's position is.
#[derive(Clone, Copy, PartialEq)]
enum Length {
    /// The diagonal entry, in a row that is all coordinates.
    Entry,
    /// The deviation, which may turn negative.
    Signed,
    /// Its square root: a negative deviation would reverse a held correlation.
    Root,
    /// The deviation itself.
    Reported,
}

/// The rows of one set of effects, in the order in which they are built.
#[derive(Clone)]
struct Triangle {
    set: GroupedEffects,
    order: Vec<usize>,
    lengths: Vec<Length>,
}

/// L, with its slope in one direction of the coordinates.
pub(super) struct Root {
    pub value: DMatrix<f64>,
    pub slope: DMatrix<f64>,
}

#[derive(Clone)]
pub(super) struct Parameterisation<'a> {
    effects: &'a RandomEffects,
    triangles: Vec<Triangle>,
    /// For each parameter, whether its coordinate is its reported value.
    is_reported: Vec<bool>,
}

impl Triangle {
    fn new(set: &GroupedEffects, held: &[bool], at: &[f64], scales: &[f64]) -> Triangle {
        let is_absent = |i: usize| held[set.deviation(i)] && at[set.deviation(i)] == 0.0;
        let held_correlations = |i: usize| {
            (0..set.size())
                .filter(move |&j| j != i && !is_absent(j))
                .map(move |j| set.correlation(i, j))
                .filter(|&position| held[position])
        };
        // With the most constrained row first, angles cannot make a held correlation impossible.
        let mut order: Vec<usize> = (0..set.size()).collect();
        // Among equals the largest effect leads: below a row near 0, the others could turn freely.
        let size = |i: usize| {
            at[set.deviation(i)] / scales.get(set.effects.start + i).unwrap_or(&f64::INFINITY)
        };
        order.sort_by(|&i, &j| (size(j) + 0.0).total_cmp(&(size(i) + 0.0)));
        order.sort_by_key(|&i| {
            let constraints = held_correlations(i).count();
            let is_free = !held[set.deviation(i)];
            (is_absent(i), std::cmp::Reverse(constraints), is_free)
        });
        let length = |&i: &usize| {
            if held[set.deviation(i)] {
                Length::Reported
            } else if held_correlations(i).any(|position| at[position] != 0.0) {
                Length::Root
            } else if held_correlations(i).next().is_some() {
                Length::Signed
            } else {
                Length::Entry
            }
        };
        Triangle {
            set: set.clone(),
            lengths: order.iter().map(length).collect(),
            order,
        }
    }

    /// The position of the coordinate for an entry on or below the diagonal.
    fn position(&self, row: usize, column: usize) -> usize {
        if row == column {
            self.set.deviation(self.order[row])
        } else {
            self.set.correlation(self.order[row], self.order[column])
        }
    }

    fn effect(&self, row: usize) -> usize {
        self.set.effects.start + self.order[row]
    }
}

/// The next entry of the unit vector `row` that gives it this `correlation` with an `earlier` one.
fn solved_entry(correlation: Dual, row: &[Dual], earlier: &[Dual]) -> Result<Dual, Undefined> {
    let explained = row.iter().zip(earlier);
    let rest = explained.fold(correlation, |rest, (&own, &other)| rest - own * other);
    match earlier.get(row.len()) {
        Some(&pivot) if pivot.value.powi(2) > NO_LENGTH => Ok(rest / pivot),
        // An effect that does not vary has no row, and constrains no other.
        None => Ok(Dual::default()),
        Some(_) if rest.value.abs() <= SLACK => Ok(Dual::default()),
        Some(_) => Err(Undefined),
    }
}

/// What is left of a unit vector's length after one more `entry`.
fn length_left(left: Dual, entry: Dual) -> Result<Dual, Undefined> {
    let square = left * left - entry * entry;
    if square.value > NO_LENGTH {
        Ok(square.sqrt())
    } else if square.value >= -SLACK {
        Ok(Dual::default())
    } else {
        Err(Undefined)
    }
}

impl<'a> Parameterisation<'a> {
    /// For a climb in which the `held` parameters keep their values in `at`. `scales` has the size at
    /// which each effect starts to matter, or is empty to leave them in their order.
    pub fn holding(effects: &'a RandomEffects, held: &[bool], at: &[f64], scales: &[f64]) -> Self {
        let triangle = |set| Triangle::new(set, held, at, scales);
        Parameterisation {
            effects,
            triangles: effects.sets.iter().map(triangle).collect(),
            is_reported: held.to_vec(),
        }
    }

    /// The reported parameters themselves, near `at`.
    pub fn reported(effects: &'a RandomEffects, at: &[f64]) -> Self {
        Parameterisation::holding(effects, &vec![true; at.len()], at, &[])
    }

    /// L at the coordinates `at`, whose change is `direction`.
    pub fn root(&self, at: &[f64], direction: impl Fn(usize) -> f64) -> Result<Root, Undefined> {
        let size = self.effects.count();
        let mut root = Root {
            value: DMatrix::zeros(size, size),
            slope: DMatrix::zeros(size, size),
        };
        let coordinate = |position: usize| Dual {
            value: if at[position].is_nan() {
                0.0
            } else {
                at[position]
            },
            slope: direction(position),
        };
        for triangle in &self.triangles {
            let mut units: Vec<Vec<Dual>> = Vec::new();
            for (row, &kind) in triangle.lengths.iter().enumerate() {
                let own = coordinate(triangle.position(row, row));
                let length = match kind {
                    Length::Entry => Dual::ONE,
                    Length::Root => own * own,
                    Length::Reported if own.value < 0.0 => return Err(Undefined),
                    Length::Signed | Length::Reported => own,
                };
                let unit = match kind {
                    Length::Entry => (0..=row)
                        .map(|column| coordinate(triangle.position(row, column)))
                        .collect(),
                    Length::Reported if own.value == 0.0 => Vec::new(),
                    _ => self.unit_row(triangle, &units, coordinate)?,
                };
                for (column, &entry) in unit.iter().enumerate() {
                    let place = (triangle.effect(row), triangle.set.effects.start + column);
                    let entry = length * entry;
                    root.value[place] = entry.value;
                    root.slope[place] = entry.slope;
                }
                units.push(unit);
            }
        }
        Ok(root)
    }

    /// The direction of the row that follows the `earlier` ones.
    fn unit_row(
        &self,
        triangle: &Triangle,
        earlier: &[Vec<Dual>],
        coordinate: impl Fn(usize) -> Dual,
    ) -> Result<Vec<Dual>, Undefined> {
        let mut unit = Vec::new();
        let mut left = Dual::ONE;
        for (column, other) in earlier.iter().enumerate() {
            let position = triangle.position(earlier.len(), column);
            let own = coordinate(position);
            if self.is_reported[position] {
                let entry = solved_entry(own, &unit, other)?;
                left = length_left(left, entry)?;
                unit.push(entry);
            } else {
                unit.push(left * own.sin());
                left = left * own.cos();
            }
        }
        unit.push(left);
        Ok(unit)
    }

    /// The coordinates of the reported values `at`, moved off the bounds of those that are free.
    pub fn coordinates(&self, at: &[f64], scales: &[f64]) -> Vec<f64> {
        let mut coordinates = at.to_vec();
        let constant = |value: f64| Dual { value, slope: 0.0 };
        for triangle in &self.triangles {
            let mut units: Vec<Vec<Dual>> = Vec::new();
            for (row, &kind) in triangle.lengths.iter().enumerate() {
                let diagonal = triangle.position(row, row);
                let scale = scales[triangle.effect(row)];
                let is_clear = at[diagonal] > 10.0 * VANISHED * scale;
                let deviation = if is_clear {
                    at[diagonal]
                } else {
                    NUDGED_DEVIATION * scale
                };
                let mut unit = Vec::new();
                let mut left = 1.0;
                for (column, other) in units.iter().enumerate() {
                    let position = triangle.position(row, column);
                    let entry = solved_entry(constant(at[position]), &unit, other);
                    let mut share = entry.map_or(0.0, |entry| entry.value / left);
                    if share.is_nan() {
                        share = 0.0;
                    }
                    if !self.is_reported[position] {
                        if share.abs() > 1.0 - NO_LENGTH {
                            share = NUDGED_SHARE.copysign(share);
                        }
                        coordinates[position] = match kind {
                            Length::Entry => deviation * left * share,
                            _ => share.asin(),
                        };
                    }
                    unit.push(constant(left * share));
                    left *= (1.0 - share * share).max(0.0).sqrt();
                }
                unit.push(constant(left));
                units.push(unit);
                coordinates[diagonal] = match kind {
                    Length::Entry => deviation * left,
                    Length::Signed => deviation,
                    Length::Root => deviation.sqrt(),
                    Length::Reported => at[diagonal],
                };
            }
        }
        coordinates
    }

    /// For each parameter of the effects, how far its coordinate must move to change them wholly.
    pub fn reaches(&self, root: &DMatrix<f64>, scales: &[f64]) -> Vec<(usize, f64)> {
        let mut reaches = Vec::new();
        for triangle in &self.triangles {
            for (row, &kind) in triangle.lengths.iter().enumerate() {
                let effect = triangle.effect(row);
                let size = root.row(effect).norm().hypot(scales[effect]);
                for column in 0..=row {
                    let reach = match kind {
                        Length::Entry => size,
                        _ if column < row => 1.0,
                        Length::Root => size.sqrt(),
                        _ => size,
                    };
                    reaches.push((triangle.position(row, column), reach));
                }
            }
        }
        reaches
    }

    /// The least diagonal entry of L that is free to move, as a share of its effect's scale.
    pub fn distance_to_bound(&self, root: &DMatrix<f64>, scales: &[f64]) -> f64 {
        let mut least = f64::INFINITY;
        for triangle in &self.triangles {
            for row in 0..triangle.order.len() {
                if (0..=row).any(|column| !self.is_reported[triangle.position(row, column)]) {
                    let effect = triangle.effect(row);
                    let entry = root[(effect, triangle.set.effects.start + row)];
                    least = least.min(entry.abs() / scales[effect]);
                }
            }
        }
        least
    }

    /// Puts the coordinates that have all but reached a bound on it. Returns their positions.
    pub fn snap(&self, at: &mut [f64], scales: &[f64]) -> Vec<usize> {
        let mut snapped = Vec::new();
        for triangle in &self.triangles {
            for (row, &kind) in triangle.lengths.iter().enumerate() {
                let least = VANISHED * scales[triangle.effect(row)];
                let diagonal = triangle.position(row, row);
                let whole_row = (0..=row).map(|column| triangle.position(row, column));
                let has_vanished = |position: usize| at[position].abs() < least;
                match kind {
                    Length::Entry if whole_row.clone().all(has_vanished) => {
                        snapped.extend(whole_row)
                    }
                    Length::Entry | Length::Signed if has_vanished(diagonal) => {
                        snapped.push(diagonal)
                    }
                    Length::Root if at[diagonal].powi(2) < least => snapped.push(diagonal),
                    _ => {}
                }
            }
        }
        for &position in &snapped {
            at[position] = 0.0;
        }
        snapped
    }

    /// The reported values at the coordinates `at`, and their change along `direction`. That is zero
    /// for a parameter which rests on a bound.
    pub fn parameters(
        &self,
        at: &[f64],
        direction: impl Fn(usize) -> f64,
    ) -> Result<Vec<Dual>, Undefined> {
        let Root { value, slope } = self.root(at, &direction)?;
        // Σ = L Lᵀ
        let covariance = |i: usize, j: usize| Dual {
            value: value.row(i).dot(&value.row(j)),
            slope: value.row(i).dot(&slope.row(j)) + slope.row(i).dot(&value.row(j)),
        };
        let own = |(position, &value): (usize, &f64)| Dual {
            value,
            slope: direction(position),
        };
        let mut parameters: Vec<Dual> = at.iter().enumerate().map(own).collect();
        for set in &self.effects.sets {
            let start = set.effects.start;
            let deviation = |i: usize| covariance(start + i, start + i).sqrt();
            let deviations = (0..set.size()).map(|i| (set.deviation(i), deviation(i)));
            let correlations = set.couples().map(|(i, j)| {
                let mut correlation =
                    covariance(start + i, start + j) / (deviation(i) * deviation(j));
                if correlation.value.abs() > 1.0 - 0.1 * NO_LENGTH {
                    correlation = Dual {
                        value: correlation.value.signum(),
                        slope: 0.0,
                    };
                }
                (set.correlation(i, j), correlation)
            });
            for (position, mut parameter) in deviations.chain(correlations) {
                if !parameter.slope.is_finite() {
                    parameter.slope = 0.0;
                }
                if !self.is_reported[position] {
                    parameters[position] = parameter;
                }
            }
        }
        Ok(parameters)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const AT: [f64; 7] = [9.0, 0.5, 2.0, 1.5, 0.3, -0.6, 0.2];

    fn three() -> RandomEffects {
        let set = GroupedEffects {
            effects: 0..3,
            grouping: 0,
            levels: 5,
            first: 1,
        };
        RandomEffects { sets: vec![set] }
    }

    #[test]
    fn every_chart_gives_back_its_start_and_keeps_what_is_held() {
        let effects = three();
        for pattern in 0..64 {
            let held: Vec<bool> = (0..7)
                .map(|r| r > 0 && pattern >> (r - 1) & 1 == 1)
                .collect();
            let parameterisation = Parameterisation::holding(&effects, &held, &AT, &[1.0; 3]);
            let mut at = parameterisation.coordinates(&AT, &[1.0; 3]);
            let reported = |at: &[f64]| {
                let root = parameterisation.root(at, |_| 0.0).unwrap().value;
                let sigma = &root * root.transpose();
                let sd = |i: usize| sigma[(i, i)].sqrt();
                let cor = |i: usize, j: usize| sigma[(i, j)] / (sd(i) * sd(j));
                [at[0], sd(0), sd(1), sd(2), cor(0, 1), cor(0, 2), cor(1, 2)]
            };
            for (found, wanted) in reported(&at).iter().zip(AT) {
                assert!((found - wanted).abs() < 1e-14, "{held:?}");
            }
            for r in (0..7).filter(|&r| !held[r]) {
                at[r] += 0.07;
            }
            let step = |r: usize| if held[r] { 0.0 } else { 1e-7 * (r + 1) as f64 };
            let moved: Vec<f64> = (0..7).map(|r| at[r] + step(r)).collect();
            let parameters = parameterisation.parameters(&at, step).unwrap();
            for r in 0..7 {
                let (here, there) = (reported(&at)[r], reported(&moved)[r]);
                assert!(!held[r] || (here - AT[r]).abs() < 1e-14, "{held:?}");
                assert!((parameters[r].value - here).abs() < 1e-14);
                assert!((parameters[r].slope - (there - here)).abs() < 1e-11);
            }
        }
    }

    #[test]
    fn impossible_correlations_have_no_root() {
        let effects = three();
        let at = [0.0, 1.0, 1.0, 1.0, 0.9, 0.9, -0.9];
        assert!(
            Parameterisation::reported(&effects, &at)
                .root(&at, |_| 0.0)
                .is_err()
        );
    }
}
