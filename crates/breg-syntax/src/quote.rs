//! Writes strings and backticked names as the lexer reads them.
//!
//! Inside quotes a backslash is an ordinary character, as Windows paths need, and a doubled quote is one quote.
//! Quotes end on their line, so that a forgotten one cannot swallow statements. A line break or other control
//! character is spelt between two quoted pieces: `"a"\n"b"`, `"a"\u{9}"b"`.

use crate::lexer::{begins_name, continues_name, is_line_break, numeral};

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
