//! Resolves the limits and breaks of a family's wrappers, and a response that is an interval.

use super::family::{Arguments, Composer, NamedFamily, WrittenWrapper};
use super::reader::{Reader, Written};
use crate::Diagnostic;
use crate::compile::{CellLimit, Input, Symbols};
use crate::error::Source;
use breg_symbolic::{Binary, Id, Op, Unary};
use breg_syntax::{ExprId, ExprKind, StatementKind, Tree, Word};

/// A response `between(low, high)`.
pub(super) struct Between<'a> {
    name: &'a Word,
    /// The two ends. Each is infinite on a row where one of its columns is empty.
    ends: [Written; 2],
    /// A value that stands for the interval in start values and plots. It is missing if both ends are.
    pub response: Written,
}

/// The name and the arguments of the response, if it is a call of `between` and the text does not define that.
pub(super) fn as_between(tree: &Tree, response: ExprId) -> Option<(&Word, &[ExprId])> {
    let is_defined = |kind: &StatementKind| matches!(kind, StatementKind::Function(own) if own.name.text == "between");
    match &tree.exprs[response].kind {
        ExprKind::Call {
            function,
            arguments,
        } if function.text == "between"
            && !tree.statements.iter().any(|own| is_defined(&own.kind)) =>
        {
            Some((function, arguments))
        }
        _ => None,
    }
}

impl<'a> Between<'a> {
    pub fn read(
        reader: &mut Reader,
        name: &'a Word,
        arguments: &[ExprId],
        span: &breg_syntax::Span,
    ) -> Option<Self> {
        let &[low, high] = arguments else {
            let fault = Diagnostic::new(
                "`between` takes the two ends of the interval that holds the response",
            );
            let help = "write it as in `between(low, high) ~ weibull(scale, shape)`";
            reader
                .resolver
                .faults
                .push(fault.at(&name.span, "here").help(help));
            return None;
        };
        let [low, high] = [low, high].map(|end| reader.of_data(end, "an end of `between`"));
        let mut ends = [low?, high?];
        let symbols = &mut reader.resolver.symbols;
        let open = [f64::NEG_INFINITY, f64::INFINITY].map(|value| symbols.graph.constant(value));
        for (end, open) in ends.iter_mut().zip(open) {
            for input in symbols.inputs_in(&[end.root]) {
                let column = symbols.graph.leaf(Op::Column(input));
                let is_empty = symbols.graph.unary(Unary::Missing, column);
                end.root = symbols.graph.choose(is_empty, open, end.root);
            }
        }
        let graph = &mut symbols.graph;
        let [low, high] = [ends[0].root, ends[1].root];
        let [is_open_below, is_open_above]: [Id; 2] =
            [0, 1].map(|side| graph.binary(Binary::Equal, ends[side].root, open[side]));
        let sum = graph.binary(Binary::Add, low, high);
        let two = graph.constant(2.0);
        // With both ends open, this is ∞ − ∞.
        let middle = graph.binary(Binary::Div, sum, two);
        let if_open_below = graph.choose(is_open_above, middle, high);
        let otherwise = graph.choose(is_open_above, low, middle);
        let root = graph.choose(is_open_below, if_open_below, otherwise);
        let response = Written {
            root,
            span: span.clone(),
        };
        Some(Between {
            name,
            ends,
            response,
        })
    }
}

