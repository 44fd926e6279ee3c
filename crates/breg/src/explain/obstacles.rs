//! The words for what a model states that it cannot give.

use breg_models::{Capabilities, Obstacle, UnitKind, Units};

/// The feature of the model, as a noun that can follow "with".
pub(crate) fn obstacle_name(obstacle: Obstacle) -> &'static str {
    match obstacle {
        Obstacle::RandomEffects => "random effects",
        Obstacle::FamilyWithoutMoments => "a host's family",
    }
}

/// Why a model has no median estimate, r* or Skovgaard's test, as a clause that can follow "as".
pub(crate) fn why_no_higher_moments(capabilities: Capabilities) -> Option<&'static str> {
    Some(match capabilities.higher_moments.err()? {
        Obstacle::RandomEffects => "it has no formula with random effects",
        Obstacle::FamilyWithoutMoments => {
            "a host's family does not give the expectations that it needs"
        }
    })
}

/// Why the `units` cannot be resampled or give a sandwich, as a phrase that follows the method's name.
pub(crate) fn why_no_independent_units(units: Units) -> Option<&'static str> {
    match units.kind {
        UnitKind::Rows | UnitKind::Groups => None,
        UnitKind::CrossedGroups => Some(
            "needs independent groups, but the groupings are crossed: none holds all the others",
        ),
    }
}

/// Why there is no nonparametric bootstrap of these `units`.
pub(crate) fn why_no_npboot(units: Units) -> Option<String> {
    why_no_independent_units(units).map(|reason| format!("npboot {reason}; use pboot"))
}
