//! One thread's use of a kernel on one table.

use crate::calls::SeparateCall;
use crate::fallback::{FallbackWorkspace, MAX_ORDER, Results};
use crate::interpret::Interpreter;
use crate::kernel::{Kernel, Source, Staged};
use crate::native::Frame;
use crate::{extremes, routines};
use breg_math::{BLOCK, Column, LANES, Scratch, prefetch_block};
use breg_symbolic::call::{Block, Body, BodyEvaluator};
use breg_symbolic::{ExtendedFloat, Node, Op, is_beyond, is_extreme};
use std::borrow::BorrowMut;
use std::ops::Range;

/// Where a parameter slot finds its value among the model's parameters. A position out of range stands for a
/// level fixed at zero.
#[derive(Clone, Copy, Debug)]
pub enum Binding<'a> {
    /// The parameter at this position, on every row.
    Shared(usize),
    /// A position for each row.
    PerRow(&'a [u32]),
    /// A value for each row, read in place. It is not checked for extreme numbers.
    Column(&'a [f64]),
}

/// The working space of the back end that runs the kernel.
enum Engine {
    Native(Frame),
    Interpreted(Interpreter),
}

/// One input of a kernel: a column that is read in place, or each row's position among the
/// parameters.
enum Input<'a> {
    Data(&'a [f64]),
    Gathered(&'a [u32]),
    /// The values of a call, which are computed for each block.
    Call,
}

impl Input<'_> {
    /// The input on a block of `rows`, in whole vectors. Any that is not read in place is in `buffer`.
    #[inline(always)]
    fn on<'b>(&'b self, rows: &Range<usize>, buffer: &'b Column) -> &'b [f64] {
        match self {
            Input::Data(column) if rows.len().is_multiple_of(LANES) => &column[rows.clone()],
            _ => &buffer[..rows.len().next_multiple_of(LANES)],
        }
    }
}

/// A slot that has one value for all rows.
struct SharedSlot {
    slot: usize,
    /// The position of the slot's value among the model's parameters.
    position: usize,
}

/// One thread's scratch space for one kernel. It borrows nothing, so it can be kept between runners.
pub struct Workspace {
    engine: Engine,
    /// Gathered parameters, and the padded last block of each data column.
    buffers: Scratch,
    slots: Vec<f64>,
    uniforms: Vec<f64>,
    /// Whether a parameter, or what is computed from parameters alone, is extreme.
    has_extreme_uniform: bool,
    fallback_workspace: FallbackWorkspace,
    /// Working space for extreme rows, which stays empty for most tables.
    extended: Vec<ExtendedFloat>,
    calls: Vec<CallWorkspace>,
}

impl Workspace {
    pub fn new(kernel: &Kernel) -> Workspace {
        let program = &kernel.per_row;
        let engine = match &kernel.code {
            Some(code) => Engine::Native(code.frame()),
            None => Engine::Interpreted(Interpreter::new(program)),
        };
        let mut space = Workspace {
            engine,
            buffers: Scratch::new(program.inputs),
            slots: vec![0.0; kernel.shape.slots],
            uniforms: vec![0.0; program.uniforms.len()],
            has_extreme_uniform: false,
            fallback_workspace: FallbackWorkspace::default(),
            extended: Vec::new(),
            calls: kernel.calls.iter().map(CallWorkspace::new).collect(),
        };
        space.fill_uniforms(kernel);
        space
    }

    fn fill_uniforms(&mut self, kernel: &Kernel) {
        let program = &kernel.per_row;
        program.fill_uniforms(&self.slots, &mut self.uniforms);
        let bound = kernel.extremes.bound;
        let matters = |(node, &value): (&Node, &f64)| match node.op {
            // A constant matters only as a factor, which the kernel has checked: `x + 1e-300` is
            // harmless.
            Op::Constant(_) => false,
            Op::Parameter(_) => is_beyond(value, bound),
            _ => is_extreme(value),
        };
        self.has_extreme_uniform = extremes::any(&self.uniforms, bound)
            && program.uniforms.iter().zip(&self.uniforms).any(matters);
    }
}

/// A kernel that is bound to one table's columns and to one thread's workspace.
pub struct Runner<'a, Space = Workspace> {
    kernel: &'a Kernel,
    inputs: Vec<Input<'a>>,
    shared: Vec<SharedSlot>,
    staged: &'a Staged,
    space: Space,
    /// The highest order of derivative that will be read.
    order: usize,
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
        let mut inputs = Vec::with_capacity(kernel.per_row.inputs);
        let mut shared = Vec::with_capacity(kernel.shape.slots);
        inputs.extend(columns.iter().map(|column| Input::Data(column)));
        for (slot, binding) in bindings.into_iter().enumerate() {
            let next_per_row = kernel.shape.per_row.get(slot - shared.len());
            assert_eq!(
                !matches!(binding, Binding::Shared(_)),
                next_per_row == Some(&slot)
            );
            match binding {
                Binding::Shared(position) => shared.push(SharedSlot { slot, position }),
                Binding::PerRow(positions) => inputs.push(Input::Gathered(positions)),
                Binding::Column(values) => inputs.push(Input::Data(values)),
            }
        }
        inputs.extend(kernel.calls.iter().map(|_| Input::Call));
        inputs.extend(staged.columns.iter().map(|column| Input::Data(column)));
        assert_eq!(inputs.len(), kernel.per_row.inputs);
        assert_eq!(
            shared.len() + kernel.shape.per_row.len(),
            kernel.shape.slots
        );
        Self {
            kernel,
            inputs,
            shared,
            staged,
            space,
            order: MAX_ORDER,
        }
    }

    /// Says that no derivative above this `order` will be read. Those may then be left not finite.
    pub fn read_up_to(&mut self, order: Option<usize>) {
        self.order = order.unwrap_or(MAX_ORDER).min(MAX_ORDER);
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
        let needs_buffers =
            !self.kernel.shape.per_row.is_empty() || !rows.len().is_multiple_of(LANES);
        let mut gathered_extreme = needs_buffers && self.fill_buffers(parameters, &rows);
        if !self.kernel.calls.is_empty() {
            gathered_extreme |= self.evaluate_calls(&rows, false);
        }
        if rows.len() == BLOCK {
            self.prefetch(rows.end);
        }
        let kernel = self.kernel;
        let Workspace {
            engine,
            buffers,
            slots,
            uniforms,
            has_extreme_uniform,
            extended,
            ..
        } = self.space.borrow_mut();
        let len = rows.len();
        let padded = len.next_multiple_of(LANES);
        let input = |k: usize| self.inputs[k].on(&rows, &buffers[k]);

        let mut total = 0.0;
        match engine {
            Engine::Native(frame) => {
                let code = kernel
                    .code
                    .as_ref()
                    .expect("the workspace is this kernel's");
                total = code.run(frame, uniforms, input, outputs, at, padded);
            }
            Engine::Interpreted(interpreter) => {
                let results = interpreter.run(&kernel.per_row, uniforms, input, padded);
                for (output, result) in outputs.iter_mut().zip(results) {
                    output.as_mut()[at..at + padded].copy_from_slice(&result[..padded]);
                    total += routines::sum(&result[..padded]);
                }
            }
        }

        let all_extreme = kernel.extremes.in_constants || *has_extreme_uniform;
        if all_extreme || gathered_extreme || !self.staged.is_extreme.is_empty() {
            let gathered = kernel.shape.columns..kernel.shape.inputs();
            for row in 0..len {
                let on_row = |k: usize| input(k)[row];
                let in_data = self.staged.is_extreme.get(rows.start + row) == Some(&true);
                let in_coefficients = gathered
                    .clone()
                    .any(|k| is_beyond(on_row(k), kernel.extremes.bound));
                if all_extreme || in_data || in_coefficients {
                    let results = kernel.extremes.compute(slots, on_row, extended);
                    for (output, result) in outputs.iter_mut().zip(results) {
                        output.as_mut()[at + row] = result;
                        total += result;
                    }
                }
            }
        }

        // Testing each number, and not their total, makes a kernel about a fifth slower.
        if !total.is_finite() {
            self.repair(&rows, outputs, at);
        }
    }

    fn repair(&mut self, rows: &Range<usize>, outputs: &mut [impl AsMut<[f64]>], at: usize) {
        self.evaluate_calls(rows, true);
        let space = self.space.borrow_mut();
        let input = |k: usize| self.inputs[k].on(rows, &space.buffers[k]);
        let results = Results {
            outputs,
            at,
            len: rows.len(),
            order: self.order,
        };
        let own = &mut space.fallback_workspace;
        self.kernel
            .fallback
            .repair(own, &space.slots, input, results);
    }

    /// Fills the inputs of the calls that the fast program needs, or of those that only the fallback
    /// does. Tells whether a value is extreme.
    fn evaluate_calls(&mut self, rows: &Range<usize>, for_fallback: bool) -> bool {
        let kernel = self.kernel;
        let space = self.space.borrow_mut();
        let first = kernel.shape.inputs() - kernel.calls.len();
        let mut found_extreme = false;
        for (k, (call, own)) in kernel.calls.iter().zip(&mut space.calls).enumerate() {
            if call.0.is_for_fallback != for_fallback {
                continue;
            }
            let input = |k: usize| self.inputs[k].on(rows, &space.buffers[k]);
            let values = own.evaluate(call, &space.slots, input, rows.len());
            found_extreme |= extremes::any(values, kernel.extremes.bound);
            space.buffers[first + k].copy_padded(values, values[values.len() - 1]);
        }
        found_extreme
    }

    fn prefetch(&self, start: usize) {
        for input in &self.inputs {
            if let Input::Data(column) = input {
                prefetch_block(column, start);
            }
        }
    }

    /// Gathers each row's coefficients, and pads a last block. Tells whether a coefficient is extreme.
    fn fill_buffers(&mut self, parameters: &[f64], rows: &Range<usize>) -> bool {
        let len = rows.len();
        let padded = len.next_multiple_of(LANES);
        let mut found_extreme = false;
        // Padding repeats the last row, so that it is finite whenever the real rows are.
        for (input, buffer) in self.inputs.iter().zip(&mut self.space.borrow_mut().buffers) {
            match input {
                Input::Call => {}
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
                    found_extreme |= extremes::any(&buffer[..padded], self.kernel.extremes.bound);
                }
            }
        }
        found_extreme
    }

    fn set_parameters(&mut self, parameters: &[f64]) {
        let space = self.space.borrow_mut();
        let mut changed = false;
        for &SharedSlot { slot, position } in &self.shared {
            let value = parameters.get(position).copied().unwrap_or(0.0);
            changed |= space.slots[slot].to_bits() != value.to_bits();
            space.slots[slot] = value;
        }
        if changed {
            space.fill_uniforms(self.kernel);
        }
    }
}

