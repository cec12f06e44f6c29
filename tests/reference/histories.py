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

    def growth(self, returns, time):
        """What 1 at `time` is worth on the valuation date."""
        if time > self.now:
            return (1 + self.item(returns, self.now - TINY)) ** (self.now - time)
        offset = self.last_began % 1 if self.split else 0
        ends = [k + offset for k in range(math.ceil(self.now)) if time < k + offset < self.now]
        spans = pairwise([time, *ends, self.now])
        return math.prod(
            (1 + self.item(returns, (a + b) / 2)) ** (b - a) for a, b in spans if b > a + TINY
        )


def asset_share(policy, experience, date):
    now, lives = policy.duration, Lives(policy, experience.mortality, 0)
    dates, paid_up = Calendar(now, date, experience.split_years), policy.paid_up_duration
    later = before = replace(policy, bonus=0.0)
    if paid_up is not None:
        terms = {"premium": policy.original_premium, "sum_assured": policy.original_sum_assured}
        before = replace(later, paid_up_duration=None, **terms)
    fund, bonus, staying = 0.0, 0.0, 1.0

    def at(time):
        """The policy as it then stood."""
        return before if paid_up is None or time < paid_up - TINY else later

    def past(time):
        return time < now - TINY

    def worth(time, chance, amount):
        return staying * chance * amount * dates.growth(experience.returns, time)

    def costs(time):
        """Expenses given by year are already in that year's money."""
        if isinstance(experience.expenses, dict):
            return replace(dates.item(experience.expenses, time), inflation=0, claim_inflation=0)
        return experience.expenses

    def declared(vesting, time):
        """The reversionary bonus that vests just then, and the floating bonus."""
        form = dates.item(experience.bonus, time) if policy.with_profits else None
        on_sum, on_bonus, floating, vests = bonus_rates(form)
        return (on_sum * at(time).sum_assured + on_bonus * bonus) * (vests == vesting), floating

    for year in range(1, math.ceil(now) + 1):
        start, stop = year - 1, min(year, now)
        opening, closing = start + 2 * TINY, year - 2 * TINY
        rise, floating = declared("start", opening)
        bonus += rise

        def benefit(payment, time, year=year, floating=floating):
            held = at(min(time, year - 2 * TINY))  # the year's end belongs to the year
            return sum(held.pays(payment, year, bonus + floating * held.sum_assured))  # noqa: B023

        yearly = costs(opening)
        cost = yearly.per_policy * (1 + yearly.inflation) ** (start - now)
        cost += yearly.of_benefit * ((1 + floating) * at(start).sum_assured + bonus)
        if year == 1:
            cost += yearly.initial + yearly.initial_of_premium * before.premium
            cost += yearly.initial_of_sum_assured * before.sum_assured
        fund -= worth(start, lives.in_force(start, year), cost)

        for time in (start + k / policy.instalments for k in range(policy.instalments)):
            if past(time) and year <= policy.paying_years and at(time) is before:
                kept = before.premium / policy.instalments * (1 - costs(time + 2 * TINY).of_premium)
                fund += worth(time, lives.assured(time), kept)

        per_claim = costs(min(closing, now - TINY)).per_claim
        per_claim *= (1 + costs(min(closing, now - TINY)).claim_inflation) ** (year - now)
        cuts = [start, *([paid_up] if start < (paid_up or 0) < stop else []), stop]
        covers = policy.covers(year)
        for a, b in pairwise(cuts) if covers else []:
            claim = sum(benefit(cover, a) for cover in covers) - policy.debt_in(year)
            fund -= worth(year, lives.assured(a) - lives.assured(b), claim + per_claim)

        for income in policy.only("Income") if year > policy.income_start else []:
            times = [
                start + k / policy.income_frequency for k in range(policy.income_frequency + 1)
            ]
            for time in times[1:-1] if income.in_arrears else times[:-1]:
                if past(time):
                    fund -= worth(time, lives.drawing(time, year), benefit(income, time))

        if year > now:
            break
        bonus += declared("end", closing)[0]
        rate, terms = dates.item(experience.lapses or 0, closing), experience.surrender
        if isinstance(rate, wp.Lapses):
            rate, terms = in_year(rate.rates, year), rate.surrender
        rate *= policy.can_lapse(year)
        if rate and terms:
            value = sum(surrender_parts(at(closing), terms, year, bonus))
            fund -= worth(year, rate * lives.in_force(year, year), value)
        for payment in policy.lump_sums(year):  # on the valuation date, only leavers have had it
            chance = lives.assured(year) * (1 if past(year) else rate)
            fund -= worth(year, chance, benefit(payment, year))
        if past(year) and year == policy.term and policy.only("AtMaturity"):
            fund -= worth(year, lives.assured(year), per_claim)
        for income in policy.only("Income") if past(year) and year > policy.income_start else []:
            fund -= worth(
                year, lives.drawing(year, year), income.in_arrears * benefit(income, year)
            )
        staying *= 1 - rate

    in_arrears = any(income.in_arrears for income in policy.only("Income"))
    year = math.ceil(now) if in_arrears else math.floor(now) + 1
    return fund / (staying * lives.in_force(now, year))
