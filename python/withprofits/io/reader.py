"""The one reader behind policies, tables, histories and scenarios."""

from __future__ import annotations

import datetime
import hashlib
import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol, TypeAlias, TypedDict

import numpy as np
import polars as pl

from withprofits._arguments import choice
from withprofits._errors import InputError, printable, shown, suggestion
from withprofits._forks import require_polars
from withprofits.io import units
from withprofits.io.across import names_run_down, transposed
from withprofits.io.atomic import expanded
from withprofits.io.choosing import Chooser, listed
from withprofits.io.dates import EXCEL_DAY_ZERO, DateReader
from withprofits.io.delimited import DelimitedFile
from withprofits.io.header import SEARCH_ROWS, Known, key
from withprofits.io.numbers import NumberReader
from withprofits.io.rows import Batch, empty_rows

PathLike: TypeAlias = str | os.PathLike[str]


class FileOptions(TypedDict, total=False):
    """What settles an ambiguous file. Each is worked out from the file if it is left out.

    `where` keeps the rows that have a value in a column, or one of a list: `{"sex": "F"}`.
    `codes` gives the meanings of a column's values: `{"product": {"END*": "endowment"}}`.
    `across` names the column whose values run along the top of a table that lies on its side.
    """

    where: Mapping[str, object] | None
    codes: Mapping[str, Mapping[Any, object]] | None
    across: str | None
    sheet: str | int | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    date_order: str | None


class _Source(Protocol):
    header: list[str]

    @property
    def decimal_point(self) -> bool: ...

    @property
    def header_row(self) -> int: ...

    def cells(self, limit: int | None) -> list[list[str]]: ...

    def batches(
        self, numeric: Collection[str], text: Collection[str], size: int | None
    ) -> Iterator[tuple[pl.DataFrame, int]]: ...


