"""What a projection starts from, and how far it must run."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from withprofits._arguments import instance, whole
from withprofits._arrays import Floats, ratio
from withprofits._errors import InputError
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By
from withprofits.assumptions.experience import Experience
from withprofits.bonus.forms import BonusForm, SimpleBonus
from withprofits.engines import _layout
from withprofits.engines.ageing import as_new
from withprofits.engines.asset_shares import asset_shares, roll
from withprofits.engines.history import dates_of
from withprofits.engines.lives import years_of_payment
from withprofits.engines.projection.parts import flat_rate
from withprofits.engines.sections import by_section, sections
from withprofits.engines.units.layout import past_premiums
from withprofits.engines.valuation import value
from withprofits.policies.dates import DUE, policy_year, whole_years
from withprofits.policies.portfolio import Portfolio


def opening_asset_shares(
    book: Portfolio,
    basis: Basis | By[Basis],
    experience: Experience | By[Experience] | None = None,
    *,
    threads: int | None = None,
) -> Floats:
    """The asset share with which one policy of each row of the `book` opens a projection.

    It is the book's `asset_share` column; or else what the `experience` gives; or else what the policy
    would have earned on the `basis`, with its attaching bonus taken to have accrued evenly. A curve
    counts as its ten-year rate. A paid-up policy whose past is not given then opens at its reserve, and
    a unitised one at its face value. `threads` is as for `value`.
    """
    if "asset_share" in instance("book", book, Portfolio):
        return book["asset_share"]
    single = book.replace(count=1) if "count" in book else book
    if experience is not None:
        return asset_shares(single, experience, threads=threads)["asset_share"]
    return _with_own_bonus(single, basis, threads)


@by_section
def _with_own_bonus(book: Portfolio, basis: Basis, threads: int | None) -> Floats:
    shares = earned_on(book, basis, None, threads)
    if not (book["bonus"] * book["with_profits"]).any():
        return shares
    # A share is linear in the rate of a simple bonus.
    years = policy_year(book["duration"])
    before = np.nan_to_num(np.ceil(book["paid_up_duration"] - DUE))
    declared_on = book["sum_assured"] * (years - before)
    declared_on += _layout.original_amounts(book, "sum_assured") * before
    at_half = earned_on(book, basis, SimpleBonus(0.5), threads)
    rates = ratio(book["bonus"], declared_on) * ~_unknown_past(book)
    return np.asarray(shares + (at_half - shares) * rates / 0.5)


def _unknown_past(book: Portfolio) -> np.ndarray:
    return np.asarray((book._codes("premium_term") == 0) & np.isnan(book["paid_up_duration"]))


@by_section
def earned_on(
    book: Portfolio, basis: Basis, bonus: BonusForm | None, threads: int | None
) -> Floats:
    """Each row's asset share, if the basis had been its experience and that bonus its past."""
    lapses = instance("basis", basis, Basis).lapses
    history = Experience(
        basis.mortality, flat_rate(basis), bonus, basis.expenses, timing=basis.timing
    )
    history = replace(history, lapses=lapses)
    shares = roll(book, history, dates_of(book, history, None), threads=threads).shares
    # A paid-up policy with no known past has earned its reserve, as any policy does on its basis.
    if (unknown := _unknown_past(book)).any():
        shares[unknown] = value(book.take(unknown), basis, bonus=bonus)["reserve"]
    if (units := book._unitised()).any():
        unknown = units & (unknown | (past_premiums(book) == 0))
        shares[unknown] = (book["unit_value"] * book["count"])[unknown]
    return shares


def new_business(book: Portfolio) -> Portfolio:
    """A year's new business, for `project`: the policies of the `book` in their first year, as at entry."""
    new = as_new(instance("book", book, Portfolio).take(book["duration"] < 1))
    if not len(new):
        raise InputError(
            "New business repeats the policies in their first year, and there are none."
        )
    return new


def projection_years(
    book: Portfolio,
    basis: Basis | By[Basis],
    new_business: Portfolio | None = None,
    new_business_years: int = 10,
) -> int:
    """How many years of scenarios `project` needs for that `book` and `basis`.

    That allows for any `new_business`, written in each of the next `new_business_years`.
    """
    years = 1
    for policies, start in (
        (book, 0),
        (new_business, whole("new_business_years", new_business_years, 0, 100)),
    ):
        for section, own in sections(policies, basis) if policies is not None else ():
            left = years_of_payment(section.book, instance("basis", own, Basis).mortality)
            options = section.book["guaranteed_annuity_rate"] > 0
            left = np.where(options, section.book._codes("term") + 1, left)
            years = max(
                years, start + int((left - whole_years(section.book["duration"])).max(initial=0))
            )
    return years
