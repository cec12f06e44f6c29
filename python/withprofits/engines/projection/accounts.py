"""One part's account in a block of scenarios."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats, Ints, plus
from withprofits.bonus.declaration import ByScenario, Declaration
from withprofits.engines.projection.markets import Market
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.parts import Part
from withprofits.engines.projection.payments import Payments
from withprofits.engines.projection.policies import PolicySums


def core_paths(
    model: Model, part: Part, market: Market, rows: slice, *declared: Floats
) -> _core.Paths:
    """Those rows of the market, with the levels of bonus, the payouts, and who stays and leaves."""
    prices = (
        market.index[rows],
        market.units[rows],
        market.deflator[rows],
        part.annuity_prices(market),
    )
    taxed = market.measures[2:, rows]
    return _core.Paths(model.scenarios.antithetic, market.points, *prices, *declared, *taxed)


def stacked(years: tuple[Floats, ...]) -> Floats:
    """The rows of each year in turn, all of one width."""
    return np.concatenate(np.broadcast_arrays(*years))


class Held(NamedTuple):
    """What an account owes at the start of a year, by scenario."""

    guaranteed: ByScenario = 0.0  # the reserve with no more bonus
    benefits: ByScenario = 0.0  # the value of the sums assured and bonus
    # The value of 1 more on each sum assured, on each 1 of bonus, and as a floating addition.
    sums: ByScenario = 0.0
    attaching: ByScenario = 0.0
    floating: ByScenario = 0.0
    unit_values: ByScenario = 0.0
    least_growth: ByScenario = 0.0  # of those, in a year
    early: ByScenario = 0.0  # the units of the fund that the step now running has paid out
    # `sums` and `attaching`, for the claims that will have had 1, 2, … more declarations.
    by_declaration: Callable[[], tuple[Floats, Floats]] | None = None

    def plus(self, other: Held) -> Held:
        """Their figures in total, with no `by_declaration`."""
        return Held(*map(plus, self[:-1], other[:-1]))


class Account(ABC):
    """A step is entered in the year in which it ends. `paid` has the Payments so far, by each of the
    market's measures. The asset shares are `share_units` of the fund."""

    # What today's guaranteed benefits take from the assets, and what a floating bonus of 1 adds.
    due_today = floating_today = 0.0

    def __init__(self, model: Model, part: Part, market: Market, shares: float) -> None:
        self.part, self._model, self._market = part, model, market
        self.share_units = np.full(market.size, shares)
        self.paid = np.zeros((len(Payments._fields), len(market.measures), market.size))

    def is_running(self, year: int) -> bool:
        """Whether it has policies in force in that year."""
        return 0 <= year - self.part.start < self.part.years

    @abstractmethod
    def held(self, year: int, repricing: Floats | None) -> Held:
        """Its position, on the year's curve or on the basis."""

    def pay_today(self, declaration: Declaration) -> Payments | None:
        """Settles any policy years that end on the valuation date."""
        return None

    @abstractmethod
    def pay(self, year: int, declaration: Declaration) -> tuple[Floats, Floats]:
        """Takes the step that ends in that year. Returns its Payments by the market's measures, as far as
        the last that it can have; and the payouts and asset shares of its maturities, in money."""

    @abstractmethod
    def gains(self) -> Floats:
        """As (what it follows, scenarios): what the estate has paid to each, less what it has taken,
        in units of the fund. The model must be watched."""

    def gains_today(self, declaration: Declaration) -> tuple[Ints, Floats]:
        """The same for the rows that have any on the valuation date."""
        return np.zeros(0, np.intp), np.zeros((0, self._market.size))

    @abstractmethod
    def by_policy(self, first: Declaration) -> PolicySums:
        """Each row's results. If model points stood in for them, they now run alone."""

    def _enter(self, paid: Floats) -> Floats:
        """Adds a step's first so many Payments, which are at the risk-free rates of the part's start."""
        if self.part.start:
            paid *= self.part.discount
        self.paid[: len(paid)] += paid
        return paid

    def _options(self, step: int, repricing: Floats | None) -> ByScenario:
        reserves = self.part.option_reserves
        return 0.0 if reserves is None else reserves.at(step, repricing)

    def _extra_lapses(self, year: int, declaration: Declaration) -> Floats | float:
        law = self.part.basis.lapses and self.part.basis.lapses.dynamic
        return declaration.extra_lapses + (self._market.extra_lapses(law, year) if law else 0.0)

    def _payouts(self, year: int, declaration: Declaration) -> Floats:
        """One row; or, with smoothing, one for each month since the anniversary."""
        payout = np.array(declaration.payout, np.float64, ndmin=2)
        if declaration.smoothed_return is None:
            return payout
        prices = self._market.prices(year)
        time = np.linspace(0, 1, len(prices))[:, None]
        smoothed = payout * (1 + declaration.smoothed_return) ** time * (prices[0] / prices)
        return np.ascontiguousarray(smoothed[::-1] if self._market.points > 1 else smoothed[1:])
