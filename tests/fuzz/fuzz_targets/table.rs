//! Any bytes give either a consistent table or a message that is safe to print.

#![no_main]

use std::collections::HashSet;
use std::io::{Cursor, Write};

use breg_data::{DataError, Labels, ReadOptions, Table, decode_text};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(text) = decode_text(bytes) {
        assert!(!text.contains(['\r', '\0']));
    }
    let workbook = as_workbook(bytes);
    match Table::from_reader(
        workbook.as_deref().unwrap_or(bytes),
        "input",
        &options(bytes.len()),
    ) {
        Ok(table) => check_table(&table),
        Err(error) => check_error(&error),
    }
});

/// A zip file's checksums stop nearly every mutation, so a sheet's bare XML is packed into a workbook here.
fn as_workbook(xml: &[u8]) -> Option<Vec<u8>> {
    const XLSX: &[u8] = include_bytes!("../../../crates/breg-data/tests/files/trial.xlsx");
    const ODS: &[u8] = include_bytes!("../../../crates/breg-data/tests/files/trial.ods");
    let (workbook, replaced) = match xml {
        _ if xml.starts_with(b"<worksheet") => (XLSX, "xl/worksheets/sheet1.xml"),
        _ if xml.starts_with(b"<office:") => (ODS, "content.xml"),
        _ => return None,
    };
    let mut archive = ZipArchive::new(Cursor::new(workbook)).unwrap();
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).unwrap();
        if part.name().unwrap() != replaced {
            writer.raw_copy_file(part).unwrap();
        }
    }
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    writer.start_file(replaced, stored).unwrap();
    writer.write_all(xml).unwrap();
    Some(writer.finish().unwrap().into_inner())
}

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
    let lines: Vec<usize> = (0..table.rows())
        .map(|row| table.line(row).expect("a line"))
        .collect();
    assert!(
        lines.first().is_none_or(|&first| first >= 2),
        "the header comes first"
    );
    assert!(lines.is_sorted_by(|a, b| a < b));
    for name in table.names().iter().take(100) {
        let numbers = table.numbers(name).inspect_err(check_error).ok();
        let labels = table.labels(name).inspect_err(check_error).ok();
        if let Ok(is_text) = table.is_text(name).inspect_err(check_error) {
            // `T` and `F` are both text and numbers.
            let is_truth = |level: &String| level == "T" || level == "F";
            let has_truths = labels.iter().any(|own| own.levels.iter().any(is_truth));
            assert_eq!(is_text, numbers.is_none() || has_truths);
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
    let used: HashSet<u32> = labels
        .codes
        .iter()
        .copied()
        .filter(|&code| code != Labels::MISSING)
        .collect();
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
