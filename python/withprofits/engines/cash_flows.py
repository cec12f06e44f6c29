"""The expected yearly cash flows of a book."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from withprofits import _core
from withprofits._arguments import thread_count
from withprofits._arrays import Floats
from withprofits.assumptions.basis import Basis
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _ages, _layout
from withprofits.policies.portfolio import Portfolio

if TYPE_CHECKING:
    import polars as pl

_FLOWS = ("premiums", "expenses", "death_claims", "maturities", "surrenders", "future_bonus")


def flows_by_year(
    book: Portfolio,
    basis: Basis,
    bonus: BonusForm | None,
    *,
    after_premium: bool = False,
    discounted: bool = False,
    threads: int | None = None,
) -> dict[str, Floats]:
    """The columns of `cash_flows`, indexed by year from 0."""
    policies = _layout.core_book(book)
    assumptions, scale = _layout.core_basis(basis, book), _layout.core_bonus(bonus)
    book._require_premiums("a cash-flow projection")
    with _ages.naming_rows(book, *_ages.mortalities(basis)):
        table = _core.cash_flows(
            policies, assumptions, scale, after_premium, discounted, thread_count(threads)
        )
    table = table[: np.flatnonzero(table.any(axis=1)).max(initial=0) + 1]
    flows = dict(zip(_FLOWS, table.T, strict=True))
    return flows | {"net_outgo": table[:, 1:5].sum(axis=1) - flows["premiums"]}


def cash_flows(
    book: Portfolio,
    basis: Basis,
    *,
    bonus: BonusForm | None = None,
    after_premium: bool = False,
    discounted: bool = False,
    threads: int | None = None,
) -> pl.DataFrame:
    """What the book is expected to receive and pay in each `year` from the valuation date.

    The columns are `premiums`, `expenses`, `death_claims`, `maturities`, `surrenders`,
    `future_bonus` (which is part of those claims) and `net_outgo`. Year 1 has the premiums due
    today and the claims due a year from today. A year 0 appears only if policies mature today.
    With `discounted`, each figure is a present value, and `net_outgo` sums to the reserve.

    >>> from withprofits import Basis, MortalityTable, Portfolio
    >>> book = Portfolio({"product": "term", "entry_age": 0, "term": 2, "duration": 0,
    ...                   "sum_assured": 1000, "premium": 120})
    >>> cash_flows(book, Basis(MortalityTable([0.1, 0.1]), 0.03))["death_claims"].round().to_list()
    [100.0, 90.0]
    """
    import polars as pl

    flows = flows_by_year(
        book, basis, bonus, after_premium=after_premium, discounted=discounted, threads=threads
    )
    frame = pl.DataFrame({"year": np.arange(len(flows["premiums"])), **flows})
    return frame if flows["maturities"][0] else frame[1:]
