//! Splits text into tokens. Typographic look-alikes are recognised here, and not replaced
//! beforehand, so that spans point into the text as it was given.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while_m_n};
use nom::character::complete::{anychar, char, digit0, digit1, one_of, satisfy};
use nom::combinator::{map, map_opt, opt, recognize, success, value};
use nom::sequence::{delimited, terminated};
use nom::{IResult, Parser};

use crate::Operator::*;
use crate::token::{Keyword, Kind, LexicalError, Line, Token};

pub type Lexed<'a, T> = IResult<&'a str, T, ()>;

/// The initial capacity of the token list, which is enough for an ordinary model.
const USUAL_TOKENS: usize = 256;

pub fn tokenize(text: &str) -> Vec<Token> {
    let mut tokens = Vec::with_capacity((text.len() / 2).min(USUAL_TOKENS));
    let mut line = Line::Starts;
    let mut rest = text;
    let mut braces = Braces::default();
    loop {
        rest = rest.trim_start_matches(is_space);
        if let Ok((after, ())) = line_end(rest) {
            rest = after;
            line = Line::Starts;
            continue;
        }
        // Any character makes a token, so this fails only at the end of the text.
        let Ok((after, kind)) = braces.token(rest) else {
            return tokens;
        };
        tokens.push(Token {
            kind,
            span: text.len() - rest.len()..text.len() - after.len(),
            line,
        });
        rest = after;
        line = Line::Within;
    }
}

fn token(input: &str) -> Lexed<'_, Kind> {
    alt((number, name, quotation, symbol)).parse(input)
}

/// The lexer's state for family blocks. Between braces, `..` is a token, and `in` and `known` are
/// keywords. Elsewhere `a..b` is a column's name, as R often makes them.
#[derive(Default)]
struct Braces {
    depth: usize,
    /// The length of the text from the next `..` on. It is kept so that no text is searched twice.
    from_dots: Option<usize>,
}

impl Braces {
    fn token<'a>(&mut self, input: &'a str) -> Lexed<'a, Kind> {
        let (rest, kind) = match self.depth {
            0 => token(input)?,
            _ => self.inner_token(input)?,
        };
        match kind {
            Kind::OpenBrace => self.depth += 1,
            Kind::CloseBrace if self.depth == 0 => {
                return Ok((rest, Kind::Invalid(LexicalError::Character)));
            }
            Kind::CloseBrace => self.depth -= 1,
            _ => {}
        }
        Ok((rest, kind))
    }

    fn inner_token<'a>(&mut self, input: &'a str) -> Lexed<'a, Kind> {
        let from_dots = match self.from_dots {
            Some(length) if length <= input.len() => length,
            _ => input.len() - next_dots(input),
        };
        self.from_dots = Some(from_dots);
        let before_dots = &input[..input.len() - from_dots];
        if before_dots.is_empty() {
            return value(Kind::Dots, tag("..")).parse(input);
        }
        let Ok((after, kind)) = alt((number, name)).parse(before_dots) else {
            return token(input);
        };
        let (word, rest) = input.split_at(before_dots.len() - after.len());
        let kind = match word {
            "in" => Kind::Keyword(Keyword::In),
            "known" => Kind::Keyword(Keyword::Known),
            _ => kind,
        };
        Ok((rest, kind))
    }
}

/// Where the next `..` begins, or the end. Of three dots, the first ends a number, as in `0...n`.
fn next_dots(text: &str) -> usize {
    match text.find("..") {
        Some(at) if text[..at].ends_with(|c: char| c.is_ascii_digit()) => {
            at + usize::from(text[at..].starts_with("..."))
        }
        Some(at) => at,
        None => text.len(),
    }
}

/// A piece of a model on one line, without its comments.
pub fn on_one_line(text: &str) -> String {
    let mut line = String::new();
    let mut last_end = None;
    for token in tokenize(text) {
        if last_end.is_some_and(|end| end < token.span.start) {
            line.push(' ');
        }
        last_end = Some(token.span.end);
        line += &text[token.span];
    }
    line
}

