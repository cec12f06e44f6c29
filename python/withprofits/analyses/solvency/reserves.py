"""Hagstroem's reserves, in which each policy has the floating bonus that its own premium buys."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from withprofits._arguments import choice, instance
from withprofits._arrays import Floats, ratio
from withprofits.analyses._inputs import Bases
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import mapped
from withprofits.assumptions.expenses import Expenses
from withprofits.engines.cash_flows import flows_by_year
from withprofits.engines.cohorts import of_cohort, per_policy, per_row, reserve_factors
from withprofits.engines.floating import addition_factors, reserve_and_unit
from withprofits.engines.kinds import kinds
from withprofits.engines.result import Result
from withprofits.engines.sections import by_section
from withprofits.engines.valuation import NetPremium, value
from withprofits.policies.portfolio import Portfolio

# The paper's U, W, W-bar, L and V.
KINDS = ("unrestricted", "restricted", "guaranteed", "death_first", "net_premium")


@by_section
def solvency_value(
    book: Portfolio,
    basis: Basis,
    kind: str = "restricted",
    *,
    bonus_basis: Basis | None = None,
    equal_cut_above: int | None = None,
) -> Result:
    """The `reserve` of each row of the `book` on `basis`, with the floating bonus found on `bonus_basis`.

    That defaults to the same basis. The `kind` of reserve is one of these:

    - `"unrestricted"` (U): a negative bonus stands, and cuts the sum assured.
    - `"restricted"` (W): the bonus is never below 0.
    - `"guaranteed"` (W-bar): there is no bonus.
    - `"death_first"` (L): as U, but a cut falls on the maturity benefit before the death benefit. That
      is for plain endowments; others, and those that mature past the age `equal_cut_above`, are cut
      equally.
    - `"net_premium"` (V): the plain net premium reserve.

    `on_death` and `on_survival` are the additions to the benefits, in money. Each is paid as the
    product pays its bonus. Units and annuity options have none. Either basis may be a `By`.
    """
    choice("kind", kind, KINDS)
    on_death = on_survival = np.zeros(len(book))
    if kind == "net_premium":
        reserve = value(book, basis, method=NetPremium())["reserve"]
    elif not instance("book", book, Portfolio)._is_linear:
        conventional = kinds(book).conventional
        own = solvency_value(
            conventional.book, basis, kind, bonus_basis=bonus_basis, equal_cut_above=equal_cut_above
        )
        reserve, (on_death, on_survival) = (
            value(book, basis)["reserve"].copy(),
            np.zeros((2, len(book))),
        )
        on_death[conventional.rows], on_survival[conventional.rows] = (
            own["on_death"],
            own["on_survival"],
        )
        reserve[conventional.rows] += own["reserve"] - value(conventional.book, basis)["reserve"]
    else:
        plain, unit = reserve_and_unit(book, basis)
        (reserve,) = per_row(book, plain)
        if kind != "guaranteed":
            added = (
                per_row(book, addition_factors(book, bonus_basis or basis))[0]
                * book["with_profits"]
            )
            on_death = on_survival = np.maximum(added, 0) if kind == "restricted" else added
            if kind == "death_first":
                on_death, on_survival = _death_first(
                    book, bonus_basis or basis, added, equal_cut_above
                )
                reserve += (on_survival - on_death) * survival_factors(book, basis)
            reserve += on_death * of_cohort(book, unit)
    columns = {"on_death": on_death, "on_survival": on_survival, "reserve": reserve}
    return Result(book, columns, {"basis": basis, "bonus_basis": bonus_basis, "kind": kind})


def _claims_alone(basis: Basis, expenses: Expenses) -> Basis:
    """The basis with those expenses, and nothing paid to leavers."""
    lapses = replace(basis.lapses, surrender=None) if basis.lapses else None
    return replace(basis, expenses=expenses, lapses=lapses)


def addition_flows(book: Portfolio, basis: Bases, added: Floats) -> dict[str, Floats]:
    """The discounted cash flows of floating additions, one for each row and none negative.

    They bear the expenses that go with the benefit, and have no surrender value.
    """
    conventional = kinds(book).conventional
    book, added = conventional.book, added[conventional.rows]
    paid = dict.fromkeys({"premium", "original_premium"} & {"premium", *book.columns}, 0)
    additions = book.replace(sum_assured=0, bonus=added, count=1, debt=0, **paid)
    costs = mapped(
        basis, lambda own: _claims_alone(own, Expenses(of_benefit=own.expenses.of_benefit))
    )
    return flows_by_year(additions, costs, None, discounted=True)


def survival_factors(book: Portfolio, basis: Basis, *, at_entry: bool = False) -> Floats:
    """The value of 1 paid to each plain endowment at maturity alone, with no expenses."""
    matures = book._where(lambda p: p._is_level and p._pays("death") and p._pays("maturity"))
    pure = book._prepared("pure", lambda b: b.take(matures).replace(product="pure_endowment"))
    plain = _claims_alone(basis, Expenses())
    factors = np.zeros(len(book))
    factors[matures] = of_cohort(pure, reserve_factors(pure, plain, at_entry=at_entry).of_bonus)
    return factors


def _death_first(
    book: Portfolio, basis: Basis, added: Floats, equal_cut_above: int | None
) -> tuple[Floats, Floats]:
    """Shares a cut between the two benefits, at the same value at entry."""
    unit = of_cohort(book, reserve_and_unit(book, basis, at_entry=True)[1])
    survival, sums = (
        survival_factors(book, basis, at_entry=True),
        book["sum_assured"] * book["count"],
    )
    on_survival = np.maximum(ratio(added * unit, survival), -sums)
    left = added * unit - on_survival * survival
    on_death = ratio(np.where(on_survival > -sums, 0, left), unit - survival)
    equal = (added >= 0) | (survival == 0)
    if equal_cut_above is not None:
        equal |= book["entry_age"] + book["term"] > equal_cut_above
    return np.where(equal, added, on_death), np.where(equal, added, on_survival)


@by_section
def liquidation_points(book: Portfolio, basis: Basis) -> Floats:
    """The flat rate of interest at which each policy of the `book` has a floating bonus of zero.

    The `basis` gives the other assumptions. Below that rate, the premium cannot pay for the sum
    assured. It is NaN if that is so at every rate from −10% to 30%, or at none; where there are several
    such rates, it is the highest. It is NaN for a unitised policy too, and takes no account of an
    annuity option.
    """
    if not instance("book", book, Portfolio)._is_linear:
        conventional, points = kinds(book).conventional, np.full(len(book), np.nan)
        points[conventional.rows] = liquidation_points(conventional.book, basis)
        return points
    step, degree = 0.0025, 6
    grid = np.arange(-40, 121) * step
    instance("basis", basis, Basis)
    new = instance("book", book, Portfolio).replace(bonus=0, count=1)
    shortfalls = [
        reserve_factors(new, replace(basis, interest=float(i)), at_entry=True) for i in grid
    ]

    # From the top down, find the first rate at which each premium falls short.
    below = np.full(len(book), -1)
    for place in range(len(grid) - 1, -1, -1):
        below[(below < 0) & (per_policy(new, shortfalls[place])[0] > 0)] = place
    found = (below >= 0) & (below < len(grid) - 1) & (book._codes("premium_term") > 0)

    # Then solve the polynomial through the nearest grid points, by bisection.
    first = np.clip(below - degree // 2 + 1, 0, len(grid) - degree - 1)
    near = np.zeros((degree + 1, len(book)))
    for place in np.unique(np.unique(first[found])[:, None] + np.arange(degree + 1)):
        rows = np.flatnonzero(found & (first <= place) & (place <= first + degree))
        near[place - first[rows], rows] = per_policy(new, shortfalls[place])[0][rows]
    curve = np.linalg.solve(np.vander(np.arange(degree + 1.0), increasing=True), near)
    where = below - first + 0.5
    for halving in range(2, 36):
        where += np.sign(np.polynomial.polynomial.polyval(where, curve, tensor=False)) / 2**halving
    return np.where(found, grid[first] + step * where, np.nan)
