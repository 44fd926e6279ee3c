//! Reads a model's file, with the functions and families of the files that it uses in place of its
//! `use` statements. The result needs no other file, so a saved fit can hold it.

use crate::error::{Piece, Source};
use crate::{Diagnostic, Error};
use breg_syntax::limits::MAX_SOURCE_BYTES;
use breg_syntax::{Span, Statement, StatementKind, Word, quote_text};
use std::io::Read;
use std::path::{Path, PathBuf};

/// The most files that one model may use, directly or through others.
const MAX_FILES: usize = 100;

/// Reads and decodes a text file. An error gives the reason alone, without the path.
pub(super) fn read_text(path: &Path) -> Result<String, String> {
    // Enough for the longest model in the widest encoding. The parser refuses what is longer.
    let most = 4 * MAX_SOURCE_BYTES as u64 + 8;
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(most).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    breg_data::decode_text(&bytes)
}

/// The file that a statement of a file in `folder` names. A path written on Windows works elsewhere too.
pub(super) fn beside(folder: &Path, written: &str) -> PathBuf {
    let as_written = folder.join(written);
    let with_slashes = folder.join(written.replace('\\', "/"));
    match !as_written.exists() && with_slashes.exists() {
        true => with_slashes,
        false => as_written,
    }
}

/// The `text` of the model at `path`, with the definitions that it uses.
pub(super) fn with_used_files(path: &Path, text: &str) -> Result<Source, Error> {
    let file = Source::new(&path.to_string_lossy(), text);
    let mut joiner = Joiner {
        open: Vec::from_iter(path.canonicalize()),
        ..Joiner::default()
    };
    let mut copied = 0;
    for statement in statements(&file)? {
        if let StatementKind::Use(used) = &statement.kind {
            joiner.copy(&file, copied..statement.span.start);
            joiner.add_file(&file, path, used)?;
            copied = statement.span.end;
        }
    }
    if copied == 0 {
        return Ok(file);
    }
    joiner.copy(&file, copied..text.len());
    Ok(Source::joined(&file.name, &joiner.text, joiner.pieces))
}

fn statements(file: &Source) -> Result<Vec<Statement>, Error> {
    let tree = breg_syntax::parse_model(&file.text).map_err(|errors| file.model_error(errors))?;
    Ok(tree.statements)
}

#[derive(Default)]
struct Joiner {
    text: String,
    pieces: Vec<Piece>,
    /// The files that are being read, each used by the one before it.
    open: Vec<PathBuf>,
    /// Every file that has been used. One that is used again adds nothing.
    seen: Vec<PathBuf>,
}

impl Joiner {
    fn copy(&mut self, file: &Source, span: Span) {
        self.pieces.push(Piece {
            start: self.text.len(),
            name: file.name.clone(),
            text: file.text.clone(),
            offset: span.start,
        });
        self.text += &file.text[span];
    }

    /// Adds the definitions of the file that `user`, at `path`, names as `used`.
    fn add_file(&mut self, user: &Source, path: &Path, used: &Word) -> Result<(), Error> {
        let path = beside(path.parent().unwrap_or(Path::new("")), &used.text);
        let refuse = |reason: &str| {
            let message = format!("cannot use {}: {reason}", path.display());
            user.model_error([Diagnostic::new(message).at(&used.span, "used here")])
        };
        let identity = path
            .canonicalize()
            .map_err(|error| refuse(&error.to_string()))?;
        if self.open.contains(&identity) {
            return Err(refuse(
                "it leads back to itself, in a circle of `use` statements",
            ));
        }
        if self.seen.contains(&identity) {
            return Ok(());
        }
        if self.seen.len() == MAX_FILES {
            return Err(refuse(&format!(
                "a model can use at most {MAX_FILES} files"
            )));
        }
        if !identity.is_file() {
            return Err(refuse("it is not an ordinary file"));
        }
        let text = read_text(&path).map_err(|reason| refuse(&reason))?;
        let file = Source::new(&path.to_string_lossy(), &text);
        self.seen.push(identity.clone());
        self.open.push(identity);
        let mut is_empty = true;
        for statement in statements(&file)? {
            match &statement.kind {
                StatementKind::Use(further) => self.add_file(&file, &path, further)?,
                StatementKind::Function(_) | StatementKind::Family(_) => {
                    self.text += &format!("# From {}:\n", quote_text(&used.text));
                    self.copy(&file, statement.span);
                    self.text.push('\n');
                }
                _ => continue,
            }
            is_empty = false;
        }
        self.open.pop();
        if is_empty {
            return Err(refuse("it defines no function and no family"));
        }
        if self.text.len() > MAX_SOURCE_BYTES {
            return Err(refuse(&format!(
                "the model would be longer than {MAX_SOURCE_BYTES} bytes"
            )));
        }
        Ok(())
    }
}
