//! Reports averaged over models, against the closed forms of a constant and a line.

use crate::support::{Folder, assert_close};
use serde_json::Value;

const FLAT: &str = "y ~ normal(mu, sigma); mu = a; param a; report at5 = a";
const LINE: &str = "y ~ normal(mu, sigma); mu = a + b*x; param a, b; report at5 = a + 5*b";

/// A folder with the two models, each followed by some more statements.
fn folder(of_flat: &str, of_line: &str) -> Folder {
    let folder = Folder::empty();
    folder.write("rows.csv", "x,y\n1,1\n2,3\n3,2\n4,5\n5,4\n");
    folder.write("flat.breg", format!("data \"rows.csv\"\n{FLAT}\n{of_flat}"));
    folder.write("line.breg", format!("data \"rows.csv\"\n{LINE}\n{of_line}"));
    folder
}

fn figures(report: &Value) -> [f64; 4] {
    ["estimate", "std_error", "lower", "upper"].map(|key| report[key].as_f64().unwrap())
}

/// The average at x = 5 with its 90% interval. The residual sums of squares are 10 and 3.6.
fn expected() -> [f64; 4] {
    let odds = (10.0f64 / 3.6).powf(2.5) / 1f64.exp();
    let weight = odds / (1.0 + odds);
    let estimate = weight * 4.6 + (1.0 - weight) * 3.0;
    let spread = |own: f64, variance: f64| (variance + (own - estimate).powi(2)).sqrt();
    let error = weight * spread(4.6, 0.72 * 0.6) + (1.0 - weight) * spread(3.0, 2.0 / 5.0);
    let half_width = 1.6448536269514722 * error;
    [
        estimate,
        error,
        estimate - half_width,
        estimate + half_width,
    ]
}

#[test]
fn models_and_saved_fits_give_bucklands_average() {
    let folder = folder("", "");
    folder
        .run("fit line.breg --estimator reml --save line.bregfit")
        .ok();
    for line in ["line.breg", "line.bregfit"] {
        let compared = folder.json(&format!("compare flat.breg {line} --average --level 0.9"));
        assert_close(&figures(&compared["averaged"]["at5"]), &expected(), 1e-7);
        assert_eq!(compared["level"], 0.9);
    }
    assert!(
        folder
            .json("compare flat.breg line.breg")
            .get("averaged")
            .is_none()
    );
}

#[test]
fn every_format_shows_the_average() {
    let folder = folder("", "");
    let run = |format: &str| {
        let ran = folder.run(&format!(
            "compare flat.breg line.breg --average --level 0.9 --format {format}"
        ));
        assert_eq!(ran.err, "");
        ran.ok()
    };
    for format in ["text", "markdown", "latex"] {
        let shown = run(format);
        assert!(
            shown.contains("AICc") && shown.contains(&format!("{:.5}", expected()[0])),
            "{shown}"
        );
    }
    let csv = run("csv");
    let row = csv
        .strip_prefix("report,estimate,std_error,lower,upper\nat5,")
        .unwrap();
    let numbers: Vec<f64> = row
        .trim()
        .split(',')
        .map(|cell| cell.parse().unwrap())
        .collect();
    assert_close(&numbers, &expected(), 1e-7);
}

#[test]
fn a_report_that_one_model_lacks_is_left_out_with_a_note() {
    let folder = folder("", "report rise = b");
    let compared = folder.json("compare flat.breg line.breg --average");
    assert_eq!(compared["averaged"].as_object().unwrap().len(), 1);
    assert!(
        compared["notes"][0]
            .as_str()
            .unwrap()
            .ends_with("leaves out `rise`")
    );

    folder.write("bare.breg", "data \"rows.csv\"; y ~ normal(mu, sigma)");
    folder
        .run("compare line.breg bare.breg --average")
        .refused("share no report to average: line.breg has `at5` and `rise`; bare.breg has none");
}

#[test]
fn a_report_that_is_undefined_in_one_model_has_no_average() {
    let folder = folder("report root = sqrt(a - 1)", "report root = sqrt(a - 1)");
    let ran = folder.run("compare flat.breg line.breg --average --level 0.9 --format json");
    assert_eq!(ran.status, Some(1));
    let compared: Value = serde_json::from_str(&ran.out).unwrap();
    let averaged = &compared["averaged"];
    assert!(averaged["root"]["estimate"].is_null() && averaged["root"]["std_error"].is_null());
    assert_close(&figures(&averaged["at5"]), &expected(), 1e-7);
    let warning = compared["warnings"][0].as_str().unwrap();
    assert!(
        warning.contains("`root` is undefined") && warning.contains("in line.breg"),
        "{warning}"
    );
}

#[test]
fn a_report_on_a_bound_has_an_average_but_no_error() {
    let folder = folder("", "");
    let bounded = FLAT.replace("param a", "param a in [3.2, 9]");
    folder.write("flat.breg", format!("data \"rows.csv\"\n{bounded}"));
    let compared = folder.json("compare flat.breg line.breg --average");
    let average = &compared["averaged"]["at5"];
    assert!(average["estimate"].is_number() && average["std_error"].is_null());
    assert!(
        compared["warnings"]
            .to_string()
            .contains("has none in flat.breg")
    );
}

#[test]
fn a_model_that_cannot_be_fitted_is_named_and_left_out() {
    let folder = folder("", "");
    let collinear = LINE.replace("b*x", "b");
    folder.write("bad.breg", format!("data \"rows.csv\"\n{collinear}"));
    let ran =
        folder.run("compare flat.breg bad.breg line.breg --average --level 0.9 --format json");
    assert!(
        ran.status == Some(1) && ran.err.contains("leave out bad.breg"),
        "{ran:?}"
    );
    let compared: Value = serde_json::from_str(&ran.out).unwrap();
    assert_close(&figures(&compared["averaged"]["at5"]), &expected(), 1e-7);
}
