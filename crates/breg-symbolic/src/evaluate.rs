//! Evaluates expressions one point at a time, with no compilation.

use crate::call::{Block, Body, BodyEvaluator, Call};
use crate::{ExtendedFloat, Graph, Id, Node, Op};
use breg_math::Column;

/// Some expressions of a graph, prepared for evaluation at many points.
pub struct Expressions {
    steps: Vec<Step>,
    /// The id of each step, in ascending order.
    ids: Vec<Id>,
    values: Vec<ExtendedFloat>,
}

/// A node whose operands are positions among the steps.
enum Step {
    Plain(Node),
    Call(Box<CallStep>),
}

struct CallStep {
    call: Call,
    positions: Vec<usize>,
    operands: Vec<Column>,
    body: Body,
    interpreter: BodyInterpreter,
}

struct BodyInterpreter {
    expressions: Expressions,
    bodies: Vec<Id>,
    outputs: Vec<Column>,
}

impl Expressions {
    pub fn new(graph: &Graph, roots: &[Id]) -> Expressions {
        let ids = graph.evaluated(roots);
        let position = |id: Id| ids.partition_point(|&other| other < id);
        let step = |&id: &Id| match graph.as_call(id) {
            None => Step::Plain(graph[id].with_operands(|operand| position(operand).into())),
            Some(call) => {
                let positions = call.operands().map(position).collect();
                Step::Call(Box::new(CallStep::new(graph, call, positions)))
            }
        };
        Expressions {
            steps: ids.iter().map(step).collect(),
            values: vec![ExtendedFloat::default(); ids.len()],
            ids,
        }
    }

    /// Evaluates the expressions in [`ExtendedFloat`] arithmetic. `leaf` gives the value of each
    /// parameter, column or other leaf that is no constant.
    pub fn run(&mut self, leaf: impl Fn(Op) -> f64) {
        for (position, step) in self.steps.iter_mut().enumerate() {
            self.values[position] = match step {
                Step::Call(call) => call.evaluate(&self.values).into(),
                Step::Plain(node) => match node.op {
                    Op::Parameter(_) | Op::Column(_) | Op::Argument(_) | Op::Call(_) => {
                        leaf(node.op).into()
                    }
                    op => ExtendedFloat::apply(
                        op,
                        node.map_operands(|id| self.values[usize::from(id)]),
                    ),
                },
            };
        }
    }

    /// The value of a node in the last run, or NaN if the expressions do not need it.
    pub fn value(&self, id: Id) -> f64 {
        let position = self.ids.binary_search(&id);
        position.map_or(f64::NAN, |position| self.values[position].into())
    }
}

impl CallStep {
    /// A step that finds the call's operands at these `positions`.
    fn new(graph: &Graph, call: Call, positions: Vec<usize>) -> CallStep {
        CallStep {
            operands: Column::zeros(positions.len()),
            positions,
            body: Body::new(graph, &call.bodies),
            interpreter: BodyInterpreter {
                expressions: Expressions::new(graph, &call.bodies),
                outputs: Column::zeros(call.bodies.len()),
                bodies: call.bodies.clone(),
            },
            call,
        }
    }

    fn evaluate(&mut self, values: &[ExtendedFloat]) -> f64 {
        for (operand, &position) in self.operands.iter_mut().zip(&self.positions) {
            operand[0] = values[position].into();
        }
        let mut block = Block::new(
            self.call.operation,
            &self.operands,
            1,
            &mut self.body,
            &mut self.interpreter,
        );
        let mut value = [f64::NAN];
        self.call.rule().evaluate(&mut block, &mut value);
        value[0]
    }
}

impl BodyEvaluator for BodyInterpreter {
    fn evaluate(&mut self, variable: &Column, arguments: &[Column], points: usize) -> &[Column] {
        for point in 0..points {
            self.expressions.run(|leaf| match leaf {
                Op::Argument(0) => variable[point],
                Op::Argument(k) => arguments[k - 1][point],
                _ => f64::NAN,
            });
            for (output, &body) in self.outputs.iter_mut().zip(&self.bodies) {
                output[point] = self.expressions.value(body);
            }
        }
        &self.outputs
    }
}

impl Graph {
    /// The value at one point of each node that `roots` need, indexed by id. The other nodes, and leaves
    /// without a value, are NaN.
    pub fn evaluate_for(&self, roots: &[Id], parameters: &[f64], columns: &[f64]) -> Vec<f64> {
        let given = |values: &[f64], index: usize| values.get(index).copied().unwrap_or(f64::NAN);
        let mut expressions = Expressions::new(self, roots);
        expressions.run(|leaf| match leaf {
            Op::Parameter(index) => given(parameters, index),
            Op::Column(index) => given(columns, index),
            _ => f64::NAN,
        });
        let mut values = vec![f64::NAN; self.size()];
        for (&id, &value) in expressions.ids.iter().zip(&expressions.values) {
            values[usize::from(id)] = value.into();
        }
        values
    }

    /// The value of every node at one point, indexed by id. Leaves without a value are NaN.
    pub fn evaluate(&self, parameters: &[f64], columns: &[f64]) -> Vec<f64> {
        let given = |values: &[f64], index: usize| values.get(index).copied().unwrap_or(f64::NAN);
        let mut values: Vec<ExtendedFloat> = Vec::with_capacity(self.size());
        for id in (0..self.size()).map(Id::from) {
            let node = self[id];
            values.push(match node.op {
                Op::Parameter(index) => given(parameters, index).into(),
                Op::Column(index) => given(columns, index).into(),
                Op::Call(_) => self
                    .call_value(id, |own| values[usize::from(own)].into())
                    .into(),
                op => ExtendedFloat::apply(op, node.map_operands(|id| values[usize::from(id)])),
            });
        }
        values.into_iter().map(f64::from).collect()
    }

    /// The value of the call `id`, from the `value` of each of its operands.
    pub fn call_value(&self, id: Id, value: impl Fn(Id) -> f64) -> f64 {
        let Some(call) = self.as_call(id) else {
            return f64::NAN;
        };
        let values: Vec<ExtendedFloat> = call.operands().map(|own| value(own).into()).collect();
        CallStep::new(self, call, (0..values.len()).collect()).evaluate(&values)
    }
}
