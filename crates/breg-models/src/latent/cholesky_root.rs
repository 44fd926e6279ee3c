//! Coordinates for the covariance of correlated effects: the entries of its Cholesky factor L.
//!
//! Standard deviations and correlations have bounds, at which an optimiser would stick. The entries of a
//! triangular L have none: there a standard deviation of 0 and a correlation of ±1 are ordinary points. So
//! the optimiser moves those entries, each in the position of the parameter that it stands for.
//!
//! Where a test or a profile holds a parameter, its row of L is instead a length times a unit vector. The
//! entries of that vector are solved from the held correlations, or else set by angles (the spherical
//! parameterisation of Pinheiro and Bates 1996).

use super::dual::Dual;
use super::grouped_layout::GroupedEffects;
use super::term::TermCoordinates;
use breg_likelihood::Undefined;
use nalgebra::DMatrixView;

/// A squared length below this counts as 0.
pub(super) const NO_LENGTH: f64 = 1e-12;
/// Correlations may miss being positive semidefinite by this much, as a step along that boundary does.
const SLACK: f64 = 1e-6;
/// An entry of L counts as 0 below this share of its effect's scale.
pub(super) const VANISHED: f64 = 1e-4;
/// The gradient vanishes on a bound, so a standard deviation that starts at 0 is moved to this share of
/// its effect's scale.
pub(super) const NUDGED_DEVIATION: f64 = 0.3;
/// A correlation that starts on a bound is moved to this share of the range that the others leave it.
pub(super) const NUDGED_SHARE: f64 = 0.95;

/// What the coordinate in a standard deviation's position is.
#[derive(Clone, Copy, PartialEq)]
enum Length {
    /// The diagonal entry of L, in a row whose entries are all coordinates.
    Entry,
    /// The standard deviation, which may turn negative.
    Signed,
    /// The square root of the standard deviation, since a negative one would reverse a held correlation.
    Root,
    /// The standard deviation itself, which is held.
    Reported,
}

/// The Cholesky factor of one term's covariance, with its effects in a pivoted order.
pub(super) struct CholeskyRoot {
    set: GroupedEffects,
    /// The effect of each row of the factor, numbered within the term.
    order: Vec<usize>,
    /// For each row of the factor, what its coordinate on the diagonal is.
    lengths: Vec<Length>,
    /// For each of the term's parameters, whether it is held, and so is its own coordinate.
    held: Vec<bool>,
}

impl CholeskyRoot {
    pub fn new(set: &GroupedEffects, held: &[bool], at: &[f64], scales: &[f64]) -> Self {
        let is_absent = |i: usize| held[set.deviation(i)] && at[set.deviation(i)] == 0.0;
        let held_correlations = |i: usize| {
            (0..set.size())
                .filter(move |&j| j != i && !is_absent(j))
                .map(move |j| set.correlation(i, j))
                .filter(|&position| held[position])
        };
        // Among equals the largest effect comes first, since below a row near 0 the others could turn freely.
        let mut order: Vec<usize> = (0..set.size()).collect();
        let size = |i: usize| at[set.deviation(i)] / scales.get(i).unwrap_or(&f64::INFINITY);
        order.sort_by(|&i, &j| (size(j) + 0.0).total_cmp(&(size(i) + 0.0)));
        // With the most constrained row first, angles cannot make a held correlation impossible.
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
        CholeskyRoot {
            set: set.clone(),
            lengths: order.iter().map(length).collect(),
            order,
            held: held[set.positions()].to_vec(),
        }
    }

    fn is_held(&self, position: usize) -> bool {
        self.held[position - self.set.first]
    }

    /// The position of the coordinate for an entry on or below the diagonal.
    fn position(&self, row: usize, column: usize) -> usize {
        if row == column {
            self.set.deviation(self.order[row])
        } else {
            self.set.correlation(self.order[row], self.order[column])
        }
    }

