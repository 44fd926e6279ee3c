//! The [`Density`] of a family block.

use super::kernels::{Evaluator, IN_RANGE, Kernels, NEEDS_MORE_DIGITS};
use super::limits::{LimitKernels, WithLimits};
use super::ranges::{Bound, Range};
use super::slots::{KNOWN, RESPONSE};
use super::{rewrite, rounding};
use crate::Diagnostic;
use crate::compile::symbols::Symbols;
use breg_families::{
    ClosedEnd, Density, DensityEvaluator, Domain, MAX_FAMILY_PARAMETERS, PerParameter, Point,
    Support,
};
use breg_symbolic::{Binary, Graph, Id, Op, stabilise};
use std::sync::{Arc, OnceLock};

/// Candidate values for the parameters that have no bounds, by position. The first set that gives a
/// valid density is taken as typical; several are needed because cut points, for example, must be
/// in order. The values are not round, so that a wrong constant factor does not equal 1 by chance.
const UNBOUNDED_GUESSES: [[f64; 4]; 4] = [
    [0.2, -0.3, -0.2, 0.7],
    [0.2, 0.7, 0.9, 1.3],
    [1.2, 0.9, 0.3, -0.7],
    [0.2, -1.3, 0.2, 1.3],
];
/// The distance of a typical parameter from its bound, if it has only one.
const TYPICAL_DISTANCE: f64 = 2.3;
/// The position of a typical parameter between two bounds, as a fraction of their distance.
const TYPICAL_SHARE: f64 = 0.4;

/// A family block with its names resolved to expressions. The family's parameters are those of
/// `symbols`.
pub(crate) struct Algebra {
    pub symbols: Symbols,
    /// For each input of `symbols`, the index of the known argument that it is, or `None` for the
    /// response.
    pub inputs: Vec<Option<usize>>,
    pub log_density: Id,
    /// log P(Y ≤ y) and log P(Y > y), if the block gives either.
    pub log_tails: Option<[Id; 2]>,
    pub support: Range,
    /// The range of each parameter, which may depend on the parameters before it.
    pub ranges: Vec<Range>,
    /// The log-density at each limit that has one of its own.
    pub limit_densities: Vec<(ClosedEnd, Id)>,
}

impl Algebra {
    pub fn domains(&self) -> Vec<Domain> {
        self.ranges.iter().map(Range::domain).collect()
    }

    /// The closed ends of the parameters' ranges that are also ends of their domains.
    fn closed_ends(&self) -> Vec<ClosedEnd> {
        let mut ends = Vec::new();
        for (parameter, range) in self.ranges.iter().enumerate() {
            let of_domain = <[f64; 2]>::from(range.domain().bounds());
            for (side, value) in of_domain.into_iter().enumerate() {
                if range.closed[side] && range.ends[side] == Bound::Fixed(value) {
                    ends.push(ClosedEnd { parameter, value });
                }
            }
        }
        ends
    }

    /// The value of every node of the graph, at these arguments and this response.
    pub fn evaluate(&self, at: &Point, response: f64) -> Vec<f64> {
        let parameters: PerParameter = std::array::from_fn(|a| at.value(a));
        let input = |known: &Option<usize>| known.map_or(response, |known| at.known(known));
        let inputs: Vec<f64> = self.inputs.iter().map(input).collect();
        self.symbols.graph.evaluate(&parameters, &inputs)
    }

    pub fn range_at(&self, range: &Range, at: &Point) -> Support {
        range.at(|id| match self.symbols.graph[id].op {
            Op::Parameter(a) => at.value(a),
            Op::Column(input) => self.inputs[input].map_or(f64::NAN, |known| at.known(known)),
            _ => self.evaluate(at, f64::NAN)[usize::from(id)],
        })
    }

    /// The first parameter that is outside its range.
    pub fn stray_parameter(&self, at: &Point) -> Option<usize> {
        (0..self.ranges.len()).find(|&a| {
            let (low, high) = self.range_at(&self.ranges[a], at).bounds();
            let is_inside = |end: f64, domain_end: f64, holds: bool| end == domain_end || holds;
            let (least, most) = self.ranges[a].domain().bounds();
            !(is_inside(low, least, low < at.value(a)) && is_inside(high, most, at.value(a) < high))
        })
    }

    /// Builds an expression that is true where every parameter is within its range. It tests only
    /// the ends that the engine's domains do not already enforce.
    fn range_test(&self, graph: &mut Graph) -> Option<Id> {
        let mut tests = Vec::new();
        for (a, range) in self.ranges.iter().enumerate() {
            let (least, most) = range.domain().bounds();
            let sides = [(least, Binary::Greater), (most, Binary::Less)];
            for (&end, (kept, comparison)) in range.ends.iter().zip(sides) {
                let end = match end {
                    Bound::Fixed(value) if value == kept => continue,
                    Bound::Fixed(value) => graph.constant(value),
                    Bound::Dependent(id) => id,
                };
                let parameter = graph.leaf(Op::Parameter(a));
                tests.push(graph.binary(comparison, parameter, end));
            }
        }
        tests
            .into_iter()
            .reduce(|all, test| graph.binary(Binary::And, all, test))
    }

