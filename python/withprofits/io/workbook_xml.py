"""Finds the marks of a sheet in the formats made of XML: .xlsx and .ods."""

from __future__ import annotations

import datetime
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from withprofits.io.workbook_marks import (
    DAY_ZERO_1904,
    UNCALCULATED,
    Marks,
    Span,
    column_number,
    linked_part,
)

_MERGE = re.compile(rb"""mergeCell\s[^>]*?ref=["']([A-Za-z]+)(\d+):([A-Za-z]+)(\d+)""")
_ERROR_TYPE = re.compile(rb"""t=["']e["']""")
# A formula, and after it no value but 0.
_BARE_FORMULA = re.compile(
    rb"f(?<=[</:]f)(?:(?<!<f)>|\s[^<>]*/>|/>)(?!\s*<(?:\w+:)?v>(?!0?<))",
)
_ODS_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])|Err:\d+")
_ODS_VALUES = {"value", "string-value", "date-value", "time-value", "boolean-value"}


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def xlsx_marks(archive: zipfile.ZipFile, workbook: str, sheet: str) -> Marks:
    """The marks of one sheet. `workbook` is the part that lists the sheets."""
    parts = [
        (_local(e.tag), _attributes(e))
        for e in ElementTree.fromstring(archive.read(workbook)).iter()
    ]

    def is_set(tag: str, setting: str) -> bool:
        return any(name == tag and has.get(setting) in ("1", "true") for name, has in parts)

    link = next(has["id"] for name, has in parts if name == "sheet" and has["name"] == sheet)
    part = linked_part(archive, workbook, link)
    marks = Marks(day_zero=DAY_ZERO_1904) if is_set("workbookPr", "date1904") else Marks()

    # Parsing is slow, so a search first says whether there can be anything to find.
    doubtful, tail, merged = False, b"", set()
    with archive.open(part) as file:
        while block := file.read(1 << 22):
            block, tail = tail + block, block[-200:]
            merged.update(_MERGE.findall(block))
            doubtful = doubtful or any(p.search(block) for p in (_ERROR_TYPE, _BARE_FORMULA))
    marks.merged = sorted(
        Span(int(top) - 1, int(bottom) - 1, *(column_number(c.decode()) for c in (left, right)))
        for left, top, right, bottom in merged
    )
    if doubtful:
        marks.faults = _xlsx_faults(archive, part, is_set("calcPr", "fullCalcOnLoad"))
    return marks


def _xlsx_faults(archive: zipfile.ZipFile, part: str, is_stale: bool) -> list[tuple[Span, str]]:
    faults, zeros, calculated = [], [], False
    for place, cell in _xlsx_cells(archive, part):
        inner = {_local(child.tag): child for child in cell}
        stored = inner["v"].text or "" if "v" in inner else None
        if cell.get("t") == "e":
            faults.append((place, stored or "#N/A"))
        elif "f" not in inner or "is" in inner:
            continue
        elif stored is None or (not stored and cell.get("t") != "str"):
            faults.append((place, UNCALCULATED))
        elif stored == "0":
            zeros.append((place, UNCALCULATED))
        else:
            calculated = True
    # Some programs store 0 for every formula, and ask for the workbook to be calculated on opening.
    return faults + zeros if is_stale and not calculated else faults


def _xlsx_cells(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[Span, Element]]:
    """The cells that are errors or may be formulas. One with no address follows the last."""
    row = -1
    with archive.open(part) as file:
        for _, element in ElementTree.iterparse(file):
            if _local(element.tag) != "row":
                continue
            row, letters, after = int(element.get("r", row + 2)) - 1, "", 0
            for cell in element:
                address = cell.get("r")
                letters, after = (address, 0) if address else (letters, after + 1)
                if cell.get("t") == "e" or (len(cell) and _local(cell[0].tag) == "f"):
                    column = column_number(letters.rstrip("0123456789")) + after
                    yield Span.cell(row, column), cell
            element.clear()


def ods_marks(archive: zipfile.ZipFile, sheet: str) -> Marks:
    """The marks of one sheet of an OpenDocument workbook."""
    marks, row, wanted = Marks(), 0, False
    with archive.open("content.xml") as file:
        for event, element in ElementTree.iterparse(file, ("start", "end")):
            tag = _local(element.tag)
            if tag == "null-date" and (day := _attributes(element).get("date-value")):
                marks.day_zero = datetime.date.fromisoformat(day[:10])
            elif tag == "table" and event == "start":
                if wanted:
                    break
                wanted = _attributes(element).get("name") == sheet
            elif tag == "table-row" and event == "end":
                if wanted:
                    rows = int(_attributes(element).get("number-rows-repeated", 1))
                    _mark_ods_row(marks, element, row, row + rows - 1)
                    row += rows
                element.clear()
    return marks


def _mark_ods_row(marks: Marks, row: Element, top: int, bottom: int) -> None:
    left = 0
    for cell in row:
        has = _attributes(cell)
        columns = int(has.get("number-columns-repeated", 1))
        down, across = (int(has.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down > 1 or across > 1:
            marks.merged.append(Span(top, top + down - 1, left, left + across - 1))
        is_error = any(_local(n) == "value-type" and v == "error" for n, v in cell.items())
        if is_error or "formula" in has:
            place = Span(top, bottom, left, left + columns - 1)
            lines = ["".join(p.itertext()) for p in cell if _local(p.tag) == "p"]
            if is_error or _ODS_ERROR.fullmatch("".join(lines)):
                marks.faults.append((place, "".join(lines) or "#N/A"))
            elif not lines and not has.keys() & _ODS_VALUES:
                marks.faults.append((place, UNCALCULATED))
        left += columns
