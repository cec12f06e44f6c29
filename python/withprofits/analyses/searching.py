"""The search for a rule's best parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from withprofits._arguments import MAX_AMOUNT, choice, instance, number, whole
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits.analyses._inputs import Bases
from withprofits.analyses._progress import stages
from withprofits.analyses._text import frame_text
from withprofits.analyses.comparison import support_of
from withprofits.analyses.measures import (
    MEASURES,
    MONEY,
    Estimate,
    material_years,
    measures_of,
    row_of,
)
from withprofits.analyses.optimiser import minimise_within
from withprofits.analyses.study import Study
from withprofits.assumptions.scenarios import Scenarios
from withprofits.engines.projection.asking import Strategy
from withprofits.engines.projection.runs import Accounts, Progress
from withprofits.policies.portfolio import Portfolio

Limits = dict[str, tuple[float, float]]
_COLUMNS = (*MEASURES, "standard_error")


@dataclass(frozen=True)
class Search:
    """The best `rule` and its `parameters`. If no trial was `feasible`, it is the nearest to that.

    `measures` and their standard `errors` are from the check: every policy, on fresh scenarios. Those
    are the figures to quote. `table` has every trial, best first, as it was measured in the search, and
    whether it met the limits. `frontier` has those that no other beats on both of two measures.
    `limits` has the least and the most that each measure was allowed, and `notes` say how the check was
    made and what it found.
    """

    rule: Strategy
    parameters: dict[str, float]
    feasible: bool
    measures: dict[str, float]
    errors: dict[str, float]
    table: pl.DataFrame
    frontier: pl.DataFrame
    limits: Limits
    notes: tuple[str, ...]

    def frontier_of(self, first: str, second: str) -> pl.DataFrame:
        """The trials with the least of the measure `second` for their amount of the measure `first`.

        They are chosen from those that meet the limits on the other measures.
        """
        return _frontier(self.table, self.limits, first, second)

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value:.4g}" for name, value in self.parameters.items())
        check = pl.DataFrame([self.measures]).fill_nan(None)
        return "\n".join(
            [f"{'Best' if self.feasible else 'Nearest'}: {given}", frame_text(check), *self.notes]
        )


def search(
    book: Portfolio,
    basis: Bases,
    scenarios: Scenarios,
    rule: Callable[..., Strategy],
    *,
    over: Mapping[str, tuple[float, float]],
    minimise: str = "inequity",
    subject_to: Mapping[str, float | tuple[float, float]] | None = None,
    frontier: tuple[str, str] | None = None,
    trials: int = 200,
    risk_neutral: Scenarios | None = None,
    horizon: int | None = None,
    closing_estate: str | None = None,
    seed: int = 0,
    progress: Progress | bool = False,
    **options: Any,
) -> Search:
    """Finds the parameters of `rule` that `minimise` one of `compare`'s measures, within limits.

    `rule` is called with a keyword for each name in `over`, which gives its least and most. `subject_to`
    gives measures an upper limit, or a (low, high) pair. Bound the `closing_estate`, or the meanest rule
    will be the safest. `frontier` names two measures; by default, `minimise` and the capital.

    There are up to that many `trials`, all on the same scenarios, and on model points if the book is
    large. The best is then checked on every policy, and on scenarios generated with another seed. If
    the scenarios were not generated, the second half of them is kept back for that. `seed` is the
    optimiser's.

    `book`, `basis`, `scenarios`, `risk_neutral`, `horizon`, `progress` and `options` are as for
    `compare`; a `client` takes a trial at a time. As an argument, `closing_estate` may only be
    `"run_off"`.
    """
    if not callable(rule):
        raise InputError(
            f"rule is {rule!r}, but it must be a class or a function that makes a rule."
        )
    bounds, limits = _ranges(over), _limits(subject_to or {})
    minimise, trials = choice("minimise", minimise, _COLUMNS), whole("trials", trials, 2, 100_000)
    pair = frontier or (minimise, "inequity" if minimise == "capital" else "capital")
    _frontier(pl.DataFrame(schema=dict.fromkeys(_COLUMNS, pl.Float64)), {}, *pair)
    run_off = closing_estate is not None and bool(
        choice("closing_estate", closing_estate, ("run_off",))
    )
    sets = instance("scenarios", scenarios, Scenarios), risk_neutral
    searched, fresh, source = _searched_and_fresh(*sets)
    study = Study(book, basis, *searched, horizon, run_off=run_off, **options)
    rows: list[dict[str, float]] = []
    steady: list[int] = []

    def measured(
        runs: tuple[Accounts, Accounts], on: tuple[Scenarios, Scenarios]
    ) -> dict[str, Estimate]:
        benefits = runs[0].paths["benefits"].mean(axis=0)
        steady.append(study.horizon or material_years(benefits))  # the first trial's serves for all
        return measures_of(runs, on, study.model.cohorts, study.horizon, steady[0])

    with stages(progress, 1, "Searching") as stage:

        def tried(points: Floats) -> tuple[Floats, Floats]:
            given = [_parameters(bounds, point) for point in points]
            for parameters, runs in zip(
                given, study.trials([_made(rule, p) for p in given]), strict=True
            ):
                rows.append(parameters | row_of(measured(runs, (study.scenarios, study.costing))))
                stage.report(len(rows), trials + 1)
            latest = rows[-len(points) :]
            return np.array([row[minimise] for row in latest]), np.array(
                [_excess(row, limits, study.assets) for row in latest]
            )

        order, feasible = minimise_within(tried, len(bounds), trials, whole("seed", seed, 0, 2**53))
        parameters = {name: rows[order[0]][name] for name in bounds}
        best, on = _made(rule, parameters), (fresh[0], fresh[1] or fresh[0])
        checked = measured(study.check(best, *on), on)
        stage.report(trials + 1, trials + 1)

    table = pl.DataFrame(rows).with_columns(feasible=pl.Series(feasible)).fill_nan(None)[order]
    notes = [
        f"The best trial was checked on every policy, on {source}.",
        *support_of(study.scenarios, study.costing)[1],
    ]
    notes += _misses(table.row(0, named=True), checked, limits, study.assets)
    errors = {name: estimate.error for name, estimate in checked.items()}
    front = _frontier(table, limits, *pair)
    return Search(
        best,
        parameters,
        bool(feasible.any()),
        row_of(checked),
        errors,
        table,
        front,
        limits,
        tuple(notes),
    )


def _pair(name: str, given: Any) -> tuple[float, float]:
    if np.shape(given) != (2,):
        raise InputError(f"{name} is {given!r}, but it must be a (low, high) pair.")
    low = (
        -np.inf
        if given[0] == -np.inf
        else number(f"the low end of {name}", given[0], -MAX_AMOUNT, MAX_AMOUNT)
    )
    return low, np.inf if given[1] == np.inf else number(
        f"the high end of {name}", given[1], max(low, -MAX_AMOUNT), MAX_AMOUNT
    )


def _ranges(over: Mapping[str, tuple[float, float]]) -> Limits:
    if not isinstance(over, Mapping) or not 0 < len(over) <= 10:
        raise InputError('over must be a dict of up to ten ranges, such as {"speed": (0.02, 0.6)}.')
    for name in over.keys() & {*_COLUMNS, "feasible"}:
        raise InputError(f"over has {name!r}, which is a measure. Give the parameter another name.")
    ranges = {name: _pair(f"over[{name!r}]", given) for name, given in over.items()}
    if not np.isfinite(list(ranges.values())).all():
        raise InputError("Each range in over needs two finite ends.")
    return ranges


def _limits(given: Mapping[str, Any]) -> Limits:
    return {
        choice("a measure of subject_to", name, _COLUMNS): _pair(
            f"subject_to[{name!r}]", limit if np.ndim(limit) else (-np.inf, limit)
        )
        for name, limit in instance("subject_to", given, Mapping).items()
    }


def _parameters(bounds: Limits, point: Floats) -> dict[str, float]:
    return {
        n: float(low + x * (high - low))
        for (n, (low, high)), x in zip(bounds.items(), point, strict=True)
    }


def _made(rule: Callable[..., Strategy], parameters: dict[str, float]) -> Strategy:
    try:
        return rule(**parameters)
    except TypeError as error:
        raise InputError(
            f"The rule cannot be made from {', '.join(parameters)}: {error}."
        ) from error


def _excess(row: Mapping[str, Any], limits: Limits, assets: float) -> list[float]:
    """How far it is past each end of each limit, in like units. A fund that is never insolvent is so late."""
    excess = []
    for name, (low, high) in limits.items():
        value = np.nan if row[name] is None else row[name]
        if np.isnan(value):
            value = 1000.0 if name == "first_insolvency" else 0.0
        scale = {"first_insolvency": 100}.get(name, abs(assets) if name in MONEY else 1) or 1
        excess += [(low - value) / scale] * bool(np.isfinite(low)) + [
            (value - high) / scale
        ] * bool(np.isfinite(high))
    return excess


def _misses(
    trial: Mapping[str, Any], checked: dict[str, Estimate], limits: Limits, assets: float
) -> list[str]:
    def missed(row: Mapping[str, Any]) -> list[str]:
        return [
            n for n, ends in limits.items() if max(_excess(row, {n: ends}, assets), default=0) > 0
        ]

    if not trial["feasible"]:
        return [
            f"No trial met the limits. This is the nearest: it misses {', '.join(missed(trial))}."
        ]
    return [
        f"In the check, {name} is {row_of(checked)[name]:,.4g}, which is outside its limit; in the "
        f"search it was {trial[name]:,.4g}. Use more scenarios, or a tighter limit."
        for name in missed(row_of(checked))
    ]


def _frontier(table: pl.DataFrame, limits: Limits, first: str, second: str) -> pl.DataFrame:
    pair = [choice("a measure of the frontier", name, _COLUMNS) for name in (first, second)]
    others = {name: ends for name, ends in limits.items() if name not in pair}
    within = [max(_excess(row, others, 1), default=0) <= 0 for row in table.iter_rows(named=True)]
    ranked = (
        table.filter(pl.Series(within, dtype=pl.Boolean))
        .drop_nulls(pair)
        .sort(list(dict.fromkeys(pair)))
    )
    return ranked.filter(pl.col(second) < pl.col(second).cum_min().shift(fill_value=np.inf))


Sets = tuple[Scenarios, Scenarios | None]


def _searched_and_fresh(scenarios: Scenarios, costing: Scenarios | None) -> tuple[Sets, Sets, str]:
    """The scenarios for the search, those for the check, and what those are."""
    given = (
        [scenarios]
        if costing is None
        else [scenarios, instance("risk_neutral", costing, Scenarios)]
    )

    def each(make: Callable[[Scenarios], Scenarios]) -> Sets:
        return make(scenarios), costing and make(costing)

    if all(own._recipe for own in given):
        return (scenarios, costing), each(Scenarios._redrawn), "fresh scenarios"
    if min(map(len, given)) < 64:
        return (
            (scenarios, costing),
            (scenarios, costing),
            "the same scenarios: there are too few to keep any back",
        )
    return (
        each(lambda own: own._some(slice(len(own) // 32 * 16))),
        each(lambda own: own._some(slice(len(own) // 32 * 16, None))),
        "the second half of the scenarios, which the search did not see",
    )
