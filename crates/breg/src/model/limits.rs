//! The parameters of a model that can reach a limit of its family.

use super::definition::Definition;
use super::family::FamilyLimit;
use super::reader::Predictor;
use breg_likelihood::Limit;
use breg_symbolic::Op;

impl Definition {
    /// Each of the family's limits that a parameter can reach, with that parameter's slot and the limit
    /// on its scale.
    pub fn limits(&self) -> impl Iterator<Item = (&FamilyLimit, usize, Limit)> {
        self.family.limits.iter().filter_map(|own| {
            let (slot, limit) = self.parameter_for(own)?;
            Some((own, slot, limit))
        })
    }

    /// The slot of the scalar parameter that alone gives one of the family's, and appears in no other predictor.
    pub fn sole_parameter(&self, of_family: usize) -> Option<usize> {
        let symbols = &self.symbols;
        let Op::Parameter(slot) = symbols.graph[self.predictors[of_family].varying].op else {
            return None;
        };
        let is_in = |predictor: &&Predictor| {
            symbols
                .graph
                .parameters_in(&[predictor.varying])
                .contains(&slot)
        };
        let is_constant =
            symbols.parameters.get(slot)?.column.is_none() && !symbols.effects().contains(&slot);
        (is_constant && self.predictors.iter().filter(is_in).count() == 1).then_some(slot)
    }

    /// The slot of the parameter that can reach a limit, with the limit on its scale. Returns `None` if there
    /// is no such parameter, or if its bounds exclude the limit.
    fn parameter_for(&self, of_family: &FamilyLimit) -> Option<(usize, Limit)> {
        let slot = self.sole_parameter(of_family.parameter)?;
        let declared = &self.symbols.parameters[slot];
        let link = self.predictors[of_family.parameter].link;
        let limit = breg_families::limit_on_link(of_family.value, of_family.side, link)?;
        let is_allowed = declared.bounds.is_none_or(|bounds| {
            let end = if limit.side > 0.0 {
                bounds.high
            } else {
                bounds.low
            };
            end.is_infinite() || bounds.contains(limit.value)
        });
        is_allowed.then_some((slot, limit))
    }
}
