//! Gives names their meaning, and turns the tree's expressions into one graph.

mod functions;
mod intervals;
mod levels;
mod numerals;
mod smooths;
mod walk;

use super::calls::Call;
use super::effects::{per_level, spread_slot};
use super::function::Function;
use super::row_calls::{self, MAX_CALLS, RowCall, RowCallKind, SetTo, Setting};
use super::symbols::{Input, Parameter, Symbols};
use crate::Diagnostic;
use crate::wording::ticked;
use breg_symbolic::{Id, Op, Operation, Unary};
use breg_syntax::{ExprId, ExprKind, Operator, Span, StatementKind, Tree, Word};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// The most places at which a cycle of definitions is underlined.
const MAX_MENTIONS: usize = 5;

/// What an expression resolves to.
#[derive(Clone)]
enum Value {
    Node(Id),
    /// A column, before it is known whether it is used as numbers or as labels.
    Column(Word),
    Text(Word),
    /// A variable with its interval, which only `solve` and `integral` can use.
    Interval(Span),
    /// An expression whose error has already been reported.
    Faulty,
}

/// An expression's state in the depth-first walk. Meeting an open one again means a cycle.
#[derive(Clone)]
enum State {
    New,
    Open,
    Done(Value),
}

/// What a defined name stands for.
#[derive(Clone, Copy)]
enum Meaning {
    Parameter(usize),
    /// A family's parameter with no equation. Only a `report` can name it: elsewhere it could hide a column.
    Undeclared(usize),
    Let(ExprId),
    /// The smooth with this number.
    Smooth(usize),
    /// An argument of the function that is being read, with the check of its range if it has one.
    Argument(Id),
}

struct Definition {
    meaning: Meaning,
    /// Where the name is defined. It is empty for a parameter that was named outside the text.
    span: Span,
}

/// An [`Input`] without the places where it is written.
#[derive(PartialEq, Eq, Hash)]
struct InputKey {
    column: String,
    level: Option<String>,
}

/// Resolves the names in a syntax tree, and builds the graph of its expressions.
pub(crate) struct Resolver<'a> {
    tree: &'a Tree,
    names: HashMap<String, Definition>,
    /// Every name that stands for a value somewhere in the text.
    mentioned: HashSet<&'a str>,
    states: Vec<State>,
    inputs: HashMap<InputKey, usize>,
    pi_is_column: bool,
    /// The reports so far, once all other statements are resolved.
    reports: Option<HashMap<String, Id>>,
    /// The names that stand, in a report, for something of each row: `mean` and the family's parameters.
    words_for_rows: Vec<String>,
    /// The functions that the text can call. One whose definition has an error is `None`.
    functions: HashMap<String, Option<Arc<Function>>>,
    /// How many nodes the calls of functions have copied so far.
    inlined_nodes: usize,
    /// The leaves that have been the variable of a `solve` or an `integral`.
    variables: HashSet<Op>,
    /// Each expression that has been asked for.
    roots: Vec<Id>,
    pub row_calls: Vec<RowCall>,
    pub symbols: Symbols,
    pub faults: Vec<Diagnostic>,
}

impl<'a> Resolver<'a> {
    /// A resolver that knows the tree's `let`s and functions. Every parameter must be declared before any
    /// expression is resolved.
    pub fn new(tree: &'a Tree, pi_is_column: bool) -> Self {
        let mut resolver = Resolver::without_definitions(tree, pi_is_column);
        resolver.read_functions();
        for statement in &tree.statements {
            if let StatementKind::Let { name, value } = &statement.kind {
                resolver.define(name, Meaning::Let(*value));
            }
        }
        resolver
    }

    fn without_definitions(tree: &'a Tree, pi_is_column: bool) -> Self {
        let mut mentioned = HashSet::new();
        for expr in &tree.exprs.0 {
            if let ExprKind::Name(name) = &expr.kind {
                mentioned.insert(name.as_str());
            }
        }
        Resolver {
            tree,
            names: HashMap::new(),
            mentioned,
            states: vec![State::New; tree.exprs.0.len()],
            inputs: HashMap::new(),
            pi_is_column,
            reports: None,
            words_for_rows: Vec::new(),
            functions: HashMap::new(),
            inlined_nodes: 0,
            variables: HashSet::new(),
            roots: Vec::new(),
            row_calls: Vec::new(),
            symbols: Symbols::default(),
            faults: Vec::new(),
        }
    }

