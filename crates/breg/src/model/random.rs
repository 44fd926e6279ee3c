//! `random` statements: their effects, the effects' standard deviations and correlations, and where
//! each may be used.

use crate::Diagnostic;
use crate::compile::{Parameter, RandomSet, Resolver, Symbols, is_same_grouping, per_level};
use crate::wording::ticked;
use breg_symbolic::{Id, Op};
use breg_syntax::{Effect, Span, Word};

/// The most effects in one statement, since the correlation of each pair is a parameter.
const MAX_CORRELATED: usize = 8;
/// The most effects in one model, since each pair of them takes a column of working space.
const MAX_EFFECTS: usize = 16;

/// Declares the standard deviations and correlations of every statement, and then the effects,
/// after all other parameters. `other_spreads` declares any that come between the two.
pub(super) fn declare(
    resolver: &mut Resolver,
    statements: &[(&[Effect], &Span)],
    other_spreads: fn(&mut Resolver),
) {
    let faults = faults(statements);
    let is_valid = faults.is_empty();
    resolver.faults.extend(faults);
    let count = |resolver: &Resolver| resolver.symbols.parameters.len();
    let mut covariance_slots = Vec::new();
    for &(effects, _) in statements {
        let start = count(resolver);
        if is_valid {
            resolver
                .symbols
                .parameters
                .extend(covariance_parameters(effects));
        }
        covariance_slots.push(start..count(resolver));
    }
    other_spreads(resolver);
    // A faulty statement is taken apart, so that each effect keeps the grouping that it was given.
    let mut sets = Vec::new();
    for (&(effects, span), spread) in statements.iter().zip(covariance_slots) {
        let parts = effects.chunks(if is_valid { effects.len() } else { 1 });
        sets.extend(parts.map(|part| (part, span, spread.clone())));
    }
    for (effects, span, spread) in sets {
        let start = count(resolver);
        for effect in effects {
            resolver.declare(Parameter::scalar(effect.name.clone()), true);
        }
        let groupings = &mut resolver.symbols.groupings;
        let columns = &effects[0].columns;
        let known = groupings
            .iter()
            .position(|known| is_same_grouping(known, columns));
        let grouping = known.unwrap_or(groupings.len());
        if known.is_none() {
            groupings.push(columns.clone());
        }
        resolver.symbols.random.push(RandomSet {
            effects: start..count(resolver),
            spread,
            grouping,
            along: effects[0].along.clone(),
            is_equicorrelated: is_equicorrelated(effects),
            span: span.clone(),
        });
    }
}

/// Whether all pairs of a statement's effects share a correlation. A single effect has none to share.
fn is_equicorrelated(effects: &[Effect]) -> bool {
    matches!(effects, [_, .., last] if last.is_equicorrelated)
}

/// The covariance parameters of one statement: `sd(u)` for each effect, and then `cor(u,v)` for
/// each pair, or `rho(u)` for a series or a shared correlation.
fn covariance_parameters(effects: &[Effect]) -> Vec<Parameter> {
    let named = |text: String, at: &Effect| {
        let span = at.name.span.clone();
        Parameter::scalar(Word { text, span })
    };
    let deviation = |effect: &Effect| named(format!("sd({})", effect.name.text), effect);
    let mut parameters: Vec<Parameter> = effects.iter().map(deviation).collect();
    let first = &effects[0];
    if first.along.is_some() || is_equicorrelated(effects) {
        parameters.push(named(format!("rho({})", first.name.text), first));
        return parameters;
    }
    for (j, second) in effects.iter().enumerate() {
        for first in &effects[..j] {
            parameters.push(named(
                format!("cor({},{})", first.name.text, second.name.text),
                second,
            ));
        }
    }
    parameters
}

fn faults(statements: &[(&[Effect], &Span)]) -> Vec<Diagnostic> {
    let mut all = statements.iter().flat_map(|&(effects, _)| effects);
    if let Some(extra) = all.nth(MAX_EFFECTS) {
        let fault = Diagnostic::new(format!(
            "a model can have at most {MAX_EFFECTS} random effects"
        ));
        return vec![fault.at(&extra.name.span, "one too many")];
    }
    statements
        .iter()
        .filter_map(|(effects, _)| fault(effects))
        .collect()
}

