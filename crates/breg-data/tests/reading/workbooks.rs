//! The same three sheets as xlsx, xls and ods, written by openpyxl, xlwt and odfpy.

use std::io::Cursor;

use zip::write::SimpleFileOptions;

use super::*;

const XLSX: &[u8] = include_bytes!("../files/trial.xlsx");
const XLS: &[u8] = include_bytes!("../files/trial.xls");
const ODS: &[u8] = include_bytes!("../files/trial.ods");

/// A zipped workbook with some text replaced in each of its parts.
fn edited(workbook: &[u8], old: &str, new: &str) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(workbook)).unwrap();
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..archive.len() {
        let part = archive.by_index(index).unwrap();
        writer
            .start_file(part.name().unwrap(), SimpleFileOptions::default())
            .unwrap();
        writer
            .write_all(
                std::io::read_to_string(part)
                    .unwrap()
                    .replace(old, new)
                    .as_bytes(),
            )
            .unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[test]
fn the_sheet_with_the_table_is_found() {
    for workbook in [XLSX, XLS, ODS, &gzip(XLS)] {
        let table = read(workbook);
        assert_eq!(table.names(), ["x", "y", "g", "day"]);
        assert_eq!(column(&table, "x"), [Some(1.0), Some(2.5), Some(3.0)]);
        assert_eq!(column(&table, "y"), [Some(0.125), None, Some(1.234)]);
        assert_eq!(table.labels("g").unwrap().codes, [0, 1, 0]);
        assert_eq!(
            table.labels("day").unwrap().levels,
            ["2024-03-01", "2024-03-02", "2024-03-03"]
        );
        assert_eq!(table.place(2), "t.csv, sheet \"Data\", row 7");
        assert_mentions(
            &table.notes().concat(),
            &["row 3 as the header", "--sheet", "\"Notes\", \"Other\""],
        );
    }
}

#[test]
fn a_sheet_is_chosen_by_name_number_or_column() {
    let sheet = |name: &str| options(|o| o.sheet = Some(name.to_owned()));
    for workbook in [XLSX, XLS, ODS] {
        for options in [sheet("Other"), sheet("3"), only(&["z"])] {
            let error = read_with(workbook, &options).numbers("z").unwrap_err();
            assert_mentions(&error.to_string(), &["sheet \"Other\", row 3", "#DIV/0!"]);
        }
        assert_mentions(
            &refusal(workbook, &sheet("4")),
            &["no sheet \"4\"", "\"Notes\", \"Data\", \"Other\""],
        );
    }
}

#[test]
fn the_decimal_flag_leaves_stored_numbers_alone() {
    assert_eq!(
        column(&read_with(XLSX, &options(|o| o.decimal = Some(','))), "y")[2],
        Some(1.234)
    );
}

#[test]
fn damaged_workbooks_are_refused() {
    for workbook in [XLSX, XLS, ODS] {
        assert_mentions(
            &refusal(&workbook[..workbook.len() / 2], &only(&["x"])),
            &["workbook cannot be read"],
        );
    }
}

#[test]
fn small_files_that_unpack_to_huge_sheets_are_refused() {
    let far_cell = edited(XLSX, "r=\"E7\"", "r=\"XFD1000000\"");
    let repeats = edited(
        ODS,
        "<table:table-row>",
        "<table:table-row table:number-rows-repeated=\"9000000\">",
    );
    let mut far_xls = XLS.to_vec();
    let number_record = far_xls
        .windows(4)
        .position(|bytes| bytes == [0x7e, 0x02, 10, 0])
        .unwrap();
    far_xls[number_record + 4..][..4].copy_from_slice(&[0xff, 0xff, 0xff, 0x03]);
    for workbook in [far_cell, repeats, far_xls] {
        assert_mentions(
            &refusal(workbook, &only(&["x"])),
            &["limit of 25000000 cells"],
        );
    }

    let mut declared = XLSX.to_vec();
    let directory_entry = declared
        .windows(4)
        .position(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    declared[directory_entry + 24..][..4].copy_from_slice(&2_000_000_000_u32.to_le_bytes());
    assert_mentions(&refusal(declared, &only(&["x"])), &["limit of 1024 MiB"]);
}
