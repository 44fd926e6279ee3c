//! Delimiters, encodings and headers: many files, one table.

use super::*;

const CLEAN: &str = "x,y\n1,0.5\n-2,0.25\n";

#[track_caller]
fn assert_clean(bytes: impl AsRef<[u8]>) {
    for options in [
        ReadOptions::default(),
        only(&["x", "y"]),
        only(&["x", "y", "typo"]),
    ] {
        let shown = String::from_utf8_lossy(bytes.as_ref());
        let table = Table::from_reader(bytes.as_ref(), "t.csv", &options);
        let found = table
            .and_then(|table| Ok((table.numbers("x")?.to_vec(), table.numbers("y")?.to_vec())));
        let expected = (vec![1.0, -2.0], vec![0.5, 0.25]);
        assert_eq!(
            found.map_err(|error| error.to_string()),
            Ok(expected),
            "{shown:?} {:?}",
            options.columns
        );
    }
}

#[test]
fn delimiters_quotes_and_padding() {
    [
        CLEAN,
        "x\ty\n1\t0.5\n-2\t0.25",
        "x;y\n1;0,5\n-2;0,25\n",
        "x|y\n1|.5\n-2|2.5E-1\n",
        "  x    y\n  1  0.5  \n -2\t0.25\n",
        "x y\n1 0,5\n-2 0,25\n",
        "x\t\ty\n1\t0.5\n-2\t0.25\n",
        "x\ty\n1\t\t0.5\n-2\t\t0.25\n",
        "x , y\n 1 , \"0.5\" \n-2 ,\u{a0}0.25\n",
        "x, y\n1, 0.5\n-2, 0.25\n",
        "\"x\",\"y\"\n\"1\",\"0,5\"\n\"\u{2212}2\",\"0,25\"\n",
        "sep=;\nx;y\n1;0.5\n-2;0.25\n",
        "x,y,\n1,0.5,\n-2,0.25,\n,,\n",
        "x,y\n1,0.5,\n-2,0.25,\n",
        "x,y,\n1,0.5\n-2,0.25\n",
        "x,note,y\n1,\"a, \"\"b\"\"\nc\",0.5\n-2,5\" pipe,0.25\n",
        "x,note,y\n1,\"Big\" Joe,0.5\n-2,a;b;c,0.25\n",
        "x;weight, kg;y\n1;1,5;0,5\n-2;2,5;0,25\n",
        "x,y,z,z\n1,0.5,a,\n-2,0.25,inf,\n",
    ]
    .into_iter()
    .for_each(assert_clean);
}

#[test]
fn line_endings_and_empty_rows() {
    [
        "x,y\r\n1,0.5\r\n-2,0.25\r\n",
        "x,y\r1,0.5\r-2,0.25\r",
        "\n\nx,y\r\r\n1,0.5\n \n,\n-2,0.25\n\n\x1a",
    ]
    .into_iter()
    .for_each(assert_clean);
}

#[test]
fn titles_comments_and_row_names() {
    [
        "Dose trial\n\nx,y\n1,0.5\n-2,0.25\n",
        "Dose trial,\n,\nx,y\n1,0.5\n-2,0.25\n",
        "Doses, by site, in 2024\nx;y\n1;0,5\n-2;0,25\n",
        "Temperature,25\n\nx,y,z\n1,0.5,1\n-2,0.25,2\n",
        "The y against the x\nx y\n1 0.5\n-2 0.25\n",
        "# y x\nx y\n1 0.5\n# the second day\n-2 0.25\n",
        "# x y\n1 0.5\n-2 0.25\n",
        "# x,y\n1,0.5\n-2,0.25\n",
        "#,x,y\n1,1,0.5\n2,-2,0.25\n",
        "```csv\nx,y\n1,0.5\n-2,0.25\n```\n",
        "\"\",\"x\",\"y\"\n\"1\",1,0.5\n\"2\",-2,0.25\n",
        "\"x\" \"y\"\n\"1\" 1 0.5\n\"2\" -2 0.25\n",
        "\"x\",\"y\"\n\"1\",1,0.5\n\"2\",-2,0.25\n",
        "x\ty\n1\t1\t0.5\n2\t-2\t0.25\n",
        "\tx\ty\na\t1\t0.5\nb\t-2\t0.25\n",
        "x,y,2020\n1,0.5,3\n-2,0.25,4\n",
    ]
    .into_iter()
    .for_each(assert_clean);
}

#[test]
fn a_rule_under_the_header_is_no_row() {
    [
        "x,y\n-,-\n1,0.5\n-2,0.25\n",
        "x  y\n== ====\n1  0.5\n-2 0.25\n",
        "x  y\n-------\n1  0.5\n-2 0.25\n",
        "| x | y |\n|:--|--:|\n| 1 | 0.5 |\n| -2 | 0.25 |\n",
    ]
    .into_iter()
    .for_each(assert_clean);
    let table = read_with(
        "g,y\n-,-\n10,1\n2,3\n",
        &options(|o| o.label_columns = vec!["g".into()]),
    );
    assert_eq!(
        (table.labels("g").unwrap().levels, table.line(0)),
        (vec!["2".into(), "10".into()], Some(3))
    );
    assert_mentions(&table.notes().concat(), &["dashes in line 2"]);
    assert_eq!(column(&read("x,y\n-,\n1,2\n"), "x"), [None, Some(1.0)]);
}

