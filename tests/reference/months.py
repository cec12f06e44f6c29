"""A fund in one scenario, month by month, from docs/projection.md alone.

A date is in years from today, and a month is the rounded date at which the scenario is read. Every
amount is expected, for one policy in force today. Timing is annual, and bonus vests at the start.
"""

import math
from collections import Counter, defaultdict, namedtuple
from dataclasses import dataclass
from functools import cache, partial
from types import SimpleNamespace

from . import contracts

# `amount` is with today's bonus, and `of_bonus` is what each further unit of bonus adds to it.
Payment = namedtuple("Payment", "item date month amount of_bonus")
# The payments are before any lapse. `dying` is the chance of a claim, given in force at the start.
Step = namedtuple("Step", "year start end payments dying")
Rates = namedtuple("Rates", "tax expense_relief guarantee_charge shareholders", defaults=[0.0] * 4)
EXPENSES = ("premium_expenses", "yearly_expenses", "claim_expenses")
CLAIMS = ("deaths", "survivors", "leavers")


@cache
def steps_of(policy, basis):
    """What is due today for the year just ended, and then each step."""
    now, costs = policy.duration, basis.expenses
    lives = contracts.Lives(policy, basis.mortality, now)
    rounded = 12 * math.floor(now) + round(12 * (now % 1))
    steps = []

    def at(time, item=None, chance=0.0, amount=0.0, of_bonus=0.0):
        month = round(12 * time) - rounded
        return Payment(item, time - now, month, chance * amount, chance * of_bonus)

    def benefit(time, item, chance, part, year):
        *today, of_bonus = policy.pays(part, year, 1.0)
        return at(time, item, chance, sum(today), of_bonus)

    for year in lives.years:
        opened, listed = max(year - 1, now), []
        if (in_force := lives.in_force(opened, year)) <= 0:
            break
        for k in range(policy.instalments if year <= policy.paying_years else 0):
            time, each = year - 1 + k / policy.instalments, policy.premium / policy.instalments
            listed.append(at(time, "premiums", lives.assured(time), each))
            listed.append(
                at(time, "premium_expenses", lives.assured(time), each * costs.of_premium)
            )
        cost = costs.per_policy * (1 + costs.inflation) ** (year - 1 - now)
        cost += costs.of_benefit * (policy.sum_assured + policy.bonus)
        if year == 1:
            cost += costs.initial
        listed.append(at(year - 1, "yearly_expenses", in_force, cost, costs.of_benefit))
        for part in policy.only("Income") if year > policy.income_start else []:
            for k in range(policy.income_frequency):
                time = year - 1 + (k + part.in_arrears) / policy.income_frequency
                item = "survivors" if time == year else "income"
                listed.append(benefit(time, item, lives.drawing(time, year), part, year))
        deaths = lives.assured(opened) - lives.assured(year) if policy.covers(year) else 0.0
        listed += [benefit(year, "deaths", deaths, part, year) for part in policy.covers(year)]
        alive = lives.assured(year)
        listed += [benefit(year, "survivors", alive, part, year) for part in policy.lump_sums(year)]
        matures = now < year == policy.term and bool(policy.only("AtMaturity"))
        cost = costs.per_claim * (1 + costs.claim_inflation) ** (year - now)
        listed.append(at(year, "claim_expenses", deaths + matures * alive, cost))
        if basis.lapses and year > now and policy.can_lapse(year) and lives.in_force(year, year):
            *today, of_bonus = contracts.surrender_parts(policy, basis.lapses.surrender, year, 1.0)
            listed.append(at(year, "leavers", lives.in_force(year, year), sum(today), of_bonus))
        start = at(year - 1) if year - 1 >= now else Payment(None, 0.0, 0, 0.0, 0.0)
        listed = [p for p in listed if p.date > -contracts.TINY and (p.amount or p.item in CLAIMS)]
        steps.append(Step(year, start, at(year), listed, deaths / in_force))
    return (steps[0], steps[1:]) if steps[0].year == now else (None, steps)


def outgo(payment, added):
    """A payment with that much more bonus. A premium is negative."""
    return (-1 if payment.item == "premiums" else 1) * (payment.amount + added * payment.of_bonus)


