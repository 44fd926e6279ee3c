//! Coordinates for effects of which every pair has the same correlation ρ: heterogeneous compound symmetry.
//!
//! The correlation matrix of k such effects has the eigenvalue 1 + (k − 1)ρ along their sum, and 1 − ρ along every
//! contrast. With the standard deviations D and the orthonormal Helmert matrix H, a root of their covariance is
//!
//! ```text
//! L = D H diag(b, a, …, a),   b² = 1 + (k − 1)ρ,   a² = 1 − ρ
//! ```
//!
//! The optimiser moves an angle θ, with b = √k cos θ and a = √(k/(k − 1)) sin θ, so that both ends of the range of ρ
//! are ordinary points. It moves the square root of each standard deviation, since a negative one would reverse the
//! correlations of its effect.

use super::cholesky_root::{NO_LENGTH, NUDGED_DEVIATION, NUDGED_SHARE, VANISHED};
use super::dual::Dual;
use super::grouped_layout::GroupedEffects;
use super::term::TermCoordinates;
use breg_likelihood::Undefined;
use nalgebra::DMatrixView;
use std::f64::consts::FRAC_PI_2;

/// The root of the covariance of two or more effects that share one correlation.
pub(super) struct CompoundRoot {
    set: GroupedEffects,
    /// For each of the term's parameters, whether it is held, and so is its own coordinate.
    held: Vec<bool>,
}

/// The square roots of the two eigenvalues of the correlation matrix.
struct Spectrum {
    of_sum: Dual,
    of_contrasts: Dual,
}

/// An entry of the Helmert matrix. Its column j > 0 contrasts effect j with those before it.
fn helmert(size: usize, row: usize, column: usize) -> f64 {
    let length = ((column * (column + 1)) as f64).sqrt();
    match column {
        0 => (size as f64).sqrt().recip(),
        _ if row < column => 1.0 / length,
        _ if row == column => -(column as f64) / length,
        _ => 0.0,
    }
}

/// The square root of an eigenvalue, which is exactly 0 on a bound.
fn root_of(eigenvalue: Dual) -> Result<Dual, Undefined> {
    match eigenvalue.value {
        value if value > NO_LENGTH => Ok(eigenvalue.sqrt()),
        value if value >= -NO_LENGTH => Ok(Dual::default()),
        _ => Err(Undefined),
    }
}

/// A sine or cosine, which is exactly 0 at the angles that stand for the bounds.
fn without_rounding(ratio: Dual) -> Dual {
    match ratio.value.abs() < NO_LENGTH {
        true => Dual {
            value: 0.0,
            ..ratio
        },
        false => ratio,
    }
}

impl CompoundRoot {
    pub fn new(set: &GroupedEffects, held: &[bool]) -> Self {
        CompoundRoot {
            set: set.clone(),
            held: held[set.positions()].to_vec(),
        }
    }

    fn is_held(&self, position: usize) -> bool {
        self.held[position - self.set.first]
    }

    /// The position of the correlation.
    fn correlation(&self) -> usize {
        self.set.correlation(0, 1)
    }

    /// Each effect whose standard deviation is free, with the position of that.
    fn free_deviations(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = (0..self.set.size()).map(|effect| (effect, self.set.deviation(effect)));
        all.filter(|&(_, position)| !self.is_held(position))
    }

    fn spectrum(&self, own: Dual) -> Result<Spectrum, Undefined> {
        let size = self.set.size() as f64;
        if self.is_held(self.correlation()) {
            return Ok(Spectrum {
                of_sum: root_of(Dual::ONE + Dual::constant(size - 1.0) * own)?,
                of_contrasts: root_of(Dual::ONE - own)?,
            });
        }
        Ok(Spectrum {
            of_sum: Dual::constant(size.sqrt()) * without_rounding(own.cos()),
            of_contrasts: Dual::constant((size / (size - 1.0)).sqrt())
                * without_rounding(own.sin()),
        })
    }
}

