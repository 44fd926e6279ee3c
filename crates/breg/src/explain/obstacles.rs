//! Messages that explain why a kind of model does not support an estimator or a test.

use crate::{Estimator, Options};
use breg_models::{Capabilities, Obstacle, UnitKind, Units};
use std::collections::BTreeMap;

/// The feature of the model, as a noun that can follow "with".
pub(crate) fn obstacle_name(obstacle: Obstacle) -> &'static str {
    match obstacle {
        Obstacle::RandomEffects => "random effects",
        Obstacle::Smooth => "a smooth",
        Obstacle::FamilyWithoutMoments => "a host's family",
        Obstacle::Intervals => "a `between` response",
    }
}

/// Why a model has no median estimate, r* or Skovgaard's test, as a clause that can follow "as".
pub(crate) fn why_no_higher_moments(capabilities: Capabilities) -> Option<&'static str> {
    Some(match capabilities.higher_moments.err()? {
        Obstacle::RandomEffects => "it has no formula with random effects",
        Obstacle::Smooth => "it has no formula with a smooth",
        Obstacle::Intervals => "a `between` response has no expected information",
        Obstacle::FamilyWithoutMoments => {
            "a host's family does not give the expectations that it needs"
        }
    })
}

/// Why the `units` cannot be resampled or give a sandwich, as a phrase that follows the method's name.
pub(crate) fn why_no_independent_units(units: Units) -> Option<&'static str> {
    match units.kind {
        UnitKind::Rows | UnitKind::Groups => None,
        UnitKind::Smooth => Some("needs independent groups, but all the rows share a smooth"),
        UnitKind::Series => Some("needs independent groups, but all the rows are one series"),
        UnitKind::CrossedGroups => Some(
            "needs independent groups, but the groupings are crossed: none holds all the others",
        ),
    }
}

/// Why these `units` rule out an estimator, as a phrase that follows its name.
fn why_no_estimator(estimator: Estimator, units: Units) -> Option<&'static str> {
    why_no_independent_units(units).filter(|_| estimator == Estimator::Npboot)
}

/// The refusal of an estimator that was asked for by name, if these `units` rule it out.
pub(crate) fn refused_estimator(estimator: Estimator, units: Units) -> Option<String> {
    why_no_estimator(estimator, units).map(|reason| format!("{estimator} {reason}; use pboot"))
}

/// A note for each optional estimator of `options` that these `units` rule out.
pub(crate) fn left_out_estimators(options: &Options, units: Units) -> BTreeMap<Estimator, String> {
    let note = |&estimator: &Estimator| {
        let reason = why_no_estimator(estimator, units)?;
        Some((
            estimator,
            format!("{estimator} is left out, as it {reason}"),
        ))
    };
    let is_optional = |estimator: &&Estimator| options.optional_estimators.contains(estimator);
    options
        .estimators
        .iter()
        .filter(is_optional)
        .filter_map(note)
        .collect()
}
