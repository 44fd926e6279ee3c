//! The positions in a design of the parameters that can reach a limit of the family.

use super::design::Design;
use crate::model::Definition;
use crate::model::family::FamilyLimit;
use breg_likelihood::{Bounds, Limit};

pub(crate) struct ParameterLimit<'a> {
    pub position: usize,
    /// The limit, on the scale of the model's parameter.
    pub limit: Limit,
    pub of_family: &'a FamilyLimit,
}

impl Design {
    pub fn limits<'a>(&self, definition: &'a Definition) -> Vec<ParameterLimit<'a>> {
        let located = definition
            .limits()
            .map(|(of_family, slot, limit)| ParameterLimit {
                position: self.groups[slot].positions.start,
                limit,
                of_family,
            });
        located.collect()
    }

    /// The bounds that the model declares for each position, with the family's limits added.
    pub fn bounds_with_limits(&self, definition: &Definition) -> Vec<Option<Bounds>> {
        let mut all = self.bounds.clone();
        for ParameterLimit {
            position, limit, ..
        } in self.limits(definition)
        {
            let bounds = all[position].get_or_insert(Bounds::NONE);
            bounds.limits[usize::from(limit.side > 0.0)] = Some(limit);
        }
        all
    }
}
