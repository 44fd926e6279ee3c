//! Families other than the beta, through every command. The expected values are closed forms.

use crate::support::{Folder, Ran, assert_close, derivative, inv_logit, log_beta_density, numbers};
use breg::{Formula, Model};
use serde_json::Value;

/// By `g`, `k` totals 24 and 48, `z` 24 and 0, `n` 90 and 90, and `t` 12 and 30. Each level has 6 rows.
const ROWS: &str = "g,site,k,z,n,t
a,north,2,2,15,0.4\na,north,5,5,15,3.1\na,north,3,3,15,1.2
a,south,7,7,15,4.6\na,south,1,1,15,0.9\na,south,6,6,15,1.8
b,north,9,0,15,7.5\nb,north,4,0,15,1.1\nb,north,12,0,15,3.3
b,south,8,0,15,11.2\nb,south,5,0,15,2.4\nb,south,10,0,15,4.5
";
const COUNTS: &str = r#"data "rows.csv"
k ~ poisson(mu)
log(mu) = b[g]
param b[g]
"#;
const WAITS: &str = r#"data "rows.csv"
family y ~ exponential(m) {
  y in (0, inf)
  m in (0, inf)
  log(density) = -log(m) - y/m
}
t ~ exponential(mu)
log(mu) = b[g]
param b[g]
"#;
/// The 95% point of chi-squared on one degree of freedom.
const CHI_SQUARED: f64 = 3.841458820694124;
const TOLERANCE: f64 = 1e-6;

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("rows.csv", ROWS);
    folder.write("counts.breg", COUNTS);
    folder.write("zeros.breg", COUNTS.replace("k ~", "z ~"));
    folder.write("waits.breg", WAITS);
    folder
}

#[track_caller]
fn assert_estimates(fit: &Value, estimator: &str, expected: &[f64]) {
    let estimates = numbers(&fit["estimators"][estimator]["estimate"]);
    assert_close(&estimates, expected, TOLERANCE);
}

#[track_caller]
fn assert_number(got: &Value, expected: f64) {
    assert_close(&[got.as_f64().unwrap()], &[expected], TOLERANCE);
}

/// `loglik` takes a level's position and its coefficient.
#[track_caller]
fn assert_profile(fit: &Value, loglik: impl Fn(usize, f64) -> f64) {
    let estimates = numbers(&fit["estimators"]["ml"]["estimate"]);
    for side in ["lower", "upper"] {
        for (level, end) in numbers(&fit["profile"][side]).into_iter().enumerate() {
            let fall = loglik(level, estimates[level]) - loglik(level, end);
            assert_close(&[2.0 * fall], &[CHI_SQUARED], 1e-4);
        }
    }
}

#[track_caller]
fn assert_no_missing_number(text: &str) {
    let mut words = text.split(|c: char| !c.is_alphanumeric());
    assert!(!words.any(|word| ["NaN", "NA"].contains(&word)), "{text}");
}