/// `base` under its `wrappers`, and last under `between`. Their limits are added to the `known` arguments.
/// Returns `None` if there is an error, which is recorded.
pub(super) fn compose(
    base: NamedFamily,
    wrappers: &[WrittenWrapper],
    (response, between): (Option<&Written>, Option<&Between>),
    known: &mut Vec<Written>,
    (reader, tree, source): (&mut Reader, &Tree, &Source),
) -> Option<NamedFamily> {
    let mut composer = Composer::new(base);
    let mut add_limits = |composer: &mut Composer, name: &Word, limits: [Option<Written>; 2]| {
        let text = |limit: &Option<Written>| limit.as_ref().map(|own| source.excerpt(&own.span));
        composer.add_limits(name, limits.each_ref().map(text));
        known.extend(limits.into_iter().flatten());
    };
    for &WrittenWrapper {
        name,
        ref arguments,
    } in wrappers
    {
        match *arguments {
            Arguments::Chance(_) => composer.add_chance(name),
            Arguments::Breaks(written) => composer.add_breaks(name, breaks(reader, tree, written)?),
            Arguments::Limits(written) => {
                let mut limits = [None, None];
                for (side, open) in [f64::NEG_INFINITY, f64::INFINITY].into_iter().enumerate() {
                    if let Some(limit) =
                        written[side].filter(|&own| tree.exprs.infinity(own) != Some(open))
                    {
                        limits[side] = Some(reader.of_data(limit, "a limit")?);
                    }
                }
                let is_outermost = wrappers
                    .last()
                    .is_some_and(|own| own.name.span == name.span);
                if let Some(response) = response.filter(|_| is_outermost && name.text == "censored")
                {
                    heed_cells(&mut reader.resolver.symbols, response, name, &mut limits);
                }
                add_limits(&mut composer, name, limits);
            }
        }
    }
    if let Some(between) = between {
        if let Some(other) = wrappers
            .iter()
            .find(|own| ["censored", "binned"].contains(&own.name.text.as_str()))
        {
            let message = format!(
                "`between` says how the response is recorded, so its family cannot be `{}` too",
                other.name.text
            );
            reader
                .resolver
                .faults
                .push(Diagnostic::new(message).at(&other.name.span, "here"));
            return None;
        }
        add_limits(&mut composer, between.name, between.ends.clone().map(Some));
    }
    composer
        .finish()
        .map_err(|fault| reader.resolver.faults.push(fault))
        .ok()
}

/// If the response is a plain column, lets a cell such as `<0.5` replace its row's limit.
fn heed_cells(
    symbols: &mut Symbols,
    response: &Written,
    name: &Word,
    limits: &mut [Option<Written>; 2],
) {
    let Op::Column(input) = symbols.graph[response.root].op else {
        return;
    };
    if symbols.inputs[input].level.is_some() {
        return;
    }
    for (limit, open) in limits.iter_mut().zip([f64::NEG_INFINITY, f64::INFINITY]) {
        let of_cells = Input {
            limit: Some(CellLimit {
                is_upper: open > 0.0,
                spreads: limit.is_none(),
            }),
            ..symbols.inputs[input].clone()
        };
        let graph = &mut symbols.graph;
        let root = graph.leaf(Op::Column(symbols.inputs.len()));
        symbols.inputs.push(of_cells);
        match limit {
            Some(written) => {
                let open = graph.constant(open);
                let is_unmarked = graph.binary(Binary::Equal, root, open);
                written.root = graph.choose(is_unmarked, written.root, root);
            }
            None => {
                let span = name.span.clone();
                *limit = Some(Written { root, span });
            }
        }
    }
}

fn breaks(reader: &mut Reader, tree: &Tree, written: &[ExprId]) -> Option<Vec<f64>> {
    let mut breaks: Vec<f64> = Vec::new();
    for &own in written {
        let root = reader.resolver.number(own)?;
        let problem = match reader
            .resolver
            .symbols
            .constant_value(root)
            .filter(|value| value.is_finite())
        {
            None => {
                "a break must be a finite constant; the first and the last class are open already"
            }
            Some(value) if breaks.last().is_some_and(|&last| value <= last) => {
                "the breaks must rise"
            }
            Some(value) => {
                breaks.push(value);
                continue;
            }
        };
        reader
            .resolver
            .faults
            .push(Diagnostic::new(problem).at(&tree.exprs[own].span, "here"));
        return None;
    }
    Some(breaks)
}
