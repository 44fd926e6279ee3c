//! Any bytes give either a consistent table or a message that is safe to print.

#![no_main]

use std::collections::HashSet;

use breg_data::{DataError, Labels, ReadOptions, Table, decode_text};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(text) = decode_text(bytes) {
        assert!(!text.contains(['\r', '\0']));
    }
    match Table::from_reader(bytes, "input", &options(bytes.len())) {
        Ok(table) => check_table(&table),
        Err(error) => check_error(&error),
    }
});

/// The length picks the options, so that every input is also a file that can be read as it is.
fn options(length: usize) -> ReadOptions {
    let mut options = ReadOptions::default();
    match length % 12 {
        0 => options.columns = Some(vec!["x".into(), "y".into()]),
        1 => options.label_columns = vec!["x".into(), "g".into()],
        2 => (options.delimiter, options.decimal) = (Some(';'), Some(',')),
        3 => (options.delimiter, options.skip) = (Some(' '), Some(1)),
        4 => options.missing = vec!["-9".into(), "a".into()],
        5 => options.encoding = Some("shift_jis".into()),
        _ => {}
    }
    options
}

fn check_table(table: &Table) {
    table.notes().iter().for_each(|note| check_message(note));
    let lines: Vec<usize> = (0..table.rows()).map(|row| table.line(row).expect("a line")).collect();
    assert!(lines.first().is_none_or(|&first| first >= 2), "the header comes first");
    assert!(lines.is_sorted_by(|a, b| a < b));
    for name in table.names().iter().take(100) {
        let numbers = table.numbers(name).inspect_err(check_error).ok();
        let labels = table.labels(name).inspect_err(check_error).ok();
        if let Ok(is_text) = table.is_text(name).inspect_err(check_error) {
            assert_eq!(is_text, numbers.is_none());
        }
        if let Some(numbers) = &numbers {
            assert_eq!(numbers.len(), table.rows());
            assert!(!numbers.iter().any(|value| value.is_infinite()));
        }
        if let Some(labels) = &labels {
            check_labels(labels, table.rows());
        }
        if let (Some(numbers), Some(labels)) = (numbers, labels) {
            let mut rows = numbers.iter().zip(&labels.codes);
            assert!(
                rows.all(|(value, &code)| value.is_nan() || code != Labels::MISSING),
                "a number has a level"
            );
        }
    }
}

fn check_labels(labels: &Labels, rows: usize) {
    assert_eq!(labels.codes.len(), rows);
    let used: HashSet<u32> = labels.codes.iter().copied().filter(|&code| code != Labels::MISSING).collect();
    assert_eq!(used, (0..labels.levels.len() as u32).collect());
    for (code, level) in labels.levels.iter().enumerate().take(100) {
        assert!(!level.is_empty());
        assert_eq!(labels.find(level), Some(code as u32));
    }
}

fn check_error(error: &DataError) {
    check_message(&error.to_string());
    assert_ne!(error.line(), Some(0));
}

fn check_message(message: &str) {
    assert!(message.starts_with("input"), "{message:?}");
    assert!(!message.contains(char::is_control), "{message:?}");
    assert!(message.len() < 6000);
}
