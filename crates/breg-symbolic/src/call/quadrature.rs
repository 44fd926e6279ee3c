//! Adaptive Gauss–Kronrod quadrature of a block of rows.
//!
//! Each round evaluates the new panels of all the rows together, and halves those whose error is too
//! large. Nodes can miss a narrow peak, a kink or a jump, so a panel is also halved if interval
//! arithmetic says that it may hold one. An infinite tail from c is integrated in u = s/|x − c|, which
//! runs over (0, 1].

use super::rule::Block;
use crate::interval::{Interval, Regularity};
use breg_math::{BLOCK, Column};

/// The aim for the difference of the two rules, as a share of the integral of |f|. The error of the
/// Kronrod rule, which is the one used, is far smaller for a smooth integrand.
const TOLERANCE: f64 = 1e-11;
/// The share that is accepted when the panels cannot be divided further.
const LOOSE_TOLERANCE: f64 = 1e-7;
/// The most panels of one integral.
const MAX_PANELS: usize = 1000;
/// The most panels of an integral whose integrand holds a call of its own.
const MAX_COSTLY_PANELS: usize = 100;
/// Interval arithmetic may ask for more panels only while there are fewer than this.
const MAX_SEARCHED_PANELS: usize = 150;
/// Bounds that are this many times as wide as the values at the nodes suggest a peak between those.
const HIDDEN_PEAK: f64 = 30.0;
/// The nodes of a panel narrower than this share of its position would round to its ends.
const MIN_RELATIVE_WIDTH: f64 = 2e-13;

const NODES: usize = 21;
/// The 21-point Kronrod rule and its 10-point Gauss rule on (−1, 1), from one end to the centre: each
/// node with its two weights.
#[rustfmt::skip]
const RULE: [[f64; 3]; 11] = [
    [0.995_657_163_025_808_1,   0.011_694_638_867_371_874, 0.0],
    [0.973_906_528_517_171_7,   0.032_558_162_307_964_725, 0.066_671_344_308_688_14],
    [0.930_157_491_355_708_2,   0.054_755_896_574_351_995, 0.0],
    [0.865_063_366_688_984_5,   0.075_039_674_810_919_96,  0.149_451_349_150_580_6],
    [0.780_817_726_586_416_9,   0.093_125_454_583_697_6,   0.0],
    [0.679_409_568_299_024_4,   0.109_387_158_802_297_64,  0.219_086_362_515_982_04],
    [0.562_757_134_668_604_7,   0.123_491_976_262_065_84,  0.0],
    [0.433_395_394_129_247_2,   0.134_709_217_311_473_34,  0.269_266_719_309_996_35],
    [0.294_392_862_701_460_2,   0.142_775_938_577_060_09,  0.0],
    [0.148_874_338_981_631_22,  0.147_739_104_901_338_49,  0.295_524_224_714_752_87],
    [0.0,                       0.149_445_554_002_916_9,   0.0],
];

/// The `k`th node from the left, with its Kronrod and Gauss weights.
fn node(k: usize) -> [f64; 3] {
    let [distance, kronrod, gauss] = RULE[k.min(NODES - 1 - k)];
    [
        if k < NODES / 2 { -distance } else { distance },
        kronrod,
        gauss,
    ]
}

/// The map x = origin + scale/u of an infinite tail.
#[derive(Clone, Copy)]
struct Tail {
    origin: f64,
    scale: f64,
}

#[derive(Clone, Copy, Default)]
struct Panel {
    row: usize,
    /// The ends, in u if this is part of a tail.
    low: f64,
    high: f64,
    tail: Option<Tail>,
    is_evaluated: bool,
    value: f64,
    /// The integral of |f|.
    magnitude: f64,
    /// The difference of the two rules. It is NaN if the integrand is undefined.
    error: f64,
    /// A bound on what the nodes may have missed, if they seem to have missed something.
    unseen: f64,
}

impl Panel {
    fn between(&self, low: f64, high: f64) -> Panel {
        Panel {
            row: self.row,
            tail: self.tail,
            low,
            high,
            ..Panel::default()
        }
    }

