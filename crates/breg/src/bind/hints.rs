//! What the search for start values can learn from the formula: which parameters are linear, and at what
//! size each of the others starts to matter.
//!
//! Sizes spread through the graph as in dimensional analysis: the terms of a sum are alike, and the
//! argument of a function such as exp is near 1.

use super::design::Design;
use super::frame::Frame;
use crate::Model;
use breg_stats::start::{Hint, Scale};
use breg_symbolic::{Binary, Graph, Id, Op, Unary};

/// The data's part in each node is judged on this many rows.
const ROWS: usize = 200;
/// Sizes settle within a few sweeps, unless the formula is nested absurdly.
const SWEEPS: usize = 100;

/// `response_size` is that of the first predictor.
pub(super) fn hints(
    model: &Model,
    design: &Design,
    frame: &Frame,
    response_size: impl FnOnce() -> f64,
) -> Vec<Hint> {
    let (symbols, compiled, roots) = (
        &model.definition.symbols,
        &model.compiled,
        model.definition.roots(),
    );
    let mut roles: Vec<Option<(usize, bool)>> = vec![None; design.groups.len()];
    for (predictor, &root) in roots.iter().enumerate() {
        let linear = compiled
            .derivatives
            .linear_parameters(&compiled.graph, predictor);
        for slot in symbols.graph.parameters_in(&[root]) {
            let (first, is_linear) =
                roles[symbols.parameter_of(slot)].get_or_insert((predictor, true));
            *is_linear &= *first != predictor || linear.contains(&slot);
        }
    }
    let mut scales = vec![Scale::UNIT; design.groups.len()];
    if roles.iter().flatten().any(|(_, is_linear)| !is_linear) {
        let mut sizes = Sizes::new(&symbols.graph, &roots, frame);
        sizes.settle(&roots, response_size());
        for &id in &sizes.nodes {
            if let Op::Parameter(slot) = symbols.graph[id].op {
                scales[symbols.parameter_of(slot)] = Scale {
                    size: sizes.get(id).unwrap_or(1.0),
                    location: sizes.locations[usize::from(id)],
                    makes_pole: sizes.makes_pole(id),
                };
            }
        }
    }
    let hint = |group: usize| {
        let (predictor, is_linear) = roles[group].unwrap_or((0, false));
        Hint {
            positions: design.groups[group].positions.clone(),
            predictor,
            is_linear,
            scale: scales[group],
        }
    };
    (0..design.groups.len()).map(hint).collect()
}

struct Sizes<'a> {
    graph: &'a Graph,
    /// Those that depend on parameters, operands first.
    nodes: Vec<Id>,
    sizes: Vec<Option<f64>>,
    /// For a node of data, its range. For a node of parameters, the range of what it is set against.
    locations: Vec<Option<(f64, f64)>>,
    changed: bool,
}

