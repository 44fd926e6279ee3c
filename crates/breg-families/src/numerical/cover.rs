//! Nodes that cover a part of a density's support, over which its probability and the derivatives of
//! that are sums.

use super::density::Density;
use super::expectations::{Wanted, expect};
use super::line::{Places, place};
use super::nodes::{Nodes, Stretch, repeat_last};
use super::panels::{Panel, Panels};
use super::quantiles::{Cell, TAIL_LENGTH, graded_cells};
use super::rule::Rule;
use crate::support::LARGEST_COUNT;
use crate::{Flaw, Point, Support};
use breg_likelihood::Observation;
use breg_math::{BLOCK, Column};

/// One thread's working space for covering parts of one density.
pub(crate) struct Cover {
    nodes: Box<Nodes>,
}

impl Cover {
    pub fn new(density: &dyn Density, parameters: usize) -> Cover {
        Cover {
            nodes: Nodes::new(density, parameters),
        }
    }

    /// Calls `visit` with each node from `first` to `last` and the logarithm of its weight. Those are
    /// counts, or the ends of an interval without its masses. Either may be an end of the `support`.
    pub fn visit(
        &mut self,
        at: &Point,
        support: Support,
        [first, last]: [f64; 2],
        mut visit: impl FnMut(Observation, f64),
    ) -> Result<(), Flaw> {
        self.nodes.at = *at;
        let (_, rule) = expect(&mut self.nodes, support, Wanted::Mass)?;
        let (window, longest, grading) = match rule {
            Rule::Sum { first, last } => ([first, last], 1.0, 1.0),
            Rule::Panels(panels) => ([panels.first, panels.last], panels.longest, panels.grading),
            Rule::Quadrature {
                stretch,
                step,
                first: lowest,
                last: highest,
            } => {
                let window = [lowest, highest].map(|node| node as f64 * step);
                on_line(stretch, &cells(stretch, step, window, [first, last]), visit);
                return Ok(());
            }
        };
        // A tail beyond the window falls at least as quickly as the window's own edge.
        let reach = window[1] - window[0] + 1.0;
        let ends = [
            first.max(window[0].min(last) - reach),
            last.min(window[1].max(first) + reach).min(LARGEST_COUNT),
        ];
        let panels = Panels {
            first: ends[0],
            last: ends[1],
            longest: longest.max((ends[1] - ends[0]) / reach),
            ends,
            grading,
        };
        for (count, weight) in panels.each().flat_map(Panel::nodes) {
            visit(Observation::from(count).with_logs(), weight.ln());
        }
        Ok(())
    }
}

/// Cells of t between two responses. They are narrowest at an end that lies inside the support, since
/// a far tail falls steeply from there. `window` is the range of t that holds the whole distribution.
fn cells(stretch: Stretch, step: f64, window: [f64; 2], ends: [f64; 2]) -> Vec<Cell> {
    let Stretch {
        line,
        centre,
        spread,
    } = stretch;
    let t = |y: f64| ((line.x_of(Observation::from(y).with_logs()) - centre) / spread).asinh();
    match (ends[0] > line.low, ends[1] < line.high) {
        (true, true) => {
            let [from, to] = ends.map(t);
            let middle = from.midpoint(to);
            [from, to]
                .map(|end| graded_cells(step, end, middle))
                .concat()
        }
        (true, false) => graded_cells(step, t(ends[0]), window[1].max(t(ends[0])) + TAIL_LENGTH),
        _ => graded_cells(step, t(ends[1]), window[0].min(t(ends[1])) - TAIL_LENGTH),
    }
}

fn on_line(stretch: Stretch, cells: &[Cell], mut visit: impl FnMut(Observation, f64)) {
    let nodes: Vec<(f64, f64)> = cells.iter().flat_map(|cell| cell.nodes()).collect();
    let mut xs = Column::ZERO;
    let mut places = Places::ZERO;
    for some in nodes.chunks(BLOCK) {
        for (x, (t, _)) in xs.iter_mut().zip(some) {
            *x = stretch.centre + stretch.spread * t.sinh();
        }
        repeat_last(&mut xs, some.len());
        place(stretch.line, &xs, some.len(), &mut places);
        for (k, (t, weight)) in some.iter().enumerate() {
            let response = Observation {
                value: places.values[k],
                log: places.logs[k],
                log_complement: places.log_complements[k],
            };
            visit(
                response,
                (weight * stretch.spread * t.cosh()).ln() + places.log_jacobians[k],
            );
        }
    }
}
