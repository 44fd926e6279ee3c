//! What cells mean: numbers, missing values and levels.

use breg_data::Labels;

use super::*;

/// A table whose column `x` holds `cells`.
fn table(cells: &[&str], options: &ReadOptions) -> Table {
    let rows: String = cells.iter().map(|cell| format!("{cell}\t1\n")).collect();
    read_with(format!("x\ty\n{rows}"), options)
}

fn numbers(cells: &[&str]) -> Vec<f64> {
    table(cells, &ReadOptions::default())
        .numbers("x")
        .unwrap()
        .to_vec()
}

fn error(cells: &[&str]) -> String {
    table(cells, &ReadOptions::default())
        .numbers("x")
        .unwrap_err()
        .to_string()
}

/// The levels joined by `|`, and the notes.
fn levels(cells: &[&str]) -> (String, String) {
    let table = table(cells, &options(|o| o.label_columns = vec!["x".into()]));
    (
        table.labels("x").unwrap().levels.join("|"),
        table.notes().concat(),
    )
}

#[test]
fn spellings_of_numbers() {
    assert_eq!(
        numbers(&["1,234.5", "1,234", "+7", "007"]),
        [1234.5, 1234.0, 7.0, 7.0]
    );
    assert_eq!(
        numbers(&["1.234,5", "1.234", "1\u{a0}234,5", "1,5e2"]),
        [1234.5, 1234.0, 1234.5, 150.0]
    );
    assert_eq!(
        numbers(&["1'234.5", "１２", "\u{2212}1e\u{2212}2"]),
        [1234.5, 12.0, -0.01]
    );
    assert_eq!(numbers(&["TRUE", "False"]), [1.0, 0.0]);
}

#[test]
fn percentages_equal_the_fractions() {
    assert_eq!(
        numbers(&["12.2%", "0.7 %", "0", "-5%"]),
        [0.122, 0.007, 0.0, -0.05]
    );
    assert_mentions(
        &read("x;y\n12,2%;1\n").notes().concat(),
        &["\"x\"", "divided by 100"],
    );
    assert_mentions(
        &error(&["12%", "13"]),
        &["line 3", "13 has no percent sign"],
    );
}

#[test]
fn an_ambiguous_mark_asks_for_the_flag() {
    let cells = ["12", "1,234"];
    assert_mentions(
        &error(&cells),
        &[
            "line 3",
            "--decimal . if it is 1234",
            "--decimal , if it is 1.234",
        ],
    );
    for (mark, value) in [('.', 1234.0), (',', 1.234)] {
        assert_eq!(
            column(&table(&cells, &options(|o| o.decimal = Some(mark))), "x")[1],
            Some(value)
        );
    }
    assert_mentions(
        &read("x;y\n1.234;0,5\n")
            .numbers("x")
            .unwrap_err()
            .to_string(),
        &["ambiguous"],
    );
    assert_mentions(&read("x;y\n1.234;5\n").notes().concat(), &["--decimal ,"]);
    assert_mentions(
        &error(&["0.5", "0.6", "0,7"]),
        &["line 4", "\"0,7\"", "decimal point"],
    );
}

#[test]
fn missing_among_numbers() {
    let cells = [
        "3", "", "NA", "\"NA\"", "nan", "#N/A", ".", "-", "None", "-999.0", "lost",
    ];
    let table = table(
        &cells,
        &options(|o| o.missing = vec!["-999".into(), "lost".into()]),
    );
    assert_eq!(
        column(&table, "x")
            .into_iter()
            .flatten()
            .collect::<Vec<_>>(),
        [3.0]
    );
    assert_eq!(
        (table.rows(), table.is_text("x").unwrap()),
        (cells.len(), false)
    );
    assert_mentions(
        &table.notes().concat(),
        &["\"-\" was read as a missing value", "\"None\""],
    );
}