def in_equal_shares(step, price):
    """The step's payments, with the same value at those prices for each instalment of an item."""
    by_item, met = defaultdict(list), []
    for p in step.payments:
        by_item[p.item].append(p)
    for payments in by_item.values():
        amount = sum(p.amount * price(p.date) for p in payments) / len(payments)
        of_bonus = sum(p.of_bonus * price(p.date) for p in payments) / len(payments)
        for item, date, month, _, _ in payments:
            met.append(Payment(item, date, month, amount / price(date), of_bonus / price(date)))
    return met


class Market:
    """One scenario. Its index grows a year at a time, once that year's asset mix is known."""

    def __init__(self, scenarios, row, tax):
        self.scenarios, self.row, self.tax = scenarios, row, tax
        self.per_year = scenarios.steps_per_year
        if scenarios.curves is None:
            means = scenarios.discount.mean(axis=0)[self.per_year - 1 :: self.per_year]
            spots = [float(price) ** (-1 / term) - 1 for term, price in enumerate(means, 1)]
        else:
            spots = [self.spot(0, term) for term in range(1, scenarios.years + 1)]
        curve = SimpleNamespace(spot_rates=spots)
        self.price = cache(lambda date: contracts.discount(curve, date))
        self.index, self.factors, self.returns = [1.0], [1.0], []
        for factor in scenarios.discount[min(row, len(scenarios.discount) - 1)].tolist():
            self.move(self.factors, factor)
        self.moved = cache(self.moved)

    def move(self, series, to):
        """Adds the months of one of the scenario's steps, at constant force."""
        before, months = series[-1], 12 // self.per_year
        series += [before * (to / before) ** (k / months) for k in range(1, months + 1)]

    def spot(self, year, term):
        return float(self.scenarios.spot_rates(term)[self.row, year])

    def earn(self, year, equity_share):
        s, opening, gross = self.scenarios, self.index[-1], 1.0
        for step in range(self.per_year * year, self.per_year * (year + 1)):
            at = self.row, step
            earned = s.returns[at]
            if equity_share is not None:
                rest = (1 - s.cash_weight) * s.bonds[at] + s.cash_weight * s.cash[at]
                earned = equity_share * s.equity[at] + (1 - equity_share) * rest
            gross *= float(1 + earned)
            self.move(self.index, opening * (1 + (1 - self.tax) * (gross - 1)))
        self.returns.append(self.index[-1] / opening - 1)

    def units(self, when):
        """What 1 buys of the fund, whose unit is worth 1 today."""
        return self.price(when.date) / (self.index[when.month] * self.price(when.month / 12))

    def discount(self, when):
        return self.price(when.date) * self.factors[when.month] / self.price(when.month / 12)

    def moved(self, year, term):
        """A bond's price at the start of a year, over the price that today's curve foresaw."""
        foreseen = self.price(year + term) / self.price(year)
        return (1 + self.spot(year, term)) ** -term / foreseen if term else 1.0

    def forward(self, year, payment):
        """The price at the start of a year, on that year's curve, of 1 on a payment's date."""
        term, months = divmod(payment.month - 12 * year, 12)
        move = self.moved(year, term) * (1 - months / 12) + self.moved(year, term + 1) * months / 12
        return move * self.price(payment.date) / self.price(year)

    def dynamic_lapses(self, law, year):
        past = self.spot(0, law.term) if law.past_return is None else law.past_return
        returns = ([past] * law.smoothing_years + self.returns[:year])[-law.smoothing_years :]
        credited = math.prod(1 + earned for earned in returns) ** (1 / law.smoothing_years) - 1
        gap = credited - self.spot(year, law.term)
        low = min(max((law.beta - gap) / (law.beta - law.alpha), 0), 1)
        high = min(max((gap - law.gamma) / (law.delta - law.gamma), 0), 1)
        return low * law.rc_max + high * law.rc_min


