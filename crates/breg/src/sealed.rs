//! The wrapping of every file that breg stores: its format, a version, a checksum and the contents.

use crate::fingerprint::Fingerprint;
use crate::remedy::Remedy;
use crate::{Diagnostic, Error, ErrorKind};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

/// A file larger than this is refused before it fills the memory.
const MAX_BYTES: u64 = 1 << 31;

pub(crate) struct FileFormat {
    /// The name of the format within the file.
    pub name: &'static str,
    /// The version that is written. Every earlier one is read.
    pub version: u64,
    /// The versions up to this one have a checksum of their text.
    pub last_with_text_checksum: u64,
    /// The name of the format in messages.
    pub noun: &'static str,
    /// The call that writes such a file.
    pub written_by: Remedy<'static>,
    pub remedy: &'static str,
}

impl FileFormat {
    pub fn seal(&self, version: u64, contents: &impl Serialize) -> String {
        let contents = json!(contents);
        let checksum = self.checksum(version, &contents);
        let mut file =
            json!({"format": self.name, "format_version": version, "checksum": checksum});
        file["contents"] = contents;
        file.to_string()
    }

    /// Checks a file's format, version and checksum, and returns its contents with their version.
    pub fn open<T: DeserializeOwned>(&self, text: &str) -> Result<(T, u64), Error> {
        let FileFormat {
            noun, written_by, ..
        } = self;
        let mut file: Value =
            serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| {
                Error::data(format!("this is no {noun}, or it is cut short: {error}"))
            })?;
        if file["format"].as_str() != Some(self.name) {
            return Err(Error::data(format!(
                "this is no {noun}: {written_by} writes them"
            )));
        }
        restore_integers(&mut file["format_version"]);
        let version = file["format_version"]
            .as_u64()
            .filter(|&version| version > 0);
        let version = version.ok_or_else(|| self.damaged())?;
        if version > self.version {
            return Err(Error::data(format!(
                "this {noun} has format version {version}, which needs a newer breg"
            )));
        }
        if file["checksum"].as_str() != Some(&self.checksum(version, &file["contents"])) {
            return Err(self.damaged());
        }
        restore_integers(&mut file["contents"]);
        let contents = T::deserialize(file["contents"].take()).map_err(|_| self.damaged())?;
        Ok((contents, version))
    }

    /// Reads a file and parses its text with `from_json`. Every error names the file.
    pub fn read<T>(
        &self,
        path: &Path,
        from_json: impl FnOnce(&str) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let fault = |reason: &str| Diagnostic::new(format!("{}: {reason}", path.display()));
        let refusal = |reason: &str| fault(reason).into_error(ErrorKind::Data);
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| refusal(&error.to_string()))?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(refusal(&format!("a {} has at most 2 GiB", self.noun)));
        }
        // PowerShell's `>` writes UTF-16.
        let text = breg_data::decode_text(&bytes).map_err(|reason| refusal(&reason))?;
        from_json(&text)
            .map_err(|error| fault(&error.diagnostics()[0].message).into_error(error.kind()))
    }

    pub fn damaged(&self) -> Error {
        Error::data(format!("this {} is damaged: {}", self.noun, self.remedy))
    }

    fn checksum(&self, version: u64, contents: &Value) -> String {
        let mut print = Fingerprint::new();
        if version <= self.last_with_text_checksum {
            print.add(contents.to_string().as_bytes());
        } else {
            add_value(&mut print, contents);
        }
        print.finish()
    }
}

/// Turns whole numbers back into integers, since some programs write every number with a point,
/// such as a count of `30.0`.
fn restore_integers(value: &mut Value) {
    match value {
        Value::Number(number) if number.is_f64() => {
            let written = number.as_f64().unwrap_or(f64::NAN);
            let whole = written as u64;
            if whole < u64::MAX && (whole as f64).to_bits() == written.to_bits() {
                *number = whole.into();
            }
        }
        Value::Array(items) => {
            for item in items {
                restore_integers(item);
            }
        }
        Value::Object(entries) => {
            for entry in entries.values_mut() {
                restore_integers(entry);
            }
        }
        _ => {}
    }
}

/// Adds a JSON value to a checksum, in such a way that neither the spelling of numbers nor the
/// order of keys matters.
fn add_value(print: &mut Fingerprint, value: &Value) {
    match value {
        Value::Null => print.add(b"n"),
        Value::Bool(truth) => print.add(if *truth { b"t" } else { b"f" }),
        Value::Number(number) => print.add_number(number.as_f64().unwrap_or(f64::NAN)),
        Value::String(text) => print.add_text(text),
        Value::Array(items) => {
            print.add(b"[");
            for item in items {
                add_value(print, item);
            }
            print.add(b"]");
        }
        Value::Object(entries) => {
            print.add(b"{");
            for (key, entry) in BTreeMap::from_iter(entries) {
                print.add_text(key);
                add_value(print, entry);
            }
            print.add(b"}");
        }
    }
}
