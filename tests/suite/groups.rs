//! One fit for each level of a column.

use crate::support::{Folder, inv_logit, scattered};
use serde_json::{Value, json};

const HEADER: &str = "y,dose,plate,compound\n";
const CURVE: &str = "y ~ beta(mu, phi); mu = 1 - (1 - base)/(1 + (dose/exp(mid))^slope)
                     param base, mid, slope; report ed50 = exp(mid)";
const ROWS: usize = 24;

/// The lines of a compound, on two plates of its own.
fn lines(compound: &str, stream: usize, potency: Option<f64>) -> Vec<String> {
    let mut lines = Vec::new();
    for (row, noise) in scattered(ROWS, stream).into_iter().enumerate() {
        let dose = [0.0, 1.0, 3.0, 10.0, 30.0, 100.0][row / 4];
        let y = match potency {
            Some(ed50) => {
                let mean: f64 = 1.0 - 0.9 / (1.0 + dose / ed50);
                inv_logit((mean / (1.0 - mean)).ln() + 0.6 * (noise - 0.5))
            }
            // Every dose has the same responses.
            None => [0.08, 0.11, 0.13, 0.09][row % 4],
        };
        lines.push(format!("{y},{dose},p{stream}{},{compound}\n", row % 2));
    }
    lines
}

/// `screen.csv` has the compounds' rows in turn, and each compound has a file of its own too.
fn screen() -> Folder {
    let folder = Folder::empty();
    folder.write("curve.breg", CURVE);
    let compounds = [
        ("active", lines("active", 0, Some(5.0))),
        ("few", lines("few", 1, Some(5.0))[10..12].to_vec()),
        ("inactive", lines("inactive", 2, None)),
        ("weak", lines("weak", 3, Some(20.0))),
    ];
    let mut all = String::from(HEADER);
    for row in 0..ROWS {
        all.extend(
            compounds
                .iter()
                .filter_map(|(_, lines)| lines.get(row).cloned()),
        );
    }
    folder.write("screen.csv", all + "0.5,3,p00,\n");
    for (name, lines) in compounds {
        folder.write(&format!("{name}.csv"), HEADER.to_owned() + &lines.concat());
    }
    folder
}

/// Without what tells the file and the place in it.
fn placeless(mut fit: Value) -> Value {
    fit["model"]["data"] = Value::Null;
    fit["rows"] = Value::Null;
    fit
}

#[test]
fn each_group_equals_its_separate_fit_on_any_number_of_threads() {
    let folder = screen();
    let flags = "--estimator all --replicates 30 --strata dose --profile --fitted --format json";
    for (model, fitted) in [("curve.breg", 2), ("--formula y~sqrt(dose)*plate", 3)] {
        let line = format!("fit {model} --data screen.csv --by compound {flags}");
        let ran = folder.run(&format!("{line} --threads 1"));
        let again = folder.run(&format!("{line} --threads 3"));
        assert_eq!(ran.status, Some(1));
        assert_eq!([&ran.out, &ran.err], [&again.out, &again.err]);
        assert!(
            ran.err.contains("`compound` is missing on 1 row"),
            "{}",
            ran.err
        );

        let screen: Value = serde_json::from_str(&ran.out).unwrap();
        assert_eq!(screen["by"], "compound");
        let mut levels = Vec::new();
        let mut compared = 0;
        for mut group in screen["groups"].as_array().unwrap().clone() {
            let level = group.as_object_mut().unwrap().remove("level").unwrap();
            let level = level.as_str().unwrap().to_owned();
            let separate = folder.run(&format!("fit {model} --data {level}.csv {flags}"));
            if separate.out.is_empty() {
                let reason = group["failures"]["ml"]["message"].as_str().unwrap();
                assert!(separate.err.contains(reason), "{reason}: {separate:?}");
                assert!(
                    ran.err
                        .contains(&format!("error: compound \"{level}\": {reason}"))
                );
                assert_eq!(group["estimators"], json!({}));
            } else {
                group["level"] = group
                    .as_object_mut()
                    .unwrap()
                    .remove("interval_level")
                    .unwrap();
                let separate: Value = serde_json::from_str(&separate.out).unwrap();
                assert_eq!(placeless(group), placeless(separate), "{level}");
                compared += 1;
            }
            levels.push(level);
        }
        assert_eq!(levels, ["active", "few", "inactive", "weak"]);
        assert_eq!(compared, fitted, "{model}");
    }
}