@dataclass
class Account:
    """One policy. Its asset share, and the net cash that it has brought in, are in the fund's units."""

    policy: contracts.Policy
    share: float
    basis: object
    market: Market
    rates: Rates
    equal_shares: bool = True

    def __post_init__(self):
        self.due_today, self.steps = steps_of(self.policy, self.basis)
        self.cash, self.added, self.staying, self.values = self.share, 0.0, 1.0, Counter()
        self.on_basis = cache(partial(contracts.discount, self.basis.interest))
        self.curves = self.market.scenarios.curves is not None
        self.met = [self.as_met(step, self.market.price) for step in self.steps]
        self.reserved = (
            self.met if self.curves else [self.as_met(s, self.on_basis) for s in self.steps]
        )

    def as_met(self, step, price):
        """The step's payments as they meet the scenario."""
        market, returns = self.market, self.market.scenarios.returns
        met = in_equal_shares(step, price) if self.equal_shares else step.payments
        if market.per_year > 1 or self.policy.duration % 1 or (returns == returns[0]).all():
            return met
        v = self.on_basis(step.end.date) / self.on_basis(step.start.date)
        return [
            step.start._replace(item=p.item, amount=p.amount * v)
            if p.item == "claim_expenses"
            else p
            for p in met
        ]

    def cost(self, payment, added):
        """What a payment takes from the fund."""
        return (1 - self.rates.expense_relief * (payment.item in EXPENSES)) * outgo(payment, added)

    def lapse_rate(self, step, extra=0.0):
        if not (self.basis.lapses and self.policy.can_lapse(step.year)):
            return 0.0
        return min(max(contracts.in_year(self.basis.lapses.rates, step.year) + extra, 0), 1)

    def to_come(self, first, payments):
        """Each payment from that step on: its step, and its chance under the basis's lapses."""
        staying = 1.0
        for j, step in enumerate(self.steps[first:], first):
            rate = self.lapse_rate(step)
            for p in payments[j]:
                yield j, p, staying * (rate if p.item == "leavers" else 1)
            staying *= 1 - rate

    def position(self, year):
        """The units of cash and of asset share, and the guaranteed reserve, as a year starts."""
        paid = reserve = 0.0
        for p in self.met[year] if year < len(self.steps) else []:
            if p.month < 12 * year:
                paid += self.staying * self.cost(p, self.added) * self.market.units(p)
        for _, p, chance in self.to_come(year, self.reserved):
            if p.month >= 12 * year:
                price = self.on_basis(p.date) / self.on_basis(year)
                price = self.market.forward(year, p) if self.curves else price
                reserve += self.staying * chance * outgo(p, self.added) * price
        if year == 0 and self.due_today:  # its step ended in the year before
            due = sum(p.amount for p in self.due_today.payments)
            if not self.steps:
                return self.cash - max(due, self.share * self.policy.with_profits), 0.0, 0.0
            paid += due
        return self.cash - paid, self.share - paid, reserve

    def note(self, column, amount, when):
        self.values[column] += amount * self.market.discount(when)

    def transfer(self, bonus, when):
        amount = bonus * self.rates.shareholders / (1 - self.rates.shareholders)
        self.note("shareholder_transfers", amount, when)
        self.cash -= amount * self.market.units(when)

    def pay(self, p, chance, floating):
        """Makes a payment, and gives what it takes from the fund."""
        floating *= p.item != "leavers"
        added = self.added + floating
        if p.item == "premiums" or p.item in EXPENSES:
            column = "premiums" if p.item == "premiums" else "expenses"
            self.note(column, chance * (p.amount + added * p.of_bonus), p)
        else:
            self.note("guaranteed_benefits", chance * p.amount, p)
            self.note("future_bonus", chance * added * p.of_bonus, p)
            self.transfer(chance * floating * p.of_bonus, p)
        self.cash -= chance * self.cost(p, added) * self.market.units(p)
        return chance * self.cost(p, added)

    def top_up(self, amount, when):
        """Pays that as terminal bonus, if it is positive."""
        amount = max(amount, 0.0) * self.policy.with_profits
        self.note("terminal_bonus", amount, when)
        self.transfer(amount, when)
        self.cash -= amount * self.market.units(when)
        return amount

    def make_good(self, fund, when):
        self.note("cost_of_guarantees", max(-fund, 0.0) * self.policy.with_profits, when)
        return max(fund, 0.0)

    def can_spend(self, step):
        policy = self.policy
        if step.year == 1 or (policy.term and policy.end < math.inf):
            return False
        costs = ("deaths", "survivors", "income", "yearly_expenses")
        paid = sum(p.amount for p in step.payments if p.item in costs)
        premiums = sum(p.amount for p in step.payments if p.item == "premiums")
        if step is self.steps[0] and step.year <= policy.paying_years:
            premiums = policy.premium * step.end.date
        return paid >= premiums

    def income_bonus(self, j, fund, rise, floating):
        """a × (fund − V), where each later year adds `rise` to the bonus."""
        later, incomes = 0.0, Counter()
        for k, p, chance in self.to_come(j, [step.payments for step in self.steps]):
            price = chance * self.market.price(p.date) / self.market.price(self.steps[j].end.date)
            incomes[k] += p.amount * price * (p.item in ("income", "survivors"))
            to_come = k > j or p.item in CLAIMS
            later += outgo(p, self.added + floating + (k - j) * rise) * price * to_come
        return incomes[j] / incomes.total() * (fund - self.staying * later)

    def rise(self, declared):
        """What a declaration would add now."""
        rise = declared.on_sum_assured * self.policy.sum_assured
        rise += declared.on_bonus * (self.policy.bonus + self.added)
        return rise * self.policy.with_profits

    def advance(self, j, declared, extra_lapses):
        """The step that ends in year j."""
        policy, market, between = self.policy, self.market, self.policy.duration % 1 > 0
        floating = declared.floating * policy.sum_assured * policy.with_profits
        if j == 0 and self.due_today:
            today, opening = self.due_today.end, self.share
            self.share -= sum(self.pay(p, 1.0, floating) for p in self.due_today.payments)
            if not self.steps:
                self.top_up(declared.payout * opening - (opening - self.share), today)
                self.make_good(self.share, today)
                self.share = 0.0
        if j >= len(self.steps):
            return
        step, rise = self.steps[j], self.rise(declared)
        if not between:
            self.added += rise
        if j == 0 and self.can_spend(step):
            self.share = self.make_good(self.share, step.start)

        rate, claims = self.lapse_rate(step, extra_lapses), Counter()
        for p in self.met[j]:
            amount = self.pay(p, self.staying * (rate if p.item == "leavers" else 1), floating)
            if p.item in CLAIMS:
                claims[p.item] += amount
            else:
                self.share -= amount * market.units(p)
        end, payout = step.end, declared.payout
        fund = self.share / market.units(end)
        charge = 1 - (1 - self.rates.guarantee_charge) ** (end.date - step.start.date)
        charge *= policy.with_profits

        if step is self.steps[-1]:
            fund -= charge * max(fund - claims["deaths"], 0.0)
            self.top_up(payout * fund - claims.total(), end)
            self.make_good(fund - claims.total(), end)
            self.share = 0.0
            return
        if step.year > policy.income_start:
            fund -= self.top_up(self.income_bonus(j, payout * fund, rise, floating), end)
        elif any(p.item == "deaths" and p.of_bonus for p in step.payments):
            fund -= self.top_up(step.dying * payout * fund - claims["deaths"], end)
        fund -= claims["deaths"]
        fund -= charge * (max(fund, 0.0) if self.can_spend(step) else fund)
        fund -= claims["survivors"]
        if self.can_spend(step):
            fund = self.make_good(fund, end)
        if not (policy.term and policy.only("OnDeath") == list(policy.payments)):
            self.top_up(rate * payout * fund - claims["leavers"], end)
        self.share = (1 - rate) * fund * market.units(end)
        self.staying *= 1 - rate
        if between:
            self.added += rise


