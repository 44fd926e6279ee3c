//! Calls of `average` and `derivative`, as written. They are expanded later, when the whole model
//! is known.

use crate::Diagnostic;
use breg_symbolic::Id;
use breg_syntax::{Span, Word};

/// The most calls that a model may have, since each average has a kernel of its own.
pub(super) const MAX_CALLS: usize = 500;

/// A call of `average` or `derivative`, whose argument has a value on each row.
#[derive(Clone, Debug)]
pub(crate) struct RowCall {
    pub body: Id,
    pub kind: RowCallKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum RowCallKind {
    Average(Vec<Setting>),
    Derivative(Word),
}

/// An argument `column = value` of `average`.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub column: Word,
    pub value: SetTo,
}

/// The value that `average` gives a column: a numeric expression, or the text of a level.
#[derive(Clone, Debug)]
pub(crate) enum SetTo {
    Number(Id),
    Text(Word),
}

pub(super) fn is_row_call(function: &Word) -> bool {
    ["average", "derivative"].contains(&function.text.as_str())
}

pub(super) fn outside_report(function: &Word) -> Diagnostic {
    Diagnostic::new(format!("only a `report` can use `{}`", function.text))
        .at(&function.span, "here")
}

pub(super) fn malformed(function: &Word) -> Diagnostic {
    let (takes, example) = match function.text.as_str() {
        "average" => (
            "an expression, and then any columns with their values",
            "average(mu, group = \"a\", x = 2)",
        ),
        _ => (
            "an expression and the name of a column",
            "derivative(mu, x)",
        ),
    };
    Diagnostic::new(format!("`{}` takes {takes}", function.text))
        .at(&function.span, "here")
        .help(format!("write it as in `{example}`"))
}

pub(super) fn too_many(function: &Word) -> Diagnostic {
    Diagnostic::new(format!(
        "a model can have at most {MAX_CALLS} calls of `average` and `derivative`"
    ))
    .at(&function.span, "one too many")
}
