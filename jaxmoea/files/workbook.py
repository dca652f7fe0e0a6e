"""A spreadsheet's sheet as rows of cells."""

import io
import zipfile
from pathlib import Path
from typing import Any

from jaxmoea.files.rows import Row, is_comment
from jaxmoea.support.errors import warn_user
from jaxmoea.support.limits import require_memory

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # of .xlsx and .ods, and of .xls
_OVERHEAD = 10  # bytes of memory for each byte of a sheet's XML


def sheet_rows(path: Path, data: bytes, decimal: str) -> list[Row]:
    """The rows of the first sheet that holds numbers, which are written with this decimal mark."""
    sheets = {
        name: rows
        for name, rows in _sheets(path, data).items()
        if any(_is_number(value) for row in rows for value in row)
    }
    first = next(iter(sheets), "")
    if len(sheets) > 1:
        warn_user(f"{path}: of the sheets {list(sheets)}, only {first!r} is read.")
    return _rows(sheets.get(first, []), decimal)


def all_sheets(path: Path, data: bytes, decimal: str) -> dict[str, list[Row]]:
    return {name: _rows(sheet, decimal) for name, sheet in _sheets(path, data).items()}


def _rows(sheet: list[list[Any]], decimal: str) -> list[Row]:
    rows = []
    for line, values in enumerate(sheet, 1):
        cells = [_text(value, decimal) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not is_comment("\t".join(cells)):
            rows.append(Row(line, cells, len(values)))
    return rows


def _sheets(path: Path, data: bytes) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(SIGNATURES[0]):
            size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            require_memory(_OVERHEAD * size, f"Reading {path}", "Thin the file, or split it.")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return {n: book.get_sheet_by_name(n).to_python(False) for n in book.sheet_names}
    except (CalamineError, zipfile.BadZipFile, OSError) as error:
        raise ValueError(
            f"{path} is not text, nor a workbook that can be read ({error}). Save the table as CSV."
        ) from None


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _text(value: Any, decimal: str) -> str:
    if _is_number(value):
        return repr(value).removesuffix(".0").replace(".", decimal)
    return str(value).strip()
