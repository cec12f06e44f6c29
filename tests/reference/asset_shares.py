"""One policy's asset share, following a group of lives and their money through each policy year."""

from dataclasses import replace

import withprofits as wp
from reference import valuation


def of(item, year):
    return item[year] if isinstance(item, dict) else item


def assurance(p, basis, duration, now):
    unit = replace(p, duration=duration, sum_assured=1, bonus=0, debt=0, count=1)
    plain = wp.Basis(basis.mortality, basis.interest, timing=basis.timing)
    return valuation.bonus_reserve(unit, plain, now=now)["guaranteed_benefits"]


def asset_share(p, e, valuation_year):
    """Annual timing, with each policy year in one calendar year."""
    whole = int(p.duration + 1e-12)
    share = bonus = 0.0
    for t in range(whole + (p.duration > whole)):
        year = min(valuation_year, valuation_year - (whole - 1 - t))
        length = min(1, p.duration - t)
        costs, form = of(e.expenses, year), of(e.bonus, year) if p.with_profits else None
        growth, kept = (
            1 + of(e.returns, year) * (1 - of(e.tax, year)),
            1 - of(e.expense_relief, year),
        )
        transfer = of(e.shareholders, year) / (1 - of(e.shareholders, year))
        q = of(e.mortality_factor, year) * valuation.death_rate(e.mortality, p, t, whole)
        added = valuation.declared(form, 0, p.sum_assured, bonus)
        at_start = getattr(form, "vesting", "start") == "start"
        if at_start and added:
            bonus += added
            share -= transfer and transfer * added * assurance(p, e.valuation_basis, t, whole)
        extra = bonus + (p.sum_assured * form.rate if isinstance(form, wp.FloatingBonus) else 0)

        premium = p.premium * p.pays_in(t)
        spent = costs.per_policy * (1 + costs.inflation) ** (t - p.duration)
        spent += costs.of_benefit * (p.sum_assured + extra)
        if t == 0:
            spent += costs.initial + costs.initial_of_premium * premium
            spent += costs.initial_of_sum_assured * p.sum_assured
        fund, lives = share - kept * spent, 1.0
        # The fund is struck at each anniversary of the valuation date, and of the policy.
        past = p.duration - whole
        for begin, end in [(0, past), (past, 1)] if 0 < past < length else [(0, length)]:
            fund *= growth ** (end - begin)
            for s in (k / p.frequency for k in range(p.frequency)):
                if begin - 1e-9 <= s < end - 1e-9:
                    instalment = premium / p.frequency * (1 - kept * costs.of_premium)
                    fund += (1 - s * q) * instalment * growth ** (end - s)
            paid_at = (begin + end) / 2 if e.claims_at_once else 1
            claim = p.death_benefit(t) + extra
            claim += (
                kept * costs.per_claim * (1 + costs.claim_inflation) ** (t + paid_at - p.duration)
            )
            claim *= p.product != "pure_endowment"
            claim += e.refund_premium * (not p.single) * premium / p.frequency / 2
            fund -= (end - begin) * q * claim * growth ** (end - paid_at)
            lives = 1 - end * q
            after_charge = (1 - of(e.guarantee_charge, year)) ** (end - begin)
            fund *= after_charge if end < length else 1

        if length == 1:
            rate = (
                of(e.dividends, year)
                if isinstance(e.dividends, dict)
                else valuation.nth(e.dividends, t)
            )
            withheld = growth ** (0.5 * e.claims_at_once) / 2
            to_dead = {"full": 1, "none": 0, "pro_rata": 1 - withheld}[e.dividend_at_death]
            fund -= (1 + transfer) * p.with_profits * rate * p.sum_assured * (lives + q * to_dead)
            if not at_start:
                bonus += added
                fund -= transfer and lives * transfer * added * assurance(
                    p, e.valuation_basis, t + 1, whole
                )
            if e.lapses is not None and t + 1 != p.term:
                by_policy_year = isinstance(e.lapses, wp.Lapses)
                leaving = lives * (
                    valuation.nth(e.lapses.rates, t) if by_policy_year else of(e.lapses, year)
                )
                surrender = e.surrender or (e.lapses.surrender if by_policy_year else 0)
                if isinstance(surrender, wp.SurrenderBasis):
                    of_sum, of_bonus = valuation.surrender_factors(p, surrender, t + 1, whole)
                    cash = p.sum_assured * of_sum + bonus * of_bonus
                else:
                    cash = (p.product != "term") * of(surrender or 0, year) * max(fund / lives, 0)
                fund -= leaving * (cash + kept * of(e.surrender_expense, year))
                lives -= leaving
        share = fund / lives * after_charge
    return p.count * share
