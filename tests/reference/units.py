"""One unitised policy, step by step, from docs/unitised.md alone.

Times are years from entry. The package's classes only hold the inputs.
"""

import math
from collections import Counter, namedtuple
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from .contracts import TINY, bonus_rates, discount, in_year
from .histories import Calendar

# `date` is in years from today, and `month` is the rounded date at which a scenario is read.
When = namedtuple("When", "date month")


@dataclass(frozen=True)
class Contract:
    """The options of `Unitised`, with `smoothing` as a limit and a corridor."""

    allocation: float | tuple = 1.0
    policy_fee: float = 0.0
    management_charge: float = 0.0
    guarantee_charge: float = 0.0
    mortality_charge: bool = False
    guaranteed_rate: float = 0.0
    death_multiple: float = 1.0
    withdrawal_rate: float = 0.0
    surrender_charges: tuple = ()
    guarantee_dates: tuple | bool = ()
    smoothing: tuple | None = None

    def guarantees(self, year):
        return self.guarantee_dates is True or year in self.guarantee_dates

    def left_by_charge(self, year):
        return 1 - in_year((*self.surrender_charges, 0), year)


@dataclass(frozen=True)
class Policy:
    """A contract, then the columns of a book. None is an empty cell."""

    contract: Contract
    entry_age: int
    duration: float
    unit_value: float
    asset_share: float = 0.0
    premium: float = 0.0
    term: int | None = None
    premium_term: int | None = None
    frequency: int = 1
    sum_assured: float | None = None
    guaranteed_rate: float | None = None
    yearly_withdrawal: float | None = None
    withdrawal_from: int | None = None
    smoothed_payout: float | None = None
    guaranteed_annuity_rate: float | None = None
    sex: str = "M"
    age_rating: int = 0
    second_entry_age: int | None = None
    second_sex: str | None = None
    lives: str | None = None
    paid_up_duration: float | None = None
    original_premium: float | None = None
    original_premium_term: int | None = None

    @property
    def least_rate(self):
        own = self.guaranteed_rate
        return self.contract.guaranteed_rate if own is None else own

    def death_rates(self, tables):
        """Each life's, by policy year. The tables are by sex."""
        lives = [(self.sex, self.entry_age + self.age_rating)]
        lives += [(self.second_sex, self.second_entry_age)] if self.lives else []
        return [tables[sex].rates_from(age).tolist() for sex, age in lives]

    def unclaimed(self, alive):
        """The chance of no claim, from each life's of being alive."""
        if self.lives == "last_survivor":
            return 1 - math.prod(1 - chance for chance in alive)
        return math.prod(alive)

    def paid_in(self, year):
        """That policy year's premium, and how much of it buys units."""
        premium, years = self.premium, self.premium_term
        if self.paid_up_duration is not None:
            premium, years = self.original_premium, self.original_premium_term
        if years is not None and year > years:
            return 0.0, 0.0
        allocated = in_year(self.contract.allocation, year) * premium
        return premium, max(allocated - self.contract.policy_fee, 0.0)

    def withdrawal(self, year, face):
        wanted = (self.yearly_withdrawal or 0) + self.contract.withdrawal_rate * face
        return min(wanted, face) * (year >= (self.withdrawal_from or 1))

    def cover(self, face):
        return max(self.sum_assured or 0, self.contract.death_multiple * face)


