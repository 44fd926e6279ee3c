//! The fallback for rows on which the fast program gives a number that is not finite.
//!
//! At x = 0 the derivative of `x^b` is 0 × ∞. Such rows are computed again from the unsimplified
//! derivative, in which zero times anything is zero: a part that does not change adds nothing to
//! the derivative.

use crate::interpret::Interpreter;
use crate::lower::{Arithmetic, Lowered};
use crate::program::Program;
use crate::shape::Shape;
use breg_math::{BLOCK, Column, LANES};
use breg_symbolic::{Derivatives, Entry, Graph, Id};

/// The careful program of a kernel, and how its outputs map to the kernel's.
pub struct Fallback {
    program: Program,
    outputs: Vec<Output>,
}

/// One of the kernel's outputs.
struct Output {
    /// The output's index among the careful program's outputs, or `None` if the unsimplified
    /// derivative is zero.
    careful: Option<usize>,
    /// For a derivative, the kernel's output that holds its value.
    value: Option<usize>,
}

/// One thread's working space for the careful program.
pub struct FallbackWorkspace {
    interpreter: Interpreter,
    uniforms: Vec<f64>,
    inputs: Vec<Column>,
}

impl Fallback {
    pub fn new(
        graph: &Graph,
        written: &Derivatives,
        computed: &[Entry],
        shape: &Shape,
    ) -> Fallback {
        let mut roots: Vec<Id> = Vec::new();
        let mut outputs = Vec::new();
        for &entry in computed {
            let root = written.get(entry);
            let own_value = Entry::Value { of: entry.of() };
            let value = computed.binary_search(&own_value).ok();
            outputs.push(Output {
                careful: root.map(|_| roots.len()),
                value: value.filter(|_| entry != own_value),
            });
            roots.extend(root);
        }
        let lowered = Lowered::new(graph, &roots, &written.values(), shape, Arithmetic::Careful);
        Fallback {
            program: Program::new(&lowered, &lowered.roots, shape.inputs(), &[]),
            outputs,
        }
    }

    pub fn fallback_workspace(&self) -> FallbackWorkspace {
        FallbackWorkspace {
            interpreter: Interpreter::new(&self.program),
            uniforms: vec![0.0; self.program.uniforms.len()],
            inputs: Column::zeros(self.program.inputs),
        }
    }

    /// Recomputes the numbers that are not finite in `len` rows of `outputs`, from position `at`. A
    /// derivative becomes NaN where its value is NaN.
    pub fn repair<'a>(
        &self,
        fallback_workspace: &mut FallbackWorkspace,
        slots: &[f64],
        input: impl Fn(usize) -> &'a [f64],
        outputs: &mut [impl AsMut<[f64]>],
        at: usize,
        len: usize,
    ) {
        let mut finite = [true; BLOCK];
        for output in outputs.iter_mut() {
            for (finite, value) in finite.iter_mut().zip(&output.as_mut()[at..at + len]) {
                *finite &= value.is_finite();
            }
        }
        let mut rows = [0; BLOCK];
        let mut count = 0;
        for row in (0..len).filter(|&row| !finite[row]) {
            rows[count] = row;
            count += 1;
        }
        if count == 0 {
            return;
        }
        let rows = &rows[..count];
        for (k, packed) in fallback_workspace.inputs.iter_mut().enumerate() {
            let column = input(k);
            for (value, &row) in packed.iter_mut().zip(rows) {
                *value = column[row];
            }
        }
        self.program
            .fill_uniforms(slots, &mut fallback_workspace.uniforms);
        let packed = |k: usize| &fallback_workspace.inputs[k][..];
        let results = fallback_workspace.interpreter.run(
            &self.program,
            &fallback_workspace.uniforms,
            packed,
            count.next_multiple_of(LANES),
        );

        // Values come first, so each derivative sees its value already repaired.
        for (k, &Output { careful, value }) in self.outputs.iter().enumerate() {
            for (position, &row) in rows.iter().enumerate() {
                let undefined =
                    value.is_some_and(|value| outputs[value].as_mut()[at + row].is_nan());
                let number = &mut outputs[k].as_mut()[at + row];
                if undefined {
                    *number = f64::NAN;
                } else if !number.is_finite() {
                    *number = careful.map_or(0.0, |careful| results[careful][position]);
                }
            }
        }
    }
}
