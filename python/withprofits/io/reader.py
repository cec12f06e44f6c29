"""The one reader behind policies, tables, histories and scenarios."""

from __future__ import annotations

import datetime
import hashlib
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Protocol, TypeAlias, TypedDict, TypeVar

import numpy as np
import polars as pl

from withprofits._arguments import choice
from withprofits._errors import InputError, errors_in, printable, shown, suggestion
from withprofits._forks import require_polars
from withprofits._sources import with_file
from withprofits.io.atomic import expanded
from withprofits.io.dates import EXCEL_DAY_ZERO, DateReader
from withprofits.io.delimited import DelimitedFile
from withprofits.io.header import REMARKS, Known, is_unnamed, key
from withprofits.io.numbers import NumberReader
from withprofits.io.rows import Batch, Figures, empty_rows
from withprofits.policies.columns import as_numbers

PathLike: TypeAlias = str | os.PathLike[str]
T = TypeVar("T")


class FileOptions(TypedDict, total=False):
    """What settles an ambiguous file. Each is worked out from the file if it is left out."""

    sheet: str | int | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    date_order: str | None


class _Source(Protocol):
    header: list[str]

    @property
    def decimal_point(self) -> bool: ...

    def batches(
        self, numeric: Collection[str], text: Collection[str], size: int | None
    ) -> Iterator[tuple[pl.DataFrame, int]]: ...


class _ParquetFile:
    decimal_point = True

    def __init__(self, path: Path) -> None:
        self._scan = pl.scan_parquet(path, glob=False)
        self.header = self._scan.collect_schema().names()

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
    """A CSV, Excel or Parquet file. Its kind comes from its content, whatever its name."""

    def __init__(self, path: PathLike, known: Known, options: FileOptions) -> None:
        for name in options.keys() - FileOptions.__annotations__.keys():
            raise InputError(
                f"There is no option {name!r}.{suggestion(name, FileOptions.__annotations__)}"
            )
        for name, allowed in (("decimal", (".", ",")), ("date_order", ("dmy", "mdy"))):
            if options.get(name) is not None:
                choice(name, options.get(name), allowed)
        require_polars()
        self.path = existing_file(path)
        self.name = printable(self.path.name)
        self._options = options
        with self._clear_errors():
            self._source = self._open(known)
        self.header = self._source.header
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

    def made(self, make: Callable[[], T]) -> T:
        """What `make` builds from this file's figures. Its errors name the file."""
        with errors_in(self.name):
            return with_file(make(), self.path)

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
        """The rows that are not empty, in batches of about `size` bytes; or all at once.

        `numeric` columns come as floats if the file is clean, and `text` columns as typed.
        """
        # Under a decimal comma, 1.234 must not be taken as it stands.
        is_text = isinstance(self._source, DelimitedFile)
        plain = () if is_text and self._options.get("decimal") == "," else numeric
        batches = self._source.batches(plain, text, size)
        while True:
            with self._clear_errors():
                item = next(batches, None)
            if item is None:
                return
            batch = Batch(item[0], item[1] or None)
            for name in (name for name in numeric if batch.frame.schema[name].is_nested()):
                raise InputError(
                    f"{self.name}: {name} must have one number a row, and not be nested."
                )
            del item
            yield batch.without(empty_rows(batch.frame))
            del batch

    def figures(self, names: Collection[str], rates: Collection[str] = ()) -> Figures:
        """Those columns of the whole file, as numbers with NaN for blanks."""
        batch = next(self.batches(names))
        frame = self.numbers.read(batch.frame, names, rates)
        figures = Figures(self.name, batch, {})
        for name in names:
            values, bad = as_numbers(frame[name])
            if bad is not None and bad.any():
                raise figures.fault(int(bad.argmax()), name, "it must be a number")
            figures.columns[name] = values.astype(np.float64)
        self._refuse_spills(figures, rates)
        return figures

    def _refuse_spills(self, figures: Figures, rates: Collection[str]) -> None:
        """0,055 typed between commas spills into a spare column, and would leave 0 behind."""
        # Remarks may be numbers. They are suspect only in a file that shows no decimal points.
        commas = self.has_commas and not any(
            (np.nan_to_num(values) % 1).any() for values in figures.columns.values()
        )
        for name, spare in pairwise(self.header):
            if name not in figures.columns or spare in figures.columns:
                continue
            if is_unnamed(spare):
                spilt = r"^\s*[-+]?[\d.,]*\d\s*%?\s*$"
                suspect = np.ones(figures.batch.frame.height, bool)
            elif commas and key(spare) in REMARKS:
                spilt = r"^\d+\s*%?\s*$" if name in rates else r"^\d{3}(\.\d*)?\s*$"
                suspect = np.abs(figures.columns[name]) < 1000
            else:
                continue
            cells = figures.batch.frame[spare].cast(pl.String).str.contains(spilt).fill_null(False)
            for row in np.flatnonzero(cells.to_numpy() & suspect)[:1]:
                cure = (
                    "it has no heading. Give it one"
                    if is_unnamed(spare)
                    else "it is a bare number. Reword it"
                )
                raise figures.fault(
                    int(row),
                    spare,
                    f"{cure} or, if it is part of {name}, put quotes round the whole number",
                )


def open_columns(
    path: PathLike,
    names: Sequence[str],
    options: FileOptions,
    synonyms: Mapping[str, str] | None = None,
) -> tuple[Reader, dict[str, str]]:
    """A file, and the heading of each of those columns that it has.

    Any other column but remarks is a fault, since it might be one of ours.
    """
    ours = {key(name): name for name in names} | dict(synonyms or {})
    reader = Reader(path, lambda cell: key(cell) in ours, options)
    headings: dict[str, str] = {}
    for heading in (h for h in reader.header if not is_unnamed(h) and key(h) not in REMARKS):
        if key(heading) not in ours or headings.setdefault(ours[key(heading)], heading) != heading:
            raise InputError(
                f"{reader.name} has the unknown or repeated column {shown(heading)}."
                f"{suggestion(heading, names)} It may have: {', '.join(names)}, notes."
            )
    return reader, headings
