//! What the ranges of functions' arguments mean for a fit.
//!
//! A parameter that is passed as such an argument takes the range as its bounds, which the search
//! keeps. A check that the bounds imply is then dropped, so that a named curve compiles to the same
//! kernel as the curve written out. Any other check stays, and makes the model undefined where it fails.

use super::reader::Predictor;
use crate::Diagnostic;
use crate::compile::Symbols;
use crate::wording::ticked;
use breg_likelihood::Bounds;
use breg_symbolic::{Binary, Id, Node, Op, Unary};

const POSITIVE: Bounds = Bounds::new(0.0, f64::INFINITY, [false; 2]);

/// Gives the parameters their bounds, and drops from the `predictors` the checks that those imply.
pub(super) fn turn_into_bounds(
    symbols: &mut Symbols,
    predictors: &mut [Predictor],
) -> Result<(), Diagnostic> {
    let roots: Vec<Id> = predictors.iter().map(|own| own.written).collect();
    let graph = &symbols.graph;
    let mut checks = graph.reachable(&roots);
    checks.retain(|&id| matches!(graph[id].op, Op::Within { .. }));
    if checks.is_empty() {
        return Ok(());
    }
    let on_every_row = graph.reachable_through(&roots, |id| graph[id].op != Op::If);
    for check in checks {
        bound_parameter(symbols, check, on_every_row.contains(&check))?;
    }
    for predictor in predictors {
        predictor.written = symbols.rewritten(predictor.written, |symbols, _, node| {
            is_implied(symbols, node).then_some(node.operands().first().copied()?)
        });
        predictor.root = predictor.written;
    }
    Ok(())
}

/// `root`, with each range checked where the random effects are 0. The effects are normal, so their far
/// tails would pass any bound.
pub(super) fn checked_at_typical_values(symbols: &mut Symbols, root: Id) -> Id {
    symbols.rewritten(root, |symbols, id, node| {
        let Op::Within { .. } = node.op else {
            return None;
        };
        let typical = symbols.without_effects(id);
        let graph = &mut symbols.graph;
        // The product is 0 where the check holds, and undefined where it fails.
        let zero = graph.constant(0.0);
        let verdict = graph.binary(Binary::Mul, zero, typical);
        (typical != id).then(|| graph.binary(Binary::Add, node.operands()[0], verdict))
    })
}

/// The slot of the parameter that `value` is, or whose sign it has if only its `sign` matters.
fn parameter(symbols: &Symbols, value: Id, sign: bool) -> Option<usize> {
    let graph = &symbols.graph;
    let is_exp = |id: Id| graph[id].op == Op::Unary(Unary::Exp);
    let mut rest = value;
    loop {
        rest = match (graph[rest].op, graph[rest].operands()) {
            (Op::Within { .. }, &[inner, ..]) => inner,
            (Op::Binary(Binary::Mul | Binary::Div), &[a, b]) if sign && is_exp(b) => a,
            (Op::Binary(Binary::Mul), &[a, b]) if sign && is_exp(a) => b,
            (Op::Parameter(slot), _) if !symbols.effects().contains(&slot) => {
                // A reference level is fixed at 0, whatever its bounds are.
                return symbols
                    .parameters
                    .get(slot)?
                    .reference
                    .is_none()
                    .then_some(slot);
            }
            _ => return None,
        };
    }
}

/// Whether a range restricts only the sign.
fn is_about_sign(range: Bounds) -> bool {
    [range.low, range.high]
        .iter()
        .all(|end| *end == 0.0 || end.is_infinite())
}

/// An interval that is known to hold `value`.
fn known_range(symbols: &Symbols, value: Id) -> Bounds {
    let declared = |sign: bool| symbols.parameters[parameter(symbols, value, sign)?].bounds;
    match (symbols.constant_value(value), symbols.graph[value].op) {
        (Some(constant), _) => Bounds::new(constant, constant, [true; 2]),
        (_, Op::Unary(Unary::Exp)) => POSITIVE,
        (_, Op::Unary(Unary::InvLogit | Unary::Pnorm)) => Bounds::new(0.0, 1.0, [false; 2]),
        _ => declared(false)
            .or(declared(true)
                .filter(|&bounds| is_inside(bounds, POSITIVE))
                .map(|_| POSITIVE))
            .unwrap_or(Bounds::NONE),
    }
}

fn intersection(a: Bounds, b: Bounds) -> Bounds {
    let [low, high] = [a.low.max(b.low), a.high.min(b.high)];
    Bounds::new(
        low,
        high,
        [low, high].map(|end| a.contains(end) && b.contains(end)),
    )
}

fn is_inside(inner: Bounds, outer: Bounds) -> bool {
    let common = intersection(inner, outer);
    (common.low, common.high, common.closed) == (inner.low, inner.high, inner.closed)
}

fn is_implied(symbols: &Symbols, node: Node) -> bool {
    let (Op::Within { closed }, &[value, low, high]) = (node.op, node.operands()) else {
        return false;
    };
    let ends = symbols
        .constant_value(low)
        .zip(symbols.constant_value(high));
    ends.is_some_and(|(low, high)| {
        is_inside(known_range(symbols, value), Bounds::new(low, high, closed))
    })
}

fn bound_parameter(
    symbols: &mut Symbols,
    check: Id,
    is_on_every_row: bool,
) -> Result<(), Diagnostic> {
    let node = symbols.graph[check];
    let (Op::Within { closed }, &[value, low, high]) = (node.op, node.operands()) else {
        return Ok(());
    };
    // An end that is another argument is at least as far in as that argument's own range.
    let [low, high] = [low, high].map(|end| known_range(symbols, end));
    let closed = [
        closed[0] && low.closed[0] && low.low.is_finite(),
        closed[1] && high.closed[1] && high.high.is_finite(),
    ];
    let range = Bounds::new(low.low, high.high, closed);
    let Some(slot) = parameter(symbols, value, is_about_sign(range)) else {
        return Ok(());
    };
    let own = &symbols.parameters[slot];
    // Under an `if`, a check may concern only some levels of a factor.
    if !range.has_finite_end() || (own.column.is_some() && !is_on_every_row) {
        return Ok(());
    }
    let bounds = intersection(own.bounds.unwrap_or(Bounds::NONE), range);
    let name = ticked(&own.name.text);
    let problem = if bounds.low >= bounds.high {
        "its other bounds leave it no room there"
    } else if own.start.is_some_and(|start| !bounds.contains(start)) {
        "its start value does not"
    } else {
        symbols.parameters[slot].bounds = Some(bounds);
        return Ok(());
    };
    let argument = symbols.argument_name(check);
    let fault = Diagnostic::new(format!(
        "{name} must lie in {range} as {argument}, but {problem}"
    ));
    Err(symbols.marked(
        fault.at(&own.name.span, "declared here"),
        check,
        "the range comes from here",
    ))
}
