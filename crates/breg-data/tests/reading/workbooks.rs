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
        "<table:table-row table:number-rows-repeated=\"100000\">\
         <table:table-cell table:number-columns-repeated=\"1000\"/>",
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

/// A workbook like [`XLSX`] whose every sheet has a header `x`, `v` and then these cells in column `v`.
fn xlsx_with(cells: &[&str], awaits_calculation: bool) -> Vec<u8> {
    let name = |text| format!("<c t=\"inlineStr\"><is><t>{text}</t></is></c>");
    let mut rows = format!("<row>{}{}</row>", name("x"), name("v"));
    for cell in cells {
        rows += &format!("<row><c><v>1</v></c>{cell}</row>");
    }
    // The reader stops at the first end of the cells.
    let workbook = edited(
        XLSX,
        "<sheetData>",
        &format!("<sheetData>{rows}</sheetData><sheetData>"),
    );
    let flag = format!("fullCalcOnLoad=\"{}\"", u8::from(awaits_calculation));
    edited(&workbook, "fullCalcOnLoad=\"1\"", &flag)
}

/// A workbook of one sheet with a header `x`, `v`, and then `rows`.
fn ods_of_rows(rows: &str) -> Vec<u8> {
    let name = |text| {
        ods_cell(&format!(
            "office:value-type=\"string\" office:string-value=\"{text}\""
        ))
    };
    let header = format!(
        "<table:table-row>{}{}</table:table-row>",
        name("x"),
        name("v")
    );
    let sheet = format!("<table:table table:name=\"First\">{header}{rows}</table:table>");
    edited(
        ODS,
        "<office:spreadsheet>",
        &format!("<office:spreadsheet>{sheet}"),
    )
}

fn ods_cell(attributes: &str) -> String {
    format!("<table:table-cell {attributes}/>")
}

/// The same, with a cell of these attributes in column `v` of each row.
fn ods_with(cells: &[&str]) -> Vec<u8> {
    let one = ods_cell("office:value=\"1\"");
    let row = |cell: &&str| format!("<table:table-row>{one}{}</table:table-row>", ods_cell(cell));
    ods_of_rows(&cells.iter().map(row).collect::<String>())
}

#[test]
fn an_ods_sheet_is_read_whole_or_not_at_all() {
    let with_rows = |repeats: usize| {
        let one = ods_cell("office:value=\"1\"");
        ods_of_rows(&format!(
            "<table:table-row table:number-rows-repeated=\"{repeats}\">{one}</table:table-row>\
             <table:table-row table:number-rows-repeated=\"99\"><table:table-cell/></table:table-row>"
        ))
    };
    assert_eq!(
        read_with(with_rows(1_048_575), &only(&["x"])).rows(),
        1_048_575
    );
    let gap = ods_cell("table:number-columns-repeated=\"16384\"");
    let too_wide = format!(
        "<table:table-row>{gap}{}</table:table-row>",
        ods_cell("office:value=\"1\"")
    );
    for workbook in [with_rows(1_048_576), ods_of_rows(&too_wide)] {
        assert_mentions(
            &refusal(workbook, &only(&["x"])),
            &["1048576 rows and 16384 columns"],
        );
    }
}

const UNSAVED: &str = "<c><f>A2</f><v></v></c>";
const ZERO: &str = "<c><f>A2</f><v>0</v></c>";
const RESULT: &str = "<c><f>A2</f><v>7</v></c>";
const TYPED: &str = "<c><v>7</v></c>";

#[test]
fn formulas_that_were_never_calculated_are_refused_where_they_are_used() {
    let ods_zero = "table:formula=\"of:=1\" office:value=\"0\"";
    for (workbook, row) in [
        (xlsx_with(&[RESULT, UNSAVED], false), 3),
        (xlsx_with(&[TYPED, "<c t=\"str\"><f>A2</f></c>"], false), 3),
        (xlsx_with(&[TYPED, ZERO], true), 3),
        (xlsx_with(&[ZERO, ZERO], false), 2),
        (
            ods_with(&["office:value=\"7\"", "table:formula=\"of:=1\""]),
            3,
        ),
        (ods_with(&[ods_zero, ods_zero]), 2),
        (include_bytes!("../files/uncalculated.xls").to_vec(), 2),
    ] {
        let table = read_with(workbook, &only(&["x", "v"]));
        assert_eq!(column(&table, "x"), [Some(1.0); 2]);
        for error in [
            table.numbers("v").unwrap_err(),
            table.labels("v").unwrap_err(),
        ] {
            assert_mentions(&error.to_string(), &["never calculated", "column \"v\""]);
            assert_eq!(error.line(), Some(row));
        }
    }
}

#[test]
fn a_formula_may_give_zero() {
    for (cells, awaits_calculation, is_doubtful) in [
        ([RESULT, ZERO], false, false),
        ([RESULT, ZERO], true, true),
        ([TYPED, ZERO], false, true),
    ] {
        let table = read_with(xlsx_with(&cells, awaits_calculation), &only(&["x", "v"]));
        assert_eq!(column(&table, "v"), [Some(7.0), Some(0.0)]);
        let notes = table.notes().concat();
        assert_eq!(
            notes.contains("as in row 3, may never have been"),
            is_doubtful
        );
    }
}

