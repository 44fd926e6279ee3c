//! The fitted mean along one covariate, and the report that solves for that covariate.
//!
//! Each is one expression, which serves every target and every level of the factors, since all that
//! differs between results is an input. The report is s · solve(m(s t) == a + b m(x₀) + c m(x∞), t in
//! (lower, upper)). The sign s is −1 in a search towards smaller values, and x₀ and x∞ stand for the
//! two ends of the curve.
//!
//! A mean that has no formula is a Taylor polynomial about each of those three points. The first is moved to
//! each solution in turn, which is Newton's method in the family's parameters.

use super::taylor::TaylorMean;
use crate::compile::{FIRST_COEFFICIENT, Symbols};
use crate::model::{Definition, MeanCurve};
use crate::problem::{Columns, CovariateRange, ReportRow, Reports, level_map};
use crate::wording::{number, suggest, ticked};
use crate::{Diagnostic, Error, ErrorKind, Fitted};
use breg_methods::estimators::Expansion;
use breg_symbolic::{Binary, Graph, Id, Op, stabilise};
use std::collections::HashMap;

/// The most Newton steps from one start, for a mean that has no formula.
const MAX_STEPS: usize = 30;
/// Those steps end when one is below this share of the solution's size. The last then squares that error.
const LAST_STEP: f64 = 1e-7;
/// The degree of a polynomial that gives a value, and of one that gives second derivatives too.
const LINEAR: usize = 1;
const QUADRATIC: usize = 2;

/// The report's own inputs, which follow the model's.
#[derive(Clone, Copy)]
enum Extra {
    Constant,
    StartWeight,
    EndWeight,
    Start,
    End,
    Sign,
    Lower,
    Upper,
}

/// Where each kind of input begins. The model's own come first.
#[derive(Clone, Copy)]
struct Layout {
    extras: usize,
    /// The values of the random effects.
    effects: usize,
    /// The polynomials of a mean that has no formula: at the covariate's own value, at x₀ and at x∞.
    polynomials: [usize; 3],
    count: usize,
}

impl Layout {
    fn new(definition: &Definition) -> Layout {
        let extras = definition.symbols.inputs.len();
        let effects = extras + Extra::Upper as usize + 1;
        let first = effects + definition.symbols.effects().len();
        let size = TaylorMean::size(definition.predictors.len());
        Layout {
            extras,
            effects,
            polynomials: [first, first + size, first + 2 * size],
            count: first + 3 * size,
        }
    }
}

/// The mean that a search is to reach.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// As from [`Target::coefficients`](super::request::Target::coefficients).
    pub coefficients: [f64; 3],
    /// The values of the covariate that stand for the curve's two ends.
    pub ends: [f64; 2],
}

/// The first crossing of a goal on one row, on the way `from` one value of the covariate `to` another, which
/// may be smaller.
#[derive(Clone)]
pub(super) struct Equation {
    pub row: ReportRow,
    pub goal: Goal,
    pub from: f64,
    pub to: f64,
    /// A value that the crossing is likely to be near.
    pub guess: Option<f64>,
}

pub(super) struct Curve<'a> {
    pub fitted: &'a Fitted,
    pub column: &'a str,
    pub range: CovariateRange,
    /// The columns that the mean reads, other than the one that is solved for.
    pub covariates: Vec<String>,
    /// The input that is solved for.
    pub input: usize,
    layout: Layout,
    symbols: Symbols,
    /// The mean among those symbols.
    root: Id,
    mean: Reports,
    slope: Reports,
    crossing: Reports,
    taylor: Option<TaylorMean<'a>>,
}

pub(super) fn usage(message: String, help: impl Into<String>) -> Error {
    let fault = Diagnostic::new(message).help(help);
    fault.into_error(ErrorKind::Usage)
}

