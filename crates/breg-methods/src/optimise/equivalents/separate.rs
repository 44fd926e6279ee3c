//! The bounds that would keep one of several equivalent optima, and exclude others.

use super::set::{Declared, Equivalents, Preference};
use breg_likelihood::Bounds;

/// Narrower bounds for one declared parameter, with all its levels.
#[derive(Clone, Copy, Debug)]
pub struct Restriction {
    /// The parameter's place among those that are declared.
    pub parameter: usize,
    pub bounds: Bounds,
}

/// A restriction, with the properties by which it is ranked.
struct Candidate {
    restriction: Restriction,
    preference: Preference,
    /// The points that it excludes.
    excluded: Vec<usize>,
    /// The narrowest gap in which it has an end, as [`Equivalents::separation`] measures it.
    margin: f64,
}

impl Equivalents {
    /// Bounds that hold the point `kept` and none of the `unwanted` ones, if there are such bounds.
    pub fn restrictions(&self, kept: usize, unwanted: &[usize]) -> Option<Vec<Restriction>> {
        let mut left = unwanted.to_vec();
        let mut restrictions = Vec::new();
        while !left.is_empty() {
            let candidates = (0..self.declared.len())
                .filter_map(|parameter| self.candidate(parameter, &self.points[kept], &left));
            let best = candidates.min_by(|a, b| {
                let is_phase = |own: &Candidate| own.preference == Preference::Phase;
                (is_phase(a).cmp(&is_phase(b)))
                    .then(b.excluded.len().cmp(&a.excluded.len()))
                    .then(a.preference.cmp(&b.preference))
                    .then(b.margin.total_cmp(&a.margin))
            })?;
            left.retain(|point| !best.excluded.contains(point));
            restrictions.push(best.restriction);
        }
        Some(restrictions)
    }

    /// Whether the set holds all the optima that bounds for any of its points must exclude. It does
    /// not if it has a phase, whose whole turns it lists only around the estimate.
    pub fn is_finite(&self) -> bool {
        let mut phases = self.declared.iter();
        !phases.any(|own| own.preference == Preference::Phase)
    }

    /// The bounds on one parameter that hold `kept`, and exclude as many of the `unwanted` as any can.
    fn candidate(&self, parameter: usize, kept: &[f64], unwanted: &[usize]) -> Option<Candidate> {
        let Declared {
            positions,
            preference,
            bounds,
        } = &self.declared[parameter];
        let own = &kept[positions.clone()];
        let ends = [
            own.iter().copied().reduce(f64::min)?,
            own.iter().copied().reduce(f64::max)?,
        ];
        // For each side, the nearest value that must be excluded, with its separation.
        let mut nearest: [Option<(f64, f64)>; 2] = [None; 2];
        let mut excluded = Vec::new();
        for &point in unwanted {
            let outside = positions.clone().filter_map(|r| {
                let value = self.points[point][r];
                let side = usize::from(value > ends[1]);
                let separation = self.separation(r, value, ends[side]);
                let is_outside = !(ends[0]..=ends[1]).contains(&value) && separation > 1.0;
                is_outside.then_some((side, value, separation))
            });
            let Some((side, value, separation)) = outside.max_by(|a, b| a.2.total_cmp(&b.2)) else {
                continue;
            };
            let gap = |value: f64| (value - ends[side]).abs();
            if nearest[side].is_none_or(|(known, _)| gap(value) < gap(known)) {
                nearest[side] = Some((value, separation));
            }
            excluded.push(point);
        }
        let margins = nearest.iter().flatten().map(|&(_, separation)| separation);
        let margin = margins.reduce(f64::min)?;
        let mut bounds = bounds.unwrap_or(Bounds::NONE);
        let is_phase = *preference == Preference::Phase;
        for (side, end) in [&mut bounds.low, &mut bounds.high].into_iter().enumerate() {
            if let Some((value, _)) = nearest[side] {
                *end = round_number_between(ends[side], value, is_phase);
                bounds.closed[side] = false;
            }
        }
        Some(Candidate {
            restriction: Restriction { parameter, bounds },
            preference: *preference,
            excluded,
            margin,
        })
    }
}

/// A number of few digits near the middle of two others. Except for a phase, that is 0 if their
/// signs differ, and otherwise the middle is the geometric mean, which suits rates.
fn round_number_between(first: f64, second: f64, is_phase: bool) -> f64 {
    if !is_phase && first * second < 0.0 {
        return 0.0;
    }
    let part_way = |share: f64| match !is_phase && first * second > 0.0 {
        true => first * (second / first).powf(share),
        false => first + share * (second - first),
    };
    let middle = part_way(0.5);
    let is_central = |value: &f64| (value - part_way(0.35)) * (value - part_way(0.65)) < 0.0;
    let rounded = |decimals: usize| format!("{middle:.decimals$e}").parse().ok();
    let mut roundings = (0..f64::DIGITS as usize).filter_map(rounded);
    roundings.find(is_central).unwrap_or(middle)
}
