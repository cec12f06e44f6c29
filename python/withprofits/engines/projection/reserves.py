"""A part's guaranteed reserve, and the cost of more bonus, in each year and scenario."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats
from withprofits.assumptions.interest import YieldCurve
from withprofits.engines.projection.markets import priced
from withprofits.engines.projection.payments import (
    FOR_LEAVERS,
    ITEM_LEVELS,
    ITEM_PAYMENTS,
    Levels,
    Payments,
)


class Values(NamedTuple):
    """Of the net guaranteed outgo; of 1 more on each sum assured, and on each 1 of attaching bonus;
    and of a floating addition of 1."""

    outgo: Floats
    sums: Floats
    bonuses: Floats
    floating: Floats


def _multiplied_by(*levels: str) -> Floats:
    return np.isin(ITEM_LEVELS, [Levels._fields.index(name) for name in levels]).astype(np.float64)


# What each item adds to each of the Values.
_COUNTS = np.array(
    Values(
        _multiplied_by("one")
        * np.where(Payments._fields.index("premiums") == ITEM_PAYMENTS, -1, 1),
        _multiplied_by("during_sum", "closing_sum", "vested_sum"),
        _multiplied_by("during_bonus", "closing_bonus", "vested_bonus"),
        _multiplied_by("during_sum", "closing_sum"),
    )
)
# A curve has a price for each whole year. How far it has moved is taken to be linear between them.
_NEARNESS = np.maximum(1 - np.abs(np.arange(-12, 13) / 12 - np.array([[-1], [0], [1]])), 0)


class Reserves:
    """Future lapses are the basis's, whatever a scenario's have been."""

    def __init__(
        self, ledger: _core.Ledger, lapse_rates: Floats, curve: YieldCurve, between: bool
    ) -> None:
        self._staying, self._between = 1 - np.maximum(lapse_rates, 0), between
        self._discount = curve.discount(np.arange(len(lapse_rates) + 1))
        leavers = _COUNTS.T * FOR_LEAVERS[:, None]
        by_month = ledger.weighed(_COUNTS.T - leavers)
        if self._staying.min(initial=1) < 1:
            by_month += ledger.weighed(leavers) * (1 - self._staying)[..., None, None]
        # By step, lapse class, whole year and value; and the same without what is past by its year.
        self._steps = _NEARNESS @ by_month
        self._left = _NEARNESS[:, 12:] @ by_month[:, :, 12:]
        # A floating bonus is declared for the whole step, and so for its instalments that are past.
        self._left[:, :, 1, -1] += by_month[:, :, :12, -1].sum(axis=2)
        self._last: dict[int, tuple[bytes, Floats, Floats]] = {}

    def _weights(self, year: int, staying: Floats) -> tuple[Floats, Floats]:
        """For the policies that have not lapsed by then. The first is by step, class, whole year and value.
        The second is by class, whole or reached, value and time. If every scenario has had the same
        lapses, there is one class."""
        alike, last = staying.shape[1] == 1, self._last.get(year)
        if alike and last and last[0] == staying.tobytes():
            return last[1:]
        later = np.cumprod(self._staying[year:-1], axis=0)[..., None, None]
        steps = np.concatenate([self._left[year : year + 1], self._steps[year + 1 :] * later])
        if alike:
            steps = (steps * staying[..., None]).sum(axis=1, keepdims=True)
        steps /= self._discount[year]
        # Step k's three whole years are k - 1, k and k + 1 from now.
        by_time = np.zeros((len(steps) + 2, steps.shape[1], 2, len(Values._fields)))
        for place in range(3):
            end, first = place + len(steps), int(self._between)
            by_time[place:end, :, 0] += steps[:, :, place]
            by_time[place + first : end, :, 1] += steps[first:, :, place]
        found = steps, np.ascontiguousarray(np.moveaxis(by_time[1:], 0, -1))
        if alike:
            self._last[year] = staying.tobytes(), *found
        return found

    def at(self, year: int, staying: Floats, repricing: Floats | None) -> tuple[Values, Values]:
        """By scenario: the values of all its steps, and of those that a declaration now would reach."""
        by_time = self._weights(year, staying)[1][:, : 1 + self._between]
        values = priced(by_time.reshape(-1, by_time.shape[-1]), repricing)
        values = values.reshape(*by_time.shape[:-1], -1)
        values = (
            values[0] if staying.shape[1] == 1 else (values * staying[:, None, None]).sum(axis=0)
        )
        return Values(*values[0]), Values(*values[-1])

    def by_declaration(
        self, year: int, staying: Floats, repricing: Floats | None
    ) -> tuple[Floats, Floats]:
        """`sums` and `bonuses` as (declarations, scenarios), for the steps that get 1, 2, … more of them."""
        steps = self._weights(year, staying)[0][..., 1:3].transpose(2, 3, 0, 1)
        if staying.shape[1] > 1:
            steps = _core.product(steps.reshape(-1, len(staying)), staying).reshape(
                *steps.shape[:3], -1
            )
        if repricing is None:
            values = steps.sum(axis=0)
        else:
            count = steps.shape[2]
            values = steps[1] * repricing[:count] + steps[2] * repricing[1 : count + 1]
            values[:, 0] += steps[0, :, 0] * repricing[0]
            values[:, 1:] += steps[0, :, 1:] * repricing[: count - 1]
        sums, bonuses = values[:, int(self._between) :]
        return sums, bonuses
