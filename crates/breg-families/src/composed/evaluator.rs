//! The log-density of a law, and the log-probability of an interval, by recursion through its wrappers.

use super::base::{BaseEvaluator, Event};
use super::jets::{Columns, Layout, accumulate, divide, log_complement, log_derivatives};
use super::law::{Law, Wrapper, class_of, class_value};
use crate::numerical::repeat_last;
use crate::point::PointBits;
use crate::{
    Arguments, ClosedEnd, Density, DensityEvaluator, LogDensities, PerParameter, Point, Responses,
    RoughRow, Support,
};
use breg_math::Column;
use std::sync::Arc;

const INFINITY: f64 = f64::INFINITY;

/// The parameters at which a block of responses is evaluated.
#[derive(Clone, Copy)]
enum At<'a> {
    Rows(&'a Arguments<'a>),
    /// One point for all the responses, which are then nodes of a sum or a quadrature.
    Point(&'a Point),
}

impl At<'_> {
    fn point(self, row: usize, parameters: usize) -> Point {
        match self {
            At::Rows(arguments) => arguments.point(row, parameters),
            At::Point(point) => *point,
        }
    }

    fn limits(self, wrapper: &Wrapper, row: usize) -> [f64; 2] {
        match self {
            At::Rows(arguments) => wrapper.limits_by(|known| arguments.known[known][row]),
            At::Point(point) => wrapper.limits(point),
        }
    }

    /// A chance and its complement on one row.
    fn chance(self, a: usize, row: usize) -> [f64; 2] {
        match self {
            At::Rows(arguments) => [arguments.values[a][row], arguments.complements[a][row]],
            At::Point(point) => [point.value(a), point.complement(a)],
        }
    }
}

/// One thread's working space for one law.
pub(super) struct Evaluator {
    law: Arc<Law>,
    base: BaseEvaluator,
    /// The layouts of the jets without and with third derivatives.
    layouts: [Arc<Layout>; 2],
    /// For each depth, the last point whose normalising probability was computed, with that probability.
    normalisers: Vec<Option<(PointBits, Vec<f64>)>>,
    /// Whether the base density gives third derivatives, once that has been tried.
    has_thirds: Option<bool>,
}

impl Evaluator {
    pub fn new(law: Arc<Law>) -> Evaluator {
        Evaluator {
            base: BaseEvaluator::new(law.clone()),
            layouts: [false, true]
                .map(|has_thirds| Arc::new(Layout::new(law.parameters, has_thirds))),
            normalisers: vec![None; law.depth() + 1],
            has_thirds: None,
            law,
        }
    }

    /// The log-probability at a `depth` of each of some intervals, without derivatives.
    pub fn log_probabilities<const COUNT: usize>(
        &mut self,
        depth: usize,
        at: &Point,
        intervals: [[f64; 2]; COUNT],
    ) -> [f64; COUNT] {
        let layout = self.layouts[0].clone();
        let at = at.inside(&self.law.closed_ends);
        let jets = self.probabilities(depth, &layout, &intervals.map(|ends| Event::new(at, ends)));
        std::array::from_fn(|k| jets[k * layout.len()])
    }

