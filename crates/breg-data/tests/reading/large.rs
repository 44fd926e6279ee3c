//! Files of many blocks, which are parsed in parallel.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

#[test]
fn every_row_comes_back_with_its_line() {
    for (seed, ending) in ["\n", "\r\n", "\r"].into_iter().enumerate() {
        let mut rng = ChaCha8Rng::seed_from_u64(seed as u64);
        let (mut text, mut line, mut rows) = (format!("x,g{ending}"), 2, Vec::new());
        while text.len() < 4 << 20 {
            let x = rng.random_bool(0.99).then(|| rng.random_range(-1e3..1e3));
            // Most line endings are inside quotes, so most blocks are cut in the middle of a row.
            let breaks = rng.random_range(0..4);
            let label = format!(
                "a{}\"{}",
                format!("{ending}1,b").repeat(breaks),
                rng.random_range(0..50)
            );
            let cell = x.map_or("NA".to_owned(), |x: f64| x.to_string());
            text += &format!("{cell},\"{}\"{ending}", label.replace('"', "\"\""));
            rows.push((x, label, line));
            line += breaks + 1;
            if rng.random_bool(0.01) {
                text += ending;
                line += 1;
            }
        }
        let table = read(&text);
        let (x, g) = (column(&table, "x"), table.labels("g").unwrap());
        assert_eq!((table.rows(), g.levels.len()), (rows.len(), 200));
        for (row, expected) in rows.into_iter().enumerate() {
            assert_eq!(
                (
                    x[row],
                    g.levels[g.codes[row] as usize].clone(),
                    table.line(row).unwrap()
                ),
                expected
            );
        }
    }
}

#[test]
fn numbers_have_the_bits_that_the_standard_library_gives() {
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    let mut cells = Vec::new();
    for _ in 0..5000 {
        let (whole, decimals) = (rng.random_range(0..22), rng.random_range(1..26));
        let mut digits = |count| {
            (0..count)
                .map(|_| rng.random_range('0'..='9'))
                .collect::<String>()
        };
        let (whole, fraction) = (digits(whole), digits(decimals));
        cells.extend([
            format!("{whole}.{fraction}"),
            format!("-0.{fraction}"),
            format!("1{whole}"),
        ]);
        cells.extend([format!("-7{whole}."), format!("3.{fraction}e-{decimals}")]);
        // From 2^52 the doubles are the integers, so these are a tie and its neighbours.
        let integer = rng.random_range(1_u64 << 52..1 << 53);
        cells.extend(["499", "5", "501"].map(|fraction| format!("{integer}.{fraction}")));
    }
    let values = read(format!("x\n{}\n", cells.join("\n")))
        .numbers("x")
        .unwrap();
    assert_eq!(values.len(), cells.len());
    for (cell, value) in cells.iter().zip(values.iter()) {
        assert_eq!(
            value.to_bits(),
            cell.parse::<f64>().unwrap().to_bits(),
            "{cell}"
        );
    }
}

#[test]
fn faults_far_down_have_the_right_line() {
    let rows = "12345,0.123456789\n".repeat(100_000);
    let table = read(format!("x,y\n{rows}warm,0.5\n{rows}"));
    assert_eq!(table.numbers("x").unwrap_err().line(), Some(100_002));
    assert_mentions(
        &refusal(format!("x,y\n{rows}1\n{rows}1,2,3\n"), &only(&["y"])),
        &["line 100002", "1 cell"],
    );
}

#[test]
fn decimal_commas_may_start_late() {
    let table = read(format!("x;y\n{}0,5;1\n", "1;2\n".repeat(1000)));
    assert_eq!(column(&table, "x")[999..], [Some(1.0), Some(0.5)]);
}

#[test]
fn an_identifier_has_a_level_for_each_row() {
    let rows: String = (0..100_000)
        .rev()
        .map(|row| format!("id{row:06},{row}\n"))
        .collect();
    let table = read(format!("id,x\n{rows}"));
    for name in ["id", "x"] {
        assert!(
            table
                .labels(name)
                .unwrap()
                .codes
                .into_iter()
                .eq((0..100_000).rev())
        );
    }
}