class _ParquetFile:
    decimal_point = True
    header_row = 0

    def __init__(self, path: Path) -> None:
        self._scan = pl.scan_parquet(path, glob=False)
        self.header = self._scan.collect_schema().names()

    def cells(self, limit: int | None) -> list[list[str]]:
        return []

    def batches(
        self, numeric: Collection[str], text: Collection[str], size: int | None
    ) -> Iterator[tuple[pl.DataFrame, int]]:
        rows = int(self._scan.select(pl.len()).collect().item())
        step = max(1, rows if size is None else size // (6 * max(8, len(self.header))))
        coded = pl.selectors.by_dtype(pl.Categorical, pl.Binary) | pl.selectors.enum()
        wanted = pl.selectors.by_name(*numeric, *text, require_all=False)
        scan = self._scan.with_columns((coded & wanted).cast(pl.String))
        for first in range(0, max(rows, 1), step):
            yield scan.slice(first, step).collect(), 0


def existing_file(path: PathLike) -> Path:
    """The path, if it names a file."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The path is a {type(path).__name__}, but it must name a file.")
    file = expanded(path)
    if not file.is_file():
        near = [other.name for other in file.parent.iterdir()] if file.parent.is_dir() else []
        fault = (
            "is not a file." if file.exists() else f"does not exist.{suggestion(file.name, near)}"
        )
        raise InputError(f"{printable(str(file))} {fault}")
    return file


def digest_of(path: PathLike) -> str:
    """The SHA-256 of a file."""
    with existing_file(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Reader:
    """A CSV, Excel or Parquet file. Its kind comes from its content, whatever its name.

    `above` holds the rows above the header. `named` is for the caller to fill with the heading of
    each of our columns, so that `where` and `codes` may use either name. `left_out` says which rows
    the last pass left out.
    """

    def __init__(self, path: PathLike, known: Known, options: FileOptions) -> None:
        for name in options.keys() - FileOptions.__annotations__.keys():
            raise InputError(
                f"There is no option {name!r}.{suggestion(name, FileOptions.__annotations__)}"
            )
        if isinstance(order := options.get("date_order"), str):
            options = {**options, "date_order": order.lower()}
        for name, allowed in (("decimal", (".", ",")), ("date_order", ("dmy", "mdy"))):
            if options.get(name) is not None:
                choice(name, options.get(name), allowed)
        require_polars()
        self.path = existing_file(path)
        self.name = printable(self.path.name)
        self._options = options
        with self._clear_errors():
            self._source = self._open(known)
            rows, top = self._source.cells(SEARCH_ROWS), self._source.header_row
        self.header, self.above = self._source.header, rows[:top]
        self.named: dict[str, str] = {}
        self.left_out: list[str] = []
        self._reshaped: Batch | None = None
        if rows and (options.get("across") or names_run_down(rows, top, known)):
            frame = transposed(self.cells(), top)
            self._reshape(Batch(frame, None))
            below = [[cell or "" for cell in row] for row in frame.head(1).rows()]
        else:
            below = [row for row in rows[top + 1 :] if "".join(row).strip()]
        self._units = self._units_in(below[0], known) if below else {}
        self.numbers = NumberReader(self.name, options.get("decimal"), self._source.decimal_point)
        self.notes: list[str] = getattr(self._source, "notes", [])
        self.has_commas = getattr(self._source, "separator", None) == ","

    def _open(self, known: Known) -> _Source:
        with self.path.open("rb") as file:
            magic = file.read(4)
        if magic == b"PAR1":
            return _ParquetFile(self.path)
        if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
            from withprofits.io.workbook import Workbook

            return Workbook(self.path, known, self._options.get("sheet"))
        options = self._options
        return DelimitedFile(self.path, known, options.get("encoding"), options.get("delimiter"))

    def _units_in(self, row: list[str], known: Known) -> dict[str, str]:
        """A row of units, by heading. One that makes a heading into another of ours joins it."""
        if not units.is_row_of_units(row):
            return {}
        found = {}
        self.header = list(self.header)
        for k, (name, unit) in enumerate(zip(self.header, map(units.bare, row), strict=False)):
            joined, scale = f"{name} ({unit})", units.out_of(unit)
            if scale and scale == units.out_of(name):
                unit = ""
            elif not units.is_plain(unit) and (known(joined) or (scale and not known(name))):
                self.header[k], unit = joined, ""
            found[self.header[k]] = unit
        return found

    def _reshape(self, batch: Batch) -> None:
        """From now on, these are the file's rows."""
        self._reshaped, self.header, self._units = batch, batch.frame.columns, {}

    def cells(self) -> list[list[str]]:
        """Every row of a small file as text, whatever its header."""
        with self._clear_errors():
            return self._source.cells(None)

    def heading_of(self, option: str, name: str) -> str:
        """The column that an option names, by its heading or by our name for it."""
        found = [name] if name in self.header else [h for h in self.header if key(h) == key(name)]
        found = [self.named[name]] if name in self.named else found
        if len(found) != 1:
            raise InputError(
                f"{self.name} has {'several columns like' if found else 'no column'} {shown(name)} "
                f"for {option}.{suggestion(name, self.header)} It has: {listed(self.header)}.",
                column=name,
            )
        return found[0]

    @contextmanager
    def _clear_errors(self) -> Iterator[None]:
        try:
            yield
        except (InputError, MemoryError):
            raise
        # Each library has its own errors for a damaged file, and Rust ones may panic.
        except (Exception, pl.exceptions.PanicException) as error:
            reason = printable(str(error).partition("\n")[0])
            raise InputError(f"{self.name} cannot be read: {reason}") from error

    def dates(self, latest: datetime.date | None) -> DateReader:
        """A reader for this file's dates, none of which should be after `latest`."""
        return DateReader(
            self.name,
            self._options.get("date_order"),
            latest or datetime.date.today(),
            getattr(self._source, "day_zero", EXCEL_DAY_ZERO),
        )

    def refuse_merged(self, amounts: Collection[str]) -> None:
        """Stops if one of those columns, as just read, has a cell that is merged over rows."""
        for name, cells in getattr(self._source, "merged", {}).items():
            if name in amounts:
                raise InputError(
                    f"{self.name}: {name} has the merged cells {cells}, whose amount may be for "
                    "each row or for all of them. Unmerge them, and give each row its own.",
                    column=name,
                )

    def batches(
        self, numeric: Collection[str], text: Collection[str] = (), size: int | None = None
    ) -> Iterator[Batch]:
        """The wanted rows that are not empty, in batches of about `size` bytes; or all at once.

        `numeric` columns come as floats if the file is clean, and `text` columns as typed.
        """
        where, codes = self._options.get("where"), self._options.get("codes")
        chooser = Chooser(self.name, where, codes, self.heading_of, self.dates(None))
        batches = map(chooser, self._all_rows(numeric, text, size))
        whole = list(batches) if size is None else []
        yield from batches
        self.left_out = chooser.finish()
        while whole:
            yield whole.pop()

    def _all_rows(
        self, numeric: Collection[str], text: Collection[str], size: int | None
    ) -> Iterator[Batch]:
        for name in numeric:
            if not units.is_plain(unit := self._units.get(name, "")):
                raise InputError(
                    f"{self.name} gives {name} in {shown(unit)}, a unit that is not converted. "
                    "Convert the figures to years, whole amounts or decimals, and remove the unit.",
                    column=name,
                )
        has_units = bool(self._units)
        for batch in self._source_rows(numeric, text, size):
            if has_units and batch.frame.height:
                batch, has_units = batch.without(np.zeros(1, np.intp)), False
            yield batch
            del batch

    def _source_rows(
        self, numeric: Collection[str], text: Collection[str], size: int | None
    ) -> Iterator[Batch]:
        if self._reshaped is not None:
            frame = self._reshaped.frame.clone()
            frame.columns = self.header
            yield Batch(frame, self._reshaped.lines).without(empty_rows(frame))
            return
        theirs = dict(zip(self.header, self._source.header, strict=True))
        # Under a decimal comma, 1.234 must not be taken as it stands.
        is_text = isinstance(self._source, DelimitedFile)
        plain = () if is_text and self._options.get("decimal") == "," else numeric
        batches = self._source.batches(
            [theirs[name] for name in plain], [theirs.get(name, name) for name in text], size
        )
        while True:
            with self._clear_errors():
                item = next(batches, None)
            if item is None:
                return
            batch = Batch(item[0], item[1] or None)
            batch.frame.columns = self.header
            for name in (name for name in numeric if batch.frame.schema[name].is_nested()):
                raise InputError(
                    f"{self.name}: {name} must have one number a row, and not be nested."
                )
            del item
            yield batch.without(empty_rows(batch.frame))
            del batch
