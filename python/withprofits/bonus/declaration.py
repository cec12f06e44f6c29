"""What a rule declares each year."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeAlias

from withprofits import _core
from withprofits._arguments import floats
from withprofits._arrays import Floats
from withprofits._errors import InputError, shown
from withprofits.bonus.family import Family, FormLike
from withprofits.bonus.forms import FloatingBonus

# One figure for all scenarios, or one for each.
ByScenario: TypeAlias = float | Floats

_BOUNDS = {
    "on_sum_assured": (-0.99, 0.99),
    "on_bonus": (-0.99, 0.99),
    "floating": (-1, 10),
    "interest_dividend": (-1, 1),
    "loading_dividend": (-10, 10),
    "payout": (0, 100),
    "smoothed_return": (-0.99, 10),
    "equity_share": (0, 1),
    "extra_lapses": (-1, 1),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Declaration:
    """One year's bonus.

    - `on_sum_assured` and `on_bonus` are the reversionary rates; a compound bonus has both.
    - `floating` is added to the year's claims, for each unit of sum assured.
    - `interest_dividend` is a cash rate on each net premium reserve, and `loading_dividend` the share
      of each premium's loading that is returned.
    - Claims get `payout` × the asset share if that is more than their benefit; 0 means no terminal
      bonus. With a `smoothed_return`, it is the asset share as if this year had earned that.
    - `equity_share` is the year's asset mix; None keeps the scenarios' own.
    - `extra_lapses` are added to the basis's rate at every anniversary in the year. The total stays
      between 0 and 1.
    """

    on_sum_assured: ByScenario = 0.0
    on_bonus: ByScenario = 0.0
    floating: ByScenario = 0.0
    interest_dividend: ByScenario = 0.0
    loading_dividend: ByScenario = 0.0
    payout: ByScenario = 1.0
    smoothed_return: ByScenario | None = None
    equity_share: ByScenario | None = None
    extra_lapses: ByScenario = 0.0

    @classmethod
    def of(cls, form: FormLike, rate: ByScenario, payout: ByScenario = 1.0) -> Declaration:
        """That `rate` of that `form` of bonus, such as `CompoundBonus`, with that `payout`."""
        family = Family.of(form)
        if family.kind is FloatingBonus:
            return cls(floating=rate, payout=payout)
        return cls(on_sum_assured=rate, on_bonus=family.ratio * rate, payout=payout)

    def _checked(self, year: int, scenarios: int) -> Declaration:
        """A copy that the rule cannot change later."""
        copies = {}
        for name, (low, high) in _BOUNDS.items():
            values = getattr(self, name)
            if values is None or (type(values) is float and low <= values <= high):
                continue
            values = copies[name] = floats(name, values, None)
            if values.shape not in ((), (scenarios,)):
                raise InputError(
                    f"In year {year} the rule gave {name} the shape {values.shape}, but it needs "
                    f"one figure, or one for each of the {scenarios} scenarios that it was shown."
                )
            if not _core.all_within(values, low, high):
                extreme = values.max() if low <= values.min() <= high else values.min()
                raise InputError(
                    f"In year {year} the rule declared {name} of {shown(extreme)}, but it must "
                    f"be between {low:g} and {high:g}.",
                    column=name,
                )
        return replace(self, **copies) if copies else self
