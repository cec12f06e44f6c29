"""Reads a column as numbers, labels or dates, whichever library it came from."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from withprofits import _core
from withprofits._arrays import Flags, Ints

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class Labels:
    """A column of few distinct values, as codes into a list of them. None is a blank."""

    codes: Ints
    names: tuple[Any, ...]

    def __len__(self) -> int:
        return len(self.codes)


Column: TypeAlias = "NDArray[Any] | Labels | pl.Series"


def recoded(codes: Ints, table: list[int]) -> NDArray[Any]:
    """table[codes], in memory of its own: as bytes, if they will hold it."""
    if max(table, default=0) > 255:
        return np.array(table, np.uint16).take(codes)
    if codes.dtype != np.uint8:
        return np.array(table, np.uint8).take(codes)
    full = np.frombuffer(bytes(table[:256]).ljust(256, b"\0"), np.uint8)
    return _core.recoded(codes.view(np.uint8), full)


def where_coded(codes: Ints, table: list[bool]) -> Flags:
    """table[codes]."""
    flags: Flags = recoded(codes, list(map(int, table))).view(bool)
    return flags


def blanks(column: Column) -> Flags:
    """Where the column is empty."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "fM":
        return np.asarray(np.isnan(column))
    if not isinstance(column, np.ndarray | Labels) and column.dtype.is_temporal():
        return column.is_null().to_numpy()
    labels = as_labels(column)
    return where_coded(labels.codes, [is_blank(name) for name in labels.names])


def is_blank(value: object) -> bool:
    """True for None, NaN and text that is only spaces."""
    if isinstance(value, str):
        return not value.strip()
    return value is None or type(value).__name__ == "NAType" or bool(value != value)


def cell(column: Column, row: int) -> object:
    """One value, as it was given."""
    if isinstance(column, Labels):
        return column.names[column.codes[row]]
    return column[int(row)]


def taken(column: Column, rows: Ints) -> Column:
    """The values of those rows."""
    if isinstance(column, Labels):
        return Labels(column.codes.take(rows), column.names)
    return column.take(rows) if isinstance(column, np.ndarray) else column.gather(rows)


def as_array(column: Column) -> NDArray[Any]:
    """The column in NumPy."""
    if isinstance(column, Labels):
        plain = None not in column.names and len({type(name) for name in column.names}) == 1
        return np.array(column.names, dtype=None if plain else object)[column.codes]
    return column if isinstance(column, np.ndarray) else column.to_numpy()


def as_series(name: str, column: Column) -> pl.Series:
    """The column in Polars."""
    import polars as pl

    if isinstance(column, pl.Series):
        return column.alias(name)
    if isinstance(column, Labels) or column.dtype.kind in "OT":
        labels = as_labels(column)
        names = [None if is_blank(value) else value for value in labels.names]
        series = pl.Series(name, names, strict=False)
        if series.dtype == pl.Object or series.null_count() > names.count(None):
            series = pl.Series(name, [None if value is None else str(value) for value in names])
        return series.gather(labels.codes)
    if column.dtype.kind == "M" and column.dtype != "M8[D]":
        column = column.astype("M8[us]")
    return pl.Series(name, column, nan_to_null=True)


