//! The calls of smooths: a straight line plus a latent value, or plus a spline that is written out.

use super::{Meaning, Resolver, Value};
use crate::Diagnostic;
use crate::compile::SmoothTerm;
use crate::wording::ticked;
use breg_models::latent::{Piece, Spline};
use breg_symbolic::{Binary, Graph, Id, Op, Unary};
use breg_syntax::{ExprId, ExprKind, StatementKind, Word};

impl Resolver<'_> {
    /// Gives a name to the next of the symbols' smooths, and adds it unless the name is taken.
    pub fn declare_smooth(&mut self, smooth: SmoothTerm) -> bool {
        if self.defines_function(&smooth.name.text) {
            let message = format!(
                "{} is both a function and a smooth",
                ticked(&smooth.name.text)
            );
            self.faults
                .push(Diagnostic::new(message).at(&smooth.name.span, "here"));
        }
        let is_new = self.define(&smooth.name, Meaning::Smooth(self.symbols.smooths.len()));
        self.symbols.smooths.extend(is_new.then_some(smooth));
        is_new
    }

    fn defines_function(&self, name: &str) -> bool {
        let defines = |kind: &StatementKind| matches!(kind, StatementKind::Function(own) if own.name.text == name);
        self.tree.statements.iter().any(|own| defines(&own.kind))
    }

    /// Whether a `solve` or an `integral` has so far had one of the columns of `root` as its variable.
    pub fn varies_columns_of(&self, root: Id) -> bool {
        let inputs = self.symbols.inputs_in(&[root]);
        inputs
            .into_iter()
            .any(|input| self.variables.contains(&Op::Column(input)))
    }

    pub(super) fn smooth(&self, name: &str) -> Option<usize> {
        match self.meaning(name)? {
            Meaning::Smooth(number) => Some(number),
            _ => None,
        }
    }

    /// The slot that the expression `id` stands for, if it is `sd(f)` for a smooth.
    pub(super) fn smooth_deviation(&self, id: ExprId) -> Option<usize> {
        if let ExprKind::Call {
            function,
            arguments,
        } = &self.tree.exprs[id].kind
            && function.text == "sd"
            && let &[only] = &arguments[..]
            && let ExprKind::Name(name) = &self.tree.exprs[only].kind
        {
            return Some(self.symbols.smooths[self.smooth(name)?].deviation);
        }
        None
    }

    /// Whether the expression `id` is the call of a smooth, or has a level as only that may.
    pub(super) fn calls_smooth(&self, id: ExprId) -> bool {
        match &self.tree.exprs[id].kind {
            ExprKind::Call { function, .. } => self.smooth(&function.text).is_some(),
            kind => matches!(kind, ExprKind::CallAtLevel { .. }),
        }
    }

    /// Resolves such a call. Returns `None` if its argument has an error of its own.
    pub(super) fn smooth_call(
        &mut self,
        id: ExprId,
        arguments: Vec<Value>,
    ) -> Option<Result<Id, Diagnostic>> {
        let exprs = &self.tree.exprs;
        let (call, level) = match &exprs[id].kind {
            ExprKind::CallAtLevel {
                call,
                level,
                is_column,
            } => (*call, Some((level, *is_column))),
            _ => (id, None),
        };
        let ExprKind::Call { function, .. } = &exprs[call].kind else {
            unreachable!("the parser puts a level only after a call");
        };
        let name = ticked(&function.text);
        let refuse = |message: String| Diagnostic::new(message).at(&exprs[id].span, "here");
        let Some(number) = self.smooth(&function.text) else {
            let fault = refuse(format!(
                "only the call of a smooth can take a level, and {name} is none"
            ));
            return Some(Err(fault.help("declare it as in `smooth f(x)[site]`")));
        };
        let smooth = self.symbols.smooths[number].clone();
        let refuse = |message: String| refuse(message).at(&smooth.span, "declared here");
        let Ok([argument]) = <[Value; 1]>::try_from(arguments) else {
            return Some(Err(refuse(format!("the smooth {name} takes one argument"))));
        };
        let argument = self.as_number(argument)?;
        let one_level = match (level, &smooth.by) {
            (Some(_), None) => {
                return Some(Err(refuse(format!("the smooth {name} has no levels"))));
            }
            (Some((column, true)), Some(by)) if column.text != by.text => {
                return Some(Err(refuse(format!(
                    "the smooth {name} has the levels of {}",
                    ticked(&by.text)
                ))));
            }
            (Some((level, false)), _) => Some(level),
            _ => None,
        };
        if self.reports.is_none() && (argument != smooth.argument || one_level.is_some()) {
            let fault = refuse(format!(
                "in a predictor, the smooth {name} takes only the covariate and the levels that it is declared with"
            ));
            return Some(Err(fault.help("declare the expression itself, as in `smooth f(log(x))`; a `report` may call it anywhere")));
        }
        Some(Ok(self.smooth_value(number, argument, one_level)))
    }

    fn smooth_value(&mut self, number: usize, argument: Id, level: Option<&Word>) -> Id {
        let smooth = self.symbols.smooths[number].clone();
        let splines = self.symbols.splines.clone();
        let spline = splines.each.get(number);
        let leaf = |resolver: &mut Self, slot: usize| match level {
            Some(level) => resolver.single_level(slot, level),
            None => resolver.symbols.graph.leaf(Op::Parameter(slot)),
        };
        let curved = match spline.filter(|_| splines.is_expanded) {
            Some(spline) => {
                let coefficients = Vec::from_iter(smooth.values.map(|slot| leaf(self, slot)));
                written_out(&mut self.symbols.graph, spline, &coefficients, argument)
            }
            None if level.is_some() => {
                let deviation = leaf(self, smooth.deviation);
                self.symbols.undefined_with(deviation)
            }
            None => leaf(self, smooth.values.start),
        };
        // A cyclic smooth has a line of slope 0, so that the predictor reads its covariate at any value of the rest.
        let slope = match smooth.slope {
            Some(slot) => leaf(self, slot),
            None if splines.is_expanded => return curved,
            None => self.symbols.graph.constant(0.0),
        };
        let graph = &mut self.symbols.graph;
        let centred = spline.map_or(argument, |own| {
            with_constant(graph, argument, Binary::Sub, own.centre)
        });
        let line = graph.binary(Binary::Mul, slope, centred);
        graph.binary(Binary::Add, line, curved)
    }
}

