"""Writing a file so that a crash or a full disk leaves the old one whole."""

import contextlib
import os
import uuid
from pathlib import Path


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace the file at `path` by `data`, completely or not at all."""
    path = Path(path)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise write_error(path, error) from error
    finally:
        if draft.exists():
            draft.unlink()


def write_error(path: Path, error: OSError) -> OSError:
    return OSError(
        error.errno,
        f"Cannot write {path}: {error.strerror}. Nothing already stored was changed; "
        "free some space or choose another place, and run again.",
    )


def sync_folder(folder: Path) -> None:
    """Force a new file's name onto the disk, where the system can."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
