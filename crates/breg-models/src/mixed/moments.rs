//! The marginal mean and variance of one row's response, over the standard normal variables t.
//!
//! With m(t) and v(t) the conditional mean and variance, they are E\[m\] and E\[v\] + Var\[m\]. Both are sums
//! over a lattice. Under a log link with a standard deviation σ, the integrand of the variance peaks at
//! t = 2σ, so the nodes spread from the origin for as long as any integrand matters. The lattice is then
//! refined until two in succession agree.

use super::conditional::Conditional;
use super::lattice::{Index, Lattice, MAX_AVERAGED, Place, relative_density};
use crate::questions::Gap;
use breg_families::{MAX_FAMILY_PARAMETERS, Mean, Moments, Point};
use nalgebra::SMatrix;
use std::collections::{HashSet, VecDeque};

/// The effects may take a row out of the family's range with this probability. With more, it is undefined.
pub(super) const MAX_LOST: f64 = 1e-6;
/// The most nodes of one lattice, and the most refinements. These bound the work and memory for a row.
const MAX_NODES: usize = 500_000;
const MAX_REFINEMENTS: usize = 8;
/// Further from the origin, the normal density underflows.
const MAX_RADIUS: f64 = 37.0;
/// A change in the standard deviation of less than this share of the mean is rounding error.
const ROUNDING: f64 = 1e-12;

/// How the sum over a given number of dimensions is taken.
#[derive(Clone, Copy)]
struct Accuracy {
    first_spacing: f64,
    /// An integrand is followed until it has fallen as far as the normal density does at this radius.
    radius: f64,
    /// Refinement stops when it changes the moments by less than this share.
    tolerance: f64,
    /// The change that is accepted if the lattice cannot be refined further.
    accepted: f64,
}

impl Accuracy {
    fn of(dimension: usize) -> Accuracy {
        let (first_spacing, radius, tolerance, accepted) = match dimension {
            0 | 1 => (0.4, 8.0, 1e-6, 1e-4),
            2 => (0.6, 7.0, 1e-6, 1e-4),
            3 => (0.9, 6.3, 1e-4, 1e-3),
            4 => (1.2, 5.8, 1e-3, 1e-2),
            _ => (1.5, 5.6, 1e-3, 1e-2),
        };
        Accuracy {
            first_spacing,
            radius,
            tolerance,
            accepted,
        }
    }
}

/// The integrands, by their positions in a list: 1, |m|, v, (m − m(0))², and each of the family's parameters.
const WEIGHT: usize = 0;
const MEAN: usize = 1;
const WITHIN: usize = 2;
const BETWEEN: usize = 3;
const FIRST_PARAMETER: usize = 4;
const INTEGRANDS: usize = FIRST_PARAMETER + MAX_FAMILY_PARAMETERS;
type PerIntegrand<T = f64> = [T; INTEGRANDS];

/// What is known of a row's response once its effects are averaged over.
pub(super) struct Marginal {
    /// NaN if it could not be found, as is the variance.
    pub mean: f64,
    pub variance: f64,
    /// Why the mean or the variance is NaN.
    pub gap: Option<Gap>,
    pub kind: Mean,
    /// The means of the family's parameters.
    pub point: Point,
    /// The derivative of the mean in each slot of the predictors.
    pub by_slot: Vec<f64>,
    /// For each effect, the derivatives of the mean in its loadings.
    pub by_loading: Vec<Place>,
    /// E\[g gᵀ\], where g is the unit gradient in t of the first predictor that has one.
    pub directions: SMatrix<f64, MAX_AVERAGED, MAX_AVERAGED>,
    /// The spacing of the last lattice, which resolves the mean's dependence on t.
    pub spacing: f64,
}

/// Weighted sums over the nodes of one lattice.
#[derive(Default)]
struct Sums {
    nodes: usize,
    /// The weight of the nodes that are out of the family's range.
    lost: f64,
    totals: PerIntegrand,
    /// The largest term of each total so far.
    largest: PerIntegrand,
    /// Why a total lacks a term that matters.
    gaps: PerIntegrand<Option<Gap>>,
    /// The moments at the first node in range. Squares are taken about its mean, to keep their digits.
    origin: Option<Moments>,
    /// The sum of m less the origin's mean.
    shift: f64,
    point: Option<Point>,
    by_slot: Vec<f64>,
    by_loading: Vec<Place>,
    directions: SMatrix<f64, MAX_AVERAGED, MAX_AVERAGED>,
}

