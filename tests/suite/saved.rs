//! Saved fits. They stand wherever a model does, and are never fitted again.

use crate::support::{Folder, assert_close, inv_logit, numbers, scattered, table};
use breg::engine::Normal;
use breg::{Estimator, Fitted, Model, Options};
use serde_json::Value;

const ESTIMATORS: [&str; 5] = ["ml", "cox-snell", "firth", "pboot", "npboot"];

/// The examples, with `dose.bregfit` fitted under `flags`.
fn with_saved_dose(flags: &str) -> Folder {
    let folder = Folder::new();
    folder
        .run(&format!("fit dose.breg --save dose.bregfit {flags}"))
        .ok();
    folder
}

/// Rows along calendar years, in three kinds, and a model whose covariance is ill-conditioned.
fn write_years(folder: &Folder) {
    let mut rows = String::from("y,year,kind\n");
    for (row, noise) in scattered(36, 0).into_iter().enumerate() {
        let y = inv_logit(0.002 * (row as f64 - 15.0).powi(2) + noise - 1.0);
        rows += &format!("{y},{},{}\n", 1990 + row, ["a", "b", "c"][row % 3]);
    }
    folder.write("years.csv", rows);
    let start = "data 'years.csv'; y ~ beta(mu, phi); param b0, b1, b2; logit(mu) = b0 + b1*year";
    folder.write("squares.breg", format!("{start} + b2*year^2"));
    folder.write(
        "strings.breg",
        format!("{start} + b2*(kind == 'b'); where kind != 'c'"),
    );
}

#[test]
fn predictions_keep_their_bits_once_model_and_data_are_gone() {
    for (model, data) in [
        ("dose.breg", "dose.csv"),
        ("gasoline.breg --strata batch", "gasoline.csv"),
        ("germination.breg", "germination.csv"),
        (
            "strings.breg --std-errors sandwich --level 0.8",
            "years.csv",
        ),
        ("squares.breg", "years.csv"),
        (
            "--formula y~kind*log(year) --link probit --data years.csv",
            "years.csv",
        ),
    ] {
        let folder = Folder::new();
        write_years(&folder);
        let model = format!("{model} --replicates 40 --seed 18446744073709551615");
        let fit = folder.json(&format!("fit {model} --estimator all --save kept"));

        let elsewhere = Folder::empty();
        elsewhere.write("kept", folder.read("kept"));
        elsewhere.write("new.csv", folder.read(data));
        folder.write("new.csv", folder.read(data));
        let question = |estimator| format!("--new new.csv --estimator {estimator} --format csv");
        let expected = ESTIMATORS.map(|own| {
            folder
                .run(&format!("predict {model} {}", question(own)))
                .ok()
        });
        drop(folder);

        let got = ESTIMATORS.map(|own| {
            elsewhere
                .run(&format!("predict kept {}", question(own)))
                .ok()
        });
        assert_eq!(got, expected, "{model}");
        assert_eq!(elsewhere.json("fit kept"), fit, "{model}");
    }
}

#[test]
fn with_its_data_every_question_gets_the_models_answer() {
    let folder = with_saved_dose("");
    for question in [
        "fit --fitted --profile --estimator all --replicates 30 --std-errors observed",
        "test --null slope=1",
        "test --null slope=1 --std-errors sandwich",
        "predict --estimator firth --level 0.5",
        "diagnose",
        "simulate --truth base=0.1,mid=1.7,slope=1,phi=60 --runs 5",
    ] {
        assert_eq!(
            folder.json(&format!("{question} dose.bregfit --data dose.csv")),
            folder.json(&format!("{question} dose.breg")),
            "{question}"
        );
    }
    assert_eq!(
        folder.json("derive dose.bregfit"),
        folder.json("derive dose.breg")
    );
    assert_eq!(
        folder.run("check dose.bregfit --data dose.csv").ok(),
        folder.run("check dose.breg").ok()
    );
    let page = folder.run("report dose.bregfit --data dose.csv -o -").ok();
    assert_eq!(
        page.replace("dose.bregfit", "dose.breg"),
        folder.run("report dose.breg -o -").ok()
    );
}

