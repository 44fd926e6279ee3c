//! Where results go. A file appears whole or not at all.

use crate::progress;
use crate::stop::{Outcome, Stop};
use breg::internal::escaped;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use tempfile::{NamedTempFile, TempPath};

/// The file being written, which Ctrl-C removes.
static UNFINISHED: Mutex<Option<TempPath>> = Mutex::new(None);

fn unfinished() -> MutexGuard<'static, Option<TempPath>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the process as Ctrl-C asks.
pub fn abandon() -> ! {
    let mut unfinished = unfinished();
    *unfinished = None;
    std::process::exit(130)
}

/// A line on standard error, which may have been closed.
pub fn say(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn remark(kind: &str, remarks: &[String]) {
    progress::clear();
    remarks
        .iter()
        .for_each(|remark| say(&format!("{kind}: {}", escaped(remark))));
}

pub enum Destination {
    Standard,
    File(PathBuf),
    /// Such as a named pipe, which must not be replaced.
    Device(PathBuf),
}

fn cannot_write(path: &Path, error: &io::Error) -> Stop {
    let reason = match error.kind() {
        io::ErrorKind::NotFound => "its folder does not exist".into(),
        kind => kind.to_string(),
    };
    Stop::usage(format!("cannot write {}: {reason}", path.display()))
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| {
        extensions
            .iter()
            .any(|known| own.eq_ignore_ascii_case(known))
    })
}

pub fn make_folder(folder: &Path) -> Outcome {
    std::fs::create_dir_all(folder).map_err(|error| {
        Stop::usage(format!(
            "cannot make the folder {}: {error}",
            folder.display()
        ))
    })
}

fn beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    // An ordinary file's permissions, not a temporary one's.
    let file = tempfile::Builder::new()
        .prefix(".breg-")
        .make_in(folder, |path| std::fs::File::create_new(path))?;
    if let Ok(old) = path.metadata() {
        file.as_file().set_permissions(old.permissions())?;
    }
    Ok(file)
}

impl Destination {
    /// Checks before the work that `path` can be written, and is none of the `inputs`.
    pub fn new(path: Option<&Path>, inputs: &[PathBuf]) -> Outcome<Destination> {
        let Some(given) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Destination::Standard);
        };
        let path = given.canonicalize().unwrap_or_else(|_| given.into());
        if inputs
            .iter()
            .any(|input| input.canonicalize().is_ok_and(|input| input == path))
        {
            return Err(Stop::usage(format!(
                "{} is an input of this command, so it is not overwritten",
                given.display()
            )));
        }
        if has_extension(given, &["docx", "gz", "ods", "pdf", "png", "xls", "xlsx"]) {
            return Err(Stop::usage(format!(
                "breg does not write files such as {}: see --help",
                given.display()
            )));
        }
        match path.metadata() {
            Ok(found) if found.is_dir() => {
                Err(cannot_write(given, &io::ErrorKind::IsADirectory.into()))
            }
            Ok(found) if !found.is_file() => Ok(Destination::Device(path)),
            _ => beside(&path)
                .map(|_| Destination::File(path))
                .map_err(|error| cannot_write(given, &error)),
        }
    }

    pub fn write(&self, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
        progress::clear();
        let fill = |sink: &mut dyn Write| {
            let mut buffer = BufWriter::with_capacity(1 << 16, sink);
            contents(&mut buffer).and_then(|()| buffer.flush())
        };
        let (path, written) = match self {
            Destination::Standard => (Path::new("the output"), fill(&mut io::stdout().lock())),
            Destination::Device(path) => (
                &**path,
                std::fs::File::create(path).and_then(|mut file| fill(&mut file)),
            ),
            Destination::File(path) => (&**path, replace(path, fill)),
        };
        match written {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(cannot_write(path, &error))
            }
            _ => Ok(()),
        }
    }

    pub fn write_text(&self, text: &str) -> Outcome {
        self.write(|out| out.write_all(text.as_bytes()))
    }
}

fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut file = {
        let mut unfinished = unfinished();
        let (file, temporary) = beside(path)?.into_parts();
        *unfinished = Some(temporary);
        file
    };
    let written = fill(&mut file).and_then(|()| file.sync_all());
    drop(file);
    let mut unfinished = unfinished();
    let temporary = unfinished.take();
    written.and_then(|()| temporary.map_or(Ok(()), |temporary| Ok(temporary.persist(path)?)))
}
