//! A fit's random effects, each with its grouping.

use crate::phrases::grouping;
use breg::{Fit, RandomEffect};

pub struct Effect<'a> {
    pub name: &'a str,
    pub grouping: String,
    pub values: &'a RandomEffect,
}

/// The random effects of a fit, in the order of their statements.
pub fn effects(fit: &Fit) -> impl Iterator<Item = Effect<'_>> {
    fit.model.random.iter().flat_map(move |statement| {
        statement.effects.iter().filter_map(move |name| {
            Some(Effect {
                name,
                grouping: grouping(&statement.grouping),
                values: fit.random.as_ref()?.get(name)?,
            })
        })
    })
}
