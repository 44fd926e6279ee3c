//! A straight-line program over blocks of rows, shared by the JIT and the interpreter.

use crate::lower::Lowered;
use crate::schedule::{is_routine, schedule};
use breg_symbolic::{Binary, Graph, Id, Node, Op};

/// Where a step finds one of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// One number for all rows, computed once per call.
    Uniform(usize),
    /// One number per row. Inputs come first, then outputs, then temporaries.
    Register(usize),
}

/// The uniforms that every program begins with: 1, and a lone sign bit.
const ONE: Operand = Operand::Uniform(0);
pub const SIGN_BIT: Operand = Operand::Uniform(1);

/// One operation on a block of rows. Its target is never an input, nor one of its own operands.
#[derive(Clone, Debug)]
pub struct Step {
    pub op: Op,
    pub operands: Vec<Operand>,
    pub target: usize,
}

/// Straight-line code whose registers are columns of a block.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The values that are the same for all rows. Each node's operands are earlier positions in
    /// this list.
    pub uniforms: Vec<Node>,
    pub steps: Vec<Step>,
    pub inputs: usize,
    pub outputs: usize,
    pub registers: usize,
}

impl Program {
    /// A program that computes `roots`. Its inputs are the `columns`, and then the precomputed
    /// nodes in `staged`.
    pub fn new(lowered: &Lowered, roots: &[Id], columns: usize, staged: &[Id]) -> Program {
        let graph = &lowered.graph;
        let inputs = columns + staged.len();
        let mut builder = Builder {
            graph,
            program: Program {
                uniforms: vec![Node::constant(1.0), Node::new(Op::Constant(1 << 63), &[])],
                steps: Vec::new(),
                inputs,
                outputs: roots.len(),
                registers: inputs + roots.len(),
            },
            places: vec![None; graph.size()],
            free: Vec::new(),
        };
        for (k, &id) in staged.iter().enumerate() {
            builder.put(id, Operand::Register(columns + k));
        }

        let mut per_row = Vec::new();
        for id in needed(graph, roots, staged) {
            if let Op::Column(index) = graph[id].op {
                builder.put(id, Operand::Register(index));
            } else if lowered.uses(id).columns {
                per_row.push(id);
            } else {
                builder.add_uniform(id);
            }
        }
        schedule(graph, &mut per_row);
        builder.add_steps(&per_row, roots);
        builder.program
    }

    pub fn is_output(&self, register: usize) -> bool {
        (self.inputs..self.inputs + self.outputs).contains(&register)
    }

    /// Computes what depends on parameters alone, from the value of each parameter slot.
    #[inline]
    pub fn fill_uniforms(&self, slots: &[f64], values: &mut [f64]) {
        for (position, node) in self.uniforms.iter().enumerate() {
            values[position] = match node.op {
                Op::Parameter(slot) => slots[slot],
                Op::Constant(bits) => f64::from_bits(bits),
                op => op.apply(node.map_operands(|id| values[usize::from(id)])),
            };
        }
    }
}

/// The nodes to compute for `roots`, operands first, when those in `staged` (sorted) are given.
fn needed(graph: &Graph, roots: &[Id], staged: &[Id]) -> Vec<Id> {
    let is_staged = |id: Id| staged.binary_search(&id).is_ok();
    let mut found = graph.reachable_through(roots, |id| !is_staged(id));
    found.retain(|&id| !is_staged(id));
    found
}

/// Gives each node its place, and reuses a temporary register once its last reader has run.
struct Builder<'a> {
    graph: &'a Graph,
    program: Program,
    /// The operand that holds each node's value, indexed by id.
    places: Vec<Option<Operand>>,
    /// The temporary registers that are free for reuse.
    free: Vec<usize>,
}

impl Builder<'_> {
    fn put(&mut self, id: Id, place: Operand) {
        self.places[usize::from(id)] = Some(place);
    }

    fn place(&self, id: Id) -> Operand {
        self.places[usize::from(id)].expect("operands come first")
    }

    fn add_uniform(&mut self, id: Id) {
        let node = self.graph[id].with_operands(|operand| match self.place(operand) {
            Operand::Uniform(position) => Id::from(position),
            Operand::Register(_) => unreachable!("what uses no column has operands that use none"),
        });
        self.put(id, Operand::Uniform(self.program.uniforms.len()));
        self.program.uniforms.push(node);
    }

    /// Adds a step for each node of `order`, and leaves each root in its output.
    fn add_steps(&mut self, order: &[Id], roots: &[Id]) {
        let first_output = self.program.inputs;
        let mut output_of = vec![None; self.graph.size()];
        for (k, &root) in roots.iter().enumerate().rev() {
            output_of[usize::from(root)] = Some(first_output + k);
        }
        let mut last_user = vec![Id::default(); self.graph.size()];
        for &id in order {
            for &operand in self.graph[id].operands() {
                last_user[usize::from(operand)] = id;
            }
        }
        for &id in order {
            self.add_step(id, output_of[usize::from(id)], &last_user);
        }
        for (k, &root) in roots.iter().enumerate() {
            if self.place(root) != Operand::Register(first_output + k) {
                self.copy(self.place(root), first_output + k);
            }
        }
    }

    fn add_step(&mut self, id: Id, output: Option<usize>, last_user: &[Id]) {
        let node = self.graph[id];
        let mut operands = Vec::new();
        let mut finished = Vec::new();
        for &operand in node.operands() {
            operands.push(self.place(operand));
            if last_user[usize::from(operand)] == id {
                finished.push(self.place(operand));
            }
        }
        // A routine reads whole columns, so a uniform operand is first broadcast into one.
        for operand in &mut operands {
            if is_routine(node.op) && matches!(operand, Operand::Uniform(_)) {
                let broadcast = self.temporary();
                self.copy(*operand, broadcast);
                *operand = Operand::Register(broadcast);
                finished.push(*operand);
            }
        }
        let target = output.unwrap_or_else(|| self.temporary());
        self.put(id, Operand::Register(target));
        self.program.steps.push(Step {
            op: node.op,
            operands,
            target,
        });
        for operand in finished {
            self.release(operand);
        }
    }

    fn temporary(&mut self) -> usize {
        self.free.pop().unwrap_or_else(|| {
            self.program.registers += 1;
            self.program.registers - 1
        })
    }

    fn release(&mut self, operand: Operand) {
        let first_temporary = self.program.inputs + self.program.outputs;
        if let Operand::Register(register) = operand
            && register >= first_temporary
            && !self.free.contains(&register)
        {
            self.free.push(register);
        }
    }

    fn copy(&mut self, from: Operand, target: usize) {
        self.program.steps.push(Step {
            op: Op::Binary(Binary::Mul),
            operands: vec![from, ONE],
            target,
        });
    }
}
