//! Integrands with several modes or sharp edges, and likelihoods with no maximum.

use super::rows::Rows;
use crate::support::{assert_close, options, root};
use breg::Estimator::Ml;
use breg::{Cause, Error, ErrorKind, Fit, Fitted, Model, Options, Table};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Poisson, StandardNormal};

const PEAK: &str =
    "y ~ normal(mu, s); mu = a*exp(-((x - m - u[g])/w)^2); param a, m, w; random u[g]";
const PHASE: &str =
    "y ~ normal(mu, s); mu = a*sin(x + p + u[g]); param a in (0, inf), p in (-3, 3); random u[g]";
const COUNT_PEAK: &str = "y ~ poisson(mu); mu = exp(b) + exp(a - ((x - m - u[g])/w)^2)
                          param b, a, m, w in (0, inf); random u[g]";
const STEEP: &str =
    "y ~ normal(mu, s); mu = a/(1 + exp(-(x - m - u[g])*k)); param a, m, k; random u[g]";
const CLOGLOG: &str =
    "y ~ binomial(1, p); cloglog(p) = b0 + b1*x + log(t) + u[g]; param b0, b1; random u[g]";
const NO_ONES: &str = "y ~ ordered_beta(mu, phi, cut0, cut1); logit(mu) = b0 + b1*x + u[g]; param b0, b1; random u[g]";
const SINGULAR: &str = "y ~ normal(mu, sigma); mu = b0 + u[g] + (b1 + v[g])*x + (b2 + w[g])*z
                        param b0, b1, b2; random u[g], v[g], w[g]";
const ALL_OR_NONE: &str = "y ~ binomial(1, p); logit(p) = b0 + u[g]; param b0; random u[g]";

fn fitted(data: &str, text: &str, change: impl Fn(&mut Options)) -> Result<Fitted, Error> {
    let model = Model::parse(text).unwrap();
    let path = root().join(format!("tests/integrals/{data}.csv"));
    let table = model.read_table(Some(&path), &Default::default()).unwrap();
    let mut options = options(&[Ml]);
    change(&mut options);
    Fitted::new(&model.bind(&table).unwrap(), &options)
}

#[track_caller]
fn fit(data: &str, text: &str, change: impl Fn(&mut Options)) -> Fit {
    fitted(data, text, change).unwrap().summary().unwrap()
}

#[track_caller]
fn failure(data: &str, text: &str, nodes: Option<usize>, cause: Cause) -> String {
    let error = fitted(data, text, |options| options.nodes = nodes)
        .err()
        .unwrap();
    assert_eq!(error.kind(), ErrorKind::Fit(cause), "{error}");
    error.diagnostics()[0].message.clone()
}

fn warns_of(fit: &Fit, words: &str) -> bool {
    fit.warnings.iter().any(|warning| warning.contains(words))
}

#[test]
fn awkward_integrals_reach_the_maximum_of_a_fine_trapezoid_rule() {
    for (data, text, loglik, deviation) in [
        ("peak", PEAK, -24.024184978, 1.61963410221),
        ("phase", PHASE, -7.87770698457, 1.15087461395),
        ("count-peak", COUNT_PEAK, -185.543693037, 1.39475688838),
        ("steep", STEEP, -52.0226817873, 1.27320703238),
        ("cloglog", CLOGLOG, -35.7583286325, 0.994596134007),
        ("no-ones", NO_ONES, -4.66108988546, 0.603481373496),
    ] {
        let fit = fit(data, text, |_| ());
        assert!((fit.loglik - loglik).abs() < 1e-4, "{data}: {}", fit.loglik);
        assert_close(
            &fit.estimators[&Ml].estimate[fit.parameters.len() - 1..],
            &[deviation],
            1e-3,
        );
        assert!(!warns_of(&fit, "doubt"), "{data}: {:?}", fit.warnings);
    }
}

#[test]
fn an_effect_acts_on_the_right_component_in_any_order_of_the_parameters() {
    for order in ["A, lke, lka", "A, lka, lke", "lka, lke, A"] {
        let text = format!(
            "c ~ normal(mu, sigma); let ke = exp(lke); let ka = exp(lka + u[id])
             mu = A*ka/(ka - ke)*(exp(-ke*t) - exp(-ka*t)); param {order}; random u[id]"
        );
        assert_close(
            &[fit("mirror", &text, |_| ()).loglik],
            &[-39.3026386472],
            1e-5,
        );
    }
}

#[test]
fn the_highest_modes_are_reported_and_saved_and_laplace_warns_of_the_others() {
    let highest = [
        0.6155, -2.6886, -0.2267, 2.5266, -1.7492, 0.8746, -0.6317, 2.6238, -0.5993, -0.7288,
    ];
    let saved = fitted("peak", PEAK, |_| ()).unwrap().to_json();
    let reopened = Fitted::from_json(&saved).unwrap().summary().unwrap();
    for (found, wanted) in reopened
        .random
        .unwrap()
        .get("u")
        .unwrap()
        .mode
        .iter()
        .zip(highest)
    {
        assert!((found - wanted).abs() < 0.01, "{found} is not {wanted}");
    }
    let by_trapezoid = fitted("phase", PHASE, |_| ()).unwrap().to_json();
    assert_eq!(
        Fitted::from_json(&by_trapezoid)
            .unwrap()
            .summary()
            .unwrap()
            .integration
            .unwrap()
            .rule,
        Some("trapezoid")
    );
    assert!(warns_of(
        &fit("phase", PHASE, |options| options.nodes = Some(1)),
        "more than one mode"
    ));
}

