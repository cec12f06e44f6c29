"""Reads one sheet of a workbook."""

from __future__ import annotations

import logging
import zipfile
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import fastexcel
import polars as pl

from withprofits._errors import InputError, shown, suggestion
from withprofits.io.header import SEARCH_ROWS, Known, find_header, headings
from withprofits.io.workbook_archive import check_size, marks_of
from withprofits.io.workbook_cells import Cells
from withprofits.io.workbook_marks import UNCALCULATED, Span

# It warns of every empty column. With no handler at all, Python would print that.
logging.getLogger("fastexcel").addHandler(logging.NullHandler())


class _Head(NamedTuple):
    """A sheet's first rows, and which of them is the header."""

    rows: list[list[str]]
    row: int
    known: int  # how many of its headings are
    left: int  # the sheet's column at which they start
    hidden: bool

    @property
    def width(self) -> int:
        return sum(map(bool, self.rows[self.row])) if self.rows else 0


class Workbook:
    """The sheet that was asked for or, failing that, the only one with known headings.

    An error, or a formula with no value, comes as text that no check takes for a number.
    """

    decimal_point = True

    def __init__(self, path: Path, known: Known, sheet: str | int | None) -> None:
        self.path = path
        self.notes: list[str] = []
        self.merged: dict[str, Span] = {}  # columns in which a merged cell serves several rows
        try:
            check_size(path)
            self._book = fastexcel.read_excel(path.read_bytes())
            names = self._candidates(self._book.sheet_names, sheet)
            heads = {name: self._head(name, known) for name in names}
        except (fastexcel.FastExcelError, zipfile.BadZipFile, NotImplementedError) as error:
            raise InputError(f"{path.name} cannot be read as a workbook: {error}") from None
        self.sheet = self._chosen(heads, asked=sheet is not None)
        self._marks = marks_of(path, self.sheet)
        self.day_zero = self._marks.day_zero
        head = heads[self.sheet]
        self._first_rows, self._header_row, self._left = head.rows, head.row, head.left
        self.header = self._headings(head)

    def _chosen(self, heads: dict[str, _Head], *, asked: bool) -> str:
        used = {name: head for name, head in heads.items() if head.rows}
        best = max((head.known for head in used.values()), default=0)
        likely = [name for name, head in used.items() if head.known >= min(best, 3)]
        if not likely:
            return next(iter(heads))

        def listed(names: Iterable[str]) -> str:
            return ", ".join(shown(name) + " (hidden)" * heads[name].hidden for name in names)

        if len(likely) > 1:
            raise InputError(
                f"{self.path.name} has data on several sheets: {listed(likely)}. Choose one with "
                "sheet= (--sheet) or, if they are parts of one table, put them on one sheet."
            )
        (name,) = likely
        if used[name].hidden and not asked:
            raise InputError(
                f"{self.path.name} has known headings only on a hidden sheet, which may be out of "
                f"date. Choose one with sheet= (--sheet): {listed(used)}."
            )
        if others := [n for n, head in used.items() if n != name and head.width >= 4]:
            self.notes.append(
                f"The sheet {shown(name)} was read, and not {listed(others)}. "
                "To read another, use sheet= (--sheet)."
            )
        return name

    def _candidates(self, names: list[str], sheet: str | int | None) -> list[str]:
        if sheet is None:
            return names
        chosen = [name for name in names if name.casefold() == str(sheet).casefold()]
        if str(sheet).isdigit() and 1 <= int(sheet) <= len(names):
            chosen = chosen if chosen and isinstance(sheet, str) else [names[int(sheet) - 1]]
        if not chosen:
            raise InputError(
                f"{self.path.name} has no sheet {shown(sheet)}.{suggestion(sheet, names)} "
                f"Its sheets, counted from 1, are: {', '.join(map(shown, names))}."
            )
        return chosen

    def _head(self, sheet: str, known: Known) -> _Head:
        head = self._book.load_sheet(
            sheet, header_row=None, skip_rows=0, n_rows=SEARCH_ROWS, dtypes="string"
        )
        rows = (
            [[cell or "" for cell in row] for row in head.to_polars().rows()] if head.width else []
        )
        left = head.selected_columns[0].absolute_index if rows else 0
        return _Head(rows, *find_header(rows, known), left, head.visible != "visible")

    def _headings(self, head: _Head) -> list[str]:
        for span, text in self._marks.faults:
            if text == UNCALCULATED and (not head.rows or span.top <= head.row <= span.bottom):
                raise InputError(f"{self.path.name}: the heading in {span} is {UNCALCULATED}.")
        if not head.rows:
            raise InputError(f"{self.path.name} is empty. It needs a header row.")
        cells = head.rows[head.row].copy()
        # A heading may be merged down from a row above.
        for span in self._marks.merged:
            if span.top < head.row <= span.bottom and 0 <= span.left - head.left < len(cells):
                cells[span.left - head.left] = head.rows[span.top][span.left - head.left]
        return headings(cells)

    @property
    def header_row(self) -> int:
        """The header's place among the `cells`."""
        return self._header_row

    def cells(self, limit: int | None) -> list[list[str]]:
        """The first rows, or all of them, as text."""
        if limit is not None:
            return self._first_rows[:limit]
        for span, text in self._marks.faults[:1]:
            raise InputError(f"{self.path.name}: {span} is {text}, but it must have a value.")
        texts, numbers = (
            self._book.load_sheet(self.sheet, header_row=None, skip_rows=0, dtypes=kind).to_polars()
            for kind in ("string", "float")
        )
        rows = zip(texts.rows(), numbers.rows(), strict=True)
        return [list(map(_in_full, *row)) for row in rows]

    def batches(
        self, numeric: Collection[str], text: Collection[str], size: int | None
    ) -> Iterator[tuple[pl.DataFrame, int]]:
        """The sheet below its header, with that first row's number."""
        typed = self._below_header({})
        written = self._below_header(dict.fromkeys(self.header, "string"))
        cells = Cells(typed, self._header_row + 1, self._left)
        faults = [*cells.merged_across(self._marks.merged), *self._marks.faults]
        as_text = {*text, *cells.columns_in(span for span, _ in faults)}
        frame = typed.with_columns(
            written[name]
            for name in self.header
            if name in as_text or _misread(typed[name], written[name])
        )
        mixed = [name for name in numeric if frame.schema[name] == pl.String]
        cells = replace(cells, frame=frame.with_columns(self._unmistakable(frame, mixed)))
        frame, self.merged = cells.with_text(faults).filled_down(self._marks.merged)
        yield frame, self._header_row + 2

    def _below_header(self, kinds: dict[str, Any]) -> pl.DataFrame:
        # By the reader's own names: its numbers count from column A, wherever the table starts.
        dtypes: Any = {
            f"__UNNAMED__{self.header.index(name)}": kind for name, kind in kinds.items()
        }
        sheet = self._book.load_sheet(
            self.sheet,
            header_row=None,
            skip_rows=self._header_row + 1,
            schema_sample_rows=None,
            dtypes=dtypes,
        )
        frame = (
            sheet.to_polars()
            if sheet.height
            else pl.DataFrame(schema=dict.fromkeys(self.header, pl.String))
        )
        frame.columns = self.header
        return frame

    def _unmistakable(self, frame: pl.DataFrame, names: list[str]) -> list[pl.Series]:
        """Those columns of text, with their true numbers written alike under any decimal mark."""
        if not names:
            return []
        # Only a true number has a truth value; text that looks like one has none.
        truths, floats = (self._below_header(dict.fromkeys(names, t)) for t in ("boolean", "float"))
        columns = []
        for name in names:
            parts = (
                floats[name].cast(pl.String).str.extract_groups(r"^(-?\d+)\.?(\d*)e?([-+]?\d+)?$")
            )
            whole, decimals, power = (parts.struct[k] for k in range(3))
            decimals = decimals.str.strip_chars_end("0")
            power = power.cast(pl.Int32).fill_null(0) - decimals.str.len_bytes().cast(pl.Int32)
            written = whole + decimals + ("e" + power.cast(pl.String)).replace("e0", "")
            numbers = truths[name].is_not_null() & frame[name].str.contains(r"\d").fill_null(False)
            columns.append(written.zip_with(numbers, frame[name]).alias(name))
        return columns


def _in_full(text: str | None, number: float | None) -> str:
    """A cell as text. The reader rounds a number to nine places when it writes it out."""
    rounded = number is not None and number != round(number, 9)
    return repr(number) if rounded and ":" not in (text or "") else text or ""


def _misread(typed: pl.Series, written: pl.Series) -> bool:
    """Whether the reader took the text #N/A for an empty cell, or TRUE for the number 1."""
    lost = typed.is_null() & written.str.contains("#", literal=True)
    return bool(lost.any() or (typed.dtype.is_numeric() and written.is_in(["true", "false"]).any()))
