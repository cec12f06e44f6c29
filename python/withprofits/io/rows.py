"""Rows of a file, which know their lines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import polars as pl

from withprofits._arrays import Floats, Ints
from withprofits._errors import InputError, shown


@dataclass(frozen=True)
class Batch:
    """Rows of a file with their line numbers, or the first of a run of them; None for Parquet."""

    frame: pl.DataFrame
    lines: Ints | int | None

    def line(self, row: int) -> int:
        """The line of a row, or its number where the file has no lines."""
        if isinstance(self.lines, np.ndarray):
            return int(self.lines[row])
        return (self.lines or 1) + row

    def all_lines(self) -> Ints:
        """The line of each row."""
        if isinstance(self.lines, np.ndarray):
            return self.lines
        return (self.lines or 1) + np.arange(self.frame.height)

    def without(self, rows: Ints) -> Batch:
        """The batch with those rows left out."""
        if len(rows) == 0:
            return self
        kept = np.delete(np.arange(self.frame.height), rows)
        if isinstance(self.lines, int):
            return Batch(self.frame[kept], self.lines + kept)
        return Batch(self.frame[kept], None if self.lines is None else self.lines[kept])


@dataclass(frozen=True)
class Figures:
    """The numeric columns of a small file."""

    name: str
    batch: Batch
    columns: dict[str, Floats]

    def fault(self, row: int, column: str, allowed: str) -> InputError:
        """The error for one value. `allowed` finishes the sentence 'x is 9, but …'."""
        value = self.batch.frame[column][row]
        return InputError(
            f"{self.name} line {self.batch.line(row):,}: {column} is {shown(value)}, but {allowed}.",
            row=row + 1,
            column=column,
            value=value,
        )

    def has_signs(self, column: str) -> bool:
        """Whether a column's cells have per cent signs, and so were read as decimals."""
        cells = self.batch.frame[column]
        return cells.dtype == pl.String and bool(cells.str.contains("%", literal=True).any())

    def counting(self, column: str, what: str) -> tuple[int, Ints]:
        """For a column of consecutive whole numbers in any order: its first, and the order."""
        values = self.columns[column]
        if len(values) == 0:
            raise InputError(f"{self.name} has a header but no rows.")
        for row in np.flatnonzero(~(values == np.floor(values)) | ~(np.abs(values) < 1e6))[:1]:
            raise self.fault(int(row), column, "it must be a whole number")
        order = np.argsort(values, kind="stable")
        for k in np.flatnonzero(np.diff(values[order]) != 1)[:1]:
            wanted = values[order[k]] + 1
            repeated = values[order[k + 1]] < wanted
            fault = "it is repeated" if repeated else f"{what} {wanted:g} is missing"
            raise self.fault(int(order[k + 1]), column, fault)
        return int(values[order[0]]), order


def empty_rows(frame: pl.DataFrame) -> Ints:
    """The rows with nothing in any column."""

    def blank(column: pl.Series) -> pl.Series:
        if column.dtype != pl.String:
            return column.is_null()
        return (column.str.strip_chars() == "").fill_null(True)

    if any(column.dtype != pl.String and not column.has_nulls() for column in frame):
        return np.empty(0, np.intp)
    rows = np.arange(frame.height)
    for column in frame:
        rows = rows[blank(column if len(rows) == len(column) else column[rows]).to_numpy()]
    return rows
