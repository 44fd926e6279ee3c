//! The flags, JSON keys and CSV columns of release 0.1.0, as its own binary gave them.
//!
//! In each list, a line that starts with `$ ` is a command, and the lines under it are what it gave.

use crate::support::Folder;
use serde_json::Value;
use std::collections::BTreeSet;

struct Case {
    command: &'static str,
    expected: Vec<&'static str>,
}

fn cases(list: &'static str) -> Vec<Case> {
    let mut cases = Vec::new();
    for section in list.split("$ ").skip(1) {
        let mut lines = section.lines().filter(|line| !line.is_empty());
        cases.push(Case {
            command: lines.next().unwrap(),
            expected: lines.collect(),
        });
    }
    assert!(!cases.is_empty());
    cases
}

/// The examples, and the other files that the lists name.
fn folder() -> Folder {
    Folder::new()
        .with("tests/shards", ".")
        .with("tests/suite/released/inputs", ".")
        .with("crates/breg-data/tests/files", ".")
}

/// Adds `path type` for `value` and all within it, and `path any`, which stands for a released `null`.
fn add_keys(path: &str, value: &Value, keys: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Null => "any",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(items) => {
            for item in items {
                add_keys(&format!("{path}[]"), item, keys);
            }
            "list"
        }
        Value::Object(members) => {
            for (key, member) in members {
                add_keys(&format!("{path}.{key}"), member, keys);
            }
            "object"
        }
    };
    keys.insert(format!("{path} {kind}"));
    keys.insert(format!("{path} any"));
}

#[test]
fn every_released_flag_and_alias_is_accepted() {
    let folder = folder();
    for Case { command, .. } in cases(include_str!("flags.txt")) {
        let ran = folder.run(command);
        assert_eq!(ran.status, Some(0), "breg {command}: {}", ran.err);
    }
}

#[test]
fn every_released_key_keeps_its_type() {
    let folder = folder();
    for Case { command, expected } in cases(include_str!("keys.txt")) {
        let ran = folder.run(command);
        let json = serde_json::from_str(&ran.out);
        let json = json.unwrap_or_else(|_| panic!("breg {command}: {ran:?}"));
        let mut keys = BTreeSet::new();
        add_keys("", &json, &mut keys);
        let mut lost = expected;
        lost.retain(|&key| !keys.contains(key));
        assert!(lost.is_empty(), "breg {command} has lost {lost:#?}");
    }
}

#[test]
fn every_released_column_keeps_its_place() {
    let folder = folder();
    for Case { command, expected } in cases(include_str!("columns.txt")) {
        let table = folder.run(command).ok();
        let header: Vec<&str> = table.lines().next().unwrap().split(',').collect();
        let released: Vec<&str> = expected[0].split(',').collect();
        assert!(
            header.starts_with(&released),
            "breg {command}: {header:?} does not start with {released:?}"
        );
    }
}
