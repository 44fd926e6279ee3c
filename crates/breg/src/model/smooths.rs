//! `smooth` statements: their parameters, knots and covariates.

use crate::Diagnostic;
use crate::compile::{Parameter, Resolver, SmoothTerm, Symbols};
use crate::wording::ticked;
use breg_symbolic::Id;
use breg_syntax::{Smooth, Span, Word};

const DEFAULT_KNOTS: usize = 10;
/// The most knots of one smooth. Each row has work for every pair of them.
pub(crate) const MAX_KNOTS: usize = 100;
const MAX_SMOOTHS: usize = 16;

/// Adds a parameter of a smooth, which has a value for each level if the smooth has.
fn add_parameter(symbols: &mut Symbols, text: String, name: &Word, by: Option<&Word>) -> usize {
    let span = name.span.clone();
    symbols.parameters.push(Parameter {
        column: by.cloned(),
        ..Parameter::scalar(Word { text, span })
    });
    symbols.parameters.len() - 1
}

/// Declares the smooths with their slopes, and returns those whose names were free.
pub(super) fn declare<'s>(resolver: &mut Resolver, written: &[&'s Smooth]) -> Vec<&'s Smooth> {
    if let Some(extra) = written.get(MAX_SMOOTHS) {
        let fault = Diagnostic::new(format!("a model can have at most {MAX_SMOOTHS} smooths"));
        resolver
            .faults
            .push(fault.at(&extra.name.span, "one too many"));
    }
    let mut declared = Vec::new();
    for &smooth in written {
        let Smooth { name, by, .. } = smooth;
        let knots = knots(smooth).unwrap_or_else(|fault| {
            resolver.faults.push(fault);
            DEFAULT_KNOTS
        });
        let symbols = &mut resolver.symbols;
        let slope = (!smooth.is_cyclic)
            .then(|| add_parameter(symbols, format!("slope({})", name.text), name, by.as_ref()));
        let first = symbols.parameters.len();
        for j in 0..if symbols.splines.is_expanded {
            knots + 2
        } else {
            0
        } {
            add_parameter(
                symbols,
                format!("spline({},{j})", name.text),
                name,
                by.as_ref(),
            );
        }
        let term = SmoothTerm {
            name: name.clone(),
            argument: Id::default(),
            argument_span: smooth.span.clone(),
            by: by.clone(),
            knots,
            is_cyclic: smooth.is_cyclic,
            period: None,
            slope,
            deviation: 0,
            values: first..resolver.symbols.parameters.len(),
            span: smooth.span.clone(),
        };
        declared.extend(resolver.declare_smooth(term).then_some(smooth));
    }
    // Once a smooth is expanded, its standard deviation is an ordinary parameter.
    if resolver.symbols.splines.is_expanded {
        add_deviations(&mut resolver.symbols);
    }
    declared
}

fn add_deviations(symbols: &mut Symbols) {
    for number in 0..symbols.smooths.len() {
        let SmoothTerm { name, by, .. } = symbols.smooths[number].clone();
        symbols.smooths[number].deviation =
            add_parameter(symbols, format!("sd({})", name.text), &name, by.as_ref());
    }
}

/// Declares the standard deviation of each latent smooth.
pub(super) fn declare_deviations(resolver: &mut Resolver) {
    if !resolver.symbols.splines.is_expanded {
        add_deviations(&mut resolver.symbols);
    }
}

/// Declares the effect of each latent smooth.
pub(super) fn declare_effects(symbols: &mut Symbols) {
    for number in 0..symbols.latent_smooths().len() {
        let name = symbols.smooths[number].name.clone();
        let slot = add_parameter(symbols, name.text.clone(), &name, None);
        symbols.smooths[number].values = slot..slot + 1;
    }
}

fn knots(smooth: &Smooth) -> Result<usize, Diagnostic> {
    let Some(written) = &smooth.knots else {
        return Ok(DEFAULT_KNOTS);
    };
    let least = if smooth.is_cyclic { 4 } else { 3 };
    let count = written.text.parse().ok();
    count
        .filter(|count| (least..=MAX_KNOTS).contains(count))
        .ok_or_else(|| {
            let message = format!(
                "the knots of this smooth must be a whole number from {least} to {MAX_KNOTS}"
            );
            Diagnostic::new(message).at(&written.span, "here")
        })
}

/// Gives each of the smooths that were `declared` its covariate, and reads its period.
pub(super) fn read(
    resolver: &mut Resolver,
    declared: &[&Smooth],
    covariates: Vec<Option<(Id, Span)>>,
) {
    for (number, (smooth, covariate)) in declared.iter().zip(covariates).enumerate() {
        if let Some((root, span)) = covariate {
            if !resolver.symbols.graph.uses(root).columns {
                let fault = Diagnostic::new("the covariate of a smooth must read a column");
                resolver.faults.push(fault.at(&span, "a constant"));
            }
            let own = &mut resolver.symbols.smooths[number];
            (own.argument, own.argument_span) = (root, span);
        }
        let Some(period) = &smooth.period else {
            continue;
        };
        let ends = [period.low, period.high].map(|end| {
            let root = resolver.number(end)?;
            resolver.symbols.constant_value(root)
        });
        match ends {
            [Some(low), Some(high)] if low < high && (high - low).is_finite() => {
                resolver.symbols.smooths[number].period = Some([low, high]);
            }
            _ => {
                let fault = Diagnostic::new(
                    "the ends of a cycle must be finite constants, the lower first",
                );
                resolver.faults.push(fault.at(&period.span, "here"));
            }
        }
    }
}

/// Refuses a smooth whose covariate is the variable of a `solve` or an `integral` in a predictor, since a
/// latent smooth has a value only at its row's covariate.
pub(super) fn check_variables(resolver: &mut Resolver) {
    for smooth in resolver.symbols.smooths.clone() {
        if resolver.varies_columns_of(smooth.argument) {
            let message = format!(
                "in a predictor, the covariate of the smooth {} cannot be the variable of a `solve` or an `integral`",
                ticked(&smooth.name.text)
            );
            let fault = Diagnostic::new(message).at(&smooth.argument_span, "this covariate");
            resolver.faults.push(fault.help(
                "give the variable another name; a `report` may solve or integrate a smooth",
            ));
        }
    }
}
