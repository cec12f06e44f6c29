"""Solves for the bonus rate that each group's spare assets will pay for."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from withprofits import _core
from withprofits._arguments import instance, thread_count
from withprofits._arrays import Floats, ratio
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By
from withprofits.bonus.family import Family
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _layout
from withprofits.engines.cohorts import (
    Factors,
    distinct_cohorts,
    grouped,
    per_group,
    reserve_factors,
)
from withprofits.engines.sections import sections
from withprofits.policies.groups import Groups
from withprofits.policies.portfolio import Portfolio


class _Section(NamedTuple):
    book: Portfolio
    basis: Basis
    groups: Groups
    guaranteed: Factors

    def for_core(self) -> tuple[_core.Grouped, _core.DistinctCohorts, _core.Basis]:
        basis = _layout.core_basis(self.basis, self.book)
        cohorts, _ = distinct_cohorts(self.book, basis.memory, improves=basis.improves)
        return grouped(self.book, self.groups), cohorts, basis


class BonusSolver:
    """A grouped book on a basis. `guaranteed` is each group's reserve with no future bonus."""

    def __init__(
        self,
        book: Portfolio,
        basis: Basis | By[Basis],
        groups: Groups,
        after_premium: bool = False,
        threads: int | None = None,
    ) -> None:
        instance("book", book, Portfolio)._require_premiums("a supportable bonus")
        self._after_premium, self._threads = bool(after_premium), threads
        self._sections = [
            _Section(s.book, own, s.groups(groups), self._factors(s.book, own, None))
            for s, own in sections(book, basis)
        ]
        self.guaranteed = self._total(lambda section: section.guaranteed)

    def _factors(self, book: Portfolio, basis: Basis, bonus: BonusForm | None) -> Factors:
        return reserve_factors(
            book, basis, bonus, after_premium=self._after_premium, threads=self._threads
        )

    def _total(self, factors: Callable[[_Section], Factors]) -> Floats:
        totals = [
            per_group(s.book, s.groups, factors(s), threads=self._threads) for s in self._sections
        ]
        return np.asarray(np.sum(totals, axis=0))

    def cost(self, family: Family, x: float) -> Floats:
        """What the future bonus at that rate adds to each group's reserve."""

        def extra(section: _Section) -> Factors:
            added = self._factors(section.book, section.basis, family.at(x)) - section.guaranteed
            # Premiums and expenses for each policy cancel, but for rounding.
            return added.without("of_premium", "of_policy")

        return self._total(extra)

    def rates(self, family: Family, assets: Floats) -> tuple[float, Floats]:
        """The rate for all the groups together, and each one's alone. NaN where there is none."""
        available, (low, high) = assets - self.guaranteed, family.bounds
        if family.is_linear:
            base = self.cost(family, 0) if any(family.fixed) else np.zeros_like(available)
            slope = (self.cost(family, high) - base) / high
            spare, slope = (np.append(values, values.sum()) for values in (available - base, slope))
            rates = ratio(spare, slope, np.nan)
            rates[~((rates >= low) & (rates <= high))] = np.nan
            return float(rates[-1]), rates[:-1]
        if family.vesting == "continuous":
            return self._by_interpolation(family, available)
        return _core.supportable_rates(
            [section.for_core() for section in self._sections],
            family.fixed,
            family.varying,
            family.ratio,
            family.vesting == "end",
            self._after_premium,
            available,
            low,
            high,
            thread_count(self._threads),
        )

    def _by_interpolation(self, family: Family, available: Floats) -> tuple[float, Floats]:
        """For a bonus that accrues through the year, which the core's profiles do not cover.

        Each root is bracketed on a grid, and found from a polynomial through its bracket.
        """
        low, high = family.bounds
        grid = np.union1d(np.linspace(low, high, 67), np.clip(np.arange(-10, 11) / 100, low, high))

        def excess(x: float) -> Floats:
            over = self.cost(family, x) - available
            return np.append(over, over.sum())

        values = np.array([excess(x) for x in grid])
        solvable = (values[0] <= 0) & (values[-1] >= 0) & (values[-1] > values[0])
        above = np.maximum(np.argmax(values >= 0, axis=0), 1)
        rates = np.full(len(solvable), np.nan)
        nodes = np.polynomial.chebyshev.chebpts1(16)
        for step in np.unique(above[solvable]):
            members = solvable & (above == step)
            middle, half = (grid[step] + grid[step - 1]) / 2, (grid[step] - grid[step - 1]) / 2
            curve = np.polynomial.chebyshev.chebfit(
                nodes, [excess(middle + half * node)[members] for node in nodes], len(nodes) - 1
            )
            place = np.zeros(members.sum())
            for halving in range(1, 53):
                place -= (
                    np.sign(np.polynomial.chebyshev.chebval(place, curve, tensor=False))
                    / 2**halving
                )
            rates[members] = middle + half * place
        return float(rates[-1]), rates[:-1]
