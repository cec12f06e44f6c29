"""What a sheet holds that its reader passes over: errors, formulas with no value, merged cells."""

from __future__ import annotations

import datetime
import zipfile
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import NamedTuple
from xml.etree import ElementTree

from withprofits.io.dates import EXCEL_DAY_ZERO

DAY_ZERO_1904 = datetime.date(1904, 1, 1)
# It stands in the cell, so that whichever check meets it shows the cure.
UNCALCULATED = "a formula with no stored value: recalculate and save the workbook"


class Span(NamedTuple):
    """A block of cells. Rows and columns count from 0, and include the last."""

    top: int
    bottom: int
    left: int
    right: int

    @classmethod
    def cell(cls, row: int, column: int) -> Span:
        """One cell."""
        return cls(row, row, column, column)

    def __str__(self) -> str:
        corners = ((self.top, self.left), (self.bottom, self.right))
        return ":".join(dict.fromkeys(f"{_letters(c)}{r + 1}" for r, c in corners))


@dataclass
class Marks:
    """The `faults` of a sheet, each with the text to show for it, and its `merged` cells.

    `day_zero` is the date from which its serial numbers count.
    """

    faults: list[tuple[Span, str]] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)
    day_zero: datetime.date = EXCEL_DAY_ZERO


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def column_number(letters: str) -> int:
    """The place of a column, from 0.

    >>> column_number("AB"), str(Span.cell(0, 27))
    (27, 'AB1')
    """
    return sum(26**k * (ord(c) - 64) for k, c in enumerate(letters.upper()[::-1])) - 1


def part_named(archive: zipfile.ZipFile, name: str) -> str | None:
    """The archive's own spelling of a part's name, if it has that part."""
    spellings = {part.replace("\\", "/").lower(): part for part in archive.namelist()}
    return spellings.get(name.lower())


def linked_part(archive: zipfile.ZipFile, workbook: str, link: str) -> str:
    """The part that one of a workbook's relationships leads to."""
    name = f"xl/_rels/{PurePosixPath(workbook.lower()).name}.rels"
    links = ElementTree.fromstring(archive.read(part_named(archive, name) or name))
    target = {each.get("Id"): each.get("Target", "") for each in links}[link]
    name = "xl/" + target.lstrip("/").removeprefix("xl/")
    return part_named(archive, name) or name
