//! A compiled set of expressions. It is immutable, and serves any table and any number of threads.

use crate::calls::{SeparateCall, Separated};
use crate::extremes::{self, Extremes};
use crate::fallback::Fallback;
use crate::interpret::Interpreter;
use crate::lower::{Arithmetic, Lowered};
use crate::native::{self, Code};
use crate::program::Program;
use crate::shape::Shape;
use breg_math::{BLOCK, Column, LANES};
use breg_symbolic::{Derivatives, Entry, Graph, Id, MODERATE, Op, is_beyond};

/// Longer programs are interpreted: compiling them would take longer than most fits.
const MAX_NATIVE_STEPS: usize = 20_000;

/// How a kernel's program is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    /// Machine code where the system allows it, and the interpreter elsewhere.
    Native,
    Interpreter,
}

/// Where an entry's numbers are found. Only the last kind costs anything per row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Constant(f64),
    Column(usize),
    Output(usize),
}

/// What depends on the data alone, computed once for one table.
#[derive(Debug, Default)]
pub struct Staged {
    pub(crate) columns: Vec<Vec<f64>>,
    /// Whether each row holds an extreme number. It is empty if none does.
    pub(crate) is_extreme: Vec<bool>,
}

/// Expressions and their derivatives, compiled to run over blocks of rows.
pub struct Kernel {
    pub(crate) shape: Shape,
    /// The program that runs on every row in every call.
    pub(crate) per_row: Program,
    /// The machine code of `per_row`, or `None` if that is interpreted.
    pub(crate) code: Option<Code>,
    pub(crate) fallback: Fallback,
    pub(crate) extremes: Extremes,
    /// The program that runs once for a table. Its outputs are the staged columns, and then the
    /// other factors that are checked for extremes.
    per_table: Program,
    entries: Vec<(Entry, Source)>,
    /// The calls, each with the kernel of its bodies. Their values are the last slots of `shape`.
    pub(crate) calls: Vec<(SeparateCall, Kernel)>,
}

impl Kernel {
    /// Compiles `simplified`. Where that gives a number that is not finite, the kernel falls back
    /// on the same entry of `written`, the unsimplified form.
    pub fn compile(
        graph: &Graph,
        simplified: &Derivatives,
        written: &Derivatives,
        shape: Shape,
        backend: Backend,
    ) -> Kernel {
        let Some(parts) = Separated::new(graph, simplified, written, &shape) else {
            return Kernel::without_calls(graph, simplified, written, shape, backend);
        };
        let graph = &parts.graph;
        let with_kernel = |call: SeparateCall| {
            let backend = if call.is_for_fallback || call.call.bodies.is_empty() {
                Backend::Interpreter
            } else {
                backend
            };
            let kernel = Kernel::compile(
                graph,
                &call.bodies,
                &call.bodies,
                call.body_shape(),
                backend,
            );
            (call, kernel)
        };
        Kernel {
            calls: parts.calls.into_iter().map(with_kernel).collect(),
            ..Kernel::without_calls(
                graph,
                &parts.simplified,
                &parts.written,
                parts.shape,
                backend,
            )
        }
    }

