//! Clustered errors and sampling weights.

use crate::support::{assert_close, fit, options, scattered, table};
use breg::Estimator::{Firth, Ml};
use breg::{Fitted, Model, Options, StdErrors, Table};
use nalgebra::{DMatrix, DVector};

const ROWS: usize = 60;
const LINE: &str = "y ~ normal(mu, sigma); mu = a + b*x; param a, b";
const GROUPED: &str = "y ~ normal(mu, sigma); mu = a + b*x + u[g]; param a, b; random u[g]";

/// Twelve groups `g`, in four `pool`s. `w` differs by row, and `v` by group.
fn rows() -> Table {
    let of_rows = |value: &dyn Fn(usize) -> f64| (0..ROWS).map(value).collect::<Vec<f64>>();
    let [x, noise, effects] = [0, 1, 2].map(|stream| scattered(ROWS, stream));
    table(&[
        ("x", &x),
        (
            "y",
            &of_rows(&|row| x[row] * (1.0 + noise[row]) + 2.0 * effects[row % 12]),
        ),
        ("g", &of_rows(&|row| (row % 12) as f64)),
        ("pool", &of_rows(&|row| (row % 4) as f64)),
        ("third", &of_rows(&|row| (row / 20) as f64)),
        ("w", &of_rows(&|row| 0.5 + 3.0 * noise[(7 * row) % ROWS])),
        ("v", &of_rows(&|row| (1 + row % 3) as f64)),
    ])
}

fn clustered(column: &str) -> Options {
    let mut options = options(&[Ml]);
    options.cluster = Some(column.into());
    options
}

fn errors(text: &str, options: &Options) -> Vec<f64> {
    fit(text, &rows(), options).estimators[&Ml]
        .std_error
        .clone()
}

fn refusal(text: &str, options: &Options) -> String {
    let problem = Model::parse(text).unwrap().bind(&rows()).unwrap();
    problem.fit(options).unwrap_err().to_string()
}

/// Of weighted least squares, with row i in cluster i mod `clusters`.
fn sandwich(weights: &[f64], clusters: usize) -> Vec<f64> {
    let [x, y] = ["x", "y"].map(|name| rows().numbers(name).unwrap());
    let design = DMatrix::from_fn(ROWS, 2, |row, k| x[row].powi(k as i32));
    let weighted =
        design.transpose() * DMatrix::from_diagonal(&DVector::from_column_slice(weights));
    let influence = (&weighted * &design).try_inverse().unwrap() * weighted;
    let y = DVector::from_column_slice(&y);
    let residuals = &y - design * (&influence * &y);
    let total = |k: usize, cluster: usize| {
        (cluster..ROWS)
            .step_by(clusters)
            .map(|row| influence[(k, row)] * residuals[row])
            .sum::<f64>()
    };
    let error = |k: usize| {
        (0..clusters)
            .map(|cluster| total(k, cluster).powi(2))
            .sum::<f64>()
            .sqrt()
    };
    vec![error(0), error(1)]
}

#[test]
fn the_errors_of_a_line_are_those_of_least_squares() {
    let weights = rows().numbers("w").unwrap();
    let inflated = |errors: Vec<f64>| {
        errors
            .iter()
            .map(|error| error * (12.0f64 / 11.0).sqrt())
            .collect::<Vec<_>>()
    };
    let sampled = format!("{LINE}; weights w sampling");
    assert_close(
        &errors(LINE, &clustered("g"))[..2],
        &inflated(sandwich(&[1.0; ROWS], 12)),
        1e-8,
    );
    assert_close(
        &errors(&sampled, &clustered("g"))[..2],
        &inflated(sandwich(&weights, 12)),
        1e-8,
    );
    assert_close(
        &errors(&sampled, &Options::default())[..2],
        &sandwich(&weights, ROWS),
        1e-8,
    );
}

