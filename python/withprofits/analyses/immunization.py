"""Mean terms, and the bonus that each way of investing leaves after a change in interest."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from withprofits._arguments import instance, whole
from withprofits._arrays import Floats, Ints, ratio, sum_product
from withprofits._errors import InputError
from withprofits.analyses._inputs import Bases, checked_bases
from withprofits.analyses.assets import AssetModel, Bonds, Holding
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By, leaves, mapped, paths
from withprofits.assumptions.interest import YieldCurve, as_curve
from withprofits.bonus.family import Family
from withprofits.bonus.forms import BonusForm
from withprofits.engines.ageing import aged, interest_after
from withprofits.engines.bonus_rates import BonusSolver
from withprofits.engines.cohorts import assurance_factors
from withprofits.engines.lives import require_ending_at_death, survival, years_of_cover
from withprofits.engines.sections import Section, by_section, sections
from withprofits.engines.valuation import value
from withprofits.policies.groups import each_row
from withprofits.policies.portfolio import Portfolio


def mean_terms(
    book: Portfolio,
    basis: Bases,
    *,
    bonus: BonusForm | By[Any] | None = None,
    bonds: Bonds | None = None,
) -> pl.DataFrame:
    """The `value`, `mean_term` and `convexity` of the outgo, premiums, net liability and `bonds`.

    The `book` is valued on the `basis`, with that future `bonus`. The mean term, in years, and the
    convexity are Σ t·PV / Σ PV and Σ t²·PV / Σ PV, from small changes in the force of interest. A fund
    is immunized when its assets have the liability's mean term, and more convexity.
    """
    step, market = 2.5e-4, next(leaves(checked_bases(basis)))
    if bonds is not None and any(own.interest != market.interest for own in leaves(basis)):
        raise InputError("Bonds need one market rate of interest, but the bases have several.")

    def values(shift: float) -> Floats:
        def shifted(own: Basis) -> Basis:
            spots = np.array(as_curve(own.interest).spot_rates)
            return replace(own, interest=YieldCurve((1 + spots) * np.exp(shift * step) - 1))

        moved = mapped(basis, shifted)
        valuation = value(book, moved, bonus=bonus)
        reserve, premiums = valuation.total("reserve"), valuation.total("premiums")
        held = [] if bonds is None else [bonds.values(shifted(market), market).sum()]
        return np.array([reserve + premiums, premiums, reserve, *held])

    table = np.array([values(shift) for shift in (-2, -1, 0, 1, 2)])
    # Five-point differences, whose error is of the order of step⁴.
    first = np.dot([-1, 8, 0, -8, 1], table) / (12 * step)
    second = np.dot([-1, 16, -30, 16, -1], table) / (12 * step**2)
    return pl.DataFrame(
        {
            "item": ["outgo", "premiums", "liability", "assets"][: table.shape[1]],
            "value": table[2],
            "mean_term": ratio(first, table[2], np.nan),
            "convexity": ratio(second, table[2], np.nan),
        },
        nan_to_null=True,
    )


@by_section
def bonus_after_interest_change(
    book: Portfolio,
    basis: Basis,
    *,
    bonus: BonusForm,
    new_interest: float | YieldCurve,
    asset_model: AssetModel,
) -> Floats:
    """The level bonus that each row of the `book` earns for the rest of its term, at `new_interest`.

    The new interest is a rate or a curve. Each row holds its reserve on the old `basis` with the old
    `bonus`, invested as `asset_model` says: for Skerman's three systems, `TotalImmunization`,
    `PaidUpImmunization` or `ShortAssets`. A policy that matures today gets the limit of its last two
    years' rates. It is NaN for a row with no future bonus.
    """
    new = replace(instance("basis", basis, Basis), interest=new_interest)
    instance("asset_model", asset_model, AssetModel)

    def assets(policies: Portfolio) -> Floats:
        holding = Holding(policies, basis, bonus, value(policies, basis, bonus=bonus)["reserve"])
        return asset_model.revalued(holding, new)

    def earned(policies: Portfolio) -> Floats:
        # Assets that are allotted in rotation depend on how many policies each row has.
        single, count = policies.replace(count=1), policies["count"]
        held = ratio(assets(policies), count) if count.any() else count
        if not count.all():
            held = np.where(count > 0, held, assets(single))
        return BonusSolver(single, new, each_row(single)).rates(Family.of(bonus), held)[1]

    rates, due = earned(book), book._ends_today() & book["with_profits"]
    if due.any():
        last, before = (earned(_years_before(book, years * due, bonus)) for years in (1, 2))
        rates[due] = (2 * last - before)[due]
    return rates


def _years_before(book: Portfolio, years: Ints, bonus: BonusForm) -> Portfolio:
    book._require_linear("ageing a book")
    on_sum, on_bonus = (np.ravel(scale)[0] for scale in bonus._scales()[:2])
    attaching = book["bonus"]
    for year in range(years.max()):
        earlier = np.maximum(attaching - on_sum * book["sum_assured"], 0) / (1 + on_bonus)
        attaching = np.where(year < years, earlier, attaching)
    return book.replace(duration=np.maximum(book["duration"] - years, 0), bonus=attaching)


def uniform_bonus_path(
    book: Portfolio,
    basis: Bases,
    *,
    bonus: BonusForm | By[Any],
    new_interest: float | YieldCurve,
    asset_model: AssetModel,
    years: Sequence[int],
    every: int = 1,
) -> pl.DataFrame:
    """The uniform `rate` that the fund's surplus provides in each of those `years` after the change.

    `book`, `basis`, `bonus`, `new_interest` and `asset_model` are as for `bonus_after_interest_change`.
    It averages that function's rates over the policies then in force, those maturing included, weighted
    by the value of their sums assured. The book's policies at duration 0 are its new business, which is
    issued again `every` so many years. With a `By`, each bonus series has its own column, such as
    `rate_old`.
    """
    years, every = [whole("a year", year, 0, 200) for year in years], whole("every", every, 1, 150)

    @functools.cache
    def earned(interest: float | YieldCurve) -> Floats:
        return bonus_after_interest_change(
            book, basis, bonus=bonus, new_interest=interest, asset_model=asset_model
        )

    sharing = np.flatnonzero(~np.isnan(earned(new_interest)))
    some = book.take(sharing)
    require_ending_at_death(some, "a path of uniform bonuses")

    def uniform(series: Section, year: int) -> Floats:
        total = np.zeros(2)
        for issued in (0, *range(every, year, every)) if (some["duration"] == 0).any() else [0]:
            rates = earned(interest_after(new_interest, issued) if issued else new_interest)
            weight = _weights(series.book, basis, interest_after(new_interest, year), year, issued)
            total += sum_product(weight, rates[sharing][series.rows]), weight.sum()
        return ratio(total[0], total[1], np.nan)

    columns: dict[str, Any] = {"year": years}
    for series, _ in sections(some, bonus):
        name = "_".join(map(str, ["rate", *list(paths(bonus))[series.leaves[0]].values()]))
        columns[name] = np.array([uniform(series, year) for year in years])
    return pl.DataFrame(columns, nan_to_null=True)


@by_section
def _weights(
    book: Portfolio, basis: Basis, interest: float | YieldCurve, year: int, issued: int
) -> Floats:
    """The value in that year of each row's sums assured; or of those of its issue in a later one."""
    now, weights = book["duration"], np.zeros(len(book))
    then = now + year - issued
    rows = (then < years_of_cover(book, basis.mortality)) | (then == book._codes("term"))
    rows &= (then > 0) & ((now == 0) | (issued == 0))
    later = aged(book.take(rows), year - issued)
    unit = assurance_factors(later, replace(basis, interest=interest))
    weights[rows] = unit * later["sum_assured"] * later["count"]
    return weights * survival(book, basis, now, then)
