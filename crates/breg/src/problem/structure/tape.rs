//! Evaluates part of a graph one row at a time.

use breg_symbolic::{Graph, Id, Op};

pub(super) struct Tape<'g> {
    graph: &'g Graph,
    /// The nodes to evaluate, each after its operands.
    nodes: Vec<Id>,
    values: Vec<f64>,
}

impl<'g> Tape<'g> {
    pub fn new(graph: &'g Graph, roots: &[Id]) -> Self {
        Tape {
            graph,
            nodes: graph.evaluated(roots),
            values: vec![f64::NAN; graph.size()],
        }
    }

    pub fn run(&mut self, slot: impl Fn(usize) -> f64, input: impl Fn(usize) -> f64) {
        for &id in &self.nodes {
            let node = &self.graph[id];
            self.values[usize::from(id)] = match node.op {
                Op::Parameter(index) => slot(index),
                Op::Column(index) => input(index),
                Op::Call(_) => self.graph.call_value(id, |operand| self.value(operand)),
                op => op.apply(node.map_operands(|operand| self.value(operand))),
            };
        }
    }

    /// The value of a node in the last run.
    pub fn value(&self, id: Id) -> f64 {
        self.values[usize::from(id)]
    }

    /// A running bound on the rounding error of `root` in the last run (Higham 2002, section 3.3).
    /// Each operation rounds its result, and passes on the errors of its operands.
    pub fn rounding(&self, root: Id) -> f64 {
        let mut errors = vec![0.0; self.values.len()];
        for &id in &self.nodes {
            let node = &self.graph[id];
            // The data have the same rounding error at all parameter values, so it does not count
            // as noise.
            if node.operands().is_empty() || !self.graph.uses(id).parameters || node.op.is_step() {
                continue;
            }
            let operands = node.map_operands(|operand| self.value(operand));
            let mut error = 0.5 * f64::EPSILON * self.value(id).abs();
            for (k, &operand) in node.operands().iter().enumerate() {
                // The derivative is a finite difference, with a step that is large enough to
                // survive rounding.
                let own_error = errors[usize::from(operand)];
                let step = f64::max(own_error, 1e-8 * operands[k].abs());
                let mut moved = operands;
                moved[k] += step;
                let passed_on = (node.op.apply(moved) - self.value(id)).abs() * (own_error / step);
                error += if passed_on.is_finite() {
                    passed_on
                } else {
                    0.0
                };
            }
            errors[usize::from(id)] = if error.is_finite() { error } else { 0.0 };
        }
        errors[usize::from(root)]
    }
}