impl TermCoordinates for CompoundRoot {
    fn root(&self, coordinate: &dyn Fn(usize) -> Dual) -> Result<Vec<Dual>, Undefined> {
        let size = self.set.size();
        let spectrum = self.spectrum(coordinate(self.correlation()))?;
        let mut root = Vec::with_capacity(size * size);
        for row in 0..size {
            let own = coordinate(self.set.deviation(row));
            let deviation = match self.is_held(self.set.deviation(row)) {
                true if own.value < 0.0 => return Err(Undefined),
                true => own,
                false => own * own,
            };
            root.extend((0..size).map(|column| {
                let length = match column {
                    0 => spectrum.of_sum,
                    _ => spectrum.of_contrasts,
                };
                deviation * Dual::constant(helmert(size, row, column)) * length
            }));
        }
        Ok(root)
    }

    fn natural_lengths(
        &self,
        _at: &[f64],
        root: DMatrixView<f64>,
        scales: &[f64],
    ) -> Vec<(usize, f64)> {
        let of_deviation = |effect: usize| {
            let position = self.set.deviation(effect);
            let size = root.row(effect).norm().hypot(scales[effect]);
            match self.is_held(position) {
                true => (position, size),
                false => (position, size.sqrt()),
            }
        };
        let deviations = (0..self.set.size()).map(of_deviation);
        deviations.chain([(self.correlation(), 1.0)]).collect()
    }

    fn start(&self, at: &[f64], scales: &[f64], coordinates: &mut [f64]) {
        for (effect, position) in self.free_deviations() {
            let deviation = match at[position] > 10.0 * VANISHED * scales[effect] {
                true => at[position],
                false => NUDGED_DEVIATION * scales[effect],
            };
            coordinates[position] = deviation.sqrt();
        }
        let position = self.correlation();
        if !self.is_held(position) {
            let least = self.set.least_correlation();
            let correlation = match at[position] {
                value if value.is_nan() => 0.0,
                value if value > least + NO_LENGTH && value < 1.0 - NO_LENGTH => value,
                value => NUDGED_SHARE * value.clamp(least, 1.0),
            };
            // sin²θ = (1 − ρ)/(1 − ρ_least)
            coordinates[position] = ((1.0 - correlation) / (1.0 - least)).sqrt().asin();
        }
    }

    fn reported(&self, coordinate: &dyn Fn(usize) -> Dual, _root: &[Dual]) -> Vec<(usize, Dual)> {
        let square =
            |(_, position): (usize, usize)| (position, coordinate(position) * coordinate(position));
        let mut parameters: Vec<_> = self.free_deviations().map(square).collect();
        let position = self.correlation();
        if !self.is_held(position) {
            let sine = without_rounding(coordinate(position).sin());
            let cosine = without_rounding(coordinate(position).cos());
            let least = Dual::constant(self.set.least_correlation());
            parameters.push((position, cosine * cosine + least * sine * sine));
        }
        parameters
    }

    fn distance_to_bound(&self, root: DMatrixView<f64>, scales: &[f64]) -> f64 {
        let share = |row: usize, column: usize| root[(row, column)].abs() / scales[row];
        let of_column = |column: usize| {
            let shares = (0..self.set.size()).map(|row| share(row, column));
            shares.fold(0.0, f64::max)
        };
        let of_correlation = match self.is_held(self.correlation()) {
            true => f64::INFINITY,
            false => of_column(0).min(of_column(self.set.size() - 1)),
        };
        self.free_deviations()
            .map(|(effect, _)| root.row(effect).norm() / scales[effect])
            .fold(of_correlation, f64::min)
    }

    fn on_bounds(&self, at: &[f64], scales: &[f64]) -> Vec<(usize, f64)> {
        let mut bounds: Vec<_> = self
            .free_deviations()
            .filter(|&(effect, position)| at[position].powi(2) < VANISHED * scales[effect])
            .map(|(_, position)| (position, 0.0))
            .collect();
        let position = self.correlation();
        let nearest = FRAC_PI_2 * (at[position] / FRAC_PI_2).round();
        if !self.is_held(position) && (at[position] - nearest).abs() < VANISHED {
            bounds.push((position, nearest));
        }
        bounds
    }
}
