//! Gives names their meaning, and turns the tree's expressions into one graph.

use super::{Input, Parameter, Symbols, calls};
use crate::Diagnostic;
use crate::wording::{list, ticked};
use breg_symbolic::{Binary, Id, Op, Unary};
use breg_syntax::{
    ExprId, ExprKind, Operator, Span, StatementKind, Tree, Word, quote_name, quote_text,
};
use std::collections::HashMap;

#[derive(Clone)]
enum Value {
    Node(Id),
    /// Not yet known to be wanted as numbers or as labels.
    Column(Word),
    Text(Word),
    /// Its fault is already reported.
    Faulty,
}

#[derive(Clone)]
enum State {
    New,
    Open,
    Done(Value),
}

#[derive(Clone, Copy)]
enum Meaning {
    Parameter(usize),
    /// A family's parameter with no equation. Only a `report` can name it: elsewhere it could hide a column.
    Undeclared(usize),
    Let(ExprId),
}

pub(crate) struct Resolver<'a> {
    tree: &'a Tree,
    names: HashMap<String, (Meaning, Span)>,
    states: Vec<State>,
    inputs: HashMap<(String, Option<String>), usize>,
    pi_is_column: bool,
    pub symbols: Symbols,
    pub faults: Vec<Diagnostic>,
}

impl<'a> Resolver<'a> {
    /// Declare every parameter before resolving anything.
    pub fn new(tree: &'a Tree, pi_is_column: bool) -> Self {
        let (names, inputs, states) = (
            HashMap::new(),
            HashMap::new(),
            vec![State::New; tree.exprs.0.len()],
        );
        let mut resolver = Resolver {
            tree,
            names,
            states,
            inputs,
            pi_is_column,
            symbols: Symbols::default(),
            faults: Vec::new(),
        };
        for statement in &tree.statements {
            if let StatementKind::Let { name, value } = &statement.kind {
                resolver.define(name, Meaning::Let(*value));
            }
        }
        resolver
    }

    fn define(&mut self, name: &Word, meaning: Meaning) -> bool {
        if let Some((_, first)) = self.names.get(&name.text) {
            let fault = Diagnostic::new(format!("{} is defined twice", ticked(&name.text)))
                .at(&name.span, "here");
            self.faults.push(if first.is_empty() {
                fault
            } else {
                fault.at(first, "and here")
            });
            return false;
        }
        self.names
            .insert(name.text.clone(), (meaning, name.span.clone()));
        true
    }

