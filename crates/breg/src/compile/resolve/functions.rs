//! Reads the functions that a text defines and the shipped ones that it calls, and inlines their calls.

use super::{Meaning, Resolver};
use crate::Diagnostic;
use crate::compile::function::Function;
use crate::compile::shipped::SHIPPED_FUNCTIONS;
use crate::compile::symbols::{Inlined, Parameter};
use crate::wording::{closest, list, ticked};
use breg_symbolic::{Id, MAX_NODES, Node, Op};
use breg_syntax::{Argument, ExprKind, FunctionDefinition, Span, StatementKind, Tree, Word};
use std::sync::{Arc, OnceLock};

/// The most functions in one text. Reading each takes time in proportion to the whole text.
const MAX_FUNCTIONS: usize = 200;

/// A `function` statement, with the calls in it.
struct Written<'t> {
    definition: &'t FunctionDefinition,
    calls: Vec<&'t Word>,
}

/// The name in each call of the text.
fn calls(tree: &Tree) -> impl Iterator<Item = &Word> {
    tree.exprs.0.iter().filter_map(|expr| match &expr.kind {
        ExprKind::Call { function, .. } => Some(function),
        _ => None,
    })
}

fn shipped(name: &str) -> Option<Arc<Function>> {
    static READ: [OnceLock<Option<Arc<Function>>>; SHIPPED_FUNCTIONS.len()] =
        [const { OnceLock::new() }; SHIPPED_FUNCTIONS.len()];
    let position = SHIPPED_FUNCTIONS.iter().position(|own| own.name == name)?;
    let read = || {
        let tree = breg_syntax::parse_model(SHIPPED_FUNCTIONS[position].text).ok()?;
        let StatementKind::Function(definition) = &tree.statements.first()?.kind else {
            return None;
        };
        let function = Resolver::without_definitions(&tree, false).function(definition)?;
        Some(Arc::new(Function {
            is_shipped: true,
            ..function
        }))
    };
    READ[position].get_or_init(read).clone()
}

impl<'a> Resolver<'a> {
    /// Reads every function that the text can call. A faulty one is kept as `None`.
    pub(super) fn read_functions(&mut self) {
        let mut pending = self.written_functions();
        for call in calls(self.tree) {
            let is_own = |own: &Written| own.definition.name.text == call.text;
            if let Some(function) = shipped(&call.text).filter(|_| !pending.iter().any(is_own)) {
                self.functions.insert(call.text.clone(), Some(function));
            }
        }
        // A function is read after all those that it calls.
        while !pending.is_empty() {
            let callee = |of: usize| {
                pending[of].calls.iter().find_map(|&call| {
                    let is_called = |own: &Written| own.definition.name.text == call.text;
                    Some((call, pending.iter().position(is_called)?))
                })
            };
            let mut path = vec![0];
            let mut calls = Vec::new();
            let mut circle = None;
            while circle.is_none()
                && let Some((call, next)) = callee(path[path.len() - 1])
            {
                circle = path.iter().position(|&earlier| earlier == next);
                calls.push(call);
                path.push(next);
            }
            let definition = pending.remove(path[path.len() - 1]).definition;
            let function = match circle {
                Some(start) => self.refuse_recursion(&calls[start..]),
                None => self.read_function(definition),
            };
            self.functions
                .insert(definition.name.text.clone(), function.map(Arc::new));
        }
    }