#[test]
fn csv_is_the_fits_own_with_a_first_column() {
    let folder = screen();
    let flags = "--estimator ml,pboot --replicates 30 --profile --format csv";
    let ran = folder.run(&format!(
        "fit curve.breg --data screen.csv --by compound {flags}"
    ));
    let mut expected = Vec::new();
    for level in ["active", "few", "inactive", "weak"] {
        let separate = folder
            .run(&format!("fit curve.breg --data {level}.csv {flags}"))
            .out;
        let mut lines = separate.lines();
        match lines.next() {
            Some(titles) if expected.is_empty() => expected.push(format!("compound,{titles}")),
            Some(_) => {}
            None => expected
                .extend(["ml", "pboot"].map(|own| format!("{level},{own}{}", ",".repeat(16)))),
        }
        expected.extend(lines.map(|line| format!("{level},{line}")));
    }
    assert_eq!(ran.out.lines().collect::<Vec<_>>(), expected);
}

#[test]
fn fitted_values_have_the_rows_numbers_in_the_whole_table() {
    let folder = screen();
    folder.write(
        "screen.csv",
        folder.read("screen.csv").replace("compound", "row"),
    );
    let ran = folder
        .run("fit curve.breg --data screen.csv --by row --estimator ml --fitted --format csv");
    let lines: Vec<&str> = ran.out.lines().collect();
    assert_eq!(lines[0], "row_level,row,ml_mu,ml_phi");
    assert!(lines[2].starts_with("active,5,0.") && lines[27].starts_with("weak,4,0."));
    assert_eq!(lines[25..27], ["few,,,", "inactive,,,"]);
}

#[test]
fn tables_for_people_say_which_groups_failed_and_keep_levels_as_text() {
    let folder = screen();
    let line = "fit curve.breg --data screen.csv --by compound --estimator ml";
    let text = folder.run(line).out;
    let failures = text.split_once("Failures\n").unwrap().1;
    assert!(
        failures.contains("few       any fit  bad-data") && failures.contains("inactive"),
        "{text}"
    );
    assert!(text.ends_with("Fitted 2 of 4 groups by compound.\n"));

    let rows = folder
        .read("screen.csv")
        .replace(",weak", ",*<b>|\\input{x}");
    folder.write("screen.csv", rows.replace(",few", ",=input\u{1b}[2J"));
    for (format, active) in [
        ("text", "\u{1b}"),
        ("markdown", "<b>"),
        ("markdown", ">|"),
        ("latex", "\\input"),
        ("latex", "\n*"),
        ("csv", "\n=input"),
    ] {
        let ran = folder.run(&format!("{line} --format {format}"));
        assert!(
            ran.out.contains("input") && !ran.out.contains(active),
            "{ran:?}"
        );
        assert!(
            ran.err.contains("input") && !ran.err.contains('\u{1b}'),
            "{ran:?}"
        );
    }
}

#[test]
fn hundreds_of_failures_and_warnings_take_a_few_lines() {
    let folder = Folder::empty();
    let mut rows = String::from("y,g\n");
    for group in 0..600 {
        // An odd group has too few rows, and an even one loses many.
        let values: &[&str] = if group % 2 == 1 {
            &["0.2"]
        } else {
            &["0.2", "0.3", "0.5", "0.4", "NA", "NA"]
        };
        for value in values {
            rows += &format!("{value},{}\n", group - 2);
        }
    }
    folder.write("rows.csv", rows);
    let line = "fit --formula y~1 --data rows.csv --by g --estimator ml";
    let ran = folder.run(&format!("{line} --format latex"));
    assert_eq!(ran.status, Some(1));
    assert_eq!(ran.err.lines().count(), 23, "{}", ran.err);
    assert!(
        ran.err
            .contains("(likewise \"0\", \"2\", \"4\", \"6\", \"8\" and 294 more)")
    );
    let errors = ran.err.split_once("error: ").unwrap().1;
    for level in -2..598 {
        assert_eq!(
            errors.contains(&format!("\"{level}\"")),
            level % 2 != 0,
            "{level}"
        );
    }
    // Pages of 40 rows, for 600 groups and 300 failures.
    assert_eq!(ran.out.matches("\\begin{tabular}").count(), 15 + 8);
    assert!(
        folder
            .run(&format!("{line} --format csv"))
            .out
            .contains("\n-2,ml,")
    );
}

#[test]
fn groups_that_lack_nothing_give_status_0() {
    let folder = Folder::new();
    let screen = folder.json("fit --formula I(temp/100)~1 --data germination.csv --by treatment");
    assert_eq!(screen["groups"].as_array().unwrap().len(), 3);
}

#[test]
fn what_does_not_go_with_groups_is_refused_by_name() {
    let folder = Folder::new();
    folder.run("fit dose.breg --save kept").ok();
    for (line, message) in [
        ("fit dose.breg --by dose --save out", "--save"),
        ("fit dose.breg --by dose --trace", "--trace"),
        (
            "fit kept --data dose.csv --by dose",
            "--by needs a model file",
        ),
        ("fit dose.breg --by does", "did you mean `dose`?"),
        ("predict dose.breg --by dose", "only `breg fit` takes --by"),
        (
            "report dose.breg -o - --by=dose",
            "only `breg fit` takes --by",
        ),
    ] {
        folder.run(line).refused(message);
    }
}
