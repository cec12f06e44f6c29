"""A fund's bonus series, each with a rate of its own to solve for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from withprofits._arrays import Flags, Floats
from withprofits._errors import InputError
from withprofits.analyses._inputs import Bases
from withprofits.assumptions.by import By, mapped, paths
from withprofits.bonus.family import Family
from withprofits.bonus.forms import BonusForm
from withprofits.engines.bonus_rates import BonusSolver
from withprofits.engines.sections import Section, sections
from withprofits.policies.groups import Groups
from withprofits.policies.portfolio import Portfolio


@dataclass(frozen=True, eq=False)
class Series:
    """The policies that share one bonus form, in all the book's groups. A form of None has no family."""

    section: Section
    path: dict[str, Any]  # its value in each column that the series go by
    form: Any
    family: Family | None
    groups: Groups
    solver: BonusSolver

    @property
    def name(self) -> Any:
        """Its value of the column; a tuple, if there are several."""
        values = tuple(self.path.values())
        return values[0] if len(values) == 1 else values

    @property
    def present(self) -> Flags:
        """The groups that it has policies in."""
        return np.bincount(self.groups.codes, minlength=self.groups.count) > 0

    def total(self, by_row: Floats) -> Floats:
        """By group, its own rows of the whole book's figures."""
        return self.groups.total(by_row[self.section.rows])


def all_series(
    book: Portfolio,
    basis: Bases,
    form: Any,
    groups: Groups,
    shape: tuple[Any, ...] = (),
    after_premium: bool = False,
    threads: int | None = None,
) -> list[Series]:
    """One for each item of a `By` that has policies. `shape` is the rest of `Family.of`'s arguments."""
    names, found = list(paths(form)), []
    for section, own in sections(book, form):
        family = None if own is None and isinstance(form, By) else Family.of(own, *shape)
        some = section.groups(groups)
        solver = BonusSolver(section.book, basis, some, after_premium, threads)
        found.append(Series(section, names[section.leaves[0]], own, family, some, solver))
    return found


def shared_by_series(series: list[Series], assets: float) -> list[Floats]:
    """Shares a total so that each series can pay the same multiple of its form's own rate."""
    if len(series) == 1:
        return [np.full(series[0].groups.count, assets)]
    from scipy.optimize import brentq

    usual = [_usual_rate(own.form) for own in series]
    usual = (
        usual
        if all(rate > 0 for rate, own in zip(usual, series, strict=True) if own.family)
        else [0.01] * len(series)
    )

    def needs(multiple: float) -> list[Floats]:
        return [
            own.solver.guaranteed
            + (own.solver.cost(own.family, multiple * rate) if own.family else 0)
            for own, rate in zip(series, usual, strict=True)
        ]

    def excess(multiple: float) -> float:
        return float(np.sum(needs(multiple))) - assets

    limits = [
        min(np.abs(own.family.bounds)) / rate
        for own, rate in zip(series, usual, strict=True)
        if own.family
    ]
    most = 0.999 * min(limits, default=0)
    high = next((x for x in (most / 64, most / 8, most) if excess(x) >= 0), None)
    if high is None or excess(-most) >= 0:
        raise InputError(
            f"No rate of bonus is supportable: the assets are {assets:,.2f}, and the guarantees "
            f"{excess(0) + assets:,.2f}."
        )
    return needs(brentq(excess, 0 if excess(0) < 0 else -most, high, xtol=1e-14))


def _usual_rate(form: object) -> float:
    if not isinstance(form, BonusForm):
        return 0.0
    scales = form._scales()
    return float(np.ravel(scales.on_sum)[0] or np.ravel(scales.floating)[0])


def declared_for(form: Any, rates: Mapping[Series, float]) -> tuple[Any, Any]:
    """The rate and the bonus; for a `By`, the rates by series and a `By` of bonuses."""
    forms = {
        own.section.leaves[0]: own.family.at(rate) for own, rate in rates.items() if own.family
    }
    if not isinstance(form, By):
        return next(iter(rates.values())), forms[0]
    leaf = iter(range(1 << 30))
    return {own.name: rate for own, rate in rates.items()}, mapped(
        form, lambda _: forms.get(next(leaf))
    )


def rates_text(rate: float | Mapping[Any, float]) -> str:
    """A rate, or those of several series."""
    if isinstance(rate, Mapping):
        return ", ".join(f"{name} {each:.4%}" for name, each in rate.items())
    return f"{rate:.4%}"
