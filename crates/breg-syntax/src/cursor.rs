//! The input that the nom parsers run on: tokens, seen one statement at a time.

use std::cell::RefCell;
use std::iter::Enumerate;
use std::slice;

use nom::error::{ErrorKind, ParseError};
use nom::{IResult, Input, Needed};

use crate::limits::{MAX_NESTING, MAX_NODES, MAX_SOURCE_BYTES};
use crate::token::{Kind, Line, Token};
use crate::{Expr, ExprId, ExprKind, Exprs, Span, SyntaxError, Word, layout, lexer};

/// A text, its tokens, and the expressions found in it so far.
pub struct Source<'a> {
    pub text: &'a str,
    pub tokens: Vec<Token>,
    pub exprs: RefCell<Vec<Expr>>,
}

impl<'a> Source<'a> {
    pub fn new(text: &'a str) -> Result<Self, Vec<SyntaxError>> {
        if text.len() > MAX_SOURCE_BYTES {
            let bytes = text.len();
            let message =
                format!("this text is {bytes} bytes long, and the limit is {MAX_SOURCE_BYTES}");
            let help = "check that this is the model and not the data";
            return Err(vec![
                SyntaxError::new(message, 0..0, "too long").with_help(help),
            ]);
        }
        let mut tokens = lexer::tokenize(text);
        layout::mark_continuations(&mut tokens);
        let exprs = RefCell::new(Vec::with_capacity(tokens.len().min(MAX_NODES)));
        Ok(Self {
            text,
            tokens,
            exprs,
        })
    }

    /// A cursor on the statement that begins at token `start`.
    pub fn cursor(&'a self, start: usize) -> Cursor<'a> {
        Cursor {
            source: self,
            rest: &self.tokens[start..],
            depth: 0,
            in_brackets: false,
            joined: true,
        }
    }

    pub fn kind(&self, at: usize) -> Kind {
        self.tokens.get(at).map_or(Kind::End, |token| token.kind)
    }

    /// The span of token `at`; past the last token, the empty span that follows it.
    pub fn span(&self, at: usize) -> Span {
        let end = self.tokens.last().map_or(0, |token| token.span.end);
        self.tokens
            .get(at)
            .map_or(end..end, |token| token.span.clone())
    }

    pub fn written(&self, at: usize) -> &'a str {
        &self.text[self.span(at)]
    }

    /// Token `at` without its quotes.
    pub fn word(&self, at: usize) -> Word {
        let written = self.written(at);
        let unquoted = lexer::quoted(written).ok().and_then(|(_, content)| content);
        Word {
            text: unquoted.unwrap_or_else(|| written.to_owned()),
            span: self.span(at),
        }
    }

    pub fn into_exprs(self) -> Exprs {
        Exprs(self.exprs.into_inner())
    }
}