#[test]
fn models_and_saved_fits_compare_in_any_mixture() {
    let folder = with_saved_dose("");
    folder
        .run("fit --formula y~dose --data dose.csv --print-model -o line.breg")
        .ok();
    folder.run("fit line.breg --save line.bregfit").ok();
    let table = |models: &str| {
        let table = folder.run(&format!("compare {models} --format csv")).ok();
        table.replace(".bregfit", ".breg")
    };
    let expected = table("dose.breg line.breg");
    assert_eq!(table("dose.bregfit line.breg"), expected);
    assert_eq!(table("dose.bregfit line.bregfit"), expected);
    assert_eq!(table("dose.breg line.bregfit --data dose.csv"), expected);

    folder.write(
        "dose.csv",
        folder.read("dose.csv").replacen("0.08", "0.09", 1),
    );
    folder
        .run("compare dose.bregfit line.breg")
        .refused("different responses");
    folder
        .run("compare dose.bregfit line.bregfit --data dose.csv")
        .refused("does not hold the rows");
}

#[test]
fn its_settings_hold_unless_a_flag_is_given() {
    let folder = Folder::new();
    let own = "--estimator firth,npboot --replicates 30 --seed 7 --strata gravity \
               --level 0.8 --std-errors observed --profile";
    folder
        .run(&format!("fit gasoline.breg {own} --save kept"))
        .ok();
    for (given, all) in [
        ("", own.to_owned()),
        ("--seed 1", own.replace("--seed 7", "--seed 1")),
        ("--level 0.95", own.replace("0.8", "0.95")),
        ("--std-errors expected", own.replace("observed", "expected")),
        (
            "--estimator ml",
            "--estimator ml --level 0.8 --std-errors observed --profile".into(),
        ),
    ] {
        assert_eq!(
            folder.json(&format!("fit kept --data gasoline.csv {given}")),
            folder.json(&format!("fit gasoline.breg {all}")),
            "{given}"
        );
    }
    assert_eq!(
        folder.json("test kept --data gasoline.csv --null t1=0"),
        folder.json("test gasoline.breg --null t1=0 --std-errors observed")
    );
}

#[test]
fn it_is_not_fitted_again() {
    let folder = with_saved_dose("--optimizer bfgs");
    let ran = folder
        .run("fit dose.bregfit --data dose.csv --estimator firth --trace --optimizer scoring");
    assert_eq!(
        ran.err,
        "warning: --optimizer and --trace have no effect, since a saved fit is not fitted again\n"
    );
    assert!(ran.ok().contains("BFGS step"));
}

#[test]
fn a_question_that_needs_rows_takes_only_the_fitted_ones() {
    let folder = with_saved_dose("");
    let rows = folder.read("dose.csv");
    let mut lines: Vec<&str> = rows.lines().collect();
    folder.write("fewer.csv", lines[..20].join("\n"));
    lines.swap(1, 2);
    folder.write("swapped.csv", lines.join("\n"));
    folder.write("changed.csv", rows.replacen(",0\n", ",0.001\n", 1));
    for question in [
        "fit --fitted",
        "fit --profile",
        "fit --estimator firth",
        "fit --std-errors sandwich",
        "test --null slope=1",
        "predict",
        "diagnose",
        "report -o -",
    ] {
        // The file of the model's `data` line lies right there.
        let line = format!("{question} dose.bregfit");
        folder.run(&line).refused("give them with --data");
        for other in ["fewer.csv", "swapped.csv", "changed.csv"] {
            folder
                .run(&format!("{line} --data {other}"))
                .refused("does not hold the rows");
        }
    }
    folder
        .run("simulate dose.bregfit --truth base=0.1,mid=1.7,slope=1,phi=60")
        .refused("--data");
    assert!(
        folder
            .run("check dose.bregfit")
            .ok()
            .contains("No data were read")
    );
}

