//! The trait that each notation implements, and the helpers that the notations share.

use crate::Binary;

/// What a parameter or column is called.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    Name(String),
    /// `b[batch]`, or `u[site, plot]`
    PerLevel {
        name: String,
        columns: Vec<String>,
    },
    /// `b["3"]`
    OneLevel {
        name: String,
        level: String,
    },
    /// `(batch == "3")`
    Is {
        column: String,
        level: String,
    },
}

impl Leaf {
    pub fn name(&self) -> &str {
        let (Leaf::Name(name)
        | Leaf::PerLevel { name, .. }
        | Leaf::OneLevel { name, .. }
        | Leaf::Is { column: name, .. }) = self;
        name
    }
}

/// Formats each of `names` with `write`, and joins them with `separator`.
pub(super) fn joined(names: &[String], write: fn(&str) -> String, separator: &str) -> String {
    let written: Vec<String> = names.iter().map(|name| write(name)).collect();
    written.join(separator)
}

/// The concrete syntax in which a [`Printer`](super::Printer) writes expressions.
pub trait Notation {
    /// Whether fractions and exponents group their parts by position, and need no brackets.
    const STACKED: bool;
    fn number(value: f64) -> String;
    fn leaf(leaf: &Leaf) -> String;
    fn brackets(inner: &str) -> String;
    /// Prefix `-` or `not`.
    fn prefix(symbol: &str, operand: &str) -> String;
    /// What goes between two operands.
    fn infix(operator: Binary) -> String;
    fn fraction(numerator: &str, denominator: &str) -> String;
    fn power(base: &str, exponent: &str) -> String;
    fn call(function: &str, arguments: &[String]) -> String;
    /// A variable with its interval, as in `x in [0, 1)`.
    fn range(variable: &str, ends: &[String; 2], closed: [bool; 2]) -> String;
}

/// The brackets of an interval.
pub(super) fn interval_brackets([low, high]: [bool; 2]) -> [char; 2] {
    [if low { '[' } else { '(' }, if high { ']' } else { ')' }]
}

/// The digits of a non-negative number, and its power of ten if it is too long without one.
pub fn decimal(value: f64) -> (String, Option<String>) {
    if value == 0.0 || value.is_infinite() || (1e-5..1e15).contains(&value) {
        return (value.to_string(), None);
    }
    let scientific = format!("{value:e}");
    let (digits, power) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    (digits.to_owned(), Some(power.to_owned()))
}

/// A name's stem and its trailing digits, which typeset notations write as a subscript: `b12` is
/// b₁₂.
pub fn stem_and_index(name: &str) -> (&str, &str) {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    if stem.is_empty() {
        (name, "")
    } else {
        name.split_at(stem.len())
    }
}

/// Names that typeset notations write as Greek letters.
#[rustfmt::skip]
const GREEK: [(&str, char); 22] = [
    ("alpha", 'α'), ("beta", 'β'), ("gamma", 'γ'), ("delta", 'δ'), ("epsilon", 'ε'),
    ("zeta", 'ζ'), ("eta", 'η'), ("theta", 'θ'), ("kappa", 'κ'), ("lambda", 'λ'),
    ("mu", 'μ'), ("nu", 'ν'), ("xi", 'ξ'), ("pi", 'π'), ("rho", 'ρ'),
    ("sigma", 'σ'), ("tau", 'τ'), ("phi", 'φ'), ("chi", 'χ'), ("psi", 'ψ'),
    ("omega", 'ω'), ("iota", 'ι'),
];

pub fn greek(stem: &str) -> Option<(&'static str, char)> {
    GREEK
        .into_iter()
        .find(|&(name, letter)| stem == name || stem.chars().eq([letter]))
}
