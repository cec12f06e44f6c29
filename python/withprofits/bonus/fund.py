"""What a rule sees of the fund each year."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats, ratio
from withprofits.bonus.declaration import ByScenario, Declaration
from withprofits.bonus.family import Family, FormLike
from withprofits.bonus.forms import FloatingBonus, SimpleBonus


@dataclass(frozen=True, eq=False)
class Fund:
    """The fund at the start of a `year` (0 is the first), in each of a block of scenarios.

    `assets` and `asset_shares` are its totals, in money. `guaranteed` is the reserve with no more
    bonus, and `benefits` the value of the with-profits sums assured and bonus. They, and the cost of
    bonus, are on that year's curve if the scenarios have curves. `interest` is the basis's rate for the
    year, and `last_return` starts as that. `solvency` is (assets − guaranteed) / assets. `previous` is
    last year's declaration. `memory` is the rule's own, and lasts from year to year for this block.

    `unit_values` is the face value of the unitised policies, at their last anniversaries, and
    `guaranteed_rate` its mean least rate of growth.

    One of several series sees its own policies, with a share of the estate and of the non-profit
    business in proportion to its asset shares. `solvency` is always the whole fund's.
    """

    year: int
    interest: float
    assets: Floats
    asset_shares: Floats
    guaranteed: Floats
    benefits: Floats
    last_return: Floats
    previous: Declaration | None
    memory: dict[str, Any]
    solvency: Floats
    unit_values: Floats
    guaranteed_rate: Floats
    _share: ByScenario = field(repr=False)  # of the estate
    _other_reserves: Floats = field(repr=False)  # the part of `guaranteed` that is non-profit
    _has_sums_assured: bool = field(repr=False)  # whether the bonus is for more than units
    # The value of 1 more on each sum assured, on each 1 of bonus, and as a floating addition; then
    # the first two for the claims that will have had 1, 2, … more declarations.
    _sums: Floats = field(repr=False)
    _attaching: Floats = field(repr=False)
    _floating_unit: Floats = field(repr=False)
    _by_declaration: Callable[[], tuple[Floats, Floats]] = field(repr=False)
    _market_rate: Callable[[float], Floats] = field(repr=False)

    def market_rate(self, term: float = 10) -> Floats:
        """The annual spot rate of that `term`, in years. It needs scenarios with curves."""
        return self._market_rate(term)

    @property
    def estate(self) -> Floats:
        """The assets that are not asset shares."""
        return self.assets - self.asset_shares

    def cost(
        self, rate: ByScenario, form: FormLike = SimpleBonus, *, years: int | None = None
    ) -> Floats:
        """The value of declaring that `rate` of that `form` of bonus from now on, or for that many `years`.

        A floating bonus is always costed from now on.
        """
        family, rates = Family.of(form), rate + np.zeros(self.assets.shape)
        if family.kind is FloatingBonus or years == 1:
            return np.asarray(rates * self._first_unit(family))
        sums = self._by_declaration()[0]
        made = np.minimum(np.arange(1.0, len(sums) + 1), len(sums) if years is None else years)
        if family.ratio == 0:
            return np.asarray(rates * _weighed(made, sums))
        growth = np.expm1(np.multiply.outer(made, np.log1p(family.ratio * rates)))
        return np.asarray((growth * self._weights(family)).sum(axis=0))

    def supportable(
        self,
        form: FormLike = SimpleBonus,
        *,
        future_rate: float | None = None,
        assets: ByScenario | None = None,
        maximum: float = 0.1,
    ) -> Floats:
        """The rate of that `form` of bonus that the `assets` support. By default they are the fund's.

        It is level (method D); or for this year alone, if a `future_rate` follows (method A). It is
        kept between 0 and `maximum`, and is 0 if no policy is left to have it.
        """
        family = Family.of(form)
        spare = (self.assets if assets is None else assets) - self.guaranteed
        reached = (self._floating_unit if family.kind is FloatingBonus else self._sums) > 0
        if not reached.any():
            return np.zeros_like(spare)
        if future_rate is not None and family.kind is not FloatingBonus:
            base, slope = self._first_year(family, future_rate)
            return np.clip(ratio(spare - base, slope), 0, maximum)
        if family.ratio == 0:
            return np.clip(ratio(spare, self.cost(1.0, form)), 0, maximum)

        # Newton's method on log(cost + benefit), which is convex and nearly straight in log(1 + rate).
        weights, spare = np.where(reached, self._weights(family), 1), spare * reached
        made = np.arange(1.0, len(weights) + 1)
        benefit, top = weights.sum(axis=0), np.log1p(family.ratio * maximum)
        target, force = np.log(benefit + np.maximum(spare, 0)), np.zeros_like(spare)
        for _ in range(50):
            terms = weights * _core.exponentials(np.ones(len(made)), made, force)
            total = terms.sum(axis=0)
            moved = np.clip(
                force - (np.log(total) - target) * total / _weighed(made, terms), 0, top
            )
            force, settled = moved, np.abs(moved - force).max() < 1e-9
            if settled:
                break
        return np.asarray(np.expm1(force) / family.ratio)

    def _rate_bought(self, money: Floats, form: FormLike) -> Floats:
        """The rate that costs so much for this year alone; 0 if no policy is left to have it."""
        unit = self._first_unit(Family.of(form))
        return np.asarray(money / (unit if unit.min() > 0 else np.where(unit > 0, unit, np.inf)))

    def _first_unit(self, family: Family) -> Floats:
        """The cost of a rate of 1 for this year alone."""
        if family.kind is FloatingBonus:
            return self._floating_unit
        return np.asarray(self._sums + family.ratio * self._attaching)

    def _weights(self, family: Family) -> Floats:
        sums, attaching = self._by_declaration()
        return np.asarray(sums / family.ratio + attaching)

    def _first_year(self, family: Family, future_rate: float) -> tuple[Floats, Floats]:
        """The cost with nothing declared this year, and what each unit of this year's rate adds."""
        sums = self._by_declaration()[0]
        later = np.arange(float(len(sums)))
        if family.ratio == 0:
            return future_rate * _weighed(later, sums), self._sums
        weights, growth = self._weights(family), (1 + family.ratio * future_rate) ** later
        return _weighed(growth - 1, weights), family.ratio * _weighed(growth, weights)


def _weighed(weights: Floats, rows: Floats) -> Floats:
    return np.asarray(_core.product(weights[None], rows)[0])
