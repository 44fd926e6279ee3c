//! R formulas on real tables: their rows, their logical values and their refusals.

use crate::support::{Folder, Ran, assert_close, numbers, scattered};
use breg::{Formula, Model, Options, ReadOptions, Table};
use serde_json::Value;

/// `tests/formulas/model_frame.R` wrote both, with R's own `model.frame` and `model.matrix`.
const TABLE: &str = include_str!("../formulas/table.csv");
const EXPECTED: &str = include_str!("../formulas/expected.tsv");

fn table() -> Table {
    Table::from_reader(TABLE.as_bytes(), "table.csv", &ReadOptions::default()).unwrap()
}

fn run(folder: &Folder, line: &str, formula: &str) -> Ran {
    Ran::of(folder.command(line).args(["--formula", formula]))
}

fn fit(folder: &Folder, formula: &str) -> Value {
    let ran = run(folder, "fit --data rows.csv --format json", formula);
    serde_json::from_str(&ran.ok()).unwrap()
}

/// A folder whose `rows.csv` has a response `y` and a number `x`, then each of `rows` four times.
fn folder_with(header: &str, rows: &[&str]) -> Folder {
    let count = 4 * rows.len();
    let responses = scattered(count, 0);
    let covariates = scattered(count, 1);
    let mut text = format!("y,x,{header}\n");
    for (row, cells) in rows.iter().cycle().take(count).enumerate() {
        text += &format!("{},{},{cells}\n", responses[row], covariates[row]);
    }
    let folder = Folder::new();
    folder.write("rows.csv", text);
    folder
}

#[test]
fn rows_and_coefficients_are_those_of_r() {
    let table = table();
    assert!(EXPECTED.lines().count() > 50);
    for line in EXPECTED.lines() {
        let [formula, rows, loglik, coefficients] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}");
        };
        let translated = Formula::new(formula).to_model(&table).expect(formula);
        // The text alone must say all, as it is what `--print-model` saves.
        let model = Model::parse(translated.text()).unwrap();
        let problem = model.bind(&table).expect(formula);
        let fit = problem.fit(&Options::default()).expect(formula);

        let rows: usize = rows.parse().unwrap();
        assert_eq!(problem.rows(), rows, "{formula}");
        assert_eq!(problem.dropped(), table.rows() - rows, "{formula}");
        assert!(
            (fit.loglik - loglik.parse::<f64>().unwrap()).abs() < 1e-7,
            "{formula}"
        );
        let expected: Vec<f64> = coefficients
            .split(' ')
            .map(|own| own.parse().unwrap())
            .collect();
        let of_mean = fit.parameters.iter().filter(|name| name.starts_with('b'));
        assert_eq!(of_mean.count(), expected.len(), "{formula}");
        for (found, expected) in fit.estimators[&breg::Estimator::Ml]
            .estimate
            .iter()
            .zip(expected)
        {
            assert!(
                (found - expected).abs() < 1e-5,
                "{formula}: {found} is not {expected}"
            );
        }
    }
}

#[test]
fn rows_lost_to_an_undefined_term_are_pointed_out() {
    let folder = folder_with("z", &["1", "2", "-1", "3", "4", "5"]);
    let ran = run(&folder, "fit --data rows.csv", "y ~ log(z)");
    let warning = "`log(z)` is undefined on 4 rows, dropped as missing (first rows.csv, line 4)";
    assert!(
        ran.status == Some(0) && ran.err.contains(warning),
        "{ran:?}"
    );
}

#[test]
fn a_row_that_is_kept_with_a_gap_is_predicted_and_plotted() {
    let folder = folder_with("z,f", &["1,a", "2,b", "NA,a", "3,NA", "5,b"]);
    let formula = "y ~ ifelse(is.na(z), 0, z) + is.na(z) + is.na(f)";
    let b = numbers(&fit(&folder, formula)["estimators"]["ml"]["estimate"]);
    folder.write("new.csv", "z,f\nNA,a\n2,NA\n");
    let line = "predict --data rows.csv --new new.csv --format json";
    let predicted: Value = serde_json::from_str(&run(&folder, line, formula).ok()).unwrap();
    let expected = [b[0] + b[2], b[0] + 2.0 * b[1] + b[3]].map(crate::support::inv_logit);
    assert_close(&numbers(&predicted["mean"]), &expected, 1e-12);

    run(&folder, "report --data rows.csv -o page.html", formula).ok();
    let page = folder.read("page.html");
    assert!(page.contains("<svg") && !page.contains("NaN"));
}

#[test]
fn a_column_takes_the_place_of_a_constant_only_by_its_exact_name() {
    let folder = folder_with(
        "T,f,wet",
        &["0,1,TRUE", "1,1,TRUE", "0,1,FALSE", "1,1,TRUE"],
    );
    let slope = |formula| {
        fit(&folder, formula)["estimators"]["ml"]["estimate"][1]
            .as_f64()
            .unwrap()
    };
    assert_close(&[slope("y ~ I(T == 1)")], &[slope("y ~ T")], 1e-9);
    assert_close(&[slope("y ~ I(wet != F)")], &[slope("y ~ wet")], 1e-9);
}