    fn half_width(&self) -> f64 {
        0.5 * self.high - 0.5 * self.low
    }

    fn position(&self, k: usize) -> f64 {
        self.low.midpoint(self.high) + self.half_width() * node(k)[0]
    }

    fn variable(&self, position: f64) -> f64 {
        self.tail
            .map_or(position, |tail| tail.origin + tail.scale / position)
    }

    fn can_be_halved(&self) -> bool {
        let size = self.low.abs().max(self.high.abs());
        self.half_width() > MIN_RELATIVE_WIDTH * size && size > 1e-290
    }

    /// Applies the two rules to the integrand's `values` at the nodes.
    fn sum(&mut self, values: &[f64]) {
        let mut terms = [0.0; NODES];
        for (k, term) in terms.iter_mut().enumerate() {
            *term = match self.tail {
                Some(tail) => values[k] * tail.scale.abs() / self.position(k) / self.position(k),
                None => values[k],
            };
        }
        // Far out in a tail, an integrand that has died away may be ∞/∞ or 0 × ∞.
        if self.tail.is_some()
            && let Some(last) = terms.iter().position(|term| !term.is_nan())
            && terms[last].abs() <= f64::EPSILON * Interval::hull(terms.map(f64::abs)).high
        {
            terms[..last].fill(0.0);
        }
        // The centre may be a singular point, such as the 0 of sin(x)/x, which halving makes an end.
        let is_centre_singular = !terms[NODES / 2].is_finite();
        if is_centre_singular {
            terms[NODES / 2] = 0.0;
        }
        let [mut kronrod, mut gauss, mut magnitude] = [0.0; 3];
        for (k, term) in terms.into_iter().enumerate() {
            let [_, kronrod_weight, gauss_weight] = node(k);
            kronrod += kronrod_weight * term;
            gauss += gauss_weight * term;
            magnitude += kronrod_weight * term.abs();
        }
        self.value = kronrod * self.half_width();
        self.magnitude = magnitude * self.half_width();
        self.error = match is_centre_singular && kronrod.is_finite() {
            true => f64::INFINITY,
            false => (kronrod - gauss).abs() * self.half_width(),
        };
        self.is_evaluated = true;
    }

    /// Compares the integrand's bounds on the panel with its `values` at the nodes.
    fn look_between_nodes(&mut self, block: &mut Block, values: &[f64]) {
        block.select_row(self.row);
        let whole = Interval::hull([self.low, self.high].map(|end| self.variable(end)));
        let bounds = block.body.bounds(whole);
        let seen = Interval::hull(values.iter().copied());
        let span =
            (self.variable(self.position(0)) - self.variable(self.position(NODES - 1))).abs();
        let is_suspect =
            bounds.regularity != Regularity::Smooth || bounds.width() > HIDDEN_PEAK * seen.width();
        self.unseen = match bounds.width() {
            width if is_suspect && width.is_finite() => width * span,
            // Infinite bounds are usually loose ones, and count only while nothing has been found.
            f64::INFINITY => f64::MIN_POSITIVE,
            _ => 0.0,
        };
    }
}

/// Writes each row's integral, or NaN where it is undefined or does not converge.
pub(super) fn integrate(block: &mut Block, out: &mut [f64]) {
    let mut panels = Vec::new();
    for (row, result) in out.iter_mut().enumerate() {
        let (lower, upper) = (block.lower[row], block.upper[row]);
        *result = if lower == upper { 0.0 } else { f64::NAN };
        if lower < upper || upper < lower {
            add_first_panels(&mut panels, row, lower.min(upper), lower.max(upper));
        }
    }
    let limit = if block.body.has_calls {
        MAX_COSTLY_PANELS
    } else {
        MAX_PANELS
    };
    let mut arguments = Column::zeros(block.arguments.len());
    let mut next = Vec::new();
    while !panels.is_empty() {
        evaluate(block, &mut panels, &mut arguments);
        for own in panels.chunk_by(|a, b| a.row == b.row) {
            if let Some(integral) = finish_or_halve(own, limit, &mut next) {
                let row = own[0].row;
                let is_reversed = block.upper[row] < block.lower[row];
                out[row] = if is_reversed { -integral } else { integral };
            }
        }
        panels.clear();
        std::mem::swap(&mut panels, &mut next);
    }
}

