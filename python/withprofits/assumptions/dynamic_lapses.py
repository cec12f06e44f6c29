"""Lapses that react to the market."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike

from withprofits._arguments import number, rate, settle, whole
from withprofits._arrays import Floats
from withprofits._errors import InputError


@dataclass(frozen=True)
class DynamicLapses:
    """The French supervisor's law: a rate of lapse that a projection adds to the basis's.

    The gap is what policies are credited, less the spot rate of `term` years. The extra rate is
    `rc_max` for a gap below `alpha`, 0 from `beta` to `gamma`, and `rc_min` above `delta`, with
    straight lines between. The total stays between 0 and 1. A valuation ignores it.

    Policies are credited the geometric mean of the last `smoothing_years` returns on the fund, after
    tax. Years before the valuation count as `past_return`; by default, as today's spot rate.

    >>> law = DynamicLapses(alpha=-0.05, beta=-0.01, gamma=0.01, delta=0.03, rc_min=-0.05, rc_max=0.3)
    >>> law.extra([-0.03, 0.0, 0.04]).round(2)
    array([ 0.15,  0.  , -0.05])
    """

    alpha: float
    beta: float
    gamma: float
    delta: float
    rc_min: float
    rc_max: float
    _: KW_ONLY
    term: float = 10.0
    smoothing_years: int = 5
    past_return: float | None = None

    def __post_init__(self) -> None:
        for name in ("alpha", "beta", "gamma", "delta"):
            settle(self, **{name: rate(name, getattr(self, name))})
        if not self.alpha < self.beta <= self.gamma < self.delta:
            raise InputError("The gaps must be in the order alpha < beta ≤ gamma < delta.")
        settle(
            self,
            rc_min=rate("rc_min", self.rc_min, -1, 0),
            rc_max=rate("rc_max", self.rc_max, 0, 1),
            term=number("term", self.term, 1 / 12, 100),
            smoothing_years=whole("smoothing_years", self.smoothing_years, 1, 50),
        )
        if self.past_return is not None:
            settle(self, past_return=rate("past_return", self.past_return))

    def extra(self, gap: ArrayLike) -> Floats:
        """The rate of lapse that is added at each `gap`, which is the rate credited less the spot rate."""
        corners = [self.alpha, self.beta, self.gamma, self.delta]
        return np.asarray(np.interp(np.asarray(gap), corners, [self.rc_max, 0, 0, self.rc_min]))
