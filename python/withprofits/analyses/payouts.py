"""Terminal bonus scales, aimed at asset shares."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from withprofits._arguments import choice, number, rate
from withprofits._arrays import Floats, ratio
from withprofits._errors import InputError
from withprofits.analyses._inputs import ByRow, by_row
from withprofits.analyses.claims import CLAIMS, claims_of
from withprofits.assumptions.basis import SurrenderBasis
from withprofits.assumptions.by import By
from withprofits.assumptions.experience import Experience, in_year
from withprofits.engines.ageing import aged
from withprofits.engines.asset_shares import histories, roll, with_known_pasts, with_openings
from withprofits.engines.history import Dates, dates_of
from withprofits.engines.kinds import kinds
from withprofits.engines.lives import pays_at_maturity
from withprofits.engines.result import Result
from withprofits.engines.sections import joined
from withprofits.engines.units.history import roll_units
from withprofits.policies.dates import whole_years
from withprofits.policies.groups import Grouping, Groups, groups_of, split_by
from withprofits.policies.portfolio import Portfolio


@dataclass(frozen=True)
class TerminalBonus:
    """A `scale` with one rate for each group, each row's `payouts`, and the share of with-profits
    policies whose payout is `in_range`."""

    scale: pl.DataFrame
    payouts: Result
    in_range: float


def maturing(
    book: Portfolio,
    experience: Experience | By[Experience],
    valuation_year: int | None = None,
    *,
    opening: str | ArrayLike | None = None,
    opening_year: int | None = None,
) -> Portfolio:
    """The with-profits policies of the `book` that mature within a year, as at maturity.

    Each has its `asset_share`, for which `experience`, `valuation_year`, `opening` and `opening_year`
    are as for `asset_shares`. If the history has no figures for the coming year, it is taken to repeat
    the last. A policy whose past premiums are not known is refused.
    """
    left = book._codes("term") - whole_years(book["duration"])
    saves = (
        pays_at_maturity(book)
        & book["with_profits"]
        & (book["duration"] <= book._codes("term") + 1e-9)
    )
    due = with_openings(book, opening, opening_year).take(saves & (left <= 1))
    pieces = []
    for section, own in histories(due, experience):
        dates = dates_of(section.book, own, valuation_year, opening_year)
        with_known_pasts(section.book, dates.years_rolled, strict=True)
        pieces.append((section, _at_maturity(section.book, own, dates)))
    shares, bonus = joined(due, pieces)
    units = due._unitised()
    faces = (
        {"unit_value": np.where(units, bonus, np.nan), "smoothed_payout": np.nan}
        if units.any()
        else {}
    )
    return due.replace(
        duration=due._codes("term"), bonus=bonus * ~units, asset_share=shares, **faces
    )


def _at_maturity(book: Portfolio, experience: Experience, dates: Dates) -> Floats:
    """The asset share of one policy of each row; and its bonus, or its face value."""

    def start(own: Portfolio) -> Floats | None:
        return None if dates.since is None else own["asset_share"]

    single = book.replace(count=1)
    if not book._is_linear:
        conventional, units, _ = kinds(single)
        pieces = [(conventional, _at_maturity(conventional.book, experience, dates))]
        if units:
            rolled = roll_units(
                units.book, experience._repeating(dates.year), dates, start(units.book), ahead=True
            )
            pieces.append((units, np.array([rolled.shares, rolled.faces])))
        return joined(book, pieces)
    today = whole_years(book["duration"]) >= book._codes("term")
    shares, bonus = np.zeros(len(book)), book["bonus"].copy()
    now = single.take(today)
    shares[today] = roll(now, experience, dates, start(now)).shares
    if not today.all():
        later, longer = single.take(~today), experience._repeating(dates.year)
        # The last bonus is that of the calendar year in which it vests.
        following = in_year(longer._declared, dates.year + 1)
        bonus[~today] = aged(later, 1, following)["bonus"]
        if dates.year_run < 1:
            current = in_year(longer._declared, dates.year)
            wait = (later._codes("term") - later["duration"]) * (current._scales().vesting == "end")
            soon = wait <= 1 - dates.year_run + 1e-9
            bonus[np.flatnonzero(~today)[soon]] = aged(later, 1, current)["bonus"][soon]
        # From an opening value, the roll finds the earlier bonus from that at its end.
        ending = later.replace(bonus=bonus[~today])
        shares[~today] = roll(ending, longer, dates, start(later), ahead=True).shares
    return np.array([shares, bonus])


def terminal_bonus(
    book: Portfolio,
    asset_shares: ByRow = "asset_share",
    *,
    by: Grouping = None,
    claim: str = "maturity",
    surrender: SurrenderBasis | By[SurrenderBasis] | None = None,
    target: float = 1.0,
    previous: float | Mapping[Any, float] | TerminalBonus | None = None,
    max_change: float | None = None,
    on: str = "sum_assured_and_bonus",
    guaranteed: ByRow | None = None,
    target_range: tuple[float, float] = (0.8, 1.2),
) -> TerminalBonus:
    """The rate for each group that makes its payouts `target` × its asset shares, and never below 0.

    The `book` is grouped `by` columns, or by an array of labels. `asset_shares` is one figure a row, or
    a column of amounts for one policy. A payout is `in_range` if its ratio to the asset share is within
    the `target_range`.

    The `claim` is `"maturity"`, `"death"` or `"surrender"`. For the first, the book is the policies
    being paid, which `maturing` picks out. For the others it is the whole book, whole life included,
    and rows with no such benefit get nothing. They are guaranteed their maturity benefit, or else their
    sum assured and bonus; their death benefit; or their value on the `surrender` basis; unless
    `guaranteed` gives other amounts. The rate is `on` the `"sum_assured_and_bonus"` guaranteed, the
    `"sum_assured"` or the `"bonus"`. It stays within `max_change` of last year's: `previous` is one
    rate, a dict by group, or last year's result, and a group that it lacks is not capped.

    Unitised policies have groups of their own. Their rate is on face value, before any surrender charge
    or multiple on death, and aims at their smoothed payouts. Their leavers may have a `reduction` instead.

    >>> from withprofits import Portfolio
    >>> book = Portfolio({"product": "endowment", "entry_age": 40, "term": 10, "duration": 10,
    ...                   "sum_assured": 800, "bonus": 200, "asset_share": 1500})
    >>> terminal_bonus(book, previous=0.25, max_change=0.125).scale["rate"].item()
    0.375
    """
    shares = by_row("asset_shares", asset_shares, book)
    target = rate("target", target, 0, 3)
    if np.shape(target_range) != (2,):
        raise InputError("target_range must be two shares, such as (0.8, 1.2).")
    low, high = (rate("target_range", bound, 0, 10) for bound in target_range)
    count, units = book["count"], book._unitised()
    sharing, promised, aim = claims_of(
        book, choice("claim", claim, CLAIMS), shares, target, surrender
    )
    if guaranteed is not None:
        promised = by_row("guaranteed", guaranteed, book)
    on = choice("on", on, ("sum_assured_and_bonus", "sum_assured", "bonus"))
    base = sharing * (
        promised if on == "sum_assured_and_bonus" else np.where(units, promised, book[on] * count)
    )

    groups = groups_of(book, by)
    if units.any() and not units.all():
        groups = split_by(groups, "unitised", units)
    group_shares, group_promised = groups.total(shares * sharing), groups.total(promised * sharing)
    aimed = ratio(groups.total(aim * sharing) - group_promised, groups.total(base))
    rates = aimed
    if (previous is None) != (max_change is None):
        raise InputError("Give previous and max_change together.")
    if previous is not None:
        last, step = _previous_rates(previous, groups), rate("max_change", max_change, 0, 2)
        rates = np.fmin(np.fmax(aimed, last - step), last + step)
    rates = np.maximum(rates, 0)

    added = rates[groups.codes] * base
    lacking = groups.total(promised * units) - np.maximum(
        *(groups.total(v * units) for v in (aim, shares))
    )
    reductions = ratio(lacking.clip(0), group_promised) * (rates == 0) * (claim == "surrender")
    reduced = reductions[groups.codes] * promised
    payout = promised + added - reduced
    reduces = claim == "surrender" and units.any()
    inside = (
        count
        * sharing
        * (payout >= low * shares * (1 - 1e-12))
        * (payout <= high * shares * (1 + 1e-12))
    )
    policies = groups.total(count * sharing)
    scale = groups.frame(
        policies=policies,
        asset_share=group_shares,
        guaranteed=group_promised,
        aimed_rate=aimed,
        rate=rates,
        **({"reduction": reductions} if reduces else {}),
        payout_ratio=ratio(groups.total(payout * sharing), group_shares, np.nan),
        in_range=ratio(groups.total(inside), policies, np.nan),
    )
    if not policies.any():
        raise InputError("There are no with-profits policies to pay a terminal bonus to.")
    columns = {
        "asset_share": shares.copy(),
        "guaranteed": promised.copy(),
        "terminal_bonus": added,
        **({"market_value_reduction": reduced} if reduces else {}),
        "payout": payout,
    }
    settings = {"target": target, "claim": claim, "on": on, "max_change": max_change}
    return TerminalBonus(
        scale if claim == "maturity" else scale.filter(policies > 0),
        Result(book, columns, settings),
        float(inside.sum() / policies.sum()),
    )


def _previous_rates(
    previous: float | Mapping[Any, float] | TerminalBonus, groups: Groups
) -> Floats:
    if isinstance(previous, TerminalBonus):
        keys = previous.scale.columns[: previous.scale.columns.index("policies")]
        if keys != list(groups.keys):
            raise InputError(
                f"Last year's scale is by {keys}, but this year's is by {list(groups.keys)}."
            )
        previous = {row[:-1]: row[-1] for row in previous.scale.select(*keys, "rate").rows()}
    if not isinstance(previous, Mapping):
        return np.full(groups.count, number("previous", previous, 0, 100))
    known = {
        key if isinstance(key, tuple) else (key,): number(f"previous[{key!r}]", value, 0, 100)
        for key, value in previous.items()
    }
    rates = np.array([known.get(groups.key(g), np.nan) for g in range(groups.count)])
    if len(rates) and np.isnan(rates).all():
        raise InputError(f"previous has none of this year's groups, such as {groups.name(0)}.")
    return rates
