//! Tables built in memory, and the decoding of model files.

use std::sync::Arc;

use breg_data::{Labels, Table, decode_text};

fn labelled(values: &[Option<&str>]) -> Table {
    Table::new()
        .with_labels("g", values.iter().copied())
        .unwrap()
}

#[test]
fn columns_must_agree_in_length_and_differ_in_name() {
    let table = Table::new().with_numbers("x", [1.0, 2.0]).unwrap();
    let error = table.clone().with_numbers("y", [1.0]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "the data: column \"y\" has length 1, but the other columns have length 2."
    );
    assert_eq!(
        table
            .with_labels("x", [Some("a"), None])
            .unwrap_err()
            .column(),
        Some("x")
    );
}

#[test]
fn clones_share_their_numbers_and_grow_apart() {
    let table = Table::new().with_numbers("x", [1.0, 2.0]).unwrap();
    let wider = table.clone().with_numbers("y", [3.0, 4.0]).unwrap();
    assert!(Arc::ptr_eq(
        &table.numbers("x").unwrap(),
        &wider.numbers("x").unwrap()
    ));
    assert_eq!((table.names().len(), wider.names().len()), (1, 2));
    assert_eq!((table.line(1), table.place(1).as_str()), (None, "row 2"));
}

#[test]
fn an_infinite_value_is_an_error_with_its_row() {
    let table = Table::new()
        .with_numbers("x", [1.0, f64::NEG_INFINITY])
        .unwrap();
    assert!(
        table
            .numbers("x")
            .unwrap_err()
            .to_string()
            .starts_with("row 2, column \"x\": the value is infinite")
    );
}

#[test]
fn numbers_as_levels_sort_by_value() {
    let table = Table::new()
        .with_numbers("x", [10.0, 2.5, f64::NAN, -0.0, 0.0, 1e300])
        .unwrap();
    let labels = table.labels("x").unwrap();
    assert_eq!(labels.levels, ["0", "2.5", "10", "1e300"]);
    assert_eq!(labels.codes, [2, 1, Labels::MISSING, 0, 0, 3]);
    assert_eq!((labels.find("10.0"), labels.find("3")), (Some(2), None));
}

#[test]
fn labels_read_as_numbers_when_they_all_are() {
    let numerals = labelled(&[Some("10"), Some("2")]);
    assert_eq!(*numerals.numbers("g").unwrap(), [10.0, 2.0]);
    assert_eq!(numerals.labels("g").unwrap().levels, ["2", "10"]);
    assert!(numerals.is_text("g").unwrap());
    assert_eq!(
        *labelled(&[Some("TRUE"), Some("false")])
            .numbers("g")
            .unwrap(),
        [1.0, 0.0]
    );
    let stray = labelled(&[Some("1"), None, Some("warm"), Some("2")]);
    assert!(
        stray
            .is_text("g")
            .unwrap_err()
            .to_string()
            .starts_with("row 3, column \"g\": \"warm\"")
    );
}

#[test]
fn find_never_picks_between_equal_numbers() {
    let labels = labelled(&[Some("01"), Some("001"), Some("9007199254740992")])
        .labels("g")
        .unwrap();
    assert_eq!(
        (
            labels.find("01"),
            labels.find("1"),
            labels.find("9007199254740993")
        ),
        (Some(1), None, None)
    );
}

#[test]
fn model_text_is_decoded() {
    let (saved, text) = ("y ~ bêta €\r\nb\rc\n", "y ~ bêta €\nb\nc\n");
    for bom in ["", "\u{feff}"] {
        let marked = format!("{bom}{saved}");
        assert_eq!(decode_text(marked.as_bytes()).unwrap(), text);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(
                decode_text(&marked.encode_utf16().flat_map(order).collect::<Vec<_>>()).unwrap(),
                text
            );
        }
    }
    for order in [u32::to_le_bytes, u32::to_be_bytes] {
        let bytes: Vec<u8> = "\u{feff}"
            .chars()
            .chain(saved.chars())
            .map(u32::from)
            .flat_map(order)
            .collect();
        assert_eq!(decode_text(&bytes).unwrap(), text);
    }
    assert_eq!(decode_text(b"\x93\xe9\x94 \xc3\xa9").unwrap(), "“é” é");
    assert!(decode_text(b"\xff\xfea\0b").unwrap_err().contains("UTF-16"));
    assert!(
        decode_text(b"\x7fELF\x02\x01\x01\0\0\0\0\0")
            .unwrap_err()
            .contains("binary")
    );
}

#[cfg(feature = "files")]
#[test]
fn windows_1252_agrees_with_encoding_rs() {
    for byte in 0x80..=0xff {
        let bytes = [b'a', byte];
        assert_eq!(
            decode_text(&bytes).unwrap(),
            encoding_rs::WINDOWS_1252.decode(&bytes).0
        );
    }
}
