"""What a rule sees of the fund each year, and what it answers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, TypeAlias

import numpy as np

from withprofits._arguments import floats
from withprofits._arrays import Floats
from withprofits._errors import InputError, shown
from withprofits.bonus.family import Family, FormLike
from withprofits.bonus.forms import FloatingBonus, SimpleBonus

# One figure for all scenarios, or one for each.
ByScenario: TypeAlias = float | Floats

_BOUNDS = {
    "on_sum_assured": (-0.99, 0.99),
    "on_bonus": (-0.99, 0.99),
    "floating": (-1, 10),
    "interest_dividend": (-1, 1),
    "loading_dividend": (-10, 10),
    "payout": (0, 100),
    "smoothed_return": (-0.99, 10),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Declaration:
    """One year's bonus.

    - `on_sum_assured` and `on_bonus` are the reversionary rates; a compound bonus has both.
    - `floating` is added to the year's claims, for each unit of sum assured.
    - `interest_dividend` is a cash rate on each net premium reserve, and `loading_dividend` the share
      of each premium's loading that is returned.
    - Claims get `payout` × the asset share if that is more than their benefit; 0 means no terminal
      bonus. With a `smoothed_return`, it is the asset share as if this year had earned that.
    """

    on_sum_assured: ByScenario = 0.0
    on_bonus: ByScenario = 0.0
    floating: ByScenario = 0.0
    interest_dividend: ByScenario = 0.0
    loading_dividend: ByScenario = 0.0
    payout: ByScenario = 1.0
    smoothed_return: ByScenario | None = None

    @classmethod
    def of(cls, form: FormLike, rate: ByScenario, payout: ByScenario = 1.0) -> Declaration:
        """That rate of that form of bonus."""
        family = Family.of(form)
        if family.kind is FloatingBonus:
            return cls(floating=rate, payout=payout)
        return cls(on_sum_assured=rate, on_bonus=family.ratio * rate, payout=payout)

    def _checked(self, year: int, scenarios: int) -> Declaration:
        """A copy that the rule cannot change later."""
        copies = {}
        for name, (low, high) in _BOUNDS.items():
            values = getattr(self, name)
            if values is None or (type(values) is float and low <= values <= high):
                continue
            values = copies[name] = floats(name, values, None)
            if values.shape not in ((), (scenarios,)):
                raise InputError(
                    f"In year {year} the rule gave {name} the shape {values.shape}, but it needs "
                    f"one figure, or one for each of the {scenarios} scenarios that it was shown."
                )
            for extreme in (values.min(), values.max()):
                if not low <= extreme <= high:
                    raise InputError(
                        f"In year {year} the rule declared {name} of {shown(extreme)}, but it must "
                        f"be between {low:g} and {high:g}.",
                        column=name,
                    )
        return replace(self, **copies) if copies else self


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


class Rule(ABC):
    """The base of declaration rules. A plain function from Fund to Declaration also serves."""

    # Whether it may pay dividends, which need each policy's net premium reserves.
    pays_dividends: ClassVar[bool] = True

    @abstractmethod
    def declare(self, fund: Fund) -> Declaration:
        """This year's bonus in each scenario. Scenarios must not influence one another."""
