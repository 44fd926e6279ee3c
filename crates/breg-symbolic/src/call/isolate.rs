//! Finds an interval that holds the first crossing of an equation on one row, and no other.
//!
//! Interval arithmetic shows where the equation has no root and where it is monotone, so the interval is
//! bisected from the left until each piece is of one of those kinds. No crossing is missed, however
//! narrow it is. Where that takes too many pieces, or a function has no bounds, signs are compared on a
//! grid.

use super::body::Body;
use super::rule::Block;
use crate::interval::{Interval, Regularity};
use breg_math::{BLOCK, Column};

/// An infinite end is searched as far as this.
pub(super) const FARTHEST: f64 = 1e300;
/// The most pieces that interval arithmetic examines on one row.
const MAX_PIECES: usize = 2000;
/// A piece that has been bisected this often is not divided further.
const MAX_DEPTH: usize = 80;
/// From this depth on, a piece is left whole if three of its points are all lost in rounding, or all
/// undefined.
const MIN_DEPTH_OF_NOISE: usize = 4;
/// A grid is made by this many bisections. A body that holds a call gets the coarser one.
const GRID_DEPTH: usize = 11;
const COARSE_GRID_DEPTH: usize = 7;
/// The points of a coarse grid are evaluated this many at a time, since the search may stop early.
const COARSE_BATCH: usize = 16;
/// Pieces are cut off centre, so that the cuts do not fall on the roots of a periodic function.
const CUT: f64 = 0.47;
/// Ends that differ by more than this factor are not cut at their geometric mean, but nearer to 1.
const WIDE_RATIO: f64 = 1e6;

/// An interval at whose ends the equation has opposite signs.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SignChange {
    pub low: f64,
    pub high: f64,
    /// Whether the sign goes from negative to positive.
    pub rises: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sign {
    Negative,
    Positive,
    /// Within rounding of 0.
    Zero,
    Undefined,
}

impl Sign {
    fn of(bounds: Interval) -> Sign {
        match bounds {
            _ if bounds.low > 0.0 => Sign::Positive,
            _ if bounds.high < 0.0 => Sign::Negative,
            _ if bounds.width().is_finite() => Sign::Zero,
            _ => Sign::Undefined,
        }
    }

    fn is_known(self) -> bool {
        matches!(self, Sign::Negative | Sign::Positive)
    }
}

/// The last point with a known sign, in a scan from left to right.
#[derive(Default)]
struct Scan(Option<(f64, Sign)>);

impl Scan {
    fn visit(&mut self, x: f64, sign: Sign) -> Option<SignChange> {
        if !sign.is_known() {
            return None;
        }
        let (low, before) = self.0.replace((x, sign))?;
        (before != sign && low < x).then_some(SignChange {
            low,
            high: x,
            rises: sign == Sign::Positive,
        })
    }
}

/// A point between two finite ends. Ends of very different sizes are cut in their exponents, starting
/// from those near 1.
pub(super) fn cut(low: f64, high: f64) -> f64 {
    if low < 0.0 {
        return if high > 0.0 { 0.0 } else { -cut(-high, -low) };
    }
    let geometric = low.sqrt() * high.sqrt();
    if high <= 8.0 * low {
        low + CUT * (high - low)
    } else if high <= WIDE_RATIO * low {
        geometric
    } else if low >= 1.0 {
        geometric.min(16.0 * low * low)
    } else if high > WIDE_RATIO {
        1.0
    } else {
        (high * CUT.min(high)).max(geometric).max(f64::MIN_POSITIVE)
    }
}

/// The first change of sign between `low` and `high` on one row.
pub(super) fn first_change(
    block: &mut Block,
    row: usize,
    low: f64,
    high: f64,
) -> Option<SignChange> {
    let [low, high] = [low, high].map(|end| end.clamp(-FARTHEST, FARTHEST));
    if low >= high {
        return None;
    }
    let mut scan = Scan::default();
    let mut unresolved = low;
    if block.body.has_bounds() {
        block.select_row(row);
        match bisect(block.body, &mut scan, low, high) {
            Ok(found) => return found,
            Err(reached) => unresolved = reached,
        }
    }
    on_grid(block, row, &mut scan, unresolved, high)
}