    fn without_calls(
        graph: &Graph,
        simplified: &Derivatives,
        written: &Derivatives,
        shape: Shape,
        backend: Backend,
    ) -> Kernel {
        let lowered = Lowered::new(
            graph,
            &simplified.roots(),
            &simplified.values(),
            &shape,
            Arithmetic::Fast,
        );
        let mut entries = Vec::new();
        let mut computed = Vec::new();
        let mut roots = Vec::new();
        for (&(entry, _), &root) in simplified.entries().iter().zip(&lowered.roots) {
            let source = match lowered.graph[root].op {
                Op::Constant(bits) => Source::Constant(f64::from_bits(bits)),
                Op::Column(index) if index < shape.columns => Source::Column(index),
                _ => {
                    computed.push(entry);
                    roots.push(root);
                    Source::Output(roots.len() - 1)
                }
            };
            entries.push((entry, source));
        }

        let is_staged = |id: Id| lowered.is_data_only(id) && !lowered.is_leaf(id);
        let mut staged = lowered.graph.reachable_through(&roots, |id| !is_staged(id));
        staged.retain(|&id| is_staged(id));
        let factors = extremes::factors(&lowered.graph, &roots);
        let mut table_roots = staged.clone();
        let is_other_factor = |id: &&Id| is_staged(**id) && staged.binary_search(id).is_err();
        table_roots.extend(factors.iter().filter(is_other_factor));
        let per_table = Program::new(&lowered, &table_roots, shape.columns, &[]);
        let per_row = Program::new(&lowered, &roots, shape.inputs(), &staged);

        let native = backend == Backend::Native && per_row.steps.len() <= MAX_NATIVE_STEPS;
        let code = native.then(|| Code::compile(&per_row).ok()).flatten();
        let fallback = Fallback::new(graph, written, &computed, &shape);
        let constants = factors
            .iter()
            .filter_map(|&id| lowered.graph.as_constant(id));
        let extremes = Extremes::new(graph, simplified, &computed, &shape, constants);
        Kernel {
            shape,
            per_row,
            code,
            fallback,
            extremes,
            per_table,
            entries,
            calls: Vec::new(),
        }
    }

    /// The entries that are not zero, in the order of [`Derivatives`].
    pub fn entries(&self) -> &[(Entry, Source)] {
        &self.entries
    }

    /// How many parameter slots it takes.
    pub fn slots(&self) -> usize {
        self.shape.slots - self.calls.len()
    }

    /// How many entries are [`Source::Output`].
    pub fn outputs(&self) -> usize {
        self.per_row.outputs
    }

    pub fn operations_per_row(&self) -> usize {
        self.per_row.steps.len()
    }

    pub fn backend(&self) -> Backend {
        if self.code.is_some() {
            Backend::Native
        } else {
            Backend::Interpreter
        }
    }

    /// The per-row program in Cranelift's intermediate language.
    pub fn listing(&self) -> Result<String, String> {
        native::listing(&self.per_row)
    }

    /// Computes what depends on the data alone, and marks the rows that hold extreme numbers.
    pub fn stage(&self, columns: &[&[f64]], rows: usize) -> Staged {
        let count = self.per_row.inputs - self.shape.inputs();
        let mut staged = Staged {
            columns: (0..count).map(|_| Vec::with_capacity(rows)).collect(),
            is_extreme: Vec::new(),
        };
        for column in columns {
            staged.note_extremes(&column[..rows], self.extremes.bound, 0, rows);
        }
        let program = &self.per_table;
        if program.outputs == 0 {
            return staged;
        }

        let mut interpreter = Interpreter::new(program);
        let mut inputs = Column::zeros(columns.len());
        let mut uniforms = vec![0.0; program.uniforms.len()];
        program.fill_uniforms(&[], &mut uniforms);
        for start in (0..rows).step_by(BLOCK) {
            let len = BLOCK.min(rows - start);
            for (input, column) in inputs.iter_mut().zip(columns) {
                input.copy_padded(&column[start..start + len], 1.0);
            }
            let padded = len.next_multiple_of(LANES);
            let outputs = interpreter.run(program, &uniforms, |k| &inputs[k][..], padded);
            for (column, output) in staged.columns.iter_mut().zip(outputs) {
                column.extend_from_slice(&output[..len]);
            }
            for output in outputs {
                staged.note_extremes(&output[..len], MODERATE, start, rows);
            }
        }
        staged
    }
}

impl Staged {
    /// Marks the `values` that are beyond `bound`. They begin at row `start` of a table of `rows`.
    fn note_extremes(&mut self, values: &[f64], bound: f64, start: usize, rows: usize) {
        if extremes::any(values, bound) {
            self.is_extreme.resize(rows, false);
            for (mark, &value) in self.is_extreme[start..].iter_mut().zip(values) {
                *mark |= is_beyond(value, bound);
            }
        }
    }
}
