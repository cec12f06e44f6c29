"""The book of policies."""

from __future__ import annotations

import dataclasses
import datetime
import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from withprofits._arguments import choice
from withprofits._arrays import Flags, Ints, frozen
from withprofits._errors import InputError, shown, suggestion
from withprofits._prepared import Preparable
from withprofits.policies import checks, fields, units
from withprofits.policies.catalogue import STANDARD, Catalogue, Definitions
from withprofits.policies.checks import Reading
from withprofits.policies.columns import (
    Column,
    Labels,
    as_array,
    as_series,
    to_date,
    where_coded,
)
from withprofits.policies.dates import whole_years, year_run
from withprofits.policies.doubts import Doubts
from withprofits.policies.faults import Faults, Origin
from withprofits.policies.frames import columns_of
from withprofits.policies.taken import rows_of, without
from withprofits.policies.vocabulary import (
    AMOUNTS,
    FOR_LIFE,
    NO_SECOND_LIFE,
    SOURCES,
    TERMS,
    UNIT_COLUMNS,
    in_our_spelling,
)
from withprofits.products.product import Product

if TYPE_CHECKING:
    import polars as pl

_YEARS = (
    "entry_age",
    "frequency",
    "age_rating",
    "debt_term",
    "income_frequency",
    "guaranteed_years",
)
# These are kept as bytes, with FOR_LIFE where they are empty.
OPEN_ENDED = ("term", "premium_term", "original_premium_term", "second_entry_age")
_PREMIUM_TERMS = {"premium_term", "original_premium_term"}
_DEFAULTS: Mapping[str, np.generic] = {
    **dict.fromkeys(("frequency", "income_frequency"), np.uint8(1)),
    **dict.fromkeys(("debt_term", "guaranteed_years"), np.uint8(0)),
    **dict.fromkeys(("bonus", "debt", "escalation", "guaranteed_annuity_rate"), np.float64(0)),
    **dict.fromkeys(UNIT_COLUMNS, np.float64("nan")),
    **dict.fromkeys(("second_share", "paid_up_duration"), np.float64("nan")),
    **dict.fromkeys(("original_premium", "original_sum_assured"), np.float64("nan")),
    "count": np.float64(1),
    "age_rating": np.int16(0),
    "debt_decreasing": np.False_,
    "second_entry_age": np.uint8(NO_SECOND_LIFE),
}


