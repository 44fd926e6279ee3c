//! A straight-line program over blocks of rows, shared by the JIT and the interpreter.

use crate::lower::Lowered;
use breg_symbolic::{Binary, Id, Node, Op, Unary};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// One number for all rows, computed once per call.
    Uniform(usize),
    /// One number per row. Inputs come first, then outputs, then temporaries.
    Register(usize),
}

/// The target is never an input, nor one of the step's own operands.
#[derive(Clone, Debug)]
pub struct Step {
    pub op: Op,
    pub operands: Vec<Operand>,
    pub target: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    /// Each node's operands are earlier positions in this list.
    pub uniforms: Vec<Node>,
    pub steps: Vec<Step>,
    pub inputs: usize,
    pub outputs: usize,
    pub registers: usize,
}

/// Whether an operation is a call to a block routine, not a few instructions in a loop.
pub fn is_routine(op: Op) -> bool {
    match op {
        Op::Unary(function) => !matches!(function, Unary::Neg | Unary::Abs | Unary::Sqrt),
        Op::Binary(operator) => matches!(operator, Binary::Pow | Binary::And | Binary::Or),
        _ => false,
    }
}

impl Program {
    /// Computes `roots`. Columns are the first inputs; the nodes in `staged` arrive ready made, after them.
    pub fn new(lowered: &Lowered, roots: &[Id], columns: usize, staged: &[Id]) -> Program {
        let graph = &lowered.graph;
        let (inputs, outputs) = (columns + staged.len(), roots.len());
        let uniforms = vec![Node::constant(1.0)];
        let mut program = Program {
            uniforms,
            steps: Vec::new(),
            inputs,
            outputs,
            registers: inputs + outputs,
        };
        let mut places: Vec<Option<Operand>> = vec![None; graph.size()];
        for (k, &id) in staged.iter().enumerate() {
            places[usize::from(id)] = Some(Operand::Register(columns + k));
        }

        let mut per_row = Vec::new();
        for id in needed(lowered, roots, staged) {
            if let Op::Column(index) = graph[id].op {
                places[usize::from(id)] = Some(Operand::Register(index));
            } else if lowered.uses(id).columns {
                per_row.push(id);
            } else {
                places[usize::from(id)] = Some(Operand::Uniform(program.uniforms.len()));
                program.uniforms.push(graph[id].with_operands(|operand| {
                    match places[usize::from(operand)] {
                        Some(Operand::Uniform(position)) => Id::from(position),
                        _ => unreachable!("what uses no column has operands that use none"),
                    }
                }));
            }
        }
        schedule(lowered, &mut per_row);

        let mut output_of = vec![None; graph.size()];
        for (k, &root) in roots.iter().enumerate().rev() {
            output_of[usize::from(root)] = Some(inputs + k);
        }
        let mut last_user = vec![Id::default(); graph.size()];
        for &id in &per_row {
            graph[id]
                .operands()
                .iter()
                .for_each(|&operand| last_user[usize::from(operand)] = id);
        }
        let place = |places: &[Option<Operand>], id: Id| {
            places[usize::from(id)].expect("operands come first")
        };
        let mut free = Vec::new();
        for &id in &per_row {
            let mut operands: Vec<Operand> = graph[id]
                .operands()
                .iter()
                .map(|&id| place(&places, id))
                .collect();
            let mut released: Vec<Operand> = graph[id]
                .operands()
                .iter()
                .zip(&operands)
                .filter_map(|(&operand, &place)| {
                    (last_user[usize::from(operand)] == id).then_some(place)
                })
                .collect();
            // Routines read whole columns.
            for operand in operands.iter_mut().filter(|_| is_routine(graph[id].op)) {
                if matches!(operand, Operand::Uniform(_)) {
                    let target = program.temporary(&mut free);
                    program.copy(
                        std::mem::replace(operand, Operand::Register(target)),
                        target,
                    );
                    released.push(*operand);
                }
            }
            let target = output_of[usize::from(id)].unwrap_or_else(|| program.temporary(&mut free));
            places[usize::from(id)] = Some(Operand::Register(target));
            program.steps.push(Step {
                op: graph[id].op,
                operands,
                target,
            });
            for operand in released {
                match operand {
                    Operand::Register(r) if r >= inputs + outputs && !free.contains(&r) => {
                        free.push(r)
                    }
                    _ => {}
                }
            }
        }
        for (k, &root) in roots.iter().enumerate() {
            if place(&places, root) != Operand::Register(inputs + k) {
                program.copy(place(&places, root), inputs + k);
            }
        }
        program
    }

    fn temporary(&mut self, free: &mut Vec<usize>) -> usize {
        free.pop().unwrap_or_else(|| {
            self.registers += 1;
            self.registers - 1
        })
    }

    /// Multiplies by the first uniform, which is 1.
    fn copy(&mut self, from: Operand, target: usize) {
        self.steps.push(Step {
            op: Op::Binary(Binary::Mul),
            operands: vec![from, Operand::Uniform(0)],
            target,
        });
    }

    pub fn temporaries(&self) -> usize {
        self.registers - self.inputs - self.outputs
    }

    /// Computes what depends on parameters alone, from the value of each parameter slot.
    pub fn fill_uniforms(&self, slots: &[f64], values: &mut [f64]) {
        for (position, node) in self.uniforms.iter().enumerate() {
            values[position] = match node.op {
                Op::Parameter(slot) => slots[slot],
                op => op.apply(node.map_operands(|id| values[usize::from(id)])),
            };
        }
    }
}

/// The nodes to compute for `roots`, operands first, when those in `staged` (sorted) are given.
fn needed(lowered: &Lowered, roots: &[Id], staged: &[Id]) -> Vec<Id> {
    let is_staged = |id: Id| staged.binary_search(&id).is_ok();
    let mut found = lowered.graph.reachable_through(roots, |id| !is_staged(id));
    found.retain(|&id| !is_staged(id));
    found
}

/// Orders the nodes into as few loops as the routines between them allow. Routines go as early as they
/// can and arithmetic as late, so that few values wait in memory.
fn schedule(lowered: &Lowered, nodes: &mut [Id]) {
    let graph = &lowered.graph;
    let mut ready = vec![0; graph.size()];
    for &id in nodes.iter() {
        let operands = graph[id]
            .operands()
            .iter()
            .map(|&operand| ready[usize::from(operand)])
            .max();
        ready[usize::from(id)] = operands.unwrap_or(0) + usize::from(is_routine(graph[id].op));
    }
    let mut round = vec![ready.iter().copied().max().unwrap_or(0); graph.size()];
    for &id in nodes.iter().rev() {
        if is_routine(graph[id].op) {
            round[usize::from(id)] = ready[usize::from(id)] - 1;
        }
        for &operand in graph[id].operands() {
            round[usize::from(operand)] = round[usize::from(operand)].min(round[usize::from(id)]);
        }
    }
    nodes.sort_by_key(|&id| (round[usize::from(id)], is_routine(graph[id].op), id));
}
