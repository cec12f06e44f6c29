"""Reads one sheet of a workbook."""

from __future__ import annotations

import logging
import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import fastexcel
import polars as pl

from withprofits._errors import InputError, shown, suggestion
from withprofits.io.header import SEARCH_ROWS, Known, find_header, headings
from withprofits.io.workbook_archive import checked_bytes

# It warns of every empty column. With no handler at all, Python would print that.
logging.getLogger("fastexcel").addHandler(logging.NullHandler())


class Workbook:
    """The sheet that was asked for or, failing that, the only one with known headings."""

    decimal_point = True

    def __init__(self, path: Path, known: Known, sheet: str | int | None) -> None:
        self.path = path
        try:
            self._book = fastexcel.read_excel(checked_bytes(path))
            names = self._book.sheet_names
            found = {name: self._head(name, known) for name in self._candidates(names, sheet)}
        except (fastexcel.FastExcelError, zipfile.BadZipFile, NotImplementedError) as error:
            raise InputError(f"{path.name} cannot be read as a workbook: {error}") from None
        best = max((score for _, score, header in found.values() if header), default=None)
        likely = [
            name
            for name, (_, score, header) in found.items()
            if header and best is not None and (score == best or score >= 3)
        ]
        if not likely:
            raise InputError(f"{path.name} is empty. It needs a header row.")
        if len(likely) > 1:
            raise InputError(
                f"{path.name} has data on several sheets: {', '.join(map(shown, likely))}. "
                "Choose one with sheet= (--sheet)."
            )
        self.sheet = likely[0]
        self._header_row, _, self.header = found[self.sheet]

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

    def _head(self, sheet: str, known: Known) -> tuple[int, int, list[str]]:
        head = self._book.load_sheet(
            sheet, header_row=None, skip_rows=0, n_rows=SEARCH_ROWS, dtypes="string"
        )
        rows = (
            [[cell or "" for cell in row] for row in head.to_polars().rows()] if head.width else []
        )
        index, score = find_header(rows, known)
        return index, score, headings(rows[index]) if rows else []

    def batches(
        self, numeric: Collection[str], text: Collection[str], size: int | None
    ) -> Iterator[tuple[pl.DataFrame, int]]:
        """The sheet below its header, with that first row's number."""
        frame = self._below_header({name: "string" for name in self.header if name in text})
        mixed = [name for name in numeric if frame.schema[name] == pl.String]
        yield frame.with_columns(self._unmistakable(frame, mixed)), self._header_row + 2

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
        frame = sheet.to_polars() if sheet.height else pl.DataFrame(schema=self.header)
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