    fn define(&mut self, name: &Word, meaning: Meaning) -> bool {
        if let Some(first) = self.names.get(&name.text) {
            let message = format!("{} is defined twice", ticked(&name.text));
            let mut fault = Diagnostic::new(message).at(&name.span, "here");
            if !first.span.is_empty() {
                fault = fault.at(&first.span, "and here");
            }
            self.faults.push(fault);
            return false;
        }
        let span = name.span.clone();
        self.names
            .insert(name.text.clone(), Definition { meaning, span });
        true
    }

    fn meaning(&self, name: &str) -> Option<Meaning> {
        Some(self.names.get(name)?.meaning)
    }

    /// Declares a parameter and returns its slot, or records an error and returns `None` if its
    /// name is taken.
    pub fn declare(&mut self, parameter: Parameter, is_written: bool) -> Option<usize> {
        let slot = self.symbols.parameters.len();
        let meaning = if is_written {
            Meaning::Parameter(slot)
        } else {
            Meaning::Undeclared(slot)
        };
        if !self.define(&parameter.name, meaning) {
            return None;
        }
        self.symbols.parameters.push(parameter);
        Some(slot)
    }

    /// Finds the faults of the `let`s that nothing uses.
    pub fn finish(&mut self) {
        for statement in &self.tree.statements {
            if let StatementKind::Let { value, .. } = statement.kind {
                self.value(value);
            }
        }
    }

    /// Resolves an expression that must be numeric. Returns `None` if it has an error, which is
    /// recorded.
    pub fn number(&mut self, root: ExprId) -> Option<Id> {
        let node = self.node(root);
        self.roots.extend(node);
        node
    }

    /// As [`number`](Self::number), for a part of a larger expression.
    fn node(&mut self, id: ExprId) -> Option<Id> {
        let value = self.value(id);
        self.as_number(value)
    }

    /// Marks the start of the reports, which alone may use `average` and `derivative`.
    /// `words_for_rows` are the names that an average will give a meaning.
    pub fn begin_reports(&mut self, words_for_rows: Vec<String>) {
        self.words_for_rows = words_for_rows;
        self.reports = Some(HashMap::new());
    }

    /// A report's expression, which may name the reports before it.
    pub fn report(&mut self, name: &Word, value: ExprId) -> Option<Id> {
        let written = self.number(value)?;
        let reports = self.reports.as_mut()?;
        let Symbols { graph, inputs, .. } = &mut self.symbols;
        let root = graph.substituted(written, |leaf| match leaf {
            Op::Column(input) if inputs[input].level.is_none() => {
                reports.get(&inputs[input].column.text).copied()
            }
            _ => None,
        });
        reports.insert(name.text.clone(), root);
        Some(root)
    }

    /// The slot of a name that is a random effect.
    fn effect(&self, name: &str) -> Option<usize> {
        match self.meaning(name)? {
            Meaning::Parameter(slot) => self.symbols.set_of(slot).map(|_| slot),
            _ => None,
        }
    }

    /// For a call of `sd` or `cor` in a model with random effects, the effect that each argument names.
    fn spread_arguments(&self, id: ExprId) -> Option<Vec<Option<usize>>> {
        let ExprKind::Call {
            function,
            arguments,
        } = &self.tree.exprs[id].kind
        else {
            return None;
        };
        let effect = |&argument: &ExprId| match &self.tree.exprs[argument].kind {
            ExprKind::Name(name) => self.effect(name),
            _ => None,
        };
        let is_spread = ["sd", "cor", "rho"].contains(&function.text.as_str())
            && !self.symbols.random.is_empty()
            && self.smooth(&function.text).is_none()
            && !self.functions.contains_key(&function.text);
        is_spread.then(|| arguments.iter().map(effect).collect())
    }

    /// `text`, at the place of the expression `id`.
    fn word(&self, text: &str, id: ExprId) -> Word {
        Word {
            text: text.to_owned(),
            span: self.tree.exprs[id].span.clone(),
        }
    }

    fn as_number(&mut self, value: Value) -> Option<Id> {
        match value {
            Value::Node(id) => Some(id),
            Value::Column(column) => Some(self.input(column, None)),
            Value::Text(text) => {
                let fault =
                    Diagnostic::new("a string can only be compared with a column, by `==` or `!=`")
                        .at(&text.span, "a string");
                self.faults.push(fault.help(format!(
                    "a column of that name is written {}",
                    ticked(&text.text)
                )));
                None
            }
            Value::Interval(span) => {
                let fault = Diagnostic::new("a function that the text defines takes no interval");
                self.faults.push(fault.at(&span, "here"));
                None
            }
            Value::Faulty => None,
        }
    }

