"""One policy's reserve, as a list of dated payments. No columns, no cells and no weights."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

import withprofits as wp

NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)


@dataclass(frozen=True)
class Policy:
    product: str = "endowment"
    entry_age: int = 35
    term: int | None = 20
    duration: float = 0
    sum_assured: float = 1
    premium: float = 0
    bonus: float = 0
    premium_term: int | None = None
    frequency: int = 1
    with_profits: bool = True
    count: float = 1
    sex: str = "M"
    age_rating: int = 0
    debt: float = 0
    debt_term: int = 0
    debt_decreasing: bool = False

    def death_benefit(self, year):
        """Without bonus, in the policy year that follows `year` whole years."""
        owed = self.debt * (1 - year / self.debt_term if self.debt_decreasing and self.debt else 1)
        return self.sum_assured - (owed if year < self.debt_term else 0)

    @property
    def single(self):
        return self.premium_term == 1 and self.frequency == 1 and self.term != 1

    def pays_in(self, year):
        return self.premium_term is None or year < self.premium_term


def book_of(policies):
    return wp.Portfolio({name: [getattr(p, name) for p in policies] for name in vars(Policy())})


def nth(rates, index):
    return rates if np.isscalar(rates) else rates[min(index, len(rates) - 1)]


def death_rate(mortality, policy, year, now):
    table = mortality[policy.sex] if isinstance(mortality, dict) else mortality
    entry = policy.entry_age + policy.age_rating
    age, row = entry + year, entry - table.select_first_age
    q = table.rates[age - table.first_age] if table.first_age <= age <= table.last_age else 1
    if year < table.select_period and 0 <= row < len(table.select):
        q = q if math.isnan(table.select[row, year]) else table.select[row, year]
    if table.improvement and q < 1:
        scale, base = table.improvement.scale, table.improvement.base_year
        by_year = scale.rates[min(max(age - scale.first_age, 0), len(scale.rates) - 1)]
        calendar = table.improvement.current_year + year - now
        for y in range(min(base, calendar) + 1, max(base, calendar) + 1):
            fall = 1 - nth(by_year, max(y - (scale.first_year or 0), 0))
            q = q * fall if calendar > base else q / fall
        q = min(q, 0.999999)
    return float(q)


def discount(interest, time):
    if not isinstance(interest, wp.YieldCurve):
        return (1 + interest) ** -time
    spots = [0, *interest.spot_rates]
    n = min(int(time), len(spots) - 2)
    before, after = (1 + spots[n]) ** -n, (1 + spots[n + 1]) ** -(n + 1)
    return before * (after / before) ** (time - n)


def declared(bonus, index, sum_assured, attaching):
    """What one whole declaration adds."""
    if isinstance(bonus, wp.SimpleBonus):
        return sum_assured * nth(bonus.rate, index)
    if isinstance(bonus, wp.CompoundBonus):
        return (sum_assured + attaching) * nth(bonus.rate, index)
    if isinstance(bonus, wp.SuperCompoundBonus):
        on_sum, on_bonus = nth(bonus.on_sum_assured, index), nth(bonus.on_bonus, index)
        return sum_assured * on_sum + attaching * on_bonus
    return 0


def points(start, kink):
    """Quadrature over [start, 1], in two pieces that meet where interest changes."""
    for low, high in ((start, max(start, kink)), (max(start, kink), 1)):
        for node, weight in zip(NODES, WEIGHTS, strict=True):
            if high > low:
                yield low + (high - low) * (node + 1) / 2, (high - low) * weight / 2


def payments(p, basis, bonus=None, after_premium=False, now=None, until=None):
    """Yields (time, column, kind, expected amount) for one policy."""
    e, continuous = basis.expenses, basis.timing == "continuous"
    bonus = bonus if p.with_profits else None
    vesting = getattr(bonus, "vesting", "start")
    whole = int(p.duration + 1e-12)
    past = max(p.duration - whole, 0)
    now = whole if now is None else now
    on_death, on_survival = p.product != "pure_endowment", p.product.endswith("endowment")

    def floating(j):
        return p.sum_assured * nth(bonus.rate, j) if isinstance(bonus, wp.FloatingBonus) else 0

    if whole == p.term:
        yield 0, "guaranteed_benefits", "due", on_survival * (p.sum_assured + p.bonus)
        yield 0, "future_bonus", "due", on_survival * floating(0)
        return
    if p.duration == 0 and not after_premium:
        initial = e.initial + e.initial_of_sum_assured * p.sum_assured
        yield 0, "expenses", "start", initial + e.initial_of_premium * p.premium * p.pays_in(0)

    alive, attaching, declarations = None, p.bonus, 0
    for j, year in enumerate(range(whole, min(p.term or 999, until or 999))):
        q = death_rate(basis.mortality, p, year, now)
        begin = past if j == 0 else 0
        alive = 1 / (1 - begin * q) if alive is None else alive
        opening, step = attaching, 0
        if vesting != "start" or begin == 0:
            step = declared(bonus, declarations, p.sum_assured, attaching)
            declarations += 1
        attaching += step * (1 - begin if vesting == "continuous" else 1)

        def added(s, opening=opening, step=step, begin=begin, j=j):
            part = {"start": 1, "end": 0, "continuous": s - begin}[vesting]
            return opening + step * part - p.bonus + floating(j)

        def upkeep(s, time):
            benefit = p.sum_assured + p.bonus + added(s)
            return e.per_policy * (1 + e.inflation) ** time + e.of_benefit * benefit

        dated = [] if continuous and not p.single else range(p.frequency)
        for k in dated:
            s = k / p.frequency
            due_now = j == 0 and abs(s - begin) < 1e-9
            if p.pays_in(year) and (s > begin or due_now or j) and not (due_now and after_premium):
                paid = alive * (1 - s * q) * p.premium / p.frequency
                yield j + s - past, "premiums", "start", paid
                yield j + s - past, "expenses", "start", paid * e.of_premium
        if not continuous and begin == 0 and not (j == 0 and after_premium):
            yield j - past, "expenses", "start", alive * upkeep(0, j - past)

        end = j + 1 - past
        for s, ds in points(begin, past) if continuous else [((1 + begin) / 2, 1 - begin)]:
            time = j + s - past if continuous else end
            claims = on_death * alive * q * ds
            yield (
                time,
                "guaranteed_benefits",
                "death_claims",
                claims * (p.death_benefit(year) + p.bonus),
            )
            yield time, "future_bonus", "death_claims", claims * added(s)
            yield time, "expenses", "end", claims * e.per_claim * (1 + e.claim_inflation) ** time
            if continuous:
                living = alive * (1 - s * q) * ds
                paid = living * p.premium * (p.pays_in(year) and not p.single)
                yield time, "premiums", "end", paid
                yield time, "expenses", "end", paid * e.of_premium + living * upkeep(s, time)

        alive *= 1 - q
        if year + 1 == p.term:
            lives = on_survival * alive
            yield end, "guaranteed_benefits", "maturities", lives * (p.sum_assured + p.bonus)
            yield end, "future_bonus", "maturities", lives * (attaching - p.bonus + floating(j))
            yield end, "expenses", "end", lives * e.per_claim * (1 + e.claim_inflation) ** end
        elif basis.lapses and alive:
            leaving = alive * nth(basis.lapses.rates, year)
            alive -= leaving
            if basis.lapses.surrender:
                of_sum, of_bonus = surrender_factors(p, basis.lapses.surrender, year + 1, now)
                guaranteed = p.sum_assured * of_sum + p.bonus * of_bonus
                yield end, "guaranteed_benefits", "surrenders", leaving * guaranteed
                yield end, "future_bonus", "surrenders", leaving * (attaching - p.bonus) * of_bonus
        if alive == 0:
            return


def bonus_reserve(p, basis, bonus=None, **options):
    values = dict.fromkeys(("guaranteed_benefits", "future_bonus", "expenses", "premiums"), 0.0)
    for time, column, _, amount in payments(p, basis, bonus, **options):
        values[column] += p.count * amount * discount(basis.interest, max(time, 0))
    return values | {"reserve": sum(values.values()) - 2 * values["premiums"]}


def net_premium_reserve(p, basis, zillmer=0, preliminary=False, now=None):
    basis = wp.Basis(basis.mortality, basis.interest, timing=basis.timing)
    now = int(p.duration + 1e-12) if now is None else now
    unit = replace(p, premium=1, count=1)
    entry = replace(unit, duration=0, bonus=0)
    at_entry, later = bonus_reserve(entry, basis, now=now), bonus_reserve(unit, basis, now=now)
    cost, annuity = at_entry["guaranteed_benefits"], at_entry["premiums"]
    first = renewal = (cost + zillmer * p.sum_assured) / annuity if annuity else 0
    in_first_year = 0
    if preliminary and p.pays_in(1) and p.term != 1:
        one = bonus_reserve(entry, basis, now=now, until=1)
        first = one["guaranteed_benefits"] / one["premiums"]
        renewal = (cost - one["guaranteed_benefits"]) / (annuity - one["premiums"])
        in_first_year = bonus_reserve(unit, basis, now=now, until=1)["premiums"]
    premiums = first * in_first_year + renewal * (later["premiums"] - in_first_year)
    paying = p.pays_in(int(p.duration + 1e-12)) and p.duration != p.term
    values = {
        "guaranteed_benefits": later["guaranteed_benefits"],
        "premiums": premiums,
        "reserve": later["guaranteed_benefits"] - premiums,
        "net_premium": paying * (first if p.duration < 1 else renewal),
    }
    return {name: p.count * value for name, value in values.items()}


def surrender_factors(p, surrender, duration, now=None):
    if p.product == "term":
        return 0, 0
    basis = wp.Basis(surrender.mortality, surrender.interest, timing=surrender.timing)
    unit = replace(p, duration=duration, sum_assured=1, bonus=0, debt=0, count=1)
    values = net_premium_reserve(unit, basis, surrender.zillmer, now=now)
    share = 1 if duration == p.term else nth(surrender.share, max(math.ceil(duration) - 1, 0))
    return share * max(values["reserve"], 0), share * values["guaranteed_benefits"]


def yearly_flows(policies, basis, bonus):
    """{(year, column): amount}. What is paid at a year's start belongs to that year."""
    flows = defaultdict(float)
    for p in policies:
        for time, column, kind, amount in payments(p, basis, bonus):
            year = math.floor(time + 1e-9) + 1 if kind == "start" else math.ceil(time - 1e-9)
            if column in ("premiums", "expenses", "future_bonus"):
                flows[year, column] += p.count * amount
            if column in ("guaranteed_benefits", "future_bonus"):
                flows[year, "maturities" if kind == "due" else kind] += p.count * amount
    return flows


