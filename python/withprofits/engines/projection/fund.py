"""The fund's year, in one block of scenarios: open, declare, invest, pay, close."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats, is_nothing, plus, ratio
from withprofits.bonus.declaration import ByScenario, Declaration
from withprofits.bonus.fund import Fund
from withprofits.engines.projection.accounts import Account
from withprofits.engines.projection.conventional_accounts import ConventionalAccount
from withprofits.engines.projection.conventional_parts import ConventionalPart
from withprofits.engines.projection.markets import Market
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.parts import Part
from withprofits.engines.projection.payments import Payments
from withprofits.engines.projection.policies import PolicySums
from withprofits.engines.projection.unit_accounts import UnitAccount
from withprofits.engines.projection.unit_parts import UnitPart
from withprofits.engines.projection.views import Views
from withprofits.engines.projection.watch import Watch, Watched

_DIVIDENDS = Payments._fields.index("dividends")


@dataclass
class Outcome:
    """One block's results, with scenarios on the last axis."""

    paid: list[Floats]  # for each part: its Payments, by the market's measures
    left: Floats  # the closing estate, by the same
    paths: dict[str, Floats]  # by year
    by_policy: list[PolicySums | None]  # for each part
    watched: Watched | None


def run_block(model: Model, block: slice) -> Outcome:
    """Projects the fund through those scenarios."""
    fund = _Fund(model, block)
    for year in range(max(model.years, 1)):
        fund.open(year)
        fund.declare()
        if year == 0:
            fund.pay_today()
        fund.invest()
        fund.pay()
    return fund.close()


def _account(model: Model, part: Part, market: Market) -> Account:
    if isinstance(part, UnitPart):
        return UnitAccount(model, part, market)
    assert isinstance(part, ConventionalPart)
    return ConventionalAccount(model, part, market)


class _Fund:
    """Its assets are held as units, whose price follows the return."""

    def __init__(self, model: Model, block: slice) -> None:
        self._model, self._rates = model, model.deductions
        self._market = market = Market(
            model.scenarios, block, max(model.years, 1), model.points, model.tax
        )
        # What leaves the assets, and the shares, for 1 of each payment by each measure.
        self._flows = np.kron(self._rates.flows[:2].cumsum(axis=0), np.eye(1, len(market.measures)))
        self._accounts = [_account(model, part, market) for part in model.parts]
        # The rules first see the fund as it will be once today's guaranteed benefits are paid.
        held = sum(a.part.asset_shares - a.due_today for a in self._accounts)
        self._units = np.full(market.size, model.estate + held)
        self._views = Views(self._accounts, market, model.reach if model.on_curves else None)
        self._watch = Watch(model, market) if model.watched else None
        self._declared: dict[int, Declaration] = {}
        self._paths: defaultdict[str, Floats] = defaultdict(
            lambda: np.zeros((max(model.years, 1), market.size))
        )

    def open(self, year: int) -> None:
        """Values the assets and the guarantees."""
        self._year = year
        self._views.open(year, self._units)
        for name in ("assets", "asset_shares", "guaranteed", "benefits"):
            self._paths[name][year] = getattr(self._views, name)

    def declare(self) -> None:
        """Asks each series' rule."""
        self._seen = {
            series: self._views.seen_by(series, self._declared.get(series))
            for series in self._views.series
        }
        self._declared = {s: self._model.declare(s, fund) for s, fund in self._seen.items()}
        for series, declaration in self._declared.items():
            if self._watch:
                self._watch.declared(self._year, series, declaration, self._views.share[series])

    def pay_today(self) -> None:
        """Settles the policy years that end on the valuation date."""
        self._first = self._declared
        for account in (a for a in self._accounts if a.part.start == 0):
            before = account.share_units.copy()
            if paid := account.pay_today(self._first[account.part.series]):
                beyond = paid.from_fund(self._rates) - paid.guaranteed
                self._units -= beyond
                self._paths["assets"][0] -= beyond
                self._paths["asset_shares"][0] += account.share_units - before
                self._note(account, account.paid)

    def invest(self) -> None:
        """Earns the year's return. Each series chooses the mix of its own share of the assets."""
        year, shares = self._year, self._views.share
        mixes = {s: d.equity_share for s, d in self._declared.items() if d.equity_share is not None}
        returns = own = self._market.returns(year)
        for series, mix in mixes.items():
            returns = returns + shares[series] * (self._market.returns(year, mix) - own)
        self._market.invest(year, returns)
        chosen = len(mixes) == len(shares)
        self._paths["equity_share"][year] = (
            sum(shares[s] * mixes[s] for s in mixes) if chosen else np.nan
        )

    def pay(self) -> None:
        """Takes each policy to its anniversary in the year."""
        year, dividends = self._year, dict.fromkeys(self._declared, 0.0)
        maturing = self._paths["payouts"][year], self._paths["matured_shares"][year]
        for account in (a for a in self._accounts if a.is_running(year)):
            series = account.part.series
            measured, matured = account.pay(year, self._declared[series])
            self._note(account, measured)
            rows = measured.reshape(-1, self._market.size)
            outgo, from_shares = _core.product(self._flows[:, : len(rows)], rows)
            self._units -= outgo
            account.share_units -= from_shares
            dividends[series] = plus(dividends[series], measured[_DIVIDENDS, 0])
            for path, amounts in zip(maturing, matured, strict=True):
                path += amounts
        self._record_rates(dividends)
        if self._watch and year + 1 == min(self._model.watched or 0, max(self._model.years, 1)):
            self._watch.gather(self._accounts, self._first)

    def _note(self, account: Account, measured: Floats) -> None:
        if self._watch and account.part.with_profits:
            self._watch.paid(self._year, measured)

    def _record_rates(self, dividends: Mapping[int, ByScenario]) -> None:
        year, fund_rates = self._year, self._paths["bonus_rate"]
        price = self._market.price(year + 1)
        for series, fund in self._seen.items():
            rates = self._paths[f"bonus_rate_{self._model.series_names[series]}"]
            # A year in which no declaration can reach a policy has no rate of its own.
            reaches = year == 0 or fund._sums.any()
            rates[year] = (
                _rate(fund, self._declared[series], dividends[series], price)
                if reaches
                else rates[year - 1]
            )
            fund_rates[year] += self._views.share[series] * rates[year]

    def close(self) -> Outcome:
        """Once the last policy has gone, what is left is the estate."""
        model, market = self._model, self._market
        by_policy = [
            a.by_policy(self._first[a.part.series]) if model.accounts_for_rows(a.part) else None
            for a in self._accounts
        ]
        paths = {n: path[: model.years] for n, path in self._paths.items() if n != "bonus_rate_"}
        left = market.measured(model.years, self._units)
        return Outcome(
            [account.paid for account in self._accounts],
            left,
            paths,
            by_policy,
            self._watch.seen if self._watch else None,
        )


def _rate(fund: Fund, declaration: Declaration, dividends: ByScenario, price: Floats) -> ByScenario:
    """The year's bonus as one rate. A floating bonus counts as the simple rate of the same cost, and
    dividends, which are in units of that `price`, as the addition to the sums assured that they would buy."""
    rate = declaration.on_sum_assured
    if not is_nothing(declaration.floating):
        rate = rate + ratio(declaration.floating * fund._floating_unit, fund.cost(1.0))
    if not (is_nothing(declaration.interest_dividend) and is_nothing(declaration.loading_dividend)):
        rate = rate + ratio(dividends * price, fund._sums)
    return rate
