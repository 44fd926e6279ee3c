//! The crossings of an equation on a block of rows, from left to right.

use super::isolate::{SignChange, cut, first_change, is_monotone};
use super::refine::refine;
use super::rule::Block;
use crate::interval::Interval;
use breg_math::{BLOCK, Column};

/// The most jumps and poles that are passed on the way to one root.
const MAX_FALSE_CROSSINGS: usize = 64;
/// Fewer rows than this are always searched one by one.
const MIN_ROWS_TOGETHER: usize = 8;
/// When rows are searched together, an infinite end is tried at this point, where squares and cubes are
/// still finite.
const DISTANT_END: f64 = 1e100;

/// Finds the next root of each row that has a number in `from`, and moves that past the root. Where
/// there is no root, both become NaN.
pub(super) fn next_roots(block: &mut Block, from: &mut [f64], roots: &mut [f64]) {
    let mut is_pending = [false; BLOCK];
    for (row, start) in from.iter().enumerate() {
        is_pending[row] = !start.is_nan();
    }
    for _ in 0..MAX_FALSE_CROSSINGS {
        if !is_pending.contains(&true) {
            return;
        }
        let mut changes = [None; BLOCK];
        for row in (0..block.rows).filter(|&row| is_pending[row]) {
            changes[row] = first_change(block, row, from[row], block.upper[row]);
            from[row] = changes[row].map_or(f64::NAN, |change| change.high);
            roots[row] = f64::NAN;
        }
        refine(block, &changes[..block.rows], roots);
        for row in 0..block.rows {
            is_pending[row] = changes[row].is_some() && roots[row].is_nan();
        }
    }
}

/// The quick way to the first roots: each row with opposite signs at its ends is refined at once, and
/// then the equation is shown to be monotone up to those roots, for all the rows together. The rows
/// that this does not settle are NaN.
pub(super) fn monotone_roots(block: &mut Block, roots: &mut [f64]) {
    roots.fill(f64::NAN);
    let rows = block.rows;
    if rows < MIN_ROWS_TOGETHER || !block.body.has_bounds() {
        return;
    }
    let [lower, upper] = [block.lower, block.upper].map(|ends| {
        let mut finite = ends.clone();
        for end in finite.iter_mut().filter(|end| end.is_infinite()) {
            *end = DISTANT_END.copysign(*end);
        }
        finite
    });
    let at_lower: Column = block.evaluator.evaluate(&lower, block.arguments, rows)[0].clone();
    let at_upper = &block.evaluator.evaluate(&upper, block.arguments, rows)[0];
    let mut changes = [None; BLOCK];
    for (row, change) in changes[..rows].iter_mut().enumerate() {
        let rises = at_lower[row] < 0.0 && at_upper[row] > 0.0;
        let falls = at_lower[row] > 0.0 && at_upper[row] < 0.0;
        *change = ((rises || falls) && lower[row] < upper[row]).then_some(SignChange {
            low: lower[row],
            high: upper[row],
            rises,
        });
    }
    refine(block, &changes[..rows], roots);
    keep_first_roots(block, roots, 0..rows);
}

/// Sets to NaN the `roots` of these rows that cannot be shown to be their first.
fn keep_first_roots(block: &mut Block, roots: &mut [f64], rows: std::ops::Range<usize>) {
    let low = Interval::hull(block.lower[rows.clone()].iter().copied()).low;
    let high = Interval::hull(roots[rows.clone()].iter().copied()).high;
    if high.is_nan() {
        return;
    }
    block.body.set_arguments(block.arguments, rows.clone());
    let mut budget = 1 + rows.len() / 4;
    if is_monotone_over(block, Interval::new(low, high), &mut budget).is_some() {
        return;
    }
    // The arguments of fewer rows have narrower ranges.
    if rows.len() == 1 {
        roots[rows.start] = f64::NAN;
    } else {
        let part = rows.len().div_ceil(16);
        for start in rows.clone().step_by(part) {
            keep_first_roots(block, roots, start..rows.end.min(start + part));
        }
    }
}

/// Whether the equation rises, if at most `budget` pieces show that it is monotone over `interval`.
fn is_monotone_over(block: &mut Block, interval: Interval, budget: &mut usize) -> Option<bool> {
    *budget = budget.checked_sub(1)?;
    let bounds = block.body.bounds_with_slope(interval);
    if is_monotone(bounds) {
        return Some(bounds[1].low >= 0.0);
    }
    let middle = cut(interval.low.max(-DISTANT_END), interval.high);
    let left = is_monotone_over(block, Interval::new(interval.low, middle), budget)?;
    let right = is_monotone_over(block, Interval::new(middle, interval.high), budget)?;
    (left == right).then_some(left)
}
