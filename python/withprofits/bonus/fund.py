"""What a rule sees of the fund each year."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from withprofits._arrays import Floats
from withprofits.bonus.declaration import ByScenario, Declaration
from withprofits.bonus.family import Family, FormLike
from withprofits.bonus.forms import FloatingBonus, SimpleBonus


@dataclass(frozen=True, eq=False)
class Fund:
    """The fund at the start of a `year` (0 is the first), in each of a block of scenarios.

    `guaranteed` is the reserve on the valuation basis with no more bonus, `benefits` the value of
    the with-profits sums assured and bonus, and `interest` the basis's rate for the year.
    `last_return` starts as that rate. `previous` is last year's
    declaration. `memory` is the rule's own, and lasts from year to year for this block.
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
    # The value of 1 added to claims: by the number of declarations from now, for each unit of sum
    # assured; and for each of those and each scenario, for the bonus already attaching.
    _of_sum: Floats = field(repr=False)
    _of_bonus: Callable[[], Floats] = field(repr=False)
    _attaching: Floats = field(repr=False)  # _of_bonus, summed over the years
    _floating_unit: float = field(repr=False)

    @property
    def estate(self) -> Floats:
        """The assets that are not asset shares."""
        return self.assets - self.asset_shares

    def cost(
        self, rate: ByScenario, form: FormLike = SimpleBonus, *, years: int | None = None
    ) -> Floats:
        """The value of declaring that rate from now on, or for that many years."""
        family, rates = Family.of(form), rate + np.zeros_like(self.assets)
        if family.kind is FloatingBonus:
            return np.asarray(rates * self._floating_unit)
        if years == 1:
            return np.asarray(rates * (self._of_sum.sum() + family.ratio * self._attaching))
        made = np.minimum(np.arange(1, len(self._of_sum) + 1), years or len(self._of_sum))
        if family.ratio == 0:
            return np.asarray(rates * (made @ self._of_sum))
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
        """The rate that the assets support: level (method D), or for this year alone (method A).

        It is kept between 0 and `maximum`, and is 0 if no policy is left to have it.
        """
        family = Family.of(form)
        spare = (self.assets if assets is None else assets) - self.guaranteed
        if not (self._floating_unit if family.kind is FloatingBonus else self._of_sum.any()):
            return np.zeros_like(spare)
        if future_rate is not None and family.kind is not FloatingBonus:
            base, slope = self._first_year(family, future_rate)
            return np.clip((spare - base) / slope, 0, maximum)
        if family.ratio == 0:
            return np.clip(spare / self.cost(1.0, form), 0, maximum)

        # Newton's method on log(cost + benefit), which is convex and nearly straight in log(1 + rate).
        weights, made = self._weights(family), np.arange(1.0, len(self._of_sum) + 1)
        benefit, top = weights.sum(axis=0), np.log1p(family.ratio * maximum)
        target, force = np.log(benefit + np.maximum(spare, 0)), np.zeros_like(spare)
        for _ in range(50):
            terms = weights * np.exp(np.multiply.outer(made, force))
            total = terms.sum(axis=0)
            moved = np.clip(force - (np.log(total) - target) * total / (made @ terms), 0, top)
            force, settled = moved, np.abs(moved - force).max() < 1e-9
            if settled:
                break
        return np.asarray(np.expm1(force) / family.ratio)

    def _rate_bought(self, money: Floats, form: FormLike) -> Floats:
        """The rate that costs so much for this year alone; 0 if no policy is left to have it."""
        unit = self.cost(1.0, form, years=1)
        return np.asarray(money / np.where(unit > 0, unit, np.inf))

    def _weights(self, family: Family) -> Floats:
        return np.asarray(self._of_sum[:, None] / family.ratio + self._of_bonus())

    def _first_year(
        self, family: Family, future_rate: float
    ) -> tuple[Floats | float, Floats | float]:
        """The cost with nothing declared this year, and what each unit of this year's rate adds."""
        later = np.arange(len(self._of_sum))
        if family.ratio == 0:
            return future_rate * float(later @ self._of_sum), float(self._of_sum.sum())
        weights, growth = self._weights(family), (1 + family.ratio * future_rate) ** later
        return (growth - 1) @ weights, family.ratio * (growth @ weights)
