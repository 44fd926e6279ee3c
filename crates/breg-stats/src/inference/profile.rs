//! Profile-likelihood intervals.

use super::critical_value;
use crate::Observer;
use crate::estimators::Corrector;
use crate::observer::Muted;
use crate::optimise::Fitter;
use rayon::prelude::*;

const MAX_FITS: usize = 80;
/// In standard errors.
const TOLERANCE: f64 = 1e-6;

/// For each parameter, where twice the fall in the maximised log-likelihood reaches its chi-squared point.
/// An end is NaN if the profile levels off, or cannot be followed, before that.
pub fn profile_intervals(fit: Corrector, level: f64, observer: &dyn Observer) -> Vec<[f64; 2]> {
    let count = fit.maximum.estimate.len();
    observer.begin("profile", count as u64);
    let interval = |r: usize| {
        let ends = [-1.0, 1.0].map(|side| {
            end(fit, r, side, critical_value(level), &Muted(observer)).unwrap_or(f64::NAN)
        });
        observer.advance();
        ends
    };
    (0..count).into_par_iter().map(interval).collect()
}

/// A point of the profile: its distance from the estimate in standard errors, and the root of twice its fall.
#[derive(Clone, Copy)]
struct Known {
    distance: f64,
    root: f64,
}

fn end(fit: Corrector, r: usize, side: f64, critical: f64, observer: &dyn Observer) -> Option<f64> {
    let Corrector {
        regression,
        sample,
        maximum,
    } = fit;
    let (size, error) = (maximum.estimate.len(), maximum.covariance.get(r, r).sqrt());
    let mut fitter = Fitter::new(regression, &[]);
    fitter.hold(&(0..size).map(|s| s == r).collect::<Vec<_>>());

    // Each fit starts from the last one inside the interval, moved along the profile's tangent.
    let mut tangent: Vec<f64> = (0..size)
        .map(|s| side * maximum.covariance.get(s, r) / error)
        .collect();
    let (mut inside, mut inside_at) = (
        Known {
            distance: 0.0,
            root: 0.0,
        },
        maximum.estimate.clone(),
    );
    let (mut last, mut outside, mut distance) = (inside, f64::INFINITY, 0.5 * critical);
    for _ in 0..MAX_FITS {
        if observer.interrupted() {
            return None;
        }
        let moved = distance - inside.distance;
        let mut start: Vec<f64> = inside_at
            .iter()
            .zip(&tangent)
            .map(|(at, slope)| at + moved * slope)
            .collect();
        let value = maximum.estimate[r] + side * distance * error;
        start[r] = value;
        let mut unmoved = inside_at.clone();
        unmoved[r] = value;
        let Ok(restricted) = fitter
            .climb(sample, &start, observer)
            .or_else(|_| fitter.climb(sample, &unmoved, observer))
        else {
            distance = inside.distance + 0.4 * moved;
            if moved < TOLERANCE {
                return None;
            }
            continue;
        };
        let known = Known {
            distance,
            root: (2.0 * (maximum.loglik - restricted.loglik)).max(0.0).sqrt(),
        };
        if (known.root - critical).abs() < TOLERANCE.max(10.0 * maximum.distance) {
            return Some(value);
        }
        if known.root < critical {
            tangent = restricted
                .estimate
                .iter()
                .zip(&inside_at)
                .map(|(now, before)| (now - before) / moved)
                .collect();
            (inside, inside_at) = (known, restricted.estimate);
        } else {
            outside = distance;
        }
        let secant = distance
            + (critical - known.root) * (distance - last.distance) / (known.root - last.root);
        let furthest = outside.min(4.0 * inside.distance.max(critical));
        distance = if inside.distance < secant && secant < furthest {
            secant
        } else {
            0.5 * (inside.distance + furthest)
        };
        last = known;
    }
    None
}
