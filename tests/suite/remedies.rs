//! The library names the command's flags only as the default spelling of a typed remedy.

use crate::support::root;
use std::path::{Path, PathBuf};

/// The command itself, the R package with its links to every crate, and the files that hold the default spellings.
const MAY_NAME_FLAGS: [&str; 4] = [
    "breg-cli",
    "breg-r",
    "breg/src/remedy.rs",
    "breg-data/src/setting.rs",
];

fn rust_files(folder: &Path, found: &mut Vec<PathBuf>) {
    for entry in std::fs::read_dir(folder).into_iter().flatten() {
        let path = entry.unwrap().path();
        if path.is_dir() && !path.is_symlink() {
            rust_files(&path, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            found.push(path);
        }
    }
}

/// Whether a line of code, as opposed to a comment, has a word such as `--trace`.
fn names_a_flag(line: &str) -> bool {
    let is_flag = |word: &str| {
        let name = word.strip_prefix("--");
        name.is_some_and(|name| name.starts_with(|c: char| c.is_ascii_lowercase()))
    };
    !line.trim_start().starts_with("//") && line.split([' ', '`', '"']).any(is_flag)
}

#[test]
fn no_message_of_the_library_holds_a_flag_as_text() {
    assert!(names_a_flag(
        r#".help("try again; --trace shows the steps")"#
    ));
    let crates = root().join("crates");
    let mut files = Vec::new();
    for entry in std::fs::read_dir(&crates).unwrap() {
        rust_files(&entry.unwrap().path().join("src"), &mut files);
    }
    assert!(files.contains(&crates.join("breg/src/explain/failure.rs")));
    files.retain(|file| {
        !MAY_NAME_FLAGS
            .iter()
            .any(|own| file.starts_with(crates.join(own)))
    });
    let mut faults = Vec::new();
    for file in files {
        let text = std::fs::read_to_string(&file).unwrap();
        let lines = text.lines().filter(|line| names_a_flag(line));
        faults.extend(lines.map(|line| format!("{}: {}", file.display(), line.trim())));
    }
    assert!(
        faults.is_empty(),
        "write these with a `Remedy`: {faults:#?}"
    );
}
