//! Narrows the changes of sign of a block of rows to their roots, by safeguarded Newton steps that all
//! the rows take together.

use super::isolate::{SignChange, cut};
use super::rule::Block;
use breg_math::{BLOCK, Column};

/// Bisection alone narrows any interval to neighbouring doubles in fewer than half of these steps.
const MAX_STEPS: usize = 200;
/// After this many steps, every other one is a bisection unless Newton's steps are shrinking quickly.
const TRUSTED_STEPS: usize = 8;
/// Where the interval has closed, Newton's step must be below this share of the variable's size.
/// Otherwise the sign changes at a jump.
const JUMP_TOLERANCE: f64 = 1e-5;
/// A step below this share of the one before it shows that the convergence is quadratic.
const QUADRATIC_BELOW: f64 = 1e-3;
/// An interval with an end beyond this is taken to stand for an infinite one, when the start is chosen.
const DISTANT: f64 = 1e50;

/// The search on one row.
#[derive(Clone, Copy, Default)]
struct Search {
    change: SignChange,
    /// The size of the last step if it was Newton's, and otherwise 0.
    last_step: f64,
    /// The width of the first interval, up to 1. It is the variable's size near 0.
    scale: f64,
}

enum Next {
    Evaluate(f64),
    /// The root, or NaN if the sign changes at a jump or a pole.
    Done(f64),
}

/// Writes the root of each row that has a change of sign. It is NaN if the sign changes at a jump or a
/// pole. The other rows of `roots` are left as they are.
pub(super) fn refine(block: &mut Block, changes: &[Option<SignChange>], roots: &mut [f64]) {
    let mut searches = [Search::default(); BLOCK];
    let mut active = [0; BLOCK];
    let mut count = 0;
    // A row with no search is evaluated all the same, at a point that costs no more than the others.
    let mut points = Column::ONE;
    for (row, change) in changes.iter().enumerate() {
        let Some(change) = *change else { continue };
        searches[row] = Search {
            change,
            last_step: 0.0,
            scale: (change.high - change.low).min(1.0),
        };
        points[row] = start(change);
        roots[row] = f64::NAN;
        active[count] = row;
        count += 1;
    }
    for step in 0..MAX_STEPS {
        let Some(&last) = active[..count].last() else {
            return;
        };
        let found = block.evaluator.evaluate(&points, block.arguments, last + 1);
        let (values, slopes) = (&found[0], &found[1]);
        let must_shrink = step > TRUSTED_STEPS && step % 2 == 0;
        for k in 0..std::mem::take(&mut count) {
            let row = active[k];
            match searches[row].advance(points[row], values[row], slopes[row], must_shrink) {
                Next::Done(root) => roots[row] = root,
                Next::Evaluate(x) => {
                    points[row] = x;
                    active[count] = row;
                    count += 1;
                }
            }
        }
    }
}

fn start(SignChange { low, high, .. }: SignChange) -> f64 {
    let x = match (low < -DISTANT, high > DISTANT) {
        (false, true) => low + low.abs().max(1.0),
        (true, false) => high - high.abs().max(1.0),
        _ => low.midpoint(high),
    };
    if low < x && x < high {
        x
    } else {
        low.midpoint(high)
    }
}

impl Search {
    #[inline(always)]
    fn advance(&mut self, x: f64, value: f64, slope: f64, must_shrink: bool) -> Next {
        if value == 0.0 {
            return Next::Done(x);
        }
        let SignChange { low, high, rises } = &mut self.change;
        // An undefined value is nearly always an overflow, which lies beyond the root as seen from 0.
        let is_below = if value.is_nan() {
            x < 0.0
        } else {
            (value < 0.0) == *rises
        };
        *low = if is_below { x } else { *low };
        *high = if is_below { *high } else { x };
        let step = -value / slope;
        let size = step.abs();
        // Beside a pole the step is tiny too, but it leads out of the interval.
        let is_inward = (step > 0.0) == is_below && size > 0.0;
        let tolerance = f64::EPSILON * x.abs();
        // In quadratic convergence, the next step would be size³/last².
        let ratio = size / self.last_step;
        let is_quadratic = ratio < QUADRATIC_BELOW && size * ratio * ratio <= 0.1 * tolerance;
        if is_inward && (size <= 2.0 * tolerance || is_quadratic) {
            return Next::Done((x + step).clamp(*low, *high));
        }
        let is_trusted = is_inward && (!must_shrink || ratio < 0.25);
        if is_trusted && *low < x + step && x + step < *high {
            self.last_step = size;
            return Next::Evaluate(x + step);
        }
        self.safeguard(x, value, slope, is_trusted)
    }

    /// The next point where Newton's step cannot be taken as it is.
    fn safeguard(&mut self, x: f64, value: f64, slope: f64, is_trusted: bool) -> Next {
        let SignChange { low, high, rises } = self.change;
        let step = -value / slope;
        self.last_step = 0.0;
        // Newton's step in the logarithm of the distance to the end that it would pass.
        let end = if step > 0.0 { high } else { low };
        let logarithmic = end + (x - end) * (step / (x - end)).exp();
        let proposals = [
            if is_trusted { logarithmic } else { f64::NAN },
            cut(low, high),
            low.midpoint(high),
        ];
        if let Some(next) = proposals
            .into_iter()
            .find(|&next| low < next && next < high)
        {
            return Next::Evaluate(next);
        }
        let is_small = step.abs() <= JUMP_TOLERANCE * x.abs().max(self.scale);
        // A root may be nearer to a singular end than any double is, as that of log x = −1000 is.
        let is_singular = value.is_infinite() || slope.abs() * f64::EPSILON * x.abs() > 0.1;
        let is_root = (slope > 0.0) == rises && !slope.is_nan() && (is_small || is_singular);
        Next::Done(if is_root { x } else { f64::NAN })
    }
}
