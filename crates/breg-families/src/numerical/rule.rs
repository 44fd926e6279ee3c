//! Quadrature and summation rules, and the search for where one row's probability mass lies.

use super::line::Line;
use super::nodes::{Nodes, Stretch};
use super::panels::{ORDER, Panel, Panels};
use crate::support::LARGEST_COUNT;
use crate::{Flaw, Support};
use breg_likelihood::Observation;
use breg_math::BLOCK;

/// The most counts that one row's sum may take one by one.
const MAX_TERMS: usize = 1 << 20;
/// The most nodes that a quadrature rule or a set of panels may have.
const MAX_NODES: usize = 1 << 14;
/// The longest window that is at first summed count by count. A longer one is summed in panels.
const SHORT_WINDOW: f64 = 2048.0;
/// The greatest length of the first panels, as a fraction of the window's length.
const PANEL_SHARE: f64 = 1.0 / 12.0;
/// The ratio of successive counts in the first scan, which lets one block reach the largest count.
const SCAN_RATIO: f64 = 1.335;
/// The step in t of the first trapezoid rule.
const FIRST_STEP: f64 = 0.125;
/// The number of nodes to each side in the first trapezoid rule. They reach about 70 standard
/// deviations.
const FIRST_REACH: i64 = 31;
/// The largest |t| to which a rule is widened. A tail that has not decayed by then never will: the
/// Cauchy's needs half of it.
const MAX_T: f64 = 64.0;
/// The number of standard deviations from the mode within which the nodes are almost evenly spaced.
const EVEN_WITHIN: f64 = 3.0;
/// The places where a scan looks for the mode, in guessed standard deviations from a guess of it.
const SCAN: [f64; 16] = [
    -2e3, -150.0, -30.0, -9.0, -4.0, -2.0, -0.9, -0.3, 0.3, 0.9, 2.0, 4.0, 9.0, 30.0, 150.0, 2e3,
];
const MAX_SCANS: usize = 60;
/// A scan resolves the mode if the log-density falls by less than this to each neighbour.
const RESOLVED: f64 = 6.0;
/// Counts with a log-probability this far below the highest are left out at first.
const IMPROBABLE: f64 = 40.0;
/// The counts that are tried before any search for a window.
const FEW_COUNTS: f64 = 32.0;

/// The nodes and weights by which one row's expectations are summed.
#[derive(Clone, Copy, Debug)]
pub(super) enum Rule {
    /// The trapezoid rule at t = k × `step`, for k from `first` to `last`.
    Quadrature {
        stretch: Stretch,
        step: f64,
        first: i64,
        last: i64,
    },
    /// Every count from `first` to `last`.
    Sum { first: f64, last: f64 },
    /// A long window of counts, summed by Gauss's rule on each panel.
    Panels(Panels),
}

/// Calls `visit` on the nodes of `panels` in order, a block at a time, with the panels of that
/// block. Stops at the first call that returns a value.
pub(super) fn visit_panels<T>(
    panels: Panels,
    nodes: &mut Nodes,
    mut visit: impl FnMut(&Nodes, &[Panel]) -> Option<T>,
) -> Option<T> {
    let all: Vec<Panel> = panels.each().collect();
    all.chunks(BLOCK / ORDER).find_map(|some| {
        nodes.at_weighted_responses(some.iter().flat_map(|panel| panel.nodes()));
        visit(nodes, some)
    })
}

/// `first..=last` in pieces of at most a block.
pub(super) fn pieces(
    first: f64,
    last: f64,
) -> impl Iterator<Item = impl Iterator<Item = f64> + Clone> {
    let count = (last - first + 1.0).max(0.0) as usize;
    let piece =
        move |start: usize| (start..count.min(start + BLOCK)).map(move |k| first + k as f64);
    (0..count).step_by(BLOCK).map(piece)
}

impl Rule {
    /// A first rule, which may yet need to be widened or refined.
    pub fn locate(nodes: &mut Nodes, support: Support) -> Result<Rule, Flaw> {
        match support {
            _ if !support.is_sound() => Err(Flaw::Undefined),
            Support::Counts { low, high } => window(nodes, low, high),
            // The rule has no nodes, since the masses are summed beside it.
            Support::Points { .. } => Ok(Rule::Sum {
                first: 1.0,
                last: 0.0,
            }),
            Support::Interval { low, high, .. } => Ok(Rule::Quadrature {
                stretch: centre(nodes, Line { low, high })?,
                step: FIRST_STEP,
                first: -FIRST_REACH,
                last: FIRST_REACH + 1,
            }),
        }
    }

