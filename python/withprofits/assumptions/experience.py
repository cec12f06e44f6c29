"""What happened in each past calendar year."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

from withprofits._arguments import (
    MAX_AMOUNT,
    Rates,
    choice,
    instance,
    number,
    rate,
    rates,
    settle,
    whole,
)
from withprofits._errors import InputError
from withprofits._prepared import Preparable
from withprofits.assumptions.basis import (
    Basis,
    FrozenDict,
    Lapses,
    Mortality,
    SurrenderBasis,
    checked_mortality,
)
from withprofits.assumptions.by import By, mapped
from withprofits.assumptions.expenses import Expenses
from withprofits.bonus.forms import BonusForm

T = TypeVar("T")
# One value for every year, or a dict by calendar year.
Yearly: TypeAlias = T | Mapping[int, T]


@dataclass(frozen=True)
class Experience(Preparable):
    """A fund's history. Each item is one value for every year, or a dict by calendar year.

    - `returns` are before `tax`, which is a rate on them. `expense_relief` is the rate of tax saved on
      the `expenses`.
    - `timing` is as for `Basis`, and is the same in every year.
    - `mortality_factor` is actual over expected deaths on `mortality`.
    - `bonus` is the bonus form declared. `dividends` are cash for each unit of sum assured, at the end
      of the policy year; a list of them is by policy year.
    - `lapses` are rates, or a `Lapses` with rates by policy year. Leavers get `surrender`: a
      `SurrenderBasis`, or a share of their asset share. Each also costs `surrender_expense`.
    - `shareholders` is their share of what is distributed: 0.1 in a 90:10 fund. It needs the
      `valuation_basis` on which a reversionary bonus is costed.
    - `guarantee_charge` is a yearly share of the asset share.
    - `claims_at_once`, `refund_premium` and `dividend_at_death` (`"full"`, `"pro_rata"` or `"none"`)
      are Johansen's refinements, as for `analyses.Plan`.
    - A policy year that straddles two calendar years takes part of each. With `split_years=False`, it
      takes the one in which it ends.

    `bonus` and `valuation_basis` may each be a `By`.

    >>> from withprofits import load_table
    >>> Experience(load_table("HM"), {2024: 0.08, 2025: -0.02}).returns[2025]
    -0.02
    """

    mortality: Mortality
    returns: Yearly[float]
    bonus: Yearly[BonusForm] | By[Any] | None = None
    expenses: Yearly[Expenses] = field(default_factory=Expenses)
    _: KW_ONLY
    mortality_factor: Yearly[float] = 1.0
    lapses: Yearly[float] | Lapses | None = None
    surrender: Yearly[float] | SurrenderBasis | None = None
    surrender_expense: Yearly[float] = 0.0
    dividends: Rates | Mapping[int, float] = 0.0
    tax: Yearly[float] = 0.0
    expense_relief: Yearly[float] = 0.0
    shareholders: Yearly[float] = 0.0
    valuation_basis: Basis | By[Basis] | None = None
    guarantee_charge: Yearly[float] = 0.0
    timing: str = "annual"
    claims_at_once: bool = False
    refund_premium: bool = False
    dividend_at_death: str = "full"
    split_years: bool = True
    _file: Path | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if isinstance(self.bonus, By) or isinstance(self.valuation_basis, By):
            self._by_group()  # each group's is checked as it is made
            return
        settle(self, mortality=checked_mortality(self.mortality))
        settle(self, bonus=self.bonus or BonusForm(), expenses=self.expenses or Expenses())
        self._check("returns", lambda name, value: rate(name, value, -0.99, 1.5))
        self._check("bonus", _declared)
        self._check("expenses", lambda name, value: instance(name, value, Expenses))
        self._check("mortality_factor", lambda name, value: number(name, value, 0, 20))
        self._check("surrender_expense", lambda name, value: number(name, value, 0, MAX_AMOUNT))
        for item in ("tax", "expense_relief", "shareholders", "guarantee_charge"):
            self._check(item, lambda name, value: rate(name, value, 0))
        dated = isinstance(self.dividends, Mapping)
        self._check("dividends", lambda name, value: (rate if dated else rates)(name, value, -0.99))
        choice("timing", self.timing, ("annual", "continuous"))
        choice("dividend_at_death", self.dividend_at_death, ("full", "pro_rata", "none"))
        self._check_leavers()
        self._check_transfers()

    @property
    def _declared(self) -> Yearly[BonusForm]:
        """The bonus of a history that is for one group."""
        return cast("Yearly[BonusForm]", self.bonus)

    def _by_group(self) -> Experience | By[Experience]:
        """The history with any `By` in it turned into a `By` of whole histories."""
        for name in ("bonus", "valuation_basis"):
            if isinstance(item := getattr(self, name), By):
                return mapped(item, lambda own, name=name: replace(self, **{name: own})._by_group())  # type: ignore[misc]
        return self

    def _check(self, item: str, check: Callable[[str, object], object]) -> None:
        given = getattr(self, item)
        if isinstance(given, Mapping):
            years = [whole(f"a year of {item}", year, 0, 9999) for year in given]
            checked = (check(f"{item} for {year}", given[year]) for year in given)
            settle(self, **{item: FrozenDict(zip(years, checked, strict=True))})
        else:
            settle(self, **{item: check(item, given)})

    def _check_leavers(self) -> None:
        if self.surrender is not None and not isinstance(self.surrender, SurrenderBasis):
            self._check("surrender", lambda name, value: rate(name, value, 0, 2))
        if isinstance(self.lapses, Lapses):
            if self.lapses.surrender is not None and self.surrender is not None:
                raise InputError(
                    "The surrender values are given twice: in lapses and in surrender."
                )
        elif self.lapses is not None:
            self._check("lapses", lambda name, value: rate(name, value, 0))
            if self.surrender is None:
                raise InputError(
                    "lapses need surrender values: a SurrenderBasis, or the share of the asset "
                    "share that leavers were paid (surrender=0 for nothing). In a history's file, "
                    "that share is the column surrender."
                )

    def _check_transfers(self) -> None:
        if self.valuation_basis is not None:
            interest = instance("valuation_basis", self.valuation_basis, Basis).interest
            instance("the valuation_basis's interest", interest, float, " Give a flat rate.")
            return
        reversionary = any(any(form._scales()[:2]) for form in values_of(self._declared))
        if reversionary and any(values_of(self.shareholders)):
            raise InputError("shareholders need a valuation_basis, on which to cost the bonus.")

    def _dated(self) -> dict[str, Mapping[int, object]]:
        """The items that are by calendar year."""
        items = vars(self).items()
        return {
            n: v for n, v in items if isinstance(v, Mapping) and n not in ("mortality", "_layouts")
        }

    def _repeating(self, year: int) -> Experience:
        """The history with that year's experience assumed for the next, where none is given."""
        longer = {
            name: {year + 1: values[year], **values}
            for name, values in self._dated().items()
            if year in values
        }
        return replace(self, **longer)  # type: ignore[arg-type]


def values_of(item: Yearly[T]) -> list[T]:
    """Every value that an item takes."""
    return list(item.values()) if isinstance(item, Mapping) else [item]


def in_year(item: Yearly[T], year: int) -> T:
    """An item's value in one calendar year."""
    return item[year] if isinstance(item, Mapping) else item


def _declared(name: str, bonus: object) -> BonusForm:
    form = instance(name, bonus, BonusForm, " For a rate of 2%, write CompoundBonus(0.02).")
    *scales, vesting = form._scales()
    if any(isinstance(scale, tuple) for scale in scales):
        raise InputError(
            f"{name} has a list of rates. Give past bonuses as a dict by calendar year, "
            "such as {2024: CompoundBonus(0.02), 2025: CompoundBonus(0.015)}."
        )
    if vesting == "continuous":
        raise InputError(f"{name} vests continuously, but a past bonus vests at 'start' or 'end'.")
    return form
