//! Distinguishes the bracket of a random term from one that only groups terms.

use crate::cursor::Cursor;
use crate::token::Kind;

/// glmmTMB's names for covariances.
pub const STRUCTURES: [&str; 5] = ["us", "diag", "cs", "ar1", "ou"];

/// How the effects of one bracket vary together.
#[derive(Clone, Copy, PartialEq)]
pub enum Covariance {
    /// `(x | g)`, `us(x | g)`
    Unstructured,
    /// `diag(x | g)`
    Diagonal,
    /// `cs(0 + f | g)`, with one correlation for every pair.
    CompoundSymmetry,
    /// `(x || g)`, which is diagonal as long as it holds no factor.
    DoubleBar,
    /// `ar1(time + 0 | g)`, `ou(time + 0 | g)`
    Serial,
}

/// The opening bracket and the covariance of a random term, if one begins at `start`.
pub fn random_bracket(start: Cursor<'_>) -> Option<(Cursor<'_>, Covariance)> {
    let source = start.source;
    let first = source.written(start.index());
    let opened = match STRUCTURES.contains(&first) {
        true => start.advance(),
        false => start,
    };
    if opened.peek() != Kind::Open {
        return None;
    }
    let covariance = match (first, source.written(own_bar(opened)?)) {
        ("diag", _) => Covariance::Diagonal,
        ("cs", _) => Covariance::CompoundSymmetry,
        ("ar1" | "ou", _) => Covariance::Serial,
        (_, "||") => Covariance::DoubleBar,
        _ => Covariance::Unstructured,
    };
    Some((opened, covariance))
}

/// The first bar that is within this bracket and no inner one.
fn own_bar(opened: Cursor<'_>) -> Option<usize> {
    let mut depth = 0_usize;
    for (at, token) in opened.source.tokens.iter().enumerate().skip(opened.index()) {
        match token.kind {
            Kind::Open => depth += 1,
            Kind::Close if depth == 1 => break,
            Kind::Close => depth -= 1,
            Kind::Bar if depth == 1 => return Some(at),
            _ => {}
        }
    }
    None
}