    fn input(&mut self, column: Word, level: Option<Word>) -> Id {
        let key = InputKey {
            column: column.text.clone(),
            level: level.as_ref().map(|level| level.text.clone()),
        };
        let inputs = &mut self.symbols.inputs;
        let index = *self.inputs.entry(key).or_insert(inputs.len());
        if index == inputs.len() {
            inputs.push(Input {
                column,
                level,
                is_numeral: false,
                limit: None,
            });
        }
        self.symbols.graph.leaf(Op::Column(index))
    }

    fn combine(&mut self, id: ExprId, operands: Vec<Value>) -> Value {
        let expr = &self.tree.exprs[id];
        if let Some(node) = self.identifier_comparison(id, &operands) {
            return self.record(Ok(node), &expr.span);
        }
        let node = match (&expr.kind, &operands[..]) {
            _ if let Some(slot) = self.smooth_deviation(id) => {
                Ok(self.symbols.graph.leaf(Op::Parameter(slot)))
            }
            _ if self.calls_smooth(id) => match self.smooth_call(id, operands) {
                Some(node) => node,
                None => return Value::Faulty,
            },
            (ExprKind::Text(text), _) => return Value::Text(self.word(text, id)),
            (ExprKind::Name(_) | ExprKind::Setting { .. }, [defined]) => return defined.clone(),
            (ExprKind::Variable { .. }, _) => return Value::Interval(expr.span.clone()),
            (
                ExprKind::Call {
                    function,
                    arguments,
                },
                _,
            ) if self.takes_interval(function) => match self.over_interval(function, arguments) {
                Some(node) => node,
                None => return Value::Faulty,
            },
            (
                ExprKind::Call {
                    function,
                    arguments,
                },
                _,
            ) if self.functions.contains_key(&function.text)
                && arguments
                    .iter()
                    .any(|&own| matches!(self.tree.exprs[own].kind, ExprKind::Setting { .. })) =>
            {
                let message =
                    "a function that the text defines takes its arguments in order, without names";
                Err(Diagnostic::new(message).at(&expr.span, "here"))
            }
            (ExprKind::Call { function, .. }, _) if self.functions.contains_key(&function.text) => {
                let numbers: Vec<_> = operands
                    .into_iter()
                    .map(|own| self.as_number(own))
                    .collect();
                let numbers: Option<Vec<Id>> = numbers.into_iter().collect();
                match numbers.and_then(|numbers| self.inline(function, &numbers, &expr.span)) {
                    Some(node) => node,
                    None => return Value::Faulty,
                }
            }
            (ExprKind::Name(name), _) => return self.name(self.word(name, id)),
            (ExprKind::PerLevel { name, column }, _) if self.effect(&name.text).is_some() => {
                self.at_levels(name, std::slice::from_ref(column), &expr.span)
            }
            (ExprKind::OneLevel { name, .. }, _) if self.effect(&name.text).is_some() => {
                self.at_levels(name, &[], &expr.span)
            }
            (ExprKind::PerCell { name, columns }, _) => self.at_levels(name, columns, &expr.span),
            (ExprKind::PerLevel { name, column }, _) => self.per_level(name, column),
            (ExprKind::OneLevel { name, level }, _) => self.one_level(name, level),
            (
                ExprKind::Call {
                    function,
                    arguments,
                },
                _,
            ) if row_calls::is_row_call(function) => {
                match self.row_call(function, arguments, operands, &expr.span) {
                    Some(node) => node,
                    None => return Value::Faulty,
                }
            }
            (ExprKind::Call { function, .. }, _)
                if let Some(effects) = self.spread_arguments(id) =>
            {
                let slot = spread_slot(&self.symbols, function, &effects);
                slot.map(|slot| self.symbols.graph.leaf(Op::Parameter(slot)))
            }
            (
                ExprKind::Binary(operator @ (Operator::Equal | Operator::NotEqual), ..),
                [Value::Column(column), Value::Text(level)]
                | [Value::Text(level), Value::Column(column)],
            ) => {
                let is = self.input(column.clone(), Some(level.clone()));
                Ok(if *operator == Operator::Equal {
                    is
                } else {
                    self.symbols.graph.unary(Unary::Not, is)
                })
            }
            (kind, _) => {
                let numbers: Vec<Option<Id>> = operands
                    .into_iter()
                    .map(|value| self.as_number(value))
                    .collect();
                let is_faulty = numbers.contains(&None);
                // A placeholder for a faulty argument lets the call report its own error too.
                let numbers: Vec<Id> = numbers
                    .into_iter()
                    .map(|number| number.unwrap_or_else(|| self.symbols.graph.constant(1.0)))
                    .collect();
                match self.arithmetic(kind, &numbers) {
                    Ok(_) if is_faulty => return Value::Faulty,
                    node => node,
                }
            }
        };
        self.record(node, &expr.span)
    }

