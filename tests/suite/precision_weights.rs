//! Precision weights, against closed forms and against the same model with the weight in its equation.

use crate::mixed::rows::Rows;
use crate::support::*;
use breg::Estimator::{self, Ml};
use breg::{Fitted, Model, Options, RowTable, Table};

fn rows() -> Table {
    let rows = Rows::simulated(8, 5, 3);
    let weight = |_: &Rows, row: usize| 0.2 + (row % 7) as f64;
    rows.with("w", weight).table()
}

fn fitted(text: &str, table: &Table, options: &Options) -> Fitted {
    Fitted::new(&Model::parse(text).unwrap().bind(table).unwrap(), options).unwrap()
}

/// A model with precision weights, and the same one with the weight in the equation of its dispersion.
fn both_ways(effects: &str) -> [[String; 2]; 2] {
    let normal = format!("y ~ normal(mu, s); param a, b; mu = a + exp(b*x){effects}");
    let gamma = format!("p ~ gamma(mu, s); param a, b; log(mu) = a + b*x{effects}");
    [(normal, "k/sqrt(w)"), (gamma, "k*w")].map(|(model, dispersion)| {
        [
            format!("{model}; weights w precision"),
            format!("{model}; s = {dispersion}; param k"),
        ]
    })
}

#[track_caller]
fn assert_same_columns([own, peer]: [RowTable; 2], names: &[&str]) {
    for name in names {
        let [own, peer] = [&own, &peer].map(|table| table.columns.get(name).unwrap());
        assert_close(own, peer, 1e-4);
    }
}

#[test]
fn every_answer_is_that_of_the_weight_in_the_dispersions_equation() {
    for (effects, estimators) in [("", Estimator::EVERY), (" + u[g]; random u[g]", &[Ml])] {
        let is_mixed = !effects.is_empty();
        let mut options = options(estimators);
        options.replicates = 20;
        options.profile = true;
        options.rstar = !is_mixed;
        for texts in both_ways(effects) {
            let fits = texts.map(|text| fitted(&text, &rows(), &options));
            let [own, peer] = fits.each_ref().map(|fit| fit.summary().unwrap());
            assert_close(&[own.loglik, own.bic], &[peer.loglik, peer.bic], 1e-8);
            for estimator in estimators {
                let [own, peer] = [&own, &peer].map(|fit| &fit.estimators[estimator]);
                assert_close(&own.estimate, &peer.estimate, 1e-5);
                assert_close(&own.std_error, &peer.std_error, 1e-4);
            }
            let [own, peer] = [own, peer].map(|fit| fit.rstar.or(fit.profile).unwrap());
            assert_close(&own.upper, &peer.upper, 1e-4);

            let ask = |question: &dyn Fn(&Fitted) -> RowTable| fits.each_ref().map(question);
            assert_same_columns(
                ask(&|fit| fit.predict(None, Ml, &options).unwrap()),
                &[
                    "mean",
                    "mean_upper",
                    "variance",
                    "lower",
                    "prediction_upper",
                ],
            );
            let measures = ["quantile", "pearson", "deviance", "hat", "leverage"];
            // The gamma has no leverage, and random effects leave no hat values either.
            let defined = match fits[0].model().text().contains("gamma") {
                _ if is_mixed => 3,
                true => 4,
                false => 5,
            };
            assert_same_columns(
                ask(&|fit| fit.diagnose_at(Ml, &options).unwrap()),
                &measures[..defined],
            );
            assert_same_columns(
                ask(&|fit| fit.draw(1, Ml, &options).unwrap()),
                &["sample_1"],
            );
        }
    }
}

#[test]
fn a_saved_fit_predicts_means_without_the_weights_columns() {
    let y = [2.0, 5.0, 4.0, 9.0, 0.0];
    let data = table(&[
        ("y", &y),
        ("precision", &[1.0, 1.0, 1.0, 1.0, 0.0]),
        ("pi", &[1.0; 5]),
    ]);
    // The last row has weight 0. A column called `pi` has the model compiled a second time.
    let text = "y ~ normal(mu, sigma); weights pi*precision/max(y, 1)^2 precision";
    let fit = fitted(text, &data, &options(&[Ml]));
    let sum = |term: &dyn Fn(f64) -> f64| y[..4].iter().map(|&y| term(y) / (y * y)).sum::<f64>();
    let mean = sum(&|y| y) / sum(&|_| 1.0);
    let variance = sum(&|y| (y - mean).powi(2)) / 4.0;

    let saved = Fitted::from_json(&fit.to_json()).unwrap();
    let predict = |new: &Table| saved.predict(Some(new), Ml, &saved.options()).unwrap();
    let with_weights = predict(&data);
    let variances = with_weights.columns.get("variance").unwrap();
    assert_close(&variances[..2], &[4.0 * variance, 25.0 * variance], 1e-7);
    assert!(variances[4].is_nan());
    assert!(with_weights.warnings[0].contains("not positive on 1 row"));

    let without = predict(&table(&[("x", &[1.0])]));
    assert_close(without.columns.get("mean").unwrap(), &[mean], 1e-7);
    assert!(without.columns.get("lower").unwrap()[0].is_nan());
    assert!(without.warnings[0].contains("lacks a column of the precision weight"));
}

#[test]
fn the_plotted_band_follows_the_weights() {
    for (weights, is_held) in [("exp(x)", false), ("w", true)] {
        let text =
            format!("y ~ normal(mu, s); mu = a + b*x; param a, b; weights {weights} precision");
        let fit = fitted(&text, &rows(), &options(&[Ml]));
        let sigma = fit.summary().unwrap().estimators[&Ml].estimate[2];
        let curves = &fit.figures(&fit.options()).unwrap().curves[0];
        assert_eq!(curves.held.len(), usize::from(is_held));
        for point in &curves.curves[0].points {
            let weight = if is_held { 3.2 } else { point.x.exp() };
            let reach = 1.959_963_984_540_054 * sigma / weight.sqrt();
            assert_close(&[point.upper - point.mean], &[reach], 1e-9);
        }
    }
}

#[test]
fn other_families_and_negative_weights_are_refused() {
    let error = Model::parse("p ~ beta(mu, phi); weights w precision").unwrap_err();
    assert!(error.to_string().contains("`gamma` family, not `beta`"));
    let model = Model::parse("y ~ normal(mu, s); weights w - 1 precision").unwrap();
    let error = model.bind(&rows()).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("a weight must be zero or positive")
    );
}
