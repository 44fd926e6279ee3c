//! A grid search over one parameter's whole range, for maxima that no local maximisation would reach. They
//! may lie on the other side of a pole, across kinks, or past a value at which the linear parameters diverge,
//! as c = 0 is in `a + b*x^c`.

use super::context::{SearchContext, with_value};
use super::maximiser::RoughFit;
use super::maximum::{EndPoint, Outcome};
use breg_likelihood::Freedom;
use breg_likelihood::structure::{Hint, Role};

/// Of the gaps between kinks, about this many are visited at even spacing.
const EVEN_GAPS: usize = 24;
/// This many gaps nearest to the current value are visited too.
const NEAR_GAPS: usize = 10;
/// The number of the profile's local maxima that become starts.
const PEAKS: usize = 3;
/// Between kinks a maximum can lie beside any high point of the grid, so this many more points become starts.
const HIGH_GAPS: usize = 4;
/// A smooth local maximum this far below the highest point of the grid does not become a start.
const HOPELESS: f64 = 6.0;

/// Computes a rough profile likelihood of the parameter at `position`, and maximises from its local maxima.
/// `base` is the best outcome so far.
pub(super) fn grid_search(
    context: &mut SearchContext,
    base: &Outcome,
    position: usize,
    hint: &Hint,
) -> Vec<Outcome> {
    let value = base.at()[position];
    let kinks = if hint.moves_kink {
        hint.breaks(context.structure.kinks(position, base.at()))
    } else {
        Vec::new()
    };
    let has_kinks = kinks.len() > 1;
    let grid = match hint.role {
        _ if has_kinks => gaps(&kinks, value),
        Role::Frequency(_) | Role::Phase(_) => Vec::new(),
        _ => hint.scale.grid(),
    };
    let grid = hint.within_bounds(grid);
    if grid.is_empty() {
        return Vec::new();
    }
    let profile = rough_profile(context, base.at(), position, &grid);

    let loglik_at = |k: usize| match profile.get(k) {
        Some(Some(rough_fit)) => rough_fit.loglik,
        _ => f64::NEG_INFINITY,
    };
    let mut by_loglik: Vec<usize> = (0..grid.len())
        .filter(|&k| loglik_at(k).is_finite())
        .collect();
    by_loglik.sort_by(|&a, &b| loglik_at(b).total_cmp(&loglik_at(a)));
    let is_peak = |k: usize| loglik_at(k) >= loglik_at(k.wrapping_sub(1)).max(loglik_at(k + 1));
    let leads_to_base = |k: usize| {
        let low = grid.get(k.wrapping_sub(1)).unwrap_or(&f64::NEG_INFINITY);
        let high = grid.get(k + 1).unwrap_or(&f64::INFINITY);
        base.is_ok() && (low..high).contains(&&value)
    };
    let is_hopeless = |k: usize| loglik_at(k) < loglik_at(by_loglik[0]) - HOPELESS;
    let is_promising =
        |&k: &usize| is_peak(k) && (has_kinks || !(leads_to_base(k) || is_hopeless(k)));

    let mut chosen: Vec<usize> = by_loglik
        .iter()
        .copied()
        .filter(is_promising)
        .take(PEAKS)
        .collect();
    if has_kinks && !context.maximiser.is_long() {
        chosen.extend(by_loglik.iter().filter(|&&k| !is_peak(k)).take(HIGH_GAPS));
    }
    let starts = chosen.into_iter().filter_map(|k| profile[k].as_ref());
    starts.map(|start| context.maximise(&start.at)).collect()
}

/// The midpoints of some gaps between the ascending `kinks`, with one point beyond each end.
fn gaps(kinks: &[f64], near: f64) -> Vec<f64> {
    let last = kinks.len() - 1;
    let mut middles = vec![kinks[0] - 0.5 * (kinks[1] - kinks[0])];
    middles.extend(kinks.windows(2).map(|pair| pair[0].midpoint(pair[1])));
    middles.push(kinks[last] + 0.5 * (kinks[last] - kinks[last - 1]));

    let stride = middles.len().div_ceil(EVEN_GAPS);
    let nearest = middles.partition_point(|&middle| middle < near);
    // The first and last few gaps each leave very few rows on one side, so they all differ.
    let is_at_end = |k: usize| k < 3 || k + 3 >= middles.len();
    let is_wanted =
        |&k: &usize| k % stride == 0 || k.abs_diff(nearest) <= NEAR_GAPS / 2 || is_at_end(k);
    (0..middles.len())
        .filter(is_wanted)
        .map(|k| middles[k])
        .collect()
}

/// For each value of the grid, a rough fit with the parameter held there. Each starts from the curve that is
/// most like that of `base`.
fn rough_profile(
    context: &mut SearchContext,
    base: &[f64],
    position: usize,
    grid: &[f64],
) -> Vec<Option<RoughFit>> {
    let has_target = context.set_target(base);
    context.maximiser.set_held(position, true);
    let rough_fit = |&value: &f64| {
        if context.observer.interrupted() {
            return None;
        }
        let moved = context.with_rates_carried(base, &with_value(base, position, value));
        let match_target = has_target
            .then(|| context.match_target(&moved, Freedom::Linear))
            .flatten();
        let from_matched = match_target.and_then(|(start, _)| context.rough_fit(&start));
        from_matched.or_else(|| context.rough_fit(&moved))
    };
    let profile = grid.iter().map(rough_fit).collect();
    context.maximiser.set_held(position, false);
    profile
}