/// `None` if the effects take the row out of the family's range with more than a negligible probability.
pub(super) fn marginal(row: &mut Conditional) -> Option<Marginal> {
    let accuracy = Accuracy::of(row.dimension);
    let mut lattice = Lattice::new(row.dimension, accuracy.first_spacing);
    let mut sums = Sums::over(row, &lattice, accuracy);
    let mut changes = [if row.dimension == 0 {
        0.0
    } else {
        f64::INFINITY
    }; 2];
    for _ in 0..MAX_REFINEMENTS {
        sums.point.filter(|_| sums.is_in_range())?;
        let is_unsettled = |k: usize| sums.moments()[k].is_ok() && changes[k] > accuracy.tolerance;
        if !(0..2).any(is_unsettled) || sums.nodes as f64 * lattice.growth() > MAX_NODES as f64 {
            break;
        }
        lattice = lattice.refined();
        let finer = Sums::over(row, &lattice, accuracy);
        changes = finer.changes_from(&sums);
        sums = finer;
    }
    let settled = |k: usize| match sums.moments()[k] {
        Ok(_) if changes[k] > accuracy.accepted => Err(Gap::Unsettled),
        moment => moment,
    };
    let mean = settled(0);
    let variance = mean.and(settled(1));
    let total = sums.totals[WEIGHT];
    Some(Marginal {
        mean: mean.unwrap_or(f64::NAN),
        variance: variance.unwrap_or(f64::NAN),
        gap: variance.err(),
        kind: sums.origin.as_ref()?.kind,
        point: sums.point.filter(|_| sums.is_in_range())?,
        by_slot: sums.by_slot.iter().map(|sum| sum / total).collect(),
        by_loading: sums.by_loading.iter().map(|sum| sum / total).collect(),
        directions: sums.directions,
        spacing: lattice.spacing,
    })
}

impl Sums {
    /// Visits the lattice breadth first. A node's neighbours are visited if any of its terms matters.
    fn over(row: &mut Conditional, lattice: &Lattice, accuracy: Accuracy) -> Sums {
        let mut sums = Sums {
            by_slot: vec![0.0; row.regression.layout.slots.len()],
            by_loading: vec![Place::zeros(); row.loadings.len()],
            ..Sums::default()
        };
        // The neighbours of the last nodes that matter lie about this much further out.
        let inner_radius = accuracy.radius - 0.7 * lattice.spacing;
        let least_share = (-0.5 * inner_radius.powi(2)).exp();
        let mut seen = HashSet::from([Index::default()]);
        let mut queue = VecDeque::from([(Index::default(), [1.0; INTEGRANDS])]);
        while let Some((index, neighbour_shares)) = queue.pop_front() {
            let place = lattice.place(index);
            if sums.nodes >= MAX_NODES || place.norm() > MAX_RADIUS {
                for (gap, share) in sums.gaps.iter_mut().zip(neighbour_shares) {
                    if share > accuracy.tolerance {
                        gap.get_or_insert(Gap::Unsettled);
                    }
                }
                continue;
            }
            let may_lack = neighbour_shares.map(|share| share <= accuracy.tolerance);
            let shares = sums.add(row, &place, may_lack);
            if !shares.iter().any(|&share| share > least_share) {
                continue;
            }
            for (axis, step) in (0..lattice.dimension).flat_map(|axis| [(axis, -1), (axis, 1)]) {
                let mut neighbour = index;
                neighbour[axis] += step;
                if seen.insert(neighbour) {
                    queue.push_back((neighbour, shares));
                }
            }
        }
        sums
    }

