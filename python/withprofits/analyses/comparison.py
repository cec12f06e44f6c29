"""Bonus methods side by side, on the same scenarios, and made equally generous."""

from __future__ import annotations

import functools
import pickle
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from withprofits._arguments import choice, fund_total, instance
from withprofits._errors import InputError
from withprofits.analyses import cohort_tables
from withprofits.analyses._inputs import Bases
from withprofits.analyses._progress import Stages, stages
from withprofits.analyses._text import frame_text
from withprofits.analyses.generosity import Setting, Solved, setting_of, solve
from withprofits.analyses.measures import (
    COSTS,
    MEASURES,
    SAFETY,
    Estimate,
    material_years,
    measures_of,
    row_of,
)
from withprofits.analyses.strategies import standard_strategies
from withprofits.analyses.stresses import stress_scenarios
from withprofits.analyses.study import Study
from withprofits.assumptions.scenarios import Scenarios
from withprofits.engines.projection.asking import Strategy
from withprofits.engines.projection.results import Projection
from withprofits.engines.projection.runs import Accounts, Progress
from withprofits.policies.portfolio import Portfolio

Strategies = Mapping[str, Strategy | Setting] | Iterable[Strategy | Setting]

# As shares of the opening assets: how far above its aim a calibration stops; and how far either side
# of it the run that is reported may be, so that any two agree within 1%.
_TOLERANCE, _ALLOWED = 0.002, 0.005


@dataclass(frozen=True)
class Comparison:
    """The `table` has a row for each strategy, and `errors` the standard error of each of its figures.
    `analyses.MEASURES` explains the columns. Stability is over the first `horizon` years.

    - `settings` has each calibrated rule's `setting`, its `value`, and whether it `reached` the
      `closing_estate` that was the aim. `rules` are the rules as they were run.
    - `entry_years` and `products` have each one's payout ratio, with its 5% tails. `cohorts` has that
      of each year's maturities.
    - `projections` are on the scenarios for safety. `unsupported` are the measures that need another
      sort of scenarios, and `notes` say why.
    """

    table: pl.DataFrame
    cohorts: pl.DataFrame
    projections: dict[str, Projection]
    horizon: int
    errors: pl.DataFrame
    settings: pl.DataFrame
    rules: dict[str, Strategy]
    closing_estate: float
    entry_years: pl.DataFrame
    products: pl.DataFrame
    unsupported: tuple[str, ...]
    notes: tuple[str, ...]
    _measures: dict[str, dict[str, Estimate]] = field(repr=False)
    _study: Study | None = field(repr=False)

    @functools.cached_property
    def stresses(self) -> pl.DataFrame:
        """Each strategy in each of `analyses.STRESSES`: its `least_surplus`, as a sum invested today;
        when that is first below 0; its payout ratio; and its closing estate. They run when first asked."""
        study = self._study
        assert study is not None
        scenarios = stress_scenarios(study.scenarios)
        runs = {name: study.stressed(rule, scenarios) for name, rule in self.rules.items()}
        return cohort_tables.by_stress(runs, study.horizon)

    def differences(self, measure: str, against: str | None = None) -> pl.DataFrame:
        """Each strategy's `difference` in that `measure`, one of `analyses.MEASURES`, from another's.

        `against` names that other; by default it is the strategy with the least. The `standard_error`
        is paired, scenario by scenario. It is `clear` at 95% confidence.
        """
        measure = choice("measure", measure, tuple(MEASURES))
        own = {name: measures[measure] for name, measures in self._measures.items()}
        least = min(own, key=lambda name: np.nan_to_num(own[name].value, nan=np.inf))
        base = own[least if against is None else choice("against", against, tuple(own))]
        gaps = {name: estimate - base for name, estimate in own.items()}
        rows = [(name, gap.value, gap.error, gap.is_clear) for name, gap in gaps.items()]
        columns = ["strategy", "difference", "standard_error", "clear"]
        return (
            pl.DataFrame(rows, columns, orient="row")
            .fill_nan(None)
            .sort("difference", nulls_last=True, maintain_order=True)
        )

    def best(self, measure: str) -> list[str]:
        """The strategy with the least of that `measure`, and then any that are within noise of it.

        One that did not reach the common closing estate is left out.
        """
        missed = set(self.settings.filter(~pl.col("reached"))["strategy"])
        ranked = [
            name
            for name in self.differences(measure).drop_nulls()["strategy"]
            if name not in missed
        ]
        if not ranked:
            return []
        gaps = self.differences(measure, ranked[0]).filter(~pl.col("clear"))
        return [name for name in ranked if name in gaps["strategy"]]

    def __getstate__(self) -> dict[str, Any]:
        rules = {name: rule for name, rule in self.rules.items() if _pickles(rule)}
        return self.__dict__ | {"rules": rules, "stresses": self.stresses, "_study": None}

    def __repr__(self) -> str:
        return "\n".join(["Bonus methods compared", frame_text(self.table), *self.notes])


