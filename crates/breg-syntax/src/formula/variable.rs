//! The variables of a formula, which are columns and calls.

use std::ops::Range;

use super::data::{Data, Reading};
use super::names;
use super::spelling::{self, Constant};
use super::unsupported::{WRAPPERS, misused_call};
use crate::cursor::{Cursor, Source};
use crate::expression::Precedence;
use crate::{Expr, ExprId, ExprKind, Operator, Span, SyntaxError};

/// How a variable enters the model matrix.
#[derive(PartialEq)]
pub enum Role {
    /// A column of numbers, as it is.
    Column(String),
    /// A column of text, or one inside `factor()`.
    Factor(String),
    Number,
    /// R codes a condition as a factor whose levels are false and true.
    Condition,
    Offset,
}

/// A column or an expression that is one column of R's `model.frame`.
pub struct Variable {
    pub role: Role,
    /// The variable as R writes it, with its wrappers and in standard spacing. This text
    /// identifies it.
    pub written: String,
    /// The variable in the model language, without `I()`, `factor()` or `offset()`.
    pub text: String,
    /// The precedence of the outermost operator of `text`.
    pub precedence: Precedence,
    /// The part that this variable contributes to a parameter's name.
    pub label: String,
    pub span: Span,
    /// Whether the variable can have a value on a row where one of its columns is missing.
    pub tolerates_missing: bool,
}

impl Variable {
    /// The expression `id`, which was read from `start` up to `rest`.
    pub fn new(
        start: Cursor<'_>,
        rest: Cursor<'_>,
        id: ExprId,
        data: &dyn Data,
    ) -> Result<Self, SyntaxError> {
        let source = start.source;
        let span = rest.span_from(start);
        let exprs = source.exprs.borrow();
        let Unwrapped { wrapper, inner } = unwrap(&exprs, id);
        // Operands come before their expression, so these are the parts of `inner`.
        let earlier = exprs[..=id.0].iter().rev();
        let parts = earlier
            .take_while(|expr| expr.span.start >= span.start)
            .filter(|expr| expr.span.start >= inner.span.start);
        if let Some(error) = parts.clone().find_map(misused_call) {
            return Err(error);
        }

        let typing = Typing {
            source,
            exprs: &exprs,
            data,
        };
        let Some(role) = typing.role(wrapper, inner) else {
            let message = "a factor is made from a column or a condition";
            let error = SyntaxError::new(message, span, "here");
            return Err(error.with_help("add this value to the table as a column"));
        };
        let tokens = tokens_of(source, inner);
        Ok(Self {
            role,
            written: spelling::as_written(source, start.index()..rest.index()),
            text: spelling::translated(source, tokens.clone(), data),
            precedence: precedence_of(inner),
            label: names::label(source, tokens),
            span: span.clone(),
            tolerates_missing: parts.clone().any(tolerates_missing),
        })
    }

    /// The variable's text, in brackets if its precedence is below `lowest`.
    pub fn operand(&self, lowest: Precedence) -> String {
        if self.precedence < lowest {
            format!("({})", self.text)
        } else {
            self.text.clone()
        }
    }

    pub fn reading(&self) -> Reading {
        match &self.role {
            Role::Factor(column) => Reading::Levels(column.clone()),
            _ => Reading::Value(self.text.clone()),
        }
    }

    /// Whether it has levels.
    pub fn is_categorical(&self) -> bool {
        matches!(self.role, Role::Factor(_) | Role::Condition)
    }
}

/// In the model language, the `n` of an expression `n - k` whose `k` is `subtrahend`.
pub fn minuend(
    source: &Source<'_>,
    id: ExprId,
    subtrahend: &Variable,
    data: &dyn Data,
) -> Option<String> {
    let exprs = source.exprs.borrow();
    let ExprKind::Binary(Operator::Subtract, left, right) = unwrap(&exprs, id).inner.kind else {
        return None;
    };
    let text = |id: ExprId| spelling::translated(source, tokens_of(source, &exprs[id.0]), data);
    (text(right) == subtrahend.text).then(|| text(left))
}

