"""The expected payments of unitised policies, and what they would be paid today."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from withprofits import _core
from withprofits._arguments import by_year, in_years
from withprofits._arrays import Floats
from withprofits.assumptions.basis import Basis
from withprofits.bonus.family import Family
from withprofits.bonus.forms import BonusForm, FloatingBonus
from withprofits.engines.annuity_options import uplift
from withprofits.engines.units.layout import unit_basis, unit_book
from withprofits.policies.dates import whole_years
from withprofits.policies.portfolio import Portfolio
from withprofits.products.unitised import Unitised


class UnitValues:
    """Unitised policies on a basis. If `net`, only what buys units counts as premium."""

    def __init__(
        self, book: Portfolio, basis: Basis, after_premium: bool = False, *, net: bool = False
    ) -> None:
        book._require_premiums("a unitised policy")
        self._book, self._basis = unit_book(book, basis.mortality), unit_basis(basis)
        self._rows = len(book)
        self._uplift, self._after_premium, self._net = uplift(book, basis), after_premium, net

    def _job(
        self, fixed: Sequence[float], varying: Sequence[float], floats: bool, x: Floats | None
    ) -> _core.UnitValuation:
        return _core.UnitValuation(
            self._book, self._basis, fixed, varying, floats, x, self._uplift, self._after_premium, self._net
        )  # fmt: skip

    def at(self, bonus: BonusForm | None) -> _core.UnitValuation:
        """With that future bonus."""
        scales, floats = (bonus or BonusForm())._scales(), isinstance(bonus, FloatingBonus)
        rates = by_year(scales.floating if floats else scales.on_sum)
        return self._job(rates, [0] * len(rates), floats, None)

    def reserves(self, family: Family, rates: Floats, threads: int) -> Floats:
        """With each row's own rate of that family."""
        job = self._job(family.fixed, family.varying, family.kind is FloatingBonus, rates)
        return self._reserves(job, threads)

    def guaranteed(self, threads: int) -> Floats:
        """The reserves with no future bonus."""
        return self._reserves(self.at(None), threads)

    def _reserves(self, job: _core.UnitValuation, threads: int) -> Floats:
        reserves = np.empty(self._rows)
        job.fill(np.empty((self._rows, 4)), reserves, threads)
        return reserves


class Payouts(NamedTuple):
    """For one policy of each row."""

    smoothed: Floats
    surrender: Floats
    guarantee_date: Floats
    death: Floats


def payouts(
    book: Portfolio, shares: Floats, target: float = 1.0, previous: Floats | None = None
) -> Payouts:
    """Today's. Smoothing starts from the `previous` year's payouts, or else from the book's own."""
    last = book["smoothed_payout"] if previous is None else previous
    return Payouts(*unit_book(book, None).payouts(shares, target, last, previous is not None))


def cash_values(book: Portfolio) -> Floats:
    """Face value less the surrender charge, for one policy of each row."""
    return np.asarray(unit_book(book, None).payouts(book["unit_value"], 1, None, False)[1])


def yearly_units(book: Portfolio) -> Floats:
    """What each row's premiums buy in a year, at this policy year's allocation."""
    years, bought = whole_years(book["duration"]), np.zeros(len(book))
    for code, product in enumerate(book._catalogue.products):
        if isinstance(product, Unitised) and (rows := book._codes("product") == code).any():
            allocated = in_years(product.allocation, years[rows]) * book["premium"][rows]
            bought[rows] = np.maximum(allocated - product.policy_fee, 0)
    return np.asarray(bought * book["count"] * (years < book._codes("premium_term")))
