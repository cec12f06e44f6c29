"""What a fund receives and pays, and the bonus that it has added."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from withprofits._arrays import Floats, is_nothing, plus
from withprofits.bonus.declaration import ByScenario, Declaration


class Deductions(NamedTuple):
    """Rates that are the fund's, and not the basis's."""

    transfer: float  # to shareholders, for each 1 to policyholders
    relief: float  # the tax saved on expenses
    charge: float  # for guarantees, each year

    @property
    def flows(self) -> Floats:
        """What each of the Payments adds to: `from_fund`, `to_estate`, `benefits` and `gains`."""
        return _flows(self)


class Payments(NamedTuple):
    """In the core's order. The first LINEAR come from totals, and the rest from each policy."""

    premiums: Floats
    expenses: Floats
    declared: Floats  # the cost of reversionary bonus, on which shareholders are paid
    guaranteed: Floats
    bonus: Floats
    dividends: Floats
    floating: Floats  # part of the bonus
    terminal: Floats
    shortfall: Floats  # what asset shares lacked
    released: Floats  # asset shares that were not paid out
    charges: Floats  # for guarantees
    options: Floats  # what annuity options add
    # These are of unitised policies: what their asset shares lacked; and other charges less expenses.
    death_cost: Floats
    surrender_cost: Floats
    margins: Floats

    @property
    def liability(self) -> Floats:
        """What policyholders get and cost, less what they pay."""
        return self.benefits + self.expenses - self.premiums

    @property
    def benefits(self) -> Floats:
        """All that policyholders get."""
        return self.guaranteed + self.bonus + self.dividends + self.terminal + self.options

    @property
    def gains(self) -> Floats:
        """What they get beyond their asset shares, less the charges for that."""
        costs = self.shortfall + self.death_cost + self.surrender_cost + self.options
        return costs - self.released - self.charges

    def estate_transfers(self, rates: Deductions) -> Floats:
        """The shareholders' transfers that the estate bears."""
        return rates.transfer * (self.floating + self.terminal)

    def transfers(self, rates: Deductions) -> Floats:
        """All of them."""
        return self.estate_transfers(rates) + rates.transfer * (self.declared + self.dividends)

    def from_fund(self, rates: Deductions) -> Floats:
        """What leaves the assets."""
        return self.liability + self.transfers(rates) - rates.relief * self.expenses

    def to_estate(self, rates: Deductions) -> Floats:
        """What leaves the asset shares, less what leaves the assets."""
        return self.margins - self.gains - self.estate_transfers(rates)


LINEAR = Payments._fields.index("terminal")


class UnitTotals(NamedTuple):
    """The core's first UnitTotal. A policy has its own sum of those before `bought`."""

    premiums: Floats
    upkeep: Floats
    expenses: Floats
    declared: Floats
    guaranteed: Floats
    on_face: Floats
    floating: Floats
    terminal: Floats
    options: Floats
    death_cost: Floats
    surrender_cost: Floats
    bought: Floats
    shortfall: Floats
    released: Floats
    charges: Floats
    margins: Floats

    def payments(self, of_premium: float, rates: Deductions) -> Payments:
        """Given the expense for each 1 of premium."""
        expenses = self.upkeep + self.expenses + of_premium * self.premiums
        same = {name: getattr(self, name) for name in Payments._fields if name in self._fields}
        return Payments(**same | {
            "expenses": expenses,
            "bonus": self.on_face - self.guaranteed,
            "dividends": 0 * expenses,
            "margins": self.margins + self.premiums - self.bought - (1 - rates.relief) * expenses,
        })  # fmt: skip


OWN_TOTALS = UnitTotals._fields.index("bought")


@functools.lru_cache
def _flows(rates: Deductions) -> Floats:
    each = Payments(*np.eye(len(Payments._fields)))
    return np.array([each.from_fund(rates), each.to_estate(rates), each.benefits, each.gains])


