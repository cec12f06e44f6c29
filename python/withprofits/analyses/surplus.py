"""Where a year's surplus came from."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import polars as pl

from withprofits._arguments import MAX_AMOUNT, fund_total, instance, number, rate
from withprofits._arrays import Floats, sum_product
from withprofits.analyses._inputs import ByRow, by_row
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.interest import as_curve
from withprofits.bonus.forms import BonusForm
from withprofits.engines.ageing import aged, basis_after, bonus_after_years
from withprofits.engines.cash_flows import flows_by_year
from withprofits.engines.lives import (
    death_benefits,
    floating_additions,
    maturity_benefits,
    multiples,
    require_lump_sums,
    survival,
    years_of_cover,
)
from withprofits.engines.surrender import surrender_values
from withprofits.engines.valuation import value
from withprofits.policies.dates import whole_years
from withprofits.policies.portfolio import Portfolio


def analysis_of_surplus(
    book: Portfolio,
    basis: Basis,
    *,
    bonus: BonusForm | None = None,
    opening_assets: float,
    closing_assets: float,
    earned: float,
    deaths: ByRow,
    lapses: ByRow = 0.0,
    expenses: float,
    surrenders_paid: float | None = None,
    closing_basis: Basis | None = None,
    closing_book: Portfolio | None = None,
) -> pl.DataFrame:
    """Splits the year's change in surplus on a bonus-reserve valuation, by `source`.

    `book` is the opening book, with the year's new business at duration 0. It is valued on the `basis`,
    with that future `bonus`. `opening_assets` and `closing_assets` are the fund's totals. `deaths` and
    `lapses` are the numbers who left each row, or columns of them. `earned` is the rate on the assets,
    and `expenses` their total. Leavers are taken to get the basis's surrender values, unless
    `surrenders_paid` is given. The `closing_book` defaults to the survivors, with the bonus that was
    valued; the `closing_basis`, to the opening one a year on.

    The sources are interest, mortality, lapses, expenses and change of basis. The `residue` is the
    rest of the actual change, such as the effect of when in the year things happened.
    """
    opening_assets, closing_assets, expenses = (
        fund_total(name, amount)
        for name, amount in (
            ("opening_assets", opening_assets),
            ("closing_assets", closing_assets),
            ("expenses", expenses),
        )
    )
    require_lump_sums(book, "an analysis of surplus")
    instance("basis", basis, Basis)
    instance("bonus", bonus or BonusForm(), BonusForm)
    count, now = book["count"], book["duration"]
    died, lapsed = (
        by_row(n, v, book.replace(count=1), level=True)
        for n, v in (("deaths", deaths), ("lapses", lapses))
    )
    book._faults().add(
        (np.minimum(died, lapsed) < 0) | (died + lapsed > count * (1 + 1e-12)),
        "count" if "count" in book else "duration",
        lambda row: (
            f"the row has {died[row]:g} deaths and {lapsed[row]:g} lapses from {count[row]:g} in force"
        ),
    )
    interest, earned = (
        float(as_curve(basis.interest).forward_rates[0]),
        rate("earned", earned, -0.99),
    )
    surplus = opening_assets - value(book, basis, bonus=bonus).total("reserve")

    # One policy of each row, a year on or at maturity.
    later = aged(book, 1, bonus).replace(count=1)
    then = later["duration"]
    # A life that outlives the table stays at its last age.
    beyond = (whole_years(then) >= years_of_cover(book, basis.mortality)) & ~later._ends_today()
    later = later.replace(duration=np.where(beyond, now, then))
    next_basis, next_bonus = basis_after(basis, 1), bonus_after_years(bonus, 1)
    extra = floating_additions(book, bonus)
    ending = later._ends_today()
    held = np.where(
        ending,
        maturity_benefits(later) + extra * multiples(book, "maturity", book._codes("term") - 1)[1],
        value(later, next_basis, bonus=next_bonus)["reserve"],
    )
    at_death = book if bonus and bonus._scales().vesting == "end" else later
    claim = death_benefits(at_death, whole_years(now))
    claim += extra * multiples(book, "death", whole_years(now))[1]
    cash = np.zeros(len(book))
    if basis._surrender:
        cash = surrender_values(later, basis._surrender)["surrender_value"]

    living = count * survival(book, replace(basis, lapses=None), now, then)
    staying = count * survival(book, basis, now, then)
    paid = (
        sum_product(lapsed, cash)
        if surrenders_paid is None
        else number("surrenders_paid", surrenders_paid, 0, MAX_AMOUNT)
    )
    expected = _first_year(book, basis, bonus, interest)
    # Money that comes or goes during the year is exposed for the share that its interest shows.
    invested = (
        opening_assets - expected["exposed"] - (expenses - expected["expenses"]) * expected["early"]
    )

    survivors = closing_book
    if survivors is None:
        survivors = later.replace(count=np.maximum(count - died - lapsed, 0)).take(~ending)
    old, new = (
        value(survivors, b, bonus=next_bonus).total("reserve")
        for b in (next_basis, closing_basis or next_basis)
    )
    sources = {
        "interest on opening surplus": surplus * interest,
        "interest": (earned - interest) * invested,
        "mortality": sum_product(count - living - died, claim - held),
        "lapses": sum_product(lapsed, held) - paid - sum_product(living - staying, held - cash),
        "expenses": (expected["expenses"] - expenses) * (1 + interest * expected["early"]),
        "change of basis": old - new,
    }
    change = closing_assets - new - surplus
    sources["residue"] = change - sum(sources.values())
    lines = {"opening surplus": surplus, **sources, "closing surplus": surplus + change}
    return pl.DataFrame({"source": list(lines), "amount": list(lines.values())})


def _first_year(
    book: Portfolio, basis: Basis, bonus: BonusForm | None, interest: float
) -> dict[str, float]:
    """The expected expenses, the share of the year left when they fall, and the time-weighted outgo."""

    def accumulated(rate: float) -> Floats:
        flows = flows_by_year(book, replace(basis, interest=rate), bonus, discounted=True)
        return np.array([flows[name][:2].sum() * (1 + rate) for name in ("expenses", "net_outgo")])

    probe = interest if abs(interest) > 1e-4 else 1e-4
    plain = accumulated(0.0)
    weighted = (accumulated(probe) - plain) / probe
    return {
        "expenses": plain[0],
        "early": weighted[0] / plain[0] if plain[0] else 1.0,
        "exposed": weighted[1],
    }
