"""Solves for the bonus rate that each group's spare assets will pay for."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from withprofits import _core
from withprofits._arguments import instance, thread_count
from withprofits._arrays import Floats, Ints, ratio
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
from withprofits.engines.kinds import kinds, option_benefits
from withprofits.engines.sections import sections
from withprofits.engines.units.values import UnitValues
from withprofits.engines.valuation import value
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
        self._sections: list[_Section] = []
        self._units: list[tuple[UnitValues, Groups, Floats]] = []
        self._options: list[tuple[Portfolio, Basis, Groups]] = []
        for section, own in sections(book, basis):
            (conventional, units, options), some = kinds(section.book), section.groups(groups)
            factors = self._factors(conventional.book, own, None)
            self._sections.append(
                _Section(conventional.book, own, conventional.groups(some), factors)
            )
            if units:
                job = UnitValues(units.book, own, self._after_premium)
                least = job.guaranteed(thread_count(threads))
                self._units.append((job, units.groups(some), least))
            if options:
                self._options.append((*option_benefits(options.book, own), options.groups(some)))
        self.guaranteed = (
            self._total(lambda section: section.guaranteed)
            + self._of_options(None, "guaranteed_benefits")
            + sum(some.total(least) for _, some, least in self._units)
        )

    def _of_options(self, bonus: BonusForm | None, name: str) -> Floats | float:
        return sum(
            groups.total(value(book, basis, bonus=bonus, threads=self._threads)[name])
            for book, basis, groups in self._options
        )

    def _of_units(self, family: Family, by_group: Floats) -> Floats:
        """Their cost at each group's own rate. It has a corner at each guaranteed rate."""
        threads, costs = thread_count(self._threads), np.zeros(len(by_group))
        for job, groups, least in self._units:
            costs += groups.total(job.reserves(family, by_group[groups.codes], threads) - least)
        return costs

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
        return self._smooth_cost(family, x) + self._of_units(
            family, np.full(len(self.guaranteed), x)
        )

    def _smooth_cost(self, family: Family, x: float) -> Floats:
        def extra(section: _Section) -> Factors:
            added = self._factors(section.book, section.basis, family.at(x)) - section.guaranteed
            # Premiums and expenses for each policy cancel, but for rounding.
            return added.without("of_premium", "of_policy")

        return self._total(extra) + self._of_options(family.at(x), "future_bonus")

    def rates(self, family: Family, assets: Floats) -> tuple[float, Floats]:
        """The rate for all the groups together, and each one's alone. NaN where there is none."""
        available, (low, high) = assets - self.guaranteed, family.bounds
        if family.is_linear and not self._units:
            base = self.cost(family, 0) if any(family.fixed) else np.zeros_like(available)
            slope = (self.cost(family, high) - base) / high
            spare, slope = (np.append(values, values.sum()) for values in (available - base, slope))
            rates = ratio(spare, slope, np.nan)
            rates[~((rates >= low) & (rates <= high))] = np.nan
            return float(rates[-1]), rates[:-1]
        if family.vesting == "continuous" or self._units or self._options:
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
        """For what the core's profiles do not cover: units, options, or a bonus that accrues evenly.

        Each root is bracketed on a grid. The smooth part of the cost is a polynomial in its bracket.
        """
        count, wanted = len(available), np.append(available, available.sum())

        def with_whole(costs: Floats) -> Floats:
            return np.append(costs, costs.sum())

        grid, below, over = _brackets(
            lambda x: with_whole(self.cost(family, x)) - wanted, family.bounds
        )
        solvable = below >= 0
        middle, half = (grid[below + 1] + grid[below]) / 2, (grid[below + 1] - grid[below]) / 2
        nodes = chebyshev.chebpts1(2 if family.is_linear else 16)
        curves = np.zeros((len(nodes), count + 1))
        for step in np.unique(below[solvable]):
            members = below == step
            points = middle[members][0] + half[members][0] * nodes
            costs = [with_whole(self._smooth_cost(family, x))[members] for x in points]
            curves[:, members] = chebyshev.chebfit(nodes, costs, len(nodes) - 1)

        def excess(place: Floats) -> Floats:
            x = np.where(solvable, middle + half * place, 0)
            units = self._of_units(family, x[:-1])
            whole = units if count == 1 else self._of_units(family, np.full(count, x[-1]))
            return np.asarray(
                chebyshev.chebval(place, curves, tensor=False)
                + np.append(units, whole.sum())
                - wanted
            )

        rates = np.where(solvable, middle + half * _root(excess, *over), np.nan)
        return float(rates[-1]), rates[:-1]


def _brackets(
    excess: Callable[[float], Floats], bounds: tuple[float, float]
) -> tuple[Floats, Ints, Floats]:
    """A grid; the place on it below each rising function's root, or -1; and the values around that.

    It works outwards from 0, and stops once every root is found.
    """
    grid = np.union1d(np.linspace(*bounds, 45).round(12), np.clip(np.arange(-3, 4) * 0.03, *bounds))
    low = high = int(np.searchsorted(grid, 0))
    values = {low: excess(0.0)}
    while high + 1 < len(grid) and (values[high] <= 0).any():
        high += 1
        values[high] = excess(grid[high])
    while low > 0 and (values[low] > 0).any():
        low -= 1
        values[low] = excess(grid[low])
    table = np.array([values[place] for place in range(low, high + 1)])
    above = np.argmax(table > 0, axis=0)
    found = above > 0
    around = np.take_along_axis(table, np.array([above - 1, above]), axis=0)
    return grid, np.where(found, low + above - 1, -1), np.where(found, around, [[0], [1]])


def _root(excess: Callable[[Floats], Floats], at_low: Floats, at_high: Floats) -> Floats:
    """Of each function between -1 and 1, by the Illinois method."""
    old, new = np.full(len(at_low), -1.0), np.ones(len(at_low))
    at_old, at_new, small = at_low, at_high, 1e-14 * (at_high - at_low)
    done = at_low == 0
    new[done] = -1
    for _ in range(100):
        if done.all():
            break
        place = np.where(done, new, new - ratio(at_new * (new - old), at_new - at_old))
        value = excess(place)
        crossed = np.sign(value) != np.sign(at_new)
        done = done | (np.abs(value) <= small) | (np.abs(place - new) < 1e-14)
        old, at_old = np.where(crossed, new, old), np.where(crossed, at_new, at_old / 2)
        new, at_new = place, value
    return new
