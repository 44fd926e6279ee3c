//! The left of a formula's `~`: one variable, or `cbind(successes, failures)`.

use super::data::Data;
use super::faults::{explain, refusal, unexpected};
use super::variable::{Role, Variable, minuend};
use crate::cursor::{Cursor, Expected};
use crate::expression::{Precedence, expression};
use crate::token::Kind;
use crate::{ExprId, Span, SyntaxError};

/// The left side of a formula.
pub struct Response {
    /// The response's variable, which with `cbind` is the number of successes.
    pub value: Variable,
    pub counts: Option<Counts>,
}

/// What `cbind` adds to a response.
pub struct Counts {
    pub failures: Variable,
    /// The number of trials, as an expression in the model language.
    pub trials: String,
    /// The span of the whole `cbind` call.
    pub span: Span,
}

impl Response {
    /// Reads up to and including the `~`.
    pub fn parse<'a>(
        start: Cursor<'a>,
        data: &dyn Data,
    ) -> Result<(Cursor<'a>, Self), SyntaxError> {
        let data = &NamesOnly(data);
        let is_pair = start.source.written(0) == "cbind" && start.advance().peek() == Kind::Open;
        let (tilde, response) = if is_pair {
            pair(start, data)?
        } else {
            let (rest, value, _) = variable(start, data)?;
            (
                rest,
                Self {
                    value,
                    counts: None,
                },
            )
        };
        if tilde.peek() != Kind::Tilde {
            return Err(unexpected(tilde, Expected::Relation));
        }
        let has_no_value = |own: &&Variable| matches!(own.role, Role::Factor(_) | Role::Offset);
        if let Some(variable) = response.variables().find(has_no_value) {
            return Err(not_a_number(variable));
        }
        Ok((tilde.advance(), response))
    }

    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        let failures = self.counts.iter().map(|counts| &counts.failures);
        std::iter::once(&self.value).chain(failures)
    }
}

pub fn not_a_number(response: &Variable) -> SyntaxError {
    SyntaxError::new(
        "the response must be a number",
        response.span.clone(),
        "not a number",
    )
}

fn variable<'a>(
    start: Cursor<'a>,
    data: &dyn Data,
) -> Result<(Cursor<'a>, Variable, ExprId), SyntaxError> {
    let (rest, id) = expression(start).map_err(|fault| explain(start, fault))?;
    Ok((rest, Variable::new(start, rest, id, data)?, id))
}

fn pair<'a>(start: Cursor<'a>, data: &dyn Data) -> Result<(Cursor<'a>, Response), SyntaxError> {
    let not_two = |at| {
        let message = "`cbind()` takes the successes and the failures";
        refusal(
            at,
            message,
            "write `cbind(k, n - k)` for k successes in n trials",
        )
    };
    let opened = start.advance();
    let inside = opened.enter().map_err(|fault| explain(start, fault))?;
    let (comma, value, _) = variable(inside, data)?;
    match comma.peek() {
        Kind::Comma => {}
        Kind::Close => return Err(not_two(comma)),
        _ => {
            return Err(unexpected(
                comma,
                Expected::Closing {
                    opened: opened.index(),
                },
            ));
        }
    }
    let (rest, failures, id) = variable(comma.advance(), data)?;
    if rest.peek() == Kind::Comma {
        return Err(not_two(rest));
    }
    let rest = rest.close(opened).map_err(|fault| explain(start, fault))?;
    let trials = minuend(start.source, id, &value, data).unwrap_or_else(|| {
        format!(
            "{} + {}",
            value.operand(Precedence::Sum),
            failures.operand(Precedence::Product)
        )
    });
    let counts = Some(Counts {
        failures,
        trials,
        span: rest.span_from(start),
    });
    Ok((rest, Response { value, counts }))
}

/// A table of which only the names are known. A response is read as a number whatever its column holds, so
/// that the fault is shown in the cell that has it.
struct NamesOnly<'a>(&'a dyn Data);

impl Data for NamesOnly<'_> {
    fn has_column(&self, name: &str) -> bool {
        self.0.has_column(name)
    }

    fn is_text(&self, _: &str) -> bool {
        false
    }

    fn levels(&self, _: &str) -> Vec<String> {
        Vec::new()
    }
}
