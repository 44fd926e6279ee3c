//! The right side of the bar in `(1 | a/b)`: the columns whose levels make the groups.

use super::faults::{explain, refusal, unexpected};
use super::size::too_many_terms;
use crate::cursor::{Cursor, Expected};
use crate::limits::MAX_TERMS;
use crate::token::Kind;
use crate::{Operator, SyntaxError, Word};

/// One grouping, or several that are nested.
#[derive(Default)]
pub struct Nesting {
    /// The columns, each listed once in the order written.
    pub columns: Vec<Word>,
    /// For each grouping, how many of the first columns it has.
    depths: Vec<usize>,
}

impl Nesting {
    /// Reads a grouping, up to and including the bracket that closes the one at `opened`.
    pub fn parse<'a>(
        start: Cursor<'a>,
        opened: Cursor<'a>,
    ) -> Result<(Cursor<'a>, Self), SyntaxError> {
        let mut nesting = Self::default();
        let mut input = start;
        loop {
            input = nesting.crossed(input)?;
            nesting.depths.push(nesting.columns.len());
            if input.peek() != Kind::Operator(Operator::Divide) {
                break;
            }
            input = input.advance();
        }
        nesting.depths.dedup();
        Ok((close(input, opened)?, nesting))
    }

    /// The one grouping that runs from `start` to `end`.
    pub fn single(start: Cursor<'_>, end: Cursor<'_>) -> Result<Self, SyntaxError> {
        let mut nesting = Self::default();
        let rest = nesting.crossed(start)?;
        if rest.index() != end.index() {
            return Err(not_a_grouping(rest));
        }
        nesting.depths.push(nesting.columns.len());
        Ok(nesting)
    }

    /// The columns of each grouping, outermost first.
    pub fn groupings(&self) -> impl Iterator<Item = &[Word]> {
        self.depths.iter().map(|&depth| &self.columns[..depth])
    }

    /// Reads columns that are joined by `:`, such as `a:b`.
    fn crossed<'a>(&mut self, start: Cursor<'a>) -> Result<Cursor<'a>, SyntaxError> {
        let mut input = self.column(start)?;
        while input.peek() == Kind::Colon {
            input = self.column(input.advance())?;
        }
        Ok(input)
    }

    /// Reads a column, or crossed columns in brackets. A grouping is always read as labels, so
    /// `factor()` acts only as a bracket.
    fn column<'a>(&mut self, start: Cursor<'a>) -> Result<Cursor<'a>, SyntaxError> {
        let source = start.source;
        let is_call = start.peek().is_name() && start.advance().peek() == Kind::Open;
        let is_factor = is_call
            && matches!(
                source.written(start.index()),
                "factor" | "as.factor" | "numFactor"
            );
        if is_factor || start.peek() == Kind::Open {
            let opened = if is_factor { start.advance() } else { start };
            let inside = opened.enter().map_err(|fault| explain(start, fault))?;
            return close(self.crossed(inside)?, opened);
        }
        if is_call || !start.peek().is_name() {
            return Err(not_a_grouping(start));
        }
        let column = source.word(start.index());
        if self.columns.iter().all(|known| known.text != column.text) {
            self.columns.push(column);
        }
        if self.columns.len() > MAX_TERMS {
            return Err(too_many_terms(source.span(start.index())));
        }
        Ok(start.advance())
    }
}

/// Reads the `time + 0` or `0 + time` of a series, up to its bar.
pub fn times(start: Cursor<'_>) -> Result<(Cursor<'_>, Word), SyntaxError> {
    let pair = |at: Cursor<'_>| [0, 1].map(|ahead| start.source.written(at.index() + ahead));
    let is_zero_first = pair(start) == ["0", "+"];
    let first = if is_zero_first {
        start.advance().advance()
    } else {
        start
    };
    let mut nesting = Nesting::default();
    let bar = nesting
        .column(first)
        .ok()
        .and_then(|rest| match pair(rest) {
            _ if is_zero_first => Some(rest),
            ["+", "0"] | ["-", "1"] => Some(rest.advance().advance()),
            _ => None,
        });
    match (bar, &nesting.columns[..]) {
        (Some(bar), [time]) if start.source.written(bar.index()) == "|" => Ok((bar, time.clone())),
        _ => Err(refusal(
            start,
            "a series takes one column of times, and no intercept",
            "write it like `ar1(week + 0 | plot)`",
        )),
    }
}

fn close<'a>(input: Cursor<'a>, opened: Cursor<'a>) -> Result<Cursor<'a>, SyntaxError> {
    match input.peek() {
        Kind::PLUS | Kind::Comma | Kind::Bar | Kind::Operator(Operator::Multiply) => Err(refusal(
            input,
            "each grouping needs a bracket of its own",
            "write `(1 | a) + (1 | b)` to cross them, `(1 | a/b)` to nest them, \
             or `(1 | a:b)` for their pairs",
        )),
        Kind::Operator(_) => Err(not_a_grouping(input)),
        _ => input.close(opened).map_err(|fault| explain(input, fault)),
    }
}

fn not_a_grouping(at: Cursor<'_>) -> SyntaxError {
    if matches!(at.peek(), Kind::End | Kind::Invalid(_)) {
        return unexpected(at, Expected::Column);
    }
    refusal(
        at,
        "a grouping is a column, or columns joined by `:` or `/`",
        "write it like `(1 | g)` or `(1 | a/b)`, and add a computed grouping to the table as a column",
    )
}
