"""Writing a file so that it appears whole or not at all."""

import os
import secrets
import shutil
import stat
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

from ._errors import UsageError

FilePath: TypeAlias = str | os.PathLike[str]

# Endings that promise a format other than the text that breg writes.
_OTHER_FORMATS = {".eps", ".jpeg", ".jpg", ".pdf", ".png", ".tif", ".tiff"}


def check_destination(path: FilePath, inputs: Sequence[str]) -> Path:
    """The file that `path` leads to, if it may be written. It must be none of the `inputs`."""
    if not isinstance(path, str | os.PathLike):
        raise UsageError(f"the path to write must be text or a Path, not {type(path).__name__}")
    try:
        target = Path(os.path.realpath(os.path.expanduser(path)))
        reason = _objection(target, inputs)
    except (OSError, ValueError) as error:
        raise _refusal(path, str(error)) from error
    if reason is not None:
        raise _refusal(path, reason)
    return target


def write_whole(path: FilePath, text: str, inputs: Sequence[str]) -> None:
    target = check_destination(path, inputs)
    try:
        _replace(target, text.encode())
    except OSError as error:
        raise _refusal(path, error.strerror or str(error)) from error


def _objection(target: Path, inputs: Sequence[str]) -> str | None:
    if target.suffix.lower() in _OTHER_FORMATS:
        return f"breg writes no {target.suffix} files: plots are SVG, and reports are HTML"
    if not target.parent.is_dir():
        return "its folder does not exist"
    if not target.exists():
        return None
    if not target.is_file():
        return "it is a folder" if target.is_dir() else "it is no ordinary file"
    if any(os.path.exists(own) and target.samefile(own) for own in inputs):
        return "the fit's model or data came from it"
    # Renaming would pass over the file's own permissions, as would root.
    if not target.stat().st_mode & stat.S_IWUSR or not os.access(target, os.W_OK):
        return "it is read-only"
    return None


def _replace(target: Path, contents: bytes) -> None:
    # Unlike tempfile's, a file made by `open` has ordinary permissions.
    temporary = target.with_name(f".breg-{secrets.token_hex(8)}")
    try:
        with open(temporary, "xb") as file:
            if target.exists():
                shutil.copymode(target, temporary)
            file.write(contents)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)


def _refusal(path: FilePath, reason: str) -> UsageError:
    return UsageError(f"cannot write {os.fspath(path)}: {reason}")
