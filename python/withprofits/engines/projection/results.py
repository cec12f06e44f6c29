"""The results of a projection."""

from __future__ import annotations

from collections.abc import Mapping

from withprofits._arrays import Floats, frozen
from withprofits._errors import InputError, suggestion
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.runs import COLUMNS, Whole, guarantees_alone, run_all
from withprofits.engines.result import Result


class Projection(Result):
    """Present values for each row, averaged over the scenarios.

    best_estimate_liability = guaranteed_benefits + future_bonus + terminal_bonus + expenses − premiums.
    `future_bonus` is reversionary and floating bonus and dividends. `cost_of_guarantees` is the part
    of the liability that the asset share cannot meet in a policy's last year.
    """

    def __init__(self, model: Model, settings: Mapping[str, object], whole: Whole | None) -> None:
        self._model: Model | None = model
        self._scenarios, self._known = model.scenarios, whole
        if whole is None:
            cost, self._errors, self._costs = guarantees_alone(model)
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

    def _whole(self) -> Whole:
        model = self._model
        if self._known is None and model is not None:
            self._known, self._model = run_all(model, None, None), None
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