#[test]
fn a_singular_covariance_keeps_its_modes() {
    // The maximum of the closed-form likelihood over all Cholesky factors, from twelve random starts.
    assert_close(
        &[fit("singular", SINGULAR, |_| ()).loglik],
        &[-48.27704771],
        1e-6,
    );
}

#[test]
fn a_far_end_of_a_profile_is_found() {
    let text = r#"y ~ beta(mu, phi); logit(mu) = b0 + b[f] + exp(b1 + u[g])*x; log(phi) = t0
                  param b0, b1, b[f] ref "A", t0; random u[g]"#;
    let fit = fit("profile", text, |options| options.profile = true);
    assert!(!warns_of(&fit, "local optimum"));
    assert_close(&fit.profile.unwrap().lower[1..2], &[-2.89868556116], 2e-3);
}

#[test]
fn a_slope_that_is_constant_within_groups_is_not_identified() {
    let text =
        "y ~ normal(mu, sigma); mu = b0 + u[g] + (b1 + v[g])*tr; param b0, b1; random u[g], v[g]";
    assert!(failure("level-slope", text, None, Cause::Unidentified).contains("`sd(v)`"));
}

#[test]
fn groups_of_all_zeros_or_all_ones_have_no_finite_deviation() {
    assert!(failure("all-or-none", ALL_OR_NONE, None, Cause::Runaway).contains("`sd(u)`"));
    assert!(warns_of(
        &fit("all-or-none", ALL_OR_NONE, |options| options.nodes =
            Some(1)),
        "no upper limit"
    ));
}

#[test]
fn a_level_with_only_zeros_diverges_and_no_finite_parameter_is_blamed() {
    let text =
        r#"y ~ poisson(mu); log(mu) = b0 + b[f] + u[g]; param b0, b[f] ref "A"; random u[g]"#;
    for nodes in [Some(1), None] {
        let message = failure("empty-level", text, nodes, Cause::Runaway);
        assert!(
            message.contains("`b0`, `b[B]` and `b[C]` run away"),
            "{message}"
        );
        let message = failure(
            "empty-level",
            &text.replace(r#""A""#, r#""B""#),
            nodes,
            Cause::Runaway,
        );
        assert!(message.contains("as `b[A]` runs away"), "{message}");
    }
}

/// Poisson counts in eight groups of four, around this `level` on the log scale.
fn counts(level: f64, seed: u64) -> Table {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let effects: Vec<f64> = (0..8)
        .map(|_| 0.4 * random.sample::<f64, _>(StandardNormal))
        .collect();
    let rows = Rows::simulated(8, 4, seed);
    let mut draw = |row: usize| {
        let mean = (level + 0.3 * rows["x"][row] + effects[row % 8]).exp();
        match mean < 1e6 {
            true => random.sample(Poisson::new(mean).unwrap()),
            false => (mean + mean.sqrt() * random.sample::<f64, _>(StandardNormal)).round(),
        }
    };
    rows.table()
        .with_numbers("k", Vec::from_iter((0..32).map(&mut draw)))
        .unwrap()
}

fn of_counts(family: &str, table: &Table) -> Fit {
    crate::support::fit(
        &format!("k ~ {family}; log(mu) = b0 + b1*x + u[g]; param b0, b1; random u[g]"),
        table,
        &options(&[Ml]),
    )
}

#[test]
fn the_negative_binomial_fits_poisson_tables_at_its_limit_or_above_it() {
    let mut at_limit = 0;
    for seed in 0..40 {
        let table = counts(1.5, seed);
        let [poisson, wider] =
            ["poisson(mu)", "negative_binomial(mu, size)"].map(|family| of_counts(family, &table));
        let size = wider.estimators[&Ml].estimate[2];
        let gain = wider.loglik - poisson.loglik;
        assert!(
            if size.is_finite() {
                gain > 0.0 && size < 1e5
            } else {
                gain.abs() < 1e-4
            },
            "{seed}: {size}, {gain}"
        );
        at_limit += usize::from(size.is_infinite());
    }
    assert!(at_limit > 15);
}

/// Such counts leave no doubt about each group's level, so the deviation is that of the groups' own intercepts.
#[test]
fn counts_in_the_billions_give_the_spread_of_the_groups_own_intercepts() {
    for seed in 0..4 {
        let table = counts(22.0, seed);
        let fixed = crate::support::fit(
            "k ~ poisson(mu); log(mu) = b[g] + b1*x; param b[g], b1",
            &table,
            &options(&[Ml]),
        );
        let levels = &fixed.estimators[&Ml].estimate[..8];
        let mean = levels.iter().sum::<f64>() / 8.0;
        let deviation = (levels.iter().map(|own| (own - mean).powi(2)).sum::<f64>() / 8.0).sqrt();
        let estimate = &of_counts("poisson(mu)", &table).estimators[&Ml].estimate;
        assert_close(&[estimate[0], estimate[2]], &[mean, deviation], 1e-4);
    }
}
