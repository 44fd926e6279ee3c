//! The coefficients of the mean, which REML integrates out, and the kernel that treats them as effects.

use super::definition::Definition;
use crate::Diagnostic;
use crate::compile::Compiled;
use std::ops::Range;
use std::sync::Arc;

/// The most slots that REML can integrate out. Each row has work for every pair of them.
const MAX_COEFFICIENT_SLOTS: usize = 200;

/// A model's predictors, compiled with the coefficients of the mean as further effects.
pub(crate) struct RemlKernel {
    pub compiled: Arc<Compiled>,
    /// The model's own slot for each of the kernel's. The random effects and then the coefficients come last.
    pub order: Vec<usize>,
    /// The kernel's slots for the random effects and the coefficients.
    pub effects: Range<usize>,
}

impl Definition {
    /// For each declared parameter, whether it is a coefficient of the mean, which is to say that the
    /// predictor of the family's first parameter reads it.
    pub fn coefficients(&self) -> Vec<bool> {
        let symbols = &self.symbols;
        let mut is_coefficient = vec![false; symbols.parameters.len()];
        for slot in symbols.graph.parameters_in(&[self.predictors[0].varying]) {
            is_coefficient[symbols.parameter_of(slot)] = !symbols.effects().contains(&slot);
        }
        is_coefficient
    }
}

impl RemlKernel {
    pub(super) fn new(definition: &Definition) -> Result<RemlKernel, Diagnostic> {
        let symbols = &definition.symbols;
        let roots = definition.varying_roots();
        let is_coefficient = definition.coefficients();
        let mut coefficients = symbols.graph.parameters_in(&roots);
        coefficients.retain(|&slot| is_coefficient[symbols.parameter_of(slot)]);
        if coefficients.len() > MAX_COEFFICIENT_SLOTS {
            let message = format!(
                "the mean has {} parameters, and under reml the limit is {MAX_COEFFICIENT_SLOTS}",
                coefficients.len()
            );
            return Err(Diagnostic::new(message)
                .help("a factor, `b[column]`, counts as one parameter here"));
        }
        let effects: Vec<usize> = symbols.effects().chain(coefficients).collect();
        let mut order: Vec<usize> = (0..symbols.slots())
            .filter(|slot| !effects.contains(slot))
            .collect();
        let first_effect = order.len();
        order.extend(effects);
        Ok(RemlKernel {
            compiled: Arc::new(Compiled::reordered(symbols, &roots, &order, first_effect)?),
            effects: first_effect..order.len(),
            order,
        })
    }
}
