//! Walks an expression in post-order without recursion, and detects cycles of definitions.

use super::{MAX_MENTIONS, Meaning, Resolver, State, Value};
use crate::Diagnostic;
use crate::wording::{list, ticked};
use breg_syntax::{ExprId, ExprKind};

impl Resolver<'_> {
    fn operands(&self, id: ExprId) -> Vec<ExprId> {
        match &self.tree.exprs[id].kind {
            ExprKind::Negate(a) | ExprKind::Not(a) => vec![*a],
            ExprKind::Binary(_, a, b) => vec![*a, *b],
            ExprKind::Setting { value, .. } => vec![*value],
            ExprKind::CallAtLevel { call, .. } => self.operands(*call),
            ExprKind::Call { .. }
                if self.smooth_deviation(id).is_some() || self.spread_arguments(id).is_some() =>
            {
                Vec::new()
            }
            ExprKind::Variable { interval, .. } => self.finite_ends(interval),
            // The equation of a `solve` is no comparison, so only its sides are resolved.
            ExprKind::Call {
                function,
                arguments,
            } if function.text == "solve"
                && self.takes_interval(function)
                && let Some(sides) = arguments.first().and_then(|&first| self.sides(first)) =>
            {
                [&sides, &arguments[1..]].concat()
            }
            ExprKind::Call { arguments, .. } => arguments.clone(),
            ExprKind::Name(name) => match self.meaning(name) {
                Some(Meaning::Let(value)) => vec![value],
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }

    /// Resolves `root`, operands first. The walk has its own stack, because a sum or a chain of
    /// `let`s may be thousands deep.
    pub(super) fn value(&mut self, root: ExprId) -> Value {
        let mut stack = vec![root];
        while let Some(&id) = stack.last() {
            let operands = self.operands(id);
            let is_open =
                |operand: &ExprId| *operand == id || matches!(self.states[operand.0], State::Open);
            let value = match self.states[id.0] {
                State::New if operands.iter().any(is_open) => {
                    self.report_cycle(&stack, operands[0])
                }
                State::New => {
                    self.states[id.0] = State::Open;
                    stack.extend(operands.iter().rev());
                    continue;
                }
                State::Open => {
                    let values = operands
                        .iter()
                        .map(|&operand| self.known(operand))
                        .collect();
                    self.combine(id, values)
                }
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
        let mut mentions = Vec::new();
        for &id in stack.iter().skip_while(|&&id| id != entry) {
            let is_on_cycle = matches!(self.states[id.0], State::Open) || id == last;
            if is_on_cycle && let ExprKind::Name(name) = &self.tree.exprs[id].kind {
                mentions.push(self.word(name, id));
            }
        }
        let names = list(mentions.iter().rev().map(|name| ticked(&name.text)));
        let mut fault = match mentions.len() {
            1 => Diagnostic::new(format!("{names} is defined by itself"))
                .help("a `let` hides a column of the same name: give it a new one"),
            _ => Diagnostic::new(format!("{names} are defined by each other")),
        };
        for mention in mentions.iter().take(MAX_MENTIONS) {
            fault = fault.at(&mention.span, "used here");
        }
        self.faults.push(fault);
        Value::Faulty
    }
}
