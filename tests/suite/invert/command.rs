//! `breg invert` and the report's curve, as a user runs them.

use crate::support::{Folder, assert_close, numbers};
use serde_json::{Value, json};

const SCREEN: &str = "length ~ normal(mu, sigma)
mu = log_logistic(dose, start, 1, ed50, 1)
param start, ed50
";
const HERBICIDE: &str = "invert herbicide.breg --for dose";

#[test]
fn a_screen_has_a_row_for_every_compound_whatever_becomes_of_it() {
    let folder = Folder::new();
    folder.write("wider.csv", folder.read("screen.csv") + "=lone,1,5\n");
    folder.write("screen.breg", SCREEN);
    let screen = "invert screen.breg --for dose --effect 0.5 --data wider.csv --by compound";
    let ran = folder.run(&format!("{screen} --format json"));
    assert!(
        ran.status == Some(1) && ran.err.contains("`failed`"),
        "{ran:?}"
    );
    let found: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(
        found["labels"]["compound"],
        json!(["=lone", "A", "B", "C", "D", "E", "F"])
    );
    let status = |k: usize| found["status"][k].as_str().unwrap();
    assert_eq!(
        [0, 1, 2, 3, 6].map(status),
        ["failed", "found", "found", "found", "extrapolated"]
    );
    for inactive in [4, 5] {
        assert!(
            ["flat", "failed"].contains(&status(inactive)) && found["estimate"][inactive].is_null()
        );
    }

    folder.write("b.breg", SCREEN.to_owned() + "where compound == \"B\"\n");
    let alone = folder.json("fit b.breg --data screen.csv");
    let ed50 = numbers(&alone["estimators"]["ml"]["estimate"])[1];
    assert_close(&[found["estimate"][2].as_f64().unwrap()], &[ed50], 1e-8);

    let csv = folder.run(&format!("{screen} --format csv")).out;
    let start = "compound,kind,target,estimate,std_error,lower,upper,status,remark\n'=lone,effect,0.5,,,,,failed,";
    assert!(csv.starts_with(start) && csv.lines().count() == 8, "{csv}");
    for format in ["text", "markdown", "latex"] {
        assert!(
            folder
                .run(&format!("{screen} --format {format}"))
                .out
                .contains("extrapolated")
        );
    }
}

#[test]
fn each_group_reads_its_own_samples() {
    let folder = Folder::new();
    folder.write("new.csv", "compound,length\nB,4\nZ,4\nA,5\nB,6\n");
    let ran = folder.run(&format!(
        "{HERBICIDE} --data screen.csv --by compound --new new.csv --format json"
    ));
    let found: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!(
        found["labels"],
        json!({"compound": ["A", "B", "B", "Z"], "row": ["3", "1", "4", "2"]})
    );
    assert_eq!(
        found["status"],
        json!(["found", "found", "found", "failed"])
    );
    folder.write(
        "b.breg",
        folder.read("herbicide.breg") + "where compound == \"B\"\n",
    );
    let alone = folder.json("invert b.breg --for dose --data screen.csv --mean 4");
    assert_close(
        &[found["estimate"][1].as_f64().unwrap()],
        &numbers(&alone["estimate"]),
        1e-8,
    );
}

#[test]
fn a_saved_fit_needs_its_data_only_for_a_profile() {
    let folder = Folder::new();
    folder
        .run("fit herbicide.breg --estimator ml,reml --save h.bregfit")
        .ok();
    for question in [
        "--effect 0.5,0.999",
        "--new soils.csv --sample soil --estimator reml",
    ] {
        let saved = folder.json(&format!("invert h.bregfit --for dose {question}"));
        assert_eq!(saved, folder.json(&format!("{HERBICIDE} {question}")));
    }
    let profile = "invert h.bregfit --for dose --effect 0.5 --profile";
    folder.run(profile).refused("a profile needs the data");
    let found = folder.json(&format!("{profile} --data herbicide.csv"));
    assert_eq!(found["profile"]["upper_status"][0], "found");
}

#[test]
fn a_formula_gives_the_median_lethal_doses_of_mass() {
    // The budworms of Collett (1991), whose doses Venables and Ripley (2002, section 7.2) give by `dose.p`.
    let dead = [1, 4, 9, 13, 18, 20, 0, 2, 6, 10, 12, 16];
    let line = |row: usize| format!("{},{},{}\n", ["M", "F"][row / 6], row % 6, dead[row]);
    let folder = Folder::empty();
    folder.write(
        "worms.csv",
        format!("sex,ldose,dead\n{}", String::from_iter((0..12).map(line))),
    );
    let found = folder.json(
        "invert --formula cbind(dead,20-dead)~sex+ldose --family binomial --data worms.csv --for ldose --mean 0.25,0.5,0.75 --at sex=F",
    );
    assert_close(
        &numbers(&found["estimate"]),
        &[2.231265, 3.263587, 4.295910],
        1e-6,
    );
    assert_close(
        &numbers(&found["std_error"]),
        &[0.2499089, 0.2297539, 0.2746874],
        1e-4,
    );
}

