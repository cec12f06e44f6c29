"""The projection of a fund, and its results."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from withprofits._arguments import instance, number, rate, thread_count, whole
from withprofits._arrays import Floats, frozen
from withprofits._errors import InputError, suggestion
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.experience import Experience
from withprofits.assumptions.scenarios import Scenarios
from withprofits.bonus.forms import BonusForm
from withprofits.bonus.rules import FixedBonus
from withprofits.engines import _layout
from withprofits.engines.asset_shares import asset_shares
from withprofits.engines.cluster import in_order
from withprofits.engines.projection import parts as layout
from withprofits.engines.projection.fund import PATHS, VALUES, due_today, run_block
from withprofits.engines.projection.model import Model, Strategy, as_rule
from withprofits.engines.result import Result
from withprofits.policies.portfolio import Portfolio

COLUMNS = (
    *("guaranteed_benefits", "future_bonus", "terminal_bonus", "expenses", "premiums"),
    *("best_estimate_liability", "shareholder_transfers", "cost_of_guarantees"),
)
Progress = Callable[[int, int], object]


@dataclass(frozen=True)
class _Whole:
    columns: dict[str, Floats]
    guarantee_errors: Floats
    of_book: dict[str, Floats]
    of_fund: dict[str, Floats]
    paths: dict[str, Floats]


class Projection(Result):
    """Present values for each row, averaged over the scenarios.

    best_estimate_liability = guaranteed_benefits + future_bonus + terminal_bonus + expenses − premiums.
    `future_bonus` is reversionary and floating bonus and dividends. `cost_of_guarantees` is the part
    of the liability that the asset share cannot meet in a policy's last year.
    """

    def __init__(self, model: Model, settings: Mapping[str, object], whole: _Whole | None) -> None:
        self._model: Model | None = model
        self._scenarios, self._known = model.scenarios, whole
        if whole is None:
            cost, self._errors, self._costs = _guarantees_alone(model)
            columns = {"cost_of_guarantees": cost}
        else:
            columns, self._errors, self._costs = (
                whole.columns,
                whole.guarantee_errors,
                whole.of_book[COLUMNS[-1]],
            )
            self._model = None
        super().__init__(model.book, columns, settings, names=COLUMNS)

    def _more(self) -> Mapping[str, Floats]:
        return self._whole().columns

    def _whole(self) -> _Whole:
        model = self._model
        if self._known is None and model is not None:
            self._known, self._model = _run(model, None, None), None
        assert self._known is not None
        return self._known

    def error(self, name: str) -> float:
        """The standard error of a column's total."""
        self[name]
        values = self._costs if name == "cost_of_guarantees" else self._whole().of_book[name]
        return float(self._scenarios.mean_and_error(values)[1])

    @property
    def guarantee_errors(self) -> Floats:
        """The standard error of each row's cost of guarantees."""
        return frozen(self._errors)

    def grouping_error(self, name: str) -> float:
        """A column's total in the fund's accounts, less its total over the rows.

        It is only rounding unless `model_points` were used.
        """
        total = self.total(name)
        return float(self._whole().of_book[name].mean() - total)

    def by_scenario(self, name: str) -> Floats:
        """A column's total in each scenario, with any new business; or the discounted `closing_estate`."""
        return frozen(_named(self._whole().of_fund, name))

    def path(self, name: str) -> Floats:
        """A figure of the whole fund, as (scenarios, years).

        At each year's start: `assets`, `asset_shares`, the `guaranteed` reserve, the value of the
        with-profits `benefits` and the `bonus_rate`. At its end: the `payouts` and `matured_shares`
        of with-profits policies in their last year.
        """
        return frozen(_named(self._whole().paths, name))


def _named(arrays: Mapping[str, Floats], name: str) -> Floats:
    if name not in arrays:
        raise InputError(
            f"A projection has no {name!r}.{suggestion(name, arrays)} It has: {', '.join(arrays)}."
        )
    return arrays[name]


