"""The expected yearly cash flows of a book."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from withprofits import _core
from withprofits._arguments import instance, thread_count
from withprofits._arrays import Floats
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _ages, _layout
from withprofits.engines.kinds import kinds, option_benefits
from withprofits.engines.sections import sections
from withprofits.engines.units.values import UnitValues
from withprofits.policies.portfolio import Portfolio

if TYPE_CHECKING:
    import polars as pl

# In the order of the core's flows.
FLOWS = (
    *("premiums", "expenses", "death_claims", "maturities", "surrenders"),
    *("survival_benefits", "income", "future_bonus"),
)
OUTGO = FLOWS[1:-1]
_COLUMNS = (*FLOWS[:5], "future_bonus", "net_outgo", "survival_benefits", "income")


def flow_table(
    book: Portfolio,
    basis: Basis,
    bonus: BonusForm | None,
    *,
    after_premium: bool = False,
    discounted: bool = False,
    month: int | None = None,
    threads: int | None = None,
) -> Floats:
    """By FLOWS: what is due today, and then each future year.

    Given a `month`, the years are policy years, and hold that month's instalments alone; or for 12,
    all that is not an instalment.
    """
    if not book._is_linear:
        options = {"after_premium": after_premium, "discounted": discounted, "month": month}
        return _by_kind(book, instance("basis", basis, Basis), bonus, threads, **options)
    job = _layout.core_book(book), _layout.core_basis(basis, book), _layout.core_bonus(bonus)
    book._require_premiums("a cash-flow projection")
    with _ages.naming_rows(book, *_ages.mortalities(basis)):
        return _core.cash_flows(*job, after_premium, discounted, month, thread_count(threads))


def _by_kind(
    book: Portfolio, basis: Basis, bonus: BonusForm | None, threads: int | None, **how: Any
) -> Floats:
    conventional, units, options = kinds(book)
    table = flow_table(conventional.book, basis, bonus, threads=threads, **how)
    if units:
        job = UnitValues(units.book, basis, how["after_premium"]).at(bonus)
        flows = job.flows(how["discounted"], how["month"])
        table[:, : flows.shape[1]] += flows
    if options:
        table[1:] += flow_table(
            *option_benefits(options.book, basis), bonus, threads=threads, **how
        )[1:]
    return table


def flows_by_year(
    book: Portfolio, basis: Basis | By[Basis], bonus: BonusForm | By[Any] | None, **options: Any
) -> dict[str, Floats]:
    """The columns of `cash_flows`, indexed by year from 0."""
    table = np.sum(
        [
            flow_table(section.book, *own, **options)
            for section, *own in sections(book, basis, bonus)
        ],
        axis=0,
    )
    table = table[
        :, : max(2 * table[1, 0].any(), np.flatnonzero(table.any(axis=0)).max(initial=0) + 1)
    ]
    flows = dict(zip(FLOWS, table, strict=True))
    if flows["expenses"][0]:  # those of issue go with the first premiums
        flows["expenses"][:2] = 0, flows["expenses"][:2].sum()
    flows["net_outgo"] = sum(flows[name] for name in OUTGO) - flows["premiums"]
    return {name: flows[name] for name in _COLUMNS}


def cash_flows(
    book: Portfolio,
    basis: Basis | By[Basis],
    *,
    bonus: BonusForm | By[Any] | None = None,
    after_premium: bool = False,
    discounted: bool = False,
    threads: int | None = None,
) -> pl.DataFrame:
    """What the `book` is expected to receive and pay in each `year` from the valuation date.

    The columns are `premiums`; the outgo, as `expenses`, `death_claims`, `maturities`, `surrenders`,
    `survival_benefits` and `income`; `future_bonus`, which is part of those benefits; and `net_outgo`.
    Year 1 has the premiums due today and the claims due a year from today. A survival benefit in the
    last year counts as a maturity. A year 0 appears only if benefits are due today for a policy year
    just ended. With `discounted`, each figure is a present value, and `net_outgo` sums to the reserve.
    `basis`, `bonus`, `after_premium` and `threads` are as for `value`.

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
    return frame if flows["net_outgo"][0] else frame[1:]