def as_labels(column: Column) -> Labels:
    """The column as codes into its distinct values."""
    if isinstance(column, Labels):
        return column
    if not isinstance(column, np.ndarray):
        return _series_labels(column)
    if column.dtype.kind in "OT":
        seen: dict[object, int] = {}
        try:
            codes = [seen.setdefault(v if v == v else None, len(seen)) for v in column.tolist()]
        except TypeError:
            return as_labels(np.array([None if is_blank(v) else str(v) for v in column], object))
        return Labels(np.array(codes, dtype=np.int32), tuple(seen))
    if column.dtype.kind in "biu" and len(column):
        low, high = int(column.min()), int(column.max())
        if high - low < 1 << 16 and high < 1 << 62:
            offsets = np.subtract(column, low, dtype=np.intp, casting="unsafe")
            present = np.bincount(offsets) > 0
            names = (np.flatnonzero(present) + low).astype(column.dtype)
            return Labels((np.cumsum(present, dtype=np.int32) - 1)[offsets], tuple(names.tolist()))
    # Comparing with a few values seen in a sample is much quicker than sorting.
    likely = np.unique(column[:: max(1, len(column) // 2000)])
    if len(likely) <= 6:
        codes_plus_one = np.zeros(len(column), np.uint8)
        for code, name in enumerate(likely, 1):
            codes_plus_one += (column == name).view(np.uint8) * np.uint8(code)
        if codes_plus_one.all():
            return Labels(codes_plus_one - np.uint8(1), _plain(likely))
    distinct, inverse = np.unique(column, return_inverse=True)
    return Labels(inverse, _plain(distinct))


def _plain(values: NDArray[Any]) -> tuple[Any, ...]:
    if values.dtype.kind == "M" and values.dtype != "M8[D]":
        values = values.astype("M8[us]")
    return tuple(None if value != value else value for value in values.tolist())


def _in_order(codes: Ints, names: list[str | None]) -> Labels:
    """The same labels, sorted, with any blank last."""
    order = sorted(range(len(names)), key=lambda k: (names[k] is None, names[k]))
    if order == list(range(len(names))):
        return Labels(codes, tuple(names))
    places = np.argsort(order).astype(codes.dtype)
    codes = recoded(codes, places.tolist()) if len(names) <= 256 else places.take(codes)
    return Labels(codes, tuple(names[k] for k in order))


def _series_labels(series: pl.Series) -> Labels:
    import polars as pl

    if series.dtype == pl.Categorical:
        series = series.cast(pl.String)
    if series.dtype == pl.String and (found := _core.text_labels(series)):
        return _in_order(*found)
    if isinstance(series.dtype, pl.Enum):
        names = series.dtype.categories.to_list()
        codes = series.to_physical()
        if series.has_nulls():
            codes, names = codes.cast(pl.UInt32).fill_null(len(names)), [*names, None]
        return Labels(codes.to_numpy(), tuple(names))
    exact = not series.has_nulls() or series.dtype.is_float() or series.dtype.is_temporal()
    return as_labels(series.to_numpy() if exact else np.array(series.to_list(), dtype=object))


def as_numbers(column: Column) -> tuple[NDArray[Any], Flags | None]:
    """The values, with NaN for blanks, and where they are not numbers at all. May share memory."""
    if isinstance(column, np.ndarray):
        if column.dtype.kind in "iuf":
            return column, None
    elif not isinstance(column, Labels):
        import polars as pl

        if column.dtype.is_float() and column.has_nulls():
            return column.fill_null(np.nan).to_numpy(), None  # `to_numpy` fills gaps slowly
        if column.dtype.is_integer() or column.dtype.is_float():
            return column.to_numpy(), None
        if column.dtype.is_decimal() or column.dtype == pl.Null:
            return column.cast(pl.Float64).to_numpy(), None
        if column.dtype == pl.String:
            text = column.str.strip_chars()
            numbers = text.cast(pl.Float64, strict=False)
            failed = (numbers.is_null() & (text != "")).fill_null(False)
            return numbers.to_numpy(), failed.to_numpy()
    labels = as_labels(column)
    parsed = [_number(name) for name in labels.names]
    values = np.array([np.nan if value is None else value for value in parsed], dtype=np.float64)
    return values[labels.codes], np.array([value is None for value in parsed], bool)[labels.codes]


def _number(value: Any) -> float | None:
    if is_blank(value):
        return np.nan
    try:
        return None if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return None


def as_dates(column: Column) -> NDArray[np.datetime64]:
    """Dates, datetimes or ISO text as days. Anything else is NaT."""
    if not isinstance(column, np.ndarray | Labels) and column.dtype.is_temporal():
        import polars as pl

        if column.dtype not in (pl.Date, pl.Datetime):  # a time of day, or a length of time
            return np.full(len(column), "NaT", "M8[D]")
        column = column.dt.date().to_numpy()
    if isinstance(column, np.ndarray) and column.dtype.kind == "M":
        return column.astype("M8[D]")
    labels = as_labels(column)
    return np.array([to_date(name) for name in labels.names], dtype="M8[D]")[labels.codes]


def to_date(value: object) -> datetime.date | None:
    """One date, or None if the value is not one."""
    if isinstance(value, np.datetime64):
        value = value.astype("M8[D]").item()
    if isinstance(value, str):
        try:
            value = datetime.datetime.fromisoformat(value.strip())
        except ValueError:
            return None
    if not isinstance(value, datetime.date) or is_blank(value):
        return None
    return datetime.date(value.year, value.month, value.day)
