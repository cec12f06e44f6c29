"""Looks inside a workbook before its reader does: at its size, and for what the reader would miss."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path

from withprofits._errors import InputError
from withprofits.io.workbook_binary import xls_marks, xlsb_marks
from withprofits.io.workbook_marks import Marks, column_number, part_named
from withprofits.io.workbook_xml import ods_marks, xlsx_marks

MAX_UNPACKED_BYTES = 2 << 30
MAX_CELLS = 60_000_000
_PLACE = re.compile(rb'c [^>]*?r="([A-Z]{1,3})(\d{1,9})"')
# A spreadsheet saves CSV as it is shown, which may be rounded.
_AS_CSV = "save it as CSV with every decimal showing"


def marks_of(path: Path, sheet: str) -> Marks:
    """The errors, formulas with no value and merged cells of a sheet, in any format."""
    if not _is_archive(path):
        return xls_marks(path, sheet)
    with zipfile.ZipFile(path) as archive:
        if workbook := part_named(archive, "xl/workbook.xml"):
            return xlsx_marks(archive, workbook, sheet)
        if workbook := part_named(archive, "xl/workbook.bin"):
            return xlsb_marks(archive, workbook, sheet)
        return ods_marks(archive, sheet)


def _is_archive(path: Path) -> bool:
    # An .xls file may hold an archive too, for its theme.
    with path.open("rb") as file:
        return file.read(2) == b"PK"


def check_size(path: Path) -> None:
    """Refuses a sheet whose grid would not fit in memory, since the reader fills in every cell."""
    if not _is_archive(path):
        return
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path.name} unpacks to {unpacked / 2**30:.1f} GB, but the limit is 2 GB. "
                f"Export it as Parquet, or {_AS_CSV}."
            )
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                _check_grid(path, archive, name)


def _check_grid(path: Path, archive: zipfile.ZipFile, name: str) -> None:
    wide = re.compile(rb' r="([A-Z]{2,3})\d')
    width, rows, tail = 26, 0, b""
    with archive.open(name) as part:
        while block := part.read(1 << 22):
            block, tail = tail + block, block[-64:]
            for letters in set(wide.findall(block)):
                width = max(width, column_number(letters.decode()) + 1)
            # Only cells with a value take room; the last in the block is the lowest.
            value = max(block.rfind(b"</v>"), block.rfind(b"</is>"))
            places = _PLACE.findall(block, max(0, value - 4096), max(0, value))
            rows = max(rows, int(places[-1][1]) if places else 0)
            if width * rows > MAX_CELLS:
                raise InputError(
                    f"{path.name} has a sheet of {rows:,} rows by {width:,} columns, but the limit "
                    f"is {MAX_CELLS:,} cells. Delete any stray cells, or {_AS_CSV}."
                )