    /// Records a call of `average` or `derivative`, and returns the leaf that stands for it.
    /// Returns `None` if an argument has an error of its own.
    fn row_call(
        &mut self,
        function: &Word,
        arguments: &[ExprId],
        values: Vec<Value>,
        span: &Span,
    ) -> Option<Result<Id, Diagnostic>> {
        if self.reports.is_none() {
            return Some(Err(row_calls::outside_report(function)));
        }
        if self.row_calls.len() == MAX_CALLS {
            return Some(Err(row_calls::too_many(function)));
        }
        let malformed = || Some(Err(row_calls::malformed(function)));
        let kind = match (function.text.as_str(), &values[..]) {
            ("derivative", [_, Value::Column(column)]) => RowCallKind::Derivative(column.clone()),
            ("average", [_, set_to @ ..]) => {
                let mut settings = Vec::new();
                for (&argument, value) in arguments[1..].iter().zip(set_to) {
                    let ExprKind::Setting { column, .. } = &self.tree.exprs[argument].kind else {
                        return malformed();
                    };
                    let value = match value {
                        Value::Text(text) => SetTo::Text(text.clone()),
                        Value::Node(_) if let Some(numeral) = self.level_numeral(argument) => {
                            SetTo::Text(numeral)
                        }
                        _ => SetTo::Number(self.as_number(value.clone())?),
                    };
                    settings.push(Setting {
                        column: column.clone(),
                        value,
                    });
                }
                RowCallKind::Average(settings)
            }
            _ => return malformed(),
        };
        let body = self.as_number(values[0].clone())?;
        let call = Op::Call(Operation::OverRows(self.row_calls.len() as u32));
        self.row_calls.push(RowCall {
            body,
            kind,
            span: span.clone(),
        });
        Some(Ok(self.symbols.graph.leaf(call)))
    }

    fn arithmetic(&mut self, kind: &ExprKind, operands: &[Id]) -> Result<Id, Diagnostic> {
        let graph = &mut self.symbols.graph;
        match kind {
            ExprKind::Number(value) => Ok(graph.constant(*value)),
            ExprKind::Negate(_) => Ok(graph.unary(Unary::Neg, operands[0])),
            ExprKind::Not(_) => Ok(graph.unary(Unary::Not, operands[0])),
            ExprKind::Binary(operator, ..) => {
                Ok(graph.binary((*operator).into(), operands[0], operands[1]))
            }
            ExprKind::Call { function, .. } => {
                let name = function.text.as_str();
                let names_a_value =
                    name == "pi" || self.names.contains_key(name) || self.mentioned.contains(name);
                let call = Call {
                    function,
                    arguments: operands,
                    names_a_value,
                    defined: self.functions.keys().map(String::as_str).collect(),
                };
                call.build(graph)
            }
            _ => unreachable!("names and strings are resolved before arithmetic"),
        }
    }

    /// Records the span of a new node, or else the error that prevented it.
    fn record(&mut self, node: Result<Id, Diagnostic>, span: &Span) -> Value {
        match node {
            Ok(node) => {
                self.symbols.spans.entry(node).or_insert(span.clone());
                Value::Node(node)
            }
            Err(fault) => {
                self.faults.push(fault);
                Value::Faulty
            }
        }
    }

    fn is_in_report(&self, span: &Span) -> bool {
        self.tree.statements.iter().any(|statement| {
            matches!(statement.kind, StatementKind::Report { .. })
                && statement.span.contains(&span.start)
        })
    }

    fn name(&mut self, name: Word) -> Value {
        let slot = match self.meaning(&name.text) {
            Some(Meaning::Parameter(slot)) => slot,
            Some(Meaning::Argument(node)) => return Value::Node(node),
            Some(Meaning::Smooth(_)) => {
                let fault = Diagnostic::new(format!(
                    "the smooth {} needs its covariate in brackets",
                    ticked(&name.text)
                ));
                return self.record(Err(fault.at(&name.span, "here")), &name.span);
            }
            Some(Meaning::Undeclared(slot)) if self.is_in_report(&name.span) => slot,
            None if name.text == "pi" && !self.pi_is_column => {
                self.symbols.uses_pi = true;
                return Value::Node(self.symbols.graph.constant(std::f64::consts::PI));
            }
            _ => return Value::Column(name),
        };
        let node = match self.symbols.columns_of(slot) {
            [] => Ok(self.symbols.graph.leaf(Op::Parameter(slot))),
            columns => {
                let message = format!("{} has one value for each level", ticked(&name.text));
                let help = format!("write `{}`", per_level(&name.text, columns));
                Err(Diagnostic::new(message)
                    .at(&name.span, "needs its column")
                    .help(help))
            }
        };
        self.record(node, &name.span)
    }
}