#[test]
fn sampling_weights_have_no_scale_and_allow_only_what_needs_no_likelihood() {
    let [small, large] =
        ["w/1000", "1e6*w"].map(|weights| format!("{LINE}; weights {weights} sampling"));
    assert_close(
        &errors(&small, &options(&[Ml])),
        &errors(&large, &options(&[Ml])),
        1e-8,
    );
    let fit = fit(&small, &rows(), &Options::default());
    assert!(fit.aic.is_nan() && fit.std_errors == StdErrors::Sandwich && fit.estimators.len() == 1);

    let problem = Model::parse(&small).unwrap().bind(&rows()).unwrap();
    let tests = problem.test(&[("b", 0.0)], &options(&[Ml])).unwrap();
    assert!(tests.likelihood_ratio.is_none() && tests.score.is_none() && tests.skovgaard.is_none());
    assert_close(
        &[tests.wald.unwrap().statistic],
        &[fit.estimators[&Ml].z[1].powi(2)],
        1e-8,
    );

    let mut profiled = options(&[Ml]);
    profiled.profile = true;
    for options in [profiled, options(&[Firth])] {
        assert!(refusal(&small, &options).contains("sampling weights"));
    }
    assert!(breg::compare(&[("a", &problem), ("b", &problem)], &options(&[Ml])).is_err());
}

#[test]
fn with_random_effects_clusters_and_weights_are_of_whole_groups() {
    let mut by_group = options(&[Ml]);
    by_group.std_errors = StdErrors::Sandwich;
    let inflated: Vec<f64> = errors(GROUPED, &by_group)
        .iter()
        .map(|error| error * (12.0f64 / 11.0).sqrt())
        .collect();
    assert_close(&errors(GROUPED, &clustered("g")), &inflated, 1e-8);
    assert!(
        errors(GROUPED, &clustered("pool"))
            .iter()
            .all(|error| *error > 0.0)
    );
    assert!(refusal(GROUPED, &clustered("third")).contains("must lie in one cluster"));
    assert!(
        refusal(&format!("{GROUPED}; weights w sampling"), &by_group).contains("a whole group")
    );

    // A group of weight 2 counts as two groups.
    let [x, y, g, v] = ["x", "y", "g", "v"].map(|name| rows().numbers(name).unwrap());
    let copies: Vec<(usize, usize)> = (0..ROWS)
        .flat_map(|row| (0..v[row] as usize).map(move |copy| (row, copy)))
        .collect();
    let column = |value: &dyn Fn(usize, usize) -> f64| {
        copies
            .iter()
            .map(|&(row, copy)| value(row, copy))
            .collect::<Vec<f64>>()
    };
    let repeated = table(&[
        ("x", &column(&|row, _| x[row])),
        ("y", &column(&|row, _| y[row])),
        ("g", &column(&|row, copy| g[row] + 100.0 * copy as f64)),
    ]);
    let weighted = fit(
        &format!("{GROUPED}; weights v sampling"),
        &rows(),
        &options(&[Ml]),
    );
    let wanted = fit(GROUPED, &repeated, &options(&[Ml]));
    assert_close(
        &weighted.estimators[&Ml].estimate,
        &wanted.estimators[&Ml].estimate,
        1e-6,
    );
}

#[test]
fn clusters_are_checked_and_saved() {
    assert!(refusal(LINE, &clustered("poll")).contains("did you mean `pool`"));
    assert!(
        refusal(&format!("{LINE}; where pool == 1"), &clustered("pool")).contains("one cluster")
    );

    let problem = Model::parse(LINE).unwrap().bind(&rows()).unwrap();
    let fitted = Fitted::new(&problem, &clustered("g")).unwrap();
    let saved = Fitted::from_json(&fitted.to_json()).unwrap();
    let summary = saved.summary().unwrap();
    assert_eq!(
        serde_json::json!(summary),
        serde_json::json!(fitted.summary().unwrap())
    );
    assert!(
        summary.clusters.unwrap().count == 12 && summary.warnings[0].contains("only 12 clusters")
    );
    assert!(saved.with_options(&clustered("pool")).is_err());
    let pooled = saved
        .with_data(&rows())
        .unwrap()
        .summary_with(&clustered("pool"))
        .unwrap();
    assert_close(
        &pooled.estimators[&Ml].std_error,
        &errors(LINE, &clustered("pool")),
        1e-12,
    );
}
