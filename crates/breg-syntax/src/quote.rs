//! Strings and backticked names, read and written.
//!
//! Inside quotes a backslash is an ordinary character, as Windows paths need, and a doubled quote is one quote.
//! Quotes end on their line, so that a forgotten one cannot swallow statements. A line break or other control
//! character is spelt between two quoted pieces: `"a"\n"b"`, `"a"\u{9}"b"`.

use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while_m_n};
use nom::character::complete::{char, one_of};
use nom::combinator::{map_opt, success, value};
use nom::sequence::{delimited, terminated};

use crate::lexer::{Lexed, begins_name, continues_name, is_line_break, numeral};

/// Writes a name so that it parses back to itself, with backticks only where it needs them.
pub fn quote_name(name: &str) -> String {
    let plain = name.starts_with(begins_name)
        && name.chars().all(continues_name)
        && numeral(name).is_err()
        && !matches!(name, "and" | "or" | "not");
    if plain {
        name.to_owned()
    } else {
        enclose(name, '`')
    }
}

/// Writes a string in double quotes, so that it parses back to itself.
pub fn quote_text(text: &str) -> String {
    enclose(text, '"')
}

fn enclose(content: &str, quote: char) -> String {
    let mut written = String::from(quote);
    for c in content.chars() {
        if c == quote {
            written.extend([quote, quote]);
        } else if c == '\n' {
            written.extend([quote, '\\', 'n', quote]);
        } else if c.is_control() || is_line_break(c) {
            written += &format!("{quote}{}{quote}", c.escape_unicode());
        } else {
            written.push(c);
        }
    }
    written.push(quote);
    written
}

/// Reads a string or backticked name. One that is not closed takes the rest of its line and gives `None`.
pub(crate) fn quoted(input: &str) -> Lexed<'_, Option<String>> {
    let (mut rest, opener) = one_of("\"'`“”„‘’‚").parse(input)?;
    // Word processors curl quotes either way. Between straight quotes, curly ones are content.
    let closes = |c: char| match opener {
        '“' | '”' | '„' => matches!(c, '“' | '”' | '"'),
        '‘' | '’' | '‚' => matches!(c, '‘' | '’' | '\''),
        _ => c == opener,
    };
    let mut content = String::new();
    loop {
        let (after, piece) = take_till(|c| closes(c) || is_line_break(c)).parse(rest)?;
        content += piece;
        let Some(after) = after.strip_prefix(closes) else {
            return Ok((after, None));
        };
        match terminated(alt((escape, success(opener))), char(opener)).parse(after) {
            Ok((after, c)) => {
                content.push(c);
                rest = after;
            }
            Err(_) => return Ok((after, Some(content))),
        }
    }
}

fn escape(input: &str) -> Lexed<'_, char> {
    let digits = delimited(
        tag("\\u{"),
        take_while_m_n(1, 6, |c: char| c.is_ascii_hexdigit()),
        char('}'),
    );
    let code_point = map_opt(digits, |digits| {
        char::from_u32(u32::from_str_radix(digits, 16).ok()?)
    });
    alt((value('\n', tag("\\n")), code_point)).parse(input)
}