fn add_first_panels(panels: &mut Vec<Panel>, row: usize, lower: f64, upper: f64) {
    let origin = [lower, upper]
        .into_iter()
        .find(|end| end.is_finite())
        .unwrap_or(0.0);
    let plain = Panel {
        row,
        ..Panel::default()
    };
    let [low, high] = [lower, upper].map(|end| {
        if end.is_finite() {
            return end;
        }
        let scale = origin.abs().max(1.0).copysign(end);
        panels.push(Panel {
            tail: Some(Tail { origin, scale }),
            ..plain.between(0.0, 1.0)
        });
        origin + scale
    });
    panels.push(plain.between(low, high));
}

/// Evaluates the new panels, as many at a time as a block holds. `arguments` is working space.
fn evaluate(block: &mut Block, panels: &mut [Panel], arguments: &mut [Column]) {
    let mut new: Vec<&mut Panel> = panels.iter_mut().filter(|own| !own.is_evaluated).collect();
    let mut variable = Column::ONE;
    for batch in new.chunks_mut(BLOCK / NODES) {
        for (place, panel) in batch.iter().enumerate() {
            let nodes = place * NODES..(place + 1) * NODES;
            for (k, x) in variable[nodes.clone()].iter_mut().enumerate() {
                *x = panel.variable(panel.position(k));
            }
            for (column, argument) in arguments.iter_mut().zip(block.arguments) {
                column[nodes.clone()].fill(argument[panel.row]);
            }
        }
        let values = block
            .evaluator
            .evaluate(&variable, arguments, batch.len() * NODES)[0]
            .clone();
        for (panel, values) in batch.iter_mut().zip(values.chunks(NODES)) {
            panel.sum(values);
            if block.body.has_bounds() {
                panel.look_between_nodes(block, values);
            }
        }
    }
}

/// The integral of one row, if its `panels` settle it. Otherwise they are added to `next`, with the
/// worst ones halved.
fn finish_or_halve(panels: &[Panel], limit: usize, next: &mut Vec<Panel>) -> Option<f64> {
    let total = |of: fn(&Panel) -> f64| panels.iter().map(of).sum::<f64>();
    let (error, magnitude) = (total(|own| own.error), total(|own| own.magnitude));
    if error.is_nan() || !magnitude.is_finite() {
        return Some(f64::NAN);
    }
    let allowed = TOLERANCE * magnitude;
    let is_wanting = |panel: &Panel| {
        let is_inaccurate = error > allowed && panel.error > allowed / panels.len() as f64;
        let may_hide = panel.unseen > allowed && panels.len() < MAX_SEARCHED_PANELS;
        (is_inaccurate || may_hide) && panel.can_be_halved()
    };
    if panels.len() >= limit || !panels.iter().any(is_wanting) {
        let is_accurate = error <= LOOSE_TOLERANCE * magnitude;
        return Some(if is_accurate {
            total(|own| own.value)
        } else {
            f64::NAN
        });
    }
    for panel in panels {
        let middle = panel.low.midpoint(panel.high);
        match is_wanting(panel) {
            true => next.extend([
                panel.between(panel.low, middle),
                panel.between(middle, panel.high),
            ]),
            false => next.push(*panel),
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rules_are_exact_to_their_degrees() {
        for (weight, degree) in [(1, 31), (2, 19)] {
            for power in (0..degree).step_by(2) {
                let sum: f64 = (0..NODES)
                    .map(|k| node(k)[weight] * node(k)[0].powi(power))
                    .sum();
                assert!(
                    (sum - 2.0 / f64::from(power + 1)).abs() < 1e-15,
                    "{weight} {power}"
                );
            }
        }
    }
}
