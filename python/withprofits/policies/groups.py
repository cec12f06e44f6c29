"""Groups of a book's rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from withprofits import _core
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits._prepared import Preparable
from withprofits.policies.columns import Column, Labels, as_dates, as_labels, as_series
from withprofits.policies.dates import ANNIVERSARY, whole_years
from withprofits.policies.frames import columns_of
from withprofits.policies.portfolio import OPEN_ENDED, Portfolio
from withprofits.policies.vocabulary import FOR_LIFE

if TYPE_CHECKING:
    import polars as pl

# Names of columns, or an array with one label a row. None is the whole book.
Grouping: TypeAlias = str | Sequence[str] | NDArray[Any] | None


@dataclass(frozen=True, eq=False)
class Groups(Preparable):
    """Each row's group, and each group's keys. Groups are sorted by their keys."""

    codes: NDArray[np.int32]
    count: int
    keys: dict[str, Labels]

    def total(self, values: Floats) -> Floats:
        """The sum of each group, added in row order."""
        return np.asarray(self.totals([values])[0])

    def totals(self, columns: Sequence[Floats]) -> Floats:
        """The same for several columns, as (columns, groups)."""
        return _core.group_sums(
            self.codes, [np.asarray(c, np.float64) for c in columns], self.count
        )

    @property
    def sizes(self) -> Floats:
        """How many rows each has."""
        return self._prepared("sizes", lambda _: self.total(np.ones(len(self.codes))))

    def frame(self, **columns: Any) -> pl.DataFrame:
        """The keys, and then those columns."""
        import polars as pl

        series = self._prepared(
            "series", lambda g: {n: as_series(n, own) for n, own in g.keys.items()}
        )
        keys = {f"{name}_group" if name in columns else name: own for name, own in series.items()}
        return pl.DataFrame(keys | columns, nan_to_null=True)

    def repeated(self, times: int) -> Groups:
        """For a frame that lists the groups several times over."""
        keys = {
            name: Labels(np.tile(key.codes, times), key.names) for name, key in self.keys.items()
        }
        return Groups(self.codes, self.count * times, keys)

    def key(self, group: int) -> tuple[Any, ...]:
        """The group's value in each column."""
        return tuple(labels.names[labels.codes[group]] for labels in self.keys.values())

    def name(self, group: int) -> str:
        """The group in words, for a message."""
        parts = [
            f"{name} {value!r}" for name, value in zip(self.keys, self.key(group), strict=True)
        ]
        return ", ".join(parts) or "the whole book"


def groups_of(book: Portfolio, by: Grouping) -> Groups:
    """Groups the book. The groups of named columns are kept with it.

    Every book can be grouped by `years_in_force`, its durations in whole years; and one with dates
    by `entry_year`.
    """
    if by is None or isinstance(by, str):
        by = () if by is None else (by,)
    if isinstance(by, list | tuple) and all(isinstance(name, str) for name in by):
        names = tuple(by)
        return book._prepared(
            ("groups", names), lambda _: _group({n: key_column(book, n) for n in names}, len(book))
        )
    columns, rows = columns_of({"group": by})
    if rows != len(book):
        raise InputError(f"by has {rows:,} labels, but the book has {len(book):,} rows.")
    return _group(columns, rows)


def split_by(groups: Groups, name: str, column: Column) -> Groups:
    """The groups divided by one more key, which comes first."""
    keys = {
        key: Labels(labels.codes[groups.codes], labels.names) for key, labels in groups.keys.items()
    }
    return _group({name: column, **keys}, len(groups.codes))


def each_row(book: Portfolio) -> Groups:
    """A group for every row."""
    return Groups(np.arange(len(book), dtype=np.int32), len(book), {})


def key_column(book: Portfolio, name: str) -> Column:
    """A column as it is grouped by."""
    if name in OPEN_ENDED:
        labels = as_labels(book._column(name))
        return Labels(labels.codes, tuple(None if n == FOR_LIFE else n for n in labels.names))
    if name == "years_in_force" and name not in book:
        return whole_years(book["duration"])
    if name == "entry_year" and name not in book:
        if "entry_date" not in book and book.valuation_date is None:
            raise InputError(
                "entry_year needs an entry_date or a valuation_date. Without, group by years_in_force.",
                column="entry_year",
            )
        return entry_years(book)
    return book._series(name) if name == "policy_id" else book._column(name)


def entry_years(book: Portfolio) -> NDArray[np.int64]:
    """The calendar year of each row's entry. In a book with no dates, the valuation year is 0."""
    if "entry_date" in book:
        return np.asarray(
            as_dates(book._column("entry_date")).astype("M8[Y]").astype(np.int64) + 1970
        )
    before = np.floor(book["duration"] + 1 - book._year_run + ANNIVERSARY).astype(np.int64)
    return np.asarray((book.valuation_date.year if book.valuation_date else 0) - before)


def _sorted(column: Column) -> Labels:
    labels = as_labels(column)
    names = labels.names
    try:
        order = sorted(range(len(names)), key=lambda k: (names[k] is None, names[k]))
    except TypeError:
        order = sorted(range(len(names)), key=lambda k: (names[k] is None, str(names[k])))
    return Labels(np.argsort(order).take(labels.codes), tuple(names[k] for k in order))


def _group(columns: dict[str, Column], rows: int) -> Groups:
    codes, count = np.zeros(rows, np.int64), 1
    keys: dict[str, Labels] = {}
    for name, column in columns.items():
        labels = _sorted(column)
        width = max(1, len(labels.names))
        pairs = as_labels(codes * width + labels.codes)
        earlier, latest = np.divmod(np.array(pairs.names, dtype=np.int64), width)
        keys = {key: Labels(old.codes[earlier], old.names) for key, old in keys.items()}
        keys[name] = Labels(latest, labels.names)
        codes, count = pairs.codes.astype(np.int64), len(pairs.names)
    return Groups(codes.astype(np.int32), count, keys)
