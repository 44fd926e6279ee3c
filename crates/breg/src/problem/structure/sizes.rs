//! The size at which each parameter starts to matter.
//!
//! Sizes spread through the graph as in dimensional analysis: the terms of a sum are alike, and the
//! argument of a function such as exp is near 1.

use super::tape::Tape;
use crate::problem::frame::Frame;
use breg_likelihood::structure::Scale;
use breg_symbolic::{Binary, Graph, Id, Op, Unary};

/// The sizes of the data in each node are judged on this many rows.
const ROWS: usize = 200;
/// The most sweeps over the graph. A few are enough unless the formula is very deeply nested.
const SWEEPS: usize = 100;
/// The logarithm of a scale is looked for this far to each side of the data's.
const LOG_RANGE: f64 = 3.0;
/// The size that is assumed for the argument of a logit.
const PROPORTION: f64 = 0.3;

/// The scale of each slot. `response_size` is the size of the first predictor, and `nonlinear` gives
/// the declared parameter of a slot, unless that is a linear coefficient.
pub(super) fn scales(
    graph: &Graph,
    roots: &[Id],
    frame: &Frame,
    response_size: f64,
    nonlinear: impl Fn(usize) -> Option<usize>,
) -> Vec<(usize, Scale)> {
    let mut sizes = Sizes::new(graph, roots, frame);
    sizes.settle(roots, response_size);
    let mut scales = Vec::new();
    for &id in &sizes.nodes {
        if let Op::Parameter(slot) = graph[id].op {
            // A free power has been given a size of 1, but at the typical exponent it has that of its base.
            let (base, exponent) = nonlinear(slot).and(sizes.power_beside(id)).unzip();
            let scale = Scale {
                size: sizes.get(id).unwrap_or(1.0) / base.unwrap_or(1.0),
                exponent: exponent.and_then(&nonlinear),
                location: sizes.locations[usize::from(id)],
                makes_pole: sizes.makes_pole(id),
            };
            scales.push((slot, scale));
        }
    }
    scales
}

/// The nodes of each generalised mean such as `(a^(1/p) + b^(1/p))^p`, whose outer power undoes its
/// inner ones. The whole has the size of its bases, whatever the exponent is.
fn cancelling_powers(graph: &Graph, nodes: &[Id]) -> Vec<Id> {
    let is_reciprocal = |of: Id, exponent: Id| {
        let quotient = graph.as_binary(Binary::Div, exponent);
        quotient.is_some_and(|(above, below)| graph.as_constant(above) == Some(1.0) && below == of)
    };
    let mut found = Vec::new();
    for &outer in nodes {
        let Some((base, exponent)) = graph.as_binary(Binary::Pow, outer) else {
            continue;
        };
        let is_sum = |id: Id| graph[id].op == Op::Binary(Binary::Add);
        let mut terms = graph.reachable_through(&[base], is_sum);
        terms.retain(|&id| !is_sum(id));
        let is_undone = |&term: &Id| {
            let power = graph.as_binary(Binary::Pow, term);
            power.is_some_and(|(_, own)| {
                is_reciprocal(exponent, own) || is_reciprocal(own, exponent)
            })
        };
        if graph.uses(exponent).parameters && terms.iter().all(is_undone) {
            found.push(outer);
            found.extend(terms);
        }
    }
    found
}

/// The lowest and the highest of some values.
type Range = (f64, f64);

struct Sizes<'a> {
    graph: &'a Graph,
    /// The nodes that depend on parameters, each after its operands.
    nodes: Vec<Id>,
    sizes: Vec<Option<f64>>,
    /// For a node of data, its range. For a node of parameters, the range of the data that it is
    /// added to or compared with.
    locations: Vec<Option<Range>>,
    /// The powers that undo each other, as those of `(a^(1/p) + b^(1/p))^p` do.
    cancelling: Vec<Id>,
    changed: bool,
}

