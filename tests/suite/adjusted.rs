//! Adjusted likelihood ratios, intervals of reports, and tests of equations.

use crate::support::{assert_close, fit, options, root, scattered, table};
use breg::Estimator::Ml;
use breg::{EndStatus, Fitted, Intervals, Model, Options, Problem, Shard, Table, Tests};
use breg_math::distributions::qnorm;

const CURVE: &str = "y ~ beta(mu, phi); mu = 1 - (1 - base)/(1 + (dose/exp(mid))^slope)";
const REPORTS: &str = "report ed50 = exp(mid); report ed20 = exp(mid)*0.25^(1/slope)";
const LINE: &str = "y ~ normal(mu, sigma); mu = a + b*x; param a, b";
const ROWS: usize = 10;

fn example(name: &str) -> Table {
    Table::read(
        root().join(format!("examples/{name}.csv")),
        &Default::default(),
    )
    .unwrap()
}

fn problem(text: &str, table: &Table) -> Problem {
    Model::parse(text).unwrap().bind(table).unwrap()
}

fn curve(declared: &str) -> String {
    format!("{CURVE}; param {declared}; {REPORTS}")
}

fn with_intervals() -> Options {
    let mut options = options(&[Ml]);
    options.profile = true;
    options.rstar = true;
    options
}

fn line() -> Table {
    let x: Vec<f64> = (0..ROWS).map(|row| row as f64).collect();
    let y: Vec<f64> = x
        .iter()
        .zip(scattered(ROWS, 1))
        .map(|(x, u)| 0.15 * x + qnorm(u))
        .collect();
    table(&[("x", &x), ("y", &y)])
}

fn ends(intervals: &Intervals, position: usize) -> [f64; 2] {
    [intervals.lower[position], intervals.upper[position]]
}

fn statistics(tests: &Tests) -> [f64; 3] {
    [tests.likelihood_ratio, tests.skovgaard, tests.score].map(|test| test.unwrap().statistic)
}

/// By automatic differentiation, with the expectations over a fine grid.
#[test]
fn intervals_of_parameters_and_reports_agree_with_an_independent_computation() {
    let fit = fit(
        &curve("base, mid, slope"),
        &example("dose"),
        &with_intervals(),
    );
    let [profile, rstar] = [fit.profile.unwrap(), fit.rstar.unwrap()];
    assert_close(&ends(&rstar, 2), &[0.739219299245, 1.15062667397], 1e-5);
    let [profile, rstar] = [profile.derived.unwrap(), rstar.derived.unwrap()];
    assert_close(&profile.lower, &[4.53050754439, 0.876885757377], 1e-5);
    assert_close(&profile.upper, &[6.80059867163, 1.6812693782], 1e-5);
    assert_close(&rstar.lower, &[4.47237431884, 0.852604223941], 1e-5);
    assert_close(&rstar.upper, &[6.9221729018, 1.71290983535], 1e-5);
    assert!(fit.warnings.is_empty());
}

/// Rauber, Cribari-Neto and Bayer (2020).
#[test]
fn the_aranda_ordaz_link_has_its_published_statistics() {
    let text =
        "yield ~ beta(mu, phi); mu = 1 - (1 + lambda*exp(b0 + b[batch] + b1*temp))^(-1/lambda)
                param b0, b[batch] ref 10, b1, lambda";
    let tests = problem(text, &example("gasoline")).test(&[("lambda", 1.0)], &options(&[Ml]));
    assert_close(
        &statistics(&tests.unwrap())[..2],
        &[23.905801, 15.063986],
        1e-6,
    );
}