    /// Evaluates the density on the rule's nodes in order, and calls `visit` on each block of them.
    pub fn visit(self, nodes: &mut Nodes, mut visit: impl FnMut(&Nodes)) {
        match self {
            Rule::Sum { first, last } => {
                for counts in pieces(first, last) {
                    nodes.at_responses(counts);
                    visit(nodes);
                }
            }
            Rule::Panels(panels) => {
                visit_panels(panels, nodes, |nodes, _| {
                    visit(nodes);
                    None::<()>
                });
            }
            Rule::Quadrature {
                stretch,
                step,
                first,
                last,
            } => {
                for numbers in pieces(first as f64, last as f64) {
                    nodes.on_stretch(stretch, numbers.map(|k| (k * step, step)));
                    visit(nodes);
                }
            }
        }
    }

    /// Whether the support goes on below the first node, and above the last.
    pub fn open_sides(self, support: Support) -> [bool; 2] {
        let (low, high) = support.bounds();
        match self {
            _ if matches!(support, Support::Points { .. }) => [false; 2],
            Rule::Sum { first, last } | Rule::Panels(Panels { first, last, .. }) => {
                [first > low, last < high]
            }
            Rule::Quadrature { .. } => [true; 2],
        }
    }

    /// The rule extended further out on the given `sides`, or `None` if that would pass the limit
    /// of its range.
    pub fn widened(self, support: Support, sides: [bool; 2]) -> Option<Rule> {
        let (low, high) = support.bounds();
        match self {
            Rule::Sum { first, last } | Rule::Panels(Panels { first, last, .. }) => {
                let [below, above] =
                    sides.map(|is_wanted| f64::from(is_wanted) * (last - first + 1.0));
                let first = (first - below).max(low);
                let wider_last = (last + above).min(high).min(LARGEST_COUNT);
                let is_stopped = sides[1] && wider_last == last;
                let stays_plain = matches!(self, Rule::Sum { .. })
                    && last - first >= 2.0 * SHORT_WINDOW
                    && wider_last - first < MAX_TERMS as f64;
                (!is_stopped).then(|| match stays_plain {
                    true => Rule::Sum {
                        first,
                        last: wider_last,
                    },
                    false => Rule::over_counts(first, wider_last, [low, high]),
                })
            }
            Rule::Quadrature {
                stretch,
                step,
                first,
                last,
            } => {
                let first = if sides[0] { first * 3 / 2 } else { first };
                let last = if sides[1] { last * 3 / 2 } else { last };
                let is_allowed = (last.max(-first) as f64) * step <= MAX_T;
                is_allowed.then_some(Rule::Quadrature {
                    stretch,
                    step,
                    first,
                    last,
                })
            }
        }
    }

    /// The next finer rule. Returns `None` for a sum of every count, which is exact, and when the
    /// finer rule would have too many nodes.
    pub fn refined(self) -> Option<Rule> {
        match self {
            Rule::Sum { .. } => None,
            Rule::Panels(panels) => {
                let Panels { first, last, .. } = panels;
                let finer = panels.refined();
                // Panels that have failed twice may have a formula that is not smooth between counts.
                if panels.grading < 1.0 && last - first < MAX_TERMS as f64 {
                    return Some(Rule::Sum { first, last });
                }
                (ORDER * finer.each().count() <= MAX_NODES).then_some(Rule::Panels(finer))
            }
            Rule::Quadrature {
                stretch,
                step,
                first,
                last,
            } => {
                let refined = Rule::Quadrature {
                    stretch,
                    step: 0.5 * step,
                    first: 2 * first,
                    last: 2 * last,
                };
                (2 * (last - first) <= MAX_NODES as i64).then_some(refined)
            }
        }
    }

    /// A first rule for the counts from `first` to `last`, of a support with these `ends`.
    fn over_counts(first: f64, last: f64, ends: [f64; 2]) -> Rule {
        if last - first < SHORT_WINDOW {
            return Rule::Sum { first, last };
        }
        Rule::Panels(Panels {
            first,
            last,
            longest: PANEL_SHARE * (last - first),
            ends,
            grading: 1.0,
        })
    }
}

/// The index of the highest log-density, if that is finite.
fn highest(log_densities: &[f64]) -> Option<usize> {
    let best =
        (0..log_densities.len()).max_by(|&a, &b| log_densities[a].total_cmp(&log_densities[b]))?;
    log_densities[best].is_finite().then_some(best)
}