#[test]
fn missing_among_labels_is_never_silent() {
    let (found, notes) = levels(&["High", "None", "-", "Na", "NA", ""]);
    assert_eq!(found, "-|High|Na|None");
    assert_mentions(
        &notes,
        &[
            "\"None\" was kept as a level",
            "\"NA\" was read as a missing value",
        ],
    );
    let regions = read("x,y\n\"EU\",1\n\"NA\",2\nNA,3\n").labels("x").unwrap();
    assert_eq!(
        (regions.levels.join("|"), regions.codes),
        ("EU|NA".into(), vec![0, 1, Labels::MISSING])
    );
    assert_eq!(levels(&["None", "10", "20"]).0, "10|20|None");
}

#[test]
fn a_stray_word_is_an_error_with_its_place() {
    let table = read("temp,y\n1,.1\nwarm,.2\n3,.3\ncold,.4\n5,.5\n");
    let error = table.is_text("temp").unwrap_err();
    assert_mentions(
        &error.to_string(),
        &[
            "t.csv, line 3, column \"temp\": \"warm\" is not a number",
            "--missing",
        ],
    );
    assert_eq!((error.line(), error.column()), (Some(3), Some("temp")));
    assert_eq!(
        table.labels("temp").unwrap().levels,
        ["1", "3", "5", "cold", "warm"]
    );
    assert_eq!(column(&table, "y").len(), 5);
}

#[test]
fn near_numbers_are_not_numbers() {
    for cell in [
        "1 2", "12,34,5", "1e", "0x10", "#DIV/0!", "5 kg", "<x", "%", "TRUE", "1.2.3", "--1",
    ] {
        assert_mentions(&error(&["1", "2", cell]), &["line 4", "is not a number"]);
    }
    assert_mentions(&error(&["1", "2", "<0.1"]), &["line 4", "`censored(...)`"]);
    for cell in ["inf", "-Infinity", "1e999"] {
        assert_mentions(&error(&["1", cell]), &["line 3", "is infinite"]);
    }
}

#[test]
fn messages_escape_and_cut_cells() {
    let message = error(&["1", &format!("\x1b[2J{}", "a".repeat(5000))]);
    assert!(
        message.contains("\"\\u{1b}[2Jaaa") && message.len() < 250,
        "{message}"
    );
}

#[test]
fn numeric_levels_do_not_depend_on_spelling() {
    assert_eq!(
        levels(&["10", "1.0", "1", "2e0", "0.50"]),
        ("0.5|1|2|10".into(), String::new())
    );
    assert_eq!(levels(&["0,5", "10,0", "2"]).0, "0.5|2|10");
    assert_eq!(levels(&["true", "TRUE", "False"]).0, "FALSE|TRUE");
    assert_eq!(levels(&["10%", "5%"]).0, "5%|10%");
}

#[test]
fn levels_that_look_alike_get_a_note() {
    for other in ["low dose.", "Low Dose", "low  dose", "ｌｏｗ dose"] {
        assert_mentions(
            &levels(&["low dose", other]).1,
            &[other, "kept as two levels"],
        );
    }
    assert_eq!(levels(&["A+", "A-", "A", "1.5", "15"]).1, "");
}

#[test]
fn identifiers_stay_apart() {
    assert_eq!(levels(&["02", "01", "10"]).0, "01|02|10");
    assert_eq!(
        levels(&["9007199254740993", "9007199254740992"]).0,
        "9007199254740992|9007199254740993"
    );
    for (cells, expected) in [
        (["1.1", "1.10"], "1.1|1.10"),
        (["1", "01"], "01|1"),
        (["a", "A"], "a|A"),
    ] {
        let (found, notes) = levels(&cells);
        assert_eq!(found, expected);
        assert_mentions(&notes, &["kept as two levels"]);
    }
    let undeclared = table(&["1.10", "a", "b"], &ReadOptions::default());
    assert!(undeclared.is_text("x").unwrap());
    assert_eq!(undeclared.labels("x").unwrap().levels, ["1.10", "a", "b"]);
}
