//! REML in saved fits, groups, studies and tables, and the note that recommends it.

use super::{estimates, fitted, split_plot};
use crate::support::{Folder, assert_close, fit, numbers, options, scattered, table};
use breg::Estimator::{Ml, Reml};
use breg::{Fitted, Model, Table};
use serde_json::json;

#[test]
fn a_saved_fit_keeps_its_degrees_of_freedom_and_its_restricted_profile() {
    let fitted = split_plot();
    let mut options = fitted.options();
    options.profile = true;
    let fitted = fitted.with_options(&options).unwrap();
    let opened = Fitted::from_json(&fitted.to_json()).unwrap();
    assert_eq!(
        json!(opened.summary().unwrap()),
        json!(fitted.summary().unwrap())
    );
    assert!(estimates(&opened).profile.unwrap().upper[5].is_finite());
    let new = fitted
        .model()
        .read_table(None, &Default::default())
        .unwrap();
    let predict = |fitted: &Fitted| json!(fitted.predict(Some(&new), Reml, &options).unwrap());
    assert_eq!(predict(&opened), predict(&fitted));
}

/// A line through `rows` points in `groups` groups.
fn lines(rows: usize, groups: usize) -> Table {
    let g: Vec<f64> = (0..rows).map(|row| (row % groups) as f64).collect();
    let x = scattered(rows, 1);
    let y: Vec<f64> = (0..rows)
        .map(|row| x[row] + g[row].sin() + scattered(rows, 0)[row])
        .collect();
    table(&[("g", &g), ("x", &x), ("y", &y)])
}

const LINE: &str = "y ~ normal(mu, sigma); mu = b0 + b1*x; param b0, b1";
const GROUPED: &str = "y ~ normal(mu, sigma); mu = b0 + b1*x + u[g]; param b0, b1; random u[g]";

#[test]
fn a_note_tells_how_much_wider_the_intervals_should_be() {
    for (text, data) in [(LINE, lines(8, 4)), (GROUPED, lines(60, 6))] {
        let ml = fit(text, &data, &options(&[Ml]));
        let [ml_width, reml_width] = [ml.estimators[&Ml].clone(), estimates(&fitted(text, &data))]
            .map(|own| own.upper[0] - own.lower[0]);
        let [note] = &ml.notes[..] else {
            panic!("{:?}", ml.notes)
        };
        assert!(note.contains("`--estimator reml`"), "{note}");
        let percent: f64 = note
            .split('%')
            .next()
            .unwrap()
            .rsplit(' ')
            .next()
            .unwrap()
            .parse()
            .unwrap();
        assert_close(&[percent], &[100.0 * (reml_width / ml_width - 1.0)], 0.1);
        assert!(fit(text, &data, &options(&[Ml, Reml])).notes.is_empty());
    }
    let mut with_rstar = options(&[Ml]);
    with_rstar.rstar = true;
    assert!(fit(LINE, &lines(8, 4), &with_rstar).notes.is_empty());
    assert!(fit(LINE, &lines(30, 4), &options(&[Ml])).notes.is_empty());
    assert!(
        fit(GROUPED, &lines(120, 30), &options(&[Ml]))
            .notes
            .is_empty()
    );
}

#[test]
fn a_study_counts_t_intervals_f_tests_and_restricted_profiles() {
    let mut options = options(&[Ml, Reml]);
    options.null = vec!["b1 = 1".into()];
    options.profile = true;
    let truth = [("b0", 0.0), ("b1", 1.0), ("sigma", 1.0)];
    let study = Model::parse(LINE)
        .unwrap()
        .simulate(&lines(6, 2), &truth, 1000, &options)
        .unwrap();
    // With normal errors t and F are exact, and three Monte Carlo errors are 2.1%.
    let coverage = |estimator| study.estimators[&estimator].parameters.measures.coverage[1];
    assert!((coverage(Reml) - 0.95).abs() < 0.021 && coverage(Ml) < 0.87);
    let rejection = study.tests.as_ref().unwrap().get("f").unwrap().rejection;
    assert_close(&[rejection], &[1.0 - coverage(Reml)], 1e-9);
    let restricted = study
        .intervals
        .as_ref()
        .unwrap()
        .get("reml_profile")
        .unwrap();
    assert_eq!(restricted.coverage[1], coverage(Reml));
    assert!((restricted.coverage[2] - 0.94).abs() < 0.025);
}

#[test]
fn the_command_shows_t_and_its_degrees_of_freedom() {
    let folder = Folder::new().with("tests/reml", ".");
    let text = folder
        .run("fit split-plot.breg --estimator ml,reml --profile")
        .ok();
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(
        text.lines()
            .any(|line| words(line).starts_with("estimate std. error df t p")),
        "{text}"
    );
    assert!(
        text.contains("Restricted log-likelihood -76.2528")
            && text.contains("profile of the restricted"),
        "{text}"
    );
    let csv = folder
        .run("fit split-plot.breg --estimator reml --format csv")
        .ok();
    assert!(csv.lines().next().unwrap().ends_with("upper,df"), "{csv}");

    folder.write(
        "line.breg",
        "data \"split-plot.csv\"\ny ~ normal(mu, sigma); mu = b0 + b1*x; param b0, b1",
    );
    let groups = folder.json("fit line.breg --by variety --estimator reml");
    for group in groups["groups"].as_array().unwrap() {
        let df = json!(group["estimators"]["reml"]["df"].as_array().unwrap()[..2]);
        assert_close(
            &numbers(&df),
            &[group["n"].as_f64().unwrap() - 2.0; 2],
            1e-3,
        );
    }
    folder
        .run("fit line.breg --estimator reml --cluster block")
        .refused("cannot take clusters");
    folder
        .run("fit line.breg --estimator reml --std-errors observed")
        .refused("`--std-errors observed`");
}

#[test]
fn a_kink_and_collinear_coefficients_are_refused_by_name() {
    let failure = |text: &str, data: &Table| {
        fit(text, data, &options(&[Reml]))
            .failures
            .remove(&Reml)
            .map(|own| own.message)
    };
    let quadratic = |origin: f64| {
        let year = format!("let year = {origin} + 20*x");
        format!(
            "y ~ normal(mu, sigma); {year}; mu = b0 + b1*year + b2*year^2 + u[g]; param b0, b1, b2; random u[g]"
        )
    };
    assert!(
        failure(&quadratic(2000.0), &lines(40, 5))
            .unwrap()
            .contains("collinear")
    );
    // The last coefficient does not depend on the origin, and nor do its degrees of freedom.
    let [near, far] =
        [0.0, 200.0].map(|origin| estimates(&fitted(&quadratic(origin), &lines(40, 5))).df[2]);
    assert_close(&[far], &[near], 5e-3);

    let x: Vec<f64> = (1..=9).map(f64::from).collect();
    let y = [0.1, -0.1, 0.0, 0.1, -0.6, 1.1, 1.9, 3.1, 3.9];
    let stick = "y ~ normal(mu, sigma); mu = c + a*max(x - k, 0); param c, a, k";
    assert!(
        failure(stick, &table(&[("x", &x), ("y", &y)]))
            .unwrap()
            .contains("kink in `k`")
    );
}
