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
from withprofits.engines.projection.accounts import Account, Held
from withprofits.engines.projection.markets import Market
from withprofits.engines.projection.unit_parts import UnitPart


class Position:
    """What some parts hold and owe at the start of a year, by scenario."""

    def __init__(
        self, accounts: Sequence[Account], market: Market, year: int, repricing: Floats | None
    ) -> None:
        running, self._size = [a for a in accounts if a.is_running(year)], market.size
        self._held = [account.held(year, repricing) for account in running]
        totals = np.zeros((len(Held._fields) - 1, market.size))
        for held in self._held:
            for total, figures in zip(totals, held, strict=False):
                total += figures
        self.guaranteed, self.benefits, self.sums, self.attaching, self.floating = totals[:5]
        self.unit_values, self.least_growth, self.early = totals[5:]
        self.asset_shares = (sum(a.share_units for a in running) - self.early) * market.price(year)
        if year == 0:  # today's benefits have this year's floating bonus too
            self.floating += sum(account.floating_today for account in accounts)

    @functools.cached_property
    def by_declaration(self) -> tuple[Floats, Floats]:
        """`sums` and `attaching`, for the claims that will have had 1, 2, … more declarations."""
        each = [held.by_declaration() for held in self._held if held.by_declaration]
        sums, attaching = np.zeros(
            (2, max((len(own) for own, _ in each), default=0) + 1, self._size)
        )
        for own_sums, own_attaching in each:
            sums[: len(own_sums)] += own_sums
            attaching[: len(own_sums)] += own_attaching
        return sums, attaching


class Opening:
    """The whole fund at the start of a year.

    Each series has its own asset shares and guarantees. It also has a `share` of the estate and of
    the non-profit business, in proportion to its asset shares; so the series add up to the fund.
    Reserves are on the year's curve, as far as the year `reach`; or if that is None, on the basis.
    """

    def __init__(
        self,
        accounts: Sequence[Account],
        market: Market,
        year: int,
        units: Floats,
        reach: int | None,
    ) -> None:
        self._market, self._year, self._accounts = market, year, accounts
        repricing = None if reach is None else market.repricing(year, reach - year)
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
            unit_values=frozen(own.unit_values.copy()),
            guaranteed_rate=frozen(ratio(own.least_growth, own.unit_values)),
            _share=share,
            _other_reserves=share * self._rest.guaranteed,
            _has_sums_assured=any(
                a.part.with_profits and a.part.series == series and not isinstance(a.part, UnitPart)
                for a in self._accounts
            ),
            _sums=own.sums,
            _attaching=own.attaching,
            _floating_unit=own.floating,
            _by_declaration=lambda: own.by_declaration,
            _market_rate=lambda term: market.spot_rate(year, term),
        )
