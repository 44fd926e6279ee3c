//! How lines relate to statements.

use crate::token::{Keyword, Kind, Line, Token};

/// Marks the lines that lead with an operator and so carry on the line above.
pub fn mark_continuations(tokens: &mut [Token]) {
    for line in tokens.chunk_by_mut(|_, next| next.line == Line::Within) {
        let continues = match line[0].kind {
            // These can also begin a statement: `-log(y) ~ normal(mu, sigma)`, `or = exp(b)`.
            Kind::PLUS | Kind::MINUS => !holds_tilde(line),
            Kind::Keyword(Keyword::And | Keyword::Or) => {
                let is_operand = line.get(1).is_some_and(|next| {
                    next.kind.joins_lines() && !matches!(next.kind, Kind::PLUS | Kind::MINUS)
                });
                let is_declared = line.get(1).is_some_and(|next| next.kind.declares());
                !is_operand && !is_declared && !begins_equation(line) && !holds_tilde(line)
            }
            kind => kind.joins_lines(),
        };
        if continues {
            line[0].line = Line::Continues;
        }
    }
}

/// The tokens from the first of `tokens` to the end of its line.
pub fn first_line(tokens: &[Token]) -> &[Token] {
    tokens
        .chunk_by(|_, next| next.line == Line::Within)
        .next()
        .unwrap_or_default()
}

/// The tokens from the first of `tokens` to the end of its line, or to an earlier `;` or `}`.
pub fn first_statement(tokens: &[Token]) -> &[Token] {
    tokens
        .chunk_by(|_, next| next.line == Line::Within && !next.kind.separates())
        .next()
        .unwrap_or_default()
}

/// The index of the brace that closes the one at token `opened`.
pub fn closing_brace(tokens: &[Token], opened: usize) -> Option<usize> {
    let mut depth = 0_usize;
    (opened..tokens.len()).find(|&at| {
        match tokens[at].kind {
            Kind::OpenBrace => depth += 1,
            Kind::CloseBrace => depth -= 1,
            _ => {}
        }
        depth == 0
    })
}

/// Whether the first statement of `line` has a `~`. The search stops at a `;` or `}`.
pub fn holds_tilde(line: &[Token]) -> bool {
    line.iter()
        .take_while(|token| !token.kind.separates())
        .any(|token| token.kind == Kind::Tilde)
}

/// The number of tokens in a leading `name` or `link(name)`.
pub fn target_length(tokens: &[Token]) -> Option<usize> {
    let kind = |i: usize| tokens.get(i).map_or(Kind::End, |token| token.kind);
    let has_link = kind(1) == Kind::Open && kind(2).is_name() && kind(3) == Kind::Close;
    kind(0).is_name().then_some(if has_link { 4 } else { 1 })
}

fn begins_equation(line: &[Token]) -> bool {
    target_length(line)
        .and_then(|length| line.get(length))
        .is_some_and(|token| token.kind == Kind::Equals)
}

/// Whether `tokens` begin with a line that looks like a statement. This guides messages and recovery only.
pub fn begins_statement(tokens: &[Token]) -> bool {
    if tokens
        .first()
        .is_none_or(|token| token.line != Line::Starts)
    {
        return false;
    }
    let line = first_line(tokens);
    let has_keyword = match line {
        [
            Token {
                kind: Kind::Keyword(keyword),
                ..
            },
            next,
            ..,
        ] => {
            keyword.begins_statement()
                && next.kind.as_operator().is_none()
                && next.kind != Kind::Comma
        }
        _ => false,
    };
    let is_declaration = line.get(1).is_some_and(|next| next.kind.declares());
    has_keyword || is_declaration || begins_equation(line) || holds_tilde(line)
}

/// The token at which to resume parsing after an error at token `fault`, in the statement that
/// begins at token `start`.
pub fn next_statement(tokens: &[Token], start: usize, fault: usize) -> usize {
    let mut open_brackets = 0_usize;
    for at in start + 1..tokens.len() {
        let previous = tokens[at - 1].kind;
        match previous {
            Kind::Open | Kind::OpenSquare => open_brackets += 1,
            Kind::Close | Kind::CloseSquare => open_brackets = open_brackets.saturating_sub(1),
            _ => {}
        }
        if at < fault {
            continue;
        }
        let left_open = open_brackets > 0
            || previous.joins_lines()
            || matches!(previous, Kind::Ampersand | Kind::Bar | Kind::Keyword(_));
        let fresh_line = tokens[at].line == Line::Starts
            && tokens[at].kind.is_name()
            && !left_open
            && at > fault;
        let after_semicolon = previous == Kind::Semicolon && open_brackets == 0;
        if fresh_line || after_semicolon || begins_statement(&tokens[at..]) {
            return at;
        }
    }
    tokens.len()
}
