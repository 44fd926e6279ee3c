//! `solve` and `integral`, whose variable runs over an interval.
//!
//! The variable hides any column or parameter of its name throughout the first argument, with the
//! `let`s that it uses. So a curve that is written for a column can be solved for that column.

use super::{Meaning, Resolver};
use crate::Diagnostic;
use crate::compile::row_calls::{RowCallKind, SetTo};
use crate::wording::ticked;
use breg_symbolic::{Binary, Id, Op, Unary};
use breg_syntax::{ExprId, ExprKind, Interval, Operator, Word};

/// The deepest nesting of `solve` and `integral`. The work of each level multiplies that of the others.
const MAX_CALL_DEPTH: usize = 2;

impl Resolver<'_> {
    /// Whether `function` is `solve` or `integral`, and the text defines none of that name.
    pub(super) fn takes_interval(&self, function: &Word) -> bool {
        ["solve", "integral"].contains(&function.text.as_str())
            && !self.functions.contains_key(&function.text)
    }

    /// The expressions that the ends of an interval need resolved.
    pub(super) fn finite_ends(&self, interval: &Interval) -> Vec<ExprId> {
        let mut ends = vec![interval.low, interval.high];
        ends.retain(|&end| self.tree.exprs.infinity(end).is_none());
        ends
    }

    /// The two ends of an interval, or `None` if one has an error, which is recorded.
    pub(super) fn ends(&mut self, interval: &Interval) -> Option<[Id; 2]> {
        let [low, high] =
            [interval.low, interval.high].map(|end| match self.tree.exprs.infinity(end) {
                Some(infinite) => Some(self.symbols.graph.constant(infinite)),
                None => self.node(end),
            });
        Some([low?, high?])
    }

    /// The sides of the equation `id`, if it is one.
    pub(super) fn sides(&self, id: ExprId) -> Option<[ExprId; 2]> {
        match self.tree.exprs[id].kind {
            ExprKind::Binary(Operator::Equal, left, right) => Some([left, right]),
            _ => None,
        }
    }

    /// The node of a call of `solve` or `integral`, whose parts are resolved already. Returns `None` if
    /// one of those has an error of its own.
    pub(super) fn over_interval(
        &mut self,
        function: &Word,
        arguments: &[ExprId],
    ) -> Option<Result<Id, Diagnostic>> {
        let tree = self.tree;
        let is_solve = function.text == "solve";
        let &[first, last] = arguments else {
            return Some(Err(malformed(function)));
        };
        let ExprKind::Variable { name, interval } = &tree.exprs[last].kind else {
            return Some(Err(malformed(function)));
        };
        let body = match (is_solve, self.sides(first)) {
            (false, _) => self.node(first)?,
            (true, None) => return Some(Err(malformed(function))),
            (true, Some(sides)) => {
                let [left, right] = sides.map(|side| self.node(side));
                self.symbols.graph.binary(Binary::Sub, left?, right?)
            }
        };
        let ends = self.ends(interval)?;
        Some(self.variable(name, body).and_then(|variable| {
            let graph = &mut self.symbols.graph;
            let call = match is_solve {
                true if graph.dependents(&[body], variable).is_empty() => return Err(absent(name)),
                true => graph.solve_within(body, variable, ends, interval.closed),
                false => graph.integral(body, variable, ends),
            };
            self.check_call(call, function, interval)?;
            Ok(call)
        }))
    }

    /// The leaf that stands for the variable `name` in `body`.
    fn variable(&mut self, name: &Word, body: Id) -> Result<Op, Diagnostic> {
        let refuse = |message: String| Diagnostic::new(message).at(&name.span, "the variable");
        let shown = ticked(&name.text);
        let node = match self.meaning(&name.text) {
            Some(Meaning::Argument(node)) if self.symbols.graph[node].operands().is_empty() => node,
            Some(Meaning::Parameter(slot)) => self.symbols.graph.leaf(Op::Parameter(slot)),
            None if name.text != "pi" => self.input(name.clone(), None),
            _ => {
                let fault = refuse(format!(
                    "{shown} has a meaning already, so it cannot be a variable"
                ));
                return Err(fault.help("give the variable another name"));
            }
        };
        let variable = self.symbols.graph[node].op;
        self.variables.insert(variable);

        let graph = &self.symbols.graph;
        for call in self.row_calls_under(body) {
            let mut parts = vec![self.row_calls[call].body];
            if let RowCallKind::Average(settings) = &self.row_calls[call].kind {
                parts.extend(settings.iter().filter_map(|setting| match setting.value {
                    SetTo::Number(value) => Some(value),
                    SetTo::Text(_) => None,
                }));
            }
            if !graph.dependents(&parts, variable).is_empty() {
                let message =
                    format!("an `average` or `derivative` cannot depend on the variable {shown}");
                return Err(refuse(message).at(&self.row_calls[call].span, "this call"));
            }
        }
        for input in self.symbols.inputs_in(&[body]) {
            let word = &self.symbols.inputs[input].column;
            if Op::Column(input) != variable && self.words_for_rows.contains(&word.text) {
                let message = format!(
                    "{} cannot stand inside `solve` or `integral`",
                    ticked(&word.text)
                );
                let help = "name the curve with `let` or `function`, and use that name here and in the equation";
                return Err(refuse(message).help(help));
            }
        }
        Ok(variable)
    }

    /// The calls over rows in `root`, and those inside them.
    fn row_calls_under(&self, root: Id) -> Vec<usize> {
        let graph = &self.symbols.graph;
        let mut found = graph.row_calls_in(&[root]);
        let mut next = 0;
        while let Some(&call) = found.get(next) {
            let inner = graph.row_calls_in(&[self.row_calls[call].body]);
            found.extend(Vec::from_iter(
                inner.into_iter().filter(|own| !found.contains(own)),
            ));
            next += 1;
        }
        found
    }

    fn check_call(&self, id: Id, function: &Word, interval: &Interval) -> Result<(), Diagnostic> {
        let graph = &self.symbols.graph;
        let refuse = |message: String| Diagnostic::new(message).at(&function.span, "here");
        if graph.call_depth(id) > MAX_CALL_DEPTH {
            return Err(refuse(format!(
                "`solve` and `integral` can be nested only {MAX_CALL_DEPTH} deep where each depends on the variable of the one outside it"
            )));
        }
        let Some(call) = graph.as_call(id) else {
            return Ok(());
        };
        if function.text == "solve" {
            return match call.ends.map(|end| graph.as_constant(end)) {
                [Some(low), Some(high)] if low >= high => {
                    let fault = Diagnostic::new("this range is empty: its lower end comes first");
                    Err(fault.at(&interval.span, "here"))
                }
                _ => Ok(()),
            };
        }
        let moves = |leaf: Op| match leaf {
            Op::Argument(k @ 1..) => graph.uses(call.arguments[k - 1]).parameters,
            _ => false,
        };
        for step in graph.dependents(&call.bodies, Op::Argument(0)) {
            if matches!(graph[step].op, Op::Unary(Unary::Floor | Unary::Ceil))
                && graph
                    .evaluated(&[step])
                    .iter()
                    .any(|&id| moves(graph[id].op))
            {
                let message = "in an `integral`, no parameter or argument may move the jumps of `floor` or `ceil`";
                return Err(refuse(message.into())
                    .help("write each jump as a comparison, such as `(x > a)`"));
            }
        }
        Ok(())
    }

    /// The inputs that some resolved expression reads, or that are no variable of a call.
    pub fn free_inputs(&self) -> Vec<usize> {
        let read = self.symbols.inputs_in(&self.roots);
        let is_free =
            |input: &usize| read.contains(input) || !self.variables.contains(&Op::Column(*input));
        (0..self.symbols.inputs.len()).filter(is_free).collect()
    }
}

fn malformed(function: &Word) -> Diagnostic {
    let (takes, example) = match function.text.as_str() {
        "solve" => ("an equation with `==`", "solve(a*x^b == 2, x in (0, inf))"),
        _ => ("an expression", "integral(exp(-k*t), t in (0, 24))"),
    };
    let name = &function.text;
    Diagnostic::new(format!(
        "`{name}` takes {takes}, and then its variable with an interval"
    ))
    .at(&function.span, "here")
    .help(format!("write it as in `{example}`"))
}

fn absent(variable: &Word) -> Diagnostic {
    let message = format!("the equation does not depend on {}", ticked(&variable.text));
    Diagnostic::new(message).at(&variable.span, "the unknown")
}
