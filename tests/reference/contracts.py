"""One policy's expected cash flows, listed by date, from docs/conventions.md alone.

Times are years from entry, so policy year y runs from y − 1 to y. Nothing here calls a valuation
function of the package: its assumption classes only hold the inputs.
"""

import math
from collections import Counter, namedtuple
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise

from numpy.polynomial.legendre import leggauss

import withprofits as wp

TINY = 1e-11  # two times closer than this are one date
GAUSS = [(float(x + 1) / 2, float(w) / 2) for x, w in zip(*leggauss(5), strict=True)]
COLUMNS = ("guaranteed_benefits", "future_bonus", "expenses", "premiums")
SOURCES = ("sum_assured", "bonus", "premiums_paid", "future_bonus")

# `kind` names a class of wp.products. A multiple is a number, or a list or dict by policy year.
Payment = namedtuple(
    "Payment", "kind sum_assured bonus premiums_paid in_arrears deferred", defaults=[0] * 5
)
# `source` is one of SOURCES, or None for a premium or an expense.
Flow = namedtuple("Flow", "time item source amount")


def as_product(payments, **options):
    """The same payments as the package describes them."""
    parts = []
    for payment in payments:
        given = {name: value for name, value in payment._asdict().items() if value}
        parts.append(getattr(wp.products, given.pop("kind"))(**given))
    return wp.products.Product(*parts, **options)


def in_year(scale, year):
    if isinstance(scale, dict):
        return scale.get(year, 0)
    return scale[min(year, len(scale)) - 1] if isinstance(scale, list | tuple) else scale


def multiples(payment, year):
    return [in_year(m, year) for m in (payment.sum_assured, payment.bonus, payment.premiums_paid)]


@dataclass(frozen=True)
class Policy:
    """A product's payments and its `surrenders` option, then the columns of a book."""

    payments: tuple
    entry_age: int
    duration: float
    term: int | None
    sum_assured: float
    surrenders: bool | None = None
    premium: float = 0.0
    bonus: float = 0.0
    premium_term: int | None = None
    frequency: int = 1
    with_profits: bool = True
    sex: str = "M"
    age_rating: int = 0
    debt: float = 0.0
    debt_term: int = 0
    debt_decreasing: bool = False
    income_frequency: int = 1
    guaranteed_years: int = 0
    escalation: float = 0.0
    second_entry_age: int | None = None
    second_sex: str | None = None
    lives: str | None = None
    second_share: float | None = None
    paid_up_duration: float | None = None
    original_premium: float | None = None
    original_sum_assured: float | None = None

    def only(self, kind):
        return [payment for payment in self.payments if payment.kind == kind]

    @property
    def end(self):
        """When nothing more can be paid, whoever lives."""
        return math.inf if any(p.deferred for p in self.payments) else self.term or math.inf

    @property
    def paying_years(self):
        if self.premium_term is not None:
            return self.premium_term
        return 1 if self.single_premium else self.term or math.inf

    @cached_property
    def single_premium(self):
        if self.premium_term is None:
            return self.income_start == 0 and self.only("Income") == list(self.payments)
        return self.premium_term == self.frequency == 1 != self.term

    @property
    def instalments(self):
        return 1 if self.single_premium else self.frequency

    @cached_property
    def income_start(self):
        for income in self.only("Income"):
            years = range(self.term + 1 if income.deferred else 1, min(self.end, 200) + 1)
            return next((y - 1 for y in years if any(multiples(income, y))), math.inf)
        return math.inf

    def premiums_paid(self, year):
        if self.paid_up_duration is None:
            return self.premium * min(year, self.paying_years)
        paid = math.ceil(self.paid_up_duration * self.instalments - TINY)
        return self.original_premium * paid / self.instalments

    def pays(self, payment, year, future_bonus):
        """One payment in that policy year, as its parts from each of SOURCES."""
        level = 1
        if payment.kind == "Income":
            stated_for = max(math.floor(self.duration), self.income_start) + 1
            level = (1 + self.escalation) ** (year - stated_for) / self.income_frequency
        s, b, p = (level * multiple for multiple in multiples(payment, year))
        return s * self.sum_assured, b * self.bonus, p * self.premiums_paid(year), b * future_bonus

    def debt_in(self, year):
        if not self.debt or year > self.debt_term:
            return 0
        left = 1 - (year - 1) / self.debt_term if self.debt_decreasing else 1
        return self.debt * left * min(1, sum(multiples(p, year)[0] for p in self.only("OnDeath")))

    def covers(self, year):
        """The payments on a death in that policy year."""
        within_term = year <= (self.term or math.inf)
        return [p for p in self.only("OnDeath") if within_term and any(multiples(p, year))]

    def lump_sums(self, year):
        """The payments on surviving to the end of that policy year, other than an income."""
        survival = self.only("OnSurvival") if 0 < year <= (self.term or math.inf) else []
        return survival + (self.only("AtMaturity") if year == self.term else [])

    def can_lapse(self, year):
        return year < min(self.term or self.income_start, self.income_start)


