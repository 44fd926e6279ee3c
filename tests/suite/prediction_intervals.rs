//! Prediction intervals, against closed forms and brute-force mixtures, and their coverage.

use crate::mixed::rows::Rows;
use crate::support::*;
use breg::Estimator::{self, Ml};
use breg::{Fitted, GroupEffects, Model, RowTable, Table};
use breg_math::distributions::{beta_log_tails, dnorm};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Beta, Poisson};

/// The normal quantile of a 95% interval.
const Z: f64 = 1.959_963_984_540_054;
const X: [f64; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

fn predicted(text: &str, y: &[f64], new: &[f64], estimator: Estimator) -> Option<RowTable> {
    let problem = Model::parse(text)
        .unwrap()
        .bind(&table(&[("x", &X), ("y", y)]))
        .unwrap();
    problem
        .predict(
            Some(&table(&[("x", new)])),
            estimator,
            &options(&[estimator]),
        )
        .ok()
}

fn cell(table: &RowTable, name: &str, row: usize) -> f64 {
    table.columns.get(name).unwrap()[row]
}

/// The mean of `value` over a standard normal variable, by a fine grid.
fn normal_mean(value: impl Fn(f64) -> f64) -> f64 {
    let places = (-4000..=4000).map(|k| 0.002 * f64::from(k));
    places.map(|s| 0.002 * dnorm(s) * value(s)).sum()
}

#[test]
fn a_normal_response_adds_the_variance_of_its_mean_with_every_kind_of_group() {
    let rows = Rows::simulated(6, 4, 2);
    for effects in [
        "",
        " + u[g]; random u[g]",
        " + u[g] + v[g]*x; random u[g], v[g]",
    ] {
        let text = format!("y ~ normal(mu, s); param a, b; mu = a + b*x{effects}");
        let mut options = options(&[Ml]);
        let fit = rows.fitted(&text, &options);
        for groups in [
            GroupEffects::Fitted,
            GroupEffects::Typical,
            GroupEffects::Average,
        ] {
            options.groups = groups;
            let new = table(&[("x", &[0.0, 4.0]), ("g", &[1.0, 2.0])]);
            let table = fit.predict(Some(&new), Ml, &options).unwrap();
            for row in 0..2 {
                let cell = |name: &str| cell(&table, name, row);
                let error = (cell("mean_upper") - cell("mean")) / Z;
                let reach = Z * (cell("variance") + error * error).sqrt();
                let sides = [
                    cell("mean") - cell("prediction_lower"),
                    cell("prediction_upper") - cell("mean"),
                ];
                assert_close(&[cell("mean_std_error")], &[error], 1e-9);
                assert_close(&sides, &[reach; 2], 1e-5);
            }
        }
    }
}

#[test]
fn the_limits_of_a_beta_are_quantiles_of_the_mixture() {
    let y = [0.12, 0.21, 0.19, 0.41, 0.37, 0.56, 0.71, 0.69];
    let new = [3.5, 9.0, 25.0, -40.0];
    let table = predicted(
        "y ~ beta(mu, phi); logit(mu) = a + b*x; param a, b",
        &y,
        &new,
        Ml,
    )
    .unwrap();
    let logit = |p: f64| (p / (1.0 - p)).ln();
    for row in 0..2 {
        let cell = |name: &str| cell(&table, name, row);
        let (mu, phi) = (cell("mean"), cell("phi"));
        let error = cell("mean_std_error") / (mu * (1.0 - mu));
        let below = |y: f64| {
            normal_mean(|s| {
                let mu = inv_logit(logit(mu) + error * s);
                beta_log_tails(y.ln(), (-y).ln_1p(), mu * phi, (1.0 - mu) * phi)
                    .0
                    .exp()
            })
        };
        let tails = [
            below(cell("prediction_lower")),
            1.0 - below(cell("prediction_upper")),
        ];
        assert_close(&tails, &[0.025; 2], 1e-3);
    }
    // Far outside the data, the distribution is nearly all at one end.
    for row in 2..4 {
        let [lower, upper] =
            ["prediction_lower", "prediction_upper"].map(|name| cell(&table, name, row));
        assert!(
            0.0 <= lower && lower <= upper && upper <= 1.0,
            "{lower}, {upper}"
        );
    }
}

#[test]
fn the_limits_of_a_count_are_quantiles_of_the_mixture() {
    let y = [1.0, 0.0, 4.0, 3.0, 9.0, 8.0, 17.0, 21.0];
    let new = [-3.0, 3.0, 7.0, 10.0, 13.0];
    let table = predicted(
        "y ~ poisson(mu); log(mu) = a + b*x; param a, b",
        &y,
        &new,
        Ml,
    )
    .unwrap();
    for row in 0..new.len() {
        let cell = |name: &str| cell(&table, name, row);
        let error = cell("mean_std_error") / cell("mean");
        let up_to = |count: f64| {
            let factorials =
                Vec::from_iter((0..=count as i32).map(|k| libm::lgamma(f64::from(k) + 1.0)));
            normal_mean(|s| {
                let log_mean = cell("mean").ln() + error * s;
                let mass = |(k, factorial): (usize, f64)| {
                    (k as f64 * log_mean - log_mean.exp() - factorial).exp()
                };
                factorials.iter().copied().enumerate().map(mass).sum()
            })
        };
        for (name, probability) in [("prediction_lower", 0.025), ("prediction_upper", 0.975)] {
            let limit = cell(name);
            assert!(
                up_to(limit - 1.0) < probability && probability <= up_to(limit),
                "{name} on {row}"
            );
        }
    }
}

#[test]
fn limits_stay_in_range_with_masses_and_with_a_link_that_leaves_it() {
    let y = [0.0, 0.05, 0.0, 0.21, 0.37, 0.36, 0.71, 0.69];
    for text in [
        "y ~ zero_inflated_beta(mu, phi, zi); logit(mu) = a + b*x; param a, b",
        "squeeze(y) ~ beta(mu, phi); mu = a + b*x; param a, b",
    ] {
        let table = predicted(text, &y, &X, Ml).unwrap();
        for row in 0..X.len() {
            let ends = ["prediction_lower", "lower", "upper", "prediction_upper"]
                .map(|name| cell(&table, name, row));
            assert!(
                ends[0] >= 0.0 && ends.is_sorted() && ends[3] < 1.0,
                "{text}: {ends:?}"
            );
        }
    }
}

/// The shares of new responses within the plug-in quantiles and within the prediction limits, inside the
/// design and beyond it. Each run fits `copies` rows at each value of x.
fn coverage(
    text: &str,
    copies: usize,
    estimator: Estimator,
    runs: usize,
    draw: &dyn Fn(f64, &mut ChaCha8Rng) -> f64,
) -> [[f64; 2]; 2] {
    const NEW: [f64; 2] = [3.5, 10.0];
    const DRAWS: usize = 20;
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let model = Model::parse(text).unwrap();
    let options = options(&[estimator]);
    let x = X.repeat(copies);
    let new: Table = table(&[("x", &NEW)]);
    let mut shares = [[0.0; 2]; 2];
    for _ in 0..runs {
        let y = Vec::from_iter(x.iter().map(|&x| draw(x, &mut random)));
        let fit = Fitted::new(
            &model.bind(&table(&[("x", &x), ("y", &y)])).unwrap(),
            &options,
        )
        .unwrap();
        let limits = fit.predict(Some(&new), estimator, &options).unwrap();
        for (row, shares) in shares.iter_mut().enumerate() {
            for _ in 0..DRAWS {
                let y = draw(NEW[row], &mut random);
                for (share, prefix) in shares.iter_mut().zip(["", "prediction_"]) {
                    let [lower, upper] =
                        ["lower", "upper"].map(|end| cell(&limits, &format!("{prefix}{end}"), row));
                    *share += f64::from(lower <= y && y <= upper) / (runs * DRAWS) as f64;
                }
            }
        }
    }
    println!("{text}, {estimator}, {} rows: {shares:.3?}", x.len());
    shares
}

const BETA: &str = "y ~ beta(mu, phi); logit(mu) = a + b*x; param a, b";
const POISSON: &str = "y ~ poisson(mu); log(mu) = a + b*x; param a, b";

fn proportion(x: f64, random: &mut ChaCha8Rng) -> f64 {
    let mu = inv_logit(-1.5 + 0.3 * x);
    random.sample(Beta::new(30.0 * mu, 30.0 * (1.0 - mu)).unwrap())
}

fn count(x: f64, random: &mut ChaCha8Rng) -> f64 {
    random.sample(Poisson::new((2.0 + 0.25 * x).exp()).unwrap())
}

#[test]
fn beyond_the_design_the_limits_cover_where_the_quantiles_do_not() {
    let [_, [plug_in, limits]] = coverage(POISSON, 1, Ml, 200, &count);
    assert!(plug_in < 0.7 && (0.92..0.98).contains(&limits));
}

#[test]
#[ignore = "measures the coverage that the manual reports"]
fn measured_coverage() {
    for (text, copies, estimator, draw) in [
        (BETA, 3, Ml, proportion as fn(f64, &mut ChaCha8Rng) -> f64),
        (BETA, 3, Estimator::Firth, proportion),
        (POISSON, 1, Ml, count),
    ] {
        for [plug_in, limits] in coverage(text, copies, estimator, 2000, &draw) {
            assert!(plug_in < limits && limits > 0.9);
        }
    }
}
