//! Identifiers that are too long for a double, and levels that are the same number.

use crate::support::*;
use serde_json::Value;

/// Three neighbours that all round to the second.
const IDS: [&str; 3] = ["9007199254740995", "9007199254740996", "9007199254740997"];

/// Four rows for each of `levels` in turn. The mean of `y` at the k-th level is k + 1.
fn data(levels: &[&str]) -> Folder {
    let mut text = String::from("v,y\n");
    for deviation in [-0.2, -0.1, 0.1, 0.2] {
        for (level, mean) in levels.iter().zip(1..) {
            text += &format!("{level},{}\n", f64::from(mean) + deviation);
        }
    }
    let folder = Folder::empty();
    folder.write("t.csv", text);
    folder
}

fn write_model(folder: &Folder, rest: &str) {
    folder.write(
        "m.breg",
        format!("data \"t.csv\"; y ~ normal(mu, s); {rest}"),
    );
}

fn fitted(folder: &Folder, rest: &str, flags: &str) -> Value {
    write_model(folder, rest);
    folder.json(&format!("fit m.breg --estimator ml {flags}"))
}

fn first_estimate(fit: &Value) -> f64 {
    numbers(&fit["estimators"]["ml"]["estimate"])[0]
}

/// The rows and the mean that a `where` leaves, which must bring no warning.
#[track_caller]
fn assert_keeps(folder: &Folder, statements: &str, rows: usize, mean: f64) {
    let fit = fitted(folder, statements, "");
    assert!(
        fit["n"] == rows && fit["warnings"][0].is_null(),
        "{statements}: {fit}"
    );
    assert_close(&[first_estimate(&fit)], &[mean], 1e-9);
}

#[test]
fn equality_with_a_long_number_keeps_every_digit() {
    let folder = data(&IDS);
    assert_keeps(&folder, "where v == 9007199254740996", 4, 2.0);
    assert_keeps(&folder, "where 9007199254740995.0 == v", 4, 1.0);
    assert_keeps(&folder, "where v != 9007199254740997", 8, 1.5);
    assert_keeps(&folder, "let id = 9007199254740997; where v == id", 4, 3.0);
    assert_keeps(&folder, "where v != 9107199254740997", 12, 2.0);
    assert_keeps(
        &data(&["-9007199254740996", "-9007199254740997"]),
        "where v == -9007199254740997",
        4,
        2.0,
    );

    let spelled = data(&[
        "9007199254740995.0",
        "+9007199254740996",
        "\"9,007,199,254,740,997\"",
    ]);
    assert_keeps(&spelled, "where v == 9007199254740995", 4, 1.0);
    assert_keeps(&spelled, "where v == 9007199254740997", 4, 3.0);

    let contrast = "mu = a + b*(v == 9007199254740997); param a, b";
    assert_close(
        &[first_estimate(&fitted(&folder, contrast, ""))],
        &[1.5],
        1e-9,
    );
    let average = "mu = b[v]; param b[v]; report r = average(mean, v = 9007199254740997)";
    let fit = fitted(&folder, average, "");
    assert_close(
        &numbers(&fit["estimators"]["ml"]["derived"]["estimate"]),
        &[3.0],
        1e-9,
    );
}

#[test]
fn rounding_never_decides_in_silence() {
    let folder = data(&IDS);
    write_model(&folder, "where v >= 9007199254740996");
    folder
        .run("fit m.breg")
        .refused("compares 9007199254740995 with 9007199254740996");
    assert_keeps(
        &data(&[IDS[1], "9107199254740996"]),
        "where v >= 9107199254740996",
        4,
        2.0,
    );
}

#[test]
fn two_columns_of_identifiers_are_not_compared_rounded() {
    let folder = Folder::empty();
    let rows = format!(
        "a,b,y\n{0},{0},1\n{0},{0},2\n{0},{0},4\n{0},{1},9\n",
        IDS[1], IDS[2]
    );
    folder.write("t.csv", rows);
    write_model(&folder, "where a == b");
    folder.run("fit m.breg").refused("t.csv, line 5");
}

