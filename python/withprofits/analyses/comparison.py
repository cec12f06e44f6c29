"""Bonus methods side by side, on the same scenarios."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from withprofits._arguments import fund_total, instance, whole
from withprofits._errors import InputError
from withprofits._forks import require_polars
from withprofits.analyses._inputs import Bases, checked_bases
from withprofits.analyses._text import frame_text
from withprofits.analyses.measures import cohorts_of, measures_of
from withprofits.analyses.strategies import standard_strategies
from withprofits.assumptions.scenarios import Scenarios
from withprofits.engines.projection.asking import Strategy
from withprofits.engines.projection.opening import opening_asset_shares
from withprofits.engines.projection.project import project
from withprofits.engines.projection.results import Projection
from withprofits.engines.projection.runs import Progress
from withprofits.policies.portfolio import Portfolio


@dataclass(frozen=True)
class Comparison:
    """The `table` with one row a strategy, its `cohorts` by year of maturity, and its `projections`.

    All but the present values are measured over the first `horizon` years:

    - `insolvency`: the share of scenarios in which the assets ever fall below the guaranteed reserve.
    - `payout_ratio`: maturity payouts over asset shares. `inequity` is its root mean square gap from
      1, over cohorts and scenarios. A cohort whose asset share is ever 0 or less has no ratio.
    - `bonus_volatility`: the standard deviation of the yearly change in the bonus rate.
      `cut_frequency`: the share of years in which it falls by more than 0.05%.
    - `payout_volatility`: the same spread for payouts, relative to their mean in each year.
    """

    table: pl.DataFrame
    cohorts: pl.DataFrame
    projections: dict[str, Projection]
    horizon: int

    def __repr__(self) -> str:
        return f"Bonus methods, over {self.horizon} years\n{frame_text(self.table)}"


def compare(
    book: Portfolio,
    basis: Bases,
    scenarios: Scenarios,
    strategies: Mapping[str, Strategy] | Iterable[Strategy] | None = None,
    *,
    horizon: int | None = None,
    progress: Progress | bool = False,
    **options: Any,
) -> Comparison:
    """Projects the fund under each strategy: a dict by name, a list, or by default the built-in rules.

    `options` are those of `project`, such as `estate`, `experience`, `new_business`, `model_points`
    and `client`. The `horizon` defaults to the years in which the with-profits
    benefits are at least a tenth of their peak. `progress=True` shows a bar.
    """
    instance("scenarios", scenarios, Scenarios)
    checked_bases(basis)
    estate = fund_total("estate", options.get("estate", 0.0))
    shares = opening_asset_shares(
        book, basis, options.get("experience"), threads=options.get("threads")
    )
    book = book.replace(asset_share=shares)
    if strategies is None:
        strategies = standard_strategies(book, basis, scenarios, estate)
    named = _named(strategies)
    if progress is True:
        from rich.progress import Progress as Bar

        with Bar(transient=True) as bar:
            task = bar.add_task("Projecting")
            return compare(
                book, basis, scenarios, named, horizon=horizon,
                progress=lambda done, total: bar.update(task, completed=done, total=total), **options,
            )  # fmt: skip

    require_polars()
    projections: dict[str, Projection] = {}

    def advance(done: int, total: int) -> None:
        if callable(progress):
            progress(len(projections) * total + done, len(named) * total)

    for name, strategy in named.items():
        projections[name] = project(
            book, basis, scenarios, bonus=strategy, progress=advance, **options
        )

    benefits = np.mean([p.path("benefits").mean(axis=0) for p in projections.values()], axis=0)
    if not benefits.any():
        raise InputError("There are no with-profits policies with a year still to run.")
    material = int(np.flatnonzero(benefits >= 0.1 * benefits.max())[-1]) + 1
    years = material if horizon is None else min(whole("horizon", horizon, 1, 300), len(benefits))
    table = pl.DataFrame(
        [{"strategy": n} | measures_of(p, scenarios, years) for n, p in projections.items()]
    )
    cohorts = pl.concat([cohorts_of(name, p, years) for name, p in projections.items()])
    return Comparison(table.fill_nan(None), cohorts, projections, years)


def _named(strategies: Mapping[str, Strategy] | Iterable[Strategy]) -> dict[str, Strategy]:
    if isinstance(strategies, Mapping):
        named = {str(name): strategy for name, strategy in strategies.items()}
    else:
        named = {}
        for strategy in instance(
            "strategies", strategies, Iterable, " Put them in a list or a dict."
        ):
            name = getattr(strategy, "__name__", repr(strategy))
            named[f"{name} #{len(named) + 1}" if name in named else name] = strategy
    if not named:
        raise InputError("There are no strategies to compare.")
    return named
