//! What must not change a result: weights for copies, the order of rows, threads, shards and `--by`.

use super::brute_force::{IN_A_CURVE, IN_THE_MEAN};
use super::maximum::{assert_near, ml};
use super::rows::Rows;
use crate::support::{assert_close, options};
use breg::Estimator::{Ml, Npboot, Pboot};
use breg::{Fitted, FittedGroups, Model, Options, Shard};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::json;

const NESTED: &str = "p ~ beta(mu, phi); logit(mu) = b0 + b1*x + u[g] + v[g, half]
                      param b0, b1; random u[g]; random v[g, half]";
const CROSSED: &str = "p ~ beta(mu, phi); logit(mu) = b0 + b1*x + u[g] + v[h]
                       param b0, b1; random u[g]; random v[h]";
const TRUTH: [(&str, f64); 4] = [("b0", 0.2), ("b1", 0.5), ("phi", 20.0), ("sd(u)", 0.2)];

#[track_caller]
pub fn assert_same_fit(got: &Fitted, expected: &Fitted) {
    let [got, expected] = [got, expected].map(|fitted| fitted.summary().unwrap());
    assert_near(
        &[got.loglik, got.bic],
        &[expected.loglik, expected.bic],
        1e-7,
    );
    for (estimator, own) in &expected.estimators {
        assert_close(&got.estimators[estimator].estimate, &own.estimate, 1e-5);
        assert_close(&got.estimators[estimator].std_error, &own.std_error, 1e-4);
    }
    let [got, expected] = [got, expected].map(|fit| fit.random.unwrap());
    for ((_, got), (_, expected)) in got.iter().zip(expected.iter()) {
        assert_eq!(got.levels, expected.levels);
        assert_near(&got.mode, &expected.mode, 1e-5);
        assert_near(&got.std_error, &expected.std_error, 1e-5);
    }
}

#[test]
fn case_weights_mean_repeated_rows() {
    let rows = Rows::simulated(7, 8, 4).with("count", |_, row| (row % 4) as f64);
    let copies = (0..rows.len()).flat_map(|row| std::iter::repeat_n(row, row % 4));
    let repeated = rows.select(&Vec::from_iter(copies));
    for (model, estimators) in [
        (IN_A_CURVE.text, &[Ml, Pboot, Npboot][..]),
        (NESTED, &[Ml, Npboot]),
        (CROSSED, &[Ml, Pboot]),
    ] {
        let mut options = options(estimators);
        options.replicates = 8;
        let weighted = rows.fitted(&format!("{model}; weights count"), &options);
        assert_same_fit(&weighted, &repeated.fitted(model, &options));
    }
}

#[test]
fn the_order_of_the_rows_does_not_matter() {
    let rows = Rows::simulated(12, 14, 4);
    let mut order = Vec::from_iter(0..rows.len());
    order.shuffle(&mut ChaCha8Rng::seed_from_u64(1));
    let options = Options::default();
    for model in [IN_A_CURVE.text, NESTED, CROSSED] {
        let [shuffled, plain] =
            [&rows.select(&order), &rows].map(|rows| rows.fitted(model, &options));
        assert_same_fit(&shuffled, &plain);
        let means = |fitted: &Fitted| {
            let predictions = fitted.predict(None, Ml, &options).unwrap();
            predictions.columns.get("mean").unwrap().clone()
        };
        let expected = means(&plain);
        assert_near(
            &means(&shuffled),
            &Vec::from_iter(order.iter().map(|&row| expected[row])),
            1e-6,
        );
    }
}

#[track_caller]
fn assert_same_on_any_threads(work: impl Fn() -> serde_json::Value + Sync) {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.unwrap().install(&work)
    });
    assert!(one == three);
}

#[test]
fn a_long_table_gives_the_same_bits_on_any_threads() {
    let rows = Rows::simulated(260, 20, 6);
    for (model, estimators) in [
        (IN_THE_MEAN.text, &[Ml, Pboot, Npboot][..]),
        (NESTED, &[Ml]),
        (CROSSED, &[Ml]),
    ] {
        let mut options = options(estimators);
        options.replicates = 3;
        assert_same_on_any_threads(|| json!(rows.fitted(model, &options).summary().unwrap()));
    }
    let model = Model::parse(IN_THE_MEAN.text).unwrap();
    assert_same_on_any_threads(|| {
        json!(
            model
                .simulate(&rows.table(), &TRUTH, 3, &Options::default())
                .unwrap()
        )
    });
}

#[test]
fn shards_merge_into_exactly_the_whole() {
    let model = Model::parse(IN_THE_MEAN.text).unwrap();
    let table = Rows::simulated(6, 5, 1).table();
    let mut options = options(&[Ml, Pboot, Npboot]);
    options.replicates = 4;
    let shard = |index| {
        let shard = model.simulate_shard(&table, &TRUTH, 11, (index, 3), &options);
        Shard::from_json(&shard.unwrap().to_json()).unwrap()
    };
    let whole = model.simulate(&table, &TRUTH, 11, &options).unwrap();
    assert_eq!(
        json!(Shard::merge(&[3, 1, 2].map(shard)).unwrap()),
        json!(whole)
    );
}

#[test]
fn each_group_is_fitted_as_its_own_table() {
    let rows = Rows::simulated(12, 6, 4).with("part", |rows, row| rows["g"][row] % 2.0);
    let options = Options::default();
    let model = Model::parse(IN_THE_MEAN.text).unwrap();
    let groups = FittedGroups::new(&model, &rows.table(), "part", &options).unwrap();
    assert_eq!(groups.iter().len(), 2);
    for (level, (_, fitted)) in groups.iter().enumerate() {
        let alone = rows
            .select(&rows.at_level("part", level))
            .fitted(IN_THE_MEAN.text, &options);
        assert_same_fit(fitted.unwrap(), &alone);
        assert_eq!(ml(fitted.unwrap()).estimate, ml(&alone).estimate);
    }
}