impl<'a> Sizes<'a> {
    fn new(graph: &'a Graph, roots: &[Id], frame: &Frame) -> Self {
        let reachable = graph.reachable(roots).into_iter();
        let (nodes, data): (Vec<Id>, Vec<Id>) =
            reachable.partition(|&id| graph.uses(id).parameters);
        let mut this = Sizes {
            graph,
            cancelling: cancelling_powers(graph, &nodes),
            nodes,
            sizes: vec![None; graph.size()],
            locations: vec![None; graph.size()],
            changed: false,
        };
        let mut tape = Tape::new(graph, &data);
        let mut samples = vec![Vec::new(); data.len()];
        let shown = frame.rows.len().min(ROWS);
        for k in 0..shown {
            let row = k * (frame.rows.len() - 1) / (shown - 1).max(1);
            tape.run(|_| f64::NAN, |input| frame.input(input, row));
            for (values, &id) in samples.iter_mut().zip(&data) {
                values.push(tape.value(id));
            }
        }
        for (values, id) in samples.into_iter().zip(data) {
            this.observe(id, values);
        }
        this
    }

    fn observe(&mut self, id: Id, mut values: Vec<f64>) {
        values.retain(|value| value.is_finite());
        let low = values.iter().copied().fold(f64::INFINITY, f64::min);
        let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        self.locations[usize::from(id)] = (low < high).then_some((low, high));
        // The size is the median, since doses span orders of magnitude.
        values.retain(|&value| value != 0.0);
        values.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
        self.sizes[usize::from(id)] = values.get(values.len() / 2).map(|value| value.abs());
    }

    fn get(&self, id: Id) -> Option<f64> {
        self.sizes[usize::from(id)]
    }

    /// Whether `parameter` is a term of a divisor, or of the argument of a logarithm, a root or a
    /// power.
    fn makes_pole(&self, parameter: Id) -> bool {
        let holds_it = |sum: Id| {
            matches!(self.graph[sum].op, Op::Binary(Binary::Add | Binary::Sub))
                && self.graph[sum].operands().contains(&parameter)
        };
        let is_whole = |exponent: Id| {
            self.graph
                .as_constant(exponent)
                .is_some_and(|power| power > 0.0 && power.fract() == 0.0)
        };
        self.nodes
            .iter()
            .any(|&id| match (self.graph[id].op, self.graph[id].operands()) {
                (Op::Binary(Binary::Div), &[_, sum])
                | (Op::Unary(Unary::Log | Unary::Sqrt), &[sum]) => holds_it(sum),
                (Op::Binary(Binary::Pow), &[sum, exponent]) => holds_it(sum) && !is_whole(exponent),
                _ => false,
            })
    }

    /// The size of x and the slot of p, if `parameter` or its negative multiplies a power `x^p` of data.
    fn power_beside(&self, parameter: Id) -> Option<(f64, usize)> {
        let graph = self.graph;
        let is_it = |id: Id| {
            id == parameter
                || (graph[id].op == Op::Unary(Unary::Neg) && graph[id].operands() == [parameter])
        };
        self.nodes.iter().find_map(|&id| {
            let (a, b) = graph.as_binary(Binary::Mul, id)?;
            let (_, power) = [(a, b), (b, a)].into_iter().find(|&(own, _)| is_it(own))?;
            let (base, exponent) = graph.as_binary(Binary::Pow, power)?;
            let is_of_data = graph.uses(base).columns && !graph.uses(base).parameters;
            match graph[exponent].op {
                Op::Parameter(slot) if is_of_data => Some((self.get(base)?, slot)),
                _ => None,
            }
        })
    }

    /// Gives a node a size, unless it already has one.
    fn set(&mut self, id: Id, size: Option<f64>) {
        if self.get(id).is_none() && size.is_some_and(f64::is_normal) {
            self.sizes[usize::from(id)] = size;
            self.changed = true;
        }
    }

    fn locate(&mut self, id: Id, range: Option<Range>) {
        if !self.graph.uses(id).columns && self.graph.uses(id).parameters {
            self.locations[usize::from(id)] = self.locations[usize::from(id)].or(range);
        }
    }

    fn settle(&mut self, roots: &[Id], response_size: f64) {
        let nodes = self.nodes.clone();
        let mut unsized_roots = roots.iter().enumerate();
        for _ in 0..SWEEPS {
            self.changed = false;
            for &id in &nodes {
                self.size_from_operands(id);
            }
            for &id in nodes.iter().rev() {
                self.size_operands(id);
            }
            if self.changed {
                continue;
            }
            let is_open = |&&id: &&Id| {
                matches!(self.graph[id].op, Op::Parameter(_)) && self.get(id).is_none()
            };
            let Some(&open) = nodes.iter().rev().find(is_open) else {
                return;
            };
            // Where the formula determines no more sizes, the predictors are given one first, and
            // then the parameters get a size of 1.
            match unsized_roots.next() {
                Some((0, &root)) => self.set(root, Some(response_size)),
                Some((_, &root)) => self.set(root, Some(1.0)),
                None => self.set(open, Some(1.0)),
            }
        }
    }