fn with_constant(graph: &mut Graph, left: Id, operator: Binary, right: f64) -> Id {
    let right = graph.constant(right);
    graph.binary(operator, left, right)
}

/// The sum of a spline's B-splines at `x`, times their `coefficients`.
fn written_out(graph: &mut Graph, spline: &Spline, coefficients: &[Id], mut x: Id) -> Id {
    if spline.is_cyclic {
        let [low, high] = spline.ends();
        let since = with_constant(graph, x, Binary::Sub, low);
        let cycles = with_constant(graph, since, Binary::Div, high - low);
        let whole = graph.unary(Unary::Floor, cycles);
        let passed = with_constant(graph, whole, Binary::Mul, high - low);
        x = graph.binary(Binary::Sub, x, passed);
    }
    let pieces = spline.b_splines.pieces().iter();
    let pieces = Vec::from_iter(pieces.map(|piece| polynomial(graph, piece, coefficients, x)));
    piecewise(graph, &pieces, spline.b_splines.knots(), x)
}

/// One piece of a spline, by Horner's rule.
fn polynomial(graph: &mut Graph, piece: &Piece, coefficients: &[Id], x: Id) -> Id {
    let since = with_constant(graph, x, Binary::Sub, piece.origin);
    let t = with_constant(graph, since, Binary::Div, piece.width);
    let mut sum = None;
    for power in (0..4).rev() {
        sum = sum.map(|higher| graph.binary(Binary::Mul, higher, t));
        let mut factor = None;
        for (own, &coefficient) in piece.polynomials.iter().zip(&coefficients[piece.first..]) {
            if own[power] != 0.0 {
                let term = with_constant(graph, coefficient, Binary::Mul, own[power]);
                factor = Some(factor.map_or(term, |rest| graph.binary(Binary::Add, rest, term)));
            }
        }
        sum = match (sum, factor) {
            (Some(sum), Some(factor)) => Some(graph.binary(Binary::Add, sum, factor)),
            _ => sum.or(factor),
        };
    }
    sum.expect("the B-splines sum to 1")
}

/// The one of the `pieces` that holds at `x`, by bisection of the `knots` between them.
fn piecewise(graph: &mut Graph, pieces: &[Id], knots: &[f64], x: Id) -> Id {
    if let &[only] = pieces {
        return only;
    }
    let middle = knots.len() / 2;
    let is_below = with_constant(graph, x, Binary::Less, knots[middle]);
    let below = piecewise(graph, &pieces[..=middle], &knots[..middle], x);
    let above = piecewise(graph, &pieces[middle + 1..], &knots[middle + 1..], x);
    graph.choose(is_below, below, above)
}
