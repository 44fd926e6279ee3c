//! The marginal tail probabilities of one row's response, over the standard normal variables t.
//!
//! Where the family is narrow beside the spread of its mean, as a Poisson with a large mean is, the
//! conditional tail probability is nearly a step function of t, which no fixed rule integrates. So t is
//! split into the direction in which the mean moves most and the rest. Adaptive quadrature integrates
//! along lines in that direction, which leaves a smooth function of the rest, and a lattice sums that.

use super::conditional::Conditional;
use super::lattice::{Lattice, Place, reflect};
use super::moments::{MAX_LOST, Marginal};
use crate::questions::Gap;
use breg_families::Point;
use breg_likelihood::Observation;
use breg_math::distributions::{dnorm, pnorm, qnorm};
use nalgebra::DMatrix;

/// The most conditional probabilities that one integral along a line may take.
const MAX_EVALUATIONS: usize = 4000;
/// The widest step of the scan for the points at which the mean turns, and the bisections that locate one.
const SCAN_STEP: f64 = 0.25;
const BISECTIONS: usize = 24;
/// A line that must be more accurate than this starts in three segments on each side, and others in one.
const STRICT: f64 = 1e-5;
/// The largest error that is allowed on a line, however small its weight.
const LOOSEST: f64 = 0.1;

/// The nodes on \[−1, 1\] of the seven-point Kronrod extension of the four-point Gauss–Lobatto rule. Each
/// has its weight in both rules, up to a common factor. As the nodes include both ends, a step cannot
/// hide between a segment's last node and its end.
const KRONROD: [(f64, [f64; 2]); 7] = [
    (-1.0, [77.0, 1.0]),
    (-0.816_496_580_927_726, [432.0, 0.0]),
    (-0.447_213_595_499_958, [625.0, 5.0]),
    (0.0, [672.0, 0.0]),
    (0.447_213_595_499_958, [625.0, 5.0]),
    (0.816_496_580_927_726, [432.0, 0.0]),
    (1.0, [77.0, 1.0]),
];

/// The responses on one side of a value.
#[derive(Clone, Copy)]
pub(super) struct Tail {
    pub response: f64,
    pub is_upper: bool,
    /// The share of a mass at the response that counts as below it.
    pub share: f64,
}

/// The unit direction of t in which the mean moves most, on average.
pub(super) fn main_direction(marginal: &Marginal, dimension: usize) -> Place {
    let products = DMatrix::from_fn(dimension, dimension, |j, k| marginal.directions[(j, k)]);
    if products.amax() == 0.0 {
        return Place::x();
    }
    let eigen = products.symmetric_eigen();
    let principal = eigen.eigenvectors.column(eigen.eigenvalues.imax());
    Place::from_fn(|k, _| principal.get(k).copied().unwrap_or(0.0))
}

/// The line t = `origin` + s × direction, where s is standard normal.
struct Line {
    origin: Place,
    weight: f64,
    /// The error that is allowed in each segment of the integral along it.
    tolerance: f64,
    /// The values of s that end the first segments, in order. The first predictor is monotone between them.
    breaks: Vec<f64>,
}

/// A quadrature rule for tail probabilities: parallel lines through the nodes of a lattice.
pub(super) struct Lines {
    direction: Place,
    lines: Vec<Line>,
    /// The error that is allowed in a tail probability.
    tolerance: f64,
}

impl Lines {
    /// One line for each node within `radius` on a `lattice`, which has one dimension fewer than `row`.
    pub fn new(
        row: &mut Conditional,
        marginal: &Marginal,
        lattice: &Lattice,
        radius: f64,
        tolerance: f64,
    ) -> Lines {
        let direction = main_direction(marginal, row.dimension);
        // This reflection takes the axis that the lattice lacks to the direction of the lines.
        let last_axis = Place::ith(lattice.dimension, 1.0);
        let sign = 1.0f64.copysign(direction.dot(&last_axis));
        let mirror = (direction + last_axis * sign).normalize();
        let nodes = lattice.ball(radius);
        let line = |&(place, weight): &(Place, f64)| {
            let origin = reflect(place, &mirror);
            let tolerance = (tolerance / (weight * nodes.len() as f64)).min(LOOSEST);
            let reach = -qnorm(0.01 * tolerance);
            let segments = if tolerance < STRICT { 3 } else { 1 };
            let step = marginal.spacing.min(SCAN_STEP);
            let mut breaks = turning_points(row, &origin, &direction, reach, step);
            breaks
                .extend((-segments..=segments).map(|k| reach * f64::from(k) / f64::from(segments)));
            breaks.sort_by(f64::total_cmp);
            breaks.dedup();
            Line {
                origin,
                weight,
                tolerance,
                breaks,
            }
        };
        Lines {
            direction,
            lines: nodes.iter().map(line).collect(),
            tolerance,
        }
    }

    pub fn count(&self) -> usize {
        self.lines.len()
    }

    /// The marginal probability of a tail.
    pub fn probability(&self, row: &mut Conditional, tail: Tail) -> Result<f64, Gap> {
        let response = Observation::from(tail.response).with_logs();
        let mut failed_at: Option<Point> = None;
        let mut total = 0.0;
        let mut unknown = 0.0;
        for line in &self.lines {
            let mut conditional = |s: f64| {
                let point = row.evaluate(&(line.origin + self.direction * s))?;
                let (below, above) = row.distribution.log_tails(response, &point, tail.share);
                let log = if tail.is_upper { above } else { below };
                if log.is_nan() {
                    failed_at.get_or_insert(point);
                    return None;
                }
                Some(log.exp())
            };
            let integral = Integral::along(line, &mut conditional).ok_or(Gap::Unsettled)?;
            total += line.weight * integral.value;
            unknown += line.weight * integral.unknown;
            if unknown > 2.0 * MAX_LOST + self.tolerance {
                let flaw = |point: Point| Gap::Family(row.regression.family.flaw(&point, false));
                return Err(failed_at.map_or(Gap::Unsettled, flaw));
            }
        }
        Ok(total)
    }
}