/// Whether the equation holds at `x` on one row, to within its rounding errors.
pub(super) fn holds_at(block: &mut Block, row: usize, x: f64) -> bool {
    if !x.is_finite() {
        return false;
    }
    if block.body.has_bounds() {
        block.select_row(row);
        return Sign::of(block.body.rounded(x)) == Sign::Zero;
    }
    let mut variable = Column::ZERO;
    variable[0] = x;
    let arguments = repeated(block.arguments, row);
    block.evaluator.evaluate(&variable, &arguments, 1)[0][0] == 0.0
}

/// Whether an equation with these bounds on its value and its slope is monotone.
pub(super) fn is_monotone([value, slope]: [Interval; 2]) -> bool {
    value.regularity != Regularity::Unknown && slope.has_one_sign()
}

/// An end of a piece, with the bounds of the equation there.
#[derive(Clone, Copy)]
struct End {
    x: f64,
    value: Interval,
}

/// The first change of sign, or as an error the point that was reached when the pieces ran out.
fn bisect(
    body: &mut Body,
    scan: &mut Scan,
    low: f64,
    high: f64,
) -> Result<Option<SignChange>, f64> {
    let end = |body: &mut Body, x: f64| End {
        x,
        value: body.rounded(x),
    };
    let mut left = end(body, low);
    // The right ends of the pieces that remain, the nearest last, each with its piece's depth.
    let mut pending = vec![(end(body, high), 0)];
    for _ in 0..MAX_PIECES {
        let Some((right, depth)) = pending.pop() else {
            return Ok(None);
        };
        let bounds = body.bounds_with_slope(Interval::new(left.x, right.x));
        let [value, _] = bounds;
        // At a pole, the sign of a point need not be that of the limit from inside the piece.
        let signs = [left, right].map(|end| {
            let is_stray = (end.value.low == f64::INFINITY && value.high < f64::INFINITY)
                || (end.value.high == f64::NEG_INFINITY && value.low > f64::NEG_INFINITY);
            if is_stray {
                Sign::Undefined
            } else {
                Sign::of(end.value)
            }
        });
        let is_settled = value.is_empty()
            || (value.excludes_zero() && signs.iter().any(|sign| sign.is_known()))
            || (is_monotone(bounds) && !signs.contains(&Sign::Undefined));
        let x = cut(left.x, right.x);
        if !is_settled && depth < MAX_DEPTH && left.x < x && x < right.x {
            let middle = end(body, x);
            let is_noise = depth >= MIN_DEPTH_OF_NOISE
                && !signs[0].is_known()
                && signs == [Sign::of(middle.value); 2];
            if !is_noise {
                pending.extend([(right, depth + 1), (middle, depth + 1)]);
                continue;
            }
        }
        if value.is_empty() {
            scan.0 = None;
        }
        let change = scan.visit(left.x, signs[0]);
        if let Some(change) = change.or_else(|| scan.visit(right.x, signs[1])) {
            return Ok(Some(change));
        }
        left = right;
    }
    Err(left.x)
}

/// One row's arguments, in every place of a block.
fn repeated(arguments: &[Column], row: usize) -> Vec<Column> {
    let mut columns = Column::zeros(arguments.len());
    for (column, argument) in columns.iter_mut().zip(arguments) {
        column.fill(argument[row]);
    }
    columns
}

fn on_grid(
    block: &mut Block,
    row: usize,
    scan: &mut Scan,
    low: f64,
    high: f64,
) -> Option<SignChange> {
    let (depth, batch) = match block.body.has_calls {
        true => (COARSE_GRID_DEPTH, COARSE_BATCH),
        false => (GRID_DEPTH, BLOCK),
    };
    let mut grid = vec![low];
    add_points(&mut grid, low, high, depth);
    let arguments = repeated(block.arguments, row);
    let mut variable = Column::ZERO;
    for points in grid.chunks(batch) {
        variable.copy_padded(points, points[0]);
        let values = &block
            .evaluator
            .evaluate(&variable, &arguments, points.len())[0];
        for (&x, &value) in points.iter().zip(values.iter()) {
            if let Some(change) = scan.visit(x, Sign::of(Interval::point(value))) {
                return Some(change);
            }
        }
    }
    None
}

/// Adds the points of a grid from after `low` up to `high`.
fn add_points(grid: &mut Vec<f64>, low: f64, high: f64, depth: usize) {
    let middle = cut(low, high);
    if depth == 0 || middle <= low || middle >= high {
        return grid.push(high);
    }
    add_points(grid, low, middle, depth - 1);
    add_points(grid, middle, high, depth - 1);
}
