"""From a file's bytes to its lines."""

import codecs
import re
from pathlib import Path

from jaxmoea.support.limits import require_memory

_OVERHEAD = 30  # bytes of memory for each byte of the file, while its cells are Python strings
_CHUNK = 2**24
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"\x93NUMPY": "a NumPy array",
    b"\x1f\x8b": "compressed",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
}


def lines_of(path: Path, data: bytes, encoding: str | None = None) -> list[str]:
    """The lines of a text file, whatever its encoding and its line ends."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise ValueError(f"{path} is {kind}, not text. Save the table as CSV.")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _likely_encoding(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise ValueError(f"Unknown encoding {encoding!r}; name one such as cp1252.") from None
    except UnicodeError as error:
        raise ValueError(f"{path} is cut short, or is not {encoding}: {error}.") from None
    if "\0" in text:
        raise ValueError(f"{path} is not a text file. Save the table as CSV.")
    # Joined files have a byte-order mark in the middle, and DOS ended a file with Ctrl-Z.
    return re.split(r"\r*\n|\r", text.replace("\ufeff", "").removesuffix("\x1a"))


def read_bytes(path: Path) -> bytes:
    if not path.exists() or path.is_dir():
        raise ValueError(f"There is no file {path}{'; it is a folder' * path.is_dir()}.")
    data, size = bytearray(), path.stat().st_size
    with path.open("rb") as file:
        while True:  # in chunks, as a pipe does not tell its size
            needed = _OVERHEAD * max(size, len(data))
            require_memory(needed, f"Reading {path}", "Thin the file, or split it.")
            if not (chunk := file.read(_CHUNK)):
                return bytes(data)
            data += chunk


def _likely_encoding(data: bytes) -> str:
    """Digits are the same in every code page, so a wrong guess among those only garbles names."""
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if abs(even - odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    for encoding in ("utf-8", "cp1252"):
        try:
            data.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"
