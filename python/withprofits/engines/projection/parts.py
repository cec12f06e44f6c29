"""The parts of a projected fund. The policies of a part all get each declaration in the same year."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats, sum_product
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.interest import YieldCurve, as_curve
from withprofits.bonus.declaration import ByScenario, Declaration
from withprofits.engines import _ages, _layout
from withprofits.policies.portfolio import Portfolio

# The rows of a scenario's year. Pairs are for a unit of sum assured and of attaching bonus.
GROWTH, DISCOUNT, PAYOUT, IDLE_PAYOUT, ROWS = (
    _core.SCENARIO_ROWS[name] for name in ("growth", "discount", "payout", "idle_payout", "count")
)
DURING, CLOSING, VESTED, DECLARED, DIVIDENDS = (
    _core.SCENARIO_ROWS[name] for name in ("during", "closing", "vested", "declared", "dividends")
)
# A run-off's items: the row that multiplies each (GROWTH stands for 1), and the output it adds to.
ITEM_ROWS, ITEM_OUTPUTS = np.array(_core.ITEM_ROWS), np.array(_core.ITEM_OUTPUTS)
OUTPUTS = ("premiums", "expenses", "declared", "guaranteed_benefits", "bonus", "dividends")
AT_START = OUTPUTS.index("guaranteed_benefits") > ITEM_OUTPUTS
# Present values by scenario: the linear outputs, the part of `bonus` that is floating, and then what
# the kernel totals.
VALUES = (*OUTPUTS, "floating", "terminal_bonus", "cost_of_guarantees")
# The claims that a floating bonus adds to.
FLOATING_ITEMS = np.isin(ITEM_ROWS, (DURING, CLOSING)) & ~AT_START


def flat_rate(basis: Basis) -> float:
    """The basis's interest; for a curve, its ten-year spot rate."""
    curve = as_curve(basis.interest)
    return (
        curve.spot_rates[0] if len(curve.spot_rates) == 1 else float(curve.discount(10) ** -0.1 - 1)
    )


class Part:
    """Policies that enter in year `start`. If `lagged`, they are between anniversaries, so each
    declaration reaches them in their next policy year. `rows` are theirs in the book, if any.
    `size` is the number of policies, or of model points, that the fund's accounts follow.
    Payments move to the start or end of a step at the basis's interest, or at that of `moved_at`."""

    def __init__(
        self,
        book: Portfolio,
        basis: Basis,
        opening: Floats,
        *,
        start: int = 0,
        lagged: bool = False,
        moved_at: YieldCurve | None = None,
        rows: np.ndarray | slice | None = None,
        net_reserves: bool,
        model_points: int | None,
        threads: int,
    ) -> None:
        self.start, self.lagged, self.rows, self.size = start, lagged, rows, len(book)
        self.asset_shares = sum_product(opening, book["count"])
        self._book, self._basis, self._threads = book, basis, threads
        self._opening, self._moved = opening, moved_at is not None
        net = (
            Basis(basis.mortality, flat_rate(basis), timing=basis.timing) if net_reserves else None
        )
        self.runoff = self._runoff(replace(basis, interest=moved_at) if moved_at else basis, net)
        self.years = self.runoff.years
        self.points = None
        if model_points is not None and model_points < self.size:
            self.points = _core.ModelPoints(self.runoff, model_points, threads)
            self.size = len(self.points)

    def _runoff(self, basis: Basis, net: Basis | None = None) -> _core.Runoff:
        book = self._book
        with _ages.naming_rows(book, *_ages.mortalities(basis)):
            return _core.Runoff(
                _layout.core_book(book),
                self._opening,
                _layout.core_basis(basis, book),
                _layout.core_basis(net, book) if net else None,
                self._threads,
            )

    @functools.cached_property
    def schedule(self) -> Floats:
        """The total of each item in each of the part's years."""
        return self.runoff.schedule(self._threads)

    @property
    def opening_fund(self) -> float:
        """The asset shares, with the first year's premiums less its expenses."""
        premiums, expenses = self.outputs[0, :2, GROWTH]
        return float(self.asset_shares + premiums - expenses)

    @functools.cached_property
    def outputs(self) -> Floats:
        """What a unit of each row adds to each output: (years, OUTPUTS, ROWS)."""
        table = np.zeros((self.years, len(OUTPUTS), ROWS))
        table[:, ITEM_OUTPUTS, ITEM_ROWS] = self.schedule  # no two items share both
        return table

    @functools.cached_property
    def values(self) -> Floats:
        """By the year they are valued at and the year they fall in, on the basis: the net guaranteed
        outgo, and the cost of 1 more on the sum assured, on the bonus, and as a floating addition."""
        discount = as_curve(self._basis.interest).discount(np.arange(self.years + 1))
        values = _present_values(self.schedule, discount)[None] / discount[:-1, None, None]
        if self._moved:  # later years have earned the scenario's rate on the way; today has not
            values[0] = _present_values(self._runoff(self._basis).schedule(self._threads), discount)
        return np.asarray(values)


def _present_values(schedule: Floats, discount: Floats) -> Floats:
    worth = schedule * np.where(AT_START, discount[:-1, None], discount[1:, None])
    worth[:, OUTPUTS.index("premiums") == ITEM_OUTPUTS] *= -1

    def of(*rows: int) -> Floats:
        return np.asarray(worth[:, np.isin(ITEM_ROWS, rows)].sum(axis=1))

    floating = of(DURING, CLOSING)
    return np.array(
        [of(GROWTH), floating + of(VESTED), of(DURING + 1, CLOSING + 1, VESTED + 1), floating]
    )


@dataclass
class Accrued:
    """The bonus added to a part so far, for a unit of sum assured and a unit of attaching bonus."""

    lagged: bool
    vests_at_end: bool
    on_sum: ByScenario = 0.0
    on_bonus: ByScenario = 0.0
    _pending: Declaration = field(default_factory=Declaration)

    def guaranteed(self) -> tuple[ByScenario, ByScenario]:
        """The levels with every declaration already made."""
        return self._after(self._pending) if self.lagged else (self.on_sum, self.on_bonus)

    def _after(self, made: Declaration) -> tuple[ByScenario, ByScenario]:
        # Written alike, so that a compound bonus's two levels stay equal to the last bit.
        return (
            self.on_sum + (made.on_sum_assured + made.on_bonus * self.on_sum),
            self.on_bonus + (made.on_bonus + made.on_bonus * self.on_bonus),
        )

    def declare(self, declaration: Declaration, rows: Floats) -> None:
        """Moves on a year, and fills in that year's rows of bonus."""
        before = (self.on_sum, self.on_bonus)
        after = self.on_sum, self.on_bonus = self._after(
            self._pending if self.lagged else declaration
        )
        self._pending = declaration
        during = before if self.vests_at_end else after
        for pair, (of_sum, of_bonus) in (
            (DURING, (during[0] + declaration.floating, during[1])),
            (CLOSING, (after[0] + declaration.floating, after[1])),
            (VESTED, after),
            (DECLARED, (after[0] - before[0], after[1] - before[1])),
            (DIVIDENDS, (declaration.interest_dividend, declaration.loading_dividend)),
        ):
            rows[pair], rows[pair + 1] = of_sum, of_bonus