impl<'a> Sizes<'a> {
    fn new(graph: &'a Graph, roots: &[Id], frame: &Frame) -> Self {
        let (nodes, data): (Vec<Id>, Vec<Id>) = graph
            .reachable(roots)
            .into_iter()
            .partition(|&id| graph.uses(id).parameters);
        let (rows, shown) = (frame.rows.len(), frame.rows.len().min(ROWS));
        let samples: Vec<Vec<f64>> = (0..shown)
            .map(|k| frame.node_values(&[], k * (rows - 1) / (shown - 1).max(1)))
            .collect();
        let mut this = Sizes {
            graph,
            nodes,
            sizes: vec![None; graph.size()],
            locations: vec![None; graph.size()],
            changed: false,
        };
        for id in data {
            let mut values: Vec<f64> = samples
                .iter()
                .map(|values| values[usize::from(id)])
                .filter(|value| value.is_finite())
                .collect();
            let range = values
                .iter()
                .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), &value| {
                    (low.min(value), high.max(value))
                });
            this.locations[usize::from(id)] = Some(range).filter(|(low, high)| low < high);
            // The median size, since doses span orders of magnitude.
            values.retain(|&value| value != 0.0);
            values.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
            this.sizes[usize::from(id)] = values.get(values.len() / 2).map(|value| value.abs());
        }
        this
    }

    fn get(&self, id: Id) -> Option<f64> {
        self.sizes[usize::from(id)]
    }

    /// Whether `parameter` is a term of a divisor, or of what a logarithm or root is taken of.
    fn makes_pole(&self, parameter: Id) -> bool {
        let holds_it = |sum: Id| {
            matches!(self.graph[sum].op, Op::Binary(Binary::Add | Binary::Sub))
                && self.graph[sum].operands().contains(&parameter)
        };
        self.nodes
            .iter()
            .any(|&id| match (self.graph[id].op, self.graph[id].operands()) {
                (Op::Binary(Binary::Div), &[_, sum])
                | (Op::Unary(Unary::Log | Unary::Sqrt), &[sum]) => holds_it(sum),
                _ => false,
            })
    }

    /// The first size that a node is given stands.
    fn set(&mut self, id: Id, size: Option<f64>) {
        if self.get(id).is_none() && size.is_some_and(f64::is_normal) {
            (self.sizes[usize::from(id)], self.changed) = (size, true);
        }
    }

    fn locate(&mut self, id: Id, range: Option<(f64, f64)>) {
        if !self.graph.uses(id).columns && self.graph.uses(id).parameters {
            self.locations[usize::from(id)] = self.locations[usize::from(id)].or(range);
        }
    }

    fn settle(&mut self, roots: &[Id], response_size: f64) {
        let (nodes, mut unsized_roots) = (self.nodes.clone(), roots.iter().enumerate());
        for _ in 0..SWEEPS {
            self.changed = false;
            nodes.iter().for_each(|&id| self.size_from_operands(id));
            nodes.iter().rev().for_each(|&id| self.size_operands(id));
            if self.changed {
                continue;
            }
            // What the formula leaves open: the predictors take the response's size, then parameters are 1.
            let is_open = |id: &&Id| {
                matches!(self.graph[**id].op, Op::Parameter(_)) && self.get(**id).is_none()
            };
            match (unsized_roots.next(), nodes.iter().rev().find(is_open)) {
                (_, None) => return,
                (Some((position, &root)), _) => {
                    self.set(root, Some(if position == 0 { response_size } else { 1.0 }))
                }
                (None, Some(&open)) => self.set(open, Some(1.0)),
            }
        }
    }

    /// The power that a node raises its first operand to, if that is a constant.
    fn power(&self, id: Id) -> Option<f64> {
        match self.graph[id].op {
            Op::Unary(Unary::Neg | Unary::Abs) => Some(1.0),
            Op::Unary(Unary::Sqrt) => Some(0.5),
            Op::Binary(Binary::Pow) => self.graph.as_constant(self.graph[id].operands()[1]),
            _ => None,
        }
    }

    fn size_from_operands(&mut self, id: Id) {
        let ([a, b, _], [first, second, third]) = (
            self.graph[id].map_operands(|id| id),
            self.graph[id].map_operands(|id| self.get(id)),
        );
        let size = match self.graph[id].op {
            Op::Parameter(_) => None,
            _ if self.power(id).is_some() => first
                .zip(self.power(id))
                .map(|(size, power)| size.powf(power)),
            Op::Binary(Binary::Mul) => first.zip(second).map(|(a, b)| a * b),
            Op::Binary(Binary::Div) => first.zip(second).map(|(a, b)| a / b),
            // A location moves its partner about, so their difference is of the size of the partner's spread.
            Op::Binary(Binary::Add | Binary::Sub) => {
                match [(a, b), (b, a)]
                    .into_iter()
                    .find_map(|(data, other)| self.range_against(data, other))
                {
                    Some((low, high)) => Some(0.25 * (high - low)),
                    None => first.or(second),
                }
            }
            Op::Binary(Binary::Min | Binary::Max) => first.or(second),
            Op::If => second.or(third),
            // The logarithm of a scale, as in x/exp(mid), takes its size from above.
            Op::Unary(Unary::Exp) if !self.graph.uses(id).columns => None,
            _ => Some(1.0),
        };
        self.set(id, size);
    }

    /// The range of `data`, if it is data alone and `other` is parameters alone.
    fn range_against(&self, data: Id, other: Id) -> Option<(f64, f64)> {
        self.locations[usize::from(data)]
            .filter(|_| !self.graph.uses(data).parameters && !self.graph.uses(other).columns)
    }

    fn size_operands(&mut self, id: Id) {
        let ([a, b, c], own, location) = (
            self.graph[id].map_operands(|id| id),
            self.get(id),
            self.locations[usize::from(id)],
        );
        let [first, second, _] = self.graph[id].map_operands(|id| self.get(id));
        let ratio = |above: Option<f64>, below: Option<f64>| Some(above? / below?);
        match self.graph[id].op {
            Op::Parameter(_) => {}
            _ if self.power(id).is_some() => self.set(
                a,
                own.zip(self.power(id))
                    .map(|(size, power)| size.powf(power.recip())),
            ),
            Op::Binary(Binary::Mul) => [(a, second), (b, first)]
                .into_iter()
                .for_each(|(one, other)| self.set(one, ratio(own, other))),
            Op::Binary(Binary::Div) => {
                self.set(a, own.zip(second).map(|(own, below)| own * below));
                self.set(b, ratio(first, own));
            }
            Op::Binary(Binary::Pow) => [a, b]
                .into_iter()
                .for_each(|operand| self.set(operand, Some(1.0))),
            Op::Binary(operator) => {
                for (one, other, others_size) in [(a, b, second), (b, a, first)] {
                    let range = self.range_against(other, one);
                    self.locate(
                        one,
                        if operator == Binary::Add {
                            range.map(|(low, high)| (-high, -low))
                        } else {
                            range
                        },
                    );
                    self.set(one, others_size.or(own));
                }
            }
            Op::If => [b, c].into_iter().for_each(|branch| self.set(branch, own)),
            Op::Unary(Unary::Exp) if !self.graph.uses(id).columns => {
                self.locate(a, own.map(|size| (size.ln() - 3.0, size.ln() + 3.0)));
                self.set(a, own.map(|size| size.ln().abs().max(1.0)));
            }
            Op::Unary(Unary::Log) if location.is_some() => {
                self.set(a, location.map(|(low, high)| (0.5 * (low + high)).exp()))
            }
            Op::Unary(Unary::Logit) => self.set(a, Some(0.3)),
            _ => self.set(a, Some(1.0)),
        }
    }
}