@cache
def survivors(table, entry_age):
    column = [1.0]
    for q in table.rates_from(entry_age).tolist():
        column.append(column[-1] * (1 - q))
    return column


class Lives:
    """The chances of who is alive, given that all are at `start`."""

    def __init__(self, policy, mortality, start):
        self.policy, self.start, self.income_start = policy, start, policy.income_start
        lives = [(policy.sex, policy.entry_age + policy.age_rating)]
        if policy.second_entry_age is not None:
            lives.append((policy.second_sex, policy.second_entry_age))
        by_sex = mortality if isinstance(mortality, dict) else {s: mortality for s, _ in lives}
        self.columns = [survivors(by_sex[sex], age) for sex, age in lives]
        self.at_start = [self.survivors(column, start) for column in self.columns]
        longest = max(map(len, self.columns)) + policy.guaranteed_years
        self.years = range(max(math.ceil(start), 1), min(policy.end, longest) + 1)

    @staticmethod
    def survivors(column, time):
        year, part = int(time), time % 1
        return (1 - part) * column[year] + part * column[year + 1] if year + 1 < len(column) else 0

    def alive(self, time):
        pairs = zip(self.columns, self.at_start, strict=True)
        return [self.survivors(column, time) / at_start for column, at_start in pairs]

    def assured(self, time):
        """The chance that the death which pays a claim, and stops premiums, has not happened."""
        first, *second = self.alive(time)
        if not second or self.policy.second_share is not None:
            return first
        if self.policy.lives == "last_survivor":
            return 1 - (1 - first) * (1 - second[0])
        return first * second[0]

    def drawing(self, time, year, share=None):
        """The expected part of a full income that is drawn at `time`, for that policy year."""
        guaranteed = 0 < year - self.income_start <= self.policy.guaranteed_years
        main = self.assured(max(self.income_start, self.start) if guaranteed else time)
        share = share or self.policy.second_share
        return main + share * (1 - main) * self.alive(time)[1] if share else main

    def in_force(self, time, year):
        return self.drawing(time, year, share=1 if self.policy.second_share else None)

    def dying(self, time):
        """The density of claims. Within a year `assured` is quadratic, so this slope is exact."""
        step = min(time % 1, 1 - time % 1)
        return (self.assured(time - step) - self.assured(time + step)) / (2 * step)


def bonus_rates(form):
    """A form's rates on the sum assured and on bonus, its floating rate, and its vesting."""
    if isinstance(form, wp.SuperCompoundBonus):
        return form.on_sum_assured, form.on_bonus, 0, form.vesting
    if isinstance(form, wp.SimpleBonus | wp.CompoundBonus):
        return form.rate, form.rate if isinstance(form, wp.CompoundBonus) else 0, 0, form.vesting
    return 0, 0, form.rate if isinstance(form, wp.FloatingBonus) else 0, "start"


