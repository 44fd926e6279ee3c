//! Expressions with their derivatives and their kernel.

use super::symbols::{Extract, Symbols};
use crate::Diagnostic;
use breg_jit::{Backend, Kernel, Runner, Shape, Source, Workspace};
use breg_math::{BLOCK, Column};
use breg_symbolic::simplify::Report;
use breg_symbolic::{Depth, Derivatives, Graph, Id, MAX_NODES, Op, TooLarge};
use std::sync::{Arc, OnceLock};

/// The most parameter slots that can be compiled. Each declared parameter and each `b["level"]` is
/// one slot.
const MAX_SLOTS: usize = 500;
/// The most derivatives that may be other than zero. Each takes a column of every thread's working
/// space.
pub(super) const MAX_DERIVATIVES: usize = 6000;

/// Stages of the compiler to leave out, so that benchmarks can measure the gain from each.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs)]
pub struct Settings {
    pub interpret: bool,
    pub unsimplified: bool,
}

impl Settings {
    /// A spline that is written out is left as it is, since its form keeps its digits and it is never fitted.
    pub(crate) fn of(symbols: &Symbols) -> Settings {
        Settings {
            unsimplified: symbols.splines.is_expanded,
            ..Settings::default()
        }
    }
}

/// Statistics of one compilation.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub struct Summary {
    /// The simplifier's reports, from before and after differentiation.
    pub rounds: Vec<Report>,
    pub operations_as_written: usize,
    pub operations: usize,
    pub operations_per_row: usize,
    #[cfg(feature = "probe")]
    pub is_native: bool,
    /// The kernel in Cranelift's intermediate language.
    pub listing: Result<String, String>,
}

/// Expressions with their simplified derivatives and the kernel that computes them.
pub(crate) struct Compiled {
    /// The graph of the expressions. Its columns are numbered by their position in `inputs`.
    pub graph: Graph,
    /// For each of the graph's columns, its index in [`Symbols::inputs`].
    pub inputs: Vec<usize>,
    pub derivatives: Derivatives,
    pub kernel: Kernel,
    /// The derivatives before simplification.
    written: Derivatives,
    rounds: Vec<Report>,
    /// For each expression, the slots in which it is linear.
    linear: OnceLock<Vec<Vec<usize>>>,
}

fn too_large(what: String) -> Diagnostic {
    Diagnostic::new(format!("this is too large to compile: {what}"))
        .help("a factor, `b[column]`, counts as one parameter here")
}

pub(super) fn too_many_operations(_: TooLarge) -> Diagnostic {
    too_large(format!(
        "its derivatives need more than {MAX_NODES} operations"
    ))
}

pub(super) fn check_count(count: usize, things: &str, limit: usize) -> Result<(), Diagnostic> {
    if count > limit {
        return Err(too_large(format!(
            "it has {count} {things}, and the limit is {limit}"
        )));
    }
    Ok(())
}

/// Rewrites the `roots` so that they read slot `order[k]` as slot `k`.
fn renumber(graph: &mut Graph, roots: &mut [Id], order: &[usize]) {
    let mut leaves = vec![Id::default(); order.len()];
    for (new, &old) in order.iter().enumerate() {
        leaves[old] = graph.leaf(Op::Parameter(new));
    }
    for root in roots {
        *root = graph.substituted(*root, |op| match op {
            Op::Parameter(slot) => Some(leaves[slot]),
            _ => None,
        });
    }
}

impl Compiled {
    pub fn new(
        symbols: &Symbols,
        roots: &[Id],
        settings: Settings,
    ) -> Result<Compiled, Diagnostic> {
        Compiled::to_depth(symbols, roots, settings, &Depth::Second, None)
    }

    /// Compiles `roots` with the third derivatives in the random effects that the gradient of
    /// Laplace's approximation needs.
    pub fn with_effects(symbols: &Symbols, roots: &[Id]) -> Result<Compiled, Diagnostic> {
        Compiled::to_depth(
            symbols,
            roots,
            Settings::of(symbols),
            &Depth::Third(symbols.effects()),
            None,
        )
    }

    /// Does as [`with_effects`](Self::with_effects) does, with the slots renumbered so that slot `order[k]`
    /// becomes slot `k`. The slots from `first_effect` on are treated as effects.
    pub fn reordered(
        symbols: &Symbols,
        roots: &[Id],
        order: &[usize],
        first_effect: usize,
    ) -> Result<Compiled, Diagnostic> {
        let depth = Depth::Third(first_effect..order.len());
        Compiled::to_depth(symbols, roots, Settings::default(), &depth, Some(order))
    }