#[test]
fn dates_and_times_are_spelled_alike_and_stay_apart() {
    let levels = |workbook: Vec<u8>| {
        read_with(workbook, &only(&["x", "v"]))
            .labels("v")
            .unwrap()
            .levels
    };
    // Style 1 of the workbook shows a date.
    let serial =
        |day: f64, seconds: f64| format!("<c s=\"1\"><v>{}</v></c>", day + seconds / 86_400.0);
    let date = |text| format!("office:date-value=\"{text}\"");
    let time = |text| format!("office:time-value=\"{text}\"");
    let cases = [
        vec![
            ("10:30:00", serial(0.0, 37_800.0), time("PT10H30M00S")),
            (
                "10:30:00.25",
                serial(0.0, 37_800.25),
                time("PT10H30M00.25S"),
            ),
            (
                "10:30:01",
                serial(0.0, 37_800.999_999),
                date("1899-12-30T10:30:01"),
            ),
            (
                "2024-02-29",
                serial(45_351.0, 0.0),
                date("2024-02-29T00:00:00"),
            ),
            (
                "2024-02-29 10:30:00.5",
                serial(45_351.0, 37_800.5),
                date("2024-02-29T10:30:00.500"),
            ),
            (
                "2024-03-01",
                serial(45_351.0, 86_399.999_9),
                date("2024-02-29T23:59:59.9999"),
            ),
        ],
        vec![
            ("00:00:01.0001", serial(0.0, 1.0001), time("PT1.0001S")),
            (
                "00:00:01.0002",
                serial(0.0, 1.0002),
                time("PT00H00M01.0002S"),
            ),
        ],
    ];
    for case in cases {
        let expected: Vec<&str> = case.iter().map(|(level, _, _)| *level).collect();
        let xlsx: Vec<&str> = case.iter().map(|(_, cell, _)| cell.as_str()).collect();
        let ods: Vec<&str> = case.iter().map(|(_, _, cell)| cell.as_str()).collect();
        assert_eq!(levels(xlsx_with(&xlsx, false)), expected);
        assert_eq!(levels(ods_with(&ods)), expected);
    }
    assert_eq!(levels(ods_with(&[&time("PT36H00M00S")])), ["1.5 days"]);
}

#[test]
fn a_sheet_is_found_by_a_name_in_another_letter_case() {
    for workbook in [XLSX, XLS, ODS] {
        let table = read_with(workbook, &only(&["X", "G"]))
            .ignoring_case(["X", "G"])
            .unwrap();
        assert_eq!(column(&table, "X"), [Some(1.0), Some(2.5), Some(3.0)]);
        assert_eq!(read_with(workbook, &only(&["Z"])).names(), ["z"]);
    }
}

#[test]
fn whole_numbers_stored_as_text_are_marked() {
    let text = "<c t=\"inlineStr\"><is><t>12</t></is></c>";
    let table = read_with(xlsx_with(&[text, text], false), &only(&["x", "v"]));
    assert!(table.has_quoted_integers("v") && !table.has_quoted_integers("x"));
}

#[test]
fn a_password_is_named() {
    let mut locked = XLS.to_vec();
    // The record that follows the first in a workbook's stream becomes the one that announces a password.
    let start = locked
        .windows(4)
        .position(|bytes| bytes == [0x09, 0x08, 16, 0])
        .unwrap();
    locked[start + 20..][..2].copy_from_slice(&[0x2f, 0x00]);
    assert_mentions(&refusal(locked, &only(&["x"])), &["has a password"]);

    // A locked xlsx file is such a container too, whose one stream has another name.
    let wide = |name: &str| {
        name.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    let old_name = wide("Workbook");
    let new_name = wide("EncryptedPackage\0");
    let mut locked = XLS.to_vec();
    let entry = locked
        .windows(old_name.len())
        .position(|bytes| bytes == old_name)
        .unwrap();
    locked[entry..][..new_name.len()].copy_from_slice(&new_name);
    locked[entry + 64] = new_name.len() as u8;
    assert_mentions(&refusal(locked, &only(&["x"])), &["has a password"]);
}

#[test]
fn long_identifiers_stay_apart_as_text_and_get_a_note_as_numbers() {
    let as_factor = |name: &str| options(|o| o.label_columns = vec![name.to_owned()]);
    let texts = edited(XLSX, "<t>a</t>", "<t>9007199254740996</t>");
    let texts = edited(&texts, "<t>b</t>", "<t>9007199254740997</t>");
    let table = read_with(texts, &as_factor("g"));
    assert_eq!(
        table.labels("g").unwrap().levels,
        ["9007199254740996", "9007199254740997"]
    );
    assert!(!table.notes().concat().contains("rounded"));

    let numbers = edited(XLSX, "<v>2.5</v>", "<v>9007199254740997</v>");
    let notes = read_with(&numbers, &as_factor("x")).notes().concat();
    assert_mentions(&notes, &["column \"x\"", "row 5", "rounded and merged"]);
    assert!(!read(numbers).notes().concat().contains("rounded"));
}