pub fn is_line_break(c: char) -> bool {
    matches!(c, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

/// Whether `c` is white space within a line. That includes the zero-width spaces and the byte-order
/// mark, which an editor does not show.
fn is_space(c: char) -> bool {
    (c.is_whitespace() && !is_line_break(c)) || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
}

pub fn begins_name(c: char) -> bool {
    unicode_ident::is_xid_start(c) || c == '_' || c == '.'
}

pub fn continues_name(c: char) -> bool {
    unicode_ident::is_xid_continue(c) || matches!(c, '.' | '₀'..='₉')
}

fn line_end(input: &str) -> Lexed<'_, ()> {
    alt((
        value((), satisfy(is_line_break)),
        value((), (char('#'), take_till(is_line_break))),
    ))
    .parse(input)
}

fn name(input: &str) -> Lexed<'_, Kind> {
    let word = recognize((satisfy(begins_name), take_while(continues_name)));
    map(word, |word| {
        Keyword::from_word(word).map_or(Kind::Name, Kind::Keyword)
    })
    .parse(input)
}

fn mantissa(input: &str) -> Lexed<'_, &str> {
    alt((
        recognize((digit1, opt((char('.'), digit0)))),
        recognize((char('.'), digit1)),
    ))
    .parse(input)
}

pub fn numeral(input: &str) -> Lexed<'_, &str> {
    recognize((mantissa, opt((one_of("eE"), opt(one_of("+-−–")), digit1)))).parse(input)
}

/// The value of a numeral, unless it would round to infinity, or to zero without being zero.
pub fn numeral_value(numeral: &str) -> Option<f64> {
    let value: f64 = numeral
        .parse()
        .or_else(|_| numeral.replace(['−', '–'], "-").parse())
        .ok()?;
    let is_zero =
        || mantissa(numeral).is_ok_and(|(_, digits)| digits.trim_matches(['0', '.']).is_empty());
    (value.is_finite() && (value != 0.0 || is_zero())).then_some(value)
}

fn number(input: &str) -> Lexed<'_, Kind> {
    map(
        (numeral, take_while(continues_name)),
        |(numeral, tail)| match (numeral_value(numeral), tail) {
            (Some(_), "") => Kind::Number,
            (None, "") => Kind::Invalid(LexicalError::NumberOutOfRange),
            _ => Kind::Invalid(LexicalError::NumberRunsOn),
        },
    )
    .parse(input)
}

fn quotation(input: &str) -> Lexed<'_, Kind> {
    map(quoted, |content| match content {
        None => Kind::Invalid(LexicalError::UnclosedQuote),
        Some(_) if input.starts_with('`') => Kind::QuotedName,
        Some(_) => Kind::Text,
    })
    .parse(input)
}

/// Reads a string or backticked name. One that is not closed takes the rest of its line and gives `None`.
pub fn quoted(input: &str) -> Lexed<'_, Option<String>> {
    let (mut rest, opener) = one_of("\"'`“”„‘’‚").parse(input)?;
    // Word processors may curl a quote either way. Between straight quotes, curly ones are content.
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

fn symbol(input: &str) -> Lexed<'_, Kind> {
    alt((
        value(Kind::Operator(Power), tag("**")),
        value(Kind::Operator(LessOrEqual), tag("<=")),
        value(Kind::Operator(GreaterOrEqual), tag(">=")),
        value(Kind::Operator(Equal), tag("==")),
        value(Kind::Operator(NotEqual), tag("!=")),
        value(Kind::Ampersand, tag("&&")),
        value(Kind::Bar, tag("||")),
        map(anychar, single_character),
    ))
    .parse(input)
}

fn single_character(c: char) -> Kind {
    match c {
        '+' => Kind::Operator(Add),
        '-' | '−' | '–' => Kind::Operator(Subtract),
        '*' | '×' | '⋅' | '∗' => Kind::Operator(Multiply),
        '/' | '÷' => Kind::Operator(Divide),
        '^' => Kind::Operator(Power),
        '<' => Kind::Operator(Less),
        '>' => Kind::Operator(Greater),
        '≤' => Kind::Operator(LessOrEqual),
        '≥' => Kind::Operator(GreaterOrEqual),
        '≠' => Kind::Operator(NotEqual),
        '=' => Kind::Equals,
        '~' | '∼' => Kind::Tilde,
        ',' => Kind::Comma,
        ';' => Kind::Semicolon,
        '(' => Kind::Open,
        ')' => Kind::Close,
        '[' => Kind::OpenSquare,
        ']' => Kind::CloseSquare,
        '{' => Kind::OpenBrace,
        '}' => Kind::CloseBrace,
        ':' => Kind::Colon,
        '|' => Kind::Bar,
        '&' => Kind::Ampersand,
        '!' => Kind::Bang,
        _ => Kind::Invalid(LexicalError::Character),
    }
}
