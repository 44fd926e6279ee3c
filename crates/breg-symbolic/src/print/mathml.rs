//! MathML, which browsers typeset without scripts or fonts from the network.

use super::notation::{Leaf, Notation, decimal, greek, interval_brackets, joined, stem_and_index};
use crate::Binary;

/// The notation of presentation MathML.
pub struct MathMl;

/// Any text, made safe for HTML, SVG and MathML content and quoted attributes.
pub fn escape_markup(text: &str) -> String {
    let escape = |c: char| match c {
        '&' | '<' | '>' | '"' | '\'' => format!("&#{};", u32::from(c)),
        _ if c.is_control() && c != '\n' && c != '\t' => char::REPLACEMENT_CHARACTER.into(),
        _ => c.into(),
    };
    text.chars().map(escape).collect()
}

fn token(tag: &str, text: &str) -> String {
    format!("<{tag}>{}</{tag}>", escape_markup(text))
}

fn pair(tag: &str, first: &str, second: &str) -> String {
    format!("<{tag}><mrow>{first}</mrow><mrow>{second}</mrow></{tag}>")
}

fn name(name: &str) -> String {
    let (stem, index) = stem_and_index(name);
    let stem = token(
        "mi",
        &greek(stem).map_or(stem.into(), |(_, letter)| letter.to_string()),
    );
    if index.is_empty() {
        stem
    } else {
        pair("msub", &stem, &token("mn", index))
    }
}

impl Notation for MathMl {
    const STACKED: bool = true;

    fn number(value: f64) -> String {
        match decimal(value) {
            _ if value == f64::INFINITY => token("mi", "∞"),
            _ if value == std::f64::consts::PI => name("pi"),
            (digits, Some(power)) => token("mn", &format!("{digits}e{power}")),
            (digits, None) => token("mn", &digits),
        }
    }

    fn leaf(leaf: &Leaf) -> String {
        let main = name(leaf.name());
        match leaf {
            Leaf::Name(_) => main,
            Leaf::PerLevel { columns, .. } => {
                pair("msub", &main, &joined(columns, name, "<mo>,</mo>"))
            }
            Leaf::OneLevel { level, .. } => pair("msub", &main, &token("mtext", level)),
            Leaf::Is { level, .. } => {
                Self::brackets(&(main + &Self::infix(Binary::Equal) + &token("mtext", level)))
            }
        }
    }

    fn brackets(inner: &str) -> String {
        // Without a maths font, a bracket that may stretch is always drawn too tall.
        let open = if inner.contains("<mfrac>") {
            "<mo>"
        } else {
            "<mo stretchy=\"false\">"
        };
        format!("<mrow>{open}(</mo>{inner}{open})</mo></mrow>")
    }

    fn prefix(symbol: &str, operand: &str) -> String {
        format!(
            "<mrow><mo>{}</mo>{operand}</mrow>",
            if symbol == "-" { '−' } else { '¬' }
        )
    }

    fn infix(operator: Binary) -> String {
        let symbol = match operator {
            Binary::Sub => "−",
            Binary::Mul => "⋅",
            Binary::LessOrEqual => "≤",
            Binary::GreaterOrEqual => "≥",
            Binary::Equal => "=",
            Binary::NotEqual => "≠",
            _ => operator.symbol(),
        };
        token("mo", symbol)
    }

    fn fraction(numerator: &str, denominator: &str) -> String {
        pair("mfrac", numerator, denominator)
    }

    fn power(base: &str, exponent: &str) -> String {
        pair("msup", base, exponent)
    }

    fn range(variable: &str, [low, high]: &[String; 2], closed: [bool; 2]) -> String {
        let [open, close] = interval_brackets(closed);
        format!(
            "<mrow>{variable}<mo>∈</mo><mo>{open}</mo>{low}<mo>,</mo>{high}<mo>{close}</mo></mrow>"
        )
    }

    fn call(function: &str, arguments: &[String]) -> String {
        let inner = arguments.join("<mo>,</mo>");
        match function {
            "sqrt" => format!("<msqrt>{inner}</msqrt>"),
            _ => format!(
                "<mrow>{}{}</mrow>",
                token("mi", function),
                Self::brackets(&inner)
            ),
        }
    }
}