#[test]
fn flags_for_reading_serve_its_rows_and_a_lone_new_table() {
    let folder = with_saved_dose("");
    let exported = folder.read("dose.csv").replace(',', "!").replace('.', ",");
    folder.write("odd.txt", format!("y!dose\n{exported}-9!1\n"));
    let flags = "--skip 1 --delimiter ! --decimal , --missing -9";
    assert_eq!(
        folder.json(&format!("diagnose dose.bregfit --data odd.txt {flags}")),
        folder.json("diagnose dose.breg")
    );
    let means =
        numbers(&folder.json(&format!("predict dose.bregfit --new odd.txt {flags}"))["mean"]);
    assert_eq!(
        means[..30],
        numbers(&folder.json("predict dose.breg")["mean"])
    );
}

#[test]
fn a_damaged_cut_or_newer_file_is_refused_under_any_name() {
    let folder = with_saved_dose("");
    let whole = folder.read("dose.bregfit");
    for (text, message) in [
        (whole[..whole.len() / 2].to_owned(), "cut short"),
        ("{".into(), "cut short"),
        (format!("// pasted\n{whole}"), "no saved fit"),
        (whole.replace("\"n\":30", "\"n\":31"), "damaged"),
        (whole.replace("1 - (1 - base)", "1 - (1 + base)"), "damaged"),
        (
            whole.replace("\"format_version\":2", "\"format_version\":3"),
            "newer breg",
        ),
        (whole.replace("breg-fit", "breg-shard"), "no saved fit"),
    ] {
        folder.write("bad.txt", text);
        for command in [
            "fit",
            "predict --new dose.csv",
            "compare dose.breg",
            "check",
            "derive",
        ] {
            let ran = folder.run(&format!("{command} bad.txt"));
            ran.refused(message);
            ran.refused("bad.txt");
        }
    }
    folder.write("empty.bregfit", "");
    folder.run("fit empty.bregfit").refused("cut short");
}

#[test]
fn a_file_that_another_program_wrote_out_again_is_read() {
    let folder = with_saved_dose("");
    let mut file: Value = serde_json::from_str(&folder.read("dose.bregfit")).unwrap();
    file.sort_all_objects();
    file["format_version"] = 2.0.into();
    file["contents"]["n"] = 30.0.into();
    file["contents"]["total_weight"] = 30.into();
    let indented = format!("\u{feff}\r\n{file:#}").replace('\n', "\r\n");
    let wide: Vec<u8> = indented.encode_utf16().flat_map(u16::to_le_bytes).collect();
    folder.write("indented", indented);
    folder.write("wide", wide);
    for name in ["indented", "wide"] {
        assert_eq!(
            folder.json(&format!("fit {name}")),
            folder.json("fit dose.breg")
        );
    }
}

#[test]
fn saving_is_checked_before_the_work_and_replaces_nothing_else() {
    let folder = with_saved_dose("");
    let before = ["dose.breg", "dose.csv", "dose.bregfit"].map(|name| folder.read(name));
    for (flags, message) in [
        ("dose.breg --save dose.breg", "not overwritten"),
        ("dose.breg --save ./dose.csv", "not overwritten"),
        ("dose.bregfit --save dose.bregfit", "not overwritten"),
        ("dose.bregfit -o dose.csv", "not overwritten"),
        (
            "dose.breg --save out -o paper/../out",
            "where the results go",
        ),
        ("dose.breg --save -", "where the results go"),
        ("dose.breg --save nowhere/out", "its folder does not exist"),
        ("dose.breg --save out.csv", "taken for a table"),
    ] {
        let ran = folder.run(&format!("fit {flags} --trace"));
        ran.refused(message);
        assert!(!ran.err.contains("log-likelihood"), "{ran:?}");
    }
    folder.write(
        "hopeless.breg",
        "data 'dose.csv'; y ~ beta(mu, phi); logit(mu) = a + b; param a, b",
    );
    assert_eq!(
        folder.run("fit hopeless.breg --save dose.bregfit").status,
        Some(1)
    );
    assert_eq!(
        ["dose.breg", "dose.csv", "dose.bregfit"].map(|name| folder.read(name)),
        before
    );
    assert!(!folder.path("out").exists());
}

