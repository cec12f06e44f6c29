"""A fund that is prepared once, and then run under many rules."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from withprofits._arguments import instance, whole
from withprofits._arrays import sum_product
from withprofits._errors import InputError
from withprofits._forks import require_polars
from withprofits.analyses._inputs import Bases, checked_bases
from withprofits.assumptions.by import mapped
from withprofits.assumptions.scenarios import Scenarios
from withprofits.engines.cluster import Pool
from withprofits.engines.projection.asking import Strategy, as_rule
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.project import prepared
from withprofits.engines.projection.results import Projection
from withprofits.engines.projection.runs import Accounts, Progress, whole_fund
from withprofits.policies.portfolio import Portfolio

# Trials follow about this many model points, if the book has many more policies.
_POINTS = 2000


class Study:
    """Safety and equity are measured on `scenarios`, and costs on `costing`, which may be the same.
    `options` are those of `project`. With `run_off`, the estate is shared among the asset shares."""

    def __init__(
        self,
        book: Portfolio,
        basis: Bases,
        scenarios: Scenarios,
        risk_neutral: Scenarios | None,
        horizon: int | None,
        *,
        run_off: bool = False,
        client: Any = None,
        **options: Any,
    ) -> None:
        model, self._settings = prepared(book, checked_bases(basis), scenarios, **options)
        self.horizon = None if horizon is None else whole("horizon", horizon, 1, 300)
        self.assets = model.estate + sum_product(model.opening, book["count"])
        self.client = client
        self.enhancement = 0.0
        if run_off:
            model = self._with_estate_shared(model)
        self.book = book.replace(asset_share=model.opening)
        self._model = model.varied(watched=self.horizon or 1000)
        if not any(part.with_profits and part.years for part in self._model.parts):
            raise InputError("There are no with-profits policies with a year still to run.")
        self.scenarios = scenarios
        self.costing = scenarios if risk_neutral is None else self._twin(risk_neutral)
        self.points = model.model_points or (_POINTS if len(book) > 2 * _POINTS else None)
        shared = self._model.varied(threads=1) if client else self._model
        self._pool = Pool(client, (shared, self.costing, self.points))
        require_polars()

    def _with_estate_shared(self, model: Model) -> Model:
        shares = model.opening.clip(0) * model.book["with_profits"]
        total = sum_product(shares, model.book["count"])
        if total + model.estate <= 0 or total == 0:
            raise InputError("The estate cannot be run off: the asset shares are not large enough.")
        self.enhancement = model.estate / total
        return model.varied(opening=model.opening + self.enhancement * shares, estate=0.0)

    def _twin(self, risk_neutral: Scenarios) -> Scenarios:
        ours, twin = self.scenarios, instance("risk_neutral", risk_neutral, Scenarios)
        if twin.years < ours.years or (twin.curves is None) != (ours.curves is None):
            raise InputError(
                "risk_neutral must have as many years as the scenarios, and curves if they have."
            )
        return twin

    @property
    def estate(self) -> float:
        """That which the rules start with."""
        return self._model.estate

    @property
    def model(self) -> Model:
        """With no bonus."""
        return self._model

    def _changes(self, rule: Strategy, scenarios: Scenarios, *, trial: bool) -> dict[str, Any]:
        """To the model, for a run of its accounts alone."""
        points = self.points if trial else self._model.model_points
        bonus = mapped(rule, as_rule)
        return {"bonus": bonus, "scenarios": scenarios, "model_points": points, "by_policy": False}

    def accounts(self, rule: Strategy) -> Accounts:
        """The fund's, on the scenarios for costs."""
        changes = self._changes(rule, self.costing, trial=False) | {"watched": None}
        return whole_fund(self._model.varied(**changes), self.client)[0]

    def stressed(self, rule: Strategy, scenarios: Scenarios) -> Accounts:
        """The same on a few scenarios: in this process, and on model points if the book is large."""
        return whole_fund(self._model.varied(**self._changes(rule, scenarios, trial=True)))[0]

    def closing_estate(self, rule: Strategy, *, trial: bool) -> float:
        """Its mean, on the scenarios for costs."""
        changes = self._changes(rule, self.costing, trial=trial) | {"watched": None}
        return float(
            whole_fund(self._model.varied(**changes), self.client)[0].closing_estate.mean()
        )

    def trials(self, rules: Sequence[Strategy]) -> Iterator[tuple[Accounts, Accounts]]:
        """Each rule's accounts on the two sets of scenarios. A cluster takes a rule at a time."""
        return self._pool.run(_trial, rules)

    def check(
        self, rule: Strategy, scenarios: Scenarios, costing: Scenarios
    ) -> tuple[Accounts, Accounts]:
        """The same as a trial, but on every policy and on those scenarios."""
        model = self._model.varied(
            **self._changes(rule, scenarios, trial=False) | {"model_points": None}
        )
        accounts = whole_fund(model, self.client)[0]
        if costing is scenarios:
            return accounts, accounts
        return accounts, whole_fund(model.varied(scenarios=costing, watched=None), self.client)[0]

    def projection(self, rule: Strategy, progress: Progress) -> Projection:
        """With every policy's results."""
        model = self._model.varied(bonus=mapped(rule, as_rule))
        return Projection(model, self._settings | {"bonus": model.bonus}, self.client, progress)


def _trial(
    shared: tuple[Model, Scenarios, int | None], rule: Strategy
) -> tuple[Accounts, Accounts]:
    model, costing, points = shared
    own = model.varied(bonus=mapped(rule, as_rule), model_points=points, by_policy=False)
    accounts = whole_fund(own)[0]
    if costing is model.scenarios:
        return accounts, accounts
    return accounts, whole_fund(own.varied(scenarios=costing, watched=None))[0]
