//! Maps an interval to the real line, where its ends are at infinity and its tails decay.

use super::density::Responses;
use breg_likelihood::Observation;
use breg_math::elementary::{exp, log, log1p};
use breg_math::{Column, groups, vectorised};

/// The change of variable from a response y between `low` and `high` to a real x. It is logit((y −
/// low)/(high − low)) if both ends are finite, log(y − low) or −log(high − y) if one is, and y if
/// neither is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub low: f64,
    pub high: f64,
}

/// Responses, with what [`Observation`] carries of each.
#[derive(Clone)]
pub(super) struct Places {
    pub values: Column,
    pub logs: Column,
    pub log_complements: Column,
    /// The log-Jacobian log(dy/dx) of the change of variable.
    pub log_jacobians: Column,
}

impl Places {
    pub const ZERO: Places = Places {
        values: Column::ZERO,
        logs: Column::ZERO,
        log_complements: Column::ZERO,
        log_jacobians: Column::ZERO,
    };

    /// The first `count` responses, in the form that a density takes.
    pub fn responses(&self, count: usize) -> Responses<'_> {
        Responses {
            count,
            values: &self.values,
            logs: &self.logs,
            log_complements: &self.log_complements,
        }
    }
}

impl Line {
    pub fn x_of(self, y: Observation) -> f64 {
        let above_low = if self.low == 0.0 {
            y.log
        } else {
            (y.value - self.low).ln()
        };
        let below_high = if self.high == 1.0 {
            y.log_complement
        } else {
            (self.high - y.value).ln()
        };
        match (self.low.is_finite(), self.high.is_finite()) {
            (true, true) => above_low - below_high,
            (true, false) => above_low,
            (false, true) => -below_high,
            (false, false) => y.value,
        }
    }
}

vectorised! {
    /// Computes the responses at `count` values of x. None is allowed to round to an end of the
    /// interval or to 0, which may hold a point mass.
    pub(super) fn place<V>(line: Line, xs: &Column, count: usize, out: &mut Places) {
        let Line { low, high } = line;
        let width = high - low;
        let log_width = if width == 1.0 { 0.0 } else { width.ln() };
        let least = if low == 0.0 { f64::MIN_POSITIVE } else { low.next_up() };
        let most = if high.is_finite() { high.next_down() } else { high };
        for g in 0..groups(count) {
            let x: V = xs.load(g);
            // Each arm gives y, the logarithms of its distances from the two ends, and log(dy/dx).
            let (y, above_low, below_high, log_jacobian) = match (low.is_finite(), high.is_finite()) {
                (true, true) => {
                    // σ(x) and σ(−x) share one exponential, of −|x|.
                    let small = exp(-x.abs());
                    let log_share = V::splat(log_width) - log1p(small);
                    let above_low = x.where_else(x.below(0.0), 0.0) + log_share;
                    let below_high = (-x).where_else(x.above(0.0), 0.0) + log_share;
                    let share = small.where_else(x.below(0.0), 1.0) / (small + 1.0);
                    (share * width + low, above_low, below_high, above_low + below_high - log_width)
                }
                (true, false) => (exp(x) + low, x, x, x),
                (false, true) => (V::splat(high) - exp(-x), x, -x, -x),
                (false, false) => (x, x, x, V::splat(0.0)),
            };
            let y = y.where_else(y.above(least), least);
            let y = y.where_else(y.below(most), most);
            let y = V::select(y.equals(V::splat(0.0)), V::splat(f64::MIN_POSITIVE), y);
            out.values.store(g, y);
            out.logs.store(g, if low == 0.0 { above_low } else { log(y) });
            out.log_complements.store(g, if high == 1.0 { below_high } else { log1p(-y) });
            out.log_jacobians.store(g, log_jacobian);
        }
    }
}

vectorised! {
    /// Fills in the logarithms of the responses that are already in `out`, with no change of
    /// variable.
    pub(super) fn take_logs<V>(count: usize, out: &mut Places) {
        for g in 0..groups(count) {
            let y: V = out.values.load(g);
            out.logs.store(g, log(y));
            out.log_complements.store(g, log1p(-y));
            out.log_jacobians.store(g, V::splat(0.0));
        }
    }
}