def _pickles(rule: object) -> bool:
    try:
        return bool(pickle.dumps(rule))
    except (pickle.PicklingError, AttributeError, TypeError):
        return False


def compare(
    book: Portfolio,
    basis: Bases,
    scenarios: Scenarios,
    strategies: Strategies | None = None,
    *,
    risk_neutral: Scenarios | None = None,
    calibrate: bool | None = None,
    closing_estate: float | str | None = None,
    horizon: int | None = None,
    progress: Progress | bool = False,
    **options: Any,
) -> Comparison:
    """Projects the `book` on the `basis` under each of several strategies, and measures how each does.

    `strategies` are a dict by name, a list, or by default the built-in rules. Safety, equity and
    stability are measured on `scenarios`, which should be real-world. Costs are on `risk_neutral`,
    which should have the same random numbers. Without those, one set serves for all.

    To `calibrate` is to solve each rule's one setting for generosity, so that its mean closing estate
    is `closing_estate`: an amount, by default the opening estate. With `"run_off"`, the estate is first
    shared among the asset shares, in proportion, and none is left. The built-in rules are calibrated
    by default. Those that you name are run as given, unless `calibrate` is true or they are an
    `analyses.Setting`.

    Safety and equity are measured to the end; and stability while the with-profits benefits are at
    least a tenth of their peak. A `horizon`, in years, limits all three. `options` are those of
    `project`, such as `estate`, `experience`, `new_business`, `model_points` and `client`.
    `progress=True` shows a bar.
    """
    run_off = isinstance(closing_estate, str) and bool(
        choice("closing_estate", closing_estate, ("run_off",))
    )
    study = Study(book, basis, scenarios, risk_neutral, horizon, run_off=run_off, **options)
    aim = (
        study.estate
        if run_off or closing_estate is None
        else fund_total("closing_estate", closing_estate)
    )
    if calibrate is None:
        calibrate = strategies is None or (closing_estate is not None and not run_off)
    if strategies is None:
        strategies = standard_strategies(
            study.book, basis, scenarios, 0.0 if calibrate else study.estate
        )
    named = _named(strategies)
    with stages(progress, len(named), "Comparing") as stage:
        runs = {name: _run(study, own, aim, calibrate, stage) for name, own in named.items()}
    return _compared(study, runs, aim)


@dataclass(frozen=True)
class _Run:
    rule: Strategy
    setting: tuple[str, float, bool] | None  # its name, its value, and whether that reached the aim
    projection: Projection
    costed: Accounts


