//! One thread's use of a kernel on one table.

use crate::interpret::Interpreter;
use crate::limits::Mender;
use crate::native::{Code, Frame};
use crate::{Kernel, Staged, routines};
use breg_math::{BLOCK, Column, LANES};
use std::ops::Range;

/// Where a parameter slot finds its value among the model's parameters. A position out of range stands for a
/// level fixed at zero.
#[derive(Clone, Copy, Debug)]
pub enum Binding<'a> {
    Shared(usize),
    /// A position for each row.
    PerRow(&'a [u32]),
}

enum Engine<'a> {
    Native(&'a Code, Frame),
    Interpreted(Interpreter),
}

enum Input<'a> {
    Data(&'a [f64]),
    Gathered(&'a [u32]),
}

pub struct Runner<'a> {
    kernel: &'a Kernel,
    engine: Engine<'a>,
    inputs: Vec<Input<'a>>,
    /// Gathered parameters, and the padded last block of each data column.
    buffers: Vec<Column>,
    /// Each shared slot with its position among the parameters.
    shared: Vec<(usize, usize)>,
    slots: Vec<f64>,
    uniforms: Vec<f64>,
    /// Most tables never need one.
    mender: Option<Mender>,
}

impl<'a> Runner<'a> {
    /// # Panics
    /// If `columns`, `staged` or `bindings` do not fit the kernel's shape.
    pub fn new(
        kernel: &'a Kernel,
        columns: &[&'a [f64]],
        staged: &'a Staged,
        bindings: &[Binding<'a>],
    ) -> Self {
        let program = &kernel.per_row;
        let mut inputs: Vec<Input> = columns.iter().map(|column| Input::Data(column)).collect();
        let mut shared = Vec::new();
        for (slot, &binding) in bindings.iter().enumerate() {
            assert_eq!(matches!(binding, Binding::PerRow(_)), kernel.shape.per_row.contains(&slot));
            match binding {
                Binding::Shared(position) => shared.push((slot, position)),
                Binding::PerRow(positions) => inputs.push(Input::Gathered(positions)),
            }
        }
        inputs.extend(staged.0.iter().map(|column| Input::Data(column)));
        assert_eq!((inputs.len(), bindings.len()), (program.inputs, kernel.shape.slots));
        let (slots, mut uniforms) = (vec![0.0; bindings.len()], vec![0.0; program.uniforms.len()]);
        program.fill_uniforms(&slots, &mut uniforms);
        let engine = match &kernel.code {
            Some(code) => Engine::Native(code, code.frame()),
            None => Engine::Interpreted(Interpreter::new(program)),
        };
        Self {
            kernel,
            engine,
            buffers: Column::zeros(inputs.len()),
            inputs,
            shared,
            slots,
            uniforms,
            mender: None,
        }
    }

    /// Computes up to one block of `rows` into `outputs`, from position `at`. Each needs room for whole vectors.
    pub fn run(
        &mut self,
        parameters: &[f64],
        rows: Range<usize>,
        outputs: &mut [impl AsMut<[f64]>],
        at: usize,
    ) {
        assert!(rows.len() <= BLOCK);
        if rows.is_empty() {
            return;
        }
        self.set_parameters(parameters);
        let (len, padded) = (rows.len(), rows.len().next_multiple_of(LANES));
        // Padding repeats the last row, so that it is finite whenever the real rows are.
        for (input, buffer) in self.inputs.iter().zip(&mut self.buffers) {
            match input {
                Input::Data(_) if len == padded => {}
                Input::Data(column) => buffer.copy_padded(&column[rows.clone()], column[rows.end - 1]),
                Input::Gathered(positions) => {
                    for (value, &position) in buffer.iter_mut().zip(&positions[rows.clone()]) {
                        *value = parameters.get(position as usize).copied().unwrap_or(0.0);
                    }
                    let last = buffer[len - 1];
                    buffer[len..padded].fill(last);
                }
            }
        }
        let input = |k: usize| match self.inputs[k] {
            Input::Data(column) if len == padded => &column[rows.clone()],
            _ => &self.buffers[k][..padded],
        };

        let targets = outputs.iter_mut().map(|output| &mut output.as_mut()[at..at + padded]);
        match &mut self.engine {
            Engine::Native(code, frame) => code.run(frame, &self.uniforms, input, targets, padded),
            Engine::Interpreted(interpreter) => {
                let results = interpreter.run(&self.kernel.per_row, &self.uniforms, input, padded);
                targets.zip(results).for_each(|(target, result)| target.copy_from_slice(&result[..padded]));
            }
        }
        if !outputs.iter_mut().all(|output| routines::all_finite(&output.as_mut()[at..at + padded])) {
            let mender = self.mender.get_or_insert_with(|| self.kernel.limits.mender());
            self.kernel.limits.mend(mender, &self.slots, input, outputs, (at, len));
        }
    }

    fn set_parameters(&mut self, parameters: &[f64]) {
        let mut changed = false;
        for &(slot, position) in &self.shared {
            let value = parameters.get(position).copied().unwrap_or(0.0);
            changed |= std::mem::replace(&mut self.slots[slot], value).to_bits() != value.to_bits();
        }
        if changed {
            self.kernel.per_row.fill_uniforms(&self.slots, &mut self.uniforms);
        }
    }
}
