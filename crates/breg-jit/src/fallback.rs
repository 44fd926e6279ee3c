//! The fallback for rows on which the fast program gives a number that is not finite.
//!
//! At x = 0 the derivative of `x^b` is 0 × ∞. Such rows are computed again from the unsimplified
//! derivative, in which zero times anything is zero: a part that does not change adds nothing to
//! the derivative.
//!
//! The controls of a dose-response curve come here in every pass. Each order of derivative costs several times as
//! much as the one before, so there is a program for each, and a pass repairs only the orders that it reads.

use crate::interpret::Interpreter;
use crate::lower::{Arithmetic, Lowered};
use crate::program::Program;
use crate::shape::Shape;
use breg_math::{BLOCK, Column, LANES};
use breg_symbolic::{Derivatives, Entry, Graph, Id};
use std::sync::OnceLock;

/// The highest order of derivative that a kernel may have.
pub const MAX_ORDER: usize = 3;

/// The careful programs of a kernel, and how their outputs map to the kernel's.
pub struct Fallback {
    lowered: Lowered,
    inputs: usize,
    /// For each order, the program for the outputs up to that order. Most tables need none of them.
    programs: [OnceLock<Program>; MAX_ORDER + 1],
    /// They are sorted by their order.
    outputs: Vec<Output>,
}

/// One of the kernel's outputs.
struct Output {
    order: usize,
    /// The output's index among the careful program's outputs, or `None` if the unsimplified
    /// derivative is zero.
    careful: Option<usize>,
    /// For a derivative, the kernel's output that holds its value.
    value: Option<usize>,
}

/// One thread's working space for the careful programs, which is made as each is first needed.
#[derive(Default)]
pub struct FallbackWorkspace([Option<ProgramWorkspace>; MAX_ORDER + 1]);

struct ProgramWorkspace {
    interpreter: Interpreter,
    uniforms: Vec<f64>,
    inputs: Vec<Column>,
}

/// The kernel's results on one block, of which the derivatives up to `order` will be read.
pub struct Results<'r, T> {
    pub outputs: &'r mut [T],
    /// The block's first position in each output, and its number of rows.
    pub at: usize,
    pub len: usize,
    pub order: usize,
}

impl<T: AsMut<[f64]>> Results<'_, T> {
    fn column(&mut self, output: usize) -> &mut [f64] {
        &mut self.outputs[output].as_mut()[self.at..][..self.len]
    }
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
                order: entry.order(),
                careful: root.map(|_| roots.len()),
                value: value.filter(|_| entry != own_value),
            });
            roots.extend(root);
        }
        Fallback {
            lowered: Lowered::new(graph, &roots, &written.values(), shape, Arithmetic::Careful),
            inputs: shape.inputs(),
            programs: Default::default(),
            outputs,
        }
    }

    /// Recomputes the `results` that are not finite. A derivative becomes NaN where its value is NaN.
    pub fn repair<'a>(
        &self,
        workspace: &mut FallbackWorkspace,
        slots: &[f64],
        input: impl Fn(usize) -> &'a [f64],
        mut results: Results<impl AsMut<[f64]>>,
    ) {
        let outputs = &self.outputs[..self
            .outputs
            .partition_point(|own| own.order <= results.order)];
        // Zero times a number is zero unless that number is not finite.
        let mut products = [0.0; BLOCK];
        for k in 0..outputs.len() {
            for (sum, value) in products.iter_mut().zip(results.column(k)) {
                *sum += 0.0 * *value;
            }
        }
        let rows = Vec::from_iter((0..results.len).filter(|&row| products[row] != 0.0));
        if rows.is_empty() {
            return;
        }
        let program = self.programs[results.order].get_or_init(|| {
            let roots = outputs.iter().filter(|own| own.careful.is_some()).count();
            Program::new(
                &self.lowered,
                &self.lowered.roots[..roots],
                self.inputs,
                &[],
            )
        });
        let own = workspace.0[results.order].get_or_insert_with(|| ProgramWorkspace {
            interpreter: Interpreter::new(program),
            uniforms: vec![0.0; program.uniforms.len()],
            inputs: Column::zeros(program.inputs),
        });
        for (k, packed) in own.inputs.iter_mut().enumerate() {
            let column = input(k);
            for (value, &row) in packed.iter_mut().zip(&rows) {
                *value = column[row];
            }
        }
        program.fill_uniforms(slots, &mut own.uniforms);
        let packed = |k: usize| &own.inputs[k][..];
        let padded = rows.len().next_multiple_of(LANES);
        let repaired = own.interpreter.run(program, &own.uniforms, packed, padded);

        // Values come first, so each derivative sees its value already repaired.
        let mut has_undefined = false;
        for (k, output) in outputs.iter().enumerate() {
            let careful = output.careful.map_or(&Column::ZERO, |own| &repaired[own]);
            let column = results.column(k);
            for (&row, &number) in rows.iter().zip(careful.iter()) {
                column[row] = if column[row].is_finite() {
                    column[row]
                } else {
                    number
                };
            }
            has_undefined |= output.order == 0 && rows.iter().any(|&row| column[row].is_nan());
            if let Some(value) = output.value.filter(|_| has_undefined) {
                for &row in &rows {
                    if results.column(value)[row].is_nan() {
                        results.column(k)[row] = f64::NAN;
                    }
                }
            }
        }
    }
}
