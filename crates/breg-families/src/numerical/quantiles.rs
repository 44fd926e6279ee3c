//! The distribution function and its inverse, from the rule that totals the density.
//!
//! A continuous response is integrated in the variable t of that rule's sinh map. The trapezoid rule is
//! accurate only over the whole real line, so part of the line is cut into cells, and each is integrated by
//! the eight-point Gauss–Legendre rule.

use super::expectations::{Wanted, expect};
use super::nodes::{Nodes, Stretch};
use super::panels::{Panel, Panels};
use super::rule::{Rule, pieces, visit_panels};
use crate::support::LARGEST_COUNT;
use crate::{Flaw, Support};
use breg_likelihood::Observation;
use breg_math::{BLOCK, Bracket};

/// The lower four Gauss–Legendre nodes on \[0, 1\]. The upper four mirror them, with the same weights.
const NODES: [f64; 4] = [
    0.019_855_071_751_231_9,
    0.101_666_761_293_186_6,
    0.237_233_795_041_835_5,
    0.408_282_678_752_175_1,
];
const WEIGHTS: [f64; 4] = [
    0.050_614_268_145_188_1,
    0.111_190_517_226_687_2,
    0.156_853_322_938_943_6,
    0.181_341_891_689_181,
];
const ORDER: usize = 8;
/// A cell is as wide as this many of the trapezoid rule's steps.
const STEPS_PER_CELL: f64 = 4.0;
/// A far tail falls steeply, so the cells from a response outward start this many times narrower.
const FIRST_CELL: f64 = 256.0;
/// A tail is summed at least this far past its response: in counts, and in t.
const TAIL_COUNTS: f64 = 512.0;
pub(super) const TAIL_LENGTH: f64 = 1.0;
/// A lower tail that is summed without a rule for the whole distribution has at least this many panels.
const LOWER_PANELS: f64 = 16.0;
/// The most Newton steps that locate a quantile within its cell.
const NEWTON_STEPS: usize = 60;

/// An interval of t. Its width is negative if it runs downward.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    start: f64,
    width: f64,
}

impl Cell {
    /// The values of t at the Gauss–Legendre nodes, each with its weight.
    pub fn nodes(self) -> impl Iterator<Item = (f64, f64)> + Clone {
        (0..ORDER).map(move |k| {
            let own = k.min(ORDER - 1 - k);
            let share = if k == own {
                NODES[own]
            } else {
                1.0 - NODES[own]
            };
            (
                self.start + share * self.width,
                WEIGHTS[own] * self.width.abs(),
            )
        })
    }
}

/// Cells from one value of t to another, in either order, for a rule with this `step`. They start narrow.
pub(super) fn graded_cells(step: f64, from: f64, to: f64) -> Vec<Cell> {
    let widest = STEPS_PER_CELL * step;
    let direction = (to - from).signum();
    let mut cells = Vec::new();
    let mut start = from;
    let mut width = widest / FIRST_CELL;
    while (to - start) * direction > width {
        cells.push(Cell {
            start,
            width: direction * width,
        });
        start += direction * width;
        width = widest.min(2.0 * width);
    }
    cells.push(Cell {
        start,
        width: to - start,
    });
    cells
}

/// log(eᵃ + eᵇ)
fn log_add(a: f64, b: f64) -> f64 {
    let larger = a.max(b);
    if larger == f64::NEG_INFINITY {
        larger
    } else {
        larger + (-(a - b).abs()).exp().ln_1p()
    }
}

/// The logarithm of the sum of the exponentials of `logs`.
fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = logs.clone().fold(f64::NEG_INFINITY, f64::max);
    if largest == f64::NEG_INFINITY {
        largest
    } else {
        largest + logs.map(|log| (log - largest).exp()).sum::<f64>().ln()
    }
}

/// The logarithms of the probabilities below and above `y`, at the parameters of `nodes`. `share` of a mass
/// at `y` counts as below it. Both are NaN if the density is flawed there.
pub(super) fn log_tails(
    nodes: &mut Nodes,
    support: Support,
    y: Observation,
    share: f64,
) -> (f64, f64) {
    match Located::new(nodes, support) {
        Ok(mut located) => located.log_tails(y, share),
        // Counts that reach too far to be totalled still have a lower tail that can be summed. A mean over
        // random effects needs it, since some of their values make such counts.
        Err(Flaw::CountsTooLarge) if y.value < 0.5 * LARGEST_COUNT => {
            let (low, _) = support.bounds();
            let longest = (y.value - low) / LOWER_PANELS;
            let strictly_below = log_panels(nodes, longest, 1.0, [low, y.value - 1.0]);
            nodes.at_responses(std::iter::once(y.value));
            let below = log_add(strictly_below, nodes.log_densities()[0] + share.ln()).min(0.0);
            (below, (-below.exp_m1()).ln())
        }
        Err(_) => (f64::NAN, f64::NAN),
    }
}

