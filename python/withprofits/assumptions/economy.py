"""Lognormal equities with Hull-White interest, simulated exactly at yearly steps."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from withprofits._arguments import number, rate
from withprofits._arrays import Floats
from withprofits._errors import InputError, shown, suggestion
from withprofits.assumptions.interest import YieldCurve, as_curve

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

    def simulate(
        self, count: int, years: int, interest: float | YieldCurve, seed: int, antithetic: bool
    ) -> tuple[Floats, Floats]:
        """The fund's returns, and the discount factors."""
        curve, a, sigma = as_curve(interest), self.mean_reversion, self.rate_volatility
        random = np.random.default_rng(seed)
        # Over a year, W's step and the integral of exp(−a(1 − s)) dW are jointly normal.
        along = self._exposure(1)
        across = np.sqrt(np.maximum(self._exposure(1, 2) - along**2, 0))

        def bond(time: int, term: float, x: Floats) -> Floats:
            convexity = self._variance(term) - self._variance(time + term) + self._variance(time)
            forward = curve.discount(time + term) / curve.discount(time)
            return np.asarray(forward * np.exp(convexity / 2 - self._exposure(term) * x))

        returns, discount = np.empty((count, years)), np.empty((count, years))
        x, integral, earlier = np.zeros(count), np.zeros(count), np.ones(count)
        for year in range(years):
            draws = random.standard_normal((3, count // 2 if antithetic else count))
            step, other, own = (
                np.stack([draws, -draws], axis=-1).reshape(3, count) if antithetic else draws
            )
            later = x * np.exp(-a) + sigma * (along * step + across * other)
            integral += (x - later + sigma * step) / a
            discount[:, year] = curve.discount(year + 1) * np.exp(
                -integral - self._variance(year + 1) / 2
            )

            cash, volatility = earlier / discount[:, year], self.equity_volatility
            shock = self.correlation * step + np.sqrt(1 - self.correlation**2) * own
            equities = cash * np.exp(self.equity_premium + volatility * shock - volatility**2 / 2)
            bonds = bond(year + 1, self.bond_term - 1, later) / bond(year, self.bond_term, x)
            in_bonds = 1 - self.equity_share - self.cash_share
            growth = (
                self.equity_share * equities
                + self.cash_share * cash
                + in_bonds * bonds * np.exp(self.bond_premium)
            )
            returns[:, year], x, earlier = growth - 1, later, discount[:, year]
        return returns, discount