    /// The log-probability of each event at a `depth`, in cumulants.
    fn probabilities(&mut self, depth: usize, layout: &Layout, events: &[Event]) -> Vec<f64> {
        let law = self.law.clone();
        let Some(wrapper) = law.wrapper(depth).filter(|_| !events.is_empty()) else {
            return self.base.probabilities(layout, events);
        };
        let moved = |ends: &dyn Fn(&Event, [f64; 2]) -> [f64; 2]| -> Vec<Event> {
            let each = |own: &Event| Event::new(own.at, ends(own, wrapper.limits(&own.at)));
            events.iter().map(each).collect()
        };
        let size = layout.len();
        match wrapper {
            Wrapper::Between { .. } => self.probabilities(depth - 1, layout, events),
            Wrapper::Censored { .. } => {
                let inner = moved(&|own, limits| {
                    let recorded = limits.map(|limit| law.recorded(depth, limit, &own.at).0);
                    [own.low, own.high].map(|end| match end {
                        _ if end < recorded[0] => -INFINITY,
                        _ if end >= recorded[1] => INFINITY,
                        _ => end,
                    })
                });
                self.probabilities(depth - 1, layout, &inner)
            }
            Wrapper::Binned { breaks } => {
                let inner = moved(&|own, _| {
                    [own.low, own.high].map(|end| {
                        class_of(breaks, end)[usize::from(end >= class_value(breaks, end))]
                    })
                });
                self.probabilities(depth - 1, layout, &inner)
            }
            Wrapper::Truncated { .. } => {
                let inner = moved(&|own, [lower, upper]| {
                    [own.low.max(lower.next_down()), own.high.min(upper)]
                });
                let mut jets = self.probabilities(depth - 1, layout, &inner);
                let points: Vec<Point> = events.iter().map(|own| own.at).collect();
                divide(&mut jets, &self.normalisers(depth, layout, &points));
                jets
            }
            &Wrapper::ZeroInflated { zi } | &Wrapper::Hurdle { zi } => {
                let mut jets = match wrapper {
                    Wrapper::ZeroInflated { .. } => self.probabilities(depth - 1, layout, events),
                    _ => {
                        let mut jets = self.without_zero(depth - 1, layout, events);
                        let points: Vec<Point> = events.iter().map(|own| own.at).collect();
                        divide(&mut jets, &self.normalisers(depth, layout, &points));
                        jets
                    }
                };
                for (jet, Event { at, low, high }) in jets.chunks_mut(size).zip(events) {
                    layout.mix(
                        jet,
                        zi,
                        At::Point(at).chance(zi, 0),
                        *low < 0.0 && 0.0 <= *high,
                    );
                }
                jets
            }
        }
    }

    /// The log-probability at a `depth` of each event less any mass at 0.
    fn without_zero(&mut self, depth: usize, layout: &Layout, events: &[Event]) -> Vec<f64> {
        if !events
            .iter()
            .any(|own| self.law.values(depth, &own.at).has_mass_at(0.0))
        {
            return self.probabilities(depth, layout, events);
        }
        let side = |ends: fn(&Event) -> [f64; 2]| {
            Vec::from_iter(events.iter().map(|own| Event::new(own.at, ends(own))))
        };
        let mut jets = self.probabilities(depth, layout, &side(|own| [own.low.max(0.0), own.high]));
        let law = &self.law;
        if events
            .iter()
            .all(|own| law.values(depth, &own.at).hull().bounds().0 >= 0.0)
        {
            return jets;
        }
        let mut negative = self.probabilities(
            depth,
            layout,
            &side(|own| [own.low, own.high.min(0f64.next_down())]),
        );
        for (jet, other) in jets
            .chunks_mut(layout.len())
            .zip(negative.chunks_mut(layout.len()))
        {
            layout.make_moments(jet);
            layout.make_moments(other);
            accumulate(jet, other, 1.0);
            layout.make_cumulants(jet);
        }
        jets
    }

    /// At each point, the log-probability of what the truncation or the hurdle at a `depth` keeps.
    fn normalisers(&mut self, depth: usize, layout: &Layout, points: &[Point]) -> Vec<f64> {
        if let ([only], Some((known, jet))) = (points, &self.normalisers[depth])
            && only.bits() == *known
            && jet.len() == layout.len()
        {
            return jet.clone();
        }
        let wrapper = &self.law.wrappers[depth - 1];
        let kept = |at: &Point| {
            let [lower, upper] = wrapper.limits(at);
            Event::new(*at, [lower.next_down(), upper])
        };
        let events: Vec<Event> = points.iter().map(kept).collect();
        let jets = match wrapper {
            Wrapper::Truncated { .. } => self.probabilities(depth - 1, layout, &events),
            _ => self.without_zero(depth - 1, layout, &events),
        };
        if let [only] = points {
            self.normalisers[depth] = Some((only.bits(), jets.clone()));
        }
        jets
    }

