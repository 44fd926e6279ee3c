//! Files that are not tables.

use std::io::Read;

use super::*;

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, parts: &[&str]) {
    assert_mentions(&refusal(bytes, &ReadOptions::default()), parts);
}

#[test]
fn ragged_rows() {
    assert_refused(
        "x,y,z\n1,2,3\n4,5\n6,7,8\n",
        &["line 3", "2 cells", "calls for 3"],
    );
    assert_refused("x,y\n1,2\n3,4\n#7,5,6\n", &["line 4", "3 cells"]);
    assert_refused("x y\n1 2\n3\n4 5\n", &["line 3", "1 cell,", "whitespace"]);
    // Neither row names nor a title explain these.
    assert_refused("x,y\n1,0,5\n2,0,25\n", &["line 2", "decimal comma"]);
    assert_mentions(
        &refusal("x,y\n1,0,5\n2,0,25\n", &only(&["x", "y"])),
        &["line 2", "decimal comma"],
    );
    assert_mentions(
        &refusal("g x\nNew York 1\nSan Jose 2\n", &only(&["g", "x"])),
        &["line 2", "quotes"],
    );
}

#[test]
fn open_quotes() {
    assert_refused("x,g\n1,a\n2,\"b\n3,c\n", &["line 3", "never closed"]);
    assert_refused(
        "x,g\n1,\"a\n2,\"b\"\n3,\"c\"\n",
        &["line 2", "never closed"],
    );
    assert_refused("\"x,g\n1,a\n", &["line 1", "never closed"]);
}

#[test]
fn no_header() {
    assert_refused(
        "1,0.5\n2,0.25\n",
        &["line 1", "not column names", "--skip 0"],
    );
    assert_refused(" \n\n", &["empty"]);
}

#[test]
fn a_repeated_name_matters_only_when_used() {
    let table = read("x,x,y\n1,2,3\n");
    assert_mentions(
        &table.numbers("x").unwrap_err().to_string(),
        &["more than once"],
    );
    assert_eq!(column(&table, "y"), [Some(3.0)]);
}

#[test]
fn a_row_of_totals() {
    assert_mentions(
        &refusal("g,x\na,1\nb,2\nTotal,3\n", &only(&["x"])),
        &["line 4", "total"],
    );
    assert_mentions(
        &refusal("x,g\n1,a\n2,b\n3,Total\n", &only(&["x"])),
        &["line 4", "total"],
    );
    assert_eq!(read("x,g\n1,average\n3,good\n2,average\n").rows(), 3);
    assert!(read("g,x\na,1\nb,3\nMean,2\nSD,1.41\n").notes()[0].contains("summarise"));
    assert_eq!(read("g,x\nnone,1\npartial,2\ntotal,7\n").rows(), 3);
}

#[test]
fn other_formats() {
    assert_refused(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0", &["binary"]);
    assert_refused(b"PAR1\x15\x04", &["Parquet"]);
    assert_refused("[{\"x\": 1}]", &["JSON"]);
    let packed = gzip("x,y\n1,2\n".repeat(5000).as_bytes());
    assert_refused(&packed[..packed.len() - 4], &["gzip", "cut short"]);
}

#[test]
fn bad_options() {
    let refused = |set: fn(&mut ReadOptions)| refusal("x,y\n1,2\n", &options(set));
    assert_mentions(&refused(|o| o.delimiter = Some('§')), &["--delimiter"]);
    assert_mentions(&refused(|o| o.decimal = Some(';')), &["--decimal"]);
    assert_mentions(
        &refused(|o| o.encoding = Some("klingon".into())),
        &["--encoding \"klingon\""],
    );
    assert_mentions(&refused(|o| o.sheet = Some("1".into())), &["--sheet"]);
    assert_mentions(&refused(|o| o.skip = Some(usize::MAX)), &["--skip"]);
}

#[test]
fn paths() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("data.xlsx");
    let read = |path| Table::read(path, &ReadOptions::default());
    assert_mentions(
        &read(directory.path()).unwrap_err().to_string(),
        &["directory"],
    );
    assert_mentions(
        &read(&path).unwrap_err().to_string(),
        &["data.xlsx", "no such file"],
    );
    std::fs::write(&path, "x\n4\n").unwrap();
    assert_eq!(column(&read(&path).unwrap(), "x"), [Some(4.0)]);
}

#[test]
fn endless_rows_are_cut_off() {
    let endless = |start: &'static str, byte| {
        let stream = start.as_bytes().chain(std::io::repeat(byte));
        Table::from_reader(stream, "t.csv", &ReadOptions::default())
            .unwrap_err()
            .to_string()
    };
    assert_mentions(
        &endless("x,y\n1,", b'7'),
        &["longer than the limit of 16 MiB"],
    );
    assert_mentions(
        &endless("x,y\n1,\"", b'\n'),
        &["line 2", "not closed within 16 MiB"],
    );
    assert_refused("c,".repeat(100_001), &["100000 columns"]);
}