/// An expression, split from a call such as `factor()` around it.
struct Unwrapped<'a> {
    /// One of the [`WRAPPERS`].
    wrapper: Option<&'a str>,
    inner: &'a Expr,
}

/// Takes off one wrapper, and any `I()` around or inside it.
fn unwrap(exprs: &[Expr], id: ExprId) -> Unwrapped<'_> {
    let mut inner = &exprs[id.0];
    let mut wrapper = None;
    while let ExprKind::Call {
        function,
        arguments,
    } = &inner.kind
        && let [only] = arguments.as_slice()
    {
        match function.text.as_str() {
            "I" => {}
            name if WRAPPERS.contains(&name) && wrapper.is_none() => wrapper = Some(name),
            _ => break,
        }
        inner = &exprs[only.0];
    }
    Unwrapped { wrapper, inner }
}

fn tokens_of(source: &Source<'_>, expr: &Expr) -> Range<usize> {
    let token_at = |offset| {
        source
            .tokens
            .partition_point(|token| token.span.start < offset)
    };
    token_at(expr.span.start)..token_at(expr.span.end)
}

/// The constant that an expression is, inside any brackets.
pub fn constant_of(source: &Source<'_>, expr: &Expr, data: &dyn Data) -> Option<Constant> {
    if !matches!(expr.kind, ExprKind::Name(_)) {
        return None;
    }
    tokens_of(source, expr).find_map(|at| Constant::at(source, at, data))
}

fn precedence_of(expr: &Expr) -> Precedence {
    match expr.kind {
        ExprKind::Binary(operator, ..) => Precedence::of(operator).0,
        ExprKind::Not(_) => Precedence::Not,
        // A negation counts as a sum so that it is bracketed for readability: `b*(-x)`.
        ExprKind::Negate(_) => Precedence::Sum,
        _ => Precedence::Power,
    }
}

fn tolerates_missing(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Binary(operator, ..) => matches!(operator, Operator::And | Operator::Or),
        ExprKind::Call { function, .. } => {
            matches!(
                spelling::translate_function(&function.text),
                "if" | "missing"
            )
        }
        _ => false,
    }
}

/// Finds the type that R gives an expression.
struct Typing<'a> {
    source: &'a Source<'a>,
    exprs: &'a [Expr],
    data: &'a dyn Data,
}

impl Typing<'_> {
    /// The role of a variable, or `None` for a factor of a computed number, which is not supported.
    fn role(&self, wrapper: Option<&str>, inner: &Expr) -> Option<Role> {
        let column = match &inner.kind {
            ExprKind::Name(name) if constant_of(self.source, inner, self.data).is_none() => {
                Some(name)
            }
            _ => None,
        };
        Some(match (wrapper, column) {
            (Some("offset"), _) => Role::Offset,
            (Some(_), Some(column)) => Role::Factor(column.clone()),
            (None, Some(column)) if self.data.is_text(column) => Role::Factor(column.clone()),
            _ if self.is_logical(inner) => Role::Condition,
            (None, Some(column)) => Role::Column(column.clone()),
            (None, None) => Role::Number,
            (Some(_), None) => return None,
        })
    }

    fn is_logical(&self, expr: &Expr) -> bool {
        let is_logical = |id: &ExprId| self.is_logical(&self.exprs[id.0]);
        match &expr.kind {
            ExprKind::Name(name) => match constant_of(self.source, expr, self.data) {
                // Of R's missing values, only the plain one is logical.
                Some(constant) => constant != Constant::Missing || name == "NA",
                None => self.data.is_logical(name),
            },
            ExprKind::Call {
                function,
                arguments,
            } => match (function.text.as_str(), arguments.as_slice()) {
                ("is.na", _) => true,
                ("I", [only]) => is_logical(only),
                ("ifelse", [_, yes, no]) => is_logical(yes) && is_logical(no),
                _ => false,
            },
            _ => precedence_of(expr) <= Precedence::Comparison,
        }
    }
}