    fn written_functions(&mut self) -> Vec<Written<'a>> {
        let tree = self.tree;
        let mut written: Vec<Written> = Vec::new();
        for statement in &tree.statements {
            let definition = match &statement.kind {
                StatementKind::Function(definition) => definition,
                StatementKind::Use(path) => {
                    self.faults.push(has_no_folder(path));
                    continue;
                }
                _ => continue,
            };
            let name = &definition.name;
            if written.len() == MAX_FUNCTIONS {
                let message = format!("a text can define at most {MAX_FUNCTIONS} functions");
                self.faults
                    .push(Diagnostic::new(message).at(&name.span, "one too many"));
                break;
            }
            let mut names = written.iter().map(|own| &own.definition.name);
            if let Some(first) = names.find(|first| first.text == name.text) {
                let message = format!("the function {} is defined twice", ticked(&name.text));
                let fault = Diagnostic::new(message).at(&name.span, "here");
                self.faults.push(fault.at(&first.span, "and here"));
                continue;
            }
            let mut calls: Vec<&Word> = calls(tree)
                .filter(|call| statement.span.contains(&call.span.start))
                .collect();
            calls.sort_by_key(|call| &call.text);
            calls.dedup_by_key(|call| &call.text);
            written.push(Written { definition, calls });
        }
        written
    }

    /// Records the error for functions that lead back to themselves by these `calls`.
    fn refuse_recursion(&mut self, calls: &[&Word]) -> Option<Function> {
        let names = list(calls.iter().rev().map(|call| ticked(&call.text)));
        let mut fault = Diagnostic::new(match calls.len() {
            1 => format!("the function {names} calls itself"),
            _ => format!("the functions {names} call each other in a circle"),
        });
        for call in calls.iter().take(super::MAX_MENTIONS) {
            fault = fault.at(&call.span, "called here");
        }
        let help = "a function is inlined, so it cannot be recursive; for an implicit equation, use `solve`";
        self.faults.push(fault.help(help));
        None
    }

    /// Resolves a definition in a scope of its own. Its errors also point at its first call.
    fn read_function(&mut self, definition: &FunctionDefinition) -> Option<Function> {
        let mut inner = Resolver::without_definitions(self.tree, false);
        inner.functions = std::mem::take(&mut self.functions);
        inner.inlined_nodes = self.inlined_nodes;
        let function = inner.function(definition);
        self.functions = inner.functions;
        self.inlined_nodes = inner.inlined_nodes;
        let first_call = calls(self.tree).find(|call| call.text == definition.name.text);
        for fault in inner.faults {
            self.faults.push(match first_call {
                Some(call) => fault.at(&call.span, "the function is called here"),
                None => fault,
            });
        }
        function
    }

    fn function(&mut self, definition: &FunctionDefinition) -> Option<Function> {
        for argument in &definition.arguments {
            self.declare_argument(&definition.name, argument);
        }
        let root = self.number(definition.body);
        let arguments: Vec<Word> = definition
            .arguments
            .iter()
            .map(|own| own.name.clone())
            .collect();
        for input in self.free_inputs() {
            let name = &self.symbols.inputs[input].column;
            self.faults
                .push(not_an_argument(name, &definition.name, &arguments));
        }
        Some(Function {
            name: definition.name.clone(),
            root: root.filter(|_| self.faults.is_empty())?,
            symbols: std::mem::take(&mut self.symbols),
            is_shipped: false,
            arguments,
        })
    }

    /// Declares the next argument. Its range is read first, so it can mention only earlier ones.
    fn declare_argument(&mut self, function: &Word, Argument { name, range }: &Argument) {
        let ends = range.as_ref().and_then(|range| self.ends(range));
        let slot = self.symbols.parameters.len();
        self.symbols
            .parameters
            .push(Parameter::scalar(name.clone()));
        let mut node = self.symbols.graph.leaf(Op::Parameter(slot));
        if let (Some(range), Some([low, high])) = (range, ends) {
            let constants = [low, high].map(|end| self.symbols.constant_value(end));
            if let [Some(low), Some(high)] = constants
                && low.partial_cmp(&high).is_none_or(|order| order.is_ge())
            {
                let fault = Diagnostic::new("this range is empty: its lower end comes first");
                self.faults.push(fault.at(&range.span, "here"));
            }
            let check = Node::new(
                Op::Within {
                    closed: range.closed,
                },
                &[node, low, high],
            );
            node = self.symbols.graph.insert(check);
            let span = name.span.start..range.span.end;
            let argument = format!(
                "the argument {} of {}",
                ticked(&name.text),
                ticked(&function.text)
            );
            let inlined = Inlined {
                call: span.clone(),
                argument: Some(argument),
            };
            self.symbols.inlined.insert(node, inlined);
            self.symbols.spans.insert(node, span);
        }
        self.define(name, Meaning::Argument(node));
    }

    /// The value of a call of a defined function, or `None` if the function's own error is recorded.
    pub(super) fn inline(
        &mut self,
        name: &Word,
        arguments: &[Id],
        span: &Span,
    ) -> Option<Result<Id, Diagnostic>> {
        let function = self.functions[&name.text].clone()?;
        if self.inlined_nodes > MAX_NODES {
            return None;
        }
        self.inlined_nodes += function.size();
        if self.inlined_nodes > MAX_NODES {
            let message = format!(
                "this is too large to compile: with its functions inlined, it has more than {MAX_NODES} operations"
            );
            return Some(Err(
                Diagnostic::new(message).at(span, "the limit is passed here")
            ));
        }
        Some(function.inline(&mut self.symbols, arguments, span))
    }
}

fn has_no_folder(path: &Word) -> Diagnostic {
    Diagnostic::new(
        "`use` works only in a model that is read from a file, and this text has no path",
    )
    .at(&path.span, "not read")
    .help("give the model as a file, or copy the definitions into this text")
}

fn not_an_argument(name: &Word, function: &Word, arguments: &[Word]) -> Diagnostic {
    let names = || arguments.iter().map(|own| own.text.as_str());
    let help = match closest(&name.text, names()) {
        _ if names().any(|own| own == name.text) => {
            "a range can use only the arguments before it".into()
        }
        Some(near) => format!("did you mean {}?", ticked(near)),
        None => {
            "a function sees only its arguments and other functions: pass it as an argument".into()
        }
    };
    let message = format!(
        "the function {} does not know {}",
        ticked(&function.text),
        ticked(&name.text)
    );
    Diagnostic::new(message)
        .at(&name.span, "unknown here")
        .help(help)
}
