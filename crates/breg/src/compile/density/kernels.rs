//! The two kernels of a density, and one thread's use of them.

use super::slots::{self, COMPLEMENTS, KNOWN, RESPONSE, SLOTS};
use breg_jit::{Backend, Binding, Kernel, Runner, Shape, Source, Staged, Workspace};
use breg_math::{Column, LANES};
use breg_stats::family::{Arguments, DensityEvaluator, LogDensities, Responses};
use breg_stats::{Point, pair};
use breg_symbolic::{Derivatives, Entry, Graph};
use std::sync::{Arc, OnceLock};

// The kernels' expressions.
const LOG_DENSITY: usize = 0;
const IS_IN_RANGE: usize = 1;

pub(super) struct Kernels {
    graph: Graph,
    simplified: Derivatives,
    written: Derivatives,
    /// Every slot differs by row.
    on_rows: OnceLock<Kernel>,
    /// Only the response's slots do.
    on_nodes: OnceLock<Kernel>,
}

impl Kernels {
    /// The expressions are the log-density and the test that its parameters are in range.
    pub fn new(graph: Graph, simplified: Derivatives, written: Derivatives) -> Kernels {
        Kernels {
            graph,
            simplified,
            written,
            on_rows: OnceLock::new(),
            on_nodes: OnceLock::new(),
        }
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
        self.deliver(kernel, len, out);
    }

    /// Leaves the derivatives that are always zero as they are.
    fn deliver(&self, kernel: &Kernel, len: usize, out: &mut LogDensities) {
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
}

impl Evaluator {
    pub fn new(kernels: Arc<Kernels>) -> Evaluator {
        Evaluator {
            kernels,
            for_rows: None,
            for_nodes: None,
        }
    }
}

impl DensityEvaluator for Evaluator {
    fn on_rows(&mut self, responses: &Responses, arguments: &Arguments, out: &mut LogDensities) {
        let kernel = self.kernels.on_rows.get_or_init(|| self.kernels.compile(0));
        let columns: [&Column; RESPONSE] = std::array::from_fn(|slot| match slot {
            ..COMPLEMENTS => arguments.values[slot],
            COMPLEMENTS..KNOWN => arguments.complements[slot - COMPLEMENTS],
            _ => arguments.known.get(slot - KNOWN).unwrap_or(&Column::ZERO),
        });
        let room = self.for_rows.get_or_insert_with(|| Room::new(kernel));
        room.run(kernel, &[], &columns, responses, out);
    }

    fn on_nodes(&mut self, responses: &Responses, at: &Point, out: &mut LogDensities) {
        let kernel = self
            .kernels
            .on_nodes
            .get_or_init(|| self.kernels.compile(RESPONSE));
        let room = self.for_nodes.get_or_insert_with(|| Room::new(kernel));
        room.run(kernel, &slots::of_point(at), &[], responses, out);
    }
}