class Levels(NamedTuple):
    """The bonus added so far, for a unit of sum assured and of attaching bonus; in the core's order."""

    during_sum: ByScenario  # for deaths, incomes and expenses
    during_bonus: ByScenario
    closing_sum: ByScenario  # for survivors
    closing_bonus: ByScenario
    vested_sum: ByScenario  # for leavers
    vested_bonus: ByScenario
    declared_sum: ByScenario
    declared_bonus: ByScenario
    latest_sum: ByScenario  # what the year's declaration adds, now or at the next step
    latest_bonus: ByScenario
    interest_dividend: ByScenario
    loading_dividend: ByScenario
    floating: ByScenario

    def rows(self) -> Floats:
        """With a column for each scenario, or one for them all."""
        rows = np.zeros((len(self), max([getattr(level, "size", 1) for level in self])))
        for place, level in enumerate(self):
            if not is_nothing(level):
                rows[place] = level
        return rows


def by_years(declarations: Sequence[Declaration]) -> Declaration:
    """Their reversionary and floating rates as one, with years in place of scenarios."""
    rates = np.array([(d.on_sum_assured, d.on_bonus, d.floating) for d in declarations])
    return Declaration(on_sum_assured=rates[:, 0], on_bonus=rates[:, 1], floating=rates[:, 2])


def _added(
    rates: Declaration, on_sum: ByScenario, on_bonus: ByScenario
) -> tuple[ByScenario, ByScenario]:
    """The two are equal to the last bit under a compound bonus, so the core can read one for both."""
    return (
        rates.on_sum_assured + rates.on_bonus * on_sum,
        rates.on_bonus + rates.on_bonus * on_bonus,
    )


@dataclass
class Accrued:
    """Follows the declarations. If `lagged`, each reaches the policies at their next anniversary."""

    lagged: bool
    vests_at_end: bool
    on_sum: ByScenario = 0.0
    on_bonus: ByScenario = 0.0
    _pending: Declaration = field(default_factory=Declaration)

    def promised(self) -> tuple[ByScenario, ByScenario]:
        """What the declarations already made add to a unit of sum assured, and of attaching bonus."""
        if not self.lagged:
            return self.on_sum, self.on_bonus
        added_sum, added_bonus = _added(self._pending, self.on_sum, self.on_bonus)
        return self.on_sum + added_sum, self.on_bonus + added_bonus

    def guaranteed(self) -> Levels:
        """With those declarations, and no more."""
        nothing = Declaration()
        return self._levels(self._pending if self.lagged else nothing, nothing)

    def declare(self, declaration: Declaration) -> Levels:
        """Moves on a year."""
        levels = self._levels(self._pending if self.lagged else declaration, declaration)
        self.on_sum, self.on_bonus = levels.vested_sum, levels.vested_bonus
        self._pending = declaration
        return levels

    def in_years(self, declarations: Sequence[Declaration]) -> Floats:
        """As (years, Levels), what declaring each in turn would give. They have one figure for each rate."""
        vesting = [self._pending, *declarations[:-1]] if self.lagged else declarations
        before, on_sum, on_bonus = [], self.on_sum, self.on_bonus
        for rates in vesting:
            before.append((on_sum, on_bonus))
            added_sum, added_bonus = _added(rates, on_sum, on_bonus)
            on_sum, on_bonus = on_sum + added_sum, on_bonus + added_bonus
        by_year = Accrued(self.lagged, self.vests_at_end, *np.array(before).T)
        return by_year._levels(by_years(vesting), by_years(declarations)).rows().T

    def _levels(self, vesting: Declaration, paying: Declaration) -> Levels:
        added_sum, added_bonus = _added(vesting, self.on_sum, self.on_bonus)
        on_sum, on_bonus = self.on_sum + added_sum, self.on_bonus + added_bonus
        during = (self.on_sum, self.on_bonus) if self.vests_at_end else (on_sum, on_bonus)
        latest = _added(paying, on_sum, on_bonus) if self.lagged else (added_sum, added_bonus)
        return Levels(
            *(plus(during[0], paying.floating), during[1], plus(on_sum, paying.floating), on_bonus),
            *(on_sum, on_bonus, added_sum, added_bonus, *latest),
            *(paying.interest_dividend, paying.loading_dividend, paying.floating),
        )