impl<'a> Curve<'a> {
    pub fn new(fitted: &'a Fitted, column: &'a str) -> Result<Curve<'a>, Error> {
        let definition = &*fitted.model.definition;
        let MeanCurve {
            mut symbols,
            mean,
            arguments,
        } = mean_curve(definition)?;
        let input = input_named(&symbols, mean, column)?;
        let range = fitted.range_of(column)?;
        if range.all[0] == range.all[1] {
            return Err(Error::data(format!(
                "{} is {} on every row in use, so there is no curve to invert",
                ticked(column),
                number(range.all[0])
            )));
        }
        let mut covariates = columns_in(&symbols, mean);
        covariates.retain(|name| name != column);

        let layout = Layout::new(definition);
        let effects = symbols.effects();
        let graph = &mut symbols.graph;
        let as_input = |leaf: Op| match leaf {
            Op::Parameter(slot) if effects.contains(&slot) => {
                Some(layout.effects + slot - effects.start)
            }
            _ => None,
        };
        let arguments = Vec::from_iter(
            arguments
                .iter()
                .map(|&root| with_inputs(graph, root, as_input)),
        );
        let mean = with_inputs(graph, mean, as_input);
        let means = layout.polynomials.map(|first| {
            with_inputs(graph, mean, |leaf| match leaf {
                Op::Column(input) => Some(first + input.checked_sub(FIRST_COEFFICIENT)?),
                _ => None,
            })
        });
        let stable = stabilise(graph, &means[..1])[0];
        let slope = graph.column_derivative(stable, input).ok_or_else(|| {
            let name = ticked(column);
            Error::usage(format!(
                "the mean only jumps with {name}, so it has no inverse"
            ))
        })?;
        let crossing = crossing(graph, means, Op::Column(input), layout);
        let report = |root: Id| Reports::differentiated(definition, &symbols, &[root]);
        let taylor = (means[0] != mean).then(|| TaylorMean::new(definition, &symbols, &arguments));
        Ok(Curve {
            fitted,
            column,
            range,
            covariates,
            input,
            layout,
            mean: report(means[0])?,
            slope: report(slope)?,
            crossing: report(crossing)?,
            taylor: taylor.transpose()?,
            root: mean,
            symbols,
        })
    }

    pub fn definition(&self) -> &'a Definition {
        &self.fitted.model.definition
    }

    /// The least value that the covariate can take: 0, unless the data have negative values.
    pub fn low_end(&self) -> f64 {
        if self.range.all[0] < 0.0 {
            f64::NEG_INFINITY
        } else {
            0.0
        }
    }

    /// The size of a value of the covariate, which is that of the data if the value may be near 0 by chance.
    pub fn size(&self, x: f64) -> f64 {
        let [low, high] = self.range.all;
        x.abs().max(if low < 0.0 { high - low } else { 0.0 })
    }

    /// One `row` of a table, with the random effects at these values, or at 0 if there are none.
    pub fn row(&self, columns: &Columns, row: usize, effects: &[f64]) -> ReportRow {
        let definition = self.definition();
        let design = &self.fitted.design;
        let symbols = &definition.symbols;
        let position = |slot: usize| {
            let level = symbols.factor_of(slot).and_then(|column| {
                let code = columns.factors[&column.text].codes[row];
                level_map(design, slot, columns, &column.text)[code as usize]
            });
            design.slot_position(definition, slot, level.unwrap_or(0))
        };
        let value = |column: &[f64]| column.get(row).copied().unwrap_or(f64::NAN);
        let mut inputs = Vec::from_iter(columns.inputs.iter().map(|own| value(own)));
        inputs.resize(self.layout.count, 0.0);
        inputs[self.layout.effects..][..effects.len()].copy_from_slice(effects);
        ReportRow {
            positions: (0..symbols.slots()).map(position).collect(),
            inputs,
        }
    }

    /// The reason why a `row` of a table has no curve, if it has none. `range` is the covariate's at its levels.
    pub fn why_none(&self, columns: &Columns, row: usize, range: [f64; 2]) -> Option<String> {
        let design = &self.fitted.design;
        match design.dropped_along(&self.symbols, self.root, self.input, columns, row) {
            _ if range == [0.0; 2] => Some(format!(
                "it is a control, whose {} is always 0",
                ticked(self.column)
            )),
            dropped => Some(format!("it needs {}", dropped?.described())),
        }
    }

    /// The mean on a `row` whose covariate is `x`, with its derivatives in the `parameters`.
    pub fn mean(&self, row: &ReportRow, x: f64, parameters: &[f64]) -> Expansion {
        let row = self.moved(row.clone(), 0, x, parameters, QUADRATIC);
        self.mean.on_row(row, parameters)
    }

    /// The derivative of the mean in the covariate, on a `row` where that is `x`.
    pub fn slope(&self, row: &ReportRow, x: f64, parameters: &[f64]) -> f64 {
        let row = self.moved(row.clone(), 0, x, parameters, LINEAR);
        self.slope.on_row(row, parameters).value
    }

    /// `row` with its covariate at `x`. If the mean has no formula, one `polynomial` is made about that point.
    fn moved(
        &self,
        mut row: ReportRow,
        polynomial: usize,
        x: f64,
        parameters: &[f64],
        degree: usize,
    ) -> ReportRow {
        row.inputs[self.input] = x;
        if let Some(taylor) = &self.taylor {
            let inputs = taylor.inputs(&row, parameters, degree);
            row.inputs[self.layout.polynomials[polynomial]..][..inputs.len()]
                .copy_from_slice(&inputs);
        }
        row
    }

    /// The solution of an `equation` at these `parameters`, with its derivatives in them.
    pub fn crossing(&self, equation: &Equation, parameters: &[f64]) -> Expansion {
        let Equation { goal, from, to, .. } = *equation;
        let sign = if from <= to { 1.0 } else { -1.0 };
        let [constant, start_weight, end_weight] = goal.coefficients;
        let mut row = equation.row.clone();
        for (extra, value) in [
            (Extra::Constant, constant),
            (Extra::StartWeight, start_weight),
            (Extra::EndWeight, end_weight),
            (Extra::Start, goal.ends[0]),
            (Extra::End, goal.ends[1]),
            (Extra::Sign, sign),
            (Extra::Lower, sign * from),
            (Extra::Upper, sign * to),
        ] {
            row.inputs[self.layout.extras + extra as usize] = value;
        }
        if self.taylor.is_none() {
            return self.crossing.on_row(row, parameters);
        }
        for (polynomial, end) in (1..).zip(goal.ends) {
            row = self.moved(row, polynomial, end, parameters, QUADRATIC);
        }
        let about = |x: f64, degree: usize| {
            let row = self.moved(row.clone(), 0, x, parameters, degree);
            self.crossing.on_row(row, parameters)
        };
        let newton = |mut x: f64| {
            for _ in 0..MAX_STEPS {
                let next = Some(about(x, LINEAR).value).filter(|next| next.is_finite())?;
                if (next - x).abs() <= LAST_STEP * self.size(next) {
                    return Some(about(next, QUADRATIC));
                }
                x = next;
            }
            None
        };
        // A step from one end of a curve may pass the other, so both are tried.
        let [low, high] = self.range.all;
        let mut starts =
            equation
                .guess
                .into_iter()
                .chain([high, low, low.midpoint(high), from, to]);
        starts.find_map(newton).unwrap_or_else(Expansion::undefined)
    }
}

