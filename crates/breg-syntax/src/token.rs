//! The words and symbols of the language.

use crate::{Operator, Span};

/// A token's kind and its position. Its text is read from the source when needed.
#[derive(Clone, Debug)]
pub struct Token {
    pub kind: Kind,
    pub span: Span,
    pub line: Line,
}

/// Where a token stands on its line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Line {
    Within,
    /// First on its line.
    Starts,
    /// First on its line, and an operator that carries on the line above.
    Continues,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Number,
    Text,
    Name,
    QuotedName,
    Keyword(Keyword),
    /// An operator written as a symbol.
    Operator(Operator),
    Equals,
    Tilde,
    Comma,
    Semicolon,
    Open,
    Close,
    OpenSquare,
    CloseSquare,
    OpenBrace,
    /// A `}` that matches an earlier `{`. Any other is a stray character.
    CloseBrace,
    /// `..`, which is a token only between braces.
    Dots,
    /// `:`, which only R formulas use, as they do `Bar`, `Ampersand` and `Bang`.
    Colon,
    Bar,
    Ampersand,
    Bang,
    /// Text that is not a valid token. The lexer never fails, and the parser reports this on
    /// reaching it.
    Invalid(LexicalError),
    /// The end of a statement. It is never stored.
    End,
}

/// A word with a meaning of its own in some places. Elsewhere all but `not` are plain names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Data,
    Param,
    Random,
    Let,
    Report,
    Weights,
    Where,
    Ref,
    And,
    Or,
    Not,
    /// `in`, which like `known` is a keyword only between braces.
    In,
    Known,
}

/// Why some text is not a valid token.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LexicalError {
    Character,
    UnclosedQuote,
    /// A number that runs into other characters, as in `2x` or `1.2.3`.
    NumberRunsOn,
    NumberOutOfRange,
}

impl Keyword {
    pub fn from_word(word: &str) -> Option<Self> {
        Some(match word {
            "data" => Self::Data,
            "param" => Self::Param,
            "random" => Self::Random,
            "let" => Self::Let,
            "report" => Self::Report,
            "weights" => Self::Weights,
            "where" => Self::Where,
            "ref" => Self::Ref,
            "and" => Self::And,
            "or" => Self::Or,
            "not" => Self::Not,
            _ => return None,
        })
    }

    pub fn begins_statement(self) -> bool {
        matches!(
            self,
            Self::Data
                | Self::Param
                | Self::Random
                | Self::Let
                | Self::Report
                | Self::Weights
                | Self::Where
        )
    }
}

impl Kind {
    pub const PLUS: Self = Self::Operator(Operator::Add);
    pub const MINUS: Self = Self::Operator(Operator::Subtract);

    pub fn is_name(self) -> bool {
        matches!(self, Self::Name | Self::QuotedName | Self::Keyword(_))
            && self != Self::Keyword(Keyword::Not)
    }

    /// Whether this word, after a name, makes a statement of a family block.
    pub fn declares(self) -> bool {
        matches!(self, Self::Keyword(Keyword::In | Keyword::Known))
    }

    /// Whether this symbol ends a statement wherever it stands.
    pub fn separates(self) -> bool {
        matches!(self, Self::Semicolon | Self::CloseBrace)
    }

    pub fn ends_value(self) -> bool {
        self.is_name()
            || matches!(
                self,
                Self::Number | Self::Text | Self::Close | Self::CloseSquare
            )
    }

    /// Whether a line break on either side of this symbol leaves the statement open.
    pub fn joins_lines(self) -> bool {
        matches!(
            self,
            Self::Operator(_) | Self::Equals | Self::Tilde | Self::Comma | Self::Dots
        )
    }

    /// What the token means between two values.
    pub fn as_operator(self) -> Option<Operator> {
        match self {
            Self::Operator(operator) => Some(operator),
            Self::Keyword(Keyword::And) => Some(Operator::And),
            Self::Keyword(Keyword::Or) => Some(Operator::Or),
            _ => None,
        }
    }
}
