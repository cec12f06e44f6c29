"""The book of policies."""

from __future__ import annotations

import dataclasses
import datetime
import hashlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from withprofits._arguments import choice
from withprofits._arrays import Ints, frozen
from withprofits._errors import InputError, shown, suggestion
from withprofits._prepared import Preparable
from withprofits.policies import checks
from withprofits.policies.columns import Column, Labels, as_array, as_series, taken, to_date
from withprofits.policies.faults import Faults, Origin
from withprofits.policies.frames import columns_of
from withprofits.policies.vocabulary import AMOUNTS, FOR_LIFE, TERM, TERMS, in_our_spelling

if TYPE_CHECKING:
    import polars as pl

_YEARS = ("entry_age", "frequency", "age_rating", "debt_term")
_OPEN_ENDED = ("term", "premium_term")


class Portfolio(Preparable):
    """A checked, immutable book: one row a policy, or a group of `count` like policies.

    `data` is a dict of columns, in which a single value stands for every row, or a Polars, pandas
    or Arrow table. An `entry_date` needs a `valuation_date`. `age_basis` says which birthday gives
    the entry age from a `birth_date`: `"last"`, `"nearest"` or `"next"`. With `on_error="reject"`,
    bad rows are set aside in `.rejected`. The case and spacing of column names do not matter.

    >>> book = Portfolio({"product": "endowment", "entry_age": [30, 45], "term": 20,
    ...                   "duration": [5, 12.5], "sum_assured": 10_000, "premium": 480})
    >>> len(book), book["duration"]
    (2, array([ 5. , 12.5]))
    """

    _data: dict[str, Column]
    _length: int
    _origin: Origin
    _rejected: pl.DataFrame | None
    _notes: tuple[str, ...]

    def __init__(
        self,
        data: object,
        *,
        valuation_date: datetime.date | str | None = None,
        age_basis: str = "last",
        on_error: str = "raise",
    ) -> None:
        if isinstance(data, Portfolio):
            self.__dict__.update(data.__dict__)
            return
        columns, rows = columns_of(data)
        reject = choice("on_error", on_error, ("raise", "reject")) == "reject"
        faults = Faults(in_our_spelling(columns), rows, Origin(), reject=reject)
        self.__dict__.update(self._checked(faults, valuation_date, age_basis).__dict__)

    @classmethod
    def _checked(
        cls, faults: Faults, valuation_date: datetime.date | str | None, age_basis: str
    ) -> Portfolio:
        choice("age_basis", age_basis, ("last", "nearest", "next"))
        policies = checks.checked_columns(faults, checked_date(valuation_date), age_basis)
        kept = {n: _own(c) for n, c in faults.columns.items() if n not in policies}
        ids = {"policy_id": kept.pop("policy_id")} if "policy_id" in kept else {}
        return cls._of(ids | policies | kept, faults.count, faults.origin)._without(faults)

    @classmethod
    def _of(
        cls,
        data: dict[str, Column],
        length: int,
        origin: Origin,
        rejected: pl.DataFrame | None = None,
        notes: tuple[str, ...] = (),
    ) -> Portfolio:
        book = cls.__new__(cls)
        book.__dict__.update(
            _data=data, _length=length, _origin=origin, _rejected=rejected, _notes=notes
        )
        return book

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Portfolio cannot be changed; use replace() to make another.")

    def __len__(self) -> int:
        return self._length

    def __contains__(self, name: object) -> bool:
        return name in self._data

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that were given or derived. The optional others read as their defaults."""
        return tuple(self._data)

    @property
    def rejected(self) -> pl.DataFrame:
        """The rows set aside: `row`, `column`, `reason`, and the row's own values as text."""
        return Faults({}, 0, Origin()).frame() if self._rejected is None else self._rejected.clone()

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader passed over or assumed, such as a totals row."""
        return self._notes

    def __getitem__(self, name: str) -> NDArray[Any]:
        """A column, read-only. The terms of a whole-life policy are NaN."""
        if name == "policy_id":
            return frozen(self._series(name).to_numpy())
        values = as_array(self._column(name))
        if name in _OPEN_ENDED:
            values = np.where(values == FOR_LIFE, np.nan, values)
        return frozen(values.astype(np.int64) if name in _YEARS else values)

    def take(self, rows: ArrayLike | slice) -> Portfolio:
        """The book of those rows: positions, a slice or a mask. They keep their policy ids."""
        try:
            picked = np.atleast_1d(np.arange(len(self))[rows if np.size(rows) else slice(0)])  # type: ignore[arg-type,index]
        except IndexError as error:
            raise InputError(f"Those rows are not in a book of {len(self):,}: {error}.") from None
        return self._taken(picked, None, self._rejected)

    def replace(self, **columns: object) -> Portfolio:
        """The book with those columns added or changed, and checked.

        >>> from withprofits import sample_portfolio
        >>> sample_portfolio(3).replace(bonus=0)["bonus"]
        array([0., 0., 0.])
        """
        changes, _ = columns_of({"the book": np.broadcast_to(0, len(self))} | columns)
        del changes["the book"]
        origin = dataclasses.replace(self._origin, digest=None)
        if any(name in TERMS for name in changes):
            if {"birth_date", "entry_date", "duration_months"} & set(changes):
                raise InputError("Give replace() an entry_age or a duration in years, not dates.")
            current = {n: self[n] if n in _OPEN_ENDED else c for n, c in self._data.items()}
            current.pop("duration_months", None)
            return self._checked(Faults(current | changes, len(self), origin), None, "last")

        faults = Faults(self._data | changes, len(self), origin)
        data = self._data | {
            name: checks.checked_amount(faults, name) if name in AMOUNTS else _own(column)
            for name, column in changes.items()
        }
        checks.check_debts(faults, data)
        book = self._of(data, len(self), origin, self._rejected, self._notes)
        if "cells" in self.__dict__.get("_layouts", ()):
            book._prepared("cells", lambda _: self.__dict__["_layouts"]["cells"])
        return book

    def to_polars(self) -> pl.DataFrame:
        """The book as a frame, with `policy_id` first."""
        import polars as pl

        return pl.DataFrame([self._series(n) for n in dict.fromkeys(("policy_id", *self._data))])

    def __repr__(self) -> str:
        rejected = "" if self._rejected is None else f", {len(self._rejected):,} rejected"
        return f"<Portfolio of {len(self):,} rows{rejected}: {', '.join(self._data)}>"

    def _column(self, name: str) -> Column:
        """A column as it is kept, or its default."""
        if name == "duration":  # it may be kept as bytes
            return self._prepared(name, lambda _: np.asarray(self._data[name], np.float64))
        if name in self._data:
            return self._data[name]
        if name == "policy_id":
            return self._origin.row_numbers(len(self))
        if name == "premium_term":
            return self._data["term"]
        if name == "with_profits":
            with_profits: NDArray[np.bool_] = self._codes("product") != TERM
            return with_profits
        if name == "sex":
            return Labels(np.zeros(len(self), np.uint8), (None,))
        defaults: Mapping[str, np.generic] = {
            "frequency": np.uint8(1),
            "bonus": np.float64(0),
            "count": np.float64(1),
            "age_rating": np.int16(0),
            "debt": np.float64(0),
            "debt_term": np.uint8(0),
            "debt_decreasing": np.False_,
        }
        if name in defaults:
            return np.full(len(self), defaults[name])
        raise InputError(
            f"The book has no column {shown(name)}.{suggestion(name, self._data)} "
            f"It has: {', '.join(self._data)}.",
            column=name,
        )

    def _codes(self, name: str) -> NDArray[Any]:
        """A policy column as the numbers that are kept for it."""
        column = self._column(name)
        return column.codes if isinstance(column, Labels) else as_array(column)

    def _series(self, name: str) -> pl.Series:
        import polars as pl

        if name in _OPEN_ENDED or name in _YEARS:
            return as_series(name, self[name]).cast(pl.Int64)
        series = as_series(name, self._column(name))
        if name != "policy_id":
            return series
        if series.dtype.is_float() and ((series % 1 == 0) & (series.abs() < 2**63)).all():
            series = series.cast(pl.Int64)
        return series.cast(pl.String)

    def _with(self, **fields: object) -> Portfolio:
        """The same rows, with another `_origin` or other `_notes`."""
        book = Portfolio(self)
        book.__dict__.update(fields)
        return book

    def _taken(self, rows: Ints, digest: str | None, rejected: pl.DataFrame | None) -> Portfolio:
        data = {name: taken(column, rows) for name, column in self._data.items()}
        origin = self._origin.take(rows, len(self), digest)
        return self._of(data, len(rows), origin, rejected, self._notes)

    def _require_premiums(self, purpose: str) -> None:
        if "premium" not in self and len(self):
            raise InputError(
                f"The book has no column premium, which {purpose} needs. Add it, fill it with "
                "defaults= (--default premium=0), or find it with office_premium.",
                column="premium",
            )

    def _faults(self, *, reject: bool = False) -> Faults:
        """For a later check on these rows."""
        columns = {n: self[n] if n in _OPEN_ENDED else c for n, c in self._data.items()}
        return Faults(columns, len(self), self._origin, reject=reject)

    def _without(self, faults: Faults) -> Portfolio:
        """The book with the faulty rows moved to `rejected`."""
        if not faults:
            return self
        import polars as pl

        rejected = pl.concat([self.rejected, faults.frame()], how="diagonal").sort("row")
        return self._taken(faults.sound_rows(), self._origin.digest, rejected)

    def _digest(self) -> str:
        """The SHA-256 of the file that the book was read from, or else of its policy columns."""
        if self._origin.digest is not None:
            return self._origin.digest
        digest = hashlib.sha256()
        for name in (*TERMS, *AMOUNTS):
            if name in self._data and name not in ("birth_date", "entry_date", "duration_months"):
                digest.update(f"{name}{getattr(self._data[name], 'names', '')}".encode())
                digest.update(np.ascontiguousarray(self._codes(name)).data)
        return digest.hexdigest()


def checked_date(value: object) -> datetime.date | None:
    """A valuation date, from a date or ISO text."""
    date = None if value is None else to_date(value)
    if value is not None and date is None:
        raise InputError(
            f"valuation_date is {shown(value)}, but it must be a date such as 2025-12-31."
        )
    return date


def _own(column: Column) -> Column:
    """A copy that the caller cannot change. Polars may share a NumPy array's memory."""
    if isinstance(column, Labels):
        return column
    if isinstance(column, np.ndarray):
        return column.copy()
    if column.dtype.is_numeric() and not column.has_nulls() and not column.dtype.is_decimal():
        return column.to_numpy(writable=True).copy()
    return column.clone()
