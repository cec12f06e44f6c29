"""The results of a projection."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from withprofits._arrays import Floats, frozen
from withprofits._errors import InputError, suggestion
from withprofits.engines.projection.balance_sheet import balance_sheet, lines_of
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.parts import Part
from withprofits.engines.projection.payments import Deductions, Payments
from withprofits.engines.projection.policies import ByPolicy
from withprofits.engines.projection.runs import Accounts, Progress, policies_alone, whole_fund
from withprofits.engines.result import Result
from withprofits.policies.dates import policy_year, whole_years

if TYPE_CHECKING:
    import polars as pl

_UNIT_COSTS = ("cost_of_death_guarantees", "cost_of_surrender_guarantees")
_OPTIONS = "cost_of_annuity_options"


class Projection(Result):
    """Present values for each row, averaged over the scenarios.

    best_estimate_liability = guaranteed_benefits + future_bonus + terminal_bonus + expenses − premiums.
    `future_bonus` is reversionary and floating bonus and dividends. `cost_of_guarantees` is the part
    of a with-profits policy's benefits that its asset share cannot meet; it is 0 for other policies.
    For a unitised policy it is that at maturity, and there are also `cost_of_death_guarantees` and
    `cost_of_surrender_guarantees`. Any `cost_of_annuity_options` is a further part of the liability.
    `notes` say what the scenarios cannot support.
    """

    def __init__(
        self, model: Model, settings: Mapping[str, object], client: Any, progress: Progress | None
    ) -> None:
        self._model: Model | None = model
        self._scenarios, self._deductions = model.scenarios, model.deductions
        self._known: Accounts | None = None
        self._lines: dict[str, Floats | float] | None = None
        self.notes = _notes(model)
        if model.is_fixed:
            sums = policies_alone(model, client, _between(progress, 0, 0.2))
        else:
            self._known, sums = whole_fund(model, client, progress)
        self._rows: ByPolicy | None = ByPolicy(model, sums)
        del sums
        idle = _UNIT_COSTS * (not model.has_units) + (_OPTIONS,) * (not model.has_options)
        columns = {name: np.zeros(len(model.book)) for name in idle}
        columns["cost_of_guarantees"] = self._rows.shortfall
        super().__init__(
            model.book, columns, settings, names=tuple(n for n in _NAMES if n not in idle)
        )

        # Under a fixed bonus the other columns, and the accounts, wait until they are wanted; unless
        # the run is watched.
        if not model.is_fixed or client is not None or progress is not None:
            self._more()
            if self._known is None:
                self._known, _ = whole_fund(model, client, _between(progress, 0.2, 1))

    def _more(self) -> Mapping[str, Floats]:
        if (rows := self._rows) is not None:
            self._columns, self._errors = _columns(rows.payments(), self._deductions), rows.errors
            self._rows = None
        return self._columns

    def _accounts(self) -> Accounts:
        if self._known is None:
            assert self._model is not None
            self._known, _ = whole_fund(self._model)
        return self._known

    def _sheet(self) -> dict[str, Floats | float]:
        model = self._model
        if self._lines is None and model is not None:
            self._lines, self._model = lines_of(model, self._accounts()), None
        assert self._lines is not None
        return self._lines

    def __getstate__(self) -> dict[str, Any]:
        self._more()
        self._sheet()  # a user's rule may not pickle
        return super().__getstate__()

    def balance_sheet(self) -> pl.DataFrame:
        """The realistic balance sheet: each `item`, its `value` and its `standard_error`.

        The `assets` come first, and the other lines add up to them.

        - `asset shares` are today's, of the with-profits policies.
        - The `intrinsic value of guarantees` is their cost if every asset earns today's forward
          rates. Their `time value` is the rest of their cost.
        - `guarantees on death`, `guarantees on surrender` and `expenses less unit charges` are there
          for unitised policies, and `annuity options` for a fund that has any.
        - The `cost of smoothing` is what else policies are paid above their asset shares; it is
          negative if they are paid less. `guarantee charges` are negative too.
        - `shareholder transfers` and `tax` are those that the asset shares do not bear.
        - The `estate` is the value of what is left when the last policy has gone.
        - The `leak` is unexplained. Under risk-neutral scenarios it is only sampling error.

        It includes any new business.
        """
        return balance_sheet(self._sheet(), self._scenarios)

    def error(self, name: str) -> float:
        """The standard error of the total of the column `name`."""
        self[name]
        values = _columns(self._accounts().in_force, self._deductions)[name]
        return float(self._scenarios.mean_and_error(values)[1])

    @property
    def guarantee_errors(self) -> Floats:
        """The standard error of each row's cost of guarantees."""
        rows = self._rows
        return frozen(self._errors if rows is None else rows.errors)

    def grouping_error(self, name: str) -> float:
        """The total of the column `name` in the fund's accounts, less its total over the rows.

        It is only rounding unless `model_points` were used.
        """
        total = self.total(name)
        return float(_columns(self._accounts().in_force, self._deductions)[name].mean() - total)

    def by_scenario(self, name: str) -> Floats:
        """The total of the column `name` in each scenario, with any new business.

        The name may also be `closing_estate`, for its value today; or `tax`, for that of all the tax
        less its relief.
        """
        accounts = self._accounts()
        paid = Payments(*np.add(accounts.with_profits, accounts.non_profit))
        others = {"closing_estate": accounts.closing_estate, "tax": accounts.tax}
        return frozen(_named(_columns(paid, self._deductions) | others, name))

    def path(self, name: str) -> Floats:
        """The whole fund's figure of that `name`, as (scenarios, years).

        At each year's start: `assets`, `asset_shares`, the `guaranteed` reserve, the value of the
        with-profits `benefits`, the `bonus_rate`, and the `equity_share` if the rules chose it.
        During it: the `payouts` and `matured_shares` of with-profits maturities. Under a `By`, each
        series also has its own rate, such as `bonus_rate_old`.
        """
        return frozen(_named(self._accounts().paths, name))