class Step:
    """Part of a policy year, with its instalments of premium."""

    def __init__(self, policy, year, start, end):
        self.policy, self.year, self.start, self.end = policy, year, start, end
        self.length, m = end - start, policy.frequency
        stop = end if policy.paid_up_duration is None else min(end, policy.paid_up_duration)
        times = (year - 1 + k / m for k in range(m))
        self.times = [time for time in times if start - TINY < time < stop - TINY]
        self.instalment, self.buys = (amount / m for amount in policy.paid_in(year))
        self.bought = self.buys * len(self.times)
        self.mean_time = sum(end - time for time in self.times) / max(len(self.times), 1)

    def face(self, face, declared=-1.0):
        rate = max(declared, self.policy.least_rate)
        return face * (1 + rate) ** self.length + self.bought * (1 + rate * self.mean_time)

    def share(self, share, bought, charge):
        """Takes the charges from the share and the new units, both with their return."""
        contract = self.policy.contract
        left = 1 - contract.management_charge - contract.guarantee_charge - charge
        return share * left**self.length + bought * left**self.mean_time

    def cover_charge(self, dying, cover, share):
        return max(min(dying * (cover - share), share), 0) * self.policy.contract.mortality_charge

    def smoothed(self, last, target):
        if self.policy.contract.smoothing is None:
            return target
        limit, (low, high) = self.policy.contract.smoothing
        down, up = ((1 + move) ** self.length * (last + self.bought) for move in (-limit, limit))
        return min(max(min(max(target, down), up), low * target), high * target)

    def exits(self, dying, lapses, extra=0.0):
        """The chances of maturing, leaving and staying."""
        if self.year == self.policy.term:
            return 1 - dying, 0.0, 0.0
        rate = in_year(lapses.rates, self.year) if lapses else 0.0
        if lapses and self.policy.contract.guarantees(self.year):
            rate += lapses.on_guarantee_dates
        rate = min(max(rate + extra, 0), 1)
        return 0.0, (1 - dying) * rate, (1 - dying) * (1 - rate)

    def expenses(self, costs, face, claims):
        """Those at the step's start, and those on claims at its end."""
        policy, now, opening = self.policy, self.policy.duration, 0.0
        if self.start == self.year - 1:
            opening = costs.per_policy * (1 + costs.inflation) ** (self.start - now)
            opening += costs.of_benefit * face
        if self.start == 0:
            opening += costs.initial + costs.initial_of_premium * policy.premium
            opening += costs.initial_of_sum_assured * (policy.sum_assured or 0)
        each = costs.per_claim * (1 + costs.claim_inflation) ** (self.end - now)
        return opening, claims * each * (self.length > 0)


def steps_to_come(policy, mortality):
    """Each step, and its chance of a claim. A policy that matures today has one of no length."""
    start, tables = policy.duration, policy.death_rates(mortality)
    alive = [1.0] * len(tables)
    if start == policy.term:
        yield Step(policy, policy.term, start, start), 0.0
    while start < (policy.term or math.inf) and (before := policy.unclaimed(alive)) > 0:
        year = math.floor(start) + 1
        for life, rates in enumerate(tables):
            q = in_year(rates, year)
            alive[life] *= (1 - q) / (1 - start % 1 * q)
        yield Step(policy, year, start, year), 1 - policy.unclaimed(alive) / before
        start = year


def option(policy, basis, price):
    """What the annuity option adds to 1 of cash. `price(year, term)` is on that year's curve."""
    if not policy.guaranteed_annuity_rate:
        return 0.0
    terms = basis.annuity_options
    table = terms.mortality or basis.mortality
    table = table[policy.sex] if isinstance(table, dict) else table
    rates = table.ultimate().rates_from(policy.entry_age + policy.age_rating + policy.term).tolist()
    nearest, m, alive, annuity = round(policy.term - policy.duration), terms.frequency, 1.0, 0.0
    for year, q in enumerate(rates + [1.0] * terms.guaranteed_years):
        for k in range(m):
            chance = 1 if year < terms.guaranteed_years else alive * (1 - q * k / m)
            annuity += chance / m * price(nearest, year + k / m)
        alive *= 1 - q
    return terms.take_up * max(policy.guaranteed_annuity_rate * annuity - 1, 0)


def on_face_value(step, face, dying, exits, floating=0.0):
    """The step's benefits with no terminal bonus, and the face value that is left."""
    policy, (maturing, leaving, staying) = step.policy, exits
    taken = policy.withdrawal(step.year, face)
    claims = dying * policy.cover(face * (1 + floating)) + maturing * face * (1 + floating)
    surrenders = leaving * face * policy.contract.left_by_charge(step.year)
    return claims + surrenders + staying * taken, face - taken


