"""The fund as each series' rule sees it."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from withprofits._arrays import Floats, frozen, ratio
from withprofits.assumptions.interest import as_curve
from withprofits.bonus.declaration import Declaration
from withprofits.bonus.fund import Fund
from withprofits.engines.projection.accounts import Account
from withprofits.engines.projection.markets import Market


class Position:
    """What some parts hold and owe at the start of a year, by scenario."""

    def __init__(
        self, accounts: Sequence[Account], market: Market, year: int, repricing: Floats | None
    ) -> None:
        self._accounts, self._year = [a for a in accounts if a.is_running(year)], year
        self._repricing, self._size = repricing, market.size
        self.early, self.asset_shares, self.guaranteed, self.benefits = np.zeros((4, market.size))
        self.sums, self.attaching, self.floating = np.zeros((3, market.size))
        self._then = [(a.staying, a.accrued.guaranteed()) for a in self._accounts]
        for account, (staying, levels) in zip(self._accounts, self._then, strict=True):
            step = year - account.part.start
            whole, reached = self._reserves(account).at(step, staying, repricing)
            added = levels.vested_sum * whole.sums + levels.vested_bonus * whole.bonuses
            early = account.paid_early(year)
            self.early += early
            self.asset_shares += (account.share_units - early) * market.price(year)
            self.guaranteed += whole.outgo + added
            self.benefits += whole.sums + whole.bonuses + added
            self.sums += reached.sums
            self.attaching += levels.vested_sum * reached.sums
            self.attaching += (1 + levels.vested_bonus) * reached.bonuses
            self.floating += whole.floating
        if year == 0:  # today's benefits have this year's floating bonus too
            self.floating += sum(account.today.unit.sum() for account in accounts)

    def _reserves(self, account: Account) -> Any:
        part = account.part
        return part.basis_reserves if self._repricing is None else part.market_reserves

    @functools.cached_property
    def by_declaration(self) -> tuple[Floats, Floats]:
        """`sums` and `attaching`, for the claims that will have had 1, 2, … more declarations."""
        left = (a.part.start + a.part.years - self._year for a in self._accounts)
        sums, attaching = np.zeros((2, max(left, default=0), self._size))
        for account, (staying, levels) in zip(self._accounts, self._then, strict=True):
            step = self._year - account.part.start
            own = self._reserves(account).by_declaration(step, staying, self._repricing)
            sums[: len(own.sums)] += own.sums
            attaching[: len(own.sums)] += levels.vested_sum * own.sums
            attaching[: len(own.sums)] += (1 + levels.vested_bonus) * own.bonuses
        return sums, attaching


class Opening:
    """The whole fund at the start of a year.

    Each series has its own asset shares and guarantees. It also has a `share` of the estate and of
    the non-profit business, in proportion to its asset shares; so the series add up to the fund.
    """

    def __init__(
        self,
        accounts: Sequence[Account],
        market: Market,
        year: int,
        units: Floats,
        on_curves: bool,
    ) -> None:
        self._market, self._year, self._accounts = market, year, accounts
        left = max((a.part.start + a.part.years - year for a in accounts), default=0)
        repricing = market.repricing(year, left) if on_curves else None
        self._rest = Position(
            [a for a in accounts if not a.part.with_profits], market, year, repricing
        )
        self.series = {
            series: Position(
                [a for a in accounts if a.part.with_profits and a.part.series == series],
                *(market, year, repricing),
            )
            for series in sorted({account.part.series for account in accounts})
        }
        every = [self._rest, *self.series.values()]
        self.assets = (units - sum(own.early for own in every)) * market.price(year)
        self.asset_shares, self.guaranteed, self.benefits = (
            np.asarray(sum(getattr(own, name) for own in every))
            for name in ("asset_shares", "guaranteed", "benefits")
        )
        self.share: dict[int, Floats | float] = dict.fromkeys(self.series, 1.0)
        if len(self.series) > 1:
            sizes = [
                np.maximum(p.asset_shares, 0) + 1e-3 * (p.benefits + p.floating) for p in every[1:]
            ]
            whole = np.sum(sizes, axis=0)
            shares = (ratio(size, whole, 1 / len(sizes)) for size in sizes)
            self.share = dict(zip(self.series, shares, strict=True))

    def seen_by(self, series: int, previous: Declaration | None, memory: dict[str, Any]) -> Fund:
        """For that series' rule."""
        own, share, market, year = self.series[series], self.share[series], self._market, self._year
        spare = self.assets - (self.asset_shares - self._rest.asset_shares)
        parts = (a.part for a in self._accounts if a.part.series == series)
        basis = min(
            parts, key=lambda part: (part.start, not part.with_profits, -len(part.book))
        ).basis
        forwards = basis._prepared("forwards", lambda b: as_curve(b.interest).forward_rates)
        interest = float(forwards[min(year, len(forwards) - 1)])
        earned = market.price(year) / market.price(year - 1) - 1
        return Fund(
            year=year,
            interest=interest,
            assets=frozen(own.asset_shares + share * spare),
            asset_shares=frozen(own.asset_shares + share * self._rest.asset_shares),
            guaranteed=frozen(own.guaranteed + share * self._rest.guaranteed),
            benefits=frozen(own.benefits.copy()),
            last_return=earned if year else earned + interest,
            previous=previous,
            memory=memory,
            solvency=frozen(ratio(self.assets - self.guaranteed, np.abs(self.assets))),
            _sums=own.sums,
            _attaching=own.attaching,
            _floating_unit=own.floating,
            _by_declaration=lambda: own.by_declaration,
            _market_rate=lambda term: market.spot_rate(year, term),
        )