def _run(
    study: Study, strategy: Strategy | Setting, aim: float, calibrate: bool, stage: Stages
) -> _Run:
    if calibrate and not isinstance(strategy, Setting):
        strategy = setting_of(strategy, study.assets, aim)
    setting, advance = None, stage.next()

    def in_full(rule: Strategy) -> tuple[Accounts, Projection | None]:
        if study.costing is not study.scenarios:
            return study.accounts(rule), None
        projection = study.projection(rule, advance)
        return projection._accounts(), projection

    if isinstance(strategy, Setting):
        dial, size, full = strategy, abs(study.assets), {}

        def gap(x: float) -> float:
            full[x] = in_full(dial.rule(x))
            return float(full[x][0].closing_estate.mean()) - aim

        rough = solve(
            lambda x: study.closing_estate(dial.rule(x), trial=True) - aim, dial, _TOLERANCE * size
        )
        found = Solved(rough.value, gap(rough.value), rough.slope)
        if abs(rough.gap) <= _TOLERANCE * size < abs(found.gap) * _TOLERANCE / _ALLOWED:
            found = solve(
                gap, dial, _ALLOWED * size, found
            )  # the model points were not near enough
        rule, (costed, projection) = dial.rule(found.value), full[found.value]
        setting = dial.name, found.value, abs(found.gap) <= _ALLOWED * size
    else:
        rule, (costed, projection) = strategy, in_full(strategy)
    projection = projection or study.projection(rule, advance)
    return _Run(rule, setting, projection, costed)


def _compared(study: Study, runs: dict[str, _Run], aim: float) -> Comparison:
    accounts = {name: run.projection._accounts() for name, run in runs.items()}
    benefits = np.mean([own.paths["benefits"].mean(axis=0) for own in accounts.values()], axis=0)
    years = min(study.horizon, len(benefits)) if study.horizon else material_years(benefits)
    sets, cohorts = (study.scenarios, study.costing), study.model.cohorts
    measures = {
        name: measures_of((accounts[name], run.costed), sets, cohorts, study.horizon, years)
        for name, run in runs.items()
    }
    errors = [{"strategy": n} | {m: e.error for m, e in own.items()} for n, own in measures.items()]
    settings = pl.DataFrame(
        [(name, *run.setting) for name, run in runs.items() if run.setting],
        {"strategy": pl.String, "setting": pl.String, "value": pl.Float64, "reached": pl.Boolean},
        orient="row",
    )
    unsupported, notes = support_of(*sets)
    return Comparison(
        table=pl.DataFrame([{"strategy": n} | row_of(own) for n, own in measures.items()]).fill_nan(
            None
        ),
        cohorts=cohort_tables.by_maturity(accounts, years),
        projections={name: run.projection for name, run in runs.items()},
        horizon=years,
        errors=pl.DataFrame(errors).fill_nan(None),
        settings=settings,
        rules={name: run.rule for name, run in runs.items()},
        closing_estate=aim,
        entry_years=cohort_tables.by_cohort(accounts, cohorts, "entry_year"),
        products=cohort_tables.by_cohort(accounts, cohorts, "product"),
        unsupported=unsupported,
        notes=(*notes, *_notes(study, settings)),
        _measures=measures,
        _study=study,
    )


def support_of(scenarios: Scenarios, costing: Scenarios) -> tuple[tuple[str, ...], list[str]]:
    """The measures that those two sets cannot support, and why."""
    unsupported, notes = list[str](), list[str]()
    if scenarios._has_no_premiums:
        unsupported += SAFETY
        notes.append(
            "The scenarios earn no risk premiums, so the chance of insolvency, its date and the capital "
            "are not real-world figures."
        )
    if not costing._has_no_premiums:
        unsupported += COSTS
        notes.append(
            "There are no risk-neutral scenarios, so the cost of guarantees and the closing estate are "
            "mean discounted amounts, and not market values."
        )
    return tuple(unsupported), notes


def _notes(study: Study, settings: pl.DataFrame) -> list[str]:
    notes = [
        f"No {setting.replace('_', ' ')} brings {name} to the common closing estate. It is shown at "
        "the nearest, so it is not a like-for-like comparison."
        for name, setting, _, _ in settings.filter(~pl.col("reached")).rows()
    ]
    if study.enhancement:
        notes.append(
            f"The estate is run off: each with-profits asset share is raised by {study.enhancement:.1%} "
            "today, and takes that with it as it leaves. Payout ratios are on the raised shares."
        )
    if not study.scenarios._is_certain and len(study.scenarios) < 1000:
        notes.append(
            "With fewer than 1,000 scenarios, the capital rests on the worst five or fewer."
        )
    return notes


def _named(strategies: Strategies) -> dict[str, Strategy | Setting]:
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