/// Checks that a model's mean can be solved for `column`.
pub(super) fn check_column(definition: &Definition, column: &str) -> Result<(), Error> {
    let curve = mean_curve(definition)?;
    input_named(&curve.symbols, curve.mean, column).map(drop)
}

fn mean_curve(definition: &Definition) -> Result<MeanCurve, Error> {
    definition.mean_curve().ok_or_else(|| {
        let message = "a host's family does not give the response's mean, so it cannot be inverted";
        usage(message.into(), "write a `report` with `solve`")
    })
}

/// `root`, in which each leaf that has an `input` is replaced by that.
fn with_inputs(graph: &mut Graph, root: Id, input: impl Fn(Op) -> Option<usize>) -> Id {
    let mut replacements = HashMap::new();
    for id in graph.reachable(&[root]) {
        if let Some(input) = input(graph[id].op) {
            replacements.insert(graph[id].op, graph.leaf(Op::Column(input)));
        }
    }
    graph.substituted(root, |leaf| replacements.get(&leaf).copied())
}

/// The model's own inputs that `root` reads.
fn inputs_in(symbols: &Symbols, root: Id) -> Vec<usize> {
    let mut inputs = symbols.inputs_in(&[root]);
    inputs.retain(|&input| input < FIRST_COEFFICIENT);
    inputs
}

