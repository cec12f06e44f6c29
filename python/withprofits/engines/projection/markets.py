"""What the fund earns, and how money is discounted, in one block of scenarios."""

from __future__ import annotations

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits._prepared import Preparable
from withprofits.assumptions.dynamic_lapses import DynamicLapses
from withprofits.assumptions.scenarios import Scenarios
from withprofits.bonus.declaration import ByScenario


def priced(by_time: Floats, repricing: Floats | None) -> Floats:
    """Each row's values by whole year from now, in total: in each scenario, or else once for them all."""
    if repricing is None:
        return np.asarray(by_time.sum(axis=1, keepdims=True))
    return _core.product(by_time, repricing[: by_time.shape[1]])


class Market(Preparable):
    """Rows by time, `points` to a year from a year before today, with a column for each scenario.

    The core's money is already discounted at the risk-free rates. Each of the `measures` turns it
    into something that can be added up: units of the fund; a value today; and, if there is tax, the
    value today of the tax that those units have borne.
    """

    def __init__(
        self, scenarios: Scenarios, block: slice, years: int, points: int, tax: float
    ) -> None:
        self.points, self._scenarios, self._block, self._tax = points, scenarios, block, tax
        self.size = block.stop - block.start
        times = np.arange(-points, years * points + 1).clip(0) / points
        self._safe = scenarios._curve.discount(times)[:, None]
        self.index = np.empty((len(times), self.size))
        self.measures = np.empty((2 + (tax > 0), *self.index.shape))
        self.units, self.deflator = self.measures[:2]
        self._prices = np.ones((years + 2, self.size))
        today = slice(points + 1)
        self.index[today] = self.measures[:2, today] = 1
        self.measures[2:, today] = 0

        steps = scenarios.steps_per_year
        discount = scenarios._by_time("discount")[: years * steps + 1, block]
        np.divide(self._at_points(discount), self._safe[points:], out=self.deflator[points:])

    def window(self, year: int, years: int = 1) -> slice:
        """The rows from a year before that year's start, to the end of that many years."""
        return slice(year * self.points, (year + years + 1) * self.points + 1)

    def price(self, year: int) -> Floats:
        """Of a unit of the fund, at the year's start."""
        price: Floats = self._prices[year + 1]
        return price

    def discount(self, year: int) -> Floats:
        """The factor to the year's start."""
        row = (year + 1) * self.points
        return np.asarray(self.deflator[row] * self._safe[row])

    def prices(self, year: int) -> Floats:
        """The same at each of the year's points, from its start to its end."""
        rows = slice((year + 1) * self.points, (year + 2) * self.points + 1)
        return np.asarray(self.index[rows] / self._safe[rows])

    def measured(self, year: int, units: Floats) -> Floats:
        """Those units, if they are paid out at the year's start, by each measure."""
        row = (year + 1) * self.points
        return np.asarray(self.measures[:, row] * (units * self.index[row]))

    def returns(self, year: int, equity_share: ByScenario | None = None) -> Floats:
        """In each of the year's steps, on that mix or on the scenarios' own."""
        scenarios = self._scenarios
        rows = slice(year * scenarios.steps_per_year, (year + 1) * scenarios.steps_per_year)
        if equity_share is None:
            return np.asarray(scenarios._by_time("returns")[rows, self._block])
        if scenarios.equity is None:
            raise InputError(
                "The rule sets an equity_share, but the scenarios have only the fund's returns. "
                "Give them those of equity and bonds too."
            )
        equity, rest = (scenarios._by_time(name)[rows, self._block] for name in ("equity", "rest"))
        return np.asarray(rest + equity_share * (equity - rest))

    def outlook(self, year: int, years: int) -> Floats:
        """What 1 at that year's start grows to on the scenarios' own mix, after 0, 1, … `years`."""
        steps = self._scenarios.steps_per_year
        returns = self._scenarios._by_time("returns")[year * steps : (year + years) * steps]
        return _core.compounded(np.ones(self.size), returns[:, self._block])[::steps].copy()

    def invest(self, year: int, returns: Floats) -> None:
        """Earns those returns, before tax, for a whole number of years from that one."""
        steps, start = self._scenarios.steps_per_year, (year + 1) * self.points
        rows = slice(start, start + len(returns) // steps * self.points + 1)
        gross = _core.compounded(self.price(year), returns)
        prices = self._at_points(self._after_tax(gross) if self._tax else gross)
        self._prices[year + 2 : year + 2 + len(returns) // steps] = prices[
            self.points :: self.points
        ]
        np.multiply(prices, self._safe[rows], out=self.index[rows])
        np.divide(1, self.index[rows], out=self.units[rows])
        if self._tax:
            gross = self._at_points(gross)
            tax = prices[:-1] * gross[1:] / gross[:-1] - prices[1:]
            borne = np.cumsum(tax * (self.deflator * self._safe)[rows][1:], axis=0)
            borne += self.measures[2, start] * self.index[start]
            self.measures[2, rows][1:] = borne * self.units[rows][1:]

    def _after_tax(self, prices: Floats) -> Floats:
        """Tax is on the gain since the start of each year."""
        steps, net = self._scenarios.steps_per_year, prices.copy()
        for start in range(0, len(prices) - 1, steps):
            year = slice(start + 1, start + steps + 1)
            net[year] = net[start] * (1 + (prices[year] / prices[start] - 1) * (1 - self._tax))
        return net

    def _at_points(self, by_step: Floats) -> Floats:
        """From one step to the next, things move at constant force."""
        steps = self._scenarios.steps_per_year
        if steps >= self.points:
            return by_step[:: steps // self.points]
        each = self.points // steps
        monthly = np.empty(((len(by_step) - 1) * each + 1, self.size))
        monthly[::each], change = by_step, (by_step[1:] / by_step[:-1]) ** (1 / each)
        for month in range(1, each):
            np.multiply(monthly[month - 1 : -1 : each], change, out=monthly[month::each])
        return monthly

    def repricing(self, year: int, terms: int) -> Floats:
        """The prices of 1 due in 0, 1, … years on that year's curve, over those that today's implies."""
        scenarios, block = self._scenarios, self._block
        if scenarios.curves is None:
            scenarios._spot_rates(
                year, 1
            )  # refuses them, unless they all have today's forward rates
            return np.ones((terms + 1, self.size))
        reach = year + terms + 1
        safe = self._prepared(reach, lambda _: scenarios._curve.discount(np.arange(reach)))
        return np.asarray(scenarios.curves._scaled(year, safe[year] / safe[year:], block))

    def spot_rate(self, year: int, term: float) -> Floats:
        """At the year's start."""
        return self._scenarios._spot_rates(year, term, self._block)

    def extra_lapses(self, law: DynamicLapses, year: int) -> Floats:
        """What that law adds in the year, from what is known at its start."""
        since = max(year - law.smoothing_years, 0)
        past = self.spot_rate(0, law.term) if law.past_return is None else law.past_return
        growth = self.price(year) / self.price(since)
        growth *= (1 + past) ** (law.smoothing_years - (year - since))
        return law.extra(growth ** (1 / law.smoothing_years) - 1 - self.spot_rate(year, law.term))