def value(policy, basis, bonus=None, after_premium=False, net=False):
    """The columns of `value`."""
    now, values, in_force = policy.duration, Counter(), 1.0
    face = least = policy.unit_value
    rates, _, floatings, _ = bonus_rates(None if net else bonus)
    v = partial(discount, basis.interest)
    adds = option(policy, basis, lambda year, term: v(year + term) / v(year))

    for j, (step, dying) in enumerate(steps_to_come(policy, basis.mortality), 1):
        exits, at_end = step.exits(dying, None if net else basis.lapses), v(step.end - now)
        for time in step.times:
            if not (after_premium and time < now + TINY):
                paid = in_force * v(time - now) * (step.buys if net else step.instalment)
                values["premiums"] += paid
                values["expenses"] += paid * basis.expenses.of_premium
        opening, on_claims = step.expenses(basis.expenses, face, dying + exits[0])
        opening *= not (after_premium and j == 1)
        values["expenses"] += in_force * (opening * v(step.start - now) + on_claims * at_end)

        floating = in_year(floatings, j)
        face, least = step.face(face, in_year(rates, j)), step.face(least)
        on_least, on_face = (exits[0] * adds * cash for cash in (least, face * (1 + floating)))
        guaranteed, least = on_face_value(step, least, dying, exits)
        benefits, face = on_face_value(step, face, dying, exits, floating)
        values["guaranteed_benefits"] += in_force * at_end * (guaranteed + on_least)
        values["future_bonus"] += in_force * at_end * (benefits + on_face - guaranteed - on_least)
        in_force *= exits[2]

    if net:
        values["expenses"] = 0.0
    values["reserve"] = values.total() - 2 * values["premiums"]
    if net:
        year = math.floor(now) + 1
        paying = policy.paid_up_duration is None and year <= (policy.term or math.inf)
        values["net_premium"] = policy.paid_in(year)[1] * paying
    return values


def history(policy, experience, date):
    """Today's share and face value, the sum of the withdrawals, and whether one took everything."""
    now, share, face, withdrawn = policy.duration, 0.0, 0.0, 0.0
    dates, tables = Calendar(now, date, split_years=True), policy.death_rates(experience.mortality)
    alive, emptied = [1.0] * len(tables), False
    ends = sorted(end for k in range(math.floor(now) + 1) for end in (k, now - k))

    def growth(start, end, rate):
        return math.prod((1 + rate((a + b) / 2)) ** (b - a) for a, b in dates.spans(start, end))

    def earned(time):
        return dates.item(experience.returns, time) * (1 - dates.item(experience.tax, time))

    def declared(time):
        return bonus_rates(dates.item(experience.bonus, time))[0]

    for start, end in pairwise(ends):
        if end < start + TINY:
            continue
        step = Step(policy, math.floor(start + TINY) + 1, start, end)
        of_year = partial(dates.item, time=end - TINY)
        bought = sum(step.buys * growth(time, end, earned) for time in step.times)
        share *= growth(start, end, earned)
        share = step.share(share, bought, of_year(experience.guarantee_charge))

        rate = growth(start, end, declared) ** (1 / step.length) - 1
        spans = dates.spans(start, end)
        floating = (
            sum(
                (b - a) * bonus_rates(dates.item(experience.bonus, (a + b) / 2))[2]
                for a, b in spans
            )
            / step.length
        )
        least, face, theirs = (
            step.face(face),
            step.face(face, rate),
            of_year(experience.shareholders),
        )
        share -= (face - least) * theirs / (1 - theirs)

        before, factor = policy.unclaimed(alive), of_year(experience.mortality_factor)
        for life, rates in enumerate(tables):
            q = factor * rates[step.year - 1]
            alive[life] *= 1 - step.length * q / (1 - (start - step.year + 1) * q)
        dying = 1 - policy.unclaimed(alive) / before
        share -= step.cover_charge(dying, policy.cover(face * (1 + floating)), share)
        if end > step.year - TINY and step.year != policy.term:
            taken = policy.withdrawal(step.year, face)
            share, face, withdrawn = share - taken, face - taken, withdrawn + taken
            emptied |= taken > 0 and face == 0
    return {"asset_share": share, "unit_value": face, "withdrawn": withdrawn, "emptied": emptied}


