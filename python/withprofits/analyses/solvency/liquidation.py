"""Ways to cut a fund's contracts to what its assets can meet."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from withprofits._arguments import choice, fund_total, instance
from withprofits._arrays import Floats, ratio
from withprofits._errors import InputError
from withprofits.analyses._inputs import Bases, ByRow, by_row, is_total
from withprofits.analyses.solvency.reserves import solvency_value
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import leaves
from withprofits.assumptions.expenses import Expenses
from withprofits.engines.cohorts import of_cohort, per_row, reserve_factors
from withprofits.engines.lives import multiples
from withprofits.engines.result import Result
from withprofits.engines.sections import by_section
from withprofits.policies.dates import Years, whole_years
from withprofits.policies.portfolio import Portfolio
from withprofits.products.product import EVENTS

RULES = ("proportional", "own_reserve", "full_adjustment", "death_first", "britt")


@dataclass(frozen=True)
class Liquidation:
    """The `policies` after the cut. Their reserves and the `surplus` add up to the `assets`.

    Each row has its `liability` for the old guarantees, its new `reserve`, and its new
    `death_benefit` and `maturity_benefit`, and any yearly `income`.
    A negative surplus means that the rule does not cut enough.
    """

    policies: Result
    assets: float
    surplus: float


def partial_liquidation(book: Portfolio, basis: Bases, *, assets: ByRow, rule: str) -> Liquidation:
    """Cuts the sums assured and bonus of the `book` by a `rule`. Premiums go on as before.

    - `"proportional"`, the Swedish rule: every positive liability is cut in one ratio.
    - `"own_reserve"`: each policy gets what its own assets and premiums buy.
    - `"full_adjustment"`: each gets what its premium would have bought at entry on this basis.
    - `"death_first"`: the same, but with the maturity benefit cut before the death benefit.
    - `"britt"`: each gets what its future premiums buy, and the rest is cut in one ratio.

    Liabilities are valued on the `basis`. The `assets` are a total, or by row. The middle three rules
    need them by row, and leave a policy that matures today its own. Under the first and last, no
    benefit is raised to use up spare assets, and none falls below 0. Those two and `"own_reserve"`
    scale the whole contract: surrender values and any `debt` too.
    """
    choice("rule", rule, RULES)
    if is_total(assets) and rule not in ("proportional", "britt"):
        raise InputError(f"The rule {rule!r} needs assets for each row.")
    own = np.zeros(0) if is_total(assets) else by_row("assets", assets, book)
    total = fund_total("assets", assets) if is_total(assets) else float(own.sum())
    instance("book", book, Portfolio)._require_premiums("a liquidation")
    liability, worth, unit = _values(book, basis)
    kept, debt = np.ones(len(book)), book["debt"] * book["count"]

    if rule in ("full_adjustment", "death_first"):
        if any(own._surrender for own in leaves(basis)):
            raise InputError(
                f"The rule {rule!r} changes claims alone, so it needs a basis with no surrender values."
            )
        sharing, due = book.replace(with_profits=True), book._ends_today()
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
        lowest = liability - worth  # the reserve of a policy whose benefit is all gone
        if rule == "own_reserve":
            reserve = np.maximum(own, lowest)
        else:
            counted = np.minimum(liability, 0) if rule == "proportional" else np.zeros(len(book))
            reserve = (
                _cut_in_one_ratio(np.maximum(liability, 0), total - counted.sum(), lowest) + counted
            )
        reserve = np.where(worth > 0, reserve, liability)
        kept += ratio(reserve - liability, worth)
        on_death = on_survival = np.zeros(len(book))

    def benefit(events: tuple[str, ...], year: Years, added: Floats) -> Floats:
        of_sum, of_bonus, _ = np.sum([multiples(book, event, year) for event in events], axis=0)
        promised = (of_sum * book["sum_assured"] + of_bonus * book["bonus"]) * book["count"]
        return np.asarray(promised * kept + of_bonus * added)

    now, term = whole_years(book["duration"]), book._codes("term").astype(np.intp)
    columns = {
        "liability": liability,
        "reserve": reserve,
        "death_benefit": benefit(("death",), np.minimum(now, term - 1), on_death),
        "maturity_benefit": benefit(("maturity",), term - 1, on_survival),
    }
    if book._where(lambda p: p._has_income).any():
        columns["income"] = benefit(
            EVENTS[3:],
            np.where(book._where(lambda p: p._defers), np.maximum(now, term), now),
            on_survival,
        )
    if "debt" in book:
        columns["debt"] = debt * kept
    return Liquidation(
        Result(book, columns, {"basis": basis, "rule": rule}), total, total - float(reserve.sum())
    )


@by_section
def _values(book: Portfolio, basis: Basis) -> Floats:
    """Each row's liability; what a cut scales, which is the benefits and their upkeep; and the value
    of 1 more bonus."""
    plain = reserve_factors(book, basis)
    running = reserve_factors(
        book, replace(basis, expenses=Expenses(of_benefit=basis.expenses.of_benefit))
    )
    return np.vstack(
        [per_row(book, plain, running.without("of_premium")), of_cohort(book, plain.of_bonus)]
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
