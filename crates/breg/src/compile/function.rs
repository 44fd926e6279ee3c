//! A function of the language, resolved once and inlined at each of its calls.

use super::symbols::{Inlined, Symbols};
use crate::Diagnostic;
use crate::wording::{count, list, number, ticked};
use breg_likelihood::Bounds;
use breg_symbolic::{Id, Op};
use breg_syntax::{Span, Word};
use std::collections::HashMap;
use std::collections::hash_map::Entry;

/// A function's definition. In its graph, argument k is the parameter in slot k.
pub(super) struct Function {
    pub name: Word,
    pub arguments: Vec<Word>,
    pub symbols: Symbols,
    pub root: Id,
    /// Whether breg ships it. Its spans are then in a text that the user has not seen.
    pub is_shipped: bool,
}

impl Function {
    /// How many nodes a call copies.
    pub fn size(&self) -> usize {
        self.symbols.graph.size()
    }

    /// Adds the function's value at these `arguments` to `symbols`, for a call at `span`.
    pub fn inline(
        &self,
        symbols: &mut Symbols,
        arguments: &[Id],
        span: &Span,
    ) -> Result<Id, Diagnostic> {
        if arguments.len() != self.arguments.len() {
            return Err(self.wrong_argument_count(arguments.len(), span));
        }
        let own = &self.symbols;
        let mut copies = HashMap::new();
        for id in own.graph.reachable(&[self.root]) {
            if let Op::Parameter(slot) = own.graph[id].op {
                copies.insert(id, arguments[slot]);
                continue;
            }
            let node = own.graph[id].with_operands(|operand| copies[&operand]);
            let copy = symbols.graph.insert(node);
            copies.insert(id, copy);
            let defined = own.spans.get(&id).filter(|_| !self.is_shipped);
            if let Entry::Vacant(place) = symbols.spans.entry(copy) {
                place.insert(defined.unwrap_or(span).clone());
                let inlined = Inlined {
                    call: span.clone(),
                    argument: own.inlined.get(&id).and_then(|own| own.argument.clone()),
                };
                symbols.inlined.insert(copy, inlined);
            }
            check_constant_argument(symbols, copy)?;
        }
        Ok(copies[&self.root])
    }

    fn wrong_argument_count(&self, given: usize, span: &Span) -> Diagnostic {
        let names = list(self.arguments.iter().map(|own| ticked(&own.text)));
        let takes = count(self.arguments.len(), "argument");
        let fault = Diagnostic::new(format!(
            "{} takes {takes}: {names}",
            ticked(&self.name.text)
        ))
        .at(span, format!("given {}", count(given, "argument")));
        match self.is_shipped {
            true => fault,
            false => fault.at(&self.name.span, "defined here"),
        }
    }
}

/// Refuses an argument that is a constant outside its range.
fn check_constant_argument(symbols: &Symbols, id: Id) -> Result<(), Diagnostic> {
    let graph = &symbols.graph;
    let Op::Within { closed } = graph[id].op else {
        return Ok(());
    };
    let [value, low, high] = graph[id].map_operands(|own| symbols.constant_value(own));
    let (Some(value), Some(low), Some(high)) = (value, low, high) else {
        return Ok(());
    };
    let range = Bounds::new(low, high, closed);
    if range.contains(value) || value.is_nan() {
        return Ok(());
    }
    let message = format!(
        "{} must lie in {range}, but is {}",
        symbols.argument_name(id),
        number(value)
    );
    Err(symbols.marked(Diagnostic::new(message), id, "here"))
}
