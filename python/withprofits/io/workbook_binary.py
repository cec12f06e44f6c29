"""Finds the marks of a sheet in Excel's binary formats: .xlsb and .xls."""

from __future__ import annotations

import io
import struct
import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path

import xlrd

from withprofits.io.workbook_marks import DAY_ZERO_1904, Marks, Span, linked_part

# The kinds of record in an .xlsb file, as [MS-XLSB] numbers them.
_ROW, _ERROR, _FORMULA_ERROR, _SETTINGS, _SHEET, _MERGE = 0, 3, 11, 153, 156, 176


def _error_text(code: int) -> str:
    return str(xlrd.error_text_from_code.get(code, "#N/A"))


def xls_marks(path: Path, sheet: str) -> Marks:
    """The marks of one sheet of an Excel 97 workbook."""
    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True}
    with xlrd.open_workbook(
        file_contents=path.read_bytes(),
        logfile=io.StringIO(),
        ignore_workbook_corruption=True,
        **options,
    ) as book:
        cells = book.sheet_by_name(sheet)
    marks = Marks(day_zero=DAY_ZERO_1904) if book.datemode else Marks()
    marks.merged = [
        Span(top, below - 1, left, beyond - 1) for top, below, left, beyond in cells.merged_cells
    ]
    marks.faults = [
        (Span.cell(row, column), _error_text(cells.cell_value(row, column)))
        for row in range(cells.nrows)
        for column, kind in enumerate(cells.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    ]
    return marks


def xlsb_marks(archive: zipfile.ZipFile, workbook: str, sheet: str) -> Marks:
    """The marks of one sheet. `workbook` is the part that lists the sheets."""
    marks, links, row = Marks(), {}, 0
    for kind, body in _records(archive.read(workbook), (_SETTINGS, _SHEET)):
        if kind == _SHEET:
            link, end = _text(body, 8)
            links[_text(body, end)[0]] = link
        elif body[0] & 1:
            marks.day_zero = DAY_ZERO_1904
    cells = archive.read(linked_part(archive, workbook, links[sheet]))
    for kind, body in _records(cells, (_ROW, _ERROR, _FORMULA_ERROR, _MERGE)):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", body)
        elif kind == _MERGE:
            marks.merged.append(Span(*struct.unpack_from("<4I", body)))
        else:
            column, _style, code = struct.unpack_from("<IIB", body)
            marks.faults.append((Span.cell(row, column), _error_text(code)))
    return marks


def _records(part: bytes, kinds: Collection[int]) -> Iterator[tuple[int, bytes]]:
    """The records of those kinds. Each record starts with its kind and its size."""
    place = 0
    while place < len(part):
        kind, place = _number(part, place)
        size, place = _number(part, place)
        if kind in kinds:
            yield kind, part[place : place + size]
        place += size


def _number(part: bytes, place: int) -> tuple[int, int]:
    """A number of seven bits to a byte, whose top bit says that more follow; and where it ends."""
    number = shift = 0
    while part[place] > 127 and shift < 21:
        number, shift, place = number | (part[place] & 127) << shift, shift + 7, place + 1
    return number | (part[place] & 127) << shift, place + 1


def _text(body: bytes, place: int) -> tuple[str, int]:
    """Text that follows its length, and where it ends."""
    end = place + 4 + 2 * max(0, *struct.unpack_from("<i", body, place))
    return body[place + 4 : end].decode("utf-16-le"), end