#[test]
fn wide_encodings_and_gzip() {
    let marked = format!("\u{feff}{CLEAN}");
    assert_clean(&marked);
    for text in [CLEAN, &marked] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
            assert_clean(gzip(&bytes));
            assert_clean(bytes);
        }
    }
    assert_clean(
        marked
            .chars()
            .flat_map(|c| u32::from(c).to_be_bytes())
            .collect::<Vec<_>>(),
    );
    assert_clean([gzip(&CLEAN.as_bytes()[..9]), gzip(&CLEAN.as_bytes()[9..])].concat());
}

#[test]
fn code_pages() {
    let western = read(b"g,y\nN\xeemes,1\nN\xc3\xaemes,2\nNi\xcc\x82mes\0,3\n");
    assert_eq!(western.labels("g").unwrap().levels, ["Nîmes"]);
    assert_mentions(&western.notes()[0], &["Windows-1252", "--encoding"]);
    let encoding = |name: &str| options(|o| o.encoding = Some(name.to_owned()));
    let cyrillic = b"g,y\n\xe4\xe0,1\n";
    assert_eq!(
        read_with(cyrillic, &encoding("cp1251"))
            .labels("g")
            .unwrap()
            .levels,
        ["да"]
    );
    assert_mentions(
        &read_with(cyrillic, &encoding("utf-8"))
            .labels("g")
            .unwrap_err()
            .to_string(),
        &["--encoding"],
    );
}

#[test]
fn one_column() {
    assert_eq!(
        column(&read("y\n0,5\n0,25\n"), "y"),
        [Some(0.5), Some(0.25)]
    );
    assert_eq!(
        column(&read("my dose\n1\n\"\"\n\n2\n"), "my dose"),
        [Some(1.0), None, Some(2.0)]
    );
    let cities = read_with("city\nNew York\nSan Jose\n", &only(&["city"]));
    assert_eq!(
        cities.labels("city").unwrap().levels,
        ["New York", "San Jose"]
    );
}

#[test]
fn rows_know_their_lines() {
    let table = read("Title\n\nx,g\n1,a\n\n2,\"b\nc\"\n3,d\n");
    assert_eq!(
        [0, 1, 2, 3].map(|row| table.line(row)),
        [Some(4), Some(6), Some(8), None]
    );
    assert_eq!(table.place(2), "t.csv, line 8");
    assert_mentions(
        &table.notes().concat(),
        &[
            "line 3 as the header",
            "--skip",
            "line 6 runs over several lines",
        ],
    );
    assert!(read(CLEAN).notes().is_empty());
}

#[test]
fn the_wanted_columns_find_the_header_and_alone_are_loaded() {
    let table = read_with("Inputs,Outputs\nx,y\n1,0.5\n", &only(&["y"]));
    assert_eq!(table.names(), ["x", "y"]);
    assert_eq!(column(&table, "y"), [Some(0.5)]);
    assert_mentions(
        &table.numbers("x").unwrap_err().to_string(),
        &["not loaded"],
    );
    let label_is_no_header = read_with("rate,smoker\n0.1,n\n0.2,y\n0.3,n\n", &only(&["y"]));
    assert_eq!(label_is_no_header.names(), ["rate", "smoker"]);
}

#[test]
fn flags_override_detection() {
    let table = read_with(
        "a:b\n1:2\n3:4\n",
        &options(|o| (o.delimiter, o.skip) = (Some(':'), Some(1))),
    );
    assert_eq!(
        (column(&table, "2"), table.line(0)),
        (vec![Some(4.0)], Some(3))
    );
}

#[test]
fn a_header_alone_has_no_rows() {
    for text in ["x,y", "x y\n", "x;y\n\n"] {
        let table = read(text);
        assert_eq!(
            (table.rows(), table.names().len(), column(&table, "y")),
            (0, 2, vec![])
        );
    }
}

#[test]
fn gzip_may_be_padded_with_zeros_but_with_nothing_else() {
    let packed = gzip(CLEAN.as_bytes());
    for zeros in [1, 512, 100_000] {
        let padding = vec![0; zeros];
        assert_clean([&packed[..], &padding].concat());
        let (start, end) = CLEAN.as_bytes().split_at(9);
        assert_clean([gzip(start), padding.clone(), gzip(end), padding].concat());
    }
    for tail in [&b"x"[..], b"\0\0\0more than a header of text", b"\x1f\x8b"] {
        let message = refusal([&packed[..], tail].concat(), &ReadOptions::default());
        assert_mentions(&message, &["gzip", "other data follows"]);
    }
}
