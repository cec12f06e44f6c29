"""The parts of a projected fund, as they are known before the scenarios."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np

from withprofits import _core
from withprofits._arguments import by_year
from withprofits._arrays import Floats, Ints
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.interest import YieldCurve, as_curve
from withprofits.engines import _ages, _layout
from withprofits.engines.projection.payments import Deductions
from withprofits.engines.projection.reserves import Reserves
from withprofits.policies.portfolio import Portfolio


def flat_rate(basis: Basis) -> float:
    """The basis's interest; for a curve, its ten-year spot rate."""
    curve = as_curve(basis.interest)
    return (
        curve.spot_rates[0] if len(curve.spot_rates) == 1 else float(curve.discount(10) ** -0.1 - 1)
    )


@dataclass(frozen=True, eq=False)
class Part:
    """Policies that have one basis and one rule, and get each declaration in the same year."""

    book: Portfolio
    rows: Ints | slice | None  # theirs in the fund's book; None for new business
    start: int  # the year in which they enter
    series: int
    with_profits: bool
    between: bool  # anniversaries
    opening: Floats  # the asset share of one policy of each row
    basis: Basis
    risk_free: YieldCurve  # as it stands in that year
    deductions: Deductions
    net_reserves: bool  # whether dividends or transfers need them
    sets_aside: bool  # whether the expenses of claims are met at each policy year's start
    model_points: int | None
    threads: int

    def _runoff(self, interest: YieldCurve, net: Basis | None = None) -> _core.Runoff:
        book, basis = self.book, replace(self.basis, interest=interest)
        with _ages.naming_rows(book, *_ages.mortalities(basis)):
            return _core.Runoff(
                _layout.core_book(book),
                self.opening,
                _layout.core_basis(basis, book),
                _layout.core_basis(net, book) if net else None,
                by_year(as_curve(self.basis.interest).forward_rates),
                self.sets_aside,
                *self.deductions,
            )

    @functools.cached_property
    def runoff(self) -> _core.Runoff:
        """Each policy's payments, at the risk-free rates."""
        net = Basis(self.basis.mortality, flat_rate(self.basis), timing=self.basis.timing)
        return self._runoff(self.risk_free, net if self.net_reserves else None)

    @functools.cached_property
    def years(self) -> int:
        """Until its last policy has gone."""
        return self.runoff.years

    @functools.cached_property
    def followed(self) -> _core.Followed:
        """The policies, or the model points, that the fund's accounts follow."""
        return _core.Followed(self.runoff, self.model_points, self.threads)

    @functools.cached_property
    def items(self) -> Floats:
        """The linear payments, by year, lapse class, month and item."""
        return self.runoff.items(self.threads)

    @functools.cached_property
    def lapse_rates(self) -> Floats:
        """The basis's, by year and lapse class; -1 once the class cannot lapse."""
        return self.runoff.lapse_rates()

    @functools.cached_property
    def market_reserves(self) -> Reserves:
        """At the risk-free rates, to be repriced on each scenario's curve."""
        return Reserves(self.items, self.lapse_rates, self.risk_free, self.between)

    @functools.cached_property
    def basis_reserves(self) -> Reserves:
        """At the basis's interest."""
        curve = as_curve(self.basis.interest)
        return Reserves(
            self._runoff(curve).items(self.threads), self.lapse_rates, curve, self.between
        )

    def leaving(self, year: int, staying: Floats, extra: Floats | float) -> Floats:
        """By lapse class and scenario: the share of the opening policies that lapse in that year."""
        rates = self.lapse_rates[year, :, None]
        return np.asarray(staying * (rates >= 0) * np.clip(rates + extra, 0, 1))
