"""The parts of a projected fund, as they are known before the scenarios."""

from __future__ import annotations

import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from withprofits._arrays import Floats, Ints
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.interest import YieldCurve, as_curve
from withprofits.engines.annuity_options import Annuities, annuities
from withprofits.engines.projection.markets import Market, priced
from withprofits.engines.projection.options import OptionReserves
from withprofits.engines.projection.payments import Deductions
from withprofits.policies.portfolio import Portfolio


def flat_rate(basis: Basis) -> float:
    """The basis's interest; for a curve, its ten-year spot rate."""
    curve = as_curve(basis.interest)
    return (
        curve.spot_rates[0] if len(curve.spot_rates) == 1 else float(curve.discount(10) ** -0.1 - 1)
    )


@dataclass(frozen=True, eq=False)
class Part(ABC):
    """Policies that have one basis and one rule, and get each declaration in the same year."""

    book: Portfolio
    rows: Ints | slice | None  # theirs in the fund's book; None for new business
    start: int  # the year in which they enter
    discount: float  # the risk-free factor to then
    series: int
    with_profits: bool
    between: bool  # anniversaries
    opening: Floats  # the asset share of one policy of each row
    basis: Basis
    risk_free: YieldCurve  # as it stands in that year
    on_curves: bool  # whether guarantees are reserved on the scenarios' curves
    deductions: Deductions
    net_reserves: bool  # whether dividends or transfers need them
    sets_aside: bool  # whether the expenses of claims are met at each policy year's start
    model_points: int | None
    steps_held: int  # how many of each policy's coming steps fit in memory
    threads: int

    # What it has worked out that does not depend on its model points.
    _ungrouped: ClassVar[tuple[str, ...]] = ("runoff",)

    def grouped(self, points: int | None, rows: int) -> Part:
        """With its share of that many model points for that many rows, if that is fewer than it has."""
        wanted = points and -(-points * len(self.book) // rows)
        if not wanted or wanted >= len(self.book):
            return self
        part = replace(self, model_points=wanted)
        part.__dict__.update({name: getattr(self, name) for name in self._ungrouped})
        return part

    @property
    @abstractmethod
    def years(self) -> int:
        """Until its last policy has gone."""

    @property
    @abstractmethod
    def is_yearly(self) -> bool:
        """Whether every payment falls a whole number of years from today."""

    @property
    @abstractmethod
    def rows_held(self) -> int:
        """How many figures its account holds for each scenario."""

    @property
    @abstractmethod
    def members(self) -> tuple[Ints, Floats]:
        """For each row: the place of what the account follows for it, or -1; and its share of that."""

    @property
    @abstractmethod
    def option_reserves(self) -> OptionReserves | None:
        """Those of its annuity options, if it has any."""

    @functools.cached_property
    def asset_shares(self) -> float:
        """Today's, in all."""
        return float((self.opening * self.book["count"]).sum())

    @functools.cached_property
    def market_basis(self) -> Basis:
        """Its basis, at the risk-free rates."""
        return replace(self.basis, interest=self.risk_free)

    @property
    def reserving_basis(self) -> Basis:
        """That of its guaranteed reserve, before any scenario moves the curve."""
        return self.market_basis if self.on_curves else self.basis

    @functools.cached_property
    def has_options(self) -> bool:
        """Whether any of its policies has a guaranteed annuity rate."""
        return bool(self.book["guaranteed_annuity_rate"].any())

    @functools.cached_property
    def _annuities(self) -> Annuities:
        return annuities(self.book, self.market_basis)

    @property
    def annuity_places(self) -> Ints:
        """Each row's among the `annuity_prices`."""
        return self._annuities.places if self.has_options else np.zeros(len(self.book), np.intp)

    @property
    def last_curve(self) -> int:
        """The last year whose curve its options need; 0 if it has none."""
        return self.start + int(self._annuities.years.max()) if self.has_options else 0

    def annuity_prices(self, market: Market) -> Floats:
        """As (annuities, scenarios), each on the curve of its own year."""
        if not self.has_options:
            return np.zeros((0, market.size))

        def on_curves(_: Market) -> Floats:
            _places, years, values = self._annuities
            prices = np.empty((len(years), market.size))
            for year in np.unique(years).tolist():
                curve = market.repricing(self.start + year, values.shape[1] - 1)
                prices[years == year] = priced(values[years == year], curve)
            return prices

        return market._prepared(self, on_curves)
