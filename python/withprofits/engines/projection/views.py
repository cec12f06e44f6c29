"""The fund as each series' rule sees it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from withprofits._arrays import Floats, frozen, is_nothing, plus, ratio
from withprofits.assumptions.interest import as_curve
from withprofits.bonus.declaration import ByScenario, Declaration
from withprofits.bonus.fund import Fund
from withprofits.engines.projection.accounts import Account, Held
from withprofits.engines.projection.markets import Market
from withprofits.engines.projection.parts import Part
from withprofits.engines.projection.unit_parts import UnitPart


class Position:
    """What some parts hold and owe at the start of a year."""

    def __init__(
        self, accounts: Sequence[Account], market: Market, year: int, repricing: Floats | None
    ) -> None:
        running, self._size = [a for a in accounts if a.is_running(year)], market.size
        self._each = [account.held(year, repricing) for account in running]
        self.held = functools.reduce(Held.plus, self._each) if running else Held()
        self.asset_shares: ByScenario = 0.0
        if running:
            units = functools.reduce(np.add, [account.share_units for account in running])
            self.asset_shares = plus(units, -self.held.early) * market.price(year)
        if year == 0:  # today's benefits have this year's floating bonus too
            today = sum(account.floating_today for account in accounts)
            self.held = self.held._replace(floating=self.held.floating + today)

    @functools.cached_property
    def by_declaration(self) -> tuple[Floats, Floats]:
        """`sums` and `attaching`, for the claims that will have had 1, 2, … more declarations."""
        each = [held.by_declaration() for held in self._each if held.by_declaration]
        sums, attaching = np.zeros(
            (2, max((len(own) for own, _ in each), default=0) + 1, self._size)
        )
        for own_sums, own_attaching in each:
            sums[: len(own_sums)] += own_sums
            attaching[: len(own_sums)] += own_attaching
        return sums, attaching


class Series:
    """The accounts of one series' with-profits policies, and what its rule is told of them."""

    def __init__(self, accounts: Sequence[Account]) -> None:
        self.accounts = [account for account in accounts if account.part.with_profits]
        self.has_sums_assured = not all(isinstance(a.part, UnitPart) for a in self.accounts)
        self._forwards = as_curve(
            min((a.part for a in accounts), key=_lead).basis.interest
        ).forward_rates
        self.memory: dict[str, Any] = {}

    def interest(self, year: int) -> float:
        """On the basis of its largest part."""
        return float(self._forwards[min(year, len(self._forwards) - 1)])


def _lead(part: Part) -> tuple[int, bool, int]:
    return part.start, not part.with_profits, -len(part.book)


class Views:
    """The whole fund at the start of a year.

    Each series has its own asset shares and guarantees. It also has a `share` of the estate and of
    the non-profit business, in proportion to its asset shares; so the series add up to the fund.
    Reserves are on the year's curve, as far as the year `reach`; or if that is None, on the basis.
    """

    def __init__(self, accounts: Sequence[Account], market: Market, reach: int | None) -> None:
        self._market, self._reach = market, reach
        self._non_profit = [account for account in accounts if not account.part.with_profits]
        self.series = {
            series: Series([account for account in accounts if account.part.series == series])
            for series in sorted({account.part.series for account in accounts})
        }
        self._nothing = frozen(np.zeros(market.size))

    def open(self, year: int, units: Floats) -> None:
        """Values a fund that holds those units."""
        market, self._year = self._market, year
        repricing = None if self._reach is None else market.repricing(year, self._reach - year)
        self._rest = Position(self._non_profit, market, year, repricing)
        self._own = {
            series: Position(own.accounts, market, year, repricing)
            for series, own in self.series.items()
        }
        every = [self._rest, *self._own.values()]
        whole = functools.reduce(Held.plus, [own.held for own in every])
        self.assets = self._row(plus(units, -whole.early) * market.price(year))
        self.asset_shares = self._row(functools.reduce(plus, [own.asset_shares for own in every]))
        self.guaranteed, self.benefits = self._row(whole.guaranteed), self._row(whole.benefits)
        self._solvency = frozen(ratio(self.assets - self.guaranteed, np.abs(self.assets)))
        self.share: dict[int, Floats | float] = dict.fromkeys(self.series, 1.0)
        if len(self.series) > 1:
            sizes = [
                self._row(
                    np.maximum(p.asset_shares, 0) + 1e-3 * (p.held.benefits + p.held.floating)
                )
                for p in self._own.values()
            ]
            total = np.sum(sizes, axis=0)
            parts = (ratio(size, total, 1 / len(sizes)) for size in sizes)
            self.share = dict(zip(self.series, parts, strict=True))

    def _row(self, figures: Any) -> Floats:
        """By scenario, and read-only."""
        if getattr(figures, "shape", ()) == self._nothing.shape:
            return frozen(figures)
        return self._nothing if is_nothing(figures) else frozen(self._nothing + figures)

    def seen_by(self, series: int, previous: Declaration | None) -> Fund:
        """For that series' rule."""
        own, rest, share = self._own[series], self._rest, self.share[series]
        held, market, year, row = own.held, self._market, self._year, self._row
        assets, other_reserves = self.assets, share * rest.held.guaranteed
        if len(self.series) > 1:
            assets = own.asset_shares + share * (assets - (self.asset_shares - rest.asset_shares))
        interest, faces = self.series[series].interest(year), row(held.unit_values)
        earned = market.price(year) / market.price(year - 1) - 1
        return Fund(
            year=year,
            interest=interest,
            assets=row(assets),
            asset_shares=row(plus(own.asset_shares, share * rest.asset_shares)),
            guaranteed=row(plus(held.guaranteed, other_reserves)),
            benefits=row(held.benefits),
            last_return=earned if year else earned + interest,
            previous=previous,
            memory=self.series[series].memory,
            solvency=self._solvency,
            unit_values=faces,
            guaranteed_rate=faces
            if faces is self._nothing
            else row(ratio(row(held.least_growth), faces)),
            _share=share,
            _other_reserves=row(other_reserves),
            _has_sums_assured=self.series[series].has_sums_assured,
            _sums=row(held.sums),
            _attaching=row(held.attaching),
            _floating_unit=row(held.floating),
            _by_declaration=lambda: own.by_declaration,
            _market_rate=lambda term: market.spot_rate(year, term),
        )
