//! The coordinate in which a series' correlation is maximised.
//!
//! ρ is the correlation over one unit of time, so its size depends on that unit. The optimiser moves an angle c
//! instead. The correlation over the shortest gap is cos c if it may be negative, and otherwise cos² c. So
//! the ends of ρ's range are ordinary points, as a standard deviation of 0 is.

use super::dual::Dual;
use super::term::{Precision, TermCoordinates};
use breg_likelihood::Undefined;
use nalgebra::DMatrixView;
use std::f64::consts::{FRAC_PI_2, PI};

/// A correlation of ±1 is shrunk by a share in this range, so that the precision exists and keeps its digits.
/// Between its ends the share is proportional to the gap, so that it acts as a slow decay.
const SHRINKAGE: [f64; 2] = [1e-7, 1e-5];
/// That decay over the longest series.
const SHRINKAGE_OVER_SERIES: f64 = 1e-4;
/// The share falls as this power of the correlation, so that an ordinary one is exact.
const SHRINKAGE_POWER: i32 = 256;
/// The least ρ other than 0 is exp(−this), so that its square is still a double.
const MAX_RATE: f64 = 300.0;
/// A correlation below this counts as 0.
const NEGLIGIBLE: f64 = 1e-8;
/// The reference gap is at least this share of the median gap, so that a few close times do not set it.
const SHORTEST_SHARE: f64 = 1e-3;
/// An angle counts as on a bound within this share of its natural length.
const VANISHED: f64 = 1e-3;
/// The gradient vanishes on a bound, so an angle that starts there is moved by this share of its natural length.
const NUDGE: f64 = 0.3;
/// The correlations over the median gap from which a search starts. A standard deviation of 0 lies between the
/// two signs, and no search passes it.
const STARTS: [f64; 5] = [0.5, 0.95, 0.01, -0.5, -0.95];

/// A correlation as a function of the gap.
#[derive(Clone, Copy)]
pub(super) struct Decay {
    /// The correlation over the `reference` gap.
    base: Dual,
    reference: f64,
    /// The shrinkage for each unit of time.
    shrinkage: f64,
}

impl Decay {
    pub fn per_unit(rho: Dual) -> Decay {
        Decay {
            base: rho,
            reference: 1.0,
            shrinkage: 0.0,
        }
    }

    /// A negative base has no value over a gap that is not a whole number.
    fn exact(self, gap: f64) -> Dual {
        let (base, power) = (self.base.value, gap / self.reference);
        let sign = if base < 0.0 {
            (-1.0_f64).powf(gap)
        } else {
            1.0
        };
        let value = sign * base.abs().powf(power);
        let slope = match base == 0.0 {
            true => f64::from(power == 1.0),
            false => power * value / base,
        };
        self.base.through(value, slope)
    }

    pub fn over(self, gap: f64) -> Dual {
        let exact = self.exact(gap);
        let share = (self.shrinkage * gap).clamp(SHRINKAGE[0], SHRINKAGE[1])
            * exact.value.powi(SHRINKAGE_POWER);
        exact.through(
            exact.value * (1.0 - share),
            1.0 - f64::from(SHRINKAGE_POWER + 1) * share,
        )
    }
}

/// What the times of a series say about the sizes of correlation that matter.
#[derive(Clone, Copy, Debug)]
pub(super) struct TimeScale {
    /// The gap whose correlation the angle sets.
    reference: f64,
    median: f64,
    /// The length of the longest series.
    span: f64,
    is_signed: bool,
    /// The least correlation over the reference gap, if it cannot be negative.
    floor: f64,
}

impl TimeScale {
    /// It is `None` if no gap is positive.
    pub fn new(gaps: impl Iterator<Item = f64>, span: f64, is_whole: bool) -> Option<TimeScale> {
        let mut gaps = Vec::from_iter(gaps.filter(|&gap| gap > 0.0));
        gaps.sort_by(f64::total_cmp);
        let (shortest, median) = (*gaps.first()?, gaps[gaps.len() / 2]);
        let is_odd = |gap: &f64| is_whole && gap % 2.0 == 1.0;
        // Only an odd gap can tell the sign of ρ.
        let reference = match shortest == 2.0 && gaps.iter().any(is_odd) {
            true => 1.0,
            false => shortest.max(SHORTEST_SHARE * median),
        };
        let floor = Some((-MAX_RATE * reference).exp()).filter(|&own| own > NEGLIGIBLE);
        Some(TimeScale {
            reference,
            median,
            span,
            is_signed: is_odd(&reference),
            floor: floor.unwrap_or(0.0),
        })
    }

    pub fn least_correlation(self) -> f64 {
        match self.is_signed {
            true => -1.0,
            false if self.floor > 0.0 => (-MAX_RATE).exp(),
            false => 0.0,
        }
    }

    pub fn is_too_fast(self, rho: f64) -> bool {
        self.floor > 0.0 && rho == self.least_correlation()
    }

    /// The ρ that gives this `correlation` over the median gap.
    fn per_unit(self, correlation: f64) -> f64 {
        let rate = correlation.abs().ln() / self.median;
        rate.max(-0.5 * MAX_RATE).exp().copysign(correlation)
    }

