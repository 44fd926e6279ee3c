//! The residual deviance of a regression.

use crate::Regression;
use breg_families::{Distribution, Point};
use breg_likelihood::{Observer, Sample};

/// The sum 2 Σ w φ (ℓ_saturated − ℓ) over the rows, with case weights w. The `dispersion` φ of a
/// row follows from its family's parameters.
pub fn residual_deviance(
    regression: Regression,
    distribution: &dyn Distribution,
    sample: &Sample,
    at: &[f64],
    dispersion: fn(&Point) -> f64,
    observer: &dyn Observer,
) -> f64 {
    let of_row = |(row, point): (usize, &Point)| {
        let departure = distribution.departure(sample.get(row), point);
        let gain = departure.map_or(f64::NAN, |own| own.saturated_gain);
        2.0 * sample.weight(row) * dispersion(point) * gain
    };
    let points = regression.points(at);
    let rows = points.iter().enumerate();
    rows.take_while(|_| !observer.interrupted())
        .map(of_row)
        .sum()
}