def _columns(paid: Payments, rates: Deductions) -> dict[str, Floats]:
    return {
        "guaranteed_benefits": paid.guaranteed,
        "future_bonus": paid.bonus + paid.dividends,
        "terminal_bonus": paid.terminal,
        "expenses": paid.expenses,
        "premiums": paid.premiums,
        "best_estimate_liability": paid.liability,
        "shareholder_transfers": paid.transfers(rates),
        "cost_of_guarantees": paid.shortfall,
        **dict(zip(_UNIT_COSTS, (paid.death_cost, paid.surrender_cost), strict=True)),
        _OPTIONS: paid.options,
    }


_NAMES = tuple(_columns(Payments(*np.zeros(len(Payments._fields))), Deductions(0, 0, 0)))


def _notes(model: Model) -> tuple[str, ...]:
    scenarios = model.scenarios
    coarse = scenarios.steps_per_year == 1 and not scenarios._is_certain
    return (
        "The scenarios are yearly, but some policies are between anniversaries. That understates the "
        "spread of returns over a part year, and so the cost of guarantees that fall due soon. "
        "Use monthly scenarios.",
    ) * (coarse and any(_is_between(part) for part in model.parts if part.with_profits))


def _is_between(part: Part) -> bool:
    duration = part.book["duration"]
    return bool((policy_year(duration) > whole_years(duration)).any())


def _between(progress: Progress | None, start: float, end: float) -> Progress | None:
    """For a stage that takes the run from one share of the way to another."""
    if progress is None:
        return None
    return lambda done, total: progress(round(start * total + (end - start) * done), total)


def _named(arrays: Mapping[str, Floats], name: str) -> Floats:
    if name not in arrays:
        raise InputError(
            f"A projection has no {name!r}.{suggestion(name, arrays)} It has: {', '.join(arrays)}."
        )
    return arrays[name]
