//! The notation of the model language itself, so that what is printed can be parsed again.

use super::notation::{Leaf, Notation, decimal, interval_brackets, joined};
use crate::Binary;
use breg_syntax::{quote_name, quote_text};

/// The notation of the model language.
pub struct Text;

impl Notation for Text {
    const STACKED: bool = false;

    fn number(value: f64) -> String {
        match decimal(value) {
            _ if value == std::f64::consts::PI => "pi".into(),
            (digits, Some(power)) => format!("{digits}e{power}"),
            (digits, None) => digits,
        }
    }

    fn leaf(leaf: &Leaf) -> String {
        let name = quote_name(leaf.name());
        match leaf {
            Leaf::Name(_) => name,
            Leaf::PerLevel { columns, .. } => {
                format!("{name}[{}]", joined(columns, quote_name, ", "))
            }
            Leaf::OneLevel { level, .. } => format!("{name}[{}]", quote_text(level)),
            Leaf::Is { level, .. } => format!("({name} == {})", quote_text(level)),
        }
    }

    fn brackets(inner: &str) -> String {
        format!("({inner})")
    }

    fn prefix(symbol: &str, operand: &str) -> String {
        format!("{symbol}{}{operand}", if symbol == "-" { "" } else { " " })
    }

    fn infix(operator: Binary) -> String {
        if operator == Binary::Mul {
            "*".into()
        } else {
            format!(" {} ", operator.symbol())
        }
    }

    fn fraction(numerator: &str, denominator: &str) -> String {
        format!("{numerator}/{denominator}")
    }

    fn power(base: &str, exponent: &str) -> String {
        format!("{base}^{exponent}")
    }

    fn range(variable: &str, [low, high]: &[String; 2], closed: [bool; 2]) -> String {
        let [open, close] = interval_brackets(closed);
        format!("{variable} in {open}{low}, {high}{close}")
    }

    fn call(function: &str, arguments: &[String]) -> String {
        format!("{function}({})", arguments.join(", "))
    }
}
