//! What the parser produces. Expressions live in one flat list, so nothing that walks or drops them recurses.

use std::ops::{Index, Range};

/// Byte offsets into the source text.
pub type Span = Range<usize>;

/// A name or a quoted string, without its quotes.
#[derive(Clone, Debug, PartialEq)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

/// A position in [`Exprs`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExprId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Or,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Number(f64),
    Text(String),
    Name(String),
    /// `b[batch]`: the coefficient of each row's level.
    PerLevel {
        name: Word,
        column: Word,
    },
    /// `p[site, plot]`: the effect of each row's combination of levels, in two or more columns.
    PerCell {
        name: Word,
        columns: Vec<Word>,
    },
    /// `b["3"]`: the coefficient of one level.
    OneLevel {
        name: Word,
        level: Word,
    },
    /// `f(x)[site]` or `f(x)["A"]`: a smooth at each row's level of a column, or at one level.
    CallAtLevel {
        call: ExprId,
        level: Word,
        is_column: bool,
    },
    Negate(ExprId),
    Not(ExprId),
    Binary(Operator, ExprId, ExprId),
    Call {
        function: Word,
        arguments: Vec<ExprId>,
    },
    /// `group = "a"`, only as an argument of `average`, `censored` or `truncated` after the first.
    Setting {
        column: Word,
        value: ExprId,
    },
    /// `x in (0, inf)`, only as an argument of `solve` or `integral` after its first.
    Variable {
        name: Word,
        interval: Interval,
    },
}

/// One node of an expression, which refers to its operands by [`ExprId`].
#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    /// The expression's span, including any brackets around it.
    pub span: Span,
    /// A number as it is written, whose digits a double may not keep.
    pub numeral: Option<String>,
}

/// Every expression of one source text. Operands come before the expression that uses them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Exprs(pub Vec<Expr>);

impl Exprs {
    /// The value of `inf` or `-inf` as the end of an interval. Anywhere else, `inf` is the name of a
    /// column.
    pub fn infinity(&self, end: ExprId) -> Option<f64> {
        let is_infinity =
            |id: ExprId| matches!(&self[id].kind, ExprKind::Name(name) if name == "inf");
        match self[end].kind {
            ExprKind::Negate(inner) => is_infinity(inner).then_some(f64::NEG_INFINITY),
            _ => is_infinity(end).then_some(f64::INFINITY),
        }
    }
}

impl Index<ExprId> for Exprs {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.0[id.0]
    }
}

/// One item of a `param` statement: `b`, `b in [0, 1] = 0.5` or `b[batch] ref "10" = 1`.
#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    pub name: Word,
    pub column: Option<Word>,
    pub reference: Option<Word>,
    pub bounds: Option<Interval>,
    pub start: Option<ExprId>,
}

/// `(0, 1)`, `[0, inf)`: a square bracket closes its end. To the parser, `inf` is a name like any other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: ExprId,
    pub high: ExprId,
    pub closed: [bool; 2],
    pub span: Span,
}

/// One item of a `random` statement: `u[plate]` or `p[site, plot]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    pub name: Word,
    /// The columns that group the effect, of which there is at least one.
    pub columns: Vec<Word>,
    /// The column after `along`, which holds the times of a series.
    pub along: Option<Word>,
    /// Whether the word `equicorrelated` follows it.
    pub is_equicorrelated: bool,
}

/// One item of a `smooth` statement: `f(x)[site] knots 12 cyclic (0, 365)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Smooth {
    pub name: Word,
    pub argument: ExprId,
    /// The column at each of whose levels there is a curve.
    pub by: Option<Word>,
    /// The number of knots, as it is written.
    pub knots: Option<Word>,
    pub is_cyclic: bool,
    /// The ends of a cycle, if they are given.
    pub period: Option<Interval>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StatementKind {
    Data(Word),
    Response {
        response: ExprId,
        family: Word,
        arguments: Vec<ExprId>,
    },
    Equation {
        link: Option<Word>,
        name: Word,
        predictor: ExprId,
    },
    Param(Vec<Declaration>),
    Random(Vec<Effect>),
    Smooth(Vec<Smooth>),
    Let {
        name: Word,
        value: ExprId,
    },
    Report {
        name: Word,
        value: ExprId,
    },
    Weights {
        value: ExprId,
        kind: WeightKind,
    },
    Where(ExprId),
    Family(FamilyBlock),
    Function(FunctionDefinition),
    /// `use "lab.breg"`
    Use(Word),
    /// `n known`, only inside a family block.
    Known(Word),
    /// `limit size = inf is "the Poisson" with log(density) = …`, only inside a family block.
    Limit {
        name: Word,
        value: ExprId,
        simpler: Word,
        log_density: Option<ExprId>,
    },
    /// `y in (0, 1)`, only inside a family block.
    In {
        name: Word,
        set: Set,
    },
}

/// `function name(x, half in (0, inf)) = body`
#[derive(Clone, Debug, PartialEq)]
pub struct FunctionDefinition {
    pub name: Word,
    pub arguments: Vec<Argument>,
    pub body: ExprId,
}

/// One argument in the definition of a function.
#[derive(Clone, Debug, PartialEq)]
pub struct Argument {
    pub name: Word,
    pub range: Option<Interval>,
}

/// `family response ~ name(arguments) { statements }`
#[derive(Clone, Debug, PartialEq)]
pub struct FamilyBlock {
    pub response: Word,
    pub name: Word,
    pub arguments: Vec<Word>,
    /// The block's statements. Each is a `Let`, an `Equation`, a `Known`, an `In` or a `Limit`.
    pub statements: Vec<Statement>,
}

/// What follows `in`. To the parser, `inf` is a name like any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Set {
    /// `(0, 1)`, `[0, inf)`: a square bracket closes its end.
    Interval {
        low: ExprId,
        high: ExprId,
        closed: [bool; 2],
    },
    /// `0..n`
    Counts { low: ExprId, high: ExprId },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

/// A parsed model file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tree {
    pub statements: Vec<Statement>,
    pub exprs: Exprs,
}

/// What the values of a `weights` statement mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WeightKind {
    /// Counts of repeated rows.
    #[default]
    Case,
    /// A survey's weights, written with `sampling`.
    Sampling,
    /// Divisors of the response's variance, written with `precision`.
    Precision,
}