    /// Compiles `roots` with the derivatives of `depth`. An `order` renumbers the slots.
    pub fn to_depth(
        symbols: &Symbols,
        roots: &[Id],
        settings: Settings,
        depth: &Depth,
        order: Option<&[usize]>,
    ) -> Result<Compiled, Diagnostic> {
        check_count(symbols.slots(), "parameters", MAX_SLOTS)?;
        let Extract {
            mut graph,
            inputs,
            mut roots,
        } = symbols.extract(roots);
        if let Some(order) = order {
            renumber(&mut graph, &mut roots, order);
        }
        let written =
            Derivatives::to_depth(&mut graph, &roots, depth).map_err(too_many_operations)?;
        check_count(written.entries().len(), "derivatives", MAX_DERIVATIVES)?;
        let (derivatives, rounds) = if settings.unsimplified {
            (written.clone(), Vec::new())
        } else {
            let (simplified, rounds) = Derivatives::simplified_to_depth(&mut graph, &roots, depth)
                .map_err(too_many_operations)?;
            (simplified, rounds.into())
        };
        let is_varied =
            |slot: &usize| matches!(depth, Depth::Third(effects) if effects.contains(slot));
        let per_row = (0..symbols.slots())
            .filter(|&slot| {
                symbols
                    .factor_of(order.map_or(slot, |order| order[slot]))
                    .is_some()
                    || is_varied(&slot)
            })
            .collect();
        let shape = Shape {
            columns: inputs.len(),
            slots: symbols.slots(),
            per_row,
        };
        let backend = if settings.interpret {
            Backend::Interpreter
        } else {
            Backend::Native
        };
        let kernel = Kernel::compile(&graph, &derivatives, &written, shape, backend);
        Ok(Compiled {
            graph,
            inputs,
            derivatives,
            kernel,
            written,
            rounds,
            linear: OnceLock::new(),
        })
    }

    /// The slots in which expression `of` is linear. Every fit asks for them, so they are cached.
    pub fn linear_slots(&self, of: usize) -> &[usize] {
        let find = |of| self.derivatives.linear_parameters(&self.graph, of);
        &self
            .linear
            .get_or_init(|| (0..self.derivatives.values().len()).map(find).collect())[of]
    }

    pub fn summary(&self) -> Summary {
        Summary {
            rounds: self.rounds.clone(),
            operations_as_written: self.graph.operations(&self.written.roots()),
            operations: self.graph.operations(&self.derivatives.roots()),
            operations_per_row: self.kernel.operations_per_row(),
            #[cfg(feature = "probe")]
            is_native: self.kernel.backend() == Backend::Native,
            listing: self.kernel.listing(),
        }
    }

    /// The value on every row of an expression with no parameters. `input` gives each input that it uses.
    pub fn column(
        symbols: &Symbols,
        root: Id,
        rows: usize,
        input: impl Fn(usize) -> Arc<Vec<f64>>,
    ) -> Arc<Vec<f64>> {
        if let Op::Column(index) = symbols.graph[root].op {
            return input(index);
        }
        let Extract {
            graph,
            inputs,
            roots,
        } = symbols.extract(&[root]);
        let values = Derivatives::values_only(&roots);
        let shape = Shape {
            columns: inputs.len(),
            ..Shape::default()
        };
        let kernel = Kernel::compile(&graph, &values, &values, shape, Backend::Interpreter);
        if let Source::Constant(value) = kernel.entries()[0].1 {
            return Arc::new(vec![value; rows]);
        }
        let owned: Vec<Arc<Vec<f64>>> = inputs.into_iter().map(input).collect();
        let columns: Vec<&[f64]> = owned.iter().map(|column| &column[..]).collect();
        let staged = kernel.stage(&columns, rows);
        let mut runner = Runner::new(&kernel, &columns, &staged, [], Workspace::new(&kernel));
        let mut block = [Column::ZERO];
        let mut all = Vec::with_capacity(rows);
        for start in (0..rows).step_by(BLOCK) {
            let end = rows.min(start + BLOCK);
            runner.run(&[], start..end, &mut block, 0);
            all.extend(&block[0][..end - start]);
        }
        Arc::new(all)
    }
}
