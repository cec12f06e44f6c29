"""Numbers and assumptions in words."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from withprofits._arguments import Rates
from withprofits.assumptions.basis import Basis, Mortality
from withprofits.assumptions.by import By, leaves, mapped, paths
from withprofits.assumptions.interest import YieldCurve
from withprofits.bonus.forms import BonusForm, FloatingBonus, SimpleBonus, SuperCompoundBonus
from withprofits.engines.methods import CRVM, Method

T = TypeVar("T")
Style = Callable[[float], str]


def _fixed(value: float, places: int) -> str:
    return f"{round(value, places) + 0.0:,.{places}f}"


def money_style(largest: float) -> Style:
    """Money, with as many decimals as suit a table whose largest figure is given."""
    places = 0 if largest >= 1e5 else 2 if largest >= 100 else 3
    return lambda value: _fixed(value, places)


def money(value: float) -> str:
    """One amount."""
    return money_style(abs(value))(value)


def count(value: float) -> str:
    """A number of policies, which may be fractional."""
    return _fixed(value, 0 if float(value).is_integer() else 2)


def ratio(value: float) -> str:
    """To three places."""
    return _fixed(value, 3)


def per_cent(value: float) -> str:
    """A rate, to three places of a per cent."""
    return f"{_fixed(value * 100, 3)}%"


def share(value: float) -> str:
    """A proportion, to one place of a per cent."""
    return f"{_fixed(value * 100, 1)}%"


def pounds_shillings_pence(rate: float) -> str:
    """A rate per cent as the old papers print it, to the nearest penny.

    >>> pounds_shillings_pence(0.015875)
    '£1 11s 9d'
    """
    pence = round(abs(rate) * 24_000)
    sign = "-" if rate < 0 and pence else ""
    return f"{sign}£{pence // 240} {pence // 12 % 20}s {pence % 12}d"


def rates_text(rates: Rates) -> str:
    """One rate, or the first few by year."""
    years = [f"{rate * 100:.6g}%" for rate in np.atleast_1d(np.asarray(rates, dtype=float))]
    return ", ".join(years if len(years) <= 5 else [*years[:3], "…", years[-1]])


def mortality_text(mortality: Mortality) -> str:
    """The names of the tables."""
    if isinstance(mortality, Mapping):
        return "; ".join(f"{sex}: {mortality_text(table)}" for sex, table in mortality.items())
    return mortality.name + (", select" if mortality.select_period else "")


def series_text(name: object) -> str:
    """A group's value of one column, or its values of several."""
    return ", ".join(map(str, name)) if isinstance(name, tuple) else str(name)


def by_group(item: T | By[T], text: Callable[[T], str]) -> str:
    """An assumption in words; where those differ by group, each after its groups' names."""
    groups: dict[str, list[str]] = {}
    for path, own in zip(paths(item), leaves(item), strict=True):
        groups.setdefault(text(own), []).append(" ".join(map(str, path.values())))
    if len(groups) == 1:
        return next(iter(groups))
    return " | ".join(f"{', '.join(names)}: {words}" for words, names in groups.items())


def method_name(method: Method) -> str:
    """What the method is called."""
    if method is None or isinstance(method, CRVM):
        return "CRVM" if method else "bonus reserve"
    return "full preliminary term" if method.full_preliminary_term else "net premium"


def method_text(method: Method) -> str:
    """Its name, and any allowance."""
    zillmer = getattr(method, "zillmer", 0)
    return method_name(method) + (f", Zillmer {rates_text(zillmer)}" if zillmer else "")


def bonus_text(bonus: BonusForm | By[Any] | None) -> str:
    """The form and its rates."""
    if isinstance(bonus, By):
        return by_group(bonus, bonus_text)
    if bonus is None or type(bonus) is BonusForm:
        return "none"
    on_sum, on_bonus, floating, vesting = bonus._scales()
    if isinstance(bonus, FloatingBonus):
        return f"floating, {rates_text(floating)}"
    form = "simple" if isinstance(bonus, SimpleBonus) else "compound"
    text = f"{form}, {rates_text(on_sum)}"
    if isinstance(bonus, SuperCompoundBonus):
        text = f"{rates_text(on_sum)} on sum assured and {rates_text(on_bonus)} on bonus"
    return text if vesting == "start" else f"{text}; vesting: {vesting}"


def basis_facts(basis: Basis | By[Basis]) -> dict[str, str]:
    """The basis in a few lines."""
    if isinstance(basis, By):
        each = mapped(basis, basis_facts)
        names = dict.fromkeys(name for own in leaves(each) for name in own)
        return {n: by_group(each, lambda own, n=n: own.get(n, "none")) for n in names}  # type: ignore[misc]
    if isinstance(basis.interest, YieldCurve):
        interest = f"spot rates {rates_text(basis.interest.spot_rates)}"
    else:
        interest = rates_text(basis.interest)
    expenses = [f"{n.replace('_', ' ')} {v:g}" for n, v in vars(basis.expenses).items() if v]
    facts = {
        "Mortality": mortality_text(basis.mortality),
        "Interest": interest + (", continuous timing" if basis.timing == "continuous" else ""),
        "Expenses": ", ".join(expenses) or "none",
    }
    if basis.lapses is not None:
        paid = basis.lapses.surrender
        facts["Lapses"] = rates_text(basis.lapses.rates) + (
            f"; paid {rates_text(paid.share)} of the {rates_text(paid.interest)} net premium reserve"
            if paid
            else "; nothing is paid"
        )
    return facts
