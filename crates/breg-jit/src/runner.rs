//! One thread's use of a kernel on one table.

use crate::interpret::Interpreter;
use crate::limits::Mender;
use crate::native::Frame;
use crate::{Kernel, Staged, routines};
use breg_math::{BLOCK, Column, LANES};
use std::borrow::BorrowMut;
use std::ops::Range;

/// Where a parameter slot finds its value among the model's parameters. A position out of range stands for a
/// level fixed at zero.
#[derive(Clone, Copy, Debug)]
pub enum Binding<'a> {
    Shared(usize),
    /// A position for each row.
    PerRow(&'a [u32]),
}

enum Engine {
    Native(Frame),
    Interpreted(Interpreter),
}

enum Input<'a> {
    Data(&'a [f64]),
    Gathered(&'a [u32]),
}

/// One thread's scratch space for one kernel. It borrows nothing, so it can be kept between runners.
pub struct Workspace {
    engine: Engine,
    /// Gathered parameters, and the padded last block of each data column.
    buffers: Vec<Column>,
    slots: Vec<f64>,
    uniforms: Vec<f64>,
    /// Most tables never need one.
    mender: Option<Mender>,
}

impl Workspace {
    pub fn new(kernel: &Kernel) -> Workspace {
        let program = &kernel.per_row;
        let (slots, mut uniforms) = (
            vec![0.0; kernel.shape.slots],
            vec![0.0; program.uniforms.len()],
        );
        program.fill_uniforms(&slots, &mut uniforms);
        let engine = match &kernel.code {
            Some(code) => Engine::Native(code.frame()),
            None => Engine::Interpreted(Interpreter::new(program)),
        };
        Workspace {
            engine,
            buffers: Column::zeros(program.inputs),
            slots,
            uniforms,
            mender: None,
        }
    }
}

pub struct Runner<'a, Space = Workspace> {
    kernel: &'a Kernel,
    inputs: Vec<Input<'a>>,
    /// Each shared slot with its position among the parameters.
    shared: Vec<(usize, usize)>,
    space: Space,
}

impl<'a, Space: BorrowMut<Workspace>> Runner<'a, Space> {
    /// # Panics
    /// If `columns`, `staged` or `bindings` do not fit the kernel's shape.
    pub fn new(
        kernel: &'a Kernel,
        columns: &[&'a [f64]],
        staged: &'a Staged,
        bindings: impl IntoIterator<Item = Binding<'a>>,
        space: Space,
    ) -> Self {
        let (mut inputs, mut shared) = (
            Vec::with_capacity(kernel.per_row.inputs),
            Vec::with_capacity(kernel.shape.slots),
        );
        inputs.extend(columns.iter().map(|column| Input::Data(column)));
        for (slot, binding) in bindings.into_iter().enumerate() {
            assert_eq!(
                matches!(binding, Binding::PerRow(_)),
                kernel.shape.per_row.contains(&slot)
            );
            match binding {
                Binding::Shared(position) => shared.push((slot, position)),
                Binding::PerRow(positions) => inputs.push(Input::Gathered(positions)),
            }
        }
        inputs.extend(staged.0.iter().map(|column| Input::Data(column)));
        assert_eq!(inputs.len(), kernel.per_row.inputs);
        assert_eq!(
            shared.len() + kernel.shape.per_row.len(),
            kernel.shape.slots
        );
        Self {
            kernel,
            inputs,
            shared,
            space,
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
        let Workspace {
            engine,
            buffers,
            slots,
            uniforms,
            mender,
        } = self.space.borrow_mut();
        let (len, padded) = (rows.len(), rows.len().next_multiple_of(LANES));
        // Padding repeats the last row, so that it is finite whenever the real rows are.
        for (input, buffer) in self.inputs.iter().zip(buffers.iter_mut()) {
            match input {
                Input::Data(_) if len == padded => {}
                Input::Data(column) => {
                    buffer.copy_padded(&column[rows.clone()], column[rows.end - 1])
                }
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
            _ => &buffers[k][..padded],
        };

        let targets = outputs
            .iter_mut()
            .map(|output| &mut output.as_mut()[at..at + padded]);
        match engine {
            Engine::Native(frame) => {
                let code = self
                    .kernel
                    .code
                    .as_ref()
                    .expect("the workspace is this kernel's");
                code.run(frame, uniforms, input, targets, padded);
            }
            Engine::Interpreted(interpreter) => {
                let results = interpreter.run(&self.kernel.per_row, uniforms, input, padded);
                targets
                    .zip(results)
                    .for_each(|(target, result)| target.copy_from_slice(&result[..padded]));
            }
        }
        if !routines::sum_is_finite(
            &mut outputs
                .iter_mut()
                .map(|output| &output.as_mut()[at..at + padded]),
        ) {
            let mender = mender.get_or_insert_with(|| self.kernel.limits.mender());
            self.kernel
                .limits
                .mend(mender, slots, input, outputs, (at, len));
        }
    }

    fn set_parameters(&mut self, parameters: &[f64]) {
        let (
            Workspace {
                slots, uniforms, ..
            },
            mut changed,
        ) = (self.space.borrow_mut(), false);
        for &(slot, position) in &self.shared {
            let value = parameters.get(position).copied().unwrap_or(0.0);
            changed |= std::mem::replace(&mut slots[slot], value).to_bits() != value.to_bits();
        }
        if changed {
            self.kernel.per_row.fill_uniforms(slots, uniforms);
        }
    }
}