/// The relative difference between machines.
const ROUNDING: f64 = 1e-10;
/// The stored variances and quantiles over random effects hold the error of the quadrature that made them,
/// which a finer rule shows to reach 1e-8.
const QUADRATURE: f64 = 1e-7;

/// Every number of `stored` is in `got`, to within a relative `tolerance`.
fn assert_holds(got: &Value, stored: &Value, tolerance: f64) {
    match stored {
        Value::Number(number) => {
            assert_close(
                &[got.as_f64().unwrap()],
                &[number.as_f64().unwrap()],
                tolerance,
            );
        }
        Value::Array(items) => {
            assert_eq!(got.as_array().unwrap().len(), items.len());
            for (position, item) in items.iter().enumerate() {
                assert_holds(&got[position], item, tolerance);
            }
        }
        Value::Object(members) => {
            let is_averaged = stored["warnings"]
                .to_string()
                .contains("means over its effects");
            for (key, member) in members.iter().filter(|(key, _)| *key != "warnings") {
                let own = match key.as_str() {
                    "variance" | "lower" | "upper" if is_averaged => QUADRATURE,
                    _ => tolerance,
                };
                assert_holds(&got[key], member, own);
            }
        }
        _ => assert_eq!(got, stored),
    }
}

/// The files in `saved/` are never made again: they stand for what users have stored.
#[test]
fn stored_files_of_version_1_give_their_stored_answers() {
    let folder = Folder::empty().with("tests/saved", ".");
    let answers: Value = serde_json::from_str(&folder.read("v1-answers.json")).unwrap();
    let answers = answers.as_object().unwrap();
    assert_eq!(answers.len(), 21);
    for (command, stored) in answers {
        let ran = folder.run(&format!("{command} --format json"));
        let has_failure = stored["failures"]["npboot"].is_object();
        assert_eq!(
            ran.status,
            Some(has_failure.into()),
            "{command}: {}",
            ran.err
        );
        assert_holds(&serde_json::from_str(&ran.out).unwrap(), stored, ROUNDING);
    }
    let ran = folder.run("predict v1-failed.bregfit --new v1-failed.csv --estimator npboot");
    assert!(
        ran.status == Some(1) && ran.err.contains("fewer than two npboot refits"),
        "{ran:?}"
    );
}

#[test]
fn a_hosts_own_family_is_given_again_to_open_its_fit() {
    let text = "y ~ mine(mu, sigma); mu = a*x^b; param a, b";
    let model = Model::parse_with_family(text, "mine", Normal::default()).unwrap();
    let rows = table(&[
        ("x", &[1.0, 2.0, 3.0, 4.0, 5.0]),
        ("y", &[1.1, 3.7, 9.4, 15.8, 25.3]),
    ]);
    let fitted = Fitted::new(&model.bind(&rows).unwrap(), &Options::default()).unwrap();
    let saved = fitted.to_json();

    let refusal = Fitted::from_json(&saved).unwrap_err().to_string();
    assert!(refusal.contains("own family `mine`"), "{refusal}");
    let opened = Fitted::from_json_with_family(&saved, Normal::default()).unwrap();
    let answers = |fitted: &Fitted| {
        let options = fitted.options();
        let predictions = fitted
            .predict(Some(&rows), Estimator::CoxSnell, &options)
            .unwrap();
        let tests = fitted
            .with_data(&rows)
            .unwrap()
            .test(&[("b", 2.0)], &options)
            .unwrap();
        serde_json::json!([fitted.summary().unwrap(), predictions, tests])
    };
    assert_eq!(answers(&opened), answers(&fitted));
    assert_eq!(opened.to_json(), saved);
}
