"""Minimises a costly function of a few parameters, under limits, in a fixed number of trials."""

from __future__ import annotations

import importlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from withprofits._arrays import Flags, Floats, Ints

# From points in the unit cube: each one's value, and how far it is past each limit.
Trials = Callable[[Floats], tuple[Floats, Floats]]


class _Spent(Exception):
    """There are no trials left."""


class _Record:
    """Tries no point twice."""

    def __init__(self, run: Trials, most: int) -> None:
        self._run, self.most = run, most
        self.found: dict[tuple[float, ...], tuple[float, Floats]] = {}

    def __call__(self, points: Floats) -> tuple[Floats, Floats]:
        keys = [tuple(point) for point in np.atleast_2d(points).clip(0, 1).round(12).tolist()]
        new = [key for key in dict.fromkeys(keys) if key not in self.found]
        if allowed := new[: max(self.most - len(self.found), 0)]:
            self.found |= zip(allowed, zip(*self._run(np.array(allowed)), strict=True), strict=True)
        if len(allowed) < len(new):
            raise _Spent
        found = [self.found[key] for key in keys]
        return np.nan_to_num([value for value, _ in found], nan=1e30), np.array(
            [past for _, past in found]
        )

    def ranked(self) -> tuple[Floats, Ints, Flags]:
        """The points, their order from the best, and which meet the limits."""
        points = np.array(list(self.found))
        values, excess = self(points)
        beyond = excess.clip(0).sum(axis=1)
        return points, np.lexsort((values, beyond)), beyond == 0


def minimise_within(run: Trials, size: int, trials: int, seed: int) -> tuple[Ints, Flags]:
    """Returns the order of the trials, from the best, and which met the limits.

    A quarter of them spread over the cube. Differential evolution goes on from the best of those, and
    COBYLA, which can follow a limit, from its best. Any trials left go back to evolution.
    """
    from scipy.stats import qmc

    optimize: Any = importlib.import_module("scipy.optimize")
    record = _Record(run, trials)
    corners = np.indices((2,) * size).reshape(size, -1).T[: (2**size <= trials // 8) * 2**size]
    spread = qmc.Halton(size, seed=seed).random(max(trials // 4 - len(corners), 5))
    with suppress(_Spent):
        record(np.vstack([np.full(size, 0.5), corners, spread]))
    limited = bool(record(np.full(size, 0.5))[1].size)

    def evolve() -> None:
        points, order, _ = record.ranked()
        limits = optimize.NonlinearConstraint(
            lambda x: record(x.T)[1].T.reshape(-1, *x.shape[1:]), -np.inf, 0
        )
        optimize.differential_evolution(
            lambda x: record(x.T)[0], [(0, 1)] * size, constraints=[limits] * limited,
            init=points[order[: max(5 * size, 8)]], maxiter=trials, tol=0, seed=seed, polish=False,
            vectorized=True, updating="deferred",
        )  # fmt: skip

    def polish() -> None:
        points, order, _ = record.ranked()
        scale = np.ptp(record(points[order[: len(order) // 2 + 1]])[0]) or 1
        limits = {"type": "ineq", "fun": lambda x: -10 * record(x)[1][0] - 1e-6}
        optimize.minimize(
            lambda x: record(x)[0][0] / scale, points[order[0]], method="COBYLA", bounds=[(0, 1)] * size,
            constraints=[limits] * limited, options={"rhobeg": 0.05, "maxiter": trials}, tol=1e-4,
        )  # fmt: skip

    for stage, share in ((evolve, 0.7), (polish, 0.9), (evolve, 1)):
        record.most = round(share * trials)
        if 5 <= len(record.found) < record.most:
            with suppress(_Spent):
                stage()
    return record.ranked()[1:]
