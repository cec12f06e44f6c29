"""The bonus that a fund can support."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from withprofits._arguments import fund_total, instance
from withprofits._arrays import Floats
from withprofits._errors import InputError, errors_in
from withprofits.analyses._inputs import Bases, ByRow, by_row, is_total
from withprofits.analyses._text import frame_text
from withprofits.analyses.series import (
    Series,
    all_series,
    declared_for,
    rates_text,
    shared_by_series,
)
from withprofits.assumptions.by import By
from withprofits.bonus.family import Family, FormLike
from withprofits.bonus.forms import SimpleBonus
from withprofits.engines.ageing import as_new
from withprofits.engines.bonus_rates import BonusSolver
from withprofits.engines.kinds import as_assurances
from withprofits.policies.groups import Grouping, Groups, groups_of
from withprofits.policies.portfolio import Portfolio

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class SupportableBonus:
    """The whole fund's `rate`, the `bonus` scale with that rate, and a frame of `groups`.

    The frame has each group's `assets`, its `guaranteed` reserve with no future bonus, and the
    `rate` that it could pay alone. Where no rate will do, that is null and `note` says why. For
    several bonus series, `rate` is a dict with that of each, and `bonus` is a `By`.
    """

    rate: Any
    bonus: Any
    groups: pl.DataFrame

    def __repr__(self) -> str:
        return f"Supportable bonus: {rates_text(self.rate)}\n{frame_text(self.groups)}"


def supportable_bonus(
    book: Portfolio,
    basis: Bases,
    *,
    assets: ByRow,
    form: FormLike | By[Any] = SimpleBonus,
    future_rate: float | None = None,
    by: Grouping = None,
    glide_from: float | None = None,
    glide_years: int = 5,
    after_premium: bool = False,
    threads: int | None = None,
) -> SupportableBonus:
    """The rate of bonus at which the reserve of the `book` on the `basis` equals the assets.

    By default the rate is level (Suttie's method D). With `future_rate`, it is the first year's alone
    (method A). With `glide_from`, it is the level reached after `glide_years` equal steps. `assets` is
    a total, one figure a row, or a column of amounts for one policy; `by` needs them by row. `form` is
    a class, or a form that also gives the vesting and the ratio of a super-compound's two rates.
    `after_premium` and `threads` are as for `value`.

    With a `By` for the form, each series gets the rate that its own assets support. A total is then
    shared so that every series can pay the same multiple of its form's own rate; for classes, the
    same rate. A series whose form is None has no bonus, and keeps just its reserves.

    >>> from withprofits import Basis, MortalityTable, Portfolio
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 4, "duration": 2,
    ...                   "sum_assured": 1000, "premium": 250})
    >>> round(supportable_bonus(book, Basis(MortalityTable([0] * 4), 0), assets=560).rate, 9)
    0.03
    """
    groups = groups_of(instance("book", book, Portfolio), by)
    if is_total(assets) and groups.count > 1:
        raise InputError(
            "A rate for each group needs assets for each row, such as its asset share."
        )
    given = fund_total("assets", assets) if is_total(assets) else by_row("assets", assets, book)
    shape = (future_rate, glide_from, glide_years)
    return _supported(
        all_series(book, basis, form, groups, shape, after_premium, threads), form, groups, given
    )


def _supported(
    series: list[Series], form: Any, groups: Groups, assets: Floats | float
) -> SupportableBonus:
    held = (
        shared_by_series(series, assets)
        if isinstance(assets, float)
        else [s.total(assets) for s in series]
    )
    if not isinstance(form, By):
        return solved(series[0].solver, series[0].family or Family.of(form), groups, held[0])

    import polars as pl

    rates, frames = {}, []
    for own, money in zip(series, held, strict=True):
        if own.family is None or not own.section.book["with_profits"].any():
            continue
        with errors_in(f"The series {own.name!r}"):
            found = solved(own.solver, own.family, groups, money)
        rates[own] = found.rate
        labels = {
            name: pl.lit(str(key)) for name, key in own.path.items() if name not in groups.keys
        }
        frames.append(
            found.groups.select(pl.all(), **labels)
            .select(*labels, *found.groups.columns)
            .filter(own.present)
        )
    if not frames:
        raise InputError("No rate of bonus is supportable: no policy has a future bonus.")
    return SupportableBonus(*declared_for(form, rates), pl.concat(frames, how="diagonal_relaxed"))


def solved(solver: BonusSolver, family: Family, groups: Groups, assets: Floats) -> SupportableBonus:
    """The result for those assets by group."""
    whole, rates = solver.rates(family, assets)
    columns: dict[str, object] = {"assets": assets, "guaranteed": solver.guaranteed, "rate": rates}
    if np.isnan(whole) or np.isnan(rates).any():
        most, least = (solver.cost(family, bound) for bound in family.bounds[::-1])
        spare = assets - solver.guaranteed
        if np.isnan(whole):
            raise InputError(
                f"No rate of bonus is supportable: {_reason(family, most.sum(), least.sum(), spare.sum())}. "
                f"The assets are {assets.sum():,.2f}, and the guarantees {solver.guaranteed.sum():,.2f}."
            )
        notes = np.full(len(rates), None, object)
        for g in np.flatnonzero(np.isnan(rates)):
            notes[g] = _reason(family, most[g], least[g], spare[g])
        columns["note"] = notes.tolist()
    return SupportableBonus(whole, family.at(whole), groups.frame(**columns))


def _reason(family: Family, most: float, least: float, spare: float) -> str:
    if most <= least:
        return "no policy has a future bonus"
    low, high = family.bounds
    return (
        f"the assets exceed the cost of {high:.0%}"
        if spare > most
        else f"the assets fall short even at {low:.0%}"
    )


def bonus_earning_power(
    book: Portfolio, basis: Bases, *, form: FormLike | By[Any] = SimpleBonus, by: Grouping = None
) -> SupportableBonus:
    """The level bonus that the premiums of the `book` would support on the `basis`, if it were new today.

    `form` and `by` are as for `supportable_bonus`. Paid-up policies are left out, since their premiums
    are not known; so are unitised ones, and annuity options. The reverse, the premiums that would
    support a given bonus, is `office_premium`.
    """
    new = as_new(as_assurances(instance("book", book, Portfolio)))
    new = new.replace(count=book["count"] * (book._codes("premium_term") > 0) * ~book._unitised())
    labels = groups_of(book, by)
    groups = Groups(labels.codes, labels.count, labels.keys)
    return _supported(all_series(new, basis, form, groups), form, groups, np.zeros(len(book)))