def random_policies(count, seed, fractions=True, longest=40, for_life=True, paid_up=True):
    """Every product, premium plan and kind of duration. With `paid_up`, some never pay a premium."""
    random = np.random.default_rng(seed)
    products = ["endowment", "term", "pure_endowment"] + ["whole_life"] * for_life
    policies = []
    for _ in range(count):
        product = str(random.choice(products))
        term = None if product == "whole_life" else int(random.integers(1, longest + 1))
        duration = float(random.integers(0, (term or 30) + 1))
        if fractions and duration != term:
            duration += random.choice([0, random.integers(12) / 12, random.random()])
        sum_assured = float(random.uniform(1e3, 1e5))
        debt_term = int(random.choice([0, random.integers(1, 30)]))
        limited = int(random.integers(0, (term or 30) + 1))
        limited = limited if paid_up else max(limited, 1)
        policies.append(
            Policy(
                product=product,
                entry_age=int(random.integers(20, 60)),
                term=term,
                duration=float(random.choice([duration, duration, duration, 0, duration % 1])),
                sum_assured=sum_assured,
                premium=sum_assured * random.uniform(0, 0.08),
                bonus=sum_assured * random.uniform(0, 0.5),
                premium_term=[None, None, 1, limited][random.integers(4)],
                frequency=int(random.choice([1, 1, 2, 4, 12])),
                with_profits=bool(random.random() < 0.8),
                count=float(random.choice([1, 1, 0, 2.5])),
                sex=str(random.choice(["M", "F"])),
                age_rating=int(random.choice([0, 0, 5, -2])),
                debt=sum_assured * random.uniform(0, 0.6) * bool(debt_term),
                debt_term=debt_term,
                debt_decreasing=bool(random.random() < 0.5),
            )
        )
    return policies
