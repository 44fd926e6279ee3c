//! The heading of a `family` block, and the statements inside it.

use nom::Parser;
use nom::multi::separated_list1;
use nom::sequence::terminated;

use crate::cursor::{Cursor, Expected, ParseFailure, Parsed, expect, token};
use crate::expression::{expression, rest_of_interval};
use crate::pieces::{enclosed, end, name};
use crate::statement::{is_equation, statement};
use crate::token::{Keyword, Kind};
use crate::{FamilyBlock, Interval, Set, Statement, StatementKind, function, layout};

/// Whether a `family` block begins here. In `family ~ beta(mu, phi)` and
/// `family or x ~ beta(mu, phi)`, the word is a column.
pub fn begins_block(start: Cursor<'_>) -> bool {
    if start.source.written(start.index()) != "family" {
        return false;
    }
    let second = start.advance();
    let is_operator =
        || second.peek().as_operator().is_some() && second.advance().peek() != Kind::Tilde;
    second.peek().is_name() && !second.peek().declares() && !is_operator()
}

/// Parses `family y ~ name(a, b)` as a block with no statements, and stops at the opening brace.
pub fn heading(start: Cursor<'_>) -> Parsed<'_, FamilyBlock> {
    let word = || expect(Kind::is_name, Expected::Heading("a name"));
    let (rest, response) = word()(start.advance())?;
    let (rest, _) = expect(|kind| kind == Kind::Tilde, Expected::Heading("`~`"))(rest)?;
    let (rest, name) = word()(rest)?;
    if rest.peek() != Kind::Open {
        return Err(rest.fail(Expected::Heading("`(`")));
    }
    let list = separated_list1(token(Kind::Comma), word());
    let (rest, arguments) = enclosed(Kind::Open, list)(rest)?;
    // The brace may begin the next line, where `peek` does not look.
    if rest.source.kind(rest.index()) != Kind::OpenBrace {
        return Err(rest.fail(Expected::Heading("`{`")));
    }
    let block = FamilyBlock {
        response,
        name,
        arguments,
        statements: Vec::new(),
    };
    Ok((rest, block))
}

/// Whether a statement that only a model may hold begins here.
pub fn belongs_to_model(start: Cursor<'_>) -> bool {
    let line = layout::first_statement(&start.source.tokens[start.index()..]);
    let has_keyword = match start.peek() {
        Kind::Keyword(Keyword::Let) => false,
        Kind::Keyword(keyword) => {
            keyword.begins_statement() && !is_equation(start) && !is_declaration(start)
        }
        _ => false,
    };
    let is_about_functions = function::begins_definition(start) || function::begins_use(start);
    has_keyword || is_about_functions || begins_block(start) || layout::holds_tilde(line)
}

/// Whether a declaration such as `n known` or `y in …` begins here. `let known = 1` is not one.
fn is_declaration(start: Cursor<'_>) -> bool {
    let second = start.advance();
    start.peek().is_name() && second.peek().declares() && second.advance().peek() != Kind::Equals
}

/// Whether `limit size = …` begins here. Anywhere else, `limit` is an ordinary name.
pub fn is_limit(start: Cursor<'_>) -> bool {
    let second = start.advance();
    start.is_at_word("limit") && second.peek().is_name() && second.advance().peek() == Kind::Equals
}

/// Parses `limit size = inf is "the Poisson"`, which `with log(density) = …` may follow.
fn limit(start: Cursor<'_>) -> Parsed<'_, StatementKind> {
    let (rest, name) = name("a name")(start.advance())?;
    let (rest, value) = expression(rest.advance())?;
    let rest = past_word(rest, "is", "`is`")?;
    let expected = Expected::Set("the simpler family's name in quotes");
    let (mut rest, simpler) = expect(|kind| kind == Kind::Text, expected)(rest)?;
    let mut log_density = None;
    if rest.is_at_word("with") {
        rest = rest.advance();
        for word in ["log", "(", "density", ")", "="] {
            rest = past_word(rest, word, "`log(density) =`")?;
        }
        let (after, own) = expression(rest)?;
        rest = after;
        log_density = Some(own);
    }
    let limit = StatementKind::Limit {
        name,
        value,
        simpler,
        log_density,
    };
    Ok((rest, limit))
}

fn past_word<'a>(
    start: Cursor<'a>,
    word: &str,
    expected: &'static str,
) -> Result<Cursor<'a>, nom::Err<ParseFailure>> {
    match start.peek() != Kind::End && start.source.written(start.index()) == word {
        true => Ok(start.advance()),
        false => Err(start.fail(Expected::Set(expected))),
    }
}

/// One statement of a block.
pub fn member(start: Cursor<'_>) -> Parsed<'_, Statement> {
    if belongs_to_model(start) {
        return Err(start.fail(Expected::Member));
    }
    if is_declaration(start) {
        let (rest, kind) = terminated(declaration, end).parse(start)?;
        let span = rest.span_from(start);
        return Ok((rest, Statement { kind, span }));
    }
    if is_limit(start) {
        let (rest, kind) = terminated(limit, end).parse(start)?;
        let span = rest.span_from(start);
        return Ok((rest, Statement { kind, span }));
    }
    if is_equation(start) || start.peek() == Kind::Keyword(Keyword::Let) {
        // A `~` on a later line makes a response of what begins as `let`.
        let (rest, member) = statement(start)?;
        if !matches!(member.kind, StatementKind::Response { .. }) {
            return Ok((rest, member));
        }
    }
    Err(start.fail(Expected::Member))
}

fn declaration(start: Cursor<'_>) -> Parsed<'_, StatementKind> {
    let (rest, name) = name("a name")(start)?;
    if rest.peek() == Kind::Keyword(Keyword::Known) {
        return Ok((rest.advance(), StatementKind::Known(name)));
    }
    let (rest, set) = set(rest.advance())?;
    Ok((rest, StatementKind::In { name, set }))
}

fn set(start: Cursor<'_>) -> Parsed<'_, Set> {
    if !matches!(start.peek(), Kind::Open | Kind::OpenSquare) {
        return counts(start);
    }
    let nodes = start.source.exprs.borrow().len();
    let (rest, low) = expression(start.enter()?)?;
    if start.peek() == Kind::Open && rest.peek() == Kind::Close {
        // The bracket only groups, as in `(n - 1)..n`.
        start.source.exprs.borrow_mut().truncate(nodes);
        return counts(start);
    }
    let (rest, interval) = rest_of_interval(start, low, rest)?;
    let Interval { high, closed, .. } = interval;
    Ok((rest, Set::Interval { low, high, closed }))
}

fn counts(start: Cursor<'_>) -> Parsed<'_, Set> {
    let (rest, low) = expression(start)?;
    let (rest, _) = expect(|kind| kind == Kind::Dots, Expected::Set("`..`"))(rest)?;
    let (rest, high) = expression(rest)?;
    Ok((rest, Set::Counts { low, high }))
}