    /// Writes the log-density at a `depth` of each response.
    fn density(&mut self, depth: usize, layout: &Layout, y: &Responses, at: At, out: &mut Columns) {
        let law = self.law.clone();
        let Some(wrapper) = law.wrapper(depth) else {
            out.clear(y.count);
            return match at {
                At::Point(point) => self.base.density().on_nodes(y, point, out.lower),
                At::Rows(arguments) if out.thirds.is_empty() => {
                    self.base.density().on_rows(y, arguments, out.lower)
                }
                At::Rows(arguments) => drop(
                    self.base
                        .density()
                        .thirds_on_rows(y, arguments, out.lower, out.thirds),
                ),
            };
        };
        match *wrapper {
            Wrapper::Truncated { .. } => {
                self.density(depth - 1, layout, y, at, out);
                self.normalise(depth, layout, y.count, at, out);
            }
            Wrapper::ZeroInflated { zi } | Wrapper::Hurdle { zi } => {
                self.with_zeros(depth, zi, layout, y, at, out)
            }
            _ => {
                let (rows, events): (Vec<usize>, Vec<Event>) = (0..y.count)
                    .filter_map(|row| {
                        let ends = interval(wrapper, y.values[row], at.limits(wrapper, row))?;
                        Some((row, Event::new(at.point(row, law.parameters), ends)))
                    })
                    .unzip();
                self.density_except(depth - 1, layout, &rows, y, at, out);
                out.scatter(
                    layout,
                    &rows,
                    &self.probabilities(depth - 1, layout, &events),
                );
            }
        }
    }

    /// As [`density`](Self::density), but the ascending rows that are `skipped` may get any value. They are
    /// given another row's response, since an undefined one would send the block down a slow path.
    fn density_except(
        &mut self,
        depth: usize,
        layout: &Layout,
        skipped: &[usize],
        y: &Responses,
        at: At,
        out: &mut Columns,
    ) {
        if skipped.is_empty() {
            return self.density(depth, layout, y, at, out);
        }
        let Some(other) = (0..y.count).find(|row| skipped.binary_search(row).is_err()) else {
            return out.clear(y.count);
        };
        let [values, logs, log_complements] =
            &[y.values, y.logs, y.log_complements].map(|column| {
                let mut copy = column.clone();
                for &row in skipped {
                    copy[row] = column[other];
                }
                repeat_last(&mut copy, y.count);
                copy
            });
        let replaced = Responses {
            count: y.count,
            values,
            logs,
            log_complements,
        };
        self.density(depth, layout, &replaced, at, out);
    }

    /// Divides the density on `count` rows by the probability that the wrapper at a `depth` keeps.
    fn normalise(
        &mut self,
        depth: usize,
        layout: &Layout,
        count: usize,
        at: At,
        out: &mut Columns,
    ) {
        let distinct = if matches!(at, At::Point(_)) { 1 } else { count };
        let points: Vec<Point> = (0..distinct)
            .map(|row| at.point(row, self.law.parameters))
            .collect();
        let jets = self.normalisers(depth, layout, &points);
        for (position, column) in out.each().enumerate() {
            for (own, jet) in column[..count]
                .iter_mut()
                .zip(jets.chunks_exact(layout.len()).cycle())
            {
                *own -= jet[position];
            }
        }
    }

    /// The density of a zero-inflated family or of a hurdle, whose chance of a zero is parameter `zi`.
    fn with_zeros(
        &mut self,
        depth: usize,
        zi: usize,
        layout: &Layout,
        y: &Responses,
        at: At,
        out: &mut Columns,
    ) {
        let law = self.law.clone();
        let is_hurdle = matches!(law.wrappers[depth - 1], Wrapper::Hurdle { .. });
        let inner = |row: usize| law.values(depth - 1, &at.point(row, law.parameters));
        let zeros: Vec<usize> = (0..y.count).filter(|&row| y.values[row] == 0.0).collect();
        // Without known arguments, every row has the same values.
        let is_shared = !matches!(at, At::Rows(arguments) if !arguments.known.is_empty());
        let on_every_row = is_shared.then(|| inner(0).has_mass_at(0.0));
        let has_own_zeros =
            |row: usize| on_every_row.unwrap_or_else(|| inner(row).has_mass_at(0.0));
        let mut skipped = zeros.clone();
        skipped.retain(|&row| is_hurdle || !has_own_zeros(row));
        self.density_except(depth - 1, layout, &skipped, y, at, out);
        if is_hurdle && (0..y.count).any(has_own_zeros) {
            self.normalise(depth, layout, y.count, at, out);
        }
        out.scatter(layout, &skipped, &layout.impossible(skipped.len()));
        let mut of_zeros = out.gather(layout, &zeros);
        for (jet, &row) in of_zeros.chunks_mut(layout.len()).zip(&zeros) {
            layout.mix(jet, zi, at.chance(zi, row), true);
        }

        // Every other row is multiplied by 1 − zi, which is often the same on all of them.
        let mut last = [f64::NAN; 2];
        for (row, value) in out.lower.value[..y.count].iter_mut().enumerate() {
            let chance = at.chance(zi, row);
            if chance[1] != last[0] {
                last = [chance[1], log_complement(chance)];
            }
            *value += last[1];
        }
        for (order, position) in layout.positions_of(zi).enumerate() {
            let column = out
                .each()
                .nth(position)
                .expect("the layout is that of the columns");
            for (row, own) in column[..y.count].iter_mut().enumerate() {
                *own = log_derivatives(-at.chance(zi, row)[1].recip())[order];
            }
        }
        // A sum over counts passes those between 0 and the first that the wrapped family has.
        if matches!(at, At::Point(_)) && inner(0).is_counts() {
            let (low, high) = inner(0).range.bounds();
            for row in (0..y.count).filter(|&row| !(low..=high).contains(&y.values[row])) {
                out.lower.value[row] = f64::NEG_INFINITY;
            }
        }
        out.scatter(layout, &zeros, &of_zeros);
    }