#[test]
fn a_faulty_question_is_refused_with_its_cause() {
    let folder = Folder::new();
    folder.write("other.csv", "height\n1\n");
    folder.write(
        "plates-new.csv",
        "viability,plate,well\n0.3,P01,a\n0.4,P02,a\n",
    );
    for (flags, words) in [
        ("", "required"),
        ("--effect 50", "between 0 and 1"),
        ("--mean nan", "finite"),
        ("--extra-risk 0.1", "needs a proportion"),
        ("--effect 0.5 --new soils.csv", "cannot be used with"),
        ("--effect 0.5 --sample soil", "needs a table"),
        ("--effect 0.5 --at dose=1", "is solved for"),
        ("--effect 0.5 --at soil=1", "no covariate `soil`"),
        ("--new soils.csv --profile", "no profile"),
        ("--new soils.csv --sample plot", "no column `plot`"),
        ("--new other.csv", "`length`"),
        (
            "--new soils.csv --data screen.csv --by compound",
            "no column `compound`",
        ),
    ] {
        folder.run(&format!("{HERBICIDE} {flags}")).refused(words);
    }
    for (line, words) in [
        (
            "herbicide.breg --for dos --effect 0.5",
            "did you mean `dose`?",
        ),
        (
            "herbicide.breg --for dos --effect 0.5 --data screen.csv --by compound",
            "did you mean `dose`?",
        ),
        ("gasoline.breg --for batch --mean 0.2", "has levels"),
        (
            "gasoline.breg --for temp --mean 0.2 --at batch=11",
            "has not seen the level",
        ),
        (
            "cover.breg --for moisture --mean 0.2 --at moisture=1",
            "is solved for",
        ),
        ("power.breg --for x1 --mean 0.9", "`--at x2=1`"),
        (
            "plates.breg --for dose --effect 0.5 --at plate=P01 --nodes 1",
            "groups random effects",
        ),
        (
            "plates.breg --for dose --new plates-new.csv --sample well --nodes 1",
            "differ in `plate`",
        ),
    ] {
        folder.run(&format!("invert {line}")).refused(words);
    }
}

#[test]
fn the_curve_shows_means_labels_and_doses() {
    let folder = Folder::new();
    let flags = "--error-bars sd --effect 0.5,0.9999 --x-label <dose> --y-label Root";
    let page = folder
        .run(&format!("report herbicide.breg -o - --plots plots {flags}"))
        .ok();
    let curve = folder.read("plots/curve-1.svg");
    assert_eq!(curve.matches("<circle").count(), 8);
    for text in ["&lt;dose&gt;", "Root", "ED50"] {
        assert!(curve.contains(text), "{text}");
    }
    let ed50 = numbers(&folder.json("fit herbicide.breg")["estimators"]["ml"]["estimate"])[2];
    assert!(page.contains(&format!("ED50 = {ed50:.1} (")) && page.contains(", extrapolated"));
    assert!(!curve.contains("ED99.99"));
    assert!(page.contains("with their 95% Wald intervals: ED50"));
    let by_reml = folder.run(&format!(
        "report herbicide.breg -o - --estimator reml {flags}"
    ));
    assert!(by_reml.ok().contains("with their 95% t intervals: ED50"));

    folder
        .run("report power.breg -o - --error-bars se")
        .refused("need replicates");
    folder
        .run("report power.breg -o - --for x3 --effect 0.5")
        .refused("no curve along `x3`");
}

#[test]
fn error_bars_count_each_row_as_often_as_its_weight() {
    use breg::front::{CurveStyle, ErrorBars};
    let rows = crate::support::table(&[
        ("x", &[2.0, 1.0, 1.0, 3.0]),
        ("y", &[5.0, 1.0, 5.0, 6.0]),
        ("w", &[1.0, 3.0, 1.0, 1.0]),
    ]);
    let fitted = super::fitted("y ~ normal(mu, s); mu = b*x; param b; weights w", &rows);
    let figures = fitted.figures(&fitted.options()).unwrap();
    // The replicates 1, 1, 1 and 5 have a mean of 2 and a standard deviation of 2.
    for (bars, length) in [(ErrorBars::StdDev, 2.0), (ErrorBars::StdError, 1.0)] {
        let style = CurveStyle {
            error_bars: Some(bars),
            ..CurveStyle::default()
        };
        let means = style
            .annotations(&fitted, &figures, &fitted.options())
            .unwrap()
            .means;
        assert_close(&[means[0].mean, means[0].bar], &[2.0, length], 1e-14);
        assert!(means.len() == 3 && means[1].bar.is_nan());
    }
}
