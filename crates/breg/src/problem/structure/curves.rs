//! The [`Structure`] of a model's predictors on one table, which guides the search for a maximum.

use super::sizes::scales;
use super::surrogate::explicit;
use super::switches::kinks;
use super::tape::Tape;
use super::waves::wave_roles;
use crate::problem::design::{Design, Group};
use crate::problem::frame::Frame;
use breg_likelihood::structure::{Hint, Role, Scale, Structure};
use breg_symbolic::{Binary, Graph, Id, Op, Unary};

/// The size of the first predictor is judged on this many responses.
const RESPONSES: usize = 1000;

pub(crate) struct CurveStructure<'a> {
    frame: &'a Frame,
    hints: Vec<Hint>,
}

impl<'a> CurveStructure<'a> {
    /// Analyses the predictors. `responses` are typical values, which give the size of the first
    /// predictor.
    pub fn new(frame: &'a Frame, design: &Design, responses: &[f64]) -> Self {
        let mut hints = linear_hints(frame, design);
        if !hints.iter().all(Hint::is_linear) {
            describe_curves(&mut hints, frame, responses);
        }
        for hint in &mut hints {
            if let Some(bounds) = hint.positions.clone().find_map(|r| design.bounds[r]) {
                hint.confine(bounds);
            }
        }
        CurveStructure { frame, hints }
    }
}

/// Hints that tell only which parameters are linear, and in which predictor.
fn linear_hints(frame: &Frame, design: &Design) -> Vec<Hint> {
    let definition = &frame.model.definition;
    let compiled = &frame.model.compiled;
    let blank = |group: &Group| Hint {
        positions: group.positions.clone(),
        predictor: usize::MAX,
        role: Role::Linear,
        scale: Scale::UNIT,
        moves_kink: false,
        sets_shape: false,
        bounds: None,
    };
    let mut hints: Vec<Hint> = design.groups.iter().map(blank).collect();
    for (predictor, outline) in frame.model.outline.predictors.iter().enumerate() {
        let linear = compiled.linear_slots(predictor);
        for &slot in &outline.slots {
            let hint = &mut hints[definition.symbols.parameter_of(slot)];
            hint.predictor = hint.predictor.min(predictor);
            if hint.predictor == predictor && !linear.contains(&slot) {
                hint.role = Role::Shift;
            }
        }
    }
    hints
}

fn describe_curves(hints: &mut [Hint], frame: &Frame, responses: &[f64]) {
    let definition = &frame.model.definition;
    let symbols = &definition.symbols;

    let link = definition.predictors[0].link;
    let spaced = responses
        .iter()
        .step_by(responses.len().div_ceil(RESPONSES).max(1));
    let sizes: Vec<f64> = spaced
        .map(|&y| link.apply(y).abs())
        .filter(|size| size.is_finite())
        .collect();
    let response_size = sizes.iter().sum::<f64>() / sizes.len() as f64;
    let (graph, roots) = explicit(&symbols.graph, definition.roots(), response_size);
    let graph = &*graph;
    let nonlinear =
        |slot: usize| Some(symbols.parameter_of(slot)).filter(|&own| !hints[own].is_linear());
    for (slot, scale) in scales(graph, &roots, frame, response_size, nonlinear) {
        hints[symbols.parameter_of(slot)].scale = scale;
    }

    for slot in stretches(graph, &roots) {
        let hint = &mut hints[symbols.parameter_of(slot)];
        if !hint.is_linear() {
            hint.role = Role::Stretch;
        }
    }
    for slot in shapes(graph, &roots) {
        let hint = &mut hints[symbols.parameter_of(slot)];
        hint.sets_shape = !hint.is_linear();
    }
    // A declared parameter's slot is its own number, and single levels come after those.
    for (hint, role) in hints
        .iter_mut()
        .zip(wave_roles(graph, &roots, frame, symbols.slots()))
    {
        if let Some(role) = role {
            hint.role = role;
        }
    }
    for switch in definition
        .switches()
        .filter(|&switch| graph.uses(switch).columns)
    {
        for slot in graph.parameters_in(&[switch]) {
            hints[symbols.parameter_of(slot)].moves_kink = true;
        }
    }
}

/// The slots of scale parameters, which multiply, divide or raise something that varies by row. One
/// under `exp` is not counted, since its sign means nothing.
fn stretches(graph: &Graph, roots: &[Id]) -> Vec<usize> {
    let mut factors = Vec::new();
    for id in graph.reachable(roots) {
        if matches!(
            graph[id].op,
            Op::Binary(Binary::Mul | Binary::Div | Binary::Pow)
        ) && graph.uses(id).columns
        {
            factors.extend(
                graph[id]
                    .operands()
                    .iter()
                    .filter(|&&operand| !graph.uses(operand).columns),
            );
        }
    }
    let inside = graph.reachable_through(&factors, |id| graph[id].op != Op::Unary(Unary::Exp));
    let slot = |id: Id| {
        if let Op::Parameter(slot) = graph[id].op {
            Some(slot)
        } else {
            None
        }
    };
    inside.into_iter().filter_map(slot).collect()
}

/// The slots inside a function, a power or a divisor that reads a column, or in a sum that is
/// multiplied by another curve, as in `(x - a)*(x - b)`.
fn shapes(graph: &Graph, roots: &[Id]) -> Vec<usize> {
    let varies = |id: &Id| graph.uses(*id).columns;
    let mut inside = Vec::new();
    for id in graph.reachable(roots).into_iter().filter(varies) {
        let operands = graph[id].operands();
        let is_curve = |id: &Id| varies(id) && graph.uses(*id).parameters;
        match graph[id].op {
            Op::Binary(Binary::Add | Binary::Sub) | Op::Unary(Unary::Neg) | Op::If => {}
            Op::Binary(Binary::Div) => inside.extend(operands[1..].iter().copied().filter(varies)),
            Op::Binary(Binary::Mul) if operands.iter().all(is_curve) => {
                let is_sum =
                    |id: &&Id| matches!(graph[**id].op, Op::Binary(Binary::Add | Binary::Sub));
                inside.extend(operands.iter().filter(is_sum));
            }
            Op::Binary(Binary::Mul) => {}
            _ => inside.extend(operands),
        }
    }
    graph.parameters_in(&inside)
}

impl Structure for CurveStructure<'_> {
    fn hints(&self) -> &[Hint] {
        &self.hints
    }

    fn kinks(&self, position: usize, at: &[f64]) -> Vec<f64> {
        let definition = &self.frame.model.definition;
        let graph = &definition.symbols.graph;
        let size = self.hint_of(position).map_or(1.0, |hint| hint.scale.size);
        let mut found = Vec::new();
        for switch in definition.switches() {
            for slot in graph.parameters_in(&[switch]) {
                found.extend(kinks(graph, self.frame, switch, slot, position, at, size));
            }
        }
        found.sort_by(f64::total_cmp);
        let span = found
            .last()
            .zip(found.first())
            .map_or(0.0, |(last, first)| last - first);
        found.dedup_by(|a, b| (*a - *b).abs() <= 1e-7 * span);
        found
    }

    /// A bound on the rounding error of a predictor on one row, in the simplified form that is
    /// computed.
    fn rounding(&self, predictor: usize, row: usize, at: &[f64]) -> f64 {
        let compiled = &self.frame.model.compiled;
        let root = compiled.derivatives.values()[predictor];
        let mut tape = Tape::new(&compiled.graph, &[root]);
        tape.run(
            |slot| self.frame.slot_value(slot, row, at),
            |column| self.frame.input(compiled.inputs[column], row),
        );
        tape.rounding(root)
    }
}