class Portfolio(Preparable):
    """A checked, immutable book: one row a policy, or a group of `count` like policies.

    `data` is a dict of columns, in which a single value stands for every row, or a Polars, pandas
    or Arrow table. An `entry_date` needs a `valuation_date`. `age_basis` says which birthday gives
    the entry age from a `birth_date`: `"last"`, `"nearest"` or `"next"`. With `on_error="reject"`,
    bad rows are set aside in `.rejected`. The case and spacing of column names do not matter.
    `products` gives each of your own codes a `Product`, or the name of a built-in one.

    >>> book = Portfolio({"product": "endowment", "entry_age": [30, 45], "term": 20,
    ...                   "duration": [5, 12.5], "sum_assured": 10_000, "premium": 480})
    >>> len(book), book["duration"]
    (2, array([ 5. , 12.5]))
    """

    _data: Mapping[str, Column]
    _length: int
    _origin: Origin
    _rejected: pl.DataFrame | None
    _notes: tuple[str, ...]
    _catalogue: Catalogue = STANDARD
    _date: datetime.date | None = None
    _implied: frozenset[str] = frozenset()  # premium terms that follow from the term and product
    _year_run: float = 1.0  # how much of its calendar year has passed at the valuation date

    def __init__(
        self,
        data: object,
        *,
        valuation_date: datetime.date | str | None = None,
        age_basis: str = "last",
        on_error: str = "raise",
        products: Definitions | None = None,
    ) -> None:
        if isinstance(data, Portfolio):
            if products is not None:
                raise InputError("That book has its products already. Give them when it is made.")
            self.__dict__.update(data.__dict__)
            return
        columns, rows = columns_of(data)
        reject = choice("on_error", on_error, ("raise", "reject")) == "reject"
        faults = Faults(in_our_spelling(columns), rows, Origin(), reject=reject)
        reading = Reading(checked_date(valuation_date), age_basis, Catalogue.of(products))
        self.__dict__.update(self._checked(faults, reading).__dict__)

    @classmethod
    def _checked(cls, faults: Faults, reading: Reading) -> Portfolio:
        choice("age_basis", reading.age_basis, ("last", "nearest", "next"))
        policies = checks.checked_columns(faults, reading)
        kept = {n: _own(c) for n, c in faults.columns.items() if n not in policies}
        ids = {"policy_id": kept.pop("policy_id")} if "policy_id" in kept else {}
        book, date, given = cls.__new__(cls), reading.valuation_date, faults.columns
        book.__dict__.update(
            _data=ids | policies | kept,
            _length=faults.count,
            _origin=faults.origin,
            _rejected=None,
            _notes=(),
            _catalogue=reading.catalogue,
            _date=date,
            _implied=frozenset(() if "premium_term" in given else _PREMIUM_TERMS - given.keys()),
            _year_run=year_run(date) if date else 1.0,
        )
        return book._without(faults)

    @classmethod
    def _together(cls, books: Sequence[Portfolio]) -> Portfolio:
        """Parts of one book, with its products."""
        if len(books) == 1:
            return books[0]
        import polars as pl

        frames = [book.to_polars().drop("duration_months", strict=False) for book in books]
        whole = pl.concat(frames, how="diagonal_relaxed")
        return cls(whole, products=books[0]._catalogue.definitions())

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
        """What was passed over or is in doubt, such as a totals row, or premiums out of line."""
        return self._notes if self._origin.path else (*self._notes, *Doubts().add(self).notes())

    @property
    def valuation_date(self) -> datetime.date | None:
        """The date that the durations run to, if it was given."""
        return self._date

    @property
    def products(self) -> dict[str, Product]:
        """The product of each code that the `product` column may hold."""
        return dict(zip(self._catalogue.codes, self._catalogue.products, strict=True))

    def __getitem__(self, name: str) -> NDArray[Any]:
        """A column, read-only. A term that a policy lacks is NaN."""
        if name == "policy_id":
            return frozen(self._series(name).to_numpy())
        values = as_array(self._column(name))
        if name in OPEN_ENDED:
            values = np.where(values == FOR_LIFE, np.nan, values)
        return frozen(values.astype(np.int64) if name in _YEARS else values)

    def take(self, rows: ArrayLike | slice) -> Portfolio:
        """The book of those `rows`: positions, a slice or a mask. They keep their policy ids."""
        try:
            picked = np.atleast_1d(np.arange(len(self))[rows if np.size(rows) else slice(0)])  # type: ignore[arg-type,index]
        except IndexError as error:
            raise InputError(f"Those rows are not in a book of {len(self):,}: {error}.") from None
        return self._taken(picked, None, self._rejected)

    def replace(self, **columns: object) -> Portfolio:
        """The book with those `columns` added or changed, and checked. A single value stands for every row.

        >>> from withprofits import sample_portfolio
        >>> sample_portfolio(3).replace(bonus=0)["bonus"]
        array([0., 0., 0.])
        """
        changes, _ = columns_of({"the book": np.broadcast_to(0, len(self))} | columns)
        del changes["the book"]
        origin = dataclasses.replace(self._origin, digest=None)
        for name in changes.keys() & SOURCES.keys():
            raise InputError(f"Give replace() {SOURCES[name]}, and not {name}.", column=name)
        # A column that gave another is out of date once that, or any term, changes.
        rechecked = any(name in TERMS for name in changes)
        stale = {n for n, to in SOURCES.items() if to in changes or rechecked} - {
            "birth_date",
            "entry_date",
        }
        if rechecked:
            current = self._as_given()
            if "paid_up_duration" in changes and "paid_up_duration" in self:
                current["premium_term"] = self["original_premium_term"]
            if changes.keys() & {"term", "product"}:
                stale |= self._implied
            current = {n: c for n, c in current.items() if n not in stale} | changes
            return self._rechecked(Faults(current, len(self), origin), changes)

        faults = Faults({**self._data, **changes}, len(self), origin)
        data = {name: column for name, column in self._data.items() if name not in stale} | {
            name: fields.amounts(faults, name) if name in AMOUNTS else _own(column)
            for name, column in changes.items()
        }
        checks.check_debts(faults, data)
        if changes.keys() & {"bonus", "debt"}:
            units.check_unit_amounts(faults, self._unitised(), data)
        layouts = {k: v for k, v in self.__dict__.get("_layouts", {}).items() if k == "terms"}
        return self._with(_data=data, _origin=origin, _layouts=layouts)

    def _rechecked(self, faults: Faults, changes: Mapping[str, Column]) -> Portfolio:
        implied = frozenset(() if "premium_term" in changes else self._implied - changes.keys())
        if (
            "paid_up_duration" in self
            and "duration" in changes
            and "paid_up_duration" not in changes
        ):
            # Taken back to before it was made paid up, a policy still has today's terms.
            since = np.minimum(self["paid_up_duration"], fields.numbers(faults, "duration"))
            implied = frozenset() if (since == 0).any() else implied
            faults.columns = {
                **faults.columns,
                "paid_up_duration": np.where(since > 0, since, np.nan),
            }
        book = self._checked(faults, Reading(catalogue=self._catalogue))
        return book._with(
            _date=None if "duration" in changes else self._date,
            _year_run=self._year_run,
            _implied=implied,
        )

    def to_polars(self) -> pl.DataFrame:
        """The book as a frame, with `policy_id` first."""
        import polars as pl

        return pl.DataFrame([self._series(n) for n in dict.fromkeys(("policy_id", *self._data))])

    def __repr__(self) -> str:
        rejected = "" if self._rejected is None else f", {len(self._rejected):,} rejected"
        return f"<Portfolio of {len(self):,} rows{rejected}: {', '.join(self._data)}>"

    def _column(self, name: str) -> Column:
        """A column as it is kept, or its default."""
        if name in self._data:
            return self._data[name]
        if name == "policy_id":
            return self._origin.row_numbers(len(self))
        if name in _PREMIUM_TERMS:
            return self._data.get("premium_term", self._data["term"])
        if name == "with_profits":
            return self._where(lambda p: p.with_profits)
        if name in ("sex", "second_sex"):
            return Labels(np.zeros(len(self), np.uint8), (None,))
        if name == "lives":
            single = self._codes("second_entry_age") == NO_SECOND_LIFE
            return Labels(single.view(np.uint8), ("first_death", None))
        if name in _DEFAULTS:
            return np.full(len(self), _DEFAULTS[name])
        raise InputError(
            f"The book has no column {shown(name)}.{suggestion(name, self._data)} "
            f"It has: {', '.join(self._data)}.",
            column=name,
        )

    def _codes(self, name: str) -> NDArray[Any]:
        """A policy column as the numbers that are kept for it."""
        column = self._column(name)
        return column.codes if isinstance(column, Labels) else as_array(column)

    def _where(self, test: Callable[[Product], object]) -> Flags:
        """The rows whose product passes a test."""
        return where_coded(
            self._codes("product"), [bool(test(p)) for p in self._catalogue.products]
        )

    def _unitised(self) -> Flags:
        """The rows whose premiums buy units."""
        return self._where(lambda p: p._has_units)

    @property
    def _is_linear(self) -> bool:
        """Whether it has no units and no annuity options, so that cohorts can share their values."""

        def test(book: Portfolio) -> bool:
            name = "guaranteed_annuity_rate"
            return not ("unit_value" in book and book._unitised().any()) and not (
                name in book and book[name].any()
            )

        return self._prepared("linear", test)

    def _require_linear(self, purpose: str = "this calculation") -> None:
        """Stops at a unitised policy, or one with an annuity option."""
        if not self._is_linear:
            faults, remedy = self._faults(), "; leave the row out with take() or --where"
            faults.add(self._unitised(), "product", f"{purpose} takes no unitised policies{remedy}")
            name = "guaranteed_annuity_rate"
            faults.add(self[name] > 0, name, f"{purpose} takes no annuity options{remedy}")

    def _ends_today(self) -> Flags:
        """The rows that have nothing left to pay after today."""
        ended = whole_years(self["duration"]) >= self._codes("term")
        return ended & ~self._where(lambda p: p._defers)

    def _series(self, name: str) -> pl.Series:
        import polars as pl

        if name in OPEN_ENDED or name in _YEARS:
            return as_series(name, self[name]).cast(pl.Int64)
        series = as_series(name, self._column(name))
        if name != "policy_id":
            return series
        if series.dtype.is_float() and ((series % 1 == 0) & (series.abs() < 2**63)).all():
            series = series.cast(pl.Int64)
        return series.cast(pl.String)

    def _with(self, **changes: object) -> Portfolio:
        """The book with other attributes. It keeps its layouts, unless those are among them."""
        book = Portfolio(self)
        book.__dict__.update(changes)
        return book

    def _dropping(self, name: str) -> Portfolio:
        """Without a column that is not a policy's."""
        return self._with(_data=without(self._data, name))

    def _taken(self, rows: Ints, digest: str | None, rejected: pl.DataFrame | None) -> Portfolio:
        return self._with(
            _data=rows_of(self._data, len(self), rows),
            _length=len(rows),
            _origin=self._origin.take(rows, digest),
            _rejected=rejected,
            _layouts={},
        )

    def _require_premiums(self, purpose: str, *, future: bool = True, past: bool = False) -> None:
        """Stops if the book has no premiums, and they matter: to a refund, or in the future or past."""
        if "premium" in self._data or not self._prepared(
            ("premiums", future, past), lambda _: self._needs_premiums(future, past)
        ):
            return
        raise InputError(
            f"The book has no column premium, which {purpose} needs. Add it, fill it with "
            "defaults= (--default premium=0), or find it with office_premium.",
            column="premium",
        )

    def _needs_premiums(self, future: bool, past: bool) -> bool:
        in_payment = self._where(lambda p: p._is_immediate_annuity) | (
            self._where(lambda p: p._has_income) & (self["duration"] >= self._codes("premium_term"))
        )
        return bool((self._where(lambda p: p._refunds or past) | (future & ~in_payment)).any())

    def _as_given(self) -> dict[str, Column]:
        return {n: self[n] if n in OPEN_ENDED else c for n, c in self._data.items()}

    def _faults(self, *, reject: bool = False) -> Faults:
        """For a later check on these rows."""
        return Faults(self._as_given(), len(self), self._origin, reject=reject)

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
            read = name not in UNIT_COLUMNS or self._unitised().any()
            if name in self._data and name not in SOURCES and read:
                digest.update(f"{name}{getattr(self._data[name], 'names', '')}".encode())
                digest.update(np.ascontiguousarray(self._codes(name)).data)
        digest.update(repr(self._catalogue.definitions() or "").encode())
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
