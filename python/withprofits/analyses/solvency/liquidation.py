"""Ways to cut a fund's contracts to what its assets can meet."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from withprofits._arguments import choice, fund_total, instance
from withprofits._arrays import Floats, ratio
from withprofits._errors import InputError
from withprofits.analyses._inputs import ByRow, by_row, is_total
from withprofits.analyses.solvency.reserves import solvency_value
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.expenses import Expenses
from withprofits.engines.forms import of_cell, per_row, reserve_form
from withprofits.engines.lives import is_maturing, pays_at_maturity
from withprofits.engines.result import Result
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import PURE_ENDOWMENT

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
    Those two and `"own_reserve"` scale the whole contract: surrender values and any `debt` too.
    """
    choice("rule", rule, RULES)
    if is_total(assets) and rule not in ("proportional", "britt"):
        raise InputError(f"The rule {rule!r} needs assets for each row.")
    own = np.zeros(0) if is_total(assets) else by_row("assets", assets, book)
    total = fund_total("assets", assets) if is_total(assets) else float(own.sum())
    instance("book", book, Portfolio)._require_premiums("a liquidation")
    plain = reserve_form(book, basis)
    (liability,) = per_row(book, plain)
    benefit, debt = (
        (book["sum_assured"] + book["bonus"]) * book["count"],
        book["debt"] * book["count"],
    )

    if rule in ("full_adjustment", "death_first"):
        if basis._surrender:
            raise InputError(
                f"The rule {rule!r} changes claims alone, so it needs a basis with no surrender values."
            )
        unit = of_cell(book, plain.of_bonus)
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
        # What a cut scales: the benefits and their upkeep, but not the expenses of issue.
        running = replace(basis, expenses=Expenses(of_benefit=basis.expenses.of_benefit))
        (worth,) = per_row(book, reserve_form(book, running).without("of_premium"))
        lowest = liability - worth  # the reserve of a policy whose benefit is all gone
        if rule == "own_reserve":
            reserve = np.maximum(own, lowest)
        else:
            counted = np.minimum(liability, 0) if rule == "proportional" else np.zeros(len(book))
            reserve = (
                _cut_in_one_ratio(np.maximum(liability, 0), total - counted.sum(), lowest) + counted
            )
        reserve = np.where(worth > 0, reserve, liability)
        change = ratio(reserve - liability, worth)
        on_death = on_survival = change * benefit
        debt = debt * (1 + change)

    product = book._codes("product")
    columns = {
        "liability": liability,
        "reserve": reserve,
        "death_benefit": (benefit + on_death) * (product != PURE_ENDOWMENT),
        "maturity_benefit": (benefit + on_survival) * pays_at_maturity(book),
    } | ({"debt": debt} if "debt" in book else {})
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
