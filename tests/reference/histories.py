"""One policy's asset share under annual timing, from docs/conventions.md alone.

It follows the money of a group that began with one policy. Each past payment earns the returns
from its date to the valuation date, and the fund is then shared among the policies in force.
"""

import calendar
import math
from dataclasses import replace
from itertools import pairwise

import withprofits as wp
from reference.contracts import TINY, Lives, bonus_rates, in_year, surrender_parts


class Calendar:
    """Which year's experience a policy had, at each time from its entry."""

    def __init__(self, duration, date, split_years):
        self.now, self.last, self.split = duration, date.year, split_years
        months = date.month - 1 + date.day / calendar.monthrange(date.year, date.month)[1]
        self.last_began = duration - months / 12

    def item(self, yearly, time):
        """An item of experience. Nudge `time` by TINY to the side of a year's end that is meant."""
        if self.split:
            year = self.last + math.floor(time - self.last_began)
        else:
            year = self.last + math.floor(time) + 1 - math.floor(self.now)
        return yearly[min(year, self.last)] if isinstance(yearly, dict) else yearly

    def spans(self, start, stop, *cuts):
        """That time in pieces, cut wherever the experience changes."""
        offset = self.last_began % 1 if self.split else 0
        cuts = sorted([*cuts, *(k + offset for k in range(math.ceil(stop)))])
        times = [start, *(cut for cut in cuts if start < cut < stop), stop]
        return [(a, b) for a, b in pairwise(times) if b > a + TINY]

    def growth(self, returns, time):
        """What 1 at `time` is worth on the valuation date."""
        spans = self.spans(time, self.now)
        return math.prod((1 + self.item(returns, (a + b) / 2)) ** (b - a) for a, b in spans)


def asset_share(policy, experience, date):
    now, lives = policy.duration, Lives(policy, experience.mortality, 0)
    dates, paid_up = Calendar(now, date, experience.split_years), policy.paid_up_duration
    later = before = replace(policy, bonus=0.0)
    if paid_up is not None:
        terms = {"premium": policy.original_premium, "sum_assured": policy.original_sum_assured}
        before = replace(later, paid_up_duration=None, **terms)
    fund, bonus, staying = 0.0, 0.0, 1.0

    def held(time):
        return before if paid_up is None or time < paid_up else later

    def worth(time, chance, amount):
        return staying * chance * amount * dates.growth(experience.returns, time)

    def costs(time):
        """Expenses given by year are already in that year's money."""
        if isinstance(experience.expenses, dict):
            return replace(dates.item(experience.expenses, time), inflation=0, claim_inflation=0)
        return experience.expenses

    def claim_cost(time, paid):
        return costs(time).per_claim * (1 + costs(time).claim_inflation) ** (paid - now)

    def declared(time):
        return bonus_rates(dates.item(experience.bonus, time) if policy.with_profits else None)

    def vests(vesting, time):
        on_sum, on_bonus, _, when = declared(time)
        return on_sum * held(time).sum_assured + on_bonus * bonus if when == vesting else 0

    def whole_bonus(time):
        return bonus + declared(time)[2] * held(time).sum_assured

    def benefit(payment, time):
        return sum(held(time).pays(payment, math.ceil(time), whole_bonus(time)))

    for year in range(1, math.ceil(now) + 1):
        start, opening, closing = year - 1, year - 1 + TINY, year - TINY
        incomes = policy.only("Income") if year > policy.income_start else []
        bonus += vests("start", opening)

        yearly = costs(opening)
        cost = yearly.per_policy * (1 + yearly.inflation) ** (start - now)
        cost += yearly.of_benefit * (held(opening).sum_assured + whole_bonus(opening))
        if year == 1:
            cost += yearly.initial + yearly.initial_of_premium * before.premium
            cost += yearly.initial_of_sum_assured * before.sum_assured
        fund -= worth(start, lives.in_force(start, year), cost)

        for time in (start + k / policy.instalments for k in range(policy.instalments)):
            if time < now - TINY and year <= policy.paying_years and held(time + TINY) is before:
                kept = before.premium / policy.instalments * (1 - costs(time + TINY).of_premium)
                fund += worth(time, lives.assured(time), kept)

        # A claim has the experience of the year of death, which also discounts it until it is paid.
        covers = policy.covers(year)
        for a, b in dates.spans(start, min(year, now), paid_up or 0) if covers else []:
            death = (a + b) / 2
            claim = sum(benefit(cover, death) for cover in covers) - policy.debt_in(year)
            claim += claim_cost(death, year)
            claim *= (1 + dates.item(experience.returns, death)) ** (b - year)
            fund -= worth(b, lives.assured(a) - lives.assured(b), claim)

        for income in incomes:
            for k in range(income.in_arrears, policy.income_frequency):  # the year's end is below
                if (time := start + k / policy.income_frequency) < now - TINY:
                    amount = benefit(income, time + (-TINY if income.in_arrears else TINY))
                    fund -= worth(time, lives.drawing(time, year), amount)
        if year > now:
            break

        bonus += vests("end", closing)
        rate, terms = dates.item(experience.lapses or 0, closing), experience.surrender
        if isinstance(rate, wp.Lapses):
            rate, terms = in_year(rate.rates, year), rate.surrender
        rate *= policy.can_lapse(year)
        if rate and terms:
            value = sum(surrender_parts(held(closing), terms, year, bonus))
            fund -= worth(year, rate * lives.in_force(year, year), value)
        paid = 1 if year < now else rate  # on the valuation date, only leavers have been paid
        for payment in policy.lump_sums(year):
            fund -= worth(year, paid * lives.assured(year), benefit(payment, closing))
        for income in (income for income in incomes if income.in_arrears):
            # Those whose guarantee ends with the year are leavers too.
            unpaid = (1 - paid) * lives.drawing(year, year + 1)
            fund -= worth(year, lives.drawing(year, year) - unpaid, benefit(income, closing))
        if year == policy.term and policy.only("AtMaturity"):
            fund -= worth(year, paid * lives.assured(year), claim_cost(closing, year))
        staying *= 1 - rate

    year = math.floor(now) + 1
    return fund / (staying * lives.in_force(now, year))