/// With ρ = σ̂/σ, r = ±√(n (ρ² − 1 − log ρ²)) and v = √(n/2) (ρ² − 1) ρᵖ, for p coefficients.
#[test]
fn rstar_of_a_normal_deviation_is_its_closed_form_even_beside_the_estimate() {
    for level in [0.95, 0.58, 0.56, 0.3] {
        let mut options = with_intervals();
        options.level = level;
        let fit = fit(LINE, &line(), &options);
        let adjusted = ends(&fit.rstar.unwrap(), 2).map(|sigma| {
            let square = (fit.estimators[&Ml].estimate[2] / sigma).powi(2);
            let root = (ROWS as f64 * (square - 1.0 - square.ln()))
                .sqrt()
                .copysign(square - 1.0);
            root + ((0.5 * ROWS as f64).sqrt() * (square - 1.0) * square / root).ln() / root
        });
        let reach = qnorm(0.5 + 0.5 * level);
        assert_close(&adjusted, &[reach, -reach], 2e-4);
    }
}

#[test]
fn an_equation_is_tested_as_a_parameter_of_the_rewritten_model() {
    let options = options(&[Ml]);
    let original = problem(&curve("base, mid, slope"), &example("dose"));
    let rewritten =
        format!("{CURVE}; let mid = log(ed20) - log(0.25)/slope; param base, ed20, slope");
    let rewritten = problem(&rewritten, &example("dose"));
    let cases = [
        (vec!["ed20 = 0.9"], vec![("ed20", 0.9)]),
        (
            vec!["exp(mid)*0.25^(1/slope) = 1.5", "base=0.15"],
            vec![("ed20", 1.5), ("base", 0.15)],
        ),
    ];
    for (equations, values) in cases {
        let found = original.test_equations(&equations, &options).unwrap();
        let wanted = rewritten.test(&values, &options).unwrap();
        assert_close(&statistics(&found), &statistics(&wanted), 1e-6);
        assert_close(
            &[found.wald.unwrap().statistic],
            &[wanted.wald.unwrap().statistic],
            1e-6,
        );
        assert_eq!(found.df, values.len());
    }
}

#[test]
fn two_levels_are_tested_as_if_one_were_the_reference() {
    let model = |reference: u32| {
        format!(
            "yield ~ beta(mu, phi); logit(mu) = b0 + b[batch] + b1*temp; param b0, b[batch] ref {reference}, b1"
        )
    };
    let options = options(&[Ml]);
    let found = problem(&model(10), &example("gasoline")).test_equations(&["b[2]=b[3]"], &options);
    let wanted = problem(&model(3), &example("gasoline")).test(&[("b[2]", 0.0)], &options);
    assert_close(
        &statistics(&found.unwrap()),
        &statistics(&wanted.unwrap()),
        1e-6,
    );
}

#[test]
fn equations_that_restrict_nothing_or_nothing_satisfies_say_so() {
    let problem = problem(&curve("base, mid, slope"), &example("dose"));
    let test = |null: &[&str]| problem.test_equations(null, &options(&[Ml]));
    let refusal = |null: &[&str]| test(null).unwrap_err().to_string();
    assert!(refusal(&["ed50 = 5", "mid = 1"]).contains("restricts nothing more"));
    assert!(
        refusal(&["mid + slope = 1", "2*mid = 2 - 2*slope"]).contains("restricts nothing more")
    );
    assert!(refusal(&["slop = 1"]).contains("did you mean `slope`"));
    let impossible = test(&["ed50 = -1"]).unwrap();
    assert!(impossible.likelihood_ratio.is_none());
    assert!(
        impossible
            .failure
            .unwrap()
            .message
            .contains("no parameters were found")
    );
}

/// P(|T| > t), on the 8 degrees of freedom that a line leaves.
fn students_tails(t: f64) -> f64 {
    let cosine = 8.0 / (8.0 + t * t);
    1.0 - (1.0 - cosine).sqrt() * (1.0 + cosine * (0.5 + cosine * (0.375 + cosine * 0.3125)))
}

/// The t that has this likelihood ratio.
fn students_t(ratio: f64) -> f64 {
    (8.0 * (ratio / ROWS as f64).exp_m1()).sqrt()
}

