"""Lognormal equities with Hull-White interest, simulated exactly."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from withprofits import _core
from withprofits._arguments import number, rate
from withprofits._arrays import Floats
from withprofits._errors import InputError, shown, suggestion
from withprofits._prepared import Preparable
from withprofits.assumptions.interest import YieldCurve
from withprofits.assumptions.market_curves import Curves

# The default, the least and the most of each parameter.
PARAMETERS = {
    "equity_share": (0.4, 0, 1),
    "cash_share": (0.0, 0, 1),
    "bond_term": (10.0, 1, 100),
    "equity_volatility": (0.18, 0, 0.8),
    "rate_volatility": (0.008, 0, 0.05),
    "mean_reversion": (0.1, 0.001, 5),
    "correlation": (0.0, -1, 1),
    "equity_premium": (0.0, -0.2, 0.2),
    "bond_premium": (0.0, -0.2, 0.2),
}
REAL_WORLD = {"equity_premium": 0.04, "bond_premium": 0.005}


@dataclass(frozen=True)
class Economy:
    """The short rate is x(t) plus whatever fits the curve, where dx = −a·x dt + sigma dW."""

    equity_share: float
    cash_share: float
    bond_term: float
    equity_volatility: float
    rate_volatility: float
    mean_reversion: float
    correlation: float
    equity_premium: float
    bond_premium: float

    @classmethod
    def of(cls, given: Mapping[str, float]) -> Economy:
        """The defaults, with those parameters changed."""
        for name in given.keys() - PARAMETERS.keys():
            raise InputError(
                f"The scenario generator has no {shown(name)}.{suggestion(name, PARAMETERS)}"
            )
        checked = {
            name: (number if name in ("bond_term", "mean_reversion") else rate)(
                name, given.get(name, usual), low, high
            )
            for name, (usual, low, high) in PARAMETERS.items()
        }
        if checked["equity_share"] + checked["cash_share"] > 1 + 1e-12:
            raise InputError("equity_share and cash_share add up to more than 1.")
        return cls(**checked)

    def _exposure(self, term: Floats | float, speed: float = 1) -> Floats:
        """The integral of exp(−speed·a·s) over the term."""
        a = speed * self.mean_reversion
        return np.asarray(-np.expm1(-a * np.asarray(term)) / a)

    def _variance(self, term: Floats | float) -> Floats:
        """The variance of the integral of x over the term."""
        spread = term - 2 * self._exposure(term) + self._exposure(term, 2)
        return np.asarray((self.rate_volatility / self.mean_reversion) ** 2 * spread)

    def central_prices(self, today: YieldCurve, time: Floats | float, terms: Floats) -> Floats:
        """The prices at that time of 1 due that long after it, if x is 0."""
        due = time + terms
        convexity = self._variance(terms) - self._variance(due) + self._variance(time)
        return np.asarray(today.discount(due) / today.discount(time) * np.exp(convexity / 2))

    def bond(self, today: YieldCurve, time: float, term: float, x: Floats) -> Floats:
        """One of those prices, for each x."""
        central = self.central_prices(today, time, np.array([term]))
        return np.asarray(central * np.exp(-self._exposure(term) * x))

    def simulate(
        self, shocks: Iterable[Floats], shape: tuple[int, int], per_year: int, today: YieldCurve
    ) -> dict[str, Any]:
        """The arguments of `Scenarios`, of that shape. Each step has three rows of `shocks`."""
        a, sigma, length = self.mean_reversion, self.rate_volatility, 1 / per_year
        # Over a step, W's change and the integral of exp(−a(length − s)) dW are jointly normal.
        along = self._exposure(length) / np.sqrt(length)
        across = np.sqrt(np.maximum(self._exposure(length, 2) - along**2, 0))
        volatility = self.equity_volatility * np.sqrt(length)

        equity, bonds, cash, discount = np.empty((4, *shape[::-1]))
        states = np.empty((shape[0], shape[1] // per_year))
        x, integral, earlier = np.zeros(shape[0]), np.zeros(shape[0]), np.ones(shape[0])
        for step, (rates, other, own) in enumerate(shocks):
            start, end = step * length, (step + 1) / per_year
            if step % per_year == 0:
                states[:, step // per_year] = x
            later = x * np.exp(-a * length) + sigma * (along * rates + across * other)
            integral += (x - later + sigma * np.sqrt(length) * rates) / a
            discount[step] = today.discount(end) * np.exp(-integral - self._variance(end) / 2)
            cash[step] = earlier / discount[step]

            shock = self.correlation * rates + np.sqrt(1 - self.correlation**2) * own
            excess = self.equity_premium * length + volatility * shock - volatility**2 / 2
            equity[step] = cash[step] * np.exp(excess)
            bonds[step] = self.bond(today, end, self.bond_term - length, later)
            bonds[step] *= np.exp(self.bond_premium * length) / self.bond(
                today, start, self.bond_term, x
            )
            x, earlier = later, discount[step]

        in_bonds = 1 - self.equity_share - self.cash_share
        growth = self.equity_share * equity + self.cash_share * cash + in_bonds * bonds
        return {
            **{"returns": growth.T - 1, "discount": discount.T},
            **{"equity": equity.T - 1, "bonds": bonds.T - 1, "cash": cash.T - 1},
            "cash_weight": min(self.cash_share / max(1 - self.equity_share, 1e-12), 1),
            "curves": HullWhiteCurves(self, today, states),
        }

    def effects(self, years: int, today: YieldCurve) -> Floats:
        """How each year's three shocks move the logarithms of the fund and of the discount factor.

        There is a row for each in each year. The sooner years count for more, as most policies end then.
        """
        size = 3 * years
        nudges = 1e-4 * np.eye(size, size + 1).reshape(years, 3, -1)
        paths = self.simulate(nudges, (size + 1, years), 1, today)
        logs = np.hstack(
            [np.log1p(paths["returns"]).cumsum(axis=1), 0.5 * np.log(paths["discount"])]
        )
        weights = np.tile(np.exp(-np.arange(years) / 15), 2)
        return np.asarray(((logs[:-1] - logs[-1]) * 1e4 * weights).T)


@dataclass(frozen=True, eq=False)
class HullWhiteCurves(Curves, Preparable):
    """Each curve follows from x at the start of its year. The `states` are (scenarios, years)."""

    economy: Economy
    today: YieldCurve
    states: Floats

    def discount(self, year: int, terms: Floats, scenarios: slice = slice(None)) -> Floats:
        central = self.economy.central_prices(self.today, year, terms)
        slopes = -self.economy._exposure(terms)
        return _core.exponentials(central, slopes, self.states[scenarios, year])

    def _scaled(self, year: int, scales: Floats, scenarios: slice) -> Floats:
        terms, most = len(scales), 1 << len(scales).bit_length()
        central, slopes = self._prepared(most, lambda _: self._in_whole_years(most))
        return _core.exponentials(
            central[year, :terms] * scales, slopes[:terms], self.states[scenarios, year]
        )

    def _in_whole_years(self, count: int) -> tuple[Floats, Floats]:
        """The central prices by year and term; and by term, how their logarithms move with x."""
        years, terms = np.arange(float(self.states.shape[1])), np.arange(float(count))
        central = self.economy.central_prices(self.today, years[:, None], terms)
        return central, -self.economy._exposure(terms)
