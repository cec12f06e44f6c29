"""Finds bad rows, and either stops at the first or sets them all aside with reasons."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from withprofits._arrays import Flags, Ints
from withprofits._errors import InputError, shown
from withprofits.policies.columns import Column, as_series, cell, taken

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Origin:
    """Where a book's rows came from, for messages."""

    name: str = ""
    # Each row's number among the policies, and its line in the file; or the first of a run of them.
    rows: Ints | int = 1
    lines: Ints | int | None = None
    path: Path | None = None
    digest: str | None = None  # of the file, while the rows are still all that it holds

    def row(self, index: int) -> int:
        return self.rows + index if isinstance(self.rows, int) else int(self.rows[index])

    def row_numbers(self, count: int) -> Ints:
        return np.arange(self.rows, self.rows + count) if isinstance(self.rows, int) else self.rows

    def place(self, index: int) -> str:
        place = f"{self.name} row {self.row(index):,}".lstrip()
        if self.lines is None:
            return place
        line = self.lines + index if isinstance(self.lines, int) else self.lines[index]
        return f"{place} (line {line:,})"

    def take(self, rows: Ints, digest: str | None = None) -> Origin:
        lines = None if self.lines is None else _numbers(self.lines, rows)
        return Origin(self.name, _numbers(self.rows, rows), lines, self.path, digest)


def _numbers(numbers: Ints | int, rows: Ints) -> Ints:
    return rows + numbers if isinstance(numbers, int) else numbers.take(rows)


class Faults:
    """The faults of one set of rows. Each row is blamed once, for its first."""

    def __init__(
        self, columns: Mapping[str, Column], count: int, origin: Origin, *, reject: bool = False
    ) -> None:
        self.columns = columns
        self.count = count
        self.origin = origin
        self._reject = reject
        self._found: dict[int, tuple[str, str]] = {}

    def add(self, bad: Flags | None, column: str, allowed: str | Callable[[int], str]) -> None:
        """Blames `column` in the bad rows. `allowed` finishes the sentence 'x is 9, but …'."""
        if bad is None or not bad.any():
            return
        rows = np.flatnonzero(bad)

        def reason(row: int) -> str:
            rule = allowed if isinstance(allowed, str) else allowed(row)
            stop = "" if rule.endswith(("?", ".")) else "."
            return f"{column} is {shown(self._value(column, row))}, but {rule}{stop}"

        if self._reject:
            for row in rows.tolist():
                if row not in self._found:
                    self._found[row] = (column, reason(row))
            return
        first, more = int(rows[0]), len(rows) - 1
        others = f" {more:,} more {'row has' if more == 1 else 'rows have'} this fault."
        value = self._value(column, first)
        raise InputError(
            f"{self.origin.place(first)}: {reason(first)}{others if more else ''}",
            row=self.origin.row(first),
            column=column,
            value=value.item() if isinstance(value, np.generic) else value,
        )

    def _value(self, column: str, row: int) -> object:
        return cell(self.columns[column], row) if column in self.columns else None

    def __bool__(self) -> bool:
        return bool(self._found)

    def sound_rows(self) -> Ints:
        """The rows with no fault."""
        return np.delete(np.arange(self.count), list(self._found))

    def frame(self) -> pl.DataFrame:
        """The bad rows: `row`, `column` and `reason`, then their own values as text."""
        import polars as pl

        rows = np.array(sorted(self._found), dtype=np.intp)
        report = {
            "row": pl.Series(self.origin.row_numbers(self.count)[rows], dtype=pl.Int64),
            "column": pl.Series([self._found[row][0] for row in rows], dtype=pl.String),
            "reason": pl.Series([self._found[row][1] for row in rows], dtype=pl.String),
        }
        for name, column in self.columns.items():
            values = as_series(name, taken(column, rows))
            if not values.dtype.is_nested():
                report[f"{name}_given" if name in report else name] = values.cast(pl.String)
        return pl.DataFrame(report)