    /// Returns its slot, unless its name is taken.
    pub fn declare(&mut self, parameter: Parameter, is_written: bool) -> Option<usize> {
        let slot = self.symbols.parameters.len();
        let meaning = if is_written {
            Meaning::Parameter(slot)
        } else {
            Meaning::Undeclared(slot)
        };
        self.define(&parameter.name, meaning)
            .then(|| self.symbols.parameters.push(parameter))?;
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

    pub fn number(&mut self, root: ExprId) -> Option<Id> {
        let value = self.value(root);
        self.as_number(value)
    }

    fn operands(&self, id: ExprId) -> Vec<ExprId> {
        match &self.tree.exprs[id].kind {
            ExprKind::Negate(a) | ExprKind::Not(a) => vec![*a],
            ExprKind::Binary(_, a, b) => vec![*a, *b],
            ExprKind::Call { arguments, .. } => arguments.clone(),
            ExprKind::Name(name) => match self.names.get(name) {
                Some(&(Meaning::Let(value), _)) => vec![value],
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }

    /// A walk with its own stack: a sum or a chain of `let`s may be thousands deep.
    fn value(&mut self, root: ExprId) -> Value {
        let mut stack = vec![root];
        while let Some(&id) = stack.last() {
            let operands = self.operands(id);
            let value = match self.states[id.0] {
                State::New
                    if operands.iter().any(|operand| {
                        matches!(self.states[operand.0], State::Open) || *operand == id
                    }) =>
                {
                    self.report_cycle(&stack, operands[0])
                }
                State::New => {
                    self.states[id.0] = State::Open;
                    stack.extend(operands.iter().rev());
                    continue;
                }
                State::Open => self.combine(
                    id,
                    operands
                        .iter()
                        .map(|&operand| self.known(operand))
                        .collect(),
                ),
                State::Done(ref value) => value.clone(),
            };
            self.states[id.0] = State::Done(value);
            stack.pop();
        }
        self.known(root)
    }

    fn known(&self, id: ExprId) -> Value {
        if let State::Done(value) = &self.states[id.0] {
            value.clone()
        } else {
            Value::Faulty
        }
    }

    fn report_cycle(&mut self, stack: &[ExprId], entry: ExprId) -> Value {
        let last = stack[stack.len() - 1];
        let path = stack
            .iter()
            .skip_while(|&&id| id != entry)
            .filter(|&&id| matches!(self.states[id.0], State::Open) || id == last);
        let mentions: Vec<(&String, &Span)> = path
            .map(|&id| &self.tree.exprs[id])
            .filter_map(|expr| {
                if let ExprKind::Name(name) = &expr.kind {
                    Some((name, &expr.span))
                } else {
                    None
                }
            })
            .collect();
        let names = list(mentions.iter().rev().map(|(name, _)| ticked(name)));
        let fault = match mentions.len() {
            1 => Diagnostic::new(format!("{names} is defined by itself"))
                .help("a `let` hides a column of the same name: give it a new one"),
            _ => Diagnostic::new(format!("{names} are defined by each other")),
        };
        self.faults.push(
            mentions
                .iter()
                .take(5)
                .fold(fault, |fault, (_, span)| fault.at(span, "used here")),
        );
        Value::Faulty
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
            Value::Faulty => None,
        }
    }

    fn input(&mut self, column: Word, level: Option<Word>) -> Id {
        let (key, inputs) = (
            (
                column.text.clone(),
                level.as_ref().map(|level| level.text.clone()),
            ),
            &mut self.symbols.inputs,
        );
        let index = *self.inputs.entry(key).or_insert(inputs.len());
        if index == inputs.len() {
            inputs.push(Input { column, level });
        }
        self.symbols.graph.leaf(Op::Column(index))
    }

    fn combine(&mut self, id: ExprId, operands: Vec<Value>) -> Value {
        let (expr, word) = (&self.tree.exprs[id], |text: &String| Word {
            text: text.clone(),
            span: self.tree.exprs[id].span.clone(),
        });
        let node = match (&expr.kind, &operands[..]) {
            (ExprKind::Text(text), _) => return Value::Text(word(text)),
            (ExprKind::Name(_), [defined]) => return defined.clone(),
            (ExprKind::Name(name), _) => return self.name(word(name)),
            (ExprKind::PerLevel { name, column }, _) => self.per_level(name, column),
            (ExprKind::OneLevel { name, level }, _) => self.one_level(name, level),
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
                let (graph, is_faulty) = (&mut self.symbols.graph, numbers.contains(&None));
                // A stand-in lets a call report its own fault too.
                let numbers: Vec<Id> = numbers
                    .into_iter()
                    .map(|number| number.unwrap_or_else(|| graph.constant(1.0)))
                    .collect();
                match arithmetic(graph, kind, &numbers) {
                    Ok(_) if is_faulty => return Value::Faulty,
                    node => node,
                }
            }
        };
        self.settle(node, &expr.span)
    }

    fn settle(&mut self, node: Result<Id, Diagnostic>, span: &Span) -> Value {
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

    fn name(&mut self, name: Word) -> Value {
        let in_report = || {
            let mut reports = self
                .tree
                .statements
                .iter()
                .filter(|statement| matches!(statement.kind, StatementKind::Report { .. }));
            reports.any(|report| report.span.contains(&name.span.start))
        };
        let slot = match self.names.get(&name.text) {
            Some(&(Meaning::Parameter(slot), _)) => slot,
            Some(&(Meaning::Undeclared(slot), _)) if in_report() => slot,
            None if name.text == "pi" && !self.pi_is_column => {
                self.symbols.uses_pi = true;
                return Value::Node(self.symbols.graph.constant(std::f64::consts::PI));
            }
            _ => return Value::Column(name),
        };
        let node = match self.symbols.factor_of(slot) {
            Some(column) => Err(Diagnostic::new(format!(
                "{} has one value for each level",
                ticked(&name.text)
            ))
            .at(&name.span, "needs its column")
            .help(format!(
                "write `{}[{}]`",
                quote_name(&name.text),
                quote_name(&column.text)
            ))),
            None => Ok(self.symbols.graph.leaf(Op::Parameter(slot))),
        };
        self.settle(node, &name.span)
    }

    /// The slot and column of a factor's coefficients.
    fn factor(&self, name: &Word, column: &str) -> Result<(usize, &Word), Diagnostic> {
        if let Some(&(Meaning::Parameter(slot), _)) = self.names.get(&name.text)
            && let Some(column) = self.symbols.factor_of(slot)
        {
            return Ok((slot, column));
        }
        let fault = Diagnostic::new(format!(
            "{} is not declared with levels",
            ticked(&name.text)
        ))
        .at(&name.span, "used with a level");
        Err(fault.help(format!(
            "in a model, declare it as `param {}[{}]`",
            quote_name(&name.text),
            quote_name(column)
        )))
    }

    fn per_level(&mut self, name: &Word, column: &Word) -> Result<Id, Diagnostic> {
        let (slot, declared) = self.factor(name, &column.text)?;
        if declared.text != column.text {
            let fault = Diagnostic::new(format!(
                "{} has the levels of {}",
                ticked(&name.text),
                ticked(&declared.text)
            ));
            let help = format!(
                "for the one level of that name, write `{}[{}]`",
                quote_name(&name.text),
                quote_text(&column.text)
            );
            return Err(fault
                .at(&column.span, "another column")
                .at(&declared.span, "declared here")
                .help(help));
        }
        Ok(self.symbols.graph.leaf(Op::Parameter(slot)))
    }

    fn one_level(&mut self, name: &Word, level: &Word) -> Result<Id, Diagnostic> {
        let (of, singles) = (
            self.factor(name, "column")?.0,
            &mut self.symbols.single_levels,
        );
        let index = singles
            .iter()
            .position(|(other, known)| *other == of && known.text == level.text)
            .unwrap_or_else(|| {
                singles.push((of, level.clone()));
                singles.len() - 1
            });
        Ok(self
            .symbols
            .graph
            .leaf(Op::Parameter(self.symbols.parameters.len() + index)))
    }
}

fn arithmetic(
    graph: &mut breg_symbolic::Graph,
    kind: &ExprKind,
    operands: &[Id],
) -> Result<Id, Diagnostic> {
    Ok(match kind {
        ExprKind::Number(value) => graph.constant(*value),
        ExprKind::Negate(_) => graph.unary(Unary::Neg, operands[0]),
        ExprKind::Not(_) => graph.unary(Unary::Not, operands[0]),
        ExprKind::Binary(operator, ..) => graph.binary(binary(*operator), operands[0], operands[1]),
        ExprKind::Call { function, .. } => calls::call(graph, function, operands)?,
        _ => unreachable!("names and strings are resolved before arithmetic"),
    })
}

fn binary(operator: Operator) -> Binary {
    match operator {
        Operator::Add => Binary::Add,
        Operator::Subtract => Binary::Sub,
        Operator::Multiply => Binary::Mul,
        Operator::Divide => Binary::Div,
        Operator::Power => Binary::Pow,
        Operator::Less => Binary::Less,
        Operator::LessOrEqual => Binary::LessOrEqual,
        Operator::Greater => Binary::Greater,
        Operator::GreaterOrEqual => Binary::GreaterOrEqual,
        Operator::Equal => Binary::Equal,
        Operator::NotEqual => Binary::NotEqual,
        Operator::And => Binary::And,
        Operator::Or => Binary::Or,
    }
}
