//! What every fit asks of a model's text and graph, worked out once.

use super::definition::Definition;
use super::reader::Predictor;

/// The facts about a model that every fit reports or needs, computed once.
pub(crate) struct Outline {
    /// The response's statement, on one line.
    pub response: String,
    pub predictors: Vec<PredictorOutline>,
    /// Whether a parameter moves a kink or a jump.
    pub has_kinks: bool,
}

pub(crate) struct PredictorOutline {
    /// The predictor's equation on one line, if it has an equation.
    pub equation: Option<String>,
    /// The slots that the predictor reads, with every random effect at 0.
    pub slots: Vec<usize>,
}

impl Outline {
    pub(super) fn of(definition: &Definition) -> Outline {
        let source = &definition.source;
        let outline = |predictor: &Predictor| PredictorOutline {
            equation: predictor.equation.as_ref().map(|span| source.excerpt(span)),
            slots: definition.symbols.graph.parameters_in(&[predictor.root]),
        };
        Outline {
            response: source.excerpt(&definition.response_statement),
            predictors: definition.predictors.iter().map(outline).collect(),
            has_kinks: definition.switches().next().is_some(),
        }
    }
}
