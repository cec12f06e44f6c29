"""Figures for each row of a book."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from withprofits._arrays import Floats, frozen
from withprofits._errors import InputError, shown, suggestion
from withprofits._sources import files_in
from withprofits.engines.provenance import described, provenance
from withprofits.policies.groups import Grouping, groups_of
from withprofits.policies.portfolio import Portfolio

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl


class UnknownColumn(InputError, KeyError):
    """A result has no such column."""

    __str__ = InputError.__str__


class Result:
    """Columns of money, one figure a row in the book's order, each including the row's `count`.

    `result["reserve"]` gives a column. To make a result of your own, give the `book`, a dict of
    `columns`, and the `settings` that `provenance` is to record. `names` are the columns to list; by
    default, all.
    """

    _known_files: tuple[Path, ...] = ()  # a pickled result keeps these in place of its assumptions

    def __init__(
        self,
        book: Portfolio,
        columns: Mapping[str, Floats],
        settings: Mapping[str, object],
        *,
        names: tuple[str, ...] | None = None,
    ) -> None:
        self._book = book
        self._columns = columns
        self._settings = settings
        self._names = names or tuple(columns)

    @property
    def book(self) -> Portfolio:
        """The policies that the figures are for."""
        return self._book

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the figures."""
        return self._names

    @property
    def provenance(self) -> dict[str, Any]:
        """The version, the assumptions and the SHA-256 of the input, as plain data."""
        book = self._book
        own = {"products": book._catalogue.definitions()} if book._catalogue.definitions() else {}
        return provenance(book._origin.name, book._digest(), {**self._settings, **own})

    def __len__(self) -> int:
        return len(self._book)

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __getitem__(self, name: str) -> Floats:
        if name not in self._names and name not in self._columns:
            raise UnknownColumn(
                f"The result has no column {shown(name)}.{suggestion(name, self._names)} "
                f"It has: {', '.join(self._names)}."
            )
        if name not in self._columns:
            self._columns = {**self._more(), **self._columns}
        return frozen(self._columns[name])

    def _more(self) -> Mapping[str, Floats]:
        """The figures that `names` has and `columns` lacks. It is called when one is first wanted."""
        return {}

    def _files(self) -> list[Path]:
        """Those that the book and the assumptions were read from."""
        book = self._book._origin.path
        return [*([book] if book else []), *self._known_files, *files_in(self._settings)]

    def total(self, name: str) -> float:
        """The sum of the column `name`."""
        return float(np.sum(self[name]))

    def totals(self) -> dict[str, float]:
        """The sum of every column."""
        return {name: self.total(name) for name in self._names}

    def by(self, by: Grouping, *more: str) -> pl.DataFrame:
        """Totals for each group, with its number of `policies`.

        `by` is one of the book's columns, a list of them, or an array with a label for each row. `more`
        are further columns, after a first.
        """
        groups = groups_of(self._book, (by, *more) if more and isinstance(by, str) else by)
        totals = dict(zip(self._names, groups.totals([self[n] for n in self._names]), strict=True))
        policies = (
            groups.total(self._book["count"]) if "count" in self._book else groups.sizes.copy()
        )
        return groups.frame(policies=policies, **totals)

    def to_polars(self) -> pl.DataFrame:
        """`policy_id` and the figures."""
        import polars as pl

        figures = {name: self[name] for name in self._names}
        return pl.DataFrame({"policy_id": self._book._series("policy_id"), **figures})

    def to_pandas(self) -> pd.DataFrame:
        """`policy_id` and the figures. It needs pandas."""
        import pandas as pd

        figures = {name: self[name] for name in self._names}
        return pd.DataFrame({"policy_id": self._book["policy_id"], **figures})

    def __getstate__(self) -> dict[str, Any]:
        columns = {name: self[name] for name in self._names}
        # A user's rule may not pickle, and only its description is wanted from here on.
        settings = described(self._settings)
        kept = {"_columns": columns, "_settings": settings, "_known_files": tuple(self._files())}
        return self.__dict__ | kept

    def __repr__(self) -> str:
        width = max(map(len, self._names))
        lines = [f"  {name:<{width}} {total:>22,.2f}" for name, total in self.totals().items()]
        return "\n".join([f"{type(self).__name__} of {len(self):,} rows", *lines])

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><th>{n}</th><td>{t:,.2f}</td></tr>" for n, t in self.totals().items())
        return (
            f"<table><caption>{type(self).__name__} of {len(self):,} rows</caption>{rows}</table>"
        )
