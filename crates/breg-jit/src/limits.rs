//! A second opinion on the rows where the fast program gives no finite number.
//!
//! At a zero dose the derivative of `x^b` is 0 × ∞. Such rows are computed again from the derivative as
//! written, in which a zero factor wins: a part that does not move adds nothing to the slope.

use crate::Shape;
use crate::interpret::Interpreter;
use crate::lower::{Arithmetic, Lowered};
use crate::program::Program;
use breg_math::{BLOCK, Column, LANES};
use breg_symbolic::{Derivatives, Entry, Graph, Id};

pub struct Limits {
    program: Program,
    /// For each of the kernel's outputs: its place among this program's, and the output that holds its value.
    outputs: Vec<(Option<usize>, Option<usize>)>,
}

pub struct Mender {
    interpreter: Interpreter,
    uniforms: Vec<f64>,
    inputs: Vec<Column>,
}

impl Limits {
    pub fn new(
        graph: &Graph,
        written: &Derivatives,
        computed: Vec<Entry>,
        shape: &Shape,
    ) -> Limits {
        let mut roots: Vec<Id> = Vec::new();
        let describe = |&entry: &Entry| {
            let own = written.get(entry).map(|root| {
                roots.push(root);
                roots.len() - 1
            });
            let value = Entry::Value { of: entry.of() };
            (
                own,
                computed
                    .binary_search(&value)
                    .ok()
                    .filter(|_| entry != value),
            )
        };
        let outputs = computed.iter().map(describe).collect();
        let lowered = Lowered::new(graph, &roots, &written.values(), shape, Arithmetic::Careful);
        Limits {
            program: Program::new(
                &lowered,
                &lowered.roots,
                shape.columns + shape.per_row.len(),
                &[],
            ),
            outputs,
        }
    }

    pub fn mender(&self) -> Mender {
        let (uniforms, inputs) = (
            vec![0.0; self.program.uniforms.len()],
            Column::zeros(self.program.inputs),
        );
        Mender {
            interpreter: Interpreter::new(&self.program),
            uniforms,
            inputs,
        }
    }

    /// Mends `len` rows of `outputs`, from position `at`.
    pub fn mend<'a>(
        &self,
        mender: &mut Mender,
        slots: &[f64],
        input: impl Fn(usize) -> &'a [f64],
        outputs: &mut [impl AsMut<[f64]>],
        (at, len): (usize, usize),
    ) {
        let mut finite = [true; BLOCK];
        for output in outputs.iter_mut() {
            for (finite, value) in finite.iter_mut().zip(&output.as_mut()[at..at + len]) {
                *finite &= value.is_finite();
            }
        }
        let (mut rows, mut count) = ([0; BLOCK], 0);
        for row in (0..len).filter(|&row| !finite[row]) {
            rows[count] = row;
            count += 1;
        }
        if count == 0 {
            return;
        }
        let rows = &rows[..count];
        for (k, packed) in mender.inputs.iter_mut().enumerate() {
            let column = input(k);
            packed
                .iter_mut()
                .zip(rows)
                .for_each(|(value, &row)| *value = column[row]);
        }
        self.program.fill_uniforms(slots, &mut mender.uniforms);
        let packed = |k: usize| &mender.inputs[k][..];
        let results = mender.interpreter.run(
            &self.program,
            &mender.uniforms,
            packed,
            count.next_multiple_of(LANES),
        );

        // Values come first, so each derivative sees its value already mended.
        for (k, &(own, value)) in self.outputs.iter().enumerate() {
            for (position, &row) in rows.iter().enumerate() {
                let undefined =
                    value.is_some_and(|value| outputs[value].as_mut()[at + row].is_nan());
                let number = &mut outputs[k].as_mut()[at + row];
                if undefined {
                    *number = f64::NAN;
                } else if !number.is_finite() {
                    *number = own.map_or(0.0, |own| results[own][position]);
                }
            }
        }
    }
}
