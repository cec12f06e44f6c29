"""A fund's path through a spell of low interest, and back to its full bonus."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from withprofits._arguments import by_year, fund_total, instance, rate, whole
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits.analyses._inputs import Bases, market_interest, with_interest
from withprofits.analyses.assets import ShortAssets, UniformModel
from withprofits.analyses.solvency.reserves import addition_flows, solvency_value
from withprofits.assumptions.by import By, leaves, mapped
from withprofits.assumptions.interest import YieldCurve, as_curve, curve_of
from withprofits.bonus.family import Family
from withprofits.bonus.forms import BonusForm, FloatingBonus
from withprofits.engines.ageing import basis_after, interest_after
from withprofits.engines.cash_flows import flows_by_year
from withprofits.policies.portfolio import Portfolio

_YEARS = 400


@dataclass(frozen=True)
class Recovery:
    """The `path` of `assets`, `liabilities` for the full bonus and `surplus`, at each valuation.

    It ends in the year of `full_bonus_after`, or at the horizon if that is None.
    """

    path: pl.DataFrame
    full_bonus_after: int | None


def recovery(
    book: Portfolio,
    basis: Bases,
    spell: Sequence[float],
    *,
    bonus: BonusForm | By[Any] | None = None,
    reduced_rate: float = 0.0,
    assets: float | None = None,
    asset_model: UniformModel | None = None,
    new_business: Portfolio | None = None,
    every: int = 1,
    allow_cuts: bool = False,
    horizon: int = 100,
) -> Recovery:
    """Follows the `book` through the yearly rates of the `spell`, and then at the forward rates of the `basis`.

    It pays a reduced bonus until, after the spell, its assets meet the reserves for the full one. With
    no `bonus`, each policy has its own floating bonus: in full on the basis, and reduced to that of the
    spell's lowest rate, which may be negative with `allow_cuts`. With a reversionary `bonus`, the
    `reduced_rate` is declared meanwhile.

    `assets` are a total, and default to the reserve for the full bonus. The `asset_model` is
    `ShortAssets`, the default, or `Perpetuities`. Valuations, and issues of `new_business`, come
    `every` so many years; each valuation is just before that day's maturities are paid. It stops after
    `horizon` years at most.
    """
    normal = market_interest(basis, "A recovery")
    low = [
        rate(f"the spell's rate for year {n}", each) for n, each in enumerate(np.ravel(spell), 1)
    ]
    every, horizon = whole("every", every, 1, 50), whole("horizon", horizon, 1, 200)
    model = instance(
        "asset_model",
        asset_model or ShortAssets(),
        UniformModel,
        " Use ShortAssets or Perpetuities.",
    )
    if any(isinstance(own, FloatingBonus) for own in leaves(bonus)):
        raise InputError("For a floating bonus, leave bonus out: each policy has its own.")
    if new_business is not None and new_business["duration"].any():
        raise InputError("new_business must be at duration 0.")
    capped = np.minimum(as_curve(normal).forward_rates, min(low, default=1))
    poor = with_interest(basis, curve_of(capped) if len(capped) > 1 else float(capped[0]))
    timeless = all(basis_after(own, 1) == own for own in leaves(basis))

    def market(year: int, then: int) -> float | YieldCurve:
        """The rates of that year, as they stand at the start of year `then`."""
        return low[year] if 0 <= year < len(low) else interest_after(normal, then)

    @functools.cache
    def block(policies: Portfolio, issued: int) -> _Block:
        if issued and timeless:
            return block(policies, 0)
        then = (mapped(each, lambda own: basis_after(own, issued)) for each in (basis, poor))
        return _Block(
            policies, *then, bonus=bonus, reduced_rate=reduced_rate, allow_cuts=allow_cuts
        )

    issues = [(book, 0), *((new_business, y) for y in range(every, horizon, every) if new_business)]
    fund = block(book, 0).owed(0, 0.0) if assets is None else fund_total("assets", assets)
    earned, rows, recovered = 0.0, [], None
    for year in range(horizon + 1):
        in_force = [(block(policies, y), year - y) for policies, y in issues if y < max(year, 1)]
        paid = sum(b.paid(earned)[0][age] for b, age in in_force)
        maturing = sum(b.paid(earned)[1][age] for b, age in in_force)
        coming, past = market(year, year), earned
        fund = (fund * (1 + earned) - paid) * model._between(market(year - 1, year), coming)
        earned = float(as_curve(coming).forward_rates[0])
        if year % every == 0:
            owed = sum(b.owed(age, past) for b, age in in_force)
            rows.append((year, earned, fund + maturing, owed, fund + maturing - owed))
            if year >= len(low) and fund + maturing >= owed - 1e-12 * abs(owed):
                recovered = year
                break
    names = ["year", "interest", "assets", "liabilities", "surplus"]
    return Recovery(pl.DataFrame(rows, schema=names, orient="row"), recovered)


class _Block:
    """Policies issued together, or the opening book. Ages are years since then."""

    def __init__(
        self,
        book: Portfolio,
        basis: Bases,
        poor: Bases,
        *,
        bonus: BonusForm | By[Any] | None,
        reduced_rate: float,
        allow_cuts: bool,
    ) -> None:
        self._basis, self._rate = basis, reduced_rate
        self._bonus: Any = bonus
        self._book = book
        self._reduced = self._full = np.zeros(len(book))
        if bonus is None:
            kind = "unrestricted" if allow_cuts else "restricted"
            most_cut = (book["sum_assured"] + book["bonus"] - book["debt"]) * book["count"]
            self._reduced, self._full = (
                np.maximum(solvency_value(book, b, kind)["on_death"], -most_cut)
                for b in (poor, basis)
            )
        self.paid = functools.cache(self._paid)
        self.owed = functools.cache(self._owed)

    def _flows(
        self, added: Floats, basis: Bases, bonus: BonusForm | By[Any] | None
    ) -> tuple[Floats, Floats]:
        """Each year's net outgo and maturities, with those floating additions, accumulated to its end."""
        parts = [(1, flows_by_year(self._book, basis, bonus, discounted=True))]
        for sign in (1, -1):
            if (sign * added > 0).any():
                parts.append((sign, addition_flows(self._book, basis, np.maximum(sign * added, 0))))
        totals = np.zeros((2, _YEARS))
        for sign, flows in parts:
            years = len(flows["maturities"])
            growth = 1 / as_curve(market_interest(basis, "A recovery")).discount(np.arange(years))
            due = flows["maturities"] + flows["survival_benefits"]
            due[0] = flows["net_outgo"][0]
            totals[:, :years] += sign * growth * np.array([flows["net_outgo"], due])
        return totals[0], totals[1]

    def _paid(self, interest: float) -> tuple[Floats, Floats]:
        bonus = mapped(self._bonus, lambda own: own and Family.of(own).at(self._rate))
        return self._flows(self._reduced, with_interest(self._basis, interest), bonus)

    def _owed(self, age: int, earned: float) -> float:
        """The reserve for the full bonus from then on, with the maturities of the year that
        ends then, which `earned` that rate."""

        def restored(bonus: BonusForm | None) -> BonusForm | None:
            if bonus is None or not age:
                return bonus
            full = by_year(bonus._scales().on_sum)
            scale = (*[self._rate] * age, *(full[age:] or full[-1:]))
            return replace(Family.of(bonus), fixed=scale, varying=(0.0,)).at(0)

        bonus = mapped(self._bonus, restored)
        outgo = self._flows(self._full, self._basis, bonus)[0]
        maturities = self._flows(self._full, with_interest(self._basis, earned), bonus)[1]
        then = as_curve(interest_after(market_interest(self._basis, "A recovery"), age))
        later = outgo[age + 1 :]
        return float(maturities[age] + later @ then.discount(np.arange(1, len(later) + 1)))
