//! The kernels of a density, and one thread's use of them.

use super::precise::Interpreter;
use super::rewrite::with_slots;
use super::rounding::is_tolerable;
use super::slots::{self, COMPLEMENTS, KNOWN, RESPONSE, SLOTS};
use crate::Diagnostic;
use crate::compile::compiled::too_many_operations;
use breg_families::{Arguments, DensityEvaluator, Domain, LogDensities, Point, Responses};
use breg_jit::{Backend, Binding, Kernel, Runner, Shape, Source, Staged, Workspace};
use breg_likelihood::{pair, triple};
use breg_math::{Column, LANES};
use breg_symbolic::{Depth, Derivatives, Entry, Graph, Id, TooLarge};
use std::sync::{Arc, OnceLock};

// The kernels compute two expressions, at these indices.
const LOG_DENSITY: usize = 0;
const STATUS: usize = 1;

/// The status of a row whose log-density is valid. A status other than this or `NEEDS_MORE_DIGITS`
/// makes the row undefined.
pub(super) const IN_RANGE: f64 = 1.0;
/// The status of a row that must be computed again in double-double arithmetic.
pub(super) const NEEDS_MORE_DIGITS: f64 = 2.0;

/// A log-density's derivatives, in terms of the slots.
struct Program {
    graph: Graph,
    simplified: Derivatives,
    written: Derivatives,
}

/// A program with its machine code.
struct Compiled {
    program: Arc<Program>,
    kernel: Kernel,
    /// Whether the kernel reads each slot from a column. Most families use few of the slots.
    is_per_row: [bool; SLOTS],
}

/// The kernels of one log-density, each of which is compiled on first use.
pub(super) struct Kernels {
    /// The graph of the log-density and of its status.
    graph: Graph,
    roots: [Id; 2],
    domains: Vec<Domain>,
    program: Arc<Program>,
    /// The kernel in which every slot differs by row.
    on_rows: OnceLock<Compiled>,
    /// The kernel for quadrature nodes, in which only the response's slots differ by row.
    on_nodes: OnceLock<Compiled>,
    /// The kernel on rows with third derivatives too, or `None` if those are too large.
    with_thirds: OnceLock<Option<Compiled>>,
}

impl Kernels {
    pub fn new(graph: Graph, roots: [Id; 2], domains: Vec<Domain>) -> Result<Kernels, Diagnostic> {
        let program = Program::new(graph.clone(), &roots, &domains, &Depth::Second);
        Ok(Kernels {
            program: Arc::new(program.map_err(too_many_operations)?),
            graph,
            roots,
            domains,
            on_rows: OnceLock::new(),
            on_nodes: OnceLock::new(),
            with_thirds: OnceLock::new(),
        })
    }

    fn with_thirds(&self) -> Option<&Compiled> {
        let compile = || {
            let depth = Depth::Third(0..self.domains.len());
            let program = Program::new(self.graph.clone(), &self.roots, &self.domains, &depth);
            Some(Arc::new(program.ok()?).compile(0))
        };
        self.with_thirds.get_or_init(compile).as_ref()
    }
}

impl Program {
    fn new(
        mut graph: Graph,
        roots: &[Id],
        domains: &[Domain],
        depth: &Depth,
    ) -> Result<Program, TooLarge> {
        let written = Derivatives::to_depth(&mut graph, roots, depth)?;
        let (simplified, _) = Derivatives::simplified_to_depth(&mut graph, roots, depth)?;
        let mut of_slots = Graph::default();
        Ok(Program {
            simplified: with_slots(&graph, &simplified, domains, &mut of_slots),
            written: with_slots(&graph, &written, domains, &mut of_slots),
            graph: of_slots,
        })
    }

    /// Compiles a kernel in which the slots from `first_per_row` on differ by row.
    fn compile(self: &Arc<Self>, first_per_row: usize) -> Compiled {
        let mut per_row = self
            .graph
            .parameters_in(&[self.simplified.roots(), self.written.roots()].concat());
        per_row.retain(|&slot| slot >= first_per_row);
        let shape = Shape {
            columns: 0,
            slots: SLOTS,
            per_row: per_row.clone(),
        };
        Compiled {
            is_per_row: std::array::from_fn(|slot| per_row.contains(&slot)),
            program: self.clone(),
            kernel: Kernel::compile(
                &self.graph,
                &self.simplified,
                &self.written,
                shape,
                Backend::Native,
            ),
        }
    }
}

/// The column that takes the log-density or one of its derivatives.
fn column_for<'c>(
    entry: Entry,
    out: &'c mut LogDensities,
    thirds: &'c mut [Column],
) -> Option<&'c mut Column> {
    (entry.of() == LOG_DENSITY).then(|| match entry {
        Entry::Value { .. } => &mut out.value,
        Entry::Gradient { r, .. } => &mut out.scores[r],
        Entry::Hessian { r, s, .. } => &mut out.hessian[pair(r, s)],
        Entry::Third { r, s, t, .. } => &mut thirds[triple(r, s, t)],
    })
}

/// One thread's working space for one kernel.
struct KernelWorkspace {
    workspace: Workspace,
    outputs: Vec<Column>,
    /// The double-double interpreter, which is made when a row first needs more digits.
    interpreter: Option<Interpreter>,
}

impl KernelWorkspace {
    fn new(compiled: &Compiled) -> KernelWorkspace {
        KernelWorkspace {
            workspace: Workspace::new(&compiled.kernel),
            outputs: Column::zeros(compiled.kernel.outputs()),
            interpreter: None,
        }
    }

