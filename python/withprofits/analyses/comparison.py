"""Bonus methods side by side, on the same scenarios."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from withprofits._arguments import instance, number, whole
from withprofits._arrays import Floats, ratio
from withprofits._errors import InputError
from withprofits.analyses._text import frame_text
from withprofits.analyses.supportable import bonus_earning_power, supportable_bonus
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.scenarios import Scenarios
from withprofits.bonus import rules
from withprofits.bonus.family import FormLike
from withprofits.bonus.forms import CompoundBonus, SimpleBonus
from withprofits.engines.projection.model import Strategy
from withprofits.engines.projection.results import Progress, Projection, opening_shares, project
from withprofits.policies.portfolio import Portfolio

# A fall in the bonus rate of less than this is not counted as a cut.
_CUT = 0.0005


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


def standard_strategies(
    book: Portfolio, basis: Basis, scenarios: Scenarios, estate: float = 0.0
) -> dict[str, Strategy]:
    """One of each built-in rule, set at the bonus that the book's premiums earn on the basis.

    The rules that would give the estate away keep it at its opening share of the asset shares.
    """
    shares = float(book["asset_share"] @ book["count"])
    keep = float(np.clip(estate / shares, 0, 2)) if shares > 0 else 0.0
    simple, compound = (_usual_rate(book, basis, form) for form in (SimpleBonus, CompoundBonus))
    average = float(np.expm1(np.log1p(scenarios.returns[:, :30]).mean()))
    return {
        "fixed": CompoundBonus(compound),
        "simple, method D": rules.UniformBonus(SimpleBonus, keep=keep),
        "simple, method A": rules.UniformBonus(SimpleBonus, simple, keep=keep),
        "compound, method D": rules.UniformBonus(CompoundBonus, keep=keep),
        "floating": rules.ResetFloatingBonus(keep=keep),
        "contribution": rules.ContributionDividends(),
        "stabilised interest": rules.StabilisedInterest(compound, average),
        "smoothed terminal": rules.SmoothedTerminalBonus(compound / 4, expected_return=average),
        "target buffer": rules.TargetBuffer(),
    }


def _usual_rate(book: Portfolio, basis: Basis, form: FormLike) -> float:
    """The rate that the premiums earn; for a book that has none, the rate its asset shares support."""
    try:
        if (book["premium"] * book._codes("premium_term")).any():
            found = bonus_earning_power(book, basis, form=form)
        else:
            found = supportable_bonus(book, basis, assets="asset_share", form=form)
    except InputError as error:
        raise InputError(
            "The built-in rules need a rate of bonus that this book earns, and there is none. "
            f"Name the strategies (--rule) instead. {error}"
        ) from None
    return float(np.clip(round(found.rate, 4), 0, 0.1))


def compare(
    book: Portfolio,
    basis: Basis,
    scenarios: Scenarios,
    strategies: Mapping[str, Strategy] | Iterable[Strategy] | None = None,
    *,
    horizon: int | None = None,
    progress: Progress | bool = False,
    **options: Any,
) -> Comparison:
    """Projects the fund under each strategy: a dict by name, a list, or by default the built-in rules.

    All start from the same asset shares: the book's, or else as earned on the basis with no past
    bonus. `options` are those of `project`, such as `estate`,
    `new_business`, `model_points` and `client`.
    The `horizon` defaults to the years in which the with-profits
    benefits are at least a tenth of their peak. `progress=True` shows a bar.
    """
    instance("scenarios", scenarios, Scenarios)
    instance("basis", basis, Basis)
    estate = number("estate", options.get("estate", 0.0), -1e18, 1e18)
    shares = opening_shares(instance("book", book, Portfolio), basis, None, options.get("threads"))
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
        [{"strategy": n} | _measures(p, scenarios, years) for n, p in projections.items()]
    )
    cohorts = pl.concat([_cohorts(name, p, years) for name, p in projections.items()])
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


def _maturities(projection: Projection, years: int) -> tuple[np.ndarray, Floats, Floats]:
    """The years that have maturities, with their payouts and asset shares."""
    payouts, shares = (projection.path(name)[:, :years] for name in ("payouts", "matured_shares"))
    some = (payouts > 0).all(axis=0) & (shares > 0).all(axis=0)
    return np.flatnonzero(some) + 1, payouts[:, some], shares[:, some]


def _spread_of_changes(paths: Floats) -> float:
    return float(np.diff(paths, axis=1).std()) if paths.shape[1] > 1 else np.nan


def _insolvency(projection: Projection, years: int) -> float:
    """Looks at the start and end of each year. Once every policy has gone, the estate is the surplus."""
    assets = projection.path("assets")
    surplus = np.column_stack(
        [assets - projection.path("guaranteed"), projection.by_scenario("closing_estate")]
    )
    rounding = 1e-9 * np.abs(assets).max(axis=1, keepdims=True)
    return float((surplus[:, : years + 1] < -rounding).any(axis=1).mean())


def _measures(projection: Projection, scenarios: Scenarios, years: int) -> dict[str, float]:
    rates = projection.path("bonus_rate")[:, :years]
    _, payouts, shares = _maturities(projection, years)
    weights = shares.mean(axis=0)
    gap = ratio(((payouts / shares - 1) ** 2).mean(axis=0) @ weights, weights.sum(), np.nan)
    cost, error = scenarios.mean_and_error(projection.by_scenario("cost_of_guarantees"))
    return {
        "cost_of_guarantees": float(cost),
        "standard_error": float(error),
        "insolvency": _insolvency(projection, years),
        "payout_ratio": float(
            ratio((payouts / shares).mean(axis=0) @ weights, weights.sum(), np.nan)
        ),
        "inequity": float(np.sqrt(gap)),
        "bonus_volatility": _spread_of_changes(rates),
        "cut_frequency": float((np.diff(rates, axis=1) < -_CUT).mean()) if years > 1 else np.nan,
        "payout_volatility": _spread_of_changes(np.log(payouts / payouts.mean(axis=0))),
        "closing_estate": float(projection.by_scenario("closing_estate").mean()),
    }


def _cohorts(name: str, projection: Projection, years: int) -> pl.DataFrame:
    maturing, payouts, shares = _maturities(projection, years)
    low, high = np.quantile(payouts / shares, [0.05, 0.95], axis=0).reshape(2, -1)
    return pl.DataFrame(
        {
            "strategy": pl.Series([name] * len(maturing), dtype=pl.String),
            "maturity_year": maturing,
            "payout_ratio": (payouts / shares).mean(axis=0),
            "lowest_5": low,
            "highest_5": high,
        }
    )
