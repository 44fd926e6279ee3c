//! The distribution function and its inverse, from the rule that totals the density.
//!
//! The trapezoid rule is exact only over a whole line, so parts of one are integrated in cells, by
//! Gauss and Legendre's rule of eight nodes.

use super::expectations::{Wanted, expect};
use super::nodes::{Nodes, Stretch};
use super::panels::{Panel, Panels};
use super::rule::{Rule, pieces, visit_panels};
use crate::support::LARGEST_COUNT;
use crate::{Flaw, Support};
use breg_likelihood::Observation;
use breg_math::{BLOCK, Bracket};

/// On [0, 1]. The other four mirror these.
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
const TAIL_LENGTH: f64 = 1.0;
const NEWTON_STEPS: usize = 60;

/// A stretch of t. Its width is negative if it runs downward.
#[derive(Clone, Copy)]
struct Cell {
    start: f64,
    width: f64,
}

impl Cell {
    /// Each t with its weight.
    fn nodes(self) -> impl Iterator<Item = (f64, f64)> + Clone {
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

/// log(eᵃ + eᵇ)
fn log_add(a: f64, b: f64) -> f64 {
    let larger = a.max(b);
    if larger == f64::NEG_INFINITY {
        larger
    } else {
        larger + (-(a - b).abs()).exp().ln_1p()
    }
}

fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = logs.clone().fold(f64::NEG_INFINITY, f64::max);
    if largest == f64::NEG_INFINITY {
        largest
    } else {
        largest + logs.map(|log| (log - largest).exp()).sum::<f64>().ln()
    }
}

/// The response's distribution at one point of the parameters.
pub(super) struct Located<'a> {
    nodes: &'a mut Nodes,
    support: Support,
    rule: Rule,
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

    /// −∞ where there is only a density.
    fn log_mass_at(&mut self, y: f64) -> f64 {
        if !self.support.has_mass_at(y) {
            return f64::NEG_INFINITY;
        }
        self.nodes.at_responses(std::iter::once(y));
        self.nodes.log_densities()[0]
    }

    /// The logarithms of the probabilities below and above `y`, with `share` of its own mass below.
    pub fn log_tails(&mut self, y: Observation, share: f64) -> (f64, f64) {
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
                let below = self.log_panels(panels, first.min(lowest), (y - 1.0).min(last));
                let above = self.log_panels(panels, (y + 1.0).max(first), last.max(highest));
                (below, above)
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
                let below =
                    self.log_integral(stretch, step, t, (first as f64 * step).min(t - TAIL_LENGTH));
                let above =
                    self.log_integral(stretch, step, t, (last as f64 * step).max(t + TAIL_LENGTH));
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

    fn log_counts(&mut self, first: f64, last: f64) -> f64 {
        let mut sum = f64::NEG_INFINITY;
        for counts in pieces(first, last) {
            self.nodes.at_responses(counts);
            sum = log_add(sum, log_sum(self.nodes.log_densities().iter().copied()));
        }
        sum
    }

    /// The same in panels that are no longer than those of `whole`. A far tail falls steeply, so they
    /// shorten towards both ends.
    fn log_panels(&mut self, whole: Panels, first: f64, last: f64) -> f64 {
        let last = last.min(LARGEST_COUNT);
        let panels = Panels {
            first,
            last,
            ends: [first, last],
            ..whole
        };
        let mut sum = f64::NEG_INFINITY;
        visit_panels(panels, self.nodes, |nodes, some| {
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

    /// From `from` to `to` or a little past it, in either direction.
    fn log_integral(&mut self, stretch: Stretch, step: f64, from: f64, to: f64) -> f64 {
        let widest = STEPS_PER_CELL * step;
        let direction = (to - from).signum();
        let mut cells = Vec::new();
        let mut cell = Cell {
            start: from,
            width: direction * widest / FIRST_CELL,
        };
        while (to - cell.start) * direction > 0.0 {
            cells.push(cell);
            cell = Cell {
                start: cell.start + cell.width,
                width: direction * widest.min(2.0 * cell.width.abs()),
            };
        }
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
        let mut left = probability * self.total;
        let (stretch, step, first, last) = match self.rule {
            Rule::Sum { first, last } => return self.count_at(left, first, last).into(),
            Rule::Panels(panels) => return self.count_in_panels(left, panels).into(),
            Rule::Quadrature {
                stretch,
                step,
                first,
                last,
            } => (stretch, step, first, last),
        };
        let at_low = self.log_mass_at(low).exp();
        if left <= at_low && at_low > 0.0 {
            return low.into();
        }
        if self.total - left < self.log_mass_at(high).exp() {
            return high.into();
        }
        left -= at_low;
        let width = STEPS_PER_CELL * step;
        let cell = |k: f64| Cell {
            start: first as f64 * step + k * width,
            width,
        };
        let count = ((last - first) as f64 / STEPS_PER_CELL).ceil() as usize;
        let mut fullest = (cell(0.0), 0.0);
        for start in (0..count).step_by(BLOCK / ORDER) {
            let cells = (start..count.min(start + BLOCK / ORDER)).map(|k| cell(k as f64));
            self.nodes
                .on_stretch(stretch, cells.clone().flat_map(Cell::nodes));
            for (cell, masses) in cells.zip(self.nodes.masses.chunks(ORDER)) {
                let mass: f64 = masses.iter().sum();
                if left <= mass && mass > 0.0 {
                    return self.within(stretch, cell, left, left / mass);
                }
                left -= mass;
                fullest = if mass > 1e-15 { (cell, mass) } else { fullest };
            }
        }
        // Rounding has left a trace of probability over.
        self.within(stretch, fullest.0, fullest.1, 1.0)
    }

    fn count_at(&mut self, mut left: f64, first: f64, last: f64) -> f64 {
        for counts in pieces(first, last) {
            self.nodes.at_responses(counts.clone());
            for (count, mass) in counts.zip(self.nodes.masses()) {
                left -= mass;
                if left <= 0.0 {
                    return count;
                }
            }
        }
        last
    }

    /// Finds the panel that holds the quantile, and halves it until its counts can be taken one by one.
    fn count_in_panels(&mut self, mut left: f64, panels: Panels) -> f64 {
        let holder = visit_panels(panels, self.nodes, |nodes, some| {
            let mut masses = nodes.masses().iter();
            some.iter().copied().find(|panel| {
                let mass: f64 = masses.by_ref().take(panel.nodes().count()).sum();
                let holds = left <= mass;
                if !holds {
                    left -= mass;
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
            if left <= mass {
                panel = lower;
            } else {
                left -= mass;
                panel = upper;
            }
        }
        let Panel { first, length } = panel;
        self.count_at(left, first, first + length - 1.0)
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
