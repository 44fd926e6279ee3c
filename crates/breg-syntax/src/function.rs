//! The `function` and `use` statements. Neither word is reserved.

use nom::multi::separated_list1;

use crate::cursor::{Cursor, Expected, Parsed, expect, token};
use crate::expression::{bounds, expression};
use crate::pieces::{enclosed, end, introduces_name, name};
use crate::token::Kind;
use crate::{Argument, FunctionDefinition, StatementKind};

pub fn begins_definition(start: Cursor<'_>) -> bool {
    introduces_name(start, "function")
}

pub fn begins_use(start: Cursor<'_>) -> bool {
    start.is_at_word("use") && start.advance().peek() == Kind::Text
}

pub fn definition(start: Cursor<'_>) -> Parsed<'_, StatementKind> {
    let (rest, name) = name("a name")(start.advance())?;
    if rest.peek() != Kind::Open {
        return Err(rest.fail(Expected::Set("the function's arguments in brackets")));
    }
    let list = separated_list1(token(Kind::Comma), argument);
    let (rest, arguments) = enclosed(Kind::Open, list)(rest)?;
    let (rest, _) = expect(|kind| kind == Kind::Equals, Expected::Equals)(rest)?;
    let (rest, body) = expression(rest)?;
    let (rest, ()) = end(rest)?;
    let definition = FunctionDefinition {
        name,
        arguments,
        body,
    };
    Ok((rest, StatementKind::Function(definition)))
}

fn argument(start: Cursor<'_>) -> Parsed<'_, Argument> {
    let (rest, name) = name("an argument's name")(start)?;
    if !rest.is_at_word("in") {
        return Ok((rest, Argument { name, range: None }));
    }
    let (rest, range) = bounds(rest.advance())?;
    let range = Some(range);
    Ok((rest, Argument { name, range }))
}

pub fn use_statement(start: Cursor<'_>) -> Parsed<'_, StatementKind> {
    let (rest, path) = expect(|kind| kind == Kind::Text, Expected::Path)(start.advance())?;
    let (rest, ()) = end(rest)?;
    Ok((rest, StatementKind::Use(path)))
}
