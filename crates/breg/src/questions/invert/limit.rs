//! The limit of the mean at one end of its covariate, which is 0 or infinite.
//!
//! A formula or its derivatives may be undefined at the end itself, as x/(k + x) is at infinity. The
//! mean is then followed outwards from the data, a factor of 10 at a time, and the last point at which it
//! is still settling stands for the end.

use breg_methods::estimators::Expansion;

/// The mean has settled when a step changes it by less than this share of its whole change.
pub(super) const SETTLED: f64 = 1e-6;
/// The walk outwards stays between this and its reciprocal.
const FARTHEST: f64 = 1e300;

/// One end of the curve.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    /// A value of the covariate at which the mean is its limit, and has finite derivatives.
    pub x: f64,
    pub mean: f64,
}

fn is_finite(expansion: &Expansion) -> bool {
    let gradient = expansion.gradient.iter().map(|&(_, value)| value);
    let hessian = expansion.hessian.iter().map(|entry| entry.value);
    expansion.value.is_finite() && gradient.chain(hessian).all(f64::is_finite)
}

/// The limit of `mean` at `end`, or `None` if it has no finite one. `range` is that of the data.
pub(super) fn limit(mean: impl Fn(f64) -> Expansion, end: f64, range: [f64; 2]) -> Option<Limit> {
    let exact = mean(end);
    if is_finite(&exact) {
        return Some(Limit {
            x: end,
            mean: exact.value,
        });
    }
    let in_data = range.map(|x| mean(x).value);
    let is_negligible = |change: f64, at: f64| {
        let whole = f64::max((at - in_data[0]).abs(), (at - in_data[1]).abs());
        change <= SETTLED * whole + f64::EPSILON * at.abs()
    };
    let factor = if end == 0.0 { 0.1 } else { 10.0 };
    let mut x = f64::max(range[0].abs(), range[1].abs()).copysign(end);
    let mut last = mean(x).value;
    let mut settled: Option<Limit> = None;
    let mut last_change = f64::INFINITY;
    while (FARTHEST.recip()..FARTHEST).contains(&x.abs()) {
        x *= factor;
        let here = mean(x);
        let change = (here.value - last).abs();
        // Far out, a change that grows again comes from cancellation in the formula.
        if !is_finite(&here) || (end != 0.0 && settled.is_some() && change > last_change) {
            break;
        }
        (last, last_change) = (here.value, change);
        settled = is_negligible(change, last).then_some(Limit { x, mean: last });
    }
    let agrees = |own: &Limit| is_negligible((exact.value - own.mean).abs(), own.mean);
    settled.filter(|own| exact.value.is_nan() || agrees(own))
}