def project(policy, basis, market, declarations, shareholders=0.0, guarantee_charge=0.0):
    """The columns of `project`, in a `months.Market` that has earned all its years."""
    now, contract, values, in_force = policy.duration, policy.contract, Counter(), 1.0
    face = least = policy.unit_value
    share = policy.asset_share
    smoothed = share if policy.smoothed_payout is None else policy.smoothed_payout
    theirs = shareholders / (1 - shareholders)

    def at(time):
        return When(time - now, round(12 * time) - 12 * math.floor(now) - round(12 * (now % 1)))

    def price(year, term):
        before, after = market.moved(year, int(term)), market.moved(year, int(term) + 1)
        moved = before + (after - before) * (term % 1)
        return moved * market.price(year + term) / market.price(year)

    for j, (step, dying) in enumerate(steps_to_come(policy, basis.mortality)):
        declared, start, end = declarations[j], at(step.start), at(step.end)
        exits = maturing, leaving, staying = step.exits(dying, basis.lapses, declared.extra_lapses)

        # The instalments meet the scenario in shares that are equal at the rates P.
        dated = [at(time) for time in step.times]
        each = sum(market.price(when.date) for when in dated) / max(len(dated), 1)
        worth = sum(each / market.price(when.date) * market.discount(when) for when in dated)
        units = sum(each / market.price(when.date) * market.units(when) for when in dated)
        paid = in_force * step.instalment * worth
        opening, on_claims = step.expenses(basis.expenses, face, dying + maturing)
        values["premiums"] += paid
        values["expenses"] += paid * basis.expenses.of_premium
        values["expenses"] += in_force * opening * market.discount(start)

        unaided, least = step.face(face), step.face(least)
        face = step.face(face, declared.on_sum_assured + declared.interest_dividend)
        share *= market.units(start) / market.units(end)
        share = step.share(share, step.buys * units / market.units(end), guarantee_charge)
        transfer = theirs * (face - unaided)
        share -= transfer

        base = face * (1 + declared.floating)
        cover = policy.cover(base)
        charge = step.cover_charge(dying, cover, share)
        share -= charge
        smoothed = step.smoothed(smoothed, max(declared.payout * share, 0))

        guarantees = contract.guarantees(step.year)
        leaver = max(smoothed, face if guarantees else min(face, share))
        terminal = dying * max(contract.death_multiple * smoothed - cover, 0)
        terminal += maturing * max(smoothed - base, 0)
        terminal += leaving * (leaver - face) * contract.left_by_charge(step.year)
        taken = policy.withdrawal(step.year, face)
        guaranteed, least = on_face_value(step, least, dying, exits)
        benefits, _ = on_face_value(step, face, dying, exits, declared.floating)
        floating = benefits - on_face_value(step, face, dying, exits)[0]
        at_end = {
            "expenses": on_claims,
            "guaranteed_benefits": guaranteed,
            "future_bonus": benefits - guaranteed,
            "terminal_bonus": terminal,
            "shareholder_transfers": transfer + theirs * (floating + terminal),
            "cost_of_guarantees": maturing * max(base - share, 0),
            "cost_of_death_guarantees": dying * max(cover - share, 0) - charge,
            "cost_of_surrender_guarantees": leaving * max(guarantees * face - share, 0)
            + staying * max(taken - share, 0),
            "cost_of_annuity_options": maturing
            and maturing * max(base, smoothed) * option(policy, basis, price),
        }
        for column, amount in at_end.items():
            values[column] += in_force * amount * market.discount(end)
        face, share, smoothed = face - taken, max(share - taken, 0), max(smoothed - taken, 0)
        in_force *= staying

    outgo = "guaranteed_benefits future_bonus terminal_bonus cost_of_annuity_options expenses"
    values["best_estimate_liability"] = sum(values[c] for c in outgo.split()) - values["premiums"]
    return values
