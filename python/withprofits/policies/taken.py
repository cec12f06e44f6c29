"""Some rows of a book's columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from withprofits._arrays import Ints
from withprofits.policies.columns import Column, taken

# Fewer than one row in this many are copied at once, so that they do not keep the rest in memory.
_FEW = 32


@dataclass(frozen=True, eq=False)
class _Deferred(Mapping[str, Column]):
    """Each column is copied when it is first read. A calculation splits a book several times over,
    and reads few of the columns of most parts."""

    whole: Mapping[str, Column]
    count: int  # of the rows in the whole
    rows: Ints
    copies: dict[str, Column]

    def __getitem__(self, name: str) -> Column:
        if name not in self.copies:
            self.copies[name] = taken(self.whole[name], self.rows)
        return self.copies[name]

    def __contains__(self, name: object) -> bool:
        return name in self.whole

    def __iter__(self) -> Iterator[str]:
        return iter(self.whole)

    def __len__(self) -> int:
        return len(self.whole)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def rows_of(columns: Mapping[str, Column], count: int, rows: Ints) -> Mapping[str, Column]:
    """Those rows of columns that have `count` each. Neither the columns nor `rows` may change."""
    if isinstance(columns, _Deferred):
        return rows_of(columns.whole, columns.count, columns.rows.take(rows))
    some = _Deferred(columns, count, rows, {})
    return some if len(rows) * _FEW > count else dict(some)


def without(columns: Mapping[str, Column], name: str) -> Mapping[str, Column]:
    """All but one of the columns."""
    if isinstance(columns, _Deferred):
        whole = without(columns.whole, name)
        copies = {n: column for n, column in dict(columns.copies).items() if n != name}
        return _Deferred(whole, columns.count, columns.rows, copies)
    return {n: column for n, column in columns.items() if n != name}