/// Finds the mode on the line and the curvature there, by parabolas through ever closer points.
fn centre(nodes: &mut Nodes, line: Line) -> Result<Stretch, Flaw> {
    // The first parameter is often a mean or a median.
    let first = nodes.at.value(0);
    let guess = line.x_of(Observation {
        value: first,
        log: first.ln(),
        log_complement: (-first).ln_1p(),
    });
    let mut centre = if guess.is_finite() { guess } else { 0.0 };
    let mut deviation = 0.4;
    let mut has_mass = false;
    for scan in 0..MAX_SCANS {
        let xs = SCAN.map(|offset| centre + deviation * offset);
        nodes.on_line(line, xs.into_iter());
        let log_densities = nodes.log_densities();
        let Some(best) = highest(log_densities) else {
            // No point had any mass, so try wider and narrower scans alternately.
            deviation = 0.4
                * 7f64.powi(if scan % 2 == 0 {
                    scan as i32 + 1
                } else {
                    -(scan as i32)
                });
            continue;
        };
        has_mass = true;
        centre = xs[best];
        if best == 0 || best == SCAN.len() - 1 {
            deviation *= 30.0;
            continue;
        }
        let [left, right] = [best - 1, best + 1].map(|k| (xs[k] - xs[best]).abs());
        let [left_drop, right_drop] =
            [best - 1, best + 1].map(|k| log_densities[best] - log_densities[k]);
        let curvature = 2.0 * (left_drop / left + right_drop / right) / (left + right);
        let gap = left.max(right);
        if curvature.is_finite() && curvature > 0.0 {
            centre += (left_drop / left - 0.5 * curvature * left) / curvature;
        }
        let fitted = curvature.sqrt().recip();
        if left_drop.max(right_drop) < RESOLVED && fitted < 100.0 * gap {
            return Ok(Stretch {
                line,
                centre,
                spread: EVEN_WITHIN * fitted,
            });
        }
        deviation = if fitted >= 100.0 * gap {
            100.0 * gap
        } else {
            fitted.clamp(0.02 * gap, 0.3 * gap)
        };
    }
    Err(match has_mass {
        false => Flaw::Undefined,
        true if deviation > 1e10 => Flaw::InfiniteTotal,
        true => Flaw::Rough,
    })
}

/// Finds a window of counts that holds every mode, by scans over ever narrower ranges.
fn window(nodes: &mut Nodes, low: f64, high: f64) -> Result<Rule, Flaw> {
    if high - low < BLOCK as f64 {
        return Ok(Rule::Sum {
            first: low,
            last: high,
        });
    }
    nodes.at_responses((0..FEW_COUNTS as usize).map(|k| low + k as f64));
    if nodes.masses().iter().sum::<f64>() > 0.9 {
        return Ok(Rule::Sum {
            first: low,
            last: low + FEW_COUNTS - 1.0,
        });
    }
    let geometric = (0..BLOCK as i32)
        .map(|k| (low + f64::from(k) + SCAN_RATIO.powi(k).floor() - 1.0).min(high));
    let mut counts: Vec<f64> = geometric.collect();
    let mut width = f64::INFINITY;
    loop {
        counts.dedup();
        nodes.at_responses(counts.iter().copied());
        let log_densities = nodes.log_densities();
        let mode = highest(log_densities).ok_or(Flaw::Undefined)?;
        // The first scan ends at about the largest count, so a mode there lies out of reach.
        if width.is_infinite() && mode + 1 == counts.len() && counts[mode] < high {
            return Err(Flaw::CountsTooLarge);
        }
        let top = log_densities[mode];
        // A narrow peak may fall between the counts that were tried, beside a lesser one. Far out,
        // rounding makes peaks of its own.
        let is_peak = |k: usize| {
            let is_above =
                |other: Option<&f64>| other.is_none_or(|other| log_densities[k] > other + 1.0);
            counts[k] < MAX_TERMS as f64
                && is_above(log_densities.get(k.wrapping_sub(1)))
                && is_above(log_densities.get(k + 1))
        };
        let mut kept =
            (0..counts.len()).filter(|&k| log_densities[k] > top - IMPROBABLE || is_peak(k));
        let first_kept = kept.next().unwrap_or(0);
        let last_kept = kept.next_back().unwrap_or(first_kept);
        let first = counts[first_kept.saturating_sub(1)];
        let last = counts[(last_kept + 1).min(counts.len() - 1)];
        if last - first < (8 * BLOCK) as f64 || last - first > 0.7 * width {
            return Ok(Rule::over_counts(first, last, [low, high]));
        }
        width = last - first;
        counts = (0..BLOCK)
            .map(|k| (first + width * k as f64 / (BLOCK - 1) as f64).round())
            .collect();
    }
}