    /// Adds one node, and returns each of its terms as a share of the largest so far. A conditional moment
    /// that the family cannot give leaves a gap, unless its total `may_lack` the term.
    fn add(
        &mut self,
        row: &mut Conditional,
        place: &Place,
        may_lack: PerIntegrand<bool>,
    ) -> PerIntegrand {
        self.nodes += 1;
        let weight = relative_density(place);
        let mut shares = PerIntegrand::default();
        shares[WEIGHT] = weight;
        let Some(point) = row.evaluate(place) else {
            self.lost += weight;
            return shares;
        };
        let moments = row.distribution.moments(&point);
        let Moments {
            mean,
            variance,
            kind,
        } = moments;
        let distance = mean - self.origin.get_or_insert(moments).mean;
        self.point = Some(match self.point {
            Some(so_far) => Point::mean_of(&[(self.totals[WEIGHT], so_far), (weight, point)]),
            None => point,
        });
        if !distance.is_nan() {
            self.shift += weight * distance;
            self.add_gradients(row, place, weight, kind);
        }
        let integrands: PerIntegrand = std::array::from_fn(|k| match k {
            WEIGHT => 1.0,
            MEAN => mean.abs(),
            WITHIN => variance,
            BETWEEN => distance * distance,
            _ => point.value(k - FIRST_PARAMETER).abs(),
        });
        for (k, integrand) in integrands.into_iter().enumerate() {
            if integrand.is_nan() {
                if !may_lack[k] && self.gaps[k].is_none() {
                    self.gaps[k] = Some(Gap::Family(row.distribution.moment_flaw(&point)));
                }
                continue;
            }
            let term = weight * integrand;
            self.totals[k] += term;
            self.largest[k] = self.largest[k].max(term);
            // The two parts of the variance matter only as parts of their sum.
            let largest = match k {
                WITHIN | BETWEEN => self.largest[WITHIN].max(self.largest[BETWEEN]),
                _ => self.largest[k],
            };
            if term > 0.0 && largest.is_finite() {
                shares[k] = term / largest;
            }
        }
        shares
    }

    /// Adds the derivatives of the conditional mean at the node that `row` has just evaluated.
    fn add_gradients(&mut self, row: &Conditional, place: &Place, weight: f64, kind: Mean) {
        let by_parameter = kind.gradient();
        let block = row.block();
        let layout = row.regression.layout;
        for partial in &layout.gradient {
            if by_parameter[partial.of] == 0.0 {
                continue;
            }
            let term = weight
                * by_parameter[partial.of]
                * block.terms.parameters[partial.of].slope[0]
                * block.predictors.columns[partial.column][0];
            let [slot] = partial.slots;
            self.by_slot[slot] += term;
            if layout.effects.contains(&slot) {
                self.by_loading[slot - layout.effects.start] += place * term;
            }
        }
        if row.dimension > 1 {
            let unit_gradient = (0..row.regression.links.len())
                .find_map(|predictor| row.predictor_gradient(predictor).try_normalize(0.0))
                .filter(|gradient| gradient.sum().is_finite());
            if let Some(gradient) = unit_gradient {
                self.directions += gradient * gradient.transpose() * weight;
            }
        }
    }

    fn is_in_range(&self) -> bool {
        self.lost <= MAX_LOST * (self.lost + self.totals[WEIGHT])
    }

    /// The mean and the variance, or why each is missing.
    fn moments(&self) -> [Result<f64, Gap>; 2] {
        let total = self.totals[WEIGHT];
        let shift = self.shift / total;
        let origin = self.origin.as_ref().map_or(f64::NAN, |origin| origin.mean);
        let variance = (self.totals[WITHIN] + self.totals[BETWEEN]) / total - shift * shift;
        let mean_gap = self.gaps[MEAN];
        let variance_gap = mean_gap.or(self.gaps[WITHIN]).or(self.gaps[BETWEEN]);
        [(origin + shift, mean_gap), (variance, variance_gap)].map(|(value, gap)| match gap {
            Some(gap) => Err(gap),
            None if value.is_finite() => Ok(value),
            None => Err(Gap::Overflow),
        })
    }

    /// The relative changes in the mean and the variance since a `coarser` lattice.
    fn changes_from(&self, coarser: &Sums) -> [f64; 2] {
        let mean_size = self.totals[MEAN] / self.totals[WEIGHT];
        let [mean, variance] = self.moments().map(|moment| moment.unwrap_or(f64::NAN));
        let [last_mean, last_variance] = coarser.moments().map(|moment| moment.unwrap_or(f64::NAN));
        let rounding = ROUNDING * mean_size * variance.sqrt();
        let relative = |change: f64, size: f64| match change {
            ..=0.0 => 0.0,
            _ if change.is_nan() => f64::INFINITY,
            _ => change / size,
        };
        [
            relative((mean - last_mean).abs(), mean_size),
            relative((variance - last_variance).abs() - rounding, variance),
        ]
    }
}