    fn kernels(&self, log_density: Id) -> Result<Kernels, Diagnostic> {
        let mut as_written = self.symbols.graph.clone();
        let mut roots = vec![log_density];
        roots.extend(self.range_test(&mut as_written));
        let slot_of = |input: usize| self.inputs[input].map_or(RESPONSE, |known| KNOWN + known);
        let (mut graph, roots) = rewrite::with_logs(&as_written, &roots, &self.support, slot_of);
        let stable = stabilise(&mut graph, &roots);

        // A continuous response comes with its logarithms already rounded, so more digits gain nothing.
        let can_recompute = self.support.is_counts;
        let has_digits = rounding::keeps_digits(&mut graph, stable[0], can_recompute);
        let mut status = has_digits;
        if can_recompute {
            let [in_range, imprecise] =
                [IN_RANGE, NEEDS_MORE_DIGITS].map(|own| graph.constant(own));
            status = graph.choose(has_digits, in_range, imprecise);
        }
        if let Some(&within_ranges) = stable.get(1) {
            status = graph.binary(Binary::Mul, within_ranges, status);
        }
        Kernels::new(graph, [stable[0], status], self.domains())
    }

    fn guess(&self, known: &Point, unbounded: [f64; 4]) -> Point {
        let known = std::array::from_fn(|argument| known.known(argument));
        let mut values = [0.0; MAX_FAMILY_PARAMETERS];
        for (a, range) in self.ranges.iter().enumerate() {
            let support = self.range_at(range, &Point::new(values, known));
            values[a] = inside(
                support,
                unbounded[a % unbounded.len()] + (a / unbounded.len()) as f64,
            );
        }
        Point::new(values, known)
    }

    /// Whether the density is positive at the masses of an interval, and at a point inside.
    fn is_ordinary(&self, at: &Point) -> bool {
        let support = self.range_at(&self.support, at);
        let (low, high) = support.bounds();
        let inner = inside(support, at.value(0));
        let responses = [low, high, inner, inner.floor()].into_iter();
        responses
            .filter(|&y| y.is_finite() && support.contains(y))
            .all(|y| self.evaluate(at, y)[usize::from(self.log_density)].is_finite())
    }
}

/// A typical value inside `support`, which is `unbounded` if that has no finite end.
fn inside(support: Support, unbounded: f64) -> f64 {
    let (low, high) = support.bounds();
    match (low.is_finite(), high.is_finite()) {
        (true, true) => low + TYPICAL_SHARE * (high - low),
        (true, false) => low + TYPICAL_DISTANCE,
        (false, true) => high - TYPICAL_DISTANCE,
        (false, false) => unbounded,
    }
}

/// A family block's density, with its kernels.
pub(crate) struct CompiledDensity {
    pub algebra: Arc<Algebra>,
    kernels: Arc<Kernels>,
    /// The kernels of the two tails, which only a wrapper needs.
    tails: [OnceLock<Option<Arc<Kernels>>>; 2],
    closed_ends: Vec<ClosedEnd>,
    at_limits: Arc<[LimitKernels]>,
}

impl CompiledDensity {
    pub fn new(algebra: Algebra) -> Result<CompiledDensity, Diagnostic> {
        let kernels = Arc::new(algebra.kernels(algebra.log_density)?);
        let algebra = Arc::new(algebra);
        let at_limit = |&(end, log_density): &(ClosedEnd, Id)| {
            let algebra = algebra.clone();
            LimitKernels::new(end, move || algebra.kernels(log_density).ok())
        };
        Ok(CompiledDensity {
            closed_ends: algebra.closed_ends(),
            at_limits: algebra.limit_densities.iter().map(at_limit).collect(),
            tails: Default::default(),
            algebra,
            kernels,
        })
    }
}

impl Density for CompiledDensity {
    fn support(&self, at: &Point) -> Support {
        self.algebra.range_at(&self.algebra.support, at)
    }

    fn typical(&self, at: &Point) -> PerParameter {
        let guesses = UNBOUNDED_GUESSES.map(|unbounded| self.algebra.guess(at, unbounded));
        let ordinary = guesses.iter().find(|guess| self.algebra.is_ordinary(guess));
        let typical = ordinary.unwrap_or(&guesses[0]);
        std::array::from_fn(|a| typical.value(a))
    }

    fn admits(&self, at: &Point) -> bool {
        self.algebra.stray_parameter(at).is_none()
    }

    fn closed_ends(&self) -> &[ClosedEnd] {
        &self.closed_ends
    }

    fn tail_evaluator(&self, upper: bool) -> Option<Box<dyn DensityEvaluator>> {
        let side = usize::from(upper);
        let root = self.algebra.log_tails?[side];
        let kernels =
            self.tails[side].get_or_init(|| self.algebra.kernels(root).ok().map(Arc::new));
        Some(Box::new(Evaluator::new(kernels.clone()?)))
    }

    fn evaluator(&self) -> Box<dyn DensityEvaluator> {
        let general = Evaluator::new(self.kernels.clone());
        match self.at_limits.is_empty() {
            true => Box::new(general),
            false => Box::new(WithLimits::new(general, self.at_limits.clone())),
        }
    }
}