/// The log-probability of the counts from `first` to `last`, summed in [`Panels`] with this `longest` length
/// and `grading`. A far tail falls steeply, so the panels shorten towards both ends.
fn log_panels(nodes: &mut Nodes, longest: f64, grading: f64, [first, last]: [f64; 2]) -> f64 {
    let last = last.min(LARGEST_COUNT);
    let panels = Panels {
        first,
        last,
        longest,
        ends: [first, last],
        grading,
    };
    let mut sum = f64::NEG_INFINITY;
    visit_panels(panels, nodes, |nodes, some| {
        let weights = some.iter().flat_map(|panel| panel.nodes());
        let logs = weights.zip(nodes.log_densities());
        sum = log_add(
            sum,
            log_sum(logs.map(|((_, weight), log)| log + weight.ln())),
        );
        None::<()>
    });
    sum
}

/// The response's distribution at one point of the parameters.
pub(super) struct Located<'a> {
    nodes: &'a mut Nodes,
    support: Support,
    rule: Rule,
    /// The density's total by that rule, which is 1 to within the rule's tolerance.
    total: f64,
}

impl<'a> Located<'a> {
    pub fn new(nodes: &'a mut Nodes, support: Support) -> Result<Self, Flaw> {
        let (sums, rule) = expect(nodes, support, Wanted::Mass)?;
        Ok(Located {
            nodes,
            support,
            rule,
            total: sums.total,
        })
    }

    /// The log-probability of exactly `y`, which is −∞ where the response has only a density.
    fn log_mass_at(&mut self, y: f64) -> f64 {
        if !self.support.has_mass_at(y) {
            return f64::NEG_INFINITY;
        }
        self.nodes.at_responses(std::iter::once(y));
        self.nodes.log_densities()[0]
    }

    /// The logarithms of the probabilities below and above `y`, with `share` of its own mass below.
    fn log_tails(&mut self, y: Observation, share: f64) -> (f64, f64) {
        let (low, high) = self.support.bounds();
        let is_mass = self.support.has_mass_at(y.value);
        let own = self.log_mass_at(y.value);
        let rest = (self.total - own.exp()).max(0.0).ln();
        let (below, above) = match self.rule {
            Rule::Sum { first, last } => {
                let y = y.value;
                let below =
                    self.log_counts(first.min(y - TAIL_COUNTS).max(low), (y - 1.0).min(last));
                let above =
                    self.log_counts((y + 1.0).max(first), last.max(y + TAIL_COUNTS).min(high));
                (below, above)
            }
            Rule::Panels(panels) => {
                let y = y.value;
                let Panels { first, last, .. } = panels;
                let reach = 0.5 * (last - first);
                let [lowest, highest] = [(y - reach).max(low), (y + reach).min(high)];
                let below = [first.min(lowest), (y - 1.0).min(last)];
                let above = [(y + 1.0).max(first), last.max(highest)];
                let mut sum =
                    |counts| log_panels(self.nodes, panels.longest, panels.grading, counts);
                (sum(below), sum(above))
            }
            _ if is_mass && y.value == low => (f64::NEG_INFINITY, rest),
            _ if is_mass => (rest, f64::NEG_INFINITY),
            Rule::Quadrature {
                stretch,
                step,
                first,
                last,
            } => {
                let t = ((stretch.line.x_of(y) - stretch.centre) / stretch.spread).asinh();
                // An open end of the support is at an infinite t, from which no cells can start.
                match t {
                    f64::NEG_INFINITY => return (f64::NEG_INFINITY, 0.0),
                    f64::INFINITY => return (0.0, f64::NEG_INFINITY),
                    _ if t.is_nan() => return (f64::NAN, f64::NAN),
                    _ => {}
                }
                let [lowest, highest] = [first, last].map(|node| node as f64 * step);
                let below = self.log_integral(stretch, step, t, lowest.min(t - TAIL_LENGTH));
                let above = self.log_integral(stretch, step, t, highest.max(t + TAIL_LENGTH));
                (
                    log_add(below, self.log_mass_at(low)),
                    log_add(above, self.log_mass_at(high)),
                )
            }
        };
        let with_own =
            |tail: f64, share: f64| (log_add(tail, own + share.ln()) - self.total.ln()).min(0.0);
        (with_own(below, share), with_own(above, 1.0 - share))
    }

    /// The log-probability of the counts from `first` to `last`, summed one by one.
    fn log_counts(&mut self, first: f64, last: f64) -> f64 {
        let mut sum = f64::NEG_INFINITY;
        for counts in pieces(first, last) {
            self.nodes.at_responses(counts);
            sum = log_add(sum, log_sum(self.nodes.log_densities().iter().copied()));
        }
        sum
    }