    /// Evaluates the log-density and its derivatives at `responses`. `shared` holds the first
    /// slots, which are the same for all rows, and `columns` holds the rest up to the response's.
    fn run<'a>(
        &mut self,
        compiled: &'a Compiled,
        shared: &[f64],
        columns: &[&'a Column],
        responses: &Responses<'a>,
        out: &mut LogDensities,
        thirds: &mut [Column],
    ) {
        let Compiled {
            program,
            kernel,
            is_per_row,
        } = compiled;
        let len = responses.count.next_multiple_of(LANES);
        let of_response = [responses.values, responses.logs, responses.log_complements];
        let per_row = || columns.iter().chain(&of_response);
        let binding = |(column, slot): (&&'a Column, usize)| match is_per_row[slot] {
            true => Binding::Column(&column[..]),
            false => Binding::Shared(slot),
        };
        let bindings = (0..shared.len())
            .map(Binding::Shared)
            .chain(per_row().zip(shared.len()..).map(binding));
        let staged = Staged::default();
        let mut runner = Runner::new(kernel, &[], &staged, bindings, &mut self.workspace);
        runner.run(shared, 0..len, &mut self.outputs, 0);

        let Source::Output(status) = self.copy_results(kernel, len, out, thirds) else {
            return;
        };
        for (row, &status) in self.outputs[status][..len].iter().enumerate() {
            if status == NEEDS_MORE_DIGITS {
                let on_row = per_row().map(|column| column[row]);
                let mut values = shared.iter().copied().chain(on_row);
                let slots = std::array::from_fn(|_| values.next().unwrap_or(0.0));
                let interpreter = self.interpreter.get_or_insert_with(|| {
                    Interpreter::new(&program.graph, &program.written.roots())
                });
                interpreter.run(&slots);
                copy_row(interpreter, &program.written, row, out, thirds);
            } else if status != IN_RANGE {
                out.value[row] = f64::NAN;
            }
        }
    }

    /// Copies the kernel's results to `out` and `thirds`, and returns where the status is.
    /// Derivatives that are always zero are not written.
    fn copy_results(
        &self,
        kernel: &Kernel,
        len: usize,
        out: &mut LogDensities,
        thirds: &mut [Column],
    ) -> Source {
        let mut status = Source::Constant(IN_RANGE);
        for &(entry, source) in kernel.entries() {
            if entry == (Entry::Value { of: STATUS }) {
                status = source;
            }
            let Some(target) = column_for(entry, out, thirds) else {
                continue;
            };
            match source {
                Source::Constant(value) => target[..len].fill(value),
                Source::Output(output) => {
                    target[..len].copy_from_slice(&self.outputs[output][..len])
                }
                Source::Column(_) => unreachable!("a density's inputs are all slots"),
            }
        }
        status
    }
}

/// Overwrites one row with what the `interpreter` has just found.
fn copy_row(
    interpreter: &Interpreter,
    derivatives: &Derivatives,
    row: usize,
    out: &mut LogDensities,
    thirds: &mut [Column],
) {
    for &(entry, id) in derivatives.entries() {
        let found = interpreter.value(id);
        let Some(column) = column_for(entry, out, thirds) else {
            continue;
        };
        match entry {
            Entry::Value { .. } if !is_tolerable(found.value(), found.error) => {
                column[row] = f64::NAN
            }
            // The kernel takes limits, such as 0 × ∞, which the interpreter does not.
            _ if found.value().is_nan() => {}
            _ => column[row] = found.value(),
        }
    }
}

/// Evaluates one log-density on one thread.
pub(super) struct Evaluator {
    kernels: Arc<Kernels>,
    for_rows: Option<KernelWorkspace>,
    for_nodes: Option<KernelWorkspace>,
    for_thirds: Option<KernelWorkspace>,
}

impl Evaluator {
    pub fn new(kernels: Arc<Kernels>) -> Evaluator {
        Evaluator {
            kernels,
            for_rows: None,
            for_nodes: None,
            for_thirds: None,
        }
    }
}

/// The columns of the slots that come before the response's.
fn columns<'a>(arguments: &Arguments<'a>) -> [&'a Column; RESPONSE] {
    std::array::from_fn(|slot| match slot {
        ..COMPLEMENTS => arguments.values[slot],
        COMPLEMENTS..KNOWN => arguments.complements[slot - COMPLEMENTS],
        _ => arguments.known.get(slot - KNOWN).unwrap_or(&Column::ZERO),
    })
}

impl DensityEvaluator for Evaluator {
    fn on_rows(&mut self, responses: &Responses, arguments: &Arguments, out: &mut LogDensities) {
        let Kernels {
            on_rows, program, ..
        } = &*self.kernels;
        let kernel = on_rows.get_or_init(|| program.compile(0));
        let workspace = self
            .for_rows
            .get_or_insert_with(|| KernelWorkspace::new(kernel));
        workspace.run(kernel, &[], &columns(arguments), responses, out, &mut []);
    }

    fn thirds_on_rows(
        &mut self,
        responses: &Responses,
        arguments: &Arguments,
        out: &mut LogDensities,
        thirds: &mut [Column],
    ) -> bool {
        let Some(kernel) = self.kernels.with_thirds() else {
            return false;
        };
        thirds.fill(Column::ZERO);
        let workspace = self
            .for_thirds
            .get_or_insert_with(|| KernelWorkspace::new(kernel));
        workspace.run(kernel, &[], &columns(arguments), responses, out, thirds);
        true
    }

    fn on_nodes(&mut self, responses: &Responses, at: &Point, out: &mut LogDensities) {
        let Kernels {
            on_nodes, program, ..
        } = &*self.kernels;
        let kernel = on_nodes.get_or_init(|| program.compile(RESPONSE));
        let workspace = self
            .for_nodes
            .get_or_insert_with(|| KernelWorkspace::new(kernel));
        workspace.run(kernel, &slots::of_point(at), &[], responses, out, &mut []);
    }
}
