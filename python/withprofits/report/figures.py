"""Numbers and assumptions in words."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from withprofits._arguments import Rates
from withprofits.assumptions.basis import Basis, Mortality, SurrenderBasis
from withprofits.assumptions.by import By, leaves, mapped, paths
from withprofits.assumptions.expenses import Expenses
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


def in_words(label: str) -> str:
    """With spaces, if it is a name in our style. An office's own codes stay as they are.

    >>> in_words("whole_life, EN_25")
    'whole life, EN_25'
    """
    return re.sub(
        r"(?<![\w./\\])[a-z]+(_[a-z]+)+(?![\w/\\]|\.\w)",
        lambda name: name[0].replace("_", " "),
        label,
    )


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
    """A decimal `rate` as the old papers print it: so much per cent, to the nearest penny.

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
    name = mortality.name.removesuffix(", improving") if mortality.improvement else mortality.name
    improved = mortality.improvement and f", improving from {mortality.improvement.base_year}"
    return name + (", select" if mortality.select_period else "") + (improved or "")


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


def facts_by_group(item: T | By[T], facts: Callable[[T], dict[str, str]]) -> dict[str, str]:
    """The facts of an assumption; each that differs by group is given for each."""
    each = mapped(item, facts)
    names = dict.fromkeys(name for own in leaves(each) for name in own)
    return {n: by_group(each, lambda own, n=n: own.get(n, "none")) for n in names}  # type: ignore[misc]


_EXPENSES = {
    "initial": "{:,g} at entry",
    "initial_of_premium": "{:.4g}% of a year's premium at entry",
    "initial_of_sum_assured": "{:.4g}% of the sum assured at entry",
    "per_policy": "{:,g} a policy a year",
    "inflation": "rising by {:.4g}% a year",
    "of_premium": "{:.4g}% of each premium",
    "of_benefit": "{:.4g}% of the benefit a year",
    "per_claim": "{:,g} a claim",
    "claim_inflation": "which rises by {:.4g}% a year",
}


def expenses_text(expenses: Expenses) -> str:
    """Each that is not 0."""
    given = ((words, getattr(expenses, name)) for name, words in _EXPENSES.items())
    return ", ".join(w.format(100 * x if "%" in w else x) for w, x in given if x) or "none"


def surrender_text(paid: SurrenderBasis | None) -> str:
    """What leavers get."""
    if paid is None:
        return "nothing is paid"
    zillmer = f", with a Zillmer of {rates_text(paid.zillmer)}" * bool(paid.zillmer)
    return f"paid {rates_text(paid.share)} of the {rates_text(paid.interest)} net premium reserve{zillmer}"


def interest_text(interest: float | YieldCurve) -> str:
    """A rate; or a long curve's spot rates at a few terms."""
    if not isinstance(interest, YieldCurve):
        return rates_text(interest)
    spots = interest.spot_rates
    if len(spots) <= 5:
        return f"spot rates {rates_text(spots)}"
    terms = [term for term in (1, 5, 10, 20) if term < len(spots)] + [len(spots)]
    return "spot rates " + ", ".join(f"{spots[t - 1] * 100:.4g}% at year {t}" for t in terms)


def basis_facts(basis: Basis | By[Basis]) -> dict[str, str]:
    """The basis in a few lines."""
    return facts_by_group(basis, _basis_facts)


def _basis_facts(basis: Basis) -> dict[str, str]:
    facts = {
        "Mortality": mortality_text(basis.mortality),
        "Interest": interest_text(basis.interest)
        + (", continuous timing" if basis.timing == "continuous" else ""),
        "Expenses": expenses_text(basis.expenses),
    }
    if (lapses := basis.lapses) is not None:
        facts["Lapses"] = f"{rates_text(lapses.rates)}; {surrender_text(lapses.surrender)}"
        if lapses.on_guarantee_dates:
            facts["Lapses"] += f"; {rates_text(lapses.on_guarantee_dates)} more on guarantee dates"
        if lapses.dynamic is not None:
            law = (f"{name} {value:g}" for name, value in vars(lapses.dynamic).items() if value)
            facts["Lapses that react"] = ", ".join(law).replace("_", " ")
    if (options := basis.annuity_options) is not None:
        facts["Annuity options"] = (
            f"{rates_text(options.take_up)} take them up; paid {options.frequency} times a year, "
            f"guaranteed for {options.guaranteed_years} years, on "
            + (mortality_text(options.mortality) if options.mortality else "the same mortality")
        )
    return facts
