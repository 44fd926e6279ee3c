//! Statements. No keyword is reserved, so what follows the first word decides which statement it begins.

use nom::Parser;
use nom::combinator::{map, opt, peek};
use nom::multi::separated_list1;
use nom::sequence::{preceded, separated_pair, terminated};

use crate::WeightKind;
use crate::cursor::{Cursor, Expected, ParseFailure, Parsed, expect, token};
use crate::expression::{bounds, columns, expression, is_setting, level, setting};
use crate::pieces::{enclosed, end, introduces_name, name};
use crate::token::{Keyword, Kind};
use crate::{
    Declaration, Effect, ExprId, Statement, StatementKind, Word, function, layout, smooth,
};

pub fn statement(start: Cursor<'_>) -> Parsed<'_, Statement> {
    let (rest, kind) = match start.peek() {
        _ if is_equation(start) => terminated(equation, end).parse(start),
        _ if function::begins_definition(start) => function::definition(start),
        _ if function::begins_use(start) => function::use_statement(start),
        _ if introduces_name(start, "smooth") => smooth::statement(start),
        // No effect begins with an operator, so any fault is a response's.
        Kind::Keyword(Keyword::Random) if start.advance().peek().joins_lines() => response(start),
        Kind::Keyword(keyword) if keyword.begins_statement() => keyword_or_response(start, keyword),
        _ => response(start),
    }?;
    let span = rest.span_from(start);
    Ok((rest, Statement { kind, span }))
}

pub fn is_equation(start: Cursor<'_>) -> bool {
    peek((target, equals)).parse(start).is_ok()
}

/// A statement of the text that `parse_expression` reads.
pub enum Item {
    /// A `let`, `function` or `use` statement.
    Definition(Statement),
    Bare(ExprId),
}

pub fn let_or_expression(start: Cursor<'_>) -> Parsed<'_, Item> {
    if function::begins_definition(start) || function::begins_use(start) {
        return map(statement, Item::Definition).parse(start);
    }
    if start.peek() == Kind::Keyword(Keyword::Let) {
        let second = start.advance();
        // In `let or x`, the word `let` is a column.
        let is_operator =
            || second.peek().as_operator().is_some() && second.advance().peek() != Kind::Equals;
        if second.peek().is_name() && !is_operator() {
            return map(statement, Item::Definition).parse(start);
        }
    }
    map(terminated(expression, end), Item::Bare).parse(start)
}

/// Parses a statement that begins with a keyword, or failing that a response. `weights (a + b)/2`
/// is a statement of weights, but `weights/2 ~ beta(mu, phi)` is a response.
fn keyword_or_response(start: Cursor<'_>, keyword: Keyword) -> Parsed<'_, StatementKind> {
    let source = start.source;
    let nodes = source.exprs.borrow().len();
    let as_keyword =
        match terminated(|input| after_keyword(input, keyword), end).parse(start.advance()) {
            Err(fault) => ParseFailure::from(fault),
            parsed => return parsed,
        };
    source.exprs.borrow_mut().truncate(nodes);
    response(start).map_err(|fault| {
        let as_response = ParseFailure::from(fault);
        let has_tilde = layout::holds_tilde(layout::first_line(&source.tokens[start.index()..]));
        let is_home_path = keyword == Keyword::Data
            && source.text[source.span(start.index() + 1).start..].starts_with("~/");
        let is_response = has_tilde && !is_home_path && as_response.at > start.index() + 1;
        nom::Err::Failure(if is_response { as_response } else { as_keyword })
    })
}

fn after_keyword(input: Cursor<'_>, keyword: Keyword) -> Parsed<'_, StatementKind> {
    let mut definition = separated_pair(name("a name"), equals, expression);
    match keyword {
        Keyword::Data => map(
            expect(|kind| kind == Kind::Text, Expected::Path),
            StatementKind::Data,
        )
        .parse(input),
        Keyword::Param => map(
            separated_list1(token(Kind::Comma), declaration),
            StatementKind::Param,
        )
        .parse(input),
        Keyword::Random => map(
            separated_list1(token(Kind::Comma), effect),
            StatementKind::Random,
        )
        .parse(input),
        Keyword::Weights => weights(input),
        Keyword::Where => map(expression, StatementKind::Where).parse(input),
        _ => {
            let (rest, (name, value)) = definition.parse(input)?;
            match keyword {
                Keyword::Let => Ok((rest, StatementKind::Let { name, value })),
                _ => Ok((rest, StatementKind::Report { name, value })),
            }
        }
    }
}

fn weights(input: Cursor<'_>) -> Parsed<'_, StatementKind> {
    let (rest, value) = expression(input)?;
    let (rest, kind) = if rest.is_at_word("sampling") {
        (rest.advance(), WeightKind::Sampling)
    } else if rest.is_at_word("precision") {
        (rest.advance(), WeightKind::Precision)
    } else {
        (rest, WeightKind::Case)
    };
    Ok((rest, StatementKind::Weights { value, kind }))
}

fn declaration(input: Cursor<'_>) -> Parsed<'_, Declaration> {
    let column = enclosed(Kind::OpenSquare, name("a column's name"));
    let reference = preceded(token(Kind::Keyword(Keyword::Ref)), level);
    let start = preceded(token(Kind::Equals), expression);
    let (rest, name) = name("a parameter's name")(input)?;
    let (rest, column) = opt(column).parse(rest)?;
    let (rest, reference) = match column {
        Some(_) => opt(reference).parse(rest)?,
        None => (rest, None),
    };
    let (rest, bounds) = match rest.is_at_word("in") {
        true => map(bounds, Some).parse(rest.advance())?,
        false => (rest, None),
    };
    let (rest, start) = opt(start).parse(rest)?;
    let declaration = Declaration {
        name,
        column,
        reference,
        bounds,
        start,
    };
    Ok((rest, declaration))
}

fn effect(input: Cursor<'_>) -> Parsed<'_, Effect> {
    let (rest, name) = expect(Kind::is_name, Expected::Effect)(input)?;
    if rest.peek() != Kind::OpenSquare {
        return Err(rest.fail(Expected::Grouping));
    }
    let (rest, columns) = enclosed(Kind::OpenSquare, columns)(rest)?;
    let (rest, along) = match rest.is_at_word("along") {
        true => map(self::name("the column of times"), Some).parse(rest.advance())?,
        false => (rest, None),
    };
    let is_equicorrelated = along.is_none() && rest.is_at_word("equicorrelated");
    let rest = if is_equicorrelated {
        rest.advance()
    } else {
        rest
    };
    let effect = Effect {
        name,
        columns,
        along,
        is_equicorrelated,
    };
    Ok((rest, effect))
}

fn equation(input: Cursor<'_>) -> Parsed<'_, StatementKind> {
    let (rest, Target { link, name }) = target(input)?;
    let (rest, _) = equals(rest)?;
    let (rest, predictor) = expression(rest)?;
    let equation = StatementKind::Equation {
        link,
        name,
        predictor,
    };
    Ok((rest, equation))
}

/// The left side of an equation: `name` or `link(name)`.
struct Target {
    link: Option<Word>,
    name: Word,
}

fn target(input: Cursor<'_>) -> Parsed<'_, Target> {
    let (rest, first) = name("a name")(input)?;
    let (rest, inner) = opt(enclosed(Kind::Open, name("a name"))).parse(rest)?;
    let target = match inner {
        Some(name) => Target {
            link: Some(first),
            name,
        },
        None => Target {
            link: None,
            name: first,
        },
    };
    Ok((rest, target))
}

fn response<'a>(input: Cursor<'a>) -> Parsed<'a, StatementKind> {
    let (rest, response) = expression(input)?;
    let (rest, _) = expect(|kind| kind == Kind::Tilde, Expected::Relation)(rest)?;
    let call = rest;
    let (rest, family) = expect(Kind::is_name, Expected::Family)(rest)?;
    if rest.peek() != Kind::Open {
        return Err(rest.fail(Expected::Family));
    }
    let first = rest.index() + 1;
    let argument = |input: Cursor<'a>| match input.index() > first && is_setting(call, input) {
        true => setting(input),
        false => expression(input),
    };
    let list = separated_list1(token(Kind::Comma), argument);
    let (rest, arguments) = enclosed(Kind::Open, list)(rest)?;
    let (rest, ()) = end(rest)?;
    let statement = StatementKind::Response {
        response,
        family,
        arguments,
    };
    Ok((rest, statement))
}

fn equals(input: Cursor<'_>) -> Parsed<'_, Word> {
    expect(|kind| kind == Kind::Equals, Expected::Equals)(input)
}