    /// The unit vector of the row that follows the `earlier` ones.
    fn unit_row(
        &self,
        earlier: &[Vec<Dual>],
        coordinate: &dyn Fn(usize) -> Dual,
    ) -> Result<Vec<Dual>, Undefined> {
        let mut unit = Vec::new();
        let mut left = Dual::ONE;
        for (column, other) in earlier.iter().enumerate() {
            let position = self.position(earlier.len(), column);
            let own = coordinate(position);
            if self.is_held(position) {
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

impl TermCoordinates for CholeskyRoot {
    fn root(&self, coordinate: &dyn Fn(usize) -> Dual) -> Result<Vec<Dual>, Undefined> {
        let size = self.order.len();
        let mut root = vec![Dual::default(); size * size];
        let mut units: Vec<Vec<Dual>> = Vec::new();
        for (row, &kind) in self.lengths.iter().enumerate() {
            let own = coordinate(self.position(row, row));
            let length = match kind {
                Length::Entry => Dual::ONE,
                Length::Root => own * own,
                Length::Reported if own.value < 0.0 => return Err(Undefined),
                Length::Signed | Length::Reported => own,
            };
            let unit = match kind {
                Length::Entry => (0..=row)
                    .map(|column| coordinate(self.position(row, column)))
                    .collect(),
                Length::Reported if own.value == 0.0 => Vec::new(),
                _ => self.unit_row(&units, coordinate)?,
            };
            for (column, &entry) in unit.iter().enumerate() {
                root[self.order[row] * size + column] = length * entry;
            }
            units.push(unit);
        }
        Ok(root)
    }

    fn natural_lengths(
        &self,
        _at: &[f64],
        root: DMatrixView<f64>,
        scales: &[f64],
    ) -> Vec<(usize, f64)> {
        let mut lengths = Vec::new();
        for (row, (&kind, &effect)) in self.lengths.iter().zip(&self.order).enumerate() {
            let size = root.row(effect).norm().hypot(scales[effect]);
            for column in 0..=row {
                let length = match kind {
                    Length::Entry => size,
                    // An angle.
                    _ if column < row => 1.0,
                    Length::Root => size.sqrt(),
                    _ => size,
                };
                lengths.push((self.position(row, column), length));
            }
        }
        lengths
    }

    fn start(&self, at: &[f64], scales: &[f64], coordinates: &mut [f64]) {
        let mut units: Vec<Vec<Dual>> = Vec::new();
        for (row, &kind) in self.lengths.iter().enumerate() {
            let diagonal = self.position(row, row);
            let scale = scales[self.order[row]];
            let is_clear = at[diagonal] > 10.0 * VANISHED * scale;
            let deviation = if is_clear {
                at[diagonal]
            } else {
                NUDGED_DEVIATION * scale
            };
            let mut unit = Vec::new();
            let mut left = 1.0;
            for (column, other) in units.iter().enumerate() {
                let position = self.position(row, column);
                let entry = solved_entry(Dual::constant(at[position]), &unit, other);
                let mut share = entry.map_or(0.0, |entry| entry.value / left);
                if share.is_nan() {
                    share = 0.0;
                }
                if !self.is_held(position) {
                    if share.abs() > 1.0 - NO_LENGTH {
                        share = NUDGED_SHARE.copysign(share);
                    }
                    coordinates[position] = match kind {
                        Length::Entry => deviation * left * share,
                        _ => share.asin(),
                    };
                }
                unit.push(Dual::constant(left * share));
                left *= (1.0 - share * share).max(0.0).sqrt();
            }
            unit.push(Dual::constant(left));
            units.push(unit);
            coordinates[diagonal] = match kind {
                Length::Entry => deviation * left,
                Length::Signed => deviation,
                Length::Root => deviation.sqrt(),
                Length::Reported => at[diagonal],
            };
        }
    }

    fn reported(&self, _coordinate: &dyn Fn(usize) -> Dual, root: &[Dual]) -> Vec<(usize, Dual)> {
        let set = &self.set;
        let row = |i: usize| &root[i * set.size()..][..set.size()];
        // Σ = L Lᵀ
        let covariance = |i: usize, j: usize| {
            let products = row(i).iter().zip(row(j));
            products.fold(Dual::default(), |sum, (&left, &right)| sum + left * right)
        };
        let deviation = |i: usize| covariance(i, i).sqrt();
        let deviations = (0..set.size()).map(|i| (set.deviation(i), deviation(i)));
        let correlations = set.couples().map(|(i, j)| {
            let mut correlation = covariance(i, j) / (deviation(i) * deviation(j));
            if correlation.value.abs() > 1.0 - 0.1 * NO_LENGTH {
                correlation = Dual::constant(correlation.value.signum());
            }
            (set.correlation(i, j), correlation)
        });
        let with_finite_slope =
            |(position, parameter): (usize, Dual)| match parameter.slope.is_finite() {
                true => (position, parameter),
                false => (position, Dual::constant(parameter.value)),
            };
        deviations
            .chain(correlations)
            .filter(|&(position, _)| !self.is_held(position))
            .map(with_finite_slope)
            .collect()
    }

    fn distance_to_bound(&self, root: DMatrixView<f64>, scales: &[f64]) -> f64 {
        let can_move =
            |row: usize| (0..=row).any(|column| !self.is_held(self.position(row, column)));
        let rows = self.order.iter().enumerate();
        rows.filter(|&(row, _)| can_move(row))
            .map(|(row, &effect)| root[(effect, row)].abs() / scales[effect])
            .fold(f64::INFINITY, f64::min)
    }

    fn on_bounds(&self, at: &[f64], scales: &[f64]) -> Vec<(usize, f64)> {
        let mut positions = Vec::new();
        for (row, &kind) in self.lengths.iter().enumerate() {
            let least = VANISHED * scales[self.order[row]];
            let diagonal = self.position(row, row);
            let whole_row = (0..=row).map(|column| self.position(row, column));
            let has_vanished = |position: usize| at[position].abs() < least;
            match kind {
                Length::Entry if whole_row.clone().all(has_vanished) => positions.extend(whole_row),
                Length::Entry | Length::Signed if has_vanished(diagonal) => {
                    positions.push(diagonal)
                }
                Length::Root if at[diagonal].powi(2) < least => positions.push(diagonal),
                _ => {}
            }
        }
        positions.into_iter().map(|own| (own, 0.0)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::latent::{LatentTerms, Parameterisation};

    const AT: [f64; 7] = [9.0, 0.5, 2.0, 1.5, 0.3, -0.6, 0.2];

    fn three() -> LatentTerms {
        let set = GroupedEffects {
            effects: 0..3,
            grouping: 0,
            levels: 5,
            first: 1,
            is_equicorrelated: false,
        };
        let mut effects = LatentTerms::default();
        effects.push(set);
        effects
    }

    #[test]
    fn every_parameterisation_gives_back_its_start_and_keeps_what_is_held() {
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