def project(
    book: Portfolio,
    basis: Basis,
    scenarios: Scenarios,
    *,
    bonus: Strategy = None,
    estate: float = 0.0,
    shareholders: float = 0.0,
    new_business: Portfolio | None = None,
    new_business_years: int = 10,
    model_points: int | None = None,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> Projection:
    """Carries each policy's asset share and guaranteed benefit through every scenario.

    The step is that of `asset_shares`, with the basis's mortality, lapses and expenses, but a death
    is paid the greater of its benefit and the fund. So is every with-profits policy in its last year.
    `bonus` is a form, a rule from `withprofits.bonus`, or a function from Fund to Declaration.

    Policies open with the book's `asset_share` column; without it, with what they would have earned
    on the basis, with a fixed bonus's first rate as their past bonus, and under a rule with none.
    The fund also has the `estate`, and writes `new_business` at the start of each of
    the next so many years. `shareholders` is their share of what is distributed, such as 0.1.
    A `dask.distributed` `client` shares out the scenarios. `progress(done, total)` counts them.

    With `model_points`, such as 500, the fund's accounts follow about that many groups of like
    policies, and the rule sees those accounts. Each policy is then projected alone under the rule's
    declarations. It is several times quicker; the result's `grouping_error` says what it costs.

    >>> from withprofits import Basis, MortalityTable, Portfolio, Scenarios
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 2, "duration": 1,
    ...                   "sum_assured": 100, "premium": 0, "asset_share": 100})
    >>> falls_or_rises = Scenarios([[-0.25], [0.25]], [1.0])
    >>> project(book, Basis(MortalityTable([0, 0]), 0), falls_or_rises)["cost_of_guarantees"]
    array([12.5])
    """
    _layout.core_book(book)
    instance("basis", basis, Basis)
    _layout.require_premiums(book, "a projection")
    if new_business is not None:
        _layout.require_premiums(instance("new_business", new_business, Portfolio), "a projection")
        new_business._faults().add(
            new_business["duration"] != 0, "duration", "new business must be at duration 0"
        )
    if not (progress is None or callable(progress)):
        raise InputError(f"progress is {progress!r}, but it must be a function of (done, total).")
    rule, share = as_rule(bonus), rate("shareholders", shareholders, 0, 0.9)
    model = Model(
        book,
        basis,
        instance("scenarios", scenarios, Scenarios),
        rule,
        opening_shares(book, basis, rule.bonus if isinstance(rule, FixedBonus) else None, threads),
        number("estate", estate, -1e18, 1e18),
        share / (1 - share),
        new_business,
        whole("new_business_years", new_business_years, 0, 100),
        None if model_points is None else whole("model_points", model_points, 1, 10**9),
        thread_count(threads),
    )
    if scenarios.years < model.years:
        raise InputError(
            f"The scenarios have {scenarios.years} years, but the policies need {model.years}. "
            "Whole life runs to the end of its mortality table."
        )
    settings: dict[str, object] = {
        "basis": basis,
        "bonus": rule,
        "scenarios": scenarios,
        "estate": estate,
    }
    settings |= {
        "shareholders": share,
        "model_points": model_points,
        "new_business": new_business._digest() if new_business else None,
    }
    # A fixed bonus's guarantees need no year-by-year accounts, so those wait until they are wanted.
    quick = (
        isinstance(rule, FixedBonus) and rule.payout == 1 and client is None and progress is None
    )
    return Projection(model, settings, None if quick else _run(model, client, progress))


def opening_shares(
    book: Portfolio, basis: Basis, bonus: BonusForm | None, threads: int | None
) -> Floats:
    """The asset share of one policy of each row: the book's, or else as earned on the basis."""
    if "asset_share" in book:
        return book["asset_share"]
    level = bonus and replace(
        bonus, **{name: rates[0] for name, rates in vars(bonus).items() if isinstance(rates, tuple)}
    )
    history = Experience(
        basis.mortality, layout.flat_rate(basis), level, basis.expenses, timing=basis.timing
    )
    return asset_shares(
        book.replace(count=1) if "count" in book else book, history, threads=threads
    )["asset_share"]


def _errors(scenarios: Scenarios, total: Floats, squares: Floats) -> Floats:
    """Standard errors from sums over the scenarios, and of the squares of each draw's sum."""
    size = 2 if scenarios.antithetic else 1
    draws = len(scenarios) // size
    spread = np.maximum(squares - total**2 / draws, 0) / max(draws - 1, 1) * (draws > 1)
    return np.asarray(np.sqrt(spread / draws) / size)


def _guarantees_alone(model: Model) -> tuple[Floats, Floats, Floats]:
    """Each row's cost and its error, and each scenario's total."""
    rule, scenarios = model.rule, model.scenarios
    assert isinstance(rule, FixedBonus)
    growth = scenarios._prepared("growth", lambda s: 1 + s.returns)
    cost, errors, totals = (
        np.zeros(len(model.book)),
        np.zeros(len(model.book)),
        np.zeros(len(scenarios)),
    )
    for part in (part for part in model.parts if part.rows is not None):
        accrued, levels = (
            layout.Accrued(part.lagged, model.vests_at_end),
            np.zeros((part.years, layout.ROWS)),
        )
        for year in range(part.years):
            accrued.declare(rule._in_year(year), levels[year])
        sums, by_scenario = part.plan.fixed_guarantees(
            growth, scenarios.discount, scenarios.antithetic, levels, model.transfer, model.threads
        )
        cost[part.rows], errors[part.rows] = sums[1] / len(scenarios), _errors(scenarios, *sums[1:])
        totals += by_scenario
    if len(model.maturing):
        cost[model.maturing] = due_today(model, rule._in_year(0).floating, 1.0)[3][:, 0]
    return cost, errors, totals + cost[model.maturing].sum()


def _run(model: Model, client: Any, progress: Progress | None) -> _Whole:
    blocks, count = model.blocks(), len(model.scenarios)
    in_book = [part for part in model.parts if part.rows is not None]
    values, paths = np.zeros((2, len(VALUES), count)), np.zeros((len(PATHS), count, model.years))
    closing, sums, floating = np.zeros(count), np.zeros((3, len(model.book))), 0.0
    worth = [np.zeros((part.years, len(layout.ITEM_ROWS))) for part in in_book]
    # A worker runs several blocks at once, so each keeps to one thread.
    shared = model if client is None else replace(model, threads=1)
    for block, outcome in zip(blocks, in_order(client, run_block, shared, blocks), strict=True):
        these = slice(block.start, block.stop)
        values[..., these], closing[these] = outcome.values, outcome.closing_estate
        paths[:, these] = outcome.paths.transpose(0, 2, 1)
        sums += outcome.sums
        floating += outcome.floating_today
        for total, more in zip(worth, outcome.worth, strict=True):
            total += more
        if progress is not None:
            progress(block.stop, count)

    by_row = np.zeros((len(VALUES), len(model.book)))
    by_row[-2:] = sums[:2] / count
    for part, total in zip(in_book, worth, strict=True):
        by_row[:-2, part.rows] = part.plan.present_values(total / count, model.threads)
    if len(model.maturing):
        guarantee, added, _, _ = due_today(model, floating / count, 0.0)
        by_row[3:5, model.maturing] = guarantee[:, 0], added[:, 0]
    return _Whole(
        _columns(by_row, model.transfer),
        _errors(model.scenarios, *sums[1:]),
        _columns(values[0], model.transfer),
        _columns(values.sum(axis=0), model.transfer) | {"closing_estate": closing},
        dict(zip(PATHS, paths, strict=True)),
    )


def _columns(values: Floats, transfer: float) -> dict[str, Floats]:
    premiums, expenses, declared, guaranteed, bonus, dividends, terminal, shortfall = values
    liability = guaranteed + bonus + dividends + terminal + expenses - premiums
    transfers = transfer * (declared + dividends + terminal)
    figures = (
        guaranteed,
        bonus + dividends,
        terminal,
        expenses,
        premiums,
        liability,
        transfers,
        shortfall,
    )
    return dict(zip(COLUMNS, figures, strict=True))
