//! The kernels of an expression that is averaged over rows, and over its random effects.

use super::compiled::{MAX_DERIVATIVES, check_count, too_many_operations};
use super::symbols::{Extract, RandomSet, Symbols};
use crate::Diagnostic;
use breg_jit::{Backend, Kernel, Shape};
use breg_likelihood::pair;
use breg_symbolic::{Binary, Depth, Derivatives, Graph, Id, Op, Unary};
use breg_syntax::{Span, Word};
use std::collections::HashMap;

/// The first of the inputs that hold a Taylor polynomial of the response's mean. A mean with no
/// formula is expanded about each row's own parameters. The inputs from this index on are those
/// parameters, and then the polynomial's coefficients.
pub(crate) const FIRST_COEFFICIENT: usize = 1 << 30;

/// The amount added to the diagonal of a correlation matrix, so that its Cholesky factor is still
/// differentiable at a correlation of ±1.
const JITTER: f64 = 1e-12;

/// An expression that is averaged over rows. Other expressions refer to average `k` as the
/// call `OverRows(k)`, whose value and derivatives are the averages of this expression's.
#[derive(Clone, Debug)]
pub(crate) struct Average {
    pub root: Id,
    /// If `root` holds a Taylor polynomial of the mean, the point of its expansion: the family's
    /// parameters and then its known arguments. It is empty otherwise.
    pub centre: Vec<Id>,
    /// The number of times that the polynomial of the mean has been differentiated with respect to
    /// a column.
    pub slopes: usize,
    /// The categorical columns that the average sets, each with its level.
    pub levels: Vec<(Word, Word)>,
    pub span: Span,
}

impl Average {
    pub fn roots(&self) -> Vec<Id> {
        [&[self.root], &self.centre[..]].concat()
    }

    /// The inputs that the average reads from a table.
    pub fn inputs(&self, symbols: &Symbols) -> Vec<usize> {
        let mut inputs = symbols.inputs_in(&self.roots());
        inputs.retain(|&input| input < FIRST_COEFFICIENT);
        inputs
    }

    /// The slots of the random effects that the average integrates over.
    pub fn effects(&self, symbols: &Symbols) -> Vec<usize> {
        let mut slots = symbols.graph.parameters_in(&self.roots());
        slots.retain(|slot| symbols.effects().contains(slot));
        slots
    }
}

/// The compiled kernels of one average. In them, a random effect's slot holds a standard normal
/// variate, from which the effect is computed.
pub(crate) struct AverageKernels {
    pub inputs: Vec<usize>,
    /// The parameter slots that the kernels read.
    pub slots: Vec<usize>,
    pub value: Kernel,
    /// The kernel of the value with its derivatives, up to `orders`.
    pub expansion: Kernel,
    pub orders: usize,
    /// The kernel of the point about which the mean is expanded, if the mean has no formula.
    pub centre: Option<Kernel>,
}

impl AverageKernels {
    pub fn new(
        symbols: &Symbols,
        average: &Average,
        depth: &Depth,
        backend: Backend,
    ) -> Result<AverageKernels, Diagnostic> {
        let Extract {
            mut graph,
            inputs,
            roots,
        } = symbols.extract(&average.roots());
        let effects = standardised(&mut graph, symbols, &average.effects(symbols));
        let with_normals = |root: Id| graph.substituted(root, |leaf| effects.get(&leaf).copied());
        let roots: Vec<Id> = roots.into_iter().map(with_normals).collect();
        let (root, centre) = roots.split_at(1);
        let expansion =
            Derivatives::to_depth(&mut graph, root, depth).map_err(too_many_operations)?;
        check_count(expansion.entries().len(), "derivatives", MAX_DERIVATIVES)?;

        let slots = graph.parameters_in(&roots);
        let is_factor = |slot: &usize| symbols.factor_of(*slot).is_some();
        let shape = Shape {
            columns: inputs.len(),
            slots: slots.last().map_or(0, |last| last + 1),
            per_row: slots.iter().copied().filter(is_factor).collect(),
        };
        let compile =
            |wanted: &Derivatives| Kernel::compile(&graph, wanted, wanted, shape.clone(), backend);
        Ok(AverageKernels {
            value: compile(&Derivatives::values_only(root)),
            expansion: compile(&expansion),
            orders: depth.orders(),
            centre: (!centre.is_empty()).then(|| compile(&Derivatives::values_only(centre))),
            inputs,
            slots,
        })
    }
}

/// Expresses each of `effects` as its standard deviation times a row of L z, where z is standard
/// normal and L Lᵀ is the effects' correlation matrix.
fn standardised(graph: &mut Graph, symbols: &Symbols, effects: &[usize]) -> HashMap<Op, Id> {
    let mut written = HashMap::new();
    for set in &symbols.random {
        let mut own = effects.to_vec();
        own.retain(|slot| set.effects.contains(slot));
        let normals: Vec<Id> = own
            .iter()
            .map(|&slot| graph.leaf(Op::Parameter(slot)))
            .collect();
        for (&slot, row) in own.iter().zip(cholesky_factor(graph, set, &own)) {
            let deviation = graph.leaf(Op::Parameter(set.spread.start + slot - set.effects.start));
            let mixed = dot(graph, &row, &normals);
            written.insert(
                Op::Parameter(slot),
                graph.binary(Binary::Mul, deviation, mixed),
            );
        }
    }
    written
}

/// The rows of the Cholesky factor of the correlation matrix of some `effects` of one statement.
fn cholesky_factor(graph: &mut Graph, set: &RandomSet, effects: &[usize]) -> Vec<Vec<Id>> {
    let first_correlation = set.spread.start + set.effects.len();
    let mut rows: Vec<Vec<Id>> = Vec::new();
    for &later in effects {
        let mut row = Vec::new();
        for (&earlier, above) in effects.iter().zip(&rows) {
            let place = pair(earlier - set.effects.start, later - set.effects.start - 1);
            let correlation = graph.leaf(Op::Parameter(first_correlation + place));
            let explained = dot(graph, &row, above);
            let rest = graph.binary(Binary::Sub, correlation, explained);
            row.push(graph.binary(Binary::Div, rest, above[row.len()]));
        }
        let variance = graph.constant(1.0 + JITTER);
        let explained = dot(graph, &row, &row);
        let rest = graph.binary(Binary::Sub, variance, explained);
        row.push(graph.unary(Unary::Sqrt, rest));
        rows.push(row);
    }
    rows
}

/// The dot product of two vectors of expressions, over the length of the shorter.
fn dot(graph: &mut Graph, first: &[Id], second: &[Id]) -> Id {
    let mut sum = graph.constant(0.0);
    for (&a, &b) in first.iter().zip(second) {
        let product = graph.binary(Binary::Mul, a, b);
        sum = graph.binary(Binary::Add, sum, product);
    }
    sum
}
