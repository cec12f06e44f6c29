"""A fund set up for projection: its parts, its rules and its opening position."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from withprofits import _core
from withprofits._arguments import MAX_YEARS
from withprofits._arrays import Floats, Ints
from withprofits._prepared import Preparable
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By, leaves, paths
from withprofits.assumptions.interest import as_curve
from withprofits.assumptions.scenarios import Scenarios
from withprofits.bonus.declaration import Declaration
from withprofits.bonus.fund import Fund
from withprofits.bonus.rules import CompiledRule, FixedBonus
from withprofits.engines.ageing import basis_after, interest_after
from withprofits.engines.projection.asking import AnyRule, asked
from withprofits.engines.projection.cohorts import Cohorts
from withprofits.engines.projection.conventional_parts import ConventionalPart
from withprofits.engines.projection.parts import Part
from withprofits.engines.projection.payments import Accrued, Deductions
from withprofits.engines.projection.unit_parts import UnitPart
from withprofits.engines.sections import outline, sections
from withprofits.policies.dates import policy_year, whole_years
from withprofits.policies.portfolio import Portfolio

T = TypeVar("T")

# Wide blocks spread the cost of each policy's year and of each call to a rule.
_WIDEST_BLOCK = 1024
# For a block's asset shares, and for the policies' coming payments.
_BLOCK_BYTES, _STEPS_BYTES = 600 << 20, 200 << 20


@dataclass(frozen=True, eq=False)
class Model(Preparable):
    """All that a block of scenarios needs. It pickles small, and lays itself out where it lands."""

    book: Portfolio
    basis: Basis | By[Basis]
    scenarios: Scenarios
    bonus: AnyRule | By[Any]
    opening: Floats  # the asset share of one policy of each row
    estate: float
    deductions: Deductions
    tax: float
    on_curves: bool  # whether guarantees are reserved on the scenarios' curves
    new_business: Portfolio | None
    new_business_years: int
    model_points: int | None
    threads: int
    watched: int | None = None  # the years over which cohorts' gains are wanted, if they are
    by_policy: bool = True  # whether each row's results are

    def varied(self, **changes: Any) -> Model:
        """With those changes. Unless the opening shares change, the policies are not laid out again."""
        model = replace(self, **changes)
        if "opening" not in changes:
            model._prepared("shared", lambda _: self._shared)
        return model

    @property
    def _shared(self) -> dict[Hashable, Any]:
        return self._prepared("shared", lambda _: {})

    def _once(self, name: Hashable, make: Callable[[], T]) -> T:
        """What depends on how the policies fall into parts, and on nothing else that may be varied."""
        key = (
            name,
            outline(self.bonus),
            tuple(map(_pays_dividends, self.rules)),
            self.threads,
            self.scenarios._curve,
        )
        if key not in self._shared:
            self._shared[key] = make()
        found: T = self._shared[key]
        return found

    @property
    def rules(self) -> list[AnyRule]:
        """That of each series."""
        return self._prepared("rules", lambda model: list(leaves(model.bonus)))

    @property
    def series_names(self) -> list[str]:
        """Their values in the columns that they go by; one empty name if there is one rule."""
        return self._prepared(
            "names", lambda model: ["_".join(map(str, p.values())) for p in paths(model.bonus)]
        )

    @property
    def parts(self) -> list[Part]:
        """Those of the book, and then those of each year's new business."""

        def grouped() -> list[Part]:
            whole = self._once("parts", lambda: list(_parts(self)))
            return [part.grouped(self.model_points, self._rows(part)) for part in whole]

        return self._prepared("parts", lambda _: self._once(("parts", self.model_points), grouped))

    def _rows(self, part: Part) -> int:
        return len(self.new_business or () if part.start else self.book)

    @property
    def cohorts(self) -> Cohorts:
        """Those of its with-profits policies."""
        return self._once("cohorts", lambda: Cohorts(self.parts))

    def cohort_shares(self, place: int) -> Any:
        """Each one's share in what the account of the part in that place follows."""
        key = "shares", place, self.model_points
        return self._once(key, lambda: self.cohorts.shares(place, self.parts[place]))

    @property
    def years(self) -> int:
        """The years until the last policy has gone."""
        return max((part.start + part.years for part in self.parts), default=0)

    @property
    def has_units(self) -> bool:
        """Whether any policy is unitised."""
        return any(isinstance(part, UnitPart) for part in self.parts)

    @property
    def has_options(self) -> bool:
        """Whether any has a guaranteed annuity rate."""
        return any(part.has_options for part in self.parts)

    @property
    def reach(self) -> int:
        """The same, until the last annuity that an option could buy has been paid."""
        options = ((part.start, part.option_reserves) for part in self.parts)
        return max([self.years, *(start + own.years for start, own in options if own)])

    @property
    def points(self) -> int:
        """How many times a year the scenarios must be read."""
        return 1 if all(part.is_yearly for part in self.parts) else 12

    @property
    def is_fixed(self) -> bool:
        """Whether bonus and lapses are the same in every scenario."""
        reacts = any(own.lapses and own.lapses.dynamic for own in leaves(self.basis))
        return not reacts and all(isinstance(rule, FixedBonus) for rule in self.rules)

    def accounts_for_rows(self, part: Part) -> bool:
        """Whether the part's results by policy come from the fund's accounts."""
        return self.by_policy and part.rows is not None and not self.is_fixed

    def accrued(self, part: Part) -> Accrued:
        """Its bonus, before any declaration."""
        at_end = getattr(self.rules[part.series], "_vests_at_end", False)
        return Accrued(part.between and not at_end, at_end)

    def declare(self, series: int, fund: Fund) -> Declaration:
        """That series' rule's answer."""
        return asked(self.rules[series], fund)

    def blocks(self, *, accounts: bool = True) -> list[slice]:
        """The scenarios of each block. They do not depend on threads or workers."""
        width, count = _WIDEST_BLOCK, len(self.scenarios)
        if accounts:
            row_bytes = 8 * max(1, sum(part.rows_held for part in self.parts))
            row_bytes *= 2 if self.watched else 1
            width = min(width, max(_BLOCK_BYTES // row_bytes, 16))
        blocks = -(-count // (width // 16 * 16))
        width = -(-count // (16 * blocks)) * 16
        return [slice(first, min(first + width, count)) for first in range(0, count, width)]


def _pays_dividends(rule: AnyRule) -> bool:
    return not isinstance(rule, CompiledRule) and getattr(rule, "pays_dividends", True)


def _parts(model: Model) -> Iterator[Part]:
    yield from _parts_of(model, model.book, 0)
    if model.new_business is not None and len(model.new_business):
        for year in range(1, model.new_business_years + 1):
            yield from _parts_of(model, model.new_business, year)


def _parts_of(model: Model, book: Portfolio, start: int) -> Iterator[Part]:
    scenarios = model.scenarios
    rows = len(model.book) + len(model.new_business or ()) * model.new_business_years
    steps_held = min(max(_STEPS_BYTES // (_core.STEP_BYTES * max(rows, 1)), 1), MAX_YEARS)
    for section, basis, rule in sections(book, model.basis, model.bonus):
        dividends = _pays_dividends(rule)
        for policies, own, with_profits, between in section.book._prepared("parts", _split):
            rows = own if isinstance(section.rows, slice) else section.rows[own]
            yield (UnitPart if policies._unitised()[0] else ConventionalPart)(
                policies,
                rows=None if start else rows,
                start=start,
                discount=float(scenarios._curve.discount(start)),
                series=section.leaves[1],
                with_profits=with_profits,
                between=between,
                opening=np.zeros(len(policies)) if start else model.opening[rows],
                basis=basis_after(basis, start) if start else basis,
                risk_free=as_curve(interest_after(scenarios._curve, start)),
                on_curves=model.on_curves,
                deductions=model.deductions,
                net_reserves=with_profits and (dividends or model.deductions.transfer > 0),
                sets_aside=scenarios.steps_per_year == 1 and not scenarios._is_certain,
                model_points=None,
                steps_held=steps_held,
                threads=model.threads,
            )


def _split(book: Portfolio) -> list[tuple[Portfolio, Ints | slice, bool, bool]]:
    """With-profits policies on an anniversary, those between two, unitised ones, and the rest."""
    duration, sharing, units = book["duration"], book["with_profits"], book._unitised()
    between = (policy_year(duration) > whole_years(duration)) & ~units
    found: list[tuple[Portfolio, Ints | slice, bool, bool]] = []
    for rows in (sharing & ~between & ~units, sharing & between, units, ~sharing):
        if rows.any():
            own = slice(None) if rows.all() else np.flatnonzero(rows)
            policies = Portfolio(book) if rows.all() else book.take(own)
            found.append((policies, own, bool(sharing[rows][0]), bool(between[rows].any())))
    return found