/// What holds for any family: a saved fit answers as its model does, the report is whole, and a study runs.
fn saves_reports_and_simulates(folder: &Folder, model: &str, data: &str) {
    let fit = folder.json(&format!("fit {model} --save saved.bregfit"));
    for question in ["predict", "diagnose"] {
        assert_eq!(
            folder.json(&format!("{question} saved.bregfit --data {data}")),
            folder.json(&format!("{question} {model}"))
        );
    }

    folder.run(&format!("report {model} -o page.html")).ok();
    let page = folder.read("page.html");
    assert!(page.contains(r#"id="half-normal""#) && page.contains(r#"id="fitted""#));
    assert_no_missing_number(&page);

    let truth = numbers(&fit["estimators"]["ml"]["estimate"]);
    let errors = numbers(&fit["estimators"]["ml"]["std_error"]);
    let mut assignments = Vec::new();
    for (name, value) in fit["parameters"].as_array().unwrap().iter().zip(&truth) {
        assignments.push(format!("{}={value}", name.as_str().unwrap()));
    }
    let study = folder.json(&format!(
        "simulate {model} --truth {} --runs 100 --estimator ml",
        assignments.join(",")
    ));
    let variances = numbers(&study["estimators"]["ml"]["variance"]);
    let spreads: Vec<f64> = variances.into_iter().map(f64::sqrt).collect();
    assert_close(&spreads, &errors, 0.3);
}

#[test]
fn poisson_counts() {
    let folder = folder();
    let totals = [24.0, 48.0];
    let loglik = |level: usize, b: f64| totals[level] * b - 6.0 * b.exp();
    let ml = totals.map(|total| (total / 6.0).ln());

    let fit = folder.json("fit counts.breg --estimator all --replicates 40 --strata g --profile");
    assert_estimates(&fit, "ml", &ml);
    assert_estimates(
        &fit,
        "cox-snell",
        &totals.map(|total| (total / 6.0).ln() + 0.5 / total),
    );
    assert_estimates(
        &fit,
        "firth",
        &totals.map(|total| ((total + 0.5) / 6.0).ln()),
    );
    assert_profile(&fit, loglik);

    let tests = folder.json("test counts.breg --null b[a]=1");
    let expected = 6.0 * 1f64.exp();
    let fall = loglik(0, ml[0]) - loglik(0, 1.0);
    assert_number(&tests["likelihood_ratio"]["statistic"], 2.0 * fall);
    assert_number(
        &tests["score"]["statistic"],
        (24.0 - expected).powi(2) / expected,
    );

    // R's qpois(c(0.025, 0.975), 4) gives the last two.
    let predicted = folder.json("predict counts.breg");
    for (column, expected) in [
        ("mean", 4.0),
        ("variance", 4.0),
        ("lower", 1.0),
        ("upper", 8.0),
    ] {
        assert_number(&predicted[column][0], expected);
    }
    assert_number(&folder.json("diagnose counts.breg")["pearson"][0], -1.0);

    let groups = folder.json("fit counts.breg --by site");
    let north = [10.0, 25.0f64].map(|total| (total / 3.0).ln());
    assert_estimates(&groups["groups"][0], "ml", &north);
    saves_reports_and_simulates(&folder, "counts.breg", "rows.csv");
}

#[test]
fn a_written_family() {
    let folder = folder();
    let totals = [12.0, 30.0];
    let loglik = |level: usize, b: f64| -6.0 * b - totals[level] * (-b).exp();
    let ml = totals.map(|total| (total / 6.0).ln());

    let fit = folder.json("fit waits.breg --estimator all --replicates 40 --strata g --profile");
    assert_estimates(&fit, "ml", &ml);
    assert_estimates(&fit, "cox-snell", &ml.map(|b| b + 0.5 / 6.0));
    assert_estimates(&fit, "firth", &totals.map(|total| (total / 5.5).ln()));
    assert_profile(&fit, loglik);

    let tests = folder.json("test waits.breg --null b[a]=1");
    let fall = loglik(0, ml[0]) - loglik(0, 1.0);
    assert_number(&tests["likelihood_ratio"]["statistic"], 2.0 * fall);

    let predicted = folder.json("predict waits.breg");
    assert_number(&predicted["mean"][0], 2.0);
    assert_number(&predicted["variance"][0], 4.0);
    assert_number(&predicted["upper"][0], -2.0 * 0.025f64.ln());
    let residual = numbers(&folder.json("diagnose waits.breg")["quantile"])[0];
    let beyond = 0.5 * libm::erfc(residual / 2f64.sqrt());
    assert_close(&[beyond], &[(-0.4 / 2f64).exp()], TOLERANCE);

    let groups = folder.json("fit waits.breg --by site");
    let north = [4.7, 11.9f64].map(|total| (total / 3.0).ln());
    assert_estimates(&groups["groups"][0], "ml", &north);
    saves_reports_and_simulates(&folder, "waits.breg", "rows.csv");
}

struct Plot {
    cover: f64,
    moisture: f64,
    has_sheep: bool,
}

impl Plot {
    fn all(folder: &Folder) -> Vec<Plot> {
        let mut plots = Vec::new();
        for line in folder.read("cover.csv").lines().skip(1) {
            let cells: Vec<&str> = line.split(',').collect();
            plots.push(Plot {
                cover: cells[0].parse().unwrap(),
                moisture: cells[1].parse().unwrap(),
                has_sheep: cells[2] == "sheep",
            });
        }
        plots
    }

    /// The beta part's mean, and the chances of 0 and of 1.
    fn parts(&self, at: &[f64]) -> [f64; 3] {
        let [b0, sheep, b1, _, cut0, cut1] = at.try_into().unwrap();
        let eta = b0 + sheep * f64::from(self.has_sheep) + b1 * (self.moisture - 50.0);
        [eta, cut0 - eta, eta - cut1].map(inv_logit)
    }

    fn loglik(&self, at: &[f64]) -> f64 {
        let [mu, zero, one] = self.parts(at);
        let phi = at[3];
        match self.cover {
            0.0 => zero.ln(),
            1.0 => one.ln(),
            y => (1.0 - zero - one).ln() + log_beta_density([y.ln(), (1.0 - y).ln()], mu, phi),
        }
    }
}

#[test]
fn the_ordered_beta() {
    let folder = folder();
    let plots = Plot::all(&folder);
    let loglik = |at: &[f64]| plots.iter().map(|plot| plot.loglik(at)).sum::<f64>();

    let fit = folder.json("fit cover.breg --estimator all --replicates 40 --profile");
    let ml = numbers(&fit["estimators"]["ml"]["estimate"]);
    let errors = numbers(&fit["estimators"]["ml"]["std_error"]);
    assert_number(&fit["loglik"], loglik(&ml));
    for (r, error) in errors.iter().enumerate() {
        assert!((derivative(&loglik, &ml, &[r], 1e-4) * error).abs() < 1e-4);
    }
    let corrected = numbers(&fit["estimators"]["cox-snell"]["estimate"]);
    assert_close(
        &numbers(&fit["estimators"]["firth"]["estimate"]),
        &corrected,
        0.01,
    );

    let end = &fit["profile"]["upper"][2];
    let tests = folder.json(&format!("test cover.breg --null b1={end}"));
    let statistic = tests["likelihood_ratio"]["statistic"].as_f64().unwrap();
    assert_close(&[statistic], &[CHI_SQUARED], 1e-3);

    let [mu, zero, one] = plots[0].parts(&ml);
    let predicted = folder.json("predict cover.breg");
    assert_number(&predicted["mean"][0], one + (1.0 - zero - one) * mu);

    let formula = "fit --data cover.csv --family ordered_beta --formula";
    let same = folder.json(&format!("{formula} cover~grazing+I(moisture-50)"));
    assert_estimates(&same, "ml", &ml);
    let groups = folder.json(&format!("{formula} cover~moisture --by grazing"));
    assert_eq!(groups["groups"][1]["n"], 60);
    saves_reports_and_simulates(&folder, "cover.breg", "cover.csv");
}

#[test]
fn a_formula_takes_its_familys_link_and_trials() {
    let folder = folder();
    let fit = |rest: &str| {
        folder.json(&format!(
            "fit --data rows.csv --estimator ml,firth --formula {rest}"
        ))
    };
    assert_estimates(
        &fit("k~0+g --family poisson"),
        "ml",
        &[4f64.ln(), 8f64.ln()],
    );
    assert_estimates(
        &fit("k~0+g --family poisson --link identity"),
        "ml",
        &[4.0, 8.0],
    );
    let log_odds = [24.5 / 66.5, 48.5 / 42.5].map(f64::ln);
    assert_estimates(
        &fit("cbind(k,n-k)~0+g --family binomial"),
        "firth",
        &log_odds,
    );

    for (rest, words) in [
        ("k~g --family poison", "did you mean `poisson`"),
        ("k~g --family poisson --link-phi log", "no second parameter"),
        ("k~g|g --family poisson", "no second parameter"),
        ("cbind(k,n-k)~g", "has no trials"),
    ] {
        folder
            .run(&format!("fit --data rows.csv --formula {rest}"))
            .refused(words);
    }
    folder
        .run("fit counts.breg --family poisson")
        .refused("--family");
}

#[test]
fn every_family_is_listed_as_a_formula_calls_it() {
    let list = folder().run("family").ok();
    let table = crate::support::table(&[("y", &[0.0, 1.0]), ("n", &[2.0, 2.0])]);
    let names = Model::family_names();
    assert_eq!(
        list.lines().take_while(|line| !line.is_empty()).count(),
        names.len()
    );
    for name in names {
        let text = if name.ends_with("binomial") && name != "negative_binomial" {
            "cbind(y, n - y) ~ 1"
        } else {
            "y ~ 1"
        };
        let model = Formula::with_family(text, &name)
            .unwrap()
            .to_model(&table)
            .unwrap();
        let call = model
            .text()
            .lines()
            .find_map(|line| line.strip_prefix("y ~ "))
            .unwrap();
        assert!(list.lines().any(|line| line.starts_with(call)), "{call}");
    }
}

#[test]
fn a_printed_family_is_a_start_for_ones_own() {
    let folder = folder();
    let own = folder.run("family poisson").ok() + COUNTS;
    folder.write("own.breg", own.replace("poisson", "own"));
    assert_eq!(
        folder.json("fit own.breg")["estimators"],
        folder.json("fit counts.breg")["estimators"]
    );
    folder.run("family beta").refused("beta");
    folder.run("family poison").refused("poisson");
}

#[test]
fn a_written_familys_derivatives_follow_the_predictors() {
    let folder = folder();
    insta::assert_snapshot!(folder.run("derive waits.breg").ok());
    assert_eq!(
        folder.json("derive waits.breg")["family"]["parameters"][0],
        "m"
    );
    assert!(folder.json("derive dose.breg").get("family").is_none());
}

#[test]
fn firth_with_no_maximum_shows_only_what_was_obtained() {
    let folder = folder();
    let fit = folder.json("fit zeros.breg --estimator firth");
    assert_estimates(&fit, "firth", &[24.5 / 6.0, 0.5 / 6.0].map(f64::ln));
    for key in ["loglik", "aic", "bic"] {
        assert!(fit[key].is_null());
    }
    for format in ["text", "markdown", "latex", "csv"] {
        let Ran { status, out, .. } = folder.run(&format!(
            "fit zeros.breg --estimator ml,firth --format {format}"
        ));
        assert_eq!(status, Some(1));
        assert_no_missing_number(&out);
        assert!(!out.contains("Converged") && !out.contains("Maximum likelihood"));
        assert_eq!(out.contains("has no maximum"), format != "csv", "{out}");
    }
}
