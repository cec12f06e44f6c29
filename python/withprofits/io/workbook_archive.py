"""Looks inside an .xlsx file before its reader does: at its size, and for cells with errors."""

from __future__ import annotations

import io
import re
import zipfile
from pathlib import Path

from withprofits._errors import InputError

MAX_UNPACKED_BYTES = 2 << 30
MAX_CELLS = 60_000_000
_ERROR = re.compile(rb""" t=["']e["'](?=[^<>]*>)""")
_PLACE = re.compile(rb'c [^>]*?r="([A-Z]{1,3})(\d{1,9})"')


def checked_bytes(path: Path) -> bytes:
    """The workbook, with errors such as #N/A made into text. Its reader would leave them empty.

    It refuses a sheet whose grid would not fit in memory, since the reader fills in every cell.
    """
    if not zipfile.is_zipfile(path):
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path.name} unpacks to {unpacked / 2**30:.1f} GB, but the limit is 2 GB. "
                "Save it as CSV or Parquet."
            )
        sheets = [n for n in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+\.xml", n)]
        with_errors = [name for name in sheets if _scan(path, archive, name)]
        if not with_errors:
            return path.read_bytes()
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as copy:
            for name in archive.namelist():
                part = archive.read(name)
                copy.writestr(name, _errors_as_text(part) if name in with_errors else part)
    return packed.getvalue()


def _errors_as_text(sheet: bytes) -> bytes:
    # The reader takes even the text #N/A for an empty cell.
    return _ERROR.sub(b' t="str"', sheet).replace(b"v>#N/A<", b"v>#N/A!<")


def _scan(path: Path, archive: zipfile.ZipFile, name: str) -> bool:
    """Checks a sheet's size, and returns whether it has errors."""
    wide = re.compile(rb' r="([A-Z]{2,3})\d')
    width, rows, tail, errors = 26, 0, b"", False
    with archive.open(name) as part:
        while block := part.read(1 << 22):
            block, tail = tail + block, block[-64:]
            errors = errors or _ERROR.search(block) is not None
            for letters in set(wide.findall(block)):
                width = max(width, sum(26**k * (c - 64) for k, c in enumerate(letters[::-1])))
            # Only cells with a value take room; the last in the block is the lowest.
            value = max(block.rfind(b"</v>"), block.rfind(b"</is>"))
            places = _PLACE.findall(block, max(0, value - 4096), max(0, value))
            rows = max(rows, int(places[-1][1]) if places else 0)
            if width * rows > MAX_CELLS:
                raise InputError(
                    f"{path.name} has a sheet of {rows:,} rows by {width:,} columns, but the limit "
                    f"is {MAX_CELLS:,} cells. Delete any stray cells, or save it as CSV."
                )
    return errors
