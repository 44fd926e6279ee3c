//! Writing a file so that it appears whole or not at all.

use crate::paths::folder_of;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};
use tempfile::{NamedTempFile, TempPath};

/// The exit status that shells report for a process that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// The file being written, which Ctrl-C removes.
static UNFINISHED: Mutex<Option<TempPath>> = Mutex::new(None);

fn unfinished() -> MutexGuard<'static, Option<TempPath>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends the process as Ctrl-C asks.
pub fn abandon() -> ! {
    // The lock is kept, so that no other file is begun.
    let mut unfinished = unfinished();
    *unfinished = None;
    std::process::exit(INTERRUPTED)
}

/// Checks that `path` can be replaced. Renaming would pass over its permissions, as would root.
pub fn check(path: &Path) -> io::Result<()> {
    if let Ok(old) = path.metadata() {
        if old.permissions().readonly() {
            return Err(io::Error::other("it is read-only"));
        }
        File::options().write(true).open(path)?;
    }
    temporary_beside(path).map(drop)
}

pub fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut file = {
        let mut unfinished = unfinished();
        let (file, temporary) = temporary_beside(path)?.into_parts();
        *unfinished = Some(temporary);
        file
    };
    let written = fill(&mut file).and_then(|()| file.sync_all());
    drop(file);
    let mut unfinished = unfinished();
    let temporary = unfinished.take();
    written?;
    if let Some(temporary) = temporary {
        temporary.persist(path)?;
    }
    Ok(())
}

fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    // An ordinary file's permissions, not a temporary one's.
    let file = tempfile::Builder::new()
        .prefix(".breg-")
        .make_in(folder_of(path), |path| File::create_new(path))?;
    if let Ok(old) = path.metadata() {
        file.as_file().set_permissions(old.permissions())?;
    }
    Ok(file)
}
