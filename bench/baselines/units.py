"""A projection of unitised policies without withprofits."""

import numba
import numpy as np

from baselines.rows import aligned

BONUS, CHARGE, LAPSES = 0.02, 0.01, 0.05
# Bonds are smoothed, and have a guarantee date. Pensions have premiums, and pay for their cover.
DEATH_MULTIPLE, LIMIT, LOW, HIGH, GUARANTEE_YEAR, ON_THE_DATE = 1.01, 0.1, 0.8, 1.2, 10, 0.2


@numba.njit(fastmath=True, inline="always")
def _bond_year(share, payout, earned, worth, face, cover, promised, taken):
    on_death = death_cost = leaving = leaving_cost = spent = 0.0
    for s in range(len(share)):
        fund = share[s] * earned[s]
        smoothed = min(max(fund, (1 - LIMIT) * payout[s]), (1 + LIMIT) * payout[s])
        smoothed = min(max(smoothed, LOW * fund), HIGH * fund)
        on_death += max(face, smoothed) * worth[s]
        death_cost += max(cover - fund, 0.0) * worth[s]
        leaving += max(max(smoothed, promised), min(face, fund)) * worth[s]
        leaving_cost += max(promised - fund, 0.0) * worth[s]
        if taken > 0:
            spent += max(taken - fund, 0.0) * worth[s]
            fund, smoothed = max(fund - taken, 0.0), max(smoothed - taken, 0.0)
        share[s], payout[s] = fund, smoothed
    return DEATH_MULTIPLE * on_death, death_cost, leaving, leaving_cost, spent


@numba.njit(fastmath=True, inline="always")
def _pension_year(share, earned, worth, premium, face, promised, q):
    on_death = death_cost = leaving = leaving_cost = charges = 0.0
    for s in range(len(share)):
        fund = (share[s] + premium) * earned[s]
        charge = max(min(q * (face - fund), fund), 0.0)
        fund -= charge
        share[s] = fund
        charges += charge * worth[s]
        on_death += max(face, fund) * worth[s]
        death_cost += max(face - fund, 0.0) * worth[s]
        leaving += fund * worth[s]
    if promised > 0:
        leaving, leaving_cost = on_death, death_cost
    return on_death, death_cost - charges / q, leaving, leaving_cost, 0.0


@numba.njit(fastmath=True, error_model="numpy")
def _projected(
    q, growth, discount, share, payout, age, duration, term, unit_value, asset_share, premium, drawn
):
    scenarios = growth.shape[1]
    out = np.zeros((4, len(age)))
    prices = np.full(len(discount) + 1, float(scenarios))
    prices[1:] = discount.sum(axis=1)
    for k in range(len(age)):
        face, in_force = unit_value[k], 1 / scenarios
        share[:], payout[:] = asset_share[k], asset_share[k]
        for j in range(term[k] - duration[k]):
            year = duration[k] + j + 1
            face, last, rate = (
                (face + premium[k]) * (1 + BONUS),
                year == term[k],
                q[age[k] + year - 1],
            )
            dated = premium[k] == 0 and year == GUARANTEE_YEAR
            promised, taken = face * (last or dated), min(drawn[k], face) * (not last)
            if premium[k] == 0:
                cover = DEATH_MULTIPLE * face
                sums = _bond_year(
                    share, payout, growth[j], discount[j], face, cover, promised, taken
                )
            else:
                sums = _pension_year(
                    share, growth[j], discount[j], premium[k], face, promised, rate
                )
            dying = in_force * rate
            leavers = (in_force - dying) * (1.0 if last else LAPSES + ON_THE_DATE * dated)
            out[0, k] += dying * sums[0] + leavers * sums[2] - in_force * premium[k] * prices[j]
            in_force -= dying + leavers
            out[0, k] += in_force * taken * prices[j + 1]
            out[1, k] += dying * sums[1]
            out[2, k] += in_force * sums[4]
            out[3 if last else 2, k] += leavers * sums[3]
            face -= taken
    return out


def projected_with_numba(q, returns, discount, *policies):
    """Each policy's liability, and its costs on death, on surrender and at maturity. Scenarios are
    innermost, so that it vectorises; and each product has its own loop."""
    growth, room = aligned((1 + returns).T * (1 - CHARGE)), aligned(np.zeros((2, len(returns))))
    return _projected(q, growth, aligned(discount.T), *room, *policies)
