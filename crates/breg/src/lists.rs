//! The library's families, curves, estimators, other choices and defaults, for fronts that are not written in Rust.

use crate::choices::{Choice, estimator_description};
use crate::compile::SHIPPED_FUNCTIONS;
use crate::model::family::shipped_families;
use crate::options::MAX_REPLICATES;
use crate::questions::ErrorBars;
use crate::{Estimator, GroupEffects, Optimizer, Options, StdErrors};
use breg_families::Link;
use breg_models::mixed::MAX_NODES;
use serde_json::{Value, json};

/// Everything that a user can choose by name, with the default options and the limits of the counts.
pub fn lists() -> Value {
    let estimators = Estimator::EVERY.iter().map(|&estimator| {
        json!({
            "name": estimator,
            "description": estimator_description(estimator),
            "is_bootstrap": estimator.is_bootstrap(),
            "is_in_all": Estimator::ALL.contains(&estimator),
        })
    });
    let families = shipped_families().iter().map(|family| {
        json!({
            "name": family.name,
            "arguments": family.argument_names(),
            "responses": family.responses,
        })
    });
    let curves = SHIPPED_FUNCTIONS.iter().map(|curve| {
        json!({
            "name": curve.name,
            "arguments": curve.argument_names(),
            "description": curve.description(),
            "text": curve.text,
        })
    });
    let defaults = Options::default();
    json!({
        "estimators": Vec::from_iter(estimators),
        "families": Vec::from_iter(families),
        "curves": Vec::from_iter(curves),
        "links": Link::NAMED.map(|(name, _)| name),
        "std_errors": StdErrors::names(),
        "optimizers": Optimizer::names(),
        "groups": GroupEffects::names(),
        "error_bars": ErrorBars::names(),
        "defaults": {
            "estimators": defaults.estimators,
            "level": defaults.level,
            "replicates": defaults.replicates,
            "seed": defaults.seed,
            "std_errors": defaults.std_errors,
            "optimizer": defaults.optimizer,
            "groups": defaults.groups.name(),
        },
        "limits": {"replicates": MAX_REPLICATES, "nodes": MAX_NODES},
    })
}