    fn evaluate(&mut self, y: &Responses, at: At, lower: &mut LogDensities, thirds: &mut [Column]) {
        let layout = self.layouts[usize::from(!thirds.is_empty())].clone();
        let mut out = Columns {
            lower,
            thirds: &mut thirds[..layout.thirds()],
        };
        self.density(self.law.depth(), &layout, y, at, &mut out);
        for column in out.each() {
            repeat_last(column, y.count);
        }
    }
}

/// The interval that a response `y` stands for under a wrapper with these limits, unless it is exact.
fn interval(wrapper: &Wrapper, y: f64, [lower, upper]: [f64; 2]) -> Option<[f64; 2]> {
    match wrapper {
        Wrapper::Binned { breaks } => Some(class_of(breaks, y)),
        Wrapper::Between { .. } => (lower != upper).then_some([lower, upper]),
        _ if y <= lower => Some([-INFINITY, lower]),
        _ => (y >= upper).then_some([upper.next_down(), INFINITY]),
    }
}

impl DensityEvaluator for Evaluator {
    fn on_rows(&mut self, responses: &Responses, arguments: &Arguments, out: &mut LogDensities) {
        self.evaluate(responses, At::Rows(arguments), out, &mut []);
    }

    fn thirds_on_rows(
        &mut self,
        responses: &Responses,
        arguments: &Arguments,
        out: &mut LogDensities,
        thirds: &mut [Column],
    ) -> bool {
        let base = self.base.density();
        let has_thirds = *self
            .has_thirds
            .get_or_insert_with(|| base.thirds_on_rows(responses, arguments, out, thirds));
        if has_thirds {
            self.evaluate(responses, At::Rows(arguments), out, thirds);
        }
        has_thirds
    }

    fn other_masses(&self, at: &Point) -> Vec<f64> {
        self.law.values(self.law.depth(), at).masses
    }

    fn on_nodes(&mut self, responses: &Responses, at: &Point, out: &mut LogDensities) {
        self.evaluate(responses, At::Point(at), out, &mut []);
    }
}

/// A law as a density.
pub(super) struct LawDensity(pub Arc<Law>);

/// The chance of an extra zero from which a search starts.
const TYPICAL_CHANCE: f64 = 0.2;

impl Density for LawDensity {
    fn support(&self, at: &Point) -> Support {
        self.0.values(self.0.depth(), at).range
    }

    fn typical(&self, at: &Point) -> PerParameter {
        let mut typical = self.0.base.density.typical(at);
        typical[self.0.base_parameters..self.0.parameters].fill(TYPICAL_CHANCE);
        typical
    }

    fn own_start(&self, parameter: usize, rows: &[RoughRow]) -> Option<f64> {
        self.0
            .base
            .density
            .own_start(parameter, rows)
            .filter(|_| parameter < self.0.base_parameters)
    }

    fn admits(&self, at: &Point) -> bool {
        self.0.base.density.admits(at)
    }

    fn closed_ends(&self) -> &[ClosedEnd] {
        &self.0.closed_ends
    }

    fn evaluator(&self) -> Box<dyn DensityEvaluator> {
        Box::new(Evaluator::new(self.0.clone()))
    }
}