def future_bonus(policy, form, now):
    """The bonus added from `now` to a time in a policy year, as a function of the two."""
    on_sum, on_bonus, floating, vesting = bonus_rates(form if policy.with_profits else None)
    first = 1 + (math.ceil(now) if vesting == "start" else math.floor(now))
    after = {first - 1: policy.bonus}  # the whole bonus, after each policy year's declaration

    def declared(year):
        if year >= first and year not in after:
            left = min(1, year - now) if vesting == "continuous" else 1
            before, j = declared(year - 1), year - first + 1
            rise = in_year(on_sum, j) * policy.sum_assured + in_year(on_bonus, j) * before
            after[year] = before + left * rise
        return after[max(year, first - 1)]

    def added(time, year, item=None):
        total, opened = declared(year), max(year - 1, now)
        if vesting != "start" and (time < year or item == "death_claims"):
            part = (time - opened) / (year - opened) if vesting == "continuous" else 0
            total = declared(year - 1) + part * (total - declared(year - 1))
        if item != "surrenders":
            total += in_year(floating, max(year - math.floor(now), 1)) * policy.sum_assured
        return total - policy.bonus

    return added


def moments(start, end, now):
    """Times and weights that integrate over part of a policy year, cut where a forward rate ends."""
    cuts = sorted({start, end, min(max(end - 1 + now % 1, start), end)})
    return [(a + x * (b - a), w * (b - a)) for a, b in pairwise(cuts) for x, w in GAUSS]


def flows(policy, basis, bonus=None, after_premium=False, now=None):
    """Every expected payment from `now`, by default the policy's duration. All are positive."""
    now = policy.duration if now is None else now
    lives, added = Lives(policy, basis.mortality, now), future_bonus(policy, bonus, now)
    costs, annual, listed, staying = basis.expenses, basis.timing == "annual", [], 1.0

    def due(time):
        return time > now - TINY

    def note(time, item, chance, *amounts):
        sources = [None] if item in ("premiums", "expenses") else SOURCES
        for source, amount in zip(sources, amounts, strict=False):
            if chance and amount:
                listed.append(Flow(time, item, source, staying * chance * amount))

    def claim_cost(time):
        return costs.per_claim * (1 + costs.claim_inflation) ** (time - now)

    for year in lives.years:
        opened = max(year - 1, now)
        spread = moments(opened, year, now) if opened < year else []
        paying = year <= policy.paying_years and policy.paid_up_duration is None
        dated = annual or policy.single_premium
        settled = after_premium and year - 1 == now

        m = policy.instalments
        instalments = [(year - 1 + k / m, 1 / m) for k in range(m)] if dated else spread
        for time, part in instalments if paying else []:
            if due(time) and not (dated and after_premium and time < now + TINY):
                chance = part * lives.assured(time)
                note(time, "premiums", chance, policy.premium)
                note(time, "expenses", chance, costs.of_premium * policy.premium)

        if year == 1 and now == 0 and not settled:
            initial = costs.initial + costs.initial_of_sum_assured * policy.sum_assured
            note(0, "expenses", 1, initial + costs.initial_of_premium * policy.premium)
        for time, part in [(year - 1, 1)] if annual else spread:
            if due(time) and not (annual and settled):
                cost = costs.per_policy * (1 + costs.inflation) ** (time - now)
                cost += costs.of_benefit * (policy.sum_assured + policy.bonus + added(time, year))
                note(time, "expenses", part * lives.in_force(time, year), cost)

        covers = policy.covers(year)
        for time, part in spread if covers else []:
            chance, paid = part * lives.dying(time), year if annual else time
            for cover in covers:
                amounts = policy.pays(cover, year, added(time, year, "death_claims"))
                note(paid, "death_claims", chance, *amounts)
            note(paid, "death_claims", chance, -policy.debt_in(year))
            note(paid, "expenses", chance, claim_cost(paid))

        for income in policy.only("Income") if year > lives.income_start else []:
            for k in range(policy.income_frequency):
                time = year - 1 + (k + income.in_arrears) / policy.income_frequency
                if due(time):
                    amounts = policy.pays(income, year, added(time, year))
                    note(time, "income", lives.drawing(time, year), *amounts)

        for payment in policy.lump_sums(year):
            amounts = policy.pays(payment, year, added(year, year))
            item = "maturities" if year == policy.term else "survival_benefits"
            note(year, item, lives.assured(year), *amounts)
        if now < year == policy.term and policy.only("AtMaturity"):
            note(year, "expenses", lives.assured(year), claim_cost(year))

        if basis.lapses and year > now and policy.can_lapse(year):
            rate, terms = in_year(basis.lapses.rates, year), basis.lapses.surrender
            if terms and (leaving := rate * lives.in_force(year, year)):
                amounts = surrender_parts(policy, terms, year, added(year, year, "surrenders"))
                note(year, "surrenders", leaving, *amounts)
            staying *= 1 - rate
    return listed