/// The columns that `root` reads as numbers or as labels, without repeats.
fn columns_in(symbols: &Symbols, root: Id) -> Vec<String> {
    let slots = symbols.graph.parameters_in(&[root]).into_iter();
    let inputs = inputs_in(symbols, root).into_iter();
    let of_factors = slots.filter_map(|slot| symbols.factor_of(slot));
    let mut names = Vec::new();
    for column in of_factors.chain(inputs.map(|input| &symbols.inputs[input].column)) {
        if !names.contains(&column.text) {
            names.push(column.text.clone());
        }
    }
    names
}

/// The input by which the `mean` reads `column` as numbers.
fn input_named(symbols: &Symbols, mean: Id, column: &str) -> Result<usize, Error> {
    let read = inputs_in(symbols, mean);
    let has_levels = |name: &str| {
        let mut inputs = read.iter().map(|&input| &symbols.inputs[input]);
        !symbols.factors_by(name).is_empty()
            || inputs.any(|own| own.column.text == name && own.level.is_some())
    };
    let name = |input: usize| symbols.inputs[input].column.text.as_str();
    let numeric = || read.iter().filter(|&&input| !has_levels(name(input)));
    if let Some(&input) = numeric().find(|&&input| name(input) == column) {
        return Ok(input);
    }
    let message = match has_levels(column) {
        true => format!("{} has levels, so it cannot be solved for", ticked(column)),
        false => format!("the mean does not depend on a covariate {}", ticked(column)),
    };
    let names: Vec<&str> = numeric().map(|&input| name(input)).collect();
    let help = suggest(column, names, "numeric covariates of the mean", ticked);
    Err(usage(message, help))
}

/// The report in this module's header. `means` has the mean as it is at the solution, at x₀ and at x∞.
fn crossing(graph: &mut Graph, means: [Id; 3], variable: Op, layout: Layout) -> Id {
    let mut extra = |extra: Extra| graph.leaf(Op::Column(layout.extras + extra as usize));
    let weights = [Extra::StartWeight, Extra::EndWeight].map(&mut extra);
    let ends = [Extra::Start, Extra::End].map(&mut extra);
    let [mut goal, sign, lower, upper] =
        [Extra::Constant, Extra::Sign, Extra::Lower, Extra::Upper].map(extra);
    for ((weight, end), &mean) in weights.into_iter().zip(ends).zip(&means[1..]) {
        let at_end = graph.substituted(mean, |leaf| (leaf == variable).then_some(end));
        let term = graph.binary(Binary::Mul, weight, at_end);
        goal = graph.binary(Binary::Add, goal, term);
    }
    let unsigned = graph.leaf(variable);
    let signed = graph.binary(Binary::Mul, sign, unsigned);
    let along = graph.substituted(means[0], |leaf| (leaf == variable).then_some(signed));
    let difference = graph.binary(Binary::Sub, along, goal);
    let root = graph.solve(difference, variable, lower, upper);
    graph.binary(Binary::Mul, sign, root)
}
