"""Technical balance sheets over a range of interest rates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from withprofits._arguments import choice, floats, instance
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits.analyses._inputs import (
    Bases,
    ByRow,
    by_row,
    checked_bases,
    is_total,
    market_interest,
    shared_by_reserves,
    with_interest,
)
from withprofits.analyses._text import frame_text
from withprofits.analyses.assets import AssetModel, ShortAssets, UniformModel, revalued
from withprofits.analyses.solvency.reserves import KINDS, solvency_value
from withprofits.assumptions.basis import Basis
from withprofits.engines.cohorts import by_cohort, per_group, reserve_factors
from withprofits.engines.floating import addition_factors, reserve_and_unit
from withprofits.engines.methods import NetPremium
from withprofits.engines.sections import sections
from withprofits.policies.groups import Grouping, Groups, groups_of
from withprofits.policies.portfolio import Portfolio


@dataclass(frozen=True)
class BalanceSheet:
    """`assets`, `liabilities` and `surplus` at each rate of `interest`: by `groups`, and in `totals`."""

    groups: pl.DataFrame
    totals: pl.DataFrame

    def __repr__(self) -> str:
        return f"Balance sheet\n{frame_text(self.totals)}"


class _Books:
    """A fund's two sides, by group, at any rate."""

    def __init__(
        self,
        book: Portfolio,
        basis: Bases,
        groups: Groups,
        kind: str,
        assets: ByRow | None,
        model: AssetModel | None,
        bonus_basis: Bases | None,
        threads: int | None,
    ) -> None:
        self._book, self._groups, self._threads = book, groups, threads
        self._basis = checked_bases(basis)
        self._kind, self._bonus_basis = choice("kind", kind, KINDS), bonus_basis
        self._model = instance("asset_model", model or ShortAssets(), AssetModel)
        if assets is not None and not is_total(assets):
            self._rows = by_row("assets", assets, book)
            self._held = groups.total(self._rows)
            return
        self._held = shared_by_reserves(assets, self._reserves(basis, "unrestricted", None))
        if not isinstance(self._model, UniformModel):
            reserves = solvency_value(book, basis, "unrestricted")["reserve"]
            self._rows = shared_by_reserves(assets, reserves)

    def assets(self, interest: float) -> Floats:
        if isinstance(self._model, ShortAssets):
            return self._held
        if isinstance(self._model, UniformModel):
            return self._held * self._model._between(
                market_interest(self._basis, "This asset model"), interest
            )
        moved = revalued(
            self._model,
            self._book,
            self._basis,
            self._rows,
            lambda own: replace(own, interest=interest),
        )
        return self._groups.total(moved)

    def liabilities(self, interest: float) -> Floats:
        return self._reserves(with_interest(self._basis, interest), self._kind, self._bonus_basis)

    def _reserves(self, basis: Bases, kind: str, bonus_basis: Bases | None) -> Floats:
        totals = [
            self._section(section.book, section.groups(self._groups), kind, *own)
            for section, *own in sections(self._book, basis, bonus_basis)
        ]
        return np.asarray(np.sum(totals, axis=0))

    def _section(
        self, book: Portfolio, groups: Groups, kind: str, basis: Basis, bonus_basis: Basis | None
    ) -> Floats:
        threads = self._threads
        if kind == "death_first" or not book._is_linear:
            return groups.total(
                solvency_value(book, basis, kind, bonus_basis=bonus_basis)["reserve"]
            )
        if kind == "net_premium":
            net = reserve_factors(book, basis, method=NetPremium(), threads=threads)
            return per_group(book, groups, net, threads=threads)
        plain, unit = reserve_and_unit(book, basis, threads=threads)
        reserves = per_group(book, groups, plain, threads=threads)
        if kind == "guaranteed":
            return reserves
        bonus = addition_factors(
            book, bonus_basis or basis, threads, unit * by_cohort(book, "with_profits")
        )
        return reserves + per_group(
            book, groups, bonus, positive=kind == "restricted", threads=threads
        )


def balance_sheet(
    book: Portfolio,
    basis: Bases,
    rates: Sequence[float],
    *,
    kind: str = "restricted",
    assets: ByRow | None = None,
    asset_model: AssetModel | None = None,
    bonus_basis: Bases | None = None,
    by: Grouping = "years_in_force",
    threads: int | None = None,
) -> BalanceSheet:
    """The position of the `book` if interest moved at once to each of those flat `rates`.

    `kind` and `bonus_basis` are as for `solvency_value`. The `assets` are valued at the rate of the
    `basis`. They default to the unrestricted reserves there, and a total is shared in proportion to
    those. They are short unless an `asset_model` is given. The groups are `by` columns, or by an array
    of labels. `threads` is as for `value`.
    """
    groups = groups_of(instance("book", book, Portfolio), by)
    books = _Books(book, basis, groups, kind, assets, asset_model, bonus_basis, threads)
    interest = floats("rates", rates)
    owed = np.array([books.liabilities(rate) for rate in interest.tolist()])
    held = np.array([books.assets(rate) for rate in interest.tolist()])
    columns = {"assets": held, "liabilities": owed, "surplus": held - owed}
    repeated = groups.repeated(len(interest))
    by_group = repeated.frame(
        interest=np.repeat(interest, groups.count), **{n: v.ravel() for n, v in columns.items()}
    )
    totals = pl.DataFrame({"interest": interest} | {n: v.sum(axis=1) for n, v in columns.items()})
    return BalanceSheet(by_group, totals)


def break_even_rate(
    book: Portfolio,
    basis: Bases,
    *,
    kind: str = "guaranteed",
    assets: ByRow | None = None,
    asset_model: AssetModel | None = None,
    bonus_basis: Bases | None = None,
) -> float:
    """The lowest flat rate, from −10% to 30%, at which the assets meet the liabilities.

    `book`, `basis`, `kind`, `assets`, `asset_model` and `bonus_basis` are as for `balance_sheet`, but
    by default only the guarantees must be met.
    """
    from scipy.optimize import brentq

    books = _Books(book, basis, groups_of(book, None), kind, assets, asset_model, bonus_basis, None)

    def surplus(rate: float) -> float:
        return float((books.assets(rate) - books.liabilities(rate)).sum())

    undated = getattr(asset_model, "convertible", None) is False
    grid = np.arange(1 if undated else -20, 61) * 0.005
    solvent = next((k for k, rate in enumerate(grid) if surplus(rate) >= 0), None)
    if not solvent:
        state = (
            "insolvent at every rate up to 30%"
            if solvent is None
            else f"solvent even at {grid[0]:.1%}"
        )
        raise InputError(f"There is no break-even rate: the fund is {state}.")
    return float(brentq(surplus, grid[solvent - 1], grid[solvent], xtol=1e-12))