#[test]
fn arithmetic_on_merged_identifiers_is_warned_of() {
    let fit = fitted(&data(&IDS), "where v - 9007199254740996 == 0", "");
    let warning = fit["warnings"][0].as_str().unwrap();
    assert!(warning.contains("9007199254740995 from 9007199254740996"));
}

#[test]
fn identifiers_stay_apart_in_every_role() {
    let fractions = [
        "0.12345678901234567891",
        "0.12345678901234567892",
        "0.12345678901234567893",
    ];
    for levels in [IDS, ["1.1", "1.10", "1.100"], ["1", "01", "001"], fractions] {
        let folder = data(&levels);
        let factor = fitted(&folder, "mu = b[v]; param b[v]", "");
        let by = fitted(&folder, "", "--by v");
        for (level, mean) in levels.iter().zip([1.0, 2.0, 3.0]) {
            let names = factor["parameters"].as_array().unwrap();
            let place = names
                .iter()
                .position(|name| *name == format!("b[{level}]"))
                .unwrap();
            assert_close(
                &[numbers(&factor["estimators"]["ml"]["estimate"])[place]],
                &[mean],
                1e-9,
            );
            let group = &by["groups"][place];
            assert_eq!(group["level"], *level);
            assert_close(&[first_estimate(group)], &[mean], 1e-9);
        }
        assert_eq!(fitted(&folder, "", "--cluster v")["clusters"]["count"], 3);
        let mixed = fitted(&folder, "mu = a + u[v]; param a; random u[v]", "");
        assert_eq!(mixed["random"]["u"]["levels"].as_array().unwrap().len(), 3);
        // Only if each is a stratum of its own does every resample have every level.
        let strata = "--estimator npboot --replicates 300 --strata v";
        let resampled = fitted(&folder, "mu = b[v]; param b[v]", strata);
        assert_eq!(resampled["estimators"]["npboot"]["failed"], 0);
    }
}

#[test]
fn one_long_identifier_may_be_named_as_missing() {
    let fit = fitted(
        &data(&IDS),
        "mu = b[v]; param b[v]",
        "--missing 9007199254740996",
    );
    assert_eq!((&fit["n"], &fit["dropped"]), (&8.into(), &4.into()));
}

/// The means and the warnings for `new` levels, which a saved fit must give too.
#[track_caller]
fn predicted(fitted: &[&str], model: &str, new: &[&str]) -> Result<(Vec<f64>, String), String> {
    let folder = data(fitted);
    write_model(&folder, model);
    folder.write("new.csv", format!("v\n{}\n", new.join("\n")));
    folder.run("fit m.breg --save f.bregfit").ok();
    let [direct, saved] = ["m.breg", "f.bregfit"]
        .map(|source| folder.run(&format!("predict {source} --new new.csv --format json")));
    assert_eq!((&direct.out, direct.status), (&saved.out, saved.status));
    let answer: Value = serde_json::from_str(&direct.out).map_err(|_| direct.err)?;
    let warnings = answer["warnings"].as_array().unwrap().iter();
    Ok((
        numbers(&answer["mean"]),
        warnings.map(|own| own.as_str().unwrap()).collect(),
    ))
}