fn fault(effects: &[Effect]) -> Option<Diagnostic> {
    let Effect { name, columns, .. } = &effects[0];
    if let Some(along) = effects.iter().find_map(|own| own.along.as_ref()) {
        if effects.len() > 1 {
            let fault = Diagnostic::new("a statement with `along` has only one effect");
            return Some(
                fault
                    .at(&along.span, "here")
                    .help("give each series a `random` statement of its own"),
            );
        }
        if columns.iter().all(|column| column.text != along.text) {
            let with_times = [&columns[..], std::slice::from_ref(along)].concat();
            let message = format!(
                "a series has an effect for each time, so {} must be in its brackets",
                ticked(&along.text)
            );
            let help = format!(
                "write `{}`, here and where it is used",
                per_level(&name.text, &with_times)
            );
            return Some(
                Diagnostic::new(message)
                    .at(&along.span, "the times")
                    .help(help),
            );
        }
    }
    let mut before_last = effects.iter().rev().skip(1);
    if let Some(early) = before_last.find(|own| own.is_equicorrelated) {
        let fault = Diagnostic::new("`equicorrelated` is said of a whole statement");
        return Some(
            fault
                .at(&early.name.span, "not the last effect")
                .help("write it once, after the last effect"),
        );
    }
    if let Some(extra) = effects
        .get(MAX_CORRELATED)
        .filter(|_| !is_equicorrelated(effects))
    {
        let fault = Diagnostic::new(format!(
            "at most {MAX_CORRELATED} random effects can be correlated"
        ));
        let help = "effects in statements of their own are independent";
        return Some(fault.at(&extra.name.span, "one too many").help(help));
    }
    let is_repeat = |&(k, column): &(usize, &Word)| {
        columns[..k]
            .iter()
            .any(|earlier| earlier.text == column.text)
    };
    if let Some((_, column)) = columns.iter().enumerate().find(is_repeat) {
        let fault = Diagnostic::new(format!(
            "this grouping names {} twice",
            ticked(&column.text)
        ));
        return Some(fault.at(&column.span, "again"));
    }
    let other = effects
        .iter()
        .find(|other| !is_same_grouping(&other.columns, columns))?;
    let own_line = format!("random {}", per_level(&other.name.text, &other.columns));
    Some(
        Diagnostic::new(
            "the effects of one statement are correlated, so they must share a grouping",
        )
        .at(&other.name.span, "another grouping")
        .at(&name.span, "the first")
        .help(format!("give it a line of its own: `{own_line}`")),
    )
}

/// The errors in how the predictors with these `roots` use random effects and their covariance
/// parameters. `switches` are the nodes at which they change branch.
pub(super) fn misuses(
    symbols: &Symbols,
    roots: &[Id],
    switches: impl Iterator<Item = Id>,
) -> Vec<Diagnostic> {
    let graph = &symbols.graph;
    let marked = |fault: Diagnostic, id: Id| symbols.marked(fault, id, "here");
    let name = |slot: usize| ticked(&symbols.parameters[slot].name.text);
    let mut faults = Vec::new();
    for id in graph.reachable(roots) {
        if let Op::Parameter(slot) = graph[id].op
            && symbols.spread().contains(&slot)
        {
            faults.push(marked(
                Diagnostic::new(format!("only a `report` can use {}", name(slot))),
                id,
            ));
        }
    }
    for switch in switches {
        let mut slots = graph.parameters_in(&[switch]).into_iter();
        if let Some(slot) = slots.find(|slot| symbols.effects().contains(slot)) {
            let message = format!(
                "the {} {} moves a kink or a jump, and it can be integrated out only of a smooth curve",
                symbols
                    .smooth_of(slot)
                    .map_or("random effect", |_| "smooth"),
                name(slot)
            );
            let help =
                "round the corner: for `max(x, 0)`, write `log1p(exp(k*x))/k` with a large k";
            faults.push(marked(Diagnostic::new(message), switch).help(help));
            break;
        }
    }
    faults
}
