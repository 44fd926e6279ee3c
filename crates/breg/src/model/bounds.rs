//! The interval that a `param` statement allows a parameter.

use crate::Diagnostic;
use crate::compile::Resolver;
use crate::wording::ticked;
use breg_likelihood::Bounds;
use breg_syntax::{Declaration, ExprId, Tree};

/// Reads and checks the bounds of a declaration. Returns `None` if it has none, or if they have an
/// error, which is recorded.
pub(super) fn read(
    resolver: &mut Resolver,
    tree: &Tree,
    declaration: &Declaration,
    start: Option<f64>,
) -> Option<Bounds> {
    let interval = declaration.bounds.as_ref()?;
    let [low, high] = [interval.low, interval.high].map(|written| end(resolver, tree, written));
    let bounds = Bounds::new(low?, high?, interval.closed);
    let name = ticked(&declaration.name.text);
    let closes_infinity = (bounds.closed[0] && bounds.low.is_infinite())
        || (bounds.closed[1] && bounds.high.is_infinite());
    let fault = if bounds.low >= bounds.high {
        let help = match bounds.low == bounds.high {
            true => "to fix a value, define it with `let`",
            false => "write the lower end first",
        };
        Diagnostic::new(format!(
            "the lower bound of {name} is not below its upper bound"
        ))
        .at(&interval.span, "here")
        .help(help)
    } else if closes_infinity {
        Diagnostic::new(format!("{name} cannot rest on an infinite bound"))
            .at(&interval.span, "here")
            .help("give that end a round bracket, as in `[0, inf)`")
    } else if let (Some(start), Some(written)) = (start, declaration.start)
        && !bounds.contains(start)
    {
        Diagnostic::new(format!("the start value of {name} is outside its bounds"))
            .at(&tree.exprs[written].span, "the start value")
            .at(&interval.span, "the bounds")
    } else {
        return Some(bounds);
    };
    resolver.faults.push(fault);
    None
}

fn end(resolver: &mut Resolver, tree: &Tree, written: ExprId) -> Option<f64> {
    if let Some(infinite) = tree.exprs.infinity(written) {
        return Some(infinite);
    }
    let root = resolver.number(written)?;
    let graph = &resolver.symbols.graph;
    let uses = graph.uses(root);
    let value = graph.evaluate(&[], &[])[usize::from(root)];
    if !uses.parameters && !uses.columns && value.is_finite() {
        return Some(value);
    }
    let help = match uses.parameters {
        true => "to keep `b` above `a`, write `let b = a + gap` and `param gap in [0, inf)`",
        false => "write a number, or `inf` or `-inf` for no bound",
    };
    let fault = Diagnostic::new("a bound must be a constant").at(&tree.exprs[written].span, "here");
    resolver.faults.push(fault.help(help));
    None
}
