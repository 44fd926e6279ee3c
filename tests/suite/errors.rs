//! Each file in `errors/` is a model that cannot be fitted.

use crate::support::Folder;

#[test]
fn message() {
    let folder = Folder::new().with("tests/errors", ".");
    // Where a failed search stops depends on rounding.
    let filters = vec![
        (r"\(the search stopped at .*\)", "(the search stopped at …)"),
        (r"reaches \S+ on", "reaches … on"),
        // Each operating system has its own words for this.
        (
            r"[^:\n]+\(os error 2\)",
            " No such file or directory (os error 2)",
        ),
    ];
    insta::with_settings!({filters => filters}, {
        insta::glob!("../errors", "*.breg", |path| {
            let ran = folder.run(&format!("fit {}", path.file_name().unwrap().display()));
            assert_eq!(ran.out, "");
            insta::assert_snapshot!(format!("exit {}\n{}", ran.status.unwrap(), ran.err));
        });
    });
}

#[test]
fn check_gives_editors_the_place() {
    let ran = Folder::new()
        .with("tests/errors", ".")
        .run("check misspelt-column.breg --format json");
    let answer: serde_json::Value = serde_json::from_str(&ran.out).unwrap();
    let label = &answer["diagnostics"][0]["labels"][0];
    assert_eq!((ran.status, &answer["ok"]), (Some(2), &false.into()));
    assert_eq!(
        ["line", "column", "end_column"].map(|key| label[key].as_u64().unwrap()),
        [3, 21, 25]
    );
}