    /// The log-probability between two finite values of t, in either order.
    fn log_integral(&mut self, stretch: Stretch, step: f64, from: f64, to: f64) -> f64 {
        let cells = graded_cells(step, from, to);
        let mut sum = f64::NEG_INFINITY;
        for cells in cells.chunks(BLOCK / ORDER) {
            let nodes = cells.iter().flat_map(|cell| cell.nodes());
            self.nodes.on_stretch(stretch, nodes.clone());
            // The masses themselves underflow in a far tail.
            let log_mass = |((t, weight), log): ((f64, f64), &f64)| {
                log + (weight * stretch.spread * t.cosh()).ln()
            };
            let logs: Vec<f64> = nodes
                .zip(self.nodes.log_densities())
                .map(log_mass)
                .collect();
            sum = log_add(sum, log_sum(logs.into_iter()));
        }
        sum
    }

    /// The least response whose distribution function reaches `probability`.
    pub fn quantile(&mut self, probability: f64) -> Observation {
        let (low, high) = self.support.bounds();
        let mut remaining = probability * self.total;
        let (stretch, step, first, last) = match self.rule {
            Rule::Sum { first, last } => return self.count_at(remaining, first, last).into(),
            Rule::Panels(panels) => return self.count_in_panels(remaining, panels).into(),
            Rule::Quadrature {
                stretch,
                step,
                first,
                last,
            } => (stretch, step, first, last),
        };
        let at_low = self.log_mass_at(low).exp();
        if remaining <= at_low && at_low > 0.0 {
            return low.into();
        }
        if self.total - remaining < self.log_mass_at(high).exp() {
            return high.into();
        }
        remaining -= at_low;
        let width = STEPS_PER_CELL * step;
        let cell = |k: f64| Cell {
            start: first as f64 * step + k * width,
            width,
        };
        let count = ((last - first) as f64 / STEPS_PER_CELL).ceil() as usize;
        let mut last_with_mass = (cell(0.0), 0.0);
        for start in (0..count).step_by(BLOCK / ORDER) {
            let cells = (start..count.min(start + BLOCK / ORDER)).map(|k| cell(k as f64));
            self.nodes
                .on_stretch(stretch, cells.clone().flat_map(Cell::nodes));
            for (cell, masses) in cells.zip(self.nodes.masses.chunks(ORDER)) {
                let mass: f64 = masses.iter().sum();
                if remaining <= mass && mass > 0.0 {
                    return self.within(stretch, cell, remaining, remaining / mass);
                }
                remaining -= mass;
                last_with_mass = if mass > 1e-15 {
                    (cell, mass)
                } else {
                    last_with_mass
                };
            }
        }
        // Rounding has left some probability over, so the quantile is the end of the last cell with a mass.
        self.within(stretch, last_with_mass.0, last_with_mass.1, 1.0)
    }

    /// The least count at which the probability summed from `first` reaches `remaining`.
    fn count_at(&mut self, mut remaining: f64, first: f64, last: f64) -> f64 {
        for counts in pieces(first, last) {
            self.nodes.at_responses(counts.clone());
            for (count, mass) in counts.zip(self.nodes.masses()) {
                remaining -= mass;
                if remaining <= 0.0 {
                    return count;
                }
            }
        }
        last
    }

    /// Finds the panel that holds the quantile, and halves it until its counts can be taken one by one.
    fn count_in_panels(&mut self, mut remaining: f64, panels: Panels) -> f64 {
        let holder = visit_panels(panels, self.nodes, |nodes, some| {
            let mut masses = nodes.masses().iter();
            some.iter().copied().find(|panel| {
                let mass: f64 = masses.by_ref().take(panel.nodes().count()).sum();
                let holds = remaining <= mass;
                if !holds {
                    remaining -= mass;
                }
                holds
            })
        });
        let Some(mut panel) = holder else {
            return panels.last;
        };
        while !panel.is_short() {
            let [lower, upper] = panel.halves();
            self.nodes.at_weighted_responses(lower.nodes());
            let mass: f64 = self.nodes.masses().iter().sum();
            if remaining <= mass {
                panel = lower;
            } else {
                remaining -= mass;
                panel = upper;
            }
        }
        let Panel { first, length } = panel;
        self.count_at(remaining, first, first + length - 1.0)
    }

    /// The response up to which `cell` holds `mass`, by Newton's method inside a bracket.
    fn within(&mut self, stretch: Stretch, cell: Cell, mass: f64, guess: f64) -> Observation {
        let mut bracket = Bracket::new(0.0, cell.width);
        let mut width = guess * cell.width;
        for _ in 0..NEWTON_STEPS {
            let part = Cell {
                start: cell.start,
                width,
            };
            self.nodes
                .on_stretch(stretch, part.nodes().chain([(cell.start + width, 1.0)]));
            let excess = self.nodes.masses[..ORDER].iter().sum::<f64>() - mass;
            let newton = width - excess / self.nodes.masses[ORDER];
            if (newton - width).abs() < 1e-11 * cell.width {
                break;
            }
            bracket.record(width, excess);
            width = bracket.safeguard(newton);
        }
        self.nodes.response(ORDER)
    }
}
