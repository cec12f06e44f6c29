"""Reads one sheet of a workbook."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path

import fastexcel
import polars as pl

from withprofits._errors import InputError, shown, suggestion
from withprofits.io.header import SEARCH_ROWS, Known, find_header, headings

MAX_UNPACKED_BYTES = 2 << 30
MAX_CELLS = 60_000_000

_PLACE = re.compile(rb'c [^>]*?r="([A-Z]{1,3})(\d{1,9})"')


class Workbook:
    """The sheet that was asked for or, failing that, the only one with known headings."""

    decimal_point = True

    def __init__(self, path: Path, known: Known, sheet: str | int | None) -> None:
        self.path = path
        try:
            _check_size(path)
            self._book = fastexcel.read_excel(path.read_bytes())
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
        sheet = self._book.load_sheet(
            self.sheet,
            header_row=None,
            skip_rows=self._header_row + 1,
            schema_sample_rows=None,
            dtypes={k: "string" for k, name in enumerate(self.header) if name in text},
        )
        frame = sheet.to_polars() if sheet.height else pl.DataFrame(schema=self.header)
        frame.columns = self.header
        yield frame, self._header_row + 2


def _check_size(path: Path) -> None:
    """Refuses a sheet whose grid would not fit in memory; its reader fills in every cell."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path.name} unpacks to {unpacked / 2**30:.1f} GB, but the limit is 2 GB. "
                "Save it as CSV or Parquet."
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
