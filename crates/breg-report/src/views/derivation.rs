//! Derivatives as a list of equations.

use breg::{Derivation, Notation};
use breg_symbolic::print::{Latex, MathMl, Notation as _, Text};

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
            "<mfrac><msup><mi>∂</mi><mn>2</mn></msup><mrow><mi>∂</mi>{by}<mspace width=\"0.2em\"/><mi>∂</mi>{and}</mrow></mfrac>"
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

/// The two sides of each equation, in groups: any shared subterms, then each expression with those of its
/// derivatives that are not zero. `derivation` must be in `notation`.
pub fn derivation_lines(derivation: &Derivation, notation: Notation) -> Vec<Vec<(String, String)>> {
    let (names, keyword) = (
        &derivation.parameters,
        if notation == Notation::Text {
            "let "
        } else {
            ""
        },
    );
    let definitions = derivation
        .definitions
        .iter()
        .map(|(name, value)| (format!("{keyword}{name}"), value.clone()))
        .collect();
    let expressions = derivation.expressions.iter().map(|own| {
        let gradient = names
            .iter()
            .zip(&own.gradient)
            .map(|(by, value)| (first(notation, by), value.clone()));
        let pairs = (0..names.len()).flat_map(|r| (r..names.len()).map(move |s| (r, s)));
        let hessian = pairs.map(|(r, s)| {
            (
                second(notation, &names[r], &names[s]),
                own.hessian[r][s].clone(),
            )
        });
        let derivatives = gradient
            .chain(hessian)
            .filter(|(_, value)| *value != zero(notation));
        [(own.name.clone(), own.value.clone())]
            .into_iter()
            .chain(derivatives)
            .collect()
    });
    [definitions]
        .into_iter()
        .chain(expressions)
        .filter(|group: &Vec<_>| !group.is_empty())
        .collect()
}