/// One thread's working space for one call. It runs a kernel of its own, for the call's bodies.
struct CallWorkspace {
    interpreter: Interpreter,
    uniforms: Vec<f64>,
    bounds: Body,
    /// The operands of the last block, with each run of equal rows kept once, and their results.
    operands: Vec<Column>,
    distinct: usize,
    results: Column,
    values: Column,
    of_bodies: Workspace,
    computed: Vec<Column>,
    bodies: Vec<Column>,
}

impl CallWorkspace {
    fn new((call, kernel): &(SeparateCall, Kernel)) -> CallWorkspace {
        CallWorkspace {
            interpreter: Interpreter::new(&call.operands),
            uniforms: vec![0.0; call.operands.uniforms.len()],
            bounds: call.bounds.clone(),
            operands: Column::zeros(call.operands.outputs),
            distinct: 0,
            results: Column::ZERO,
            values: Column::ZERO,
            of_bodies: Workspace::new(kernel),
            computed: Column::zeros(kernel.outputs()),
            bodies: Column::zeros(kernel.entries().len()),
        }
    }

    /// The call's value on each of `len` rows. Equal neighbours are computed once, and a block that
    /// equals the last one not at all, so a call of parameters alone costs one evaluation.
    fn evaluate<'a>(
        &mut self,
        (call, kernel): &(SeparateCall, Kernel),
        slots: &[f64],
        input: impl Fn(usize) -> &'a [f64],
        len: usize,
    ) -> &[f64] {
        call.operands.fill_uniforms(slots, &mut self.uniforms);
        let padded = len.next_multiple_of(LANES);
        let operands = self
            .interpreter
            .run(&call.operands, &self.uniforms, input, padded);
        let mut is_new = [false; BLOCK];
        is_new[0] = true;
        for operand in operands {
            for (is_new, pair) in is_new[1..].iter_mut().zip(operand[..len].windows(2)) {
                *is_new |= pair[0].to_bits() != pair[1].to_bits();
            }
        }
        let distinct = is_new.iter().filter(|&&is_new| is_new).count();
        let mut has_changed = std::mem::replace(&mut self.distinct, distinct) != distinct;
        for (kept, operand) in self.operands.iter_mut().zip(operands) {
            let new = (0..len).filter(|&row| is_new[row]).map(|row| operand[row]);
            for (kept, value) in kept.iter_mut().zip(new) {
                has_changed |= std::mem::replace(kept, value).to_bits() != value.to_bits();
            }
        }
        if has_changed {
            let mut evaluator = CompiledBodies {
                kernel,
                space: &mut self.of_bodies,
                computed: &mut self.computed,
                bodies: &mut self.bodies,
            };
            let mut block = Block::new(
                call.call.operation,
                &self.operands,
                distinct,
                &mut self.bounds,
                &mut evaluator,
            );
            call.call
                .rule()
                .evaluate(&mut block, &mut self.results[..distinct]);
        }
        let mut seen = 0;
        for (value, is_new) in self.values[..len].iter_mut().zip(is_new) {
            seen += usize::from(is_new);
            *value = self.results[seen - 1];
        }
        &self.values[..len]
    }
}

/// Evaluates a call's bodies by their kernel.
struct CompiledBodies<'a> {
    kernel: &'a Kernel,
    space: &'a mut Workspace,
    computed: &'a mut [Column],
    bodies: &'a mut [Column],
}

impl BodyEvaluator for CompiledBodies<'_> {
    fn evaluate(&mut self, variable: &Column, arguments: &[Column], points: usize) -> &[Column] {
        let columns = std::iter::once(variable).chain(arguments);
        let bindings = columns.map(|column| Binding::Column(&column[..]));
        let staged = Staged::default();
        let mut runner = Runner::new(self.kernel, &[], &staged, bindings, &mut *self.space);
        runner.run(&[], 0..points, self.computed, 0);
        if self.computed.len() == self.bodies.len() {
            return self.computed;
        }
        for (body, (_, source)) in self.bodies.iter_mut().zip(self.kernel.entries()) {
            match *source {
                Source::Constant(value) => body.fill(value),
                Source::Output(output) => body.clone_from(&self.computed[output]),
                Source::Column(_) => unreachable!("a body's inputs are all slots"),
            }
        }
        self.bodies
    }
}