/// What the parser expected where it stopped. A field that refers to a token holds its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    Value,
    Name(&'static str),
    Level,
    /// The name that begins an item of a `random` statement.
    Effect,
    /// The `[` after that name.
    Grouping,
    /// One of the columns that group an effect.
    Column,
    Path,
    Equals,
    /// The `~` or `=` that makes a statement of an expression.
    Relation,
    Family,
    /// The named piece of a heading, `family y ~ name(a, b) {`.
    Heading(&'static str),
    /// A statement that a family block may hold.
    Member,
    /// The named piece of an interval, of a range of whole numbers or of a limit.
    Set(&'static str),
    /// The bracket that closes the one at token `opened`.
    Closing {
        opened: usize,
    },
    /// No further comparison after the one at token `first`, since comparisons cannot be chained.
    OneComparison {
        first: usize,
    },
    End,
    LessNesting,
    FewerNodes,
    /// Any of several alternatives. This is never reported.
    Other,
}

/// Where parsing failed and what was expected there, which `explain` turns into a message. It is
/// kept small because every frame of a deep recursion holds several.
#[derive(Clone, Copy, Debug)]
pub struct ParseFailure {
    pub at: usize,
    pub expected: Expected,
}

pub type Parsed<'a, T> = IResult<Cursor<'a>, T, ParseFailure>;

impl ParseError<Cursor<'_>> for ParseFailure {
    fn from_error_kind(input: Cursor<'_>, _: ErrorKind) -> Self {
        Self {
            at: input.index(),
            expected: Expected::Other,
        }
    }

    fn append(_: Cursor<'_>, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl From<nom::Err<ParseFailure>> for ParseFailure {
    fn from(error: nom::Err<ParseFailure>) -> Self {
        match error {
            nom::Err::Error(fault) | nom::Err::Failure(fault) => fault,
            nom::Err::Incomplete(_) => unreachable!("no parser here streams"),
        }
    }
}

/// A position among the tokens, with the nesting depth and the state that decides where a statement
/// ends.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub source: &'a Source<'a>,
    rest: &'a [Token],
    depth: u16,
    in_brackets: bool,
    /// Whether the statement goes on even if the next token starts a line.
    joined: bool,
}

impl<'a> Cursor<'a> {
    pub fn index(&self) -> usize {
        self.source.tokens.len() - self.rest.len()
    }

    /// The next token of this statement, or [`Kind::End`].
    pub fn peek(&self) -> Kind {
        match self.rest.first() {
            Some(token) if token.kind.separates() => Kind::End,
            Some(token) if token.line != Line::Starts || self.joined || self.in_brackets => {
                token.kind
            }
            _ => Kind::End,
        }
    }

    /// Whether the next token is this word, which is a keyword only here.
    pub fn is_at_word(&self, word: &str) -> bool {
        self.peek().is_name() && self.source.written(self.index()) == word
    }

    /// Steps over the token that [`peek`](Self::peek) showed.
    pub fn advance(self) -> Self {
        Self {
            joined: self.peek().joins_lines(),
            ..self.take_from(1)
        }
    }

    /// Steps over a token used as an operator, which `and`, `or` and `not` are only by their position.
    pub fn past_operator(self) -> Self {
        Self {
            joined: true,
            ..self.take_from(1)
        }
    }

    /// Steps over a prefix operator, `^` or opening bracket, one level deeper.
    pub fn enter(self) -> Result<Self, nom::Err<ParseFailure>> {
        if usize::from(self.depth) >= MAX_NESTING {
            return Err(self.fail(Expected::LessNesting));
        }
        let in_brackets = self.in_brackets || matches!(self.peek(), Kind::Open | Kind::OpenSquare);
        Ok(Self {
            depth: self.depth + 1,
            in_brackets,
            ..self.past_operator()
        })
    }

    /// Returns to the level of `outer`.
    pub fn leave(self, outer: Self) -> Self {
        Self {
            depth: outer.depth,
            in_brackets: outer.in_brackets,
            ..self
        }
    }

    /// Steps over the bracket that closes the one at `opened`.
    pub fn close(self, opened: Self) -> Result<Self, nom::Err<ParseFailure>> {
        let partner = if opened.peek() == Kind::Open {
            Kind::Close
        } else {
            Kind::CloseSquare
        };
        if self.peek() != partner {
            return Err(self.fail(Expected::Closing {
                opened: opened.index(),
            }));
        }
        Ok(self.advance().leave(opened))
    }

    /// The text from `start` up to this cursor.
    pub fn span_from(&self, start: Self) -> Span {
        self.source.span(start.index()).start..self.source.span(self.index() - 1).end
    }

    /// Records the expression that runs from `start` up to this cursor.
    pub fn node(self, start: Self, kind: ExprKind) -> Parsed<'a, ExprId> {
        let mut exprs = self.source.exprs.borrow_mut();
        if exprs.len() >= MAX_NODES {
            return Err(nom::Err::Failure(ParseFailure {
                at: self.index() - 1,
                expected: Expected::FewerNodes,
            }));
        }
        let is_number = matches!(kind, ExprKind::Number(_));
        exprs.push(Expr {
            numeral: is_number.then(|| self.source.written(start.index()).to_owned()),
            kind,
            span: self.span_from(start),
        });
        Ok((self, ExprId(exprs.len() - 1)))
    }

    /// Stretches the span of `id` from `start` up to this cursor.
    pub fn widen(self, start: Self, id: ExprId) -> Parsed<'a, ExprId> {
        self.source.exprs.borrow_mut()[id.0].span = self.span_from(start);
        Ok((self, id))
    }

    /// A failure at this position, which no alternative may recover from.
    pub fn fail(&self, expected: Expected) -> nom::Err<ParseFailure> {
        nom::Err::Failure(ParseFailure {
            at: self.index(),
            expected,
        })
    }
}

/// Parses a token of this kind. Its absence is a recoverable error, so an enclosing `opt`, `alt` or
/// list goes on without it.
pub fn token<'a>(kind: Kind) -> impl Fn(Cursor<'a>) -> Parsed<'a, ()> {
    move |input| match input.peek() == kind {
        true => Ok((input.advance(), ())),
        false => Err(nom::Err::Error(ParseFailure::from_error_kind(
            input,
            ErrorKind::Tag,
        ))),
    }
}

/// Parses a token that must pass `accepts`, and returns its text without quotes.
pub fn expect<'a>(
    accepts: fn(Kind) -> bool,
    expected: Expected,
) -> impl Fn(Cursor<'a>) -> Parsed<'a, Word> {
    move |input| match accepts(input.peek()) {
        true => Ok((input.advance(), input.source.word(input.index()))),
        false => Err(input.fail(expected)),
    }
}

impl<'a> Input for Cursor<'a> {
    type Item = &'a Token;
    type Iter = slice::Iter<'a, Token>;
    type IterIndices = Enumerate<Self::Iter>;

    fn input_len(&self) -> usize {
        self.rest.len()
    }

    fn take(&self, index: usize) -> Self {
        Self {
            rest: &self.rest[..index],
            ..*self
        }
    }

    fn take_from(&self, index: usize) -> Self {
        Self {
            rest: &self.rest[index..],
            ..*self
        }
    }

    fn take_split(&self, index: usize) -> (Self, Self) {
        (self.take_from(index), self.take(index))
    }

    fn position<P: Fn(Self::Item) -> bool>(&self, predicate: P) -> Option<usize> {
        self.rest.iter().position(predicate)
    }

    fn iter_elements(&self) -> Self::Iter {
        self.rest.iter()
    }

    fn iter_indices(&self) -> Self::IterIndices {
        self.rest.iter().enumerate()
    }

    fn slice_index(&self, count: usize) -> Result<usize, Needed> {
        if count <= self.rest.len() {
            Ok(count)
        } else {
            Err(Needed::new(count - self.rest.len()))
        }
    }
}
