//! The places where a predictor changes branch as a parameter moves.

use super::tape::Tape;
use crate::problem::frame::Frame;
use breg_symbolic::{Graph, Id};

/// Kinks are located on at most this many rows.
const ROWS: usize = 600;
const SECANT_STEPS: usize = 30;

/// The values of `slot` at which `switch` changes branch on some row that has `position` there.
pub(super) fn kinks(
    graph: &Graph,
    frame: &Frame,
    switch: Id,
    slot: usize,
    position: usize,
    at: &[f64],
    size: f64,
) -> Vec<f64> {
    let rows: Vec<usize> = (0..frame.rows.len())
        .filter(|&row| frame.position(slot, row) == position)
        .collect();
    let operands = graph[switch].operands();
    let mut tape = Tape::new(graph, operands);
    let kink = |&row: &usize| {
        // `abs` and `sign` switch where their operand is 0, and the others where theirs are equal.
        let gap = |value: f64| {
            let moved = |other: usize| {
                if other == slot {
                    value
                } else {
                    frame.slot_value(other, row, at)
                }
            };
            tape.run(moved, |input| frame.input(input, row));
            tape.value(operands[0]) - operands.get(1).map_or(0.0, |&second| tape.value(second))
        };
        root_near(gap, at[position], size)
    };
    rows.iter()
        .step_by(rows.len().div_ceil(ROWS).max(1))
        .filter_map(kink)
        .collect()
}

/// A root of `function` near `start`, by the secant method with backtracking. A straight line takes
/// one step. The function need not be monotone or change sign, so a [`Bracket`](breg_math::Bracket)
/// does not apply.
fn root_near(mut function: impl FnMut(f64) -> f64, start: f64, size: f64) -> Option<f64> {
    let mut before = start + 0.01 * size;
    let mut value_before = function(before);
    let mut point = start;
    let mut value = function(point);
    for _ in 0..SECANT_STEPS {
        let mut step = -value * (point - before) / (value - value_before);
        if !step.is_finite() {
            return None;
        }
        if step.abs() <= 1e-9 * size {
            return Some(point + step);
        }
        before = point;
        value_before = value;
        let is_nearer = |next: f64| next.abs() < value_before.abs();
        for _ in 0..SECANT_STEPS {
            point = before + step;
            value = function(point);
            if is_nearer(value) {
                break;
            }
            step *= 0.25;
        }
    }
    None
}
