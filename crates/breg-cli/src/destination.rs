//! Where results go.

use crate::paths::{self, Target, has_extension, is_open_as, same_file};
use crate::stop::{Outcome, Stop};
use crate::{progress, replace};
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// The extensions that are refused, since a text file with such a name would mislead whatever opens
/// it.
const BINARY_FORMATS: &[&str] = &["docx", "gz", "ods", "pdf", "png", "xls", "xlsx"];

const BUFFER_BYTES: usize = 1 << 16;

pub fn make_folder(folder: &Path) -> Outcome {
    std::fs::create_dir_all(folder).map_err(|error| {
        let folder = folder.display();
        Stop::usage(format!("cannot make the folder {folder}: {error}"))
    })
}

#[derive(PartialEq)]
pub enum Destination {
    Standard,
    StandardError,
    File(PathBuf),
    /// A named pipe, an open descriptor or the like, which is appended to and never replaced.
    Stream(PathBuf),
}

impl Destination {
    /// Checks before the work that `path` can be written, and is none of the `inputs`.
    pub fn new(path: Option<&Path>, inputs: &[PathBuf]) -> Outcome<Destination> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Destination::Standard);
        };
        // Looking at a pipe's metadata would open it, and so use up its one connection.
        if paths::is_windows_device(path) {
            return Ok(Destination::Stream(path.to_owned()));
        }
        let shown = path.display();
        let is_input = inputs.iter().any(|input| same_file(input, path));
        // A terminal is read and written at once, and loses nothing by it.
        if path.is_file() && (is_input || is_open_as(path, io::stdin())) {
            let reason = format!("{shown} is an input of this command, so it is not overwritten");
            return Err(Stop::usage(reason));
        }
        if has_extension(path, BINARY_FORMATS) {
            let reason = format!("breg does not write files such as {shown}: see --help");
            return Err(Stop::usage(reason));
        }
        Self::writable(path).map_err(|error| cannot_write(path, &error))
    }

    fn writable(path: &Path) -> io::Result<Destination> {
        if is_open_as(path, io::stdout()) {
            return Ok(Destination::Standard);
        }
        if is_open_as(path, io::stderr()) {
            return Ok(Destination::StandardError);
        }
        match paths::follow(path)? {
            Target::Descriptor(path) => {
                // A descriptor's entry has the permissions with which it was opened.
                let entry = path.symlink_metadata();
                if entry.is_ok_and(|entry| !entry.permissions().readonly()) {
                    Ok(Destination::Stream(path))
                } else {
                    Err(io::Error::other("it is not open for writing"))
                }
            }
            Target::Named(path) if path.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            Target::Named(path) if path.exists() && !path.is_file() => {
                Ok(Destination::Stream(path))
            }
            Target::Named(path) => replace::check(&path).map(|()| Destination::File(path)),
        }
    }

    pub fn write(&self, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
        progress::clear();
        let fill = |sink: &mut dyn Write| {
            let mut buffer = BufWriter::with_capacity(BUFFER_BYTES, sink);
            contents(&mut buffer)?;
            buffer.flush()
        };
        let written = match self {
            Destination::Standard => fill(&mut io::stdout().lock()),
            Destination::StandardError => fill(&mut io::stderr().lock()),
            Destination::File(path) => replace::replace(path, fill),
            Destination::Stream(path) => {
                let opened = File::options().append(true).open(path);
                opened.and_then(|mut stream| fill(&mut stream))
            }
        };
        match written {
            // A reader such as `head` may leave early.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(cannot_write(self.name(), &error))
            }
            _ => Ok(()),
        }
    }

    pub fn write_text(&self, text: &str) -> Outcome {
        self.write(|out| out.write_all(text.as_bytes()))
    }

    fn name(&self) -> &Path {
        match self {
            Destination::Standard | Destination::StandardError => Path::new("the output"),
            Destination::File(path) | Destination::Stream(path) => path,
        }
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> Stop {
    let reason = match error.kind() {
        io::ErrorKind::NotFound => "its folder does not exist".into(),
        io::ErrorKind::Other => error.to_string(),
        kind => kind.to_string(),
    };
    Stop::usage(format!("cannot write {}: {reason}", path.display()))
}
