//! A compiled set of expressions. It is immutable, and serves any table and any number of threads.

use crate::interpret::Interpreter;
use crate::limits::Limits;
use crate::lower::{Arithmetic, Lowered};
use crate::native::{self, Code};
use crate::program::Program;
use breg_math::{BLOCK, Column, LANES};
use breg_symbolic::{Derivatives, Entry, Graph, Id, Op};

/// Longer programs are interpreted: compiling them would take longer than most fits.
const MAX_NATIVE_STEPS: usize = 20_000;

/// The inputs that expressions may mention.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    pub columns: usize,
    pub slots: usize,
    /// The parameter slots whose value differs from row to row, as `b[col]` does.
    pub per_row: Vec<usize>,
}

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
pub struct Staged(pub(crate) Vec<Vec<f64>>);

pub struct Kernel {
    pub(crate) shape: Shape,
    pub(crate) per_row: Program,
    pub(crate) code: Option<Code>,
    pub(crate) limits: Limits,
    per_table: Program,
    entries: Vec<(Entry, Source)>,
}

impl Kernel {
    /// Compiles `simplified`. Where that gives no finite number, the same entry of `written` has the last word.
    pub fn compile(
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
        let (mut entries, mut computed, mut roots) = (Vec::new(), Vec::new(), Vec::new());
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

        let data_only = |id: Id| !lowered.uses(id).parameters;
        let mut staged = lowered.graph.reachable_through(&roots, |id| !data_only(id));
        staged.retain(|&id| data_only(id) && !lowered.graph[id].operands().is_empty());
        let per_table = Program::new(&lowered, &staged, shape.columns, &[]);
        let per_row = Program::new(
            &lowered,
            &roots,
            shape.columns + shape.per_row.len(),
            &staged,
        );
        let native = backend == Backend::Native && per_row.steps.len() <= MAX_NATIVE_STEPS;
        let code = native.then(|| Code::compile(&per_row).ok()).flatten();
        let limits = Limits::new(graph, written, computed, &shape);
        Kernel {
            shape,
            per_row,
            code,
            limits,
            per_table,
            entries,
        }
    }

    /// The entries that are not zero, in the order of [`Derivatives`].
    pub fn entries(&self) -> &[(Entry, Source)] {
        &self.entries
    }

    /// How many parameter slots it takes.
    pub fn slots(&self) -> usize {
        self.shape.slots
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

    pub fn stage(&self, columns: &[&[f64]], rows: usize) -> Staged {
        let program = &self.per_table;
        if program.outputs == 0 {
            return Staged::default();
        }
        let mut staged: Vec<Vec<f64>> = (0..program.outputs)
            .map(|_| Vec::with_capacity(rows))
            .collect();
        let (mut interpreter, mut inputs) =
            (Interpreter::new(program), Column::zeros(columns.len()));
        let mut uniforms = vec![0.0; program.uniforms.len()];
        program.fill_uniforms(&[], &mut uniforms);
        for start in (0..rows).step_by(BLOCK) {
            let len = BLOCK.min(rows - start);
            for (input, column) in inputs.iter_mut().zip(columns) {
                input.copy_padded(&column[start..start + len], 1.0);
            }
            let outputs = interpreter.run(
                program,
                &uniforms,
                |k| &inputs[k][..],
                len.next_multiple_of(LANES),
            );
            for (column, output) in staged.iter_mut().zip(outputs) {
                column.extend_from_slice(&output[..len]);
            }
        }
        Staged(staged)
    }
}