#[test]
fn an_empty_cell_is_named_by_its_columns_and_levels() {
    let rows = [
        "dry,east,u,TRUE",
        "dry,east,v,FALSE",
        "dry,west,u,TRUE",
        "dry,west,v,FALSE",
        "wet,east,u,TRUE",
        "wet,east,v,TRUE",
        "wet,NA,v,TRUE",
    ];
    let folder = folder_with("f,g,h,sun", &rows);
    let wet_west = r#"no row in use has f = "wet" with g = "west""#;
    for (formula, words) in [
        ("y ~ f*g", wet_west),
        ("y ~ f:g", wet_west),
        ("y ~ 0 + f:g", wet_west),
        ("y ~ f:g:x", wet_west),
        ("y ~ x | f*g", wet_west),
        ("y ~ f*g*h", "the term `f:g` cannot be estimated"),
        (
            "y ~ 0 + f:g:h",
            r#"g = "west" with h = "u", nor f = "wet" with g = "west" with h = "v""#,
        ),
        ("y ~ f*sun", r#"f = "wet" with sun = FALSE"#),
        ("y ~ h*sun", r#"h = "u" with sun = FALSE"#),
        ("y ~ I(x > 5)", "no row in use has I(x > 5) = TRUE"),
    ] {
        let ran = run(&folder, "fit --data rows.csv", formula);
        ran.refused(words);
        assert!(
            !ran.err.contains("b_") && !ran.err.contains("t_"),
            "{ran:?}"
        );
    }
    let printed = run(&folder, "fit --data rows.csv --print-model", "y ~ f*g").ok();
    assert!(printed.contains("b_f_g_west[f]"));
}

#[test]
fn an_empty_cell_that_has_no_coefficient_does_no_harm() {
    let folder = folder_with("f,g", &["a,p", "a,q", "b,q"]);
    assert_eq!(fit(&folder, "y ~ f + g")["n"], 12);
    // R gives this term columns for g = "q" alone.
    assert_eq!(fit(&folder, "y ~ x:f + f:g")["n"], 12);
}

#[test]
fn the_faults_of_the_table_are_shown() {
    let folder = Folder::new();
    folder.write(
        "rows.csv",
        b"y,g,h,h,\xe9t\xe9\n0.2,caf\xe9,1,1,1\n0.3,th\xe9,2,2,2\n0.5,eau,1,1,3\n",
    );
    let strict = "fit --data rows.csv --encoding utf-8";
    for formula in [
        "y ~ g",
        "y ~ factor(g)",
        "y ~ 1 | g",
        "y ~ I(g == 'eau')",
        "y ~ is.na(g)",
    ] {
        run(&folder, strict, formula).refused("line 2, column \"g\": \"caf\u{fffd}\" is not valid");
    }
    run(&folder, strict, "y ~ été").refused("is not valid in the encoding");
    run(&folder, "fit --data rows.csv", "y ~ лето").refused("read as Windows-1252");
    run(&folder, "fit --data rows.csv", "y ~ factor(h)").refused("more than once");

    folder.write("rows.csv", "y,g\nNA,a\nNA,b\n");
    run(&folder, "fit --data rows.csv", "y ~ g").refused("2 rows with a missing value");
}

#[test]
fn quoted_whole_numbers_are_a_slope_with_a_note() {
    let folder = folder_with(
        "site,dose,n",
        &[r#""1","0.5",1"#, r#""2","1",4"#, r#""3","2",2"#],
    );
    assert_eq!(fit(&folder, "y ~ site")["parameters"][1], "b_site");
    let notes = |formula| run(&folder, "fit --data rows.csv", formula).err;
    for formula in ["y ~ site", "y ~ x:site", "y ~ 1 | site"] {
        assert!(notes(formula).contains("write factor(site)"), "{formula}");
    }
    for formula in ["y ~ factor(site)", "y ~ log(site)", "y ~ dose", "y ~ n"] {
        assert!(!notes(formula).contains("note"), "{formula}");
    }
}

#[test]
fn identifiers_stay_apart_in_an_interaction() {
    for [first, second] in [
        ["9007199254740992", "9007199254740993"],
        ["1", "01"],
        ["1.1", "1.10"],
    ] {
        let cells = |one, other| ["a", "b"].map(|f| [format!("{f},{one}"), format!("{f},{other}")]);
        let loglik = |one, other| {
            let rows = cells(one, other).concat();
            let folder = folder_with("f,id", &rows.iter().map(String::as_str).collect::<Vec<_>>());
            fit(&folder, "y ~ f*factor(id)")["loglik"].as_f64().unwrap()
        };
        assert_close(&[loglik(first, second)], &[loglik("u", "v")], 1e-10);
    }
}
