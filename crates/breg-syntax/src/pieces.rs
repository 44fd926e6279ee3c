//! The small parsers that every kind of statement uses.

use nom::Parser;

use crate::Word;
use crate::cursor::{Cursor, Expected, ParseFailure, Parsed, expect, token};
use crate::token::Kind;

pub fn enclosed<'a, T>(
    opener: Kind,
    mut inner: impl Parser<Cursor<'a>, Output = T, Error = ParseFailure>,
) -> impl FnMut(Cursor<'a>) -> Parsed<'a, T> {
    move |opened| {
        token(opener)(opened)?;
        let (rest, content) = inner.parse(opened.enter()?)?;
        Ok((rest.close(opened)?, content))
    }
}

pub fn name<'a>(what: &'static str) -> impl Fn(Cursor<'a>) -> Parsed<'a, Word> {
    expect(Kind::is_name, Expected::Name(what))
}

pub fn end(input: Cursor<'_>) -> Parsed<'_, ()> {
    if input.peek() == Kind::End {
        Ok((input, ()))
    } else {
        Err(input.fail(Expected::End))
    }
}

/// Whether `word` stands here before the name that it declares. In `function or x ~ beta(mu, phi)`, the word
/// is a column.
pub fn introduces_name(start: Cursor<'_>, word: &str) -> bool {
    let second = start.advance().peek();
    start.is_at_word(word)
        && second.is_name()
        && second.as_operator().is_none()
        && !second.declares()
}