def project(policies, shares, basis, scenarios, row, rule, rates, estate=0.0, **options):
    """Each policy's columns, the fund at each year's start, and the value of the closing estate."""
    market, funds = Market(scenarios, row, rates.tax), []
    pairs = zip(policies, shares, strict=True)
    accounts = [Account(*pair, basis, market, rates, **options) for pair in pairs]
    years = max(1, *(len(account.steps) for account in accounts))
    for year in range(years):
        positions = [account.position(year) for account in accounts]
        cash, held, guaranteed = map(sum, zip(*positions, strict=True))
        assets, held = (estate + cash) * market.index[-1], held * market.index[-1]
        fund = SimpleNamespace(year=year, assets=assets, asset_shares=held, guaranteed=guaranteed)
        fund.last_return = market.returns[-1] if year else basis.interest
        funds.append(fund)
        declared = rule(fund)
        extra = declared.extra_lapses
        if basis.lapses and basis.lapses.dynamic:
            extra += market.dynamic_lapses(basis.lapses.dynamic, year)
        market.earn(year, declared.equity_share)
        for account in accounts:
            account.advance(year, declared, extra)
    left = (estate + sum(account.cash for account in accounts)) * market.index[-1]
    for values in (account.values for account in accounts):
        paid = ("guaranteed_benefits", "future_bonus", "terminal_bonus", "expenses")
        values["best_estimate_liability"] = sum(values[c] for c in paid) - values["premiums"]
    return [account.values for account in accounts], funds, left * market.factors[12 * years]
