//! What a path stands for: the file behind its links, or a descriptor that is already open.

use std::fs::Metadata;
use std::io;
use std::path::{Component, Path, PathBuf, Prefix};

/// The most symbolic links that are followed, which is Linux's own limit.
const MAX_LINKS: usize = 40;

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let own = path.extension().unwrap_or_default();
    extensions
        .iter()
        .any(|known| own.eq_ignore_ascii_case(known))
}

pub fn folder_of(path: &Path) -> &Path {
    let parent = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

pub enum Target {
    /// A place in a folder, which need not hold a file yet.
    Named(PathBuf),
    /// An open descriptor such as `/dev/fd/3`. It is kept distinct from the file behind it, which
    /// someone may be appending to.
    Descriptor(PathBuf),
}

/// Follows links one at a time, since the last may dangle or name a descriptor.
pub fn follow(path: &Path) -> io::Result<Target> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let folder = folder_of(&path).canonicalize()?;
        let ends_as_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        let Some(name) = path.file_name().filter(|_| !ends_as_folder) else {
            return Err(io::ErrorKind::IsADirectory.into());
        };
        let place = folder.join(name);
        if lists_descriptors(&folder) {
            return Ok(Target::Descriptor(place));
        }
        match place.read_link() {
            Ok(next) => path = folder.join(next),
            Err(_) => return Ok(Target::Named(place)),
        }
    }
    Err(io::Error::other("its links form a circle"))
}

fn lists_descriptors(folder: &Path) -> bool {
    folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
}

/// Whether Windows takes `path` for a device or a pipe, as it takes `NUL` in any folder.
pub fn is_windows_device(path: &Path) -> bool {
    let absolute = std::path::absolute(path).unwrap_or_default();
    let Some(Component::Prefix(prefix)) = absolute.components().next() else {
        return false;
    };
    // A drive is a device too, but a path on it names an ordinary file.
    matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.to_string_lossy().ends_with(':'))
}

/// Whether two paths lead to one file that exists.
pub fn same_file(first: &Path, second: &Path) -> bool {
    match (identity(first.metadata()), identity(second.metadata())) {
        (Some(first), Some(second)) => first == second,
        _ => first
            .canonicalize()
            .is_ok_and(|own| second.canonicalize().ok() == Some(own)),
    }
}

/// Whether a standard stream is open on what `path` leads to.
#[cfg(unix)]
pub fn is_open_as(path: &Path, stream: impl std::os::fd::AsFd) -> bool {
    let copy = stream.as_fd().try_clone_to_owned();
    let open = identity(copy.and_then(|copy| std::fs::File::from(copy).metadata()));
    open.is_some() && open == identity(path.metadata())
}

/// Whether a standard stream is open on the file that `path` leads to.
#[cfg(windows)]
pub fn is_open_as(path: &Path, stream: impl std::os::windows::io::AsHandle) -> bool {
    use same_file::Handle;
    let copy = stream.as_handle().try_clone_to_owned();
    let open = copy.and_then(|copy| Handle::from_file(copy.into()));
    open.is_ok_and(|open| Handle::from_path(path).is_ok_and(|named| named == open))
}

#[cfg(not(any(unix, windows)))]
pub fn is_open_as<Stream>(_: &Path, _: Stream) -> bool {
    false
}

/// What tells one file from every other, where the system has such a thing.
#[derive(PartialEq)]
#[cfg_attr(not(unix), allow(dead_code))]
struct Identity {
    device: u64,
    number: u64,
}

#[cfg(unix)]
fn identity(file: io::Result<Metadata>) -> Option<Identity> {
    use std::os::unix::fs::MetadataExt;
    file.ok().map(|file| Identity {
        device: file.dev(),
        number: file.ino(),
    })
}

#[cfg(not(unix))]
fn identity(_: io::Result<Metadata>) -> Option<Identity> {
    None
}
