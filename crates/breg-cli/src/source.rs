//! What stands in the model's place: a formula, a model file or a saved fit.

use crate::paths::{folder_of, has_extension};
use breg::{Error, Fitted, Formula, Model, Options};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The bytes that are read to recognise a saved fit, which are enough to get past a byte-order mark
/// and blank lines.
const OPENING_BYTES: u64 = 4096;
/// The bytes of a byte-order mark, and the zeros of UTF-16.
const ENCODING_BYTES: [u8; 6] = [0xef, 0xbb, 0xbf, 0xfe, 0xff, 0];
/// The text by which a saved fit is recognised if something else comes before it.
const MARK: &[u8] = br#"{"format":"breg-fit","#;

pub enum Source {
    Formula(Formula),
    File(ModelFile),
}

impl Source {
    pub fn saved(&self) -> Option<&Fitted> {
        match self {
            Source::File(ModelFile::Saved(fitted)) => Some(fitted),
            _ => None,
        }
    }

    /// The settings that hold unless a flag says otherwise.
    pub fn defaults(&self) -> Options {
        self.saved().map(Fitted::options).unwrap_or_default()
    }
}

pub enum ModelFile {
    Text(Model),
    Saved(Box<Fitted>),
}

impl ModelFile {
    pub fn read(path: &Path) -> Result<ModelFile, Error> {
        if has_extension(path, &["bregfit"]) || looks_saved(path) {
            Ok(ModelFile::Saved(Box::new(Fitted::from_file(path)?)))
        } else {
            Ok(ModelFile::Text(Model::from_file(path)?))
        }
    }

    pub fn model(&self) -> &Model {
        match self {
            ModelFile::Text(model) => model,
            ModelFile::Saved(fitted) => fitted.model(),
        }
    }

    /// The file itself, which is at `path`, and the data that it names. No output may replace them.
    pub fn files(&self, path: &Path) -> Vec<PathBuf> {
        let mut files = vec![path.to_owned()];
        if let Some(data) = self.model().data_path() {
            files.push(match self {
                ModelFile::Text(_) => data,
                ModelFile::Saved(_) => folder_of(path).join(data),
            });
        }
        files
    }
}

/// Whether a file looks like a saved fit: no model starts with a brace. A pipe is not examined, as
/// it can be read only once.
fn looks_saved(path: &Path) -> bool {
    let mut opening = Vec::new();
    if path.is_file()
        && let Ok(file) = File::open(path)
    {
        // The model's reader reports a file that cannot be read.
        let _ = file.take(OPENING_BYTES).read_to_end(&mut opening);
    }
    let is_filler = |byte: &u8| byte.is_ascii_whitespace() || ENCODING_BYTES.contains(byte);
    opening.retain(|byte| !is_filler(byte));
    opening.starts_with(b"{") || opening.windows(MARK.len()).any(|bytes| bytes == MARK)
}
