"""A projected fund's unitised policies, as they are known before the scenarios."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats, Ints, ratio
from withprofits.assumptions.interest import as_curve
from withprofits.engines.annuity_options import options_of
from withprofits.engines.projection.markets import priced
from withprofits.engines.projection.options import OptionReserves
from withprofits.engines.projection.parts import Part
from withprofits.engines.units.layout import guaranteed_rates, unit_basis, unit_book
from withprofits.engines.units.values import payouts
from withprofits.policies.dates import policy_year, whole_years
from withprofits.policies.portfolio import Portfolio

_STATE_ROWS = 5  # of each policy, by scenario, with their padding


@dataclass(frozen=True, eq=False)
class UnitPart(Part):
    """Each step takes the declaration of the year in which it ends, so none is `between`."""

    @functools.cached_property
    def runoff(self) -> _core.UnitRunoff:
        """Each policy's steps."""
        book = self.book
        smoothed = np.where(
            np.isnan(book["smoothed_payout"]), self.opening, book["smoothed_payout"]
        )
        opening = (
            self.opening,
            smoothed.clip(0),
            book["guaranteed_annuity_rate"],
            self.annuity_places,
        )
        return _core.UnitRunoff(
            unit_book(book, self.basis.mortality),
            unit_basis(self.market_basis),
            np.stack(opening, axis=1, dtype=np.float64),
            options_of(self.basis).take_up,
            *self.deductions,
        )

    @functools.cached_property
    def reserving(self) -> _core.UnitReserving:
        """Their values today, with no bonus."""
        return _core.UnitReserving(self.runoff, unit_basis(self.reserving_basis))

    @functools.cached_property
    def years(self) -> int:
        return max(self.runoff.years, self.followed.runoff.years)

    @property
    def is_yearly(self) -> bool:
        return self.runoff.is_yearly()

    @property
    def rows_held(self) -> int:
        return _STATE_ROWS * len(self.followed.book)

    @functools.cached_property
    def _points(self) -> tuple[UnitPart, Ints, Floats]:
        if self.model_points is None:
            return self, np.arange(len(self.book)), np.ones(len(self.book))
        book, places, shares = _model_points(
            self.book.replace(asset_share=self.opening), self.model_points
        )
        return (
            replace(self, book=book, opening=book["asset_share"], model_points=None),
            places,
            shares,
        )

    @property
    def followed(self) -> UnitPart:
        """The policies, or the model points, that the fund's accounts follow."""
        return self._points[0]

    @property
    def members(self) -> tuple[Ints, Floats]:
        return self._points[1:]

    @functools.cached_property
    def reserves(self) -> UnitReserves:
        """Of the policies that are followed."""
        return UnitReserves(self.followed)

    @functools.cached_property
    def option_reserves(self) -> OptionReserves | None:
        own = self.followed
        if not own.has_options:
            return None
        return OptionReserves(own.book, self.reserving_basis, own.reserving.maturities())


class UnitReserves:
    """Values today with no bonus, which a scenario then reprices and scales."""

    def __init__(self, part: UnitPart) -> None:
        years, book = part.runoff.years, part.book
        self._outgo = part.reserving.outgo()[:years]
        # By the step in which face value is there, or is bought; and that in which it is paid.
        self._bought = part.reserving.benefits()[:years, :years]
        self._held = np.cumsum(self._bought, axis=0).clip(0)
        self._discount = as_curve(part.reserving_basis.interest).discount(np.arange(years))
        faces = book["count"] * book["unit_value"]
        self.faces, self.least = float(faces.sum()), float((faces * guaranteed_rates(book)).sum())

    def worth(self, step: int) -> float:
        """That of the face value at the step's start, and of what the step buys."""
        return float(self._held[step, step:].sum())

    def outgo(self, step: int, repricing: Floats | None) -> Floats:
        """The reserve at the start of the year in which that step ends."""
        steps = self._outgo[step:]
        by_time = (
            np.append(steps[:, 1], 0) + np.append(steps[1:, 0], [0, 0]) + np.append(0, steps[:, 2])
        )
        by_time[0] += steps[0, 0]
        return np.asarray(priced(by_time[None], repricing)[0] / self._discount[step])

    def timing(self, step: int, repricing: Floats | None) -> Floats:
        """As (declarations, scenarios): the value in that year, for each 1 of `worth`, of the benefits
        that will have had 1, 2, … more of them."""
        shares = (
            ratio(self._held[step, step:], np.array(self.worth(step)))[:, None]
            / self._discount[step]
        )
        return np.asarray(shares if repricing is None else shares * repricing[1 : len(shares) + 1])

    def later_units(self, step: int) -> Floats:
        """The same for what later premiums will buy, in money and at today's rates."""
        later = self._bought[step + 1 :, step + 1 :].clip(0)
        values = [later.trace(offset) for offset in range(len(later) + 1)]
        return np.asarray(np.array(values) / self._discount[step])


def _model_points(book: Portfolio, wanted: int) -> tuple[Portfolio, Ints, Floats]:
    """The points, each row's place among them, and its share of that.

    A point's policies have the same contract, and much the same time to run and funding. It has their
    mean amounts, and the dates and lives of the middle one.
    """
    count, now = book["count"], whole_years(book["duration"])
    paying = book["duration"] < book._codes("premium_term")
    premiums = paying * book["premium"] * np.minimum(book._codes("premium_term") - now, 10)
    size = count * (book["unit_value"] + premiums + 1e-9) + 1e-300
    # Policies differ by their years in force until their last special year is past.
    special = np.array([_last_special_year(p) for p in book._catalogue.products])
    kind = (
        *(book._codes("product"), paying, book["guaranteed_annuity_rate"] > 0),
        np.where(np.isnan(book["term"]), -(book["entry_age"] + now) // 5, _steps_left(book)),
        np.minimum(now, special[book._codes("product")]),
        np.ceil(guaranteed_rates(book) * 200),
    )
    kinds = np.unique(np.array(kind, np.int64), axis=1, return_inverse=True)[1].ravel()
    order = np.lexsort(
        (ratio(book["asset_share"] + premiums, book["unit_value"] + premiums), kinds)
    )
    pieces = np.floor(np.cumsum(size[order]) / size.sum() * max(wanted - kinds.max() - 1, 0))
    starts = np.append(True, (np.diff(kinds[order]) > 0) | (np.diff(pieces) > 0))
    places = np.empty(len(book), np.intp)
    places[order] = np.cumsum(starts) - 1

    first = np.flatnonzero(starts)
    points = book.take(order[(first + np.append(first[1:], len(book))) // 2])
    policies = np.bincount(places, count)
    amounts = {name: np.nan_to_num(book[name]) for name in _AMOUNTS}
    amounts["smoothed_payout"] = payouts(book, book["asset_share"]).smoothed
    means = {n: np.bincount(places, count * v) / policies.clip(1e-300) for n, v in amounts.items()}
    return points.replace(count=policies, **means), places, size / np.bincount(places, size)[places]


_AMOUNTS = (
    "unit_value",
    "asset_share",
    "premium",
    "sum_assured",
    "yearly_withdrawal",
    "guaranteed_annuity_rate",
)


def _steps_left(book: Portfolio) -> Ints:
    return policy_year(book._codes("term") - book["duration"])


def _last_special_year(product: object) -> int:
    dates = getattr(product, "guarantee_dates", ())
    return 0 if dates is True else max(dates, default=0)
