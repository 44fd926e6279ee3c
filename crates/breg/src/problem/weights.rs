//! The warning about case weights that are not whole numbers.

use super::bound::Problem;
use crate::wording::{number, ticked};

/// A weight within this share of a whole number is a count that arithmetic has rounded.
const ROUNDING: f64 = 1e-9;

impl Problem {
    /// A warning if case weights are not whole numbers. They are then most likely meant as inverse
    /// variances or as sampling weights, and the standard errors are wrong for either.
    pub(crate) fn fractional_weights(&self) -> Option<String> {
        let definition = &self.model.definition;
        let written = definition.weights.as_ref()?;
        let weights = self.selection.weights.as_ref()?;
        if definition.has_sampling_weights {
            return None;
        }
        let is_fractional = |weight: &f64| (weight - weight.round()).abs() > ROUNDING * weight;
        let first = weights.iter().position(is_fractional)?;
        let text = definition.source.excerpt(&written.span);
        Some(format!(
            "the weights are not all whole numbers (first {}), but they count repeated rows, so \
             standard errors and tests are those of {} rows where the data have {}; {}; if they \
             are sampling weights, write `weights {text} sampling`, which gives sandwich errors",
            self.place(first),
            number(self.total_weight()),
            self.rows(),
            self.model_for_spread(&text),
        ))
    }

    /// What to write in the place of weights that were meant to say how precise each row is.
    fn model_for_spread(&self, weights: &str) -> String {
        let definition = &self.model.definition;
        let family = &definition.family;
        let [_, spread, ..] = &definition.predictors[..] else {
            return "if they measure precision, leave them out and give the trials or the exposure \
                    to the model"
                .into();
        };
        if family.is_shipped("normal") || family.is_shipped("gamma") {
            return format!("if they are inverse variances, write `weights {weights} precision`");
        }
        format!(
            "if they are inverse variances, leave them out and give {} an equation",
            ticked(&spread.name)
        )
    }
}
