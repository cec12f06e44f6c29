"""Standard normal shocks for the scenario generator."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats

SCRAMBLES = _core.SCRAMBLES
# Past this many, a direction moves the fund too little to gain from an even spread.
_SOBOL_DIMENSIONS = 48


def random_shocks(count: int, steps: int, seed: int, antithetic: bool) -> Iterator[Floats]:
    """Each step's shocks, as (factors, scenarios)."""
    random = np.random.default_rng(seed)
    for _ in range(steps):
        draws = random.standard_normal((3, count // 2 if antithetic else count))
        yield np.stack([draws, -draws], axis=-1).reshape(3, count) if antithetic else draws


def sobol_shocks(count: int, steps: int, seed: int, effects: Floats) -> Iterator[Floats]:
    """The same, with Sobol points along the principal components of `effects`, and random elsewhere.

    `effects` has a row for each quantity that matters, and a column for each year's three shocks.
    Scenario s comes from scramble s % SCRAMBLES, and the scrambles are independent.
    """
    from scipy.special import ndtri
    from scipy.stats import qmc

    _, sizes, directions = np.linalg.svd(effects, full_matrices=False)
    directions = directions[sizes > 1e-6 * sizes[0]][:_SOBOL_DIMENSIONS]
    directions *= np.sign(directions @ np.exp(-np.arange(effects.shape[1]) / 7))[:, None]
    random, points = np.random.default_rng(seed), np.empty((count, len(directions)))
    for scramble in range(min(SCRAMBLES, count) if len(directions) else 0):
        own = points[scramble::SCRAMBLES]
        sequence = qmc.Sobol(len(directions), seed=random)
        own[:] = sequence.random_base2((len(own) - 1).bit_length())[: len(own)]

    years = effects.shape[1] // 3
    shocks = random.standard_normal((years, steps // years, 3, count))
    yearly = shocks.sum(axis=1).reshape(-1, count) / np.sqrt(steps // years)
    change = directions.T @ (ndtri(points.T + 2.0**-31) - directions @ yearly)
    shocks += change.reshape(years, 1, 3, count) / np.sqrt(steps // years)
    return iter(shocks.reshape(steps, 3, count))
