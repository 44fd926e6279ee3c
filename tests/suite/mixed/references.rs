//! Fits of simulated tables, against values that were computed by other means.
//!
//! Those of `crossed` are glmmTMB's, and `references/crossed.R` reproduces them. The rest come from adaptive
//! quadrature, and `references/one_grouping.py` reproduces them.

use super::maximum::assert_near;
use crate::support::root;
use breg::{Estimator, Model, Options, ReadOptions};
use serde::Deserialize;
use std::collections::BTreeMap;

/// Each number has its tolerance.
#[derive(Deserialize)]
struct Reference {
    model: String,
    nodes: Option<usize>,
    loglik: (f64, f64),
    estimate: BTreeMap<String, (f64, f64)>,
    #[serde(default)]
    std_error: BTreeMap<String, (f64, f64)>,
}

#[test]
fn estimates_errors_and_likelihoods_agree() {
    let folder = root().join("tests/suite/mixed/references");
    let references: Vec<Reference> =
        serde_json::from_str(include_str!("references/expected.json")).unwrap();
    for reference in references {
        let model = Model::from_file(folder.join(&reference.model)).unwrap();
        let table = model.read_table(None, &ReadOptions::default()).unwrap();
        let mut options = Options::default();
        options.nodes = reference.nodes;
        let fit = model.bind(&table).unwrap().fit(&options).unwrap();
        let (loglik, tolerance) = reference.loglik;
        assert_near(&[fit.loglik], &[loglik], tolerance);
        let own = &fit.estimators[&Estimator::Ml];
        for (got, expected) in [
            (&own.estimate, reference.estimate),
            (&own.std_error, reference.std_error),
        ] {
            for (name, (value, tolerance)) in expected {
                let r = fit.parameters.iter().position(|own| *own == name).unwrap();
                assert_near(&[got[r]], &[value], tolerance);
            }
        }
    }
}
