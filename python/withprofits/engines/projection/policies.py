"""Each policy's own results."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats
from withprofits.assumptions.scenarios import Scenarios
from withprofits.bonus.declaration import Declaration
from withprofits.engines.projection.conventional_parts import ConventionalPart
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.parts import Part
from withprofits.engines.projection.payments import LINEAR, OWN_TOTALS, Payments, UnitTotals

SUMS = 3 + _core.SCRAMBLES


@dataclass
class PolicySums:
    """A part's figures, summed over some scenarios. It has what a unit of each item is `worth`, from
    which each row's linear payments can be found later; or else its `unit_totals`."""

    sums: Floats  # by row: terminal bonus, the squares of its costs, and its costs by scramble, its options
    floating_today: float
    worth: Floats | None = None
    unit_totals: Floats | None = None

    @classmethod
    def of(
        cls,
        model: Model,
        part: ConventionalPart,
        first: Declaration,
        scenarios: int,
        sums: Floats,
        worth: Floats,
    ) -> PolicySums:
        """From the core's sums, which lack what is paid today under the `first` declaration."""
        varies = part.with_profits or part.has_options
        if varies:
            part.today.add_sums(sums, first, scenarios, model.scenarios.antithetic)
        floating = float(np.broadcast_to(first.floating, scenarios).sum())
        return cls(sums if varies else np.zeros(0), floating, worth)

    def add(self, more: PolicySums) -> None:
        """Takes in those of more scenarios."""
        for name, figures in vars(more).items():
            if figures is not None:
                self.__dict__[name] += figures


class ByPolicy:
    """Each row's means, from the sums of the parts in those places. Each is found when it is wanted."""

    def __init__(self, model: Model, sums: Mapping[int, PolicySums]) -> None:
        self._scenarios, self._size = model.scenarios, len(model.book)
        self._parts = [(model.parts[place], found) for place, found in sums.items()]

    def _column(self, pieces: Sequence[Any]) -> Floats:
        """From a piece for each part. What none of its rows can have is just 0."""
        if len(pieces) == 1 and np.shape(pieces[0]) == (self._size,):
            return np.asarray(pieces[0])
        column = np.zeros(self._size)
        for (part, _), piece in zip(self._parts, pieces, strict=True):
            if np.ndim(piece):
                column[part.rows] = piece
        return column

    @functools.cached_property
    def shortfall(self) -> Floats:
        """The cost of guarantees."""
        count = len(self._scenarios)
        return self._column([
            _spent(part) + _costs(found.sums) / count if part.with_profits else 0.0
            for part, found in self._parts
        ])  # fmt: skip

    @functools.cached_property
    def errors(self) -> Floats:
        """Its standard error."""
        return self._column(
            [
                _errors(self._scenarios, own.sums) if p.with_profits else 0.0
                for p, own in self._parts
            ]
        )

    def payments(self) -> Payments:
        """All of them."""
        each = [_means(part, found, len(self._scenarios)) for part, found in self._parts]
        columns = (self._column([own[k] for own in each]) for k in range(len(Payments._fields)))
        return Payments(*columns)._replace(shortfall=self.shortfall)


def _means(part: Part, found: PolicySums, count: int) -> Payments:
    """But for the shortfall."""
    if not isinstance(part, ConventionalPart):
        assert found.unit_totals is not None
        others: list[Any] = [0.0] * (len(UnitTotals._fields) - OWN_TOTALS)
        totals = UnitTotals(*(column / count for column in found.unit_totals.T), *others)
        return totals.payments(part.basis.expenses.of_premium, part.deductions)
    assert found.worth is not None
    linear = part.runoff.valued(found.worth, part.threads)
    linear /= count
    part.today.add_linear(linear, found.floating_today / count)
    others = [0.0] * (len(Payments._fields) - LINEAR)
    paid = Payments(*linear, *others)
    if not len(found.sums):
        return paid
    return paid._replace(terminal=found.sums[:, 0] / count, options=found.sums[:, -1] / count)


def _spent(part: Part) -> Floats | float:
    return part.today.spent if isinstance(part, ConventionalPart) else 0.0


def _costs(sums: Floats) -> Floats:
    return np.asarray(np.einsum("rk->r", sums[:, 2:-1]))  # `sum` is slow along short rows


def _errors(scenarios: Scenarios, sums: Floats) -> Floats:
    """From the sums by scramble; or from the total costs, and the squares of each draw's."""
    if scenarios.scrambled:
        sizes = np.bincount(np.arange(len(scenarios)) % _core.SCRAMBLES)
        means = sums[:, 2 : 2 + len(sizes)] / sizes
        return np.asarray(means.std(axis=1, ddof=int(len(sizes) > 1)) / np.sqrt(len(sizes)))
    size = 2 if scenarios.antithetic else 1
    draws = len(scenarios) // size
    spread = np.maximum(sums[:, 1] - _costs(sums) ** 2 / draws, 0) / max(draws - 1, 1)
    return np.asarray(np.sqrt(spread * (draws > 1) / draws) / size)
