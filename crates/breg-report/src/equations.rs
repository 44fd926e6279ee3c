//! Derivatives as a list of equations.

use breg::{Derivation, Derivatives, Notation};
use breg_symbolic::print::{Latex, MathMl, Notation as _, Text};

pub struct Equation {
    pub left: String,
    pub right: String,
}

/// The derivatives as lines of the model language. `derivation` must be in [`Notation::Text`].
pub fn derivatives_as_text(derivation: &Derivation) -> String {
    let mut paragraphs = Vec::new();
    for group in equations(derivation, Notation::Text) {
        let line = |Equation { left, right }| format!("{left} = {right}\n");
        paragraphs.push(group.into_iter().map(line).collect::<String>());
    }
    paragraphs.join("\n")
}

/// An `align*` for each expression. `derivation` must be in [`Notation::Latex`].
pub fn derivatives_as_latex(derivation: &Derivation) -> String {
    let mut text = String::new();
    for group in equations(derivation, Notation::Latex) {
        let line = |Equation { left, right }| format!("{left} &= {right}");
        let lines: Vec<String> = group.into_iter().map(line).collect();
        let lines = lines.join(" \\\\\n");
        text += &format!("\\begin{{align*}}\n{lines}\n\\end{{align*}}\n");
    }
    text
}

/// The equations in groups: any shared subterms, and then each expression with its nonzero
/// derivatives. `derivation` must be in `notation`.
pub fn equations(derivation: &Derivation, notation: Notation) -> Vec<Vec<Equation>> {
    let mut groups = Vec::new();
    if !derivation.definitions.is_empty() {
        groups.push(definitions(derivation, notation));
    }
    for expression in &derivation.expressions {
        groups.push(with_derivatives(
            expression,
            &derivation.parameters,
            notation,
        ));
    }
    groups
}

fn definitions(derivation: &Derivation, notation: Notation) -> Vec<Equation> {
    let keyword = match notation {
        Notation::Text => "let ",
        _ => "",
    };
    let equation = |(name, value): &(String, String)| Equation {
        left: format!("{keyword}{name}"),
        right: value.clone(),
    };
    derivation.definitions.iter().map(equation).collect()
}

fn with_derivatives(
    expression: &Derivatives,
    names: &[String],
    notation: Notation,
) -> Vec<Equation> {
    let zero = zero(notation);
    let mut equations = vec![Equation {
        left: expression.name.clone(),
        right: expression.value.clone(),
    }];
    let mut add = |left: String, right: &String| {
        if *right != zero {
            let right = right.clone();
            equations.push(Equation { left, right });
        }
    };
    for (name, derivative) in names.iter().zip(&expression.gradient) {
        add(first(notation, name), derivative);
    }
    for r in 0..names.len() {
        for s in r..names.len() {
            add(
                second(notation, &names[r], &names[s]),
                &expression.hessian[r][s],
            );
        }
    }
    equations
}

fn first(notation: Notation, by: &str) -> String {
    match notation {
        Notation::Latex => format!(r"\frac{{\partial}}{{\partial {by}}}"),
        Notation::MathMl => format!("<mfrac><mi>∂</mi><mrow><mi>∂</mi>{by}</mrow></mfrac>"),
        _ => format!("  d/d{by}"),
    }
}

fn second(notation: Notation, by: &str, and: &str) -> String {
    match notation {
        Notation::Latex => format!(r"\frac{{\partial^2}}{{\partial {by}\,\partial {and}}}"),
        Notation::MathMl => format!(
            "<mfrac><msup><mi>∂</mi><mn>2</mn></msup>\
             <mrow><mi>∂</mi>{by}<mspace width=\"0.2em\"/><mi>∂</mi>{and}</mrow></mfrac>"
        ),
        _ => format!("  d2/d{by} d{and}"),
    }
}

fn zero(notation: Notation) -> String {
    match notation {
        Notation::Latex => Latex::number(0.0),
        Notation::MathMl => MathMl::number(0.0),
        _ => Text::number(0.0),
    }
}
