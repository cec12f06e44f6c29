"""A part's guaranteed reserve, and the cost of more bonus, in each year and scenario."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from withprofits._arrays import Floats
from withprofits.assumptions.interest import YieldCurve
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
        self, items: Floats, lapse_rates: Floats, curve: YieldCurve, between: bool
    ) -> None:
        self._staying, self._between = 1 - np.maximum(lapse_rates, 0), between
        self._discount = curve.discount(np.arange(len(items) + 1))
        paid = np.where(FOR_LEAVERS, 1 - self._staying[..., None], 1)[:, :, None]
        by_month = (items * paid) @ _COUNTS.T
        # By step, lapse class, whole year and value; and the same without what is past by its year.
        self._steps = _NEARNESS @ by_month
        self._left = _NEARNESS[:, 12:] @ by_month[:, :, 12:]
        # A floating bonus is declared for the whole step, and so for its instalments that are past.
        self._left[:, :, 1, -1] += by_month[:, :, :12, -1].sum(axis=2)

    def _by_step(self, year: int) -> Floats:
        """For the policies that have not lapsed by then, as (steps, classes, whole years, Values)."""
        later = np.cumprod(self._staying[year:-1], axis=0)[..., None, None]
        steps = np.concatenate([self._left[year : year + 1], self._steps[year + 1 :] * later])
        return np.asarray(steps / self._discount[year])

    def at(self, year: int, staying: Floats, repricing: Floats | None) -> tuple[Values, Values]:
        """By scenario: the values of all its steps, and of those that a declaration now would reach."""
        steps = self._by_step(year)
        if staying.shape[1] == 1:
            steps, staying = (
                (steps * staying[..., None]).sum(axis=1, keepdims=True),
                np.ones((1, 1)),
            )
        # Step k's three whole years are k - 1, k and k + 1 from now.
        by_time = np.zeros((len(steps) + 2, steps.shape[1], 2, len(Values._fields)))
        for place in range(3):
            by_time[place : place + len(steps), :, 0] += steps[:, :, place]
            by_time[place + self._between : place + len(steps), :, 1] += steps[
                self._between :, :, place
            ]
        times = len(steps) + 1
        prices = np.ones((times, 1)) if repricing is None else repricing[:times]
        values = (by_time[1:].reshape(times, -1).T @ prices).reshape(*by_time.shape[1:], -1)
        whole, reached = (values * staying[:, None, None]).sum(axis=0)
        return Values(*whole), Values(*reached)

    def by_declaration(self, year: int, staying: Floats, repricing: Floats | None) -> Values:
        """The same as (declarations, scenarios), for the steps that get 1, 2, … more of them."""
        steps = self._by_step(year)
        by_scenario = steps.transpose(2, 3, 0, 1) @ staying
        if repricing is None:
            values = by_scenario.sum(axis=0)
        else:
            prices = np.vstack([repricing[:1], repricing[: len(steps) + 1]])
            values = sum(by_scenario[k] * prices[k : k + len(steps)] for k in range(3))
        return Values(*values[:, int(self._between) :])
