"""Each policy's own results."""

from __future__ import annotations

from collections.abc import Iterable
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
    """A part's figures, summed over some scenarios. It has each row's `linear` payments, or else what
    a unit of each item is `worth`, from which those can be found later; or else its `unit_totals`."""

    sums: Floats  # by row: terminal bonus, the squares of its costs, and its costs by scramble, its options
    floating_today: float
    linear: Floats | None = None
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
        *,
        linear: Floats | None = None,
        worth: Floats | None = None,
    ) -> PolicySums:
        """From the core's sums, which lack what is paid today under the `first` declaration."""
        varies = part.with_profits or part.has_options
        if varies:
            part.today.add_sums(sums, first, scenarios, model.scenarios.antithetic)
        floating = float(np.broadcast_to(first.floating, scenarios).sum())
        return cls(sums if varies else np.zeros(0), floating, linear, worth)

    def add(self, more: PolicySums) -> None:
        """Takes in those of more scenarios."""
        for name, figures in vars(more).items():
            if figures is not None:
                self.__dict__[name] += figures


def by_policy(model: Model, parts: Iterable[tuple[Part, PolicySums]]) -> tuple[Payments, Floats]:
    """Each row's mean payments, and the standard error of its shortfall."""
    rows = len(model.book)
    pieces = [(part.rows, _means(model, part, found)) for part, found in parts]
    columns = []
    for place in range(len(Payments._fields) + 1):
        if len(pieces) == 1 and np.shape(whole := pieces[0][1][place]) == (rows,):
            columns.append(whole)
            continue
        columns.append(np.zeros(rows))
        for own, means in pieces:
            if np.ndim(means[place]):
                columns[-1][own] = means[place]
    return Payments(*columns[:-1]), columns[-1]


def _means(model: Model, part: Part, found: PolicySums) -> list[Any]:
    """The part's Payments, and then the errors. What none of its rows can have is just 0."""
    count = len(model.scenarios)
    if isinstance(part, ConventionalPart):
        paid: Any = Payments(
            *_linear(part, found, count), *[0.0] * (len(Payments._fields) - LINEAR)
        )
        if len(found.sums):
            paid = paid._replace(
                terminal=found.sums[:, 0] / count, options=found.sums[:, -1] / count
            )
    else:
        assert found.unit_totals is not None
        others: list[Any] = [0.0] * (len(UnitTotals._fields) - OWN_TOTALS)
        totals = UnitTotals(*(column / count for column in found.unit_totals.T), *others)
        paid = totals.payments(part.basis.expenses.of_premium, part.deductions)
    if not part.with_profits:
        return [*paid, 0.0]
    spent = part.today.spent if isinstance(part, ConventionalPart) else 0.0
    costs = _total(found.sums[:, 2:-1])
    return [
        *paid._replace(shortfall=spent + costs / count),
        _errors(model.scenarios, found.sums, costs),
    ]


def _linear(part: ConventionalPart, found: PolicySums, count: int) -> Floats:
    linear = found.linear
    if linear is None and found.worth is not None:
        linear = part.runoff.valued(found.worth, part.threads)
    assert linear is not None
    linear /= count
    part.today.add_linear(linear, found.floating_today / count)
    return linear


def _total(by_scramble: Floats) -> Floats:
    return np.asarray(sum(by_scramble.T))  # NumPy is slow to add along short rows


def _errors(scenarios: Scenarios, sums: Floats, costs: Floats) -> Floats:
    """From the sums by scramble; or from the total `costs`, and the squares of each draw's."""
    if scenarios.scrambled:
        sizes = np.bincount(np.arange(len(scenarios)) % _core.SCRAMBLES)
        means = sums[:, 2 : 2 + len(sizes)] / sizes
        return np.asarray(means.std(axis=1, ddof=int(len(sizes) > 1)) / np.sqrt(len(sizes)))
    size = 2 if scenarios.antithetic else 1
    draws = len(scenarios) // size
    spread = np.maximum(sums[:, 1] - costs**2 / draws, 0) / max(draws - 1, 1)
    return np.asarray(np.sqrt(spread * (draws > 1) / draws) / size)
