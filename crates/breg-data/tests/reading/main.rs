//! Tables from files, as people save them.

#![cfg(feature = "files")]

mod cells;
mod large;
mod layouts;
mod refusals;
mod workbooks;

use std::io::Write;

use breg_data::{ReadOptions, Table};

fn options(set: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    set(&mut options);
    options
}

fn only(columns: &[&str]) -> ReadOptions {
    options(|o| o.columns = Some(columns.iter().map(|&name| name.to_owned()).collect()))
}

#[track_caller]
fn read_with(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Table {
    Table::from_reader(bytes.as_ref(), "t.csv", options).unwrap()
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>) -> Table {
    read_with(bytes, &ReadOptions::default())
}

#[track_caller]
fn refusal(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    Table::from_reader(bytes.as_ref(), "t.csv", options)
        .unwrap_err()
        .to_string()
}

/// A column with `None` for a missing value, so that columns can be compared.
#[track_caller]
fn column(table: &Table, name: &str) -> Vec<Option<f64>> {
    table
        .numbers(name)
        .unwrap()
        .iter()
        .map(|&value| (!value.is_nan()).then_some(value))
        .collect()
}

#[track_caller]
fn assert_mentions(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in {message:?}");
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}
