"""Ways to cut a fund's contracts to what its assets can meet."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from withprofits._arguments import Floats, choice, number
from withprofits._errors import InputError
from withprofits.analyses._inputs import ByRow, by_row, is_total
from withprofits.analyses.solvency.reserves import solvency_value
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.expenses import Expenses
from withprofits.engines.cash_flows import flows_by_year
from withprofits.engines.floating import reserve_and_unit
from withprofits.engines.forms import by_row as of_cell, per_row, ratio
from withprofits.engines.lives import is_maturing
from withprofits.engines.result import Result
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import ENDOWMENT, PURE_ENDOWMENT

RULES = ("proportional", "own_reserve", "full_adjustment", "death_first", "britt")


@dataclass(frozen=True)
class Liquidation:
    """The `policies` after the cut. Their reserves and the `surplus` add up to the `assets`.

    Each row has its `liability` for the old guarantees, its new `reserve`, and its new
    `death_benefit` and `maturity_benefit`. A negative surplus means that the rule does not cut enough.
    """

    policies: Result
    assets: float
    surplus: float


def partial_liquidation(book: Portfolio, basis: Basis, *, assets: ByRow, rule: str) -> Liquidation:
    """Cuts each policy's sum assured and bonus by a `rule`. Its premiums go on as before.

    - `"proportional"`, the Swedish rule: every positive liability is cut in one ratio.
    - `"own_reserve"`: each policy gets what its own assets and premiums buy.
    - `"full_adjustment"`: each gets what its premium would have bought at entry on this basis.
    - `"death_first"`: the same, but with the maturity benefit cut before the death benefit.
    - `"britt"`: each gets what its future premiums buy, and the rest is cut in one ratio.

    The middle three need `assets` by row, and leave a policy that matures today its own.
    Under the first and last, no benefit is raised to use up spare assets, and none falls below 0.
    """
    choice("rule", rule, RULES)
    if is_total(assets) and rule not in ("proportional", "britt"):
        raise InputError(f"The rule {rule!r} needs assets for each row.")
    own = np.zeros(0) if is_total(assets) else by_row("assets", assets, book)
    total = (
        number("assets", np.asarray(assets)[()], -1e18, 1e18)
        if is_total(assets)
        else float(own.sum())
    )
    plain, by_cell = reserve_and_unit(book, basis)
    (liability,), unit = per_row(book, plain), of_cell(book, by_cell)
    benefit = (book["sum_assured"] + book["bonus"]) * book["count"]
    lowest = liability - benefit * unit  # the reserve of a policy whose benefit is all gone

    if rule in ("full_adjustment", "death_first"):
        sharing, due = book.replace(with_profits=True), is_maturing(book)
        adjusted = solvency_value(
            sharing, basis, "unrestricted" if rule == "full_adjustment" else rule
        )
        # A non-profit policy bears a cut, but has no right to a bonus.
        keeps = ~book["with_profits"] & (adjusted["reserve"] > liability)
        reserve = np.where(due & (unit > 0), own, np.where(keeps, liability, adjusted["reserve"]))
        on_death, on_survival = (
            np.where(due, ratio(reserve - liability, unit), ~keeps * adjusted[name])
            for name in ("on_death", "on_survival")
        )
    else:
        if rule == "own_reserve":
            reserve = np.maximum(own, lowest)
        else:
            counted = np.minimum(liability, 0) if rule == "proportional" else np.zeros(len(book))
            reserve = (
                _cut_in_one_ratio(np.maximum(liability, 0), total - counted.sum(), lowest) + counted
            )
        reserve = np.where(unit > 0, reserve, liability)
        on_death = on_survival = ratio(reserve - liability, unit)

    product = book._codes("product")
    columns = {
        "liability": liability,
        "reserve": reserve,
        "death_benefit": (benefit + on_death) * (product != PURE_ENDOWMENT),
        "maturity_benefit": (benefit + on_survival) * np.isin(product, (ENDOWMENT, PURE_ENDOWMENT)),
    }
    return Liquidation(
        Result(book, columns, {"basis": basis, "rule": rule}), total, total - float(reserve.sum())
    )


def _cut_in_one_ratio(liability: Floats, assets: float, lowest: Floats) -> Floats:
    """Scales liabilities down to the assets. Expenses still to come cannot be cut."""
    floor = np.clip(lowest, 0, liability)
    held = np.zeros(len(liability), bool)
    while True:
        share = ratio(np.array(assets - floor[held].sum()), liability[~held].sum()).clip(0, 1)
        stuck = ~held & (share * liability < floor)
        if not stuck.any():
            return np.where(held, floor, share * liability)
        held |= stuck


@dataclass(frozen=True)
class Postponement:
    """The `schedule` of cuts that a surplus puts off, and the `surplus_left` after them.

    For each `year`, its deaths and then its maturities have the `cost` of avoiding their cut, how
    much of that is `met`, and the share of the cut `remaining`. `first_cut_year` is None if all is met.
    """

    schedule: pl.DataFrame
    first_cut_year: int | None
    surplus_left: float


def postponed_cut(book: Portfolio, basis: Basis, *, surplus: float) -> Postponement:
    """Uses a surplus to pay claims in full, earliest first, in spite of negative floating bonuses.

    Costs are present values on the basis, with the expenses that go with the benefit.
    """
    surplus = number("surplus", surplus, 0, 1e18)
    cut = np.maximum(-solvency_value(book, basis, "unrestricted")["on_death"], 0)
    cuts = book.replace(sum_assured=cut, count=1, premium=0, bonus=0, debt=0)
    lapses = replace(basis.lapses, surrender=None) if basis.lapses else None
    costs = replace(basis, expenses=Expenses(of_benefit=basis.expenses.of_benefit), lapses=lapses)
    flows = flows_by_year(cuts, costs, None, discounted=True)

    cost = np.column_stack([flows["death_claims"] + flows["expenses"], flows["maturities"]]).ravel()
    met = np.clip(surplus - (np.cumsum(cost) - cost), 0, cost)
    schedule = pl.DataFrame(
        {
            "year": np.arange(len(cost)) // 2,
            "claims": ["deaths", "maturities"] * (len(cost) // 2),
            "cost": cost,
            "met": met,
            "remaining": 1 - ratio(met, cost),
        }
    ).filter(pl.col("cost") > 0)
    short = schedule.filter(pl.col("remaining") > 0)["year"]
    return Postponement(schedule, int(short[0]) if len(short) else None, surplus - float(met.sum()))
