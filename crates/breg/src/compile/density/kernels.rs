//! The kernels of a density, and one thread's use of them.

use super::rewrite::with_slots;
use super::slots::{self, COMPLEMENTS, KNOWN, RESPONSE, SLOTS};
use crate::Diagnostic;
use crate::compile::compiled::too_many_operations;
use breg_jit::{Backend, Binding, Kernel, Runner, Shape, Source, Staged, Workspace};
use breg_math::{Column, LANES};
use breg_stats::family::{Arguments, DensityEvaluator, LogDensities, Responses};
use breg_stats::{Domain, Point, pair, triple};
use breg_symbolic::{Depth, Derivatives, Entry, Graph, Id, TooLarge};
use std::sync::{Arc, OnceLock};

// The kernels' expressions.
const LOG_DENSITY: usize = 0;
const IS_IN_RANGE: usize = 1;

/// A log-density's derivatives, in terms of the slots.
struct Program {
    graph: Graph,
    simplified: Derivatives,
    written: Derivatives,
}

pub(super) struct Kernels {
    /// The log-density, and the test that its parameters are in range.
    graph: Graph,
    roots: [Id; 2],
    domains: Vec<Domain>,
    program: Program,
    /// Every slot differs by row.
    on_rows: OnceLock<Kernel>,
    /// Only the response's slots do.
    on_nodes: OnceLock<Kernel>,
    /// On rows, with third derivatives, unless those are too large.
    with_thirds: OnceLock<Option<Kernel>>,
}

impl Kernels {
    pub fn new(graph: Graph, roots: [Id; 2], domains: Vec<Domain>) -> Result<Kernels, Diagnostic> {
        let program = Program::new(graph.clone(), &roots, &domains, &Depth::Second);
        Ok(Kernels {
            program: program.map_err(too_many_operations)?,
            graph,
            roots,
            domains,
            on_rows: OnceLock::new(),
            on_nodes: OnceLock::new(),
            with_thirds: OnceLock::new(),
        })
    }

    fn with_thirds(&self) -> Option<&Kernel> {
        let compile = || {
            let depth = Depth::Third(0..self.domains.len());
            let program = Program::new(self.graph.clone(), &self.roots, &self.domains, &depth);
            Some(program.ok()?.compile(0))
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

    fn compile(&self, first_per_row: usize) -> Kernel {
        let shape = Shape {
            columns: 0,
            slots: SLOTS,
            per_row: (first_per_row..SLOTS).collect(),
        };
        Kernel::compile(
            &self.graph,
            &self.simplified,
            &self.written,
            shape,
            Backend::Native,
        )
    }
}

/// One thread's room for one kernel.
struct Room {
    workspace: Workspace,
    outputs: Vec<Column>,
}

impl Room {
    fn new(kernel: &Kernel) -> Room {
        Room {
            workspace: Workspace::new(kernel),
            outputs: Column::zeros(kernel.outputs()),
        }
    }

    /// `shared` holds the first slots, and `columns` those from there to the response's.
    fn run<'a>(
        &mut self,
        kernel: &'a Kernel,
        shared: &[f64],
        columns: &[&'a Column],
        responses: &Responses<'a>,
        out: &mut LogDensities,
        thirds: &mut [Column],
    ) {
        let len = responses.count.next_multiple_of(LANES);
        let of_response = [responses.values, responses.logs, responses.log_complements];
        let per_row = columns
            .iter()
            .chain(&of_response)
            .map(|column| Binding::Column(&column[..]));
        let bindings = (0..shared.len()).map(Binding::Shared).chain(per_row);
        let staged = Staged::default();
        let mut runner = Runner::new(kernel, &[], &staged, bindings, &mut self.workspace);
        runner.run(shared, 0..len, &mut self.outputs, 0);
        self.deliver(kernel, len, out, thirds);
    }

    /// Leaves the derivatives that are always zero as they are.
    fn deliver(&self, kernel: &Kernel, len: usize, out: &mut LogDensities, thirds: &mut [Column]) {
        let mut in_range = Source::Constant(1.0);
        for &(entry, source) in kernel.entries() {
            let target = match entry {
                Entry::Value { of: LOG_DENSITY } => &mut out.value,
                Entry::Gradient { of: LOG_DENSITY, r } => &mut out.scores[r],
                Entry::Hessian {
                    of: LOG_DENSITY,
                    r,
                    s,
                } => &mut out.bends[pair(r, s)],
                Entry::Third {
                    of: LOG_DENSITY,
                    r,
                    s,
                    t,
                } => &mut thirds[triple(r, s, t)],
                Entry::Value { of: IS_IN_RANGE } => {
                    in_range = source;
                    continue;
                }
                _ => continue,
            };
            match source {
                Source::Constant(value) => target[..len].fill(value),
                Source::Output(output) => {
                    target[..len].copy_from_slice(&self.outputs[output][..len])
                }
                Source::Column(_) => unreachable!("a density's inputs are all slots"),
            }
        }
        if let Source::Output(output) = in_range {
            for (value, &holds) in out.value[..len].iter_mut().zip(&self.outputs[output][..]) {
                *value = if holds == 1.0 { *value } else { f64::NAN };
            }
        }
    }
}

pub(super) struct Evaluator {
    kernels: Arc<Kernels>,
    for_rows: Option<Room>,
    for_nodes: Option<Room>,
    for_thirds: Option<Room>,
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

/// The slots before the response's.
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
        let room = self.for_rows.get_or_insert_with(|| Room::new(kernel));
        room.run(kernel, &[], &columns(arguments), responses, out, &mut []);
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
        let room = self.for_thirds.get_or_insert_with(|| Room::new(kernel));
        room.run(kernel, &[], &columns(arguments), responses, out, thirds);
        true
    }

    fn on_nodes(&mut self, responses: &Responses, at: &Point, out: &mut LogDensities) {
        let Kernels {
            on_nodes, program, ..
        } = &*self.kernels;
        let kernel = on_nodes.get_or_init(|| program.compile(RESPONSE));
        let room = self.for_nodes.get_or_insert_with(|| Room::new(kernel));
        room.run(kernel, &slots::of_point(at), &[], responses, out, &mut []);
    }
}