/// The values of s within `reach` at which the first predictor turns. Near a peak of a curve, a tail
/// probability can be large in a narrow range of s, which quadrature would otherwise miss.
fn turning_points(
    row: &mut Conditional,
    origin: &Place,
    direction: &Place,
    reach: f64,
    step: f64,
) -> Vec<f64> {
    let mut rises = |s: f64| {
        row.evaluate(&(origin + direction * s));
        row.predictor_gradient(0).dot(direction) > 0.0
    };
    let mut points = Vec::new();
    let mut rose = rises(-reach);
    for k in 1..=(2.0 * reach / step) as usize {
        let mut high = k as f64 * step - reach;
        if rises(high) == rose {
            continue;
        }
        let mut low = high - step;
        for _ in 0..BISECTIONS {
            let middle = low.midpoint(high);
            *(if rises(middle) == rose {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        points.push(low);
        rose = !rose;
    }
    points
}

/// A value of s, with the conditional probability there if the family gives one.
#[derive(Clone, Copy)]
struct Abscissa {
    s: f64,
    probability: Option<f64>,
}

/// The integral of a conditional probability against the normal density of s.
#[derive(Default)]
struct Integral {
    value: f64,
    /// The probability of the values of s at which the conditional probability is not known.
    unknown: f64,
}

impl Integral {
    /// Bisects each segment until its two rules agree. `None` if that takes too many evaluations.
    fn along(line: &Line, conditional: &mut dyn FnMut(f64) -> Option<f64>) -> Option<Integral> {
        let mut at = |s: f64| Abscissa {
            s,
            probability: conditional(s),
        };
        let ends: Vec<Abscissa> = line.breaks.iter().map(|&s| at(s)).collect();
        let mut integral = Integral::default();
        for end in [ends.first()?, ends.last()?] {
            integral.value += pnorm(-end.s.abs()) * end.probability.unwrap_or(0.0);
        }
        let mut segments: Vec<[Abscissa; 2]> =
            ends.windows(2).map(|two| [two[0], two[1]]).collect();
        let mut evaluations = 0;
        while let Some([low, high]) = segments.pop() {
            if evaluations > MAX_EVALUATIONS {
                return None;
            }
            let middle = at(low.s.midpoint(high.s));
            evaluations += 1;
            // No segment crosses 0, so this difference of tails keeps its digits.
            let mass = (pnorm(-low.s.abs()) - pnorm(-high.s.abs())).abs();
            let is_negligible = |error: f64| mass * error <= 0.1 * line.tolerance;
            let first_three = [low, middle, high].map(|own| own.probability);
            let mean = match first_three {
                [None, None, None] => SegmentMean::Unknown,
                [Some(a), Some(b), Some(c)] => {
                    let is_certain = |p: f64| is_negligible(p.min(1.0 - p));
                    if [a, b, c].into_iter().all(is_certain) {
                        let range = a.max(b).max(c) - a.min(b).min(c);
                        if is_negligible(range) {
                            SegmentMean::Found(b)
                        } else {
                            SegmentMean::Unresolved
                        }
                    } else {
                        evaluations += KRONROD.len() - first_three.len();
                        kronrod_mean([low, middle, high], &mut at, line.tolerance / mass)
                    }
                }
                _ if is_negligible(1.0) => SegmentMean::Unknown,
                _ => SegmentMean::Unresolved,
            };
            match mean {
                SegmentMean::Found(mean) => integral.value += mass * mean,
                SegmentMean::Unknown => integral.unknown += mass,
                SegmentMean::Unresolved => segments.extend([[low, middle], [middle, high]]),
            }
        }
        Some(integral)
    }
}

/// The mean of the conditional probability over a segment, under the normal density of s.
enum SegmentMean {
    Found(f64),
    /// The family gives no probability there.
    Unknown,
    /// The segment must be bisected.
    Unresolved,
}

/// The mean by Kronrod's rule, if Lobatto's agrees with it to within `tolerance`.
fn kronrod_mean(
    [low, middle, high]: [Abscissa; 3],
    at: &mut dyn FnMut(f64) -> Abscissa,
    tolerance: f64,
) -> SegmentMean {
    let mut sums = [0.0; 2];
    let mut totals = [0.0; 2];
    for (node, weights) in KRONROD {
        let Abscissa { s, probability } = match node {
            -1.0 => low,
            0.0 => middle,
            1.0 => high,
            _ => at(middle.s + node * (high.s - middle.s)),
        };
        let Some(probability) = probability else {
            return SegmentMean::Unresolved;
        };
        for (rule, weight) in weights.into_iter().enumerate() {
            sums[rule] += weight * dnorm(s) * probability;
            totals[rule] += weight * dnorm(s);
        }
    }
    let [kronrod, lobatto] = [0, 1].map(|rule| sums[rule] / totals[rule]);
    match (kronrod - lobatto).abs() <= tolerance {
        true => SegmentMean::Found(kronrod),
        false => SegmentMean::Unresolved,
    }
}
