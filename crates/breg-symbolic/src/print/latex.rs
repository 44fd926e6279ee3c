//! LaTeX mathematics, for the amsmath package.

use super::notation::{Leaf, Notation, decimal, greek, interval_brackets, joined, stem_and_index};
use crate::Binary;

/// The notation of LaTeX's maths mode.
pub struct Latex;

/// Any text, made safe for LaTeX's text mode.
pub fn escape_latex(text: &str) -> String {
    let escape = |c: char| match c {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{c}"),
        // After a row's `\\`, a bare bracket or star would be read as its argument.
        '[' | ']' | '*' => format!("{{{c}}}"),
        '\\' => r"\textbackslash{}".into(),
        '^' => r"\textasciicircum{}".into(),
        '~' => r"\textasciitilde{}".into(),
        '<' => r"\textless{}".into(),
        '>' => r"\textgreater{}".into(),
        '|' => r"\textbar{}".into(),
        _ if c.is_control() => " ".into(),
        _ => c.into(),
    };
    text.chars().map(escape).collect()
}

fn words(text: &str) -> String {
    format!(r"\text{{{}}}", escape_latex(text))
}

fn name(name: &str) -> String {
    let (stem, index) = stem_and_index(name);
    let stem = match greek(stem) {
        Some((command, _)) => format!("\\{command}"),
        None if stem.len() == 1 && stem.chars().all(|c| c.is_ascii_alphabetic()) => stem.into(),
        None => words(stem),
    };
    if index.is_empty() {
        stem
    } else {
        format!("{stem}_{{{index}}}")
    }
}

impl Notation for Latex {
    const STACKED: bool = true;

    fn number(value: f64) -> String {
        match decimal(value) {
            _ if value == f64::INFINITY => r"\infty".into(),
            _ if value == std::f64::consts::PI => r"\pi".into(),
            (digits, Some(power)) => Self::brackets(&format!(r"{digits} \times 10^{{{power}}}")),
            (digits, None) => digits,
        }
    }

    fn leaf(leaf: &Leaf) -> String {
        let main = name(leaf.name());
        match leaf {
            Leaf::Name(_) => main,
            Leaf::PerLevel { columns, .. } => format!("{main}[{}]", joined(columns, name, ", ")),
            Leaf::OneLevel { level, .. } => format!("{main}[{}]", words(level)),
            Leaf::Is { level, .. } => Self::brackets(&format!("{main} = {}", words(level))),
        }
    }

    fn brackets(inner: &str) -> String {
        format!(r"\left({inner}\right)")
    }

    fn prefix(symbol: &str, operand: &str) -> String {
        format!("{}{operand}", if symbol == "-" { "-" } else { r"\lnot " })
    }

    fn infix(operator: Binary) -> String {
        let symbol = match operator {
            Binary::Mul => r"\cdot",
            Binary::LessOrEqual => r"\le",
            Binary::GreaterOrEqual => r"\ge",
            Binary::Equal => "=",
            Binary::NotEqual => r"\ne",
            Binary::And => r"\land",
            Binary::Or => r"\lor",
            _ => operator.symbol(),
        };
        format!(" {symbol} ")
    }

    fn fraction(numerator: &str, denominator: &str) -> String {
        format!(r"\frac{{{numerator}}}{{{denominator}}}")
    }

    fn power(base: &str, exponent: &str) -> String {
        format!("{base}^{{{exponent}}}")
    }

    fn range(variable: &str, [low, high]: &[String; 2], closed: [bool; 2]) -> String {
        let [open, close] = interval_brackets(closed);
        format!(r"{variable} \in \left{open}{low}, {high}\right{close}")
    }

    fn call(function: &str, arguments: &[String]) -> String {
        let bracketed = Self::brackets(&arguments.join(", "));
        match (function, arguments) {
            ("sqrt", [x]) => format!(r"\sqrt{{{x}}}"),
            ("abs", [x]) => format!(r"\left|{x}\right|"),
            ("if", [condition, yes, no]) => {
                let otherwise = r"\text{otherwise}";
                format!(r"\begin{{cases}} {yes} & {condition} \\ {no} & {otherwise} \end{{cases}}")
            }
            (
                "exp" | "log" | "sin" | "cos" | "tan" | "sinh" | "cosh" | "tanh" | "min" | "max",
                _,
            ) => {
                format!("\\{function}{bracketed}")
            }
            ("pnorm", _) => format!(r"\Phi{bracketed}"),
            ("inv_logit", _) => format!(r"\operatorname{{logit}}^{{-1}}{bracketed}"),
            ("log_pnorm", _) => format!(r"\log\Phi{bracketed}"),
            ("dlog_pnorm", [order, x]) => format!(r"(\log\Phi)^{{({order})}}{}", Self::brackets(x)),
            _ => format!(r"\operatorname{{{}}}{bracketed}", escape_latex(function)),
        }
    }
}
