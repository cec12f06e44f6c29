"""A valuation basis, with its optional lapses and surrender values."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, TypeAlias

from withprofits._arguments import Rates, choice, instance, rate, rates, settle, whole
from withprofits._errors import InputError, shown
from withprofits._frozen import FrozenDict as FrozenDict
from withprofits._prepared import Preparable
from withprofits.assumptions.dynamic_lapses import DynamicLapses
from withprofits.assumptions.expenses import Expenses
from withprofits.assumptions.interest import YieldCurve
from withprofits.assumptions.mortality import ALMOST_CERTAIN, MortalityTable

Mortality: TypeAlias = MortalityTable | Mapping[Any, MortalityTable]


def checked_mortality(mortality: object) -> Mortality:
    """One table, or a private copy of a dict of them."""
    remedy = " Get one from load_table, or give a dict of them by sex."
    if not isinstance(mortality, Mapping):
        return instance("mortality", mortality, MortalityTable, remedy)
    if not mortality:
        raise InputError("mortality is an empty dict, but it needs a table for each sex.")
    return FrozenDict(
        (key, instance(f"mortality[{shown(key)}]", table, MortalityTable, remedy))
        for key, table in mortality.items()
    )


@dataclass(frozen=True)
class SurrenderBasis:
    """Surrender values as a share of the net premium reserve on a basis of their own.

    The value is share × (S·max(V, 0) + B·A), where V is the reserve for a sum assured of 1, after any
    `zillmer` allowance, which is a share of the sum assured. `share` is one figure, or one for each
    policy year. A term assurance and an income in payment have no surrender value, and a contingent
    debt is ignored. `mortality`, `timing` and the flat rate of `interest` are as for `Basis`.
    """

    mortality: Mortality
    interest: float
    _: KW_ONLY
    share: Rates = 1.0
    zillmer: float = 0.0
    timing: str = "annual"

    def __post_init__(self) -> None:
        settle(
            self,
            mortality=checked_mortality(self.mortality),
            interest=rate("the surrender basis's interest", self.interest),
            share=rates("share", self.share, 0, 1),
            zillmer=rate("zillmer", self.zillmer, 0),
            timing=choice("timing", self.timing, ("annual", "continuous")),
        )

    def _basis(self) -> Basis:
        return Basis(self.mortality, self.interest, timing=self.timing)


@dataclass(frozen=True)
class Lapses:
    """The share of survivors who leave at the end of each policy year but the last.

    `rates` is one rate, or one for each policy year from entry; the last goes on. Leavers get the
    value of `surrender`, or nothing if that is None. In a projection, a `dynamic` law adds to the rates.
    `on_guarantee_dates` is added to the rate on a unitised policy's guarantee dates.

    >>> Lapses([0.10, 0.05, 0.03]).rates
    (0.1, 0.05, 0.03)
    """

    rates: Rates
    surrender: SurrenderBasis | None = None
    dynamic: DynamicLapses | None = None
    on_guarantee_dates: float = 0.0

    def __post_init__(self) -> None:
        settle(self, rates=rates("the lapse rate", self.rates, 0, 1))
        settle(self, on_guarantee_dates=rate("on_guarantee_dates", self.on_guarantee_dates, 0, 1))
        if self.surrender is not None:
            instance("surrender", self.surrender, SurrenderBasis)
        if self.dynamic is not None:
            instance("dynamic", self.dynamic, DynamicLapses)


@dataclass(frozen=True)
class AnnuityOptions:
    """How guaranteed annuity rates are used.

    `take_up` is the share of maturities that take the annuity when it is worth more than the cash.
    `mortality` is the annuitants' table, or a dict of them by sex; by default it is the basis's. The
    annuity is paid in advance, `frequency` times a year, and for at least `guaranteed_years`.

    >>> AnnuityOptions(0.8, frequency=12).take_up
    0.8
    """

    take_up: float = 1.0
    mortality: Mortality | None = None
    _: KW_ONLY
    frequency: int = 1
    guaranteed_years: int = 0

    def __post_init__(self) -> None:
        settle(
            self,
            take_up=rate("take_up", self.take_up, 0, 1),
            mortality=None if self.mortality is None else checked_mortality(self.mortality),
            frequency=whole("frequency", self.frequency, 1, 12),
            guaranteed_years=whole("guaranteed_years", self.guaranteed_years, 0, 50),
        )


@dataclass(frozen=True)
class Basis(Preparable):
    """The assumptions of a valuation.

    `mortality` is a table, or a dict of them keyed by the book's `sex` column. `interest` is an annual
    effective rate or a `YieldCurve`. Under `timing="annual"`, yearly expenses fall at the start of the
    policy year and death claims at its end. Under `"continuous"`, premiums and expenses are paid
    continuously, and claims at death. There are no `expenses` or `lapses` unless they are given, as an
    `Expenses` and a `Lapses`. `annuity_options` is for policies with a `guaranteed_annuity_rate`.

    >>> Basis(MortalityTable([0.1, 0.2]), 0.03).timing
    'annual'
    """

    mortality: Mortality
    interest: float | YieldCurve
    expenses: Expenses = field(default_factory=Expenses)
    timing: str = "annual"
    lapses: Lapses | None = None
    annuity_options: AnnuityOptions | None = None

    def __post_init__(self) -> None:
        settle(self, mortality=checked_mortality(self.mortality))
        if not isinstance(self.interest, YieldCurve):
            settle(self, interest=rate("interest", self.interest))
        settle(self, expenses=instance("expenses", self.expenses or Expenses(), Expenses))
        choice("timing", self.timing, ("annual", "continuous"))
        if self.lapses is not None:
            instance("lapses", self.lapses, Lapses, " For a level rate, write Lapses(0.05).")
        if self.annuity_options is not None:
            instance("annuity_options", self.annuity_options, AnnuityOptions)

    @property
    def _surrender(self) -> SurrenderBasis | None:
        """The basis of what leavers are paid, if they are."""
        return self.lapses.surrender if self.lapses else None

    def _net(self) -> Basis:
        """With no expenses or lapses."""
        return self._prepared("net", lambda b: replace(b, expenses=Expenses(), lapses=None))

    def with_interest_change(self, change: float) -> Basis:
        """The basis with `change` added to its rate, or to every spot rate."""
        if isinstance(self.interest, YieldCurve):
            return replace(self, interest=self.interest.shifted(change))
        return replace(self, interest=self.interest + rate("change", change))

    def with_mortality(self, factor: float) -> Basis:
        """The basis with each table's rates multiplied by `factor`: 0.85 for 85%.

        The tables keep their last ages, so any book still fits.
        """
        tables = self.mortality
        if isinstance(tables, Mapping):
            return replace(
                self,
                mortality={sex: t._scaled(factor, ALMOST_CERTAIN) for sex, t in tables.items()},
            )
        return replace(self, mortality=tables._scaled(factor, ALMOST_CERTAIN))
