//! The gradient of the response's mean in the model's parameters on each row, for the delta method.

use crate::Regression;
use breg_families::{Distribution, MAX_FAMILY_PARAMETERS, Mean};

/// Applies the chain rule ∂m/∂θ = Σ_a (∂m/∂λ_a) λ′_a ∂η_a/∂θ, for the mean m, the family's
/// parameters λ and their predictors η. A row whose parameters are out of range gives `None`.
pub fn mean_gradients(
    regression: Regression,
    distribution: &dyn Distribution,
    at: &[f64],
) -> Vec<Option<Vec<f64>>> {
    let layout = regression.layout;
    let mut rows = Vec::with_capacity(layout.rows);
    regression.each_block(at, |block| {
        rows.extend(block.rows.clone().enumerate().map(|(i, row)| {
            let point = Some(block.terms.point(i)).filter(|point| regression.admits(point))?;
            let mut in_family = [0.0; MAX_FAMILY_PARAMETERS];
            match distribution.moments(&point).kind {
                Mean::FirstParameter => in_family[0] = 1.0,
                Mean::MultipleOfFirst(multiple) => in_family[0] = multiple,
                Mean::Composite { gradient, .. } => in_family = gradient,
            }
            let mut gradient = vec![0.0; at.len()];
            for partial in &layout.gradient {
                // A reference level has a position beyond the parameters, and no derivative.
                if let Some(sum) = gradient.get_mut(layout.slots[partial.slots[0]].at(row)) {
                    *sum += in_family[partial.of]
                        * block.terms.parameters[partial.of].slope[i]
                        * block.predictors.columns[partial.column][i];
                }
            }
            Some(gradient)
        }));
    });
    rows
}
