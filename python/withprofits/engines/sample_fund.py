"""A made-up fund, with its book and its assumptions."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from withprofits._arguments import whole
from withprofits._arrays import Floats
from withprofits.assumptions.basis import Basis, Lapses, SurrenderBasis
from withprofits.assumptions.by import By
from withprofits.assumptions.expenses import Expenses
from withprofits.assumptions.experience import Experience
from withprofits.assumptions.interest import YieldCurve
from withprofits.assumptions.mortality import MortalityTable, makeham
from withprofits.bonus.forms import BonusForm, CompoundBonus, SimpleBonus
from withprofits.engines.history import Dates
from withprofits.engines.pricing import office_premium
from withprofits.engines.units.history import roll_units
from withprofits.policies.dates import policy_year
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.sample_contracts import FIRST_YEAR, VALUATION_DATE, sample_contracts

_OLD_SERIES, _NEW_SERIES = SimpleBonus(0.025), CompoundBonus(0.015)
# Invented, from FIRST_YEAR on. They average a little more than the premiums allow for.
_RETURNS_PER_CENT = (
    *(8.0, 3.0, 6.5, 10.0, -2.5, 6.0, 7.0, 10.5, -3.5, 7.5, 5.5, 9.0, 6.5, 9.5, 0.5),
    *(-3.0, -5.5, 8.5, 6.5, 9.0, 6.0, 3.0, -9.0, 9.5, 7.0, 0.5, 7.0, 7.5, 6.0, 2.0),
    *(8.5, 6.0, -1.5, 9.0, 3.0, 8.0, -5.5, 7.5, 7.5, 7.0),
)


@dataclass(frozen=True)
class SampleFund:
    """A `book`, the `basis` and future `bonus` to value it on, and the `experience` that it has had."""

    book: Portfolio
    basis: Basis
    bonus: By[BonusForm]
    experience: Experience

    @property
    def valuation_date(self) -> datetime.date:
        """The date of the book."""
        return VALUATION_DATE


def sample_fund(n: int, seed: int = 0) -> SampleFund:
    """A with-profits fund of `n` policies, valued on 31 December 2025.

    Its policies began on every day of the last 40 years. It has the built-in products and eight of its
    own, a fifth of them on two lives, and some paid up. Its unitised policies are in the new series,
    and its older pensions have annuity options. The `series` column is `old` (simple bonus), or `new`
    (compound). The basis has select tables by sex, a yield curve, expenses, lapses and surrender
    values. Each conventional premium is the `office_premium` on that basis with its series' bonus, and
    the fund has since earned a little more, so its asset shares cover its reserves. The same `seed`
    gives the same fund.

    >>> fund = sample_fund(500, seed=1)
    >>> len(fund.book), fund.book.valuation_date.year
    (500, 2025)
    """
    book = sample_contracts(whole("n", n, 0, 200_000_000), whole("seed", seed, 0, 2**53))
    tables = {"M": _table("men", 1.0), "F": _table("women", 0.7)}
    costs = Expenses(
        initial=150, initial_of_premium=0.02, per_policy=45, of_premium=0.025, inflation=0.02
    )
    leavers = Lapses(
        [0.07, 0.05, 0.04, 0.03, 0.02],
        SurrenderBasis(tables, 0.045, share=[0.5, 0.8, 0.95]),
        on_guarantee_dates=0.2,
    )
    basis = Basis(
        tables, YieldCurve((0.042 - 0.012 * 0.85 ** np.arange(50)).round(5)), costs, lapses=leavers
    )
    bonus: By[BonusForm] = By("series", {"old": _OLD_SERIES, "new": _NEW_SERIES})
    returns = {year: rate / 100 for year, rate in enumerate(_RETURNS_PER_CENT, FIRST_YEAR)}
    history = Experience(tables, returns, bonus, costs, lapses=leavers)
    return SampleFund(_in_force(book, basis, bonus), basis, bonus, history)


def _table(name: str, scale: float) -> MortalityTable:
    ultimate = makeham(0.0003 * scale, 0.000006 * scale, 1.117)
    rates = ultimate.rates[:115]
    select = np.column_stack([0.6 * rates[:-1], 0.85 * rates[1:]])[:100]
    return MortalityTable(rates, select=select, name=f"Sample {name}")


def _in_force(book: Portfolio, basis: Basis, bonus: By[Any]) -> Portfolio:
    """Prices the contracts, declares their past bonuses, and makes some of them paid up."""
    premium = np.ceil(100 * office_premium(book, basis, bonus=bonus) - 1e-6) / 100
    sums, stopped = book["sum_assured"], book["stopped_after"]
    paid_up = stopped > 0
    reduced = np.round(sums * stopped / book._codes("premium_term"), -1)
    now = np.where(paid_up, reduced, sums)

    def declared(attaching: Floats, on: Floats, years: Floats) -> Floats:
        simple = attaching + on * years * _OLD_SERIES.rate
        compound = (on + attaching) * (1 + _NEW_SERIES.rate) ** years - on  # type: ignore[operator]
        return np.where(
            book["with_profits"] & ~book._unitised(),
            np.where(book._codes("series"), compound, simple),
            0,
        )

    attaching = declared(
        declared(0 * sums, sums, stopped), now, policy_year(book["duration"]) - stopped
    )
    book = book._dropping("stopped_after").replace(
        sum_assured=now,
        premium=premium * ~paid_up,
        bonus=attaching.round(2),
        paid_up_duration=np.where(paid_up, stopped, np.nan),
        original_premium=np.where(paid_up, premium, np.nan),
        original_sum_assured=np.where(paid_up, sums, np.nan),
    )
    faces, units = np.full(len(book), np.nan), book._unitised()
    if units.any():
        past = Experience(basis.mortality, 0.0, _NEW_SERIES)
        faces[units] = roll_units(book.take(units), past, Dates(VALUATION_DATE.year)).faces.round(2)
    return book.replace(unit_value=faces)