def discount(interest, years):
    spots = [0, *getattr(interest, "spot_rates", [interest])]
    n = max(min(int(years), len(spots) - 2), 0)
    before, after = (1 + spots[n]) ** -n, (1 + spots[n + 1]) ** -(n + 1)
    return before * (after / before) ** (years - n)


def present_values(policy, basis, bonus=None, after_premium=False, now=None):
    """The flows, each discounted to `now`."""
    now = policy.duration if now is None else now
    listed = flows(policy, basis, bonus, after_premium, now)
    return [Flow(t, *what, x * discount(basis.interest, t - now)) for t, *what, x in listed]


def reserve(policy, basis, bonus=None, after_premium=False, now=None):
    """The bonus reserve and its four parts."""
    parts = dict.fromkeys(COLUMNS, 0.0)
    for _, item, source, amount in present_values(policy, basis, bonus, after_premium, now):
        benefit = "future_bonus" if source == "future_bonus" else "guaranteed_benefits"
        parts[benefit if source else item] += amount
    return parts | {"reserve": sum(parts.values()) - 2 * parts["premiums"]}


def net_reserve(policy, basis, zillmer=0.0, after_premium=False):
    """The net premium reserve, its four parts, and the yearly net premium now payable."""
    bare = wp.Basis(basis.mortality, basis.interest, timing=basis.timing)
    unit, premium = replace(policy, premium=1.0), 0.0
    if annuity := reserve(unit, bare, now=0)["premiums"]:
        benefits = reserve(replace(policy, bonus=0.0), bare, now=0)["guaranteed_benefits"]
        premium = (benefits + zillmer * policy.sum_assured) / annuity
    parts = reserve(policy, bare) | {
        "net_premium": premium * (policy.duration < policy.paying_years)
    }
    parts["premiums"] = premium * reserve(unit, bare, None, after_premium)["premiums"]
    return parts | {"reserve": parts["guaranteed_benefits"] - parts["premiums"]}


def surrender_parts(policy, terms, time, future_bonus=0.0):
    """The surrender value from each of SOURCES, without any lump sum due that day."""
    cover_only = policy.term is not None and policy.only("OnDeath") == list(policy.payments)
    allowed = not cover_only if policy.surrenders is None else policy.surrenders
    if not allowed or not policy.can_lapse(time):
        return 0, 0, 0, 0
    bare = wp.Basis(terms.mortality, terms.interest, timing=terms.timing)
    unit = replace(policy, sum_assured=1.0, bonus=1.0, premium=1.0, debt=0.0)
    entry, left = Counter(), Counter()
    for now, worth in (0, entry), (time, left):
        for when, item, source, amount in present_values(unit, bare, now=now):
            due_today = when == now and item in ("survival_benefits", "maturities")
            worth[source or item] += 0 if due_today else amount
    unpaid = left["premiums"] / entry["premiums"] if entry["premiums"] else 0
    v = left["sum_assured"] - unpaid * (entry["sum_assured"] + terms.zillmer)
    r = left["premiums_paid"] - unpaid * entry["premiums_paid"]
    r *= policy.premium if policy.paid_up_duration is None else 1  # what it paid is in money
    parts = policy.sum_assured * max(v, 0), policy.bonus * left["bonus"], max(r, 0)
    share = in_year(terms.share, max(math.ceil(time), 1))
    return [share * part for part in (*parts, future_bonus * left["bonus"])]


def surrender_value(policy, terms):
    """What a leaver gets now."""
    now = policy.duration
    due = [] if now % 1 else policy.lump_sums(now)
    in_full = sum(sum(policy.pays(payment, int(now), 0)) for payment in due)
    return sum(surrender_parts(policy, terms, now)) + in_full
