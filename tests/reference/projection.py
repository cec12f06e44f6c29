"""One policy in one scenario whose risk-free rate is the basis's. For yearly premiums at whole durations."""

from collections import defaultdict
from dataclasses import replace

import withprofits as wp
from reference import valuation


def project(p, share, basis, returns, discount, declarations, shareholders=0.0, vesting="start"):
    """Present values. `declarations[year]` is a dict with the fields of a Declaration."""
    e, transfer, values = basis.expenses, shareholders / (1 - shareholders), defaultdict(float)
    now, lives, bonus = int(p.duration), p.count, p.bonus
    on_death, on_survival = p.product != "pure_endowment", p.product.endswith("endowment")

    for j in range(200):
        t, declared = now + j, defaultdict(float, declarations[j] if p.with_profits else {})
        start, end = discount[j - 1] if j else 1, discount[j]
        floating = declared["floating"] * p.sum_assured
        if t == p.term:  # it matures today
            guarantee, extra = on_survival * (p.sum_assured + bonus), on_survival * floating
            values["guaranteed_benefits"], values["future_bonus"] = lives * guarantee, lives * extra
            values["cost_of_guarantees"] = (
                p.with_profits * lives * max(guarantee + extra - share, 0)
            )
            top_up = p.with_profits * max(declared["payout"] * share - guarantee - extra, 0)
            values["terminal_bonus"] = lives * top_up
            values["shareholder_transfers"] = lives * transfer * extra
            break

        q = valuation.death_rate(basis.mortality, p, t, now)
        last = t + 1 == p.term or q == 1
        matures = on_survival and t + 1 == p.term
        added = declared["on_sum_assured"] * p.sum_assured + declared["on_bonus"] * bonus
        during = bonus + floating + added * (vesting == "start") - p.bonus
        bonus += added
        premium = p.premium * p.pays_in(t)
        claim_fee = e.per_claim * (1 + e.claim_inflation) ** (j + 1) / (1 + basis.interest)
        spent = e.per_policy * (1 + e.inflation) ** j + e.of_premium * premium
        spent += e.of_benefit * (p.sum_assured + p.bonus) + claim_fee * (
            on_death * q + matures * (1 - q)
        )
        if t == 0:
            spent += (
                e.initial
                + e.initial_of_premium * premium
                + e.initial_of_sum_assured * p.sum_assured
            )

        dividend = cost = 0
        if transfer or declared["interest_dividend"] or declared["loading_dividend"]:
            plain = replace(p, duration=t, count=1, debt=0)
            net = valuation.net_premium_reserve(plain, basis, now=now)
            dividend = declared["interest_dividend"] * max(net["reserve"] + net["net_premium"], 0)
            dividend += declared["loading_dividend"] * max(premium - spent - net["net_premium"], 0)
            cost = added * net["guaranteed_benefits"] / (p.sum_assured + p.bonus)
        fixed_expenses, risk_free = spent, basis.interest
        spent += e.of_benefit * during
        fund = (share + premium - spent - transfer * cost) * (1 + returns[j]) - (
            1 + transfer
        ) * dividend
        payout = declared["payout"]
        if declared.get("smoothed_return") is not None:
            payout *= (1 + declared["smoothed_return"]) / (1 + returns[j])
        values["premiums"] += lives * premium * start
        values["expenses"] += lives * spent * start
        values["future_bonus"] += lives * dividend * end
        values["shareholder_transfers"] += lives * transfer * (cost * start + dividend * end)

        # Each payment is (its chance, its guarantee, its bonus).
        paid = [(on_death * q, p.death_benefit(t) + p.bonus, during)]
        if last:
            paid.append((matures * (1 - q), p.sum_assured + p.bonus, bonus - p.bonus + floating))
            claims = sum(chance * (guarantee + extra) for chance, guarantee, extra in paid)
            values["cost_of_guarantees"] += p.with_profits * lives * max(claims - fund, 0) * end
            terminal = p.with_profits * max(payout * fund - claims, 0)
        else:
            benefit = on_death * (paid[0][1] + during)
            top_up = p.with_profits * on_death * max(payout * fund - benefit, 0)
            share, terminal = (fund - q * (benefit + top_up)) / (1 - q), q * top_up
            upkeep = fixed_expenses - e.of_premium * premium
            if (
                p.product == "whole_life"
                and t > 0
                and q * paid[0][1] / (1 + risk_free) + upkeep >= premium
            ):
                values["cost_of_guarantees"] += (
                    p.with_profits * lives * (1 - q) * max(-share, 0) * end
                )
                share = max(share, 0)
            leaving = (1 - q) * valuation.nth(basis.lapses.rates, t) if basis.lapses else 0
            of_sum = of_bonus = 0
            if leaving and basis.lapses.surrender:
                of_sum, of_bonus = valuation.surrender_factors(
                    p, basis.lapses.surrender, t + 1, now
                )
            paid.append(
                (leaving, p.sum_assured * of_sum + p.bonus * of_bonus, (bonus - p.bonus) * of_bonus)
            )
            if p.with_profits and p.product != "term":
                terminal += leaving * max(payout * share - paid[1][1] - paid[1][2], 0)
        for chance, guarantee, extra in paid:
            values["guaranteed_benefits"] += lives * chance * guarantee * end
            values["future_bonus"] += lives * chance * extra * end
        values["terminal_bonus"] += lives * terminal * end
        claiming = on_death * q + matures * (1 - q)
        values["shareholder_transfers"] += lives * transfer * claiming * floating * end
        if last:
            break
        lives *= 1 - q - leaving
    values["shareholder_transfers"] += transfer * values["terminal_bonus"]
    return values


def fixed(bonus):
    """The declarations of a bonus form."""
    if isinstance(bonus, wp.FloatingBonus):
        return [{"floating": valuation.nth(bonus.rate, j), "payout": 1} for j in range(200)]
    on_sum = [valuation.declared(bonus, j, 1, 0) for j in range(200)]
    on_bonus = [valuation.declared(bonus, j, 0, 1) for j in range(200)]
    return [
        {"on_sum_assured": a, "on_bonus": b, "payout": 1}
        for a, b in zip(on_sum, on_bonus, strict=True)
    ]