#[test]
fn the_bootstrap_and_skovgaard_come_near_the_exact_test_of_a_line() {
    let mut options = options(&[Ml]);
    options.bootstrap = true;
    options.replicates = 4000;
    let tests = problem(LINE, &line())
        .test(&[("b", 0.0)], &options)
        .unwrap();
    let plain = tests.likelihood_ratio.unwrap();
    let exact = students_tails(students_t(plain.statistic));
    let error = (exact * (1.0 - exact) / 4000.0).sqrt();
    assert!((tests.bootstrap.unwrap().p_value - exact).abs() < 3.0 * error);
    assert!((tests.skovgaard.unwrap().p_value - exact).abs() < 0.2 * (plain.p_value - exact).abs());
}

#[test]
fn a_study_measures_coverage_and_size_and_its_shards_add_up() {
    let model = Model::parse(&format!("{LINE}; report twice = 2*b")).unwrap();
    let truth = [("a", 0.0), ("b", 1.0), ("sigma", 2.0)];
    let mut options = with_intervals();
    options.null = vec!["b = 1".into()];
    let study = model.simulate(&line(), &truth, 2000, &options).unwrap();
    let [intervals, tests] = [
        serde_json::json!(study.intervals),
        serde_json::json!(study.tests),
    ];
    let figure = |value: &serde_json::Value| value.as_f64().unwrap();

    let size = students_tails(students_t(qnorm(0.975).powi(2)));
    let rejected = figure(&tests["likelihood_ratio"]["rejection"]);
    assert!(
        (rejected - size).abs() < 3.0 * figure(&tests["likelihood_ratio"]["monte_carlo_error"])
    );
    assert_close(
        &[figure(&intervals["profile"]["coverage"][1])],
        &[1.0 - rejected],
        1e-12,
    );
    assert_eq!(
        intervals["rstar"]["derived"]["coverage"][0],
        intervals["rstar"]["coverage"][1]
    );
    for share in [
        &intervals["rstar"]["coverage"][1],
        &intervals["rstar"]["coverage"][2],
    ] {
        assert!((figure(share) - 0.95).abs() < 0.015);
    }
    assert!((figure(&tests["skovgaard"]["rejection"]) - 0.05).abs() < 0.015);

    let shard = |index: u64| {
        let shard = model.simulate_shard(&line(), &truth, 2000, (index, 3), &options);
        Shard::from_json(&shard.unwrap().to_json()).unwrap()
    };
    let merged = Shard::merge(&[2, 3, 1].map(shard)).unwrap();
    assert_eq!(serde_json::json!(merged), serde_json::json!(study));
}

#[test]
fn an_adjustment_that_does_not_exist_is_left_out_with_its_reason() {
    let resting = problem(&curve("base in [0.14, 1], mid, slope"), &example("dose"));
    let fit = resting.fit(&with_intervals()).unwrap();
    assert_eq!(fit.rstar.unwrap().lower_status, [EndStatus::NotComputed; 4]);
    assert!(fit.warnings.iter().any(|warning| warning.contains("r* interval is left out") && warning.contains("bound")));
    let profile = fit.profile.unwrap();
    assert_eq!(
        (profile.lower[0], profile.lower_status[0]),
        (0.14, EndStatus::Edge)
    );
    let at_end = resting
        .test(&[("base", profile.upper[0])], &options(&[Ml]))
        .unwrap();
    assert_close(&[at_end.likelihood_ratio.unwrap().p_value], &[0.05], 1e-4);
    assert!(at_end.skovgaard.is_none() && at_end.notes[0].contains("bound"));

    let mixed = Model::from_file(root().join("examples/plates.breg")).unwrap();
    let refusal = mixed
        .bind(&example("plates"))
        .unwrap()
        .fit(&with_intervals());
    assert!(refusal.unwrap_err().to_string().contains("random effects"));
}

#[test]
fn a_saved_fit_keeps_its_intervals_without_its_rows() {
    let problem = problem(&curve("base, mid, slope"), &example("dose"));
    let fitted = Fitted::new(&problem, &with_intervals()).unwrap();
    let saved = Fitted::from_json(&fitted.to_json()).unwrap();
    let [before, after] = [fitted, saved].map(|own| serde_json::json!(own.summary().unwrap()));
    assert!(after["rstar"]["derived"]["lower"][1].is_number());
    assert_eq!(before, after);
}