#[test]
fn a_new_level_is_matched_by_its_spelling() {
    let factor = "mu = b[v]; param b[v]";
    for (fitted, new, means) in [
        (&["1.1", "1.10"][..], &["1.10"][..], &[2.0][..]),
        (&["1.1", "1.10"], &["1.1"], &[1.0]),
        (&["1", "01"], &["01", "1", "1.0"], &[2.0, 1.0, 1.0]),
        (&["1", "2"], &["1.0", "2.00", "2"], &[1.0, 2.0, 2.0]),
        (&["1.0", "2.0"], &["2"], &[2.0]),
        (&["0.50", "1.25"], &["0.50"], &[1.0]),
        (&IDS, &[IDS[2]], &[3.0]),
    ] {
        let (got, warnings) = predicted(fitted, factor, new).unwrap();
        assert_close(&got, means, 1e-9);
        assert_eq!(warnings, "");
    }
    for (fitted, new, doubt) in [
        (["1.1", "1.2"], "1.10", r#""1.10" for "1.1""#),
        (["1.10", "1.9"], "1.1", r#""1.1" for "1.10""#),
        (["1", "2"], "01", r#""01" for "1""#),
        (["01", "02"], "1", r#""1" for "01""#),
    ] {
        let (got, warnings) = predicted(&fitted, factor, &[new]).unwrap();
        assert_close(&got, &[1.0], 1e-9);
        assert!(warnings.contains(doubt), "{warnings}");
    }
    for (fitted, new) in [
        (&["1.1", "1.2", "1.20"][..], &["1.10"][..]),
        (&["1", "01", "2"], &["02"]),
        (&["1.1", "1.2"], &["1.10", "1.1"]),
        (&IDS[..2], &[IDS[2]]),
    ] {
        let error = predicted(fitted, factor, new).unwrap_err();
        assert!(
            error.contains(&format!("has not seen the level \"{}\"", new[0])),
            "{error}"
        );
    }
}

#[test]
fn groupings_and_comparisons_follow_the_same_rule() {
    let versions = ["1.1", "1.2", "1.20"];
    let random = "mu = a + u[v]; param a; random u[v]";
    let (means, warnings) = predicted(&versions, random, &["1.10"]).unwrap();
    assert_close(&means, &[2.0], 1e-6);
    assert!(warnings.contains("has not seen"));

    let compared = "mu = a + b*(v == \"1.1\"); param a, b";
    let (means, warnings) = predicted(&versions, compared, &["1.10"]).unwrap();
    assert_close(&means, &[2.5], 1e-9);
    assert!(warnings.contains("has not seen the level \"1.10\""));
}

#[test]
fn the_model_names_a_level_by_its_spelling() {
    let versions = data(&["1.1", "1.2", "1.20"]);
    assert_keeps(&versions, "where v == \"1.20\"", 4, 3.0);
    write_model(&versions, "where v == \"1.10\"");
    versions.run("fit m.breg").refused("has no level \"1.10\"");
    let numeric = fitted(&versions, "where v == 1.20", "");
    assert!(
        numeric["warnings"][0]
            .as_str()
            .unwrap()
            .contains("`v == \"1.20\"`")
    );
    let average = "mu = b[v]; param b[v]; report r = average(mean, v = 1.20)";
    let fit = fitted(&versions, average, "");
    assert_close(
        &numbers(&fit["estimators"]["ml"]["derived"]["estimate"]),
        &[3.0],
        1e-9,
    );
    let formula = versions.json("fit --formula y~I(v==\"1.20\") --family normal --data t.csv");
    assert_close(&[first_estimate(&formula)], &[1.5], 1e-9);

    // The group that has only 1.20 does not take it for the 1.2 of another.
    let by = fitted(&versions, "mu = a + 10*(v == \"1.2\"); param a", "--by v");
    let each: Vec<f64> = by["groups"]
        .as_array()
        .unwrap()
        .iter()
        .map(first_estimate)
        .collect();
    assert_close(&each, &[1.0, -8.0, 3.0], 1e-9);

    assert_keeps(&data(&["0.50", "1.25"]), "where v == \"0.50\"", 4, 1.0);
    assert_keeps(&data(&["1", "2"]), "where v == \"2.0\"", 4, 2.0);
    let doubtful = fitted(&data(&["1.1", "1.2"]), "where v == \"1.10\"", "");
    assert!(
        doubtful["warnings"][0]
            .as_str()
            .unwrap()
            .contains("was taken for the level \"1.1\"")
    );
}