    /// The power that a node raises its first operand to, if that is a constant or is undone.
    fn power(&self, id: Id) -> Option<f64> {
        match self.graph[id].op {
            _ if self.cancelling.contains(&id) => Some(1.0),
            Op::Unary(Unary::Neg | Unary::Abs) => Some(1.0),
            Op::Unary(Unary::Sqrt) => Some(0.5),
            Op::Binary(Binary::Pow) => self.graph.as_constant(self.graph[id].operands()[1]),
            _ => None,
        }
    }

    fn size_from_operands(&mut self, id: Id) {
        let [a, b, _] = self.graph[id].map_operands(|id| id);
        let [first, second, third] = self.graph[id].map_operands(|id| self.get(id));
        if let Some(power) = self.power(id) {
            return self.set(id, first.map(|size| size.powf(power)));
        }
        let size = match self.graph[id].op {
            Op::Parameter(_) => None,
            Op::Binary(Binary::Mul) => first.zip(second).map(|(a, b)| a * b),
            Op::Binary(Binary::Div) => first.zip(second).map(|(a, b)| a / b),
            // A location parameter only shifts the other operand, so their difference has the
            // spread of that operand.
            Op::Binary(Binary::Add | Binary::Sub) => {
                match self.range_against(a, b).or(self.range_against(b, a)) {
                    Some((low, high)) => Some(0.25 * (high - low)),
                    None => first.or(second),
                }
            }
            Op::Binary(Binary::Min | Binary::Max) => first.or(second),
            Op::If => second.or(third),
            // The logarithm of a scale, as in x/exp(mid), takes its size from the expression around
            // it.
            Op::Unary(Unary::Exp) if !self.graph.uses(id).columns => None,
            _ => Some(1.0),
        };
        self.set(id, size);
    }

    /// The range of `data`, if it is data alone and `other` is parameters alone.
    fn range_against(&self, data: Id, other: Id) -> Option<Range> {
        let is_against = !self.graph.uses(data).parameters && !self.graph.uses(other).columns;
        self.locations[usize::from(data)].filter(|_| is_against)
    }

    fn size_operands(&mut self, id: Id) {
        let [a, b, c] = self.graph[id].map_operands(|id| id);
        let [first, second, _] = self.graph[id].map_operands(|id| self.get(id));
        let own = self.get(id);
        let location = self.locations[usize::from(id)];
        let ratio = |above: Option<f64>, below: Option<f64>| Some(above? / below?);
        if self.cancelling.contains(&id) {
            self.set(b, Some(1.0));
        }
        if let Some(power) = self.power(id) {
            return self.set(a, own.map(|size| size.powf(power.recip())));
        }
        match self.graph[id].op {
            Op::Parameter(_) => {}
            Op::Binary(Binary::Mul) => {
                self.set(a, ratio(own, second));
                self.set(b, ratio(own, first));
            }
            Op::Binary(Binary::Div) => {
                self.set(a, own.zip(second).map(|(own, below)| own * below));
                self.set(b, ratio(first, own));
            }
            Op::Binary(Binary::Pow) => {
                self.set(a, Some(1.0));
                self.set(b, Some(1.0));
            }
            Op::Binary(operator) => {
                for (one, other, others_size) in [(a, b, second), (b, a, first)] {
                    let range = self.range_against(other, one);
                    let negated = range.map(|(low, high)| (-high, -low));
                    self.locate(
                        one,
                        if operator == Binary::Add {
                            negated
                        } else {
                            range
                        },
                    );
                    self.set(one, others_size.or(own));
                }
            }
            Op::If => {
                self.set(b, own);
                self.set(c, own);
            }
            Op::Unary(Unary::Exp) if !self.graph.uses(id).columns => {
                let log = own.map(f64::ln);
                self.locate(a, log.map(|log| (log - LOG_RANGE, log + LOG_RANGE)));
                self.set(a, log.map(|log| log.abs().max(1.0)));
            }
            Op::Unary(Unary::Log) if location.is_some() => {
                self.set(a, location.map(|(low, high)| low.midpoint(high).exp()))
            }
            Op::Unary(Unary::Logit) => self.set(a, Some(PROPORTION)),
            _ => self.set(a, Some(1.0)),
        }
    }
}
