//! Limits on a source text. They are far above any real use, and exceeding one gives a
//! [`SyntaxError`](crate::SyntaxError).

/// The length of a source text in bytes: 1 MiB.
pub const MAX_SOURCE_BYTES: usize = 1 << 20;

/// The depth of nesting. Each bracket, call, sign, `not` and exponent is one level.
/// An unoptimised build parses this depth on a 2 MiB stack.
///
/// A chain such as `a + b + c` does not nest, so a tree can be deeper than this: walk it in order.
pub const MAX_NESTING: usize = 200;

/// The total number of numbers, names, strings, operators and calls in the expressions of one text.
pub const MAX_NODES: usize = 20_000;

/// The number of errors that are reported from one text.
pub const MAX_ERRORS: usize = 20;

/// The terms in one part of an R formula, before and after its factors are written out.
pub const MAX_TERMS: usize = 500;
