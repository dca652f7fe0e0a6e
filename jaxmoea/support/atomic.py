"""Writing a file so that a crash or a full disk leaves the old one whole."""

import contextlib
import errno
import os
import time
from pathlib import Path

_PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6)  # seconds


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace the file at `path` by `data`, completely or not at all.

    If another program holds that file, the data stay beside it, and the error says where.
    """
    path = Path(path)
    draft, kept = path.with_name(f".{unique_name()}.tmp"), None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        try:
            move(draft, path)
        except PermissionError:
            if path.is_file():
                kept = draft.rename(path.with_stem(f"{path.stem}-new-{unique_name()[:4]}"))
            raise
    except OSError as error:
        raise write_error(path, error, kept) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def unique_name() -> str:
    """It is short, because Windows allows a path only 260 characters."""
    return os.urandom(6).hex()


def move(source: Path, target: Path) -> None:
    """Windows refuses while either is open, and a virus scanner opens a new file for a moment."""
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def write_error(path: Path, error: OSError, kept: Path | None = None) -> OSError:
    message = (
        f"Cannot write {path}: {error.strerror}. Nothing already stored was changed; "
        f"{remedy_for(error)}, and run again."
    )
    return OSError(error.errno, message + (f" The new content is kept in {kept}." if kept else ""))


def remedy_for(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "free some space or choose another place"
    if isinstance(error, PermissionError):
        return (
            "if it is open in another program, such as a spreadsheet, close it; "
            "or else choose a place where you may write"
        )
    return "choose another place"


def sync_folder(folder: Path) -> None:
    """Force a new file's name onto the disk, where the system can."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
