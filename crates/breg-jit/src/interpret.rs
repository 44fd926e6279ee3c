//! Runs a program one step at a time. It is the reference for the machine code, and the fallback
//! where there is none.

use crate::program::{Operand, Program};
use crate::routines;
use breg_math::Column;

/// Working columns for one program.
pub struct Interpreter {
    /// The outputs, then the temporaries.
    registers: Vec<Column>,
    /// Columns into which uniform operands are broadcast.
    broadcast: Vec<Column>,
}

impl Interpreter {
    pub fn new(program: &Program) -> Self {
        Self {
            registers: Column::zeros(program.registers - program.inputs),
            broadcast: Column::zeros(3),
        }
    }

    /// Runs `program` on `len` rows, and returns its outputs. `len` must be a whole number of
    /// vectors, and `input` must give at least that many rows of each input.
    pub fn run<'a>(
        &mut self,
        program: &Program,
        uniforms: &[f64],
        input: impl Fn(usize) -> &'a [f64],
        len: usize,
    ) -> &[Column] {
        for step in &program.steps {
            for (broadcast, operand) in self.broadcast.iter_mut().zip(&step.operands) {
                if let Operand::Uniform(position) = *operand {
                    broadcast[..len].fill(uniforms[position]);
                }
            }
            let (before, rest) = self.registers.split_at_mut(step.target - program.inputs);
            let (target, after) = rest.split_at_mut(1);
            let operands = [0, 1, 2].map(|k| match step.operands.get(k) {
                Some(&Operand::Register(r)) if r < program.inputs => &input(r)[..len],
                Some(&Operand::Register(r)) if r < step.target => {
                    &before[r - program.inputs][..len]
                }
                Some(&Operand::Register(r)) => &after[r - step.target - 1][..len],
                _ => &self.broadcast[k][..len],
            });
            routines::apply(step.op, operands, &mut target[0][..len]);
        }
        &self.registers[..program.outputs]
    }
}