    pub fn starts(self) -> impl Iterator<Item = f64> {
        let allowed = STARTS
            .into_iter()
            .filter(move |&own| own > 0.0 || self.is_signed);
        allowed.map(move |own| self.per_unit(own))
    }

    fn decay(self, angle: Dual) -> Decay {
        let sine = angle.sin();
        let base = match self.is_signed {
            true => angle.cos(),
            false => Dual::ONE - sine * sine * Dual::constant(1.0 - self.floor),
        };
        Decay {
            base,
            reference: self.reference,
            shrinkage: self.shrinkage(),
        }
    }

    fn shrinkage(self) -> f64 {
        SHRINKAGE_OVER_SERIES / self.span
    }

    fn angle(self, rho: f64) -> f64 {
        let base = rho.abs().powf(self.reference);
        match self.is_signed {
            true => base.copysign(rho).acos(),
            false => ((1.0 - base) / (1.0 - self.floor))
                .clamp(0.0, 1.0)
                .sqrt()
                .asin(),
        }
    }

    /// Roughly the angle at which the two ends of the longest series cease to be correlated.
    fn least_length(self) -> f64 {
        (self.reference / self.span / (1.0 - self.floor))
            .sqrt()
            .min(1.0)
    }

    /// The bound that an `angle` has all but reached, if there is one.
    fn bound_near(self, angle: f64) -> Option<f64> {
        if angle.sin().abs() < VANISHED * self.least_length() {
            return Some(if angle.cos() > 0.0 { 0.0 } else { PI });
        }
        (!self.is_signed && angle.cos().abs() < VANISHED).then_some(FRAC_PI_2)
    }
}

pub(super) struct SeriesCoordinates {
    pub deviation: Box<dyn TermCoordinates>,
    /// The position of ρ.
    pub position: usize,
    /// Whether ρ is held, and so is its own coordinate.
    pub is_held: bool,
    pub scale: TimeScale,
    pub precision: Box<dyn Fn(Decay) -> Precision + Send + Sync>,
}

impl TermCoordinates for SeriesCoordinates {
    fn root(&self, coordinate: &dyn Fn(usize) -> Dual) -> Result<Vec<Dual>, Undefined> {
        self.deviation.root(coordinate)
    }

    fn precision(&self, coordinate: &dyn Fn(usize) -> Dual) -> Result<Precision, Undefined> {
        let own = coordinate(self.position);
        let least = self.scale.least_correlation().min(0.0);
        Ok((self.precision)(match self.is_held {
            true if !(least..=1.0).contains(&own.value) => return Err(Undefined),
            true => Decay {
                shrinkage: self.scale.shrinkage(),
                ..Decay::per_unit(own)
            },
            false => self.scale.decay(own),
        }))
    }

    fn natural_lengths(
        &self,
        at: &[f64],
        root: DMatrixView<f64>,
        scales: &[f64],
    ) -> Vec<(usize, f64)> {
        let of_angle = |angle: f64| angle.sin().hypot(self.scale.least_length()).min(1.0);
        let own = at[self.position];
        let length = match self.is_held {
            false => of_angle(own),
            // ρ = exp(−rate), and a change of the rate by its own size is a whole one.
            true if self.scale.is_signed && self.scale.reference == 1.0 => {
                (1.0 - own.abs()).max(self.scale.span.recip())
            }
            true => (own * own.abs().ln().abs().max(self.scale.span.recip())).abs(),
        };
        let mut lengths = self.deviation.natural_lengths(at, root, scales);
        lengths.push((self.position, if length.is_normal() { length } else { 1.0 }));
        lengths
    }

    fn start(&self, at: &[f64], scales: &[f64], coordinates: &mut [f64]) {
        self.deviation.start(at, scales, coordinates);
        if self.is_held {
            return;
        }
        let scale = self.scale;
        let angle = scale.angle(at[self.position]);
        coordinates[self.position] = match scale.bound_near(angle) {
            Some(FRAC_PI_2) => scale.angle(scale.per_unit(STARTS[0])),
            Some(bound) => (bound - NUDGE * scale.least_length()).abs(),
            None => angle,
        };
    }

    fn reported(&self, coordinate: &dyn Fn(usize) -> Dual, root: &[Dual]) -> Vec<(usize, Dual)> {
        let mut parameters = self.deviation.reported(coordinate, root);
        let angle = coordinate(self.position);
        let rho = match angle.value {
            _ if self.is_held => return parameters,
            _ if root[0].value == 0.0 => Dual::constant(f64::NAN),
            FRAC_PI_2 if !self.scale.is_signed => Dual::constant(self.scale.least_correlation()),
            _ => self.scale.decay(angle).exact(1.0),
        };
        parameters.push((self.position, rho));
        parameters
    }

    fn distance_to_bound(&self, root: DMatrixView<f64>, scales: &[f64]) -> f64 {
        self.deviation.distance_to_bound(root, scales)
    }

    fn on_bounds(&self, at: &[f64], scales: &[f64]) -> Vec<(usize, f64)> {
        let mut bounds = self.deviation.on_bounds(at, scales);
        let bound = self
            .scale
            .bound_near(at[self.position])
            .filter(|_| !self.is_held);
        bounds.extend(bound.map(|bound| (self.position, bound)));
        bounds
    }
}
