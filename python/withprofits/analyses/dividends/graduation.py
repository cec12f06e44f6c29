"""Smooths the values at issue of a scale's dividends, keeping their total."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solveh_banded
from scipy.optimize import brentq

from withprofits._arguments import choice, fund_total, number, whole
from withprofits._arrays import Floats
from withprofits._errors import InputError

METHODS = ("level", "arithmetic", "geometric", "arithmetic_dividends", "whittaker_henderson")


@dataclass(frozen=True)
class Problem:
    """The years to graduate: crude values, the value of 1, the total to keep, and any last value."""

    crude: Floats
    weights: Floats
    total: float
    last: float | None

    @property
    def to_run(self) -> Floats:
        """How many years follow each."""
        return np.arange(len(self.crude) - 1, -1, -1, dtype=np.float64)

    def balanced(self, values: Floats) -> Floats:
        """The values, with the first taking up what the others leave."""
        return np.append(self.total - values[1:].sum(), values[1:])


def graduate(
    problem: Problem,
    method: str,
    step: float | None,
    ratio: float | None,
    smoothing: float,
    order: int,
) -> Floats:
    """The graduated values at issue."""
    choice("method", method, METHODS)
    if (step is not None and "arithmetic" not in method) or (
        ratio is not None and method != "geometric"
    ):
        raise InputError("step is for the arithmetic methods, and ratio for the geometric.")
    years = len(problem.crude)
    if years == 1:
        if problem.last is not None:
            raise InputError(
                "With one year left, its dividend cannot be pinned: it is the balance."
            )
        return np.array([problem.total])
    if method == "level":
        if problem.last is None:
            return np.full(years, problem.total / years)
        return np.append(
            np.full(years - 1, (problem.total - problem.last) / (years - 1)), problem.last
        )
    if method == "whittaker_henderson":
        order = whole("order", order, 1, min(4, years - 1))
        return _whittaker_henderson(problem, number("smoothing", smoothing, 0, 1e9), order)
    if problem.last is None and step is None and ratio is None:
        raise InputError(
            f"The {method} method needs pin_last, or a step or ratio, to fix its slope."
        )
    if method == "geometric":
        return _geometric(problem, ratio if ratio is None else number("ratio", ratio, 0.1, 10))
    unit = problem.weights if method == "arithmetic_dividends" else np.ones(years)
    return _arithmetic(problem, unit, step if step is None else fund_total("step", step))


def _arithmetic(problem: Problem, unit: Floats, step: float | None) -> Floats:
    """Values of unit × (end − step × years to run)."""
    slope = float(unit @ problem.to_run)
    free = (problem.total + (step or 0) * slope) / unit.sum()
    end = free if problem.last is None else problem.last / unit[-1]
    if step is None:
        step = (end * unit.sum() - problem.total) / slope
    return problem.balanced(unit * (end - step * problem.to_run))


def _geometric(problem: Problem, ratio: float | None) -> Floats:
    last, to_run = problem.last, problem.to_run
    if ratio is None:
        multiple = problem.total / last if last else 0
        if multiple <= 1:
            raise InputError(
                f"No geometric series ends at {last:.4g} and sums to {problem.total:.4g}."
            )
        highest = multiple ** (1 / to_run[0])
        ratio = brentq(lambda r: np.sum(r**to_run) - multiple, 0, highest, xtol=1e-15)
    series = ratio**to_run
    return problem.balanced(series * (problem.total / series.sum() if last is None else last))


def _whittaker_henderson(problem: Problem, smoothing: float, order: int) -> Floats:
    """Minimises |x − crude|² + smoothing·|Δ^order x|², subject to the total and any last value."""
    years = len(problem.crude)
    differences = np.diff(np.eye(years), order, axis=0)
    normal = np.eye(years) + smoothing * differences.T @ differences
    bands = np.array([np.pad(np.diag(normal, -k), (0, k)) for k in range(order + 1)])
    rules, targets = [np.ones(years)], [problem.total]
    if problem.last is not None:
        rules.append(np.eye(years)[-1])
        targets.append(problem.last)
    solved = solveh_banded(bands, np.column_stack([problem.crude, *rules]), lower=True)
    free, responses, constraints = solved[:, 0], solved[:, 1:], np.array(rules)
    multipliers = np.linalg.solve(constraints @ responses, targets - constraints @ free)
    return np.asarray(free + responses @ multipliers)
