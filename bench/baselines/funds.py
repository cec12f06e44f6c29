"""Asset shares and projections of endowments without withprofits."""

import numba
import numpy as np

from baselines.reserves import BONUS, INTEREST, OF_PREMIUM, PER_POLICY
from baselines.rows import aligned


def shares_with_numpy(q, returns, entry_age, duration, sum_assured, premium, **_):
    """On anniversaries, from a table by entry age and duration. `returns[k]` is the return k years
    before the last."""
    ages, years = np.arange(entry_age.max() + 1)[:, None], duration.max() + 1
    of_income, of_sum = np.zeros((2, len(ages), years))
    for t in range(years - 1):
        rate, growth = q[ages + t], 1 + returns[: years - 1 - t]
        of_income[:, t + 1 :] = (of_income[:, t + 1 :] + 1) * growth / (1 - rate)
        claims = rate * (1 + BONUS) ** (t + 1)
        of_sum[:, t + 1 :] = (of_sum[:, t + 1 :] * growth - claims) / (1 - rate)
    cell, income = entry_age * years + duration, premium * (1 - OF_PREMIUM) - PER_POLICY
    return income * of_income.take(cell) + sum_assured * of_sum.take(cell)


@numba.njit(fastmath=True, error_model="numpy")
def _projected(q, growth, discount, share, age, years, benefit, premium, asset_share, liabilities):
    scenarios = growth.shape[1]
    costs, owed = np.zeros(len(age)), np.zeros(len(age))
    opening = np.ones(len(discount) + 1)
    opening[1:] = discount.sum(axis=1) / scenarios
    for k in range(len(age)):
        income, cover, alive = premium[k] * (1 - OF_PREMIUM) - PER_POLICY, benefit[k], 1.0
        share[:] = asset_share[k]
        for j in range(years[k] - 1):
            cover *= 1 + BONUS
            rate, earned, worth = q[age[k] + j], growth[j], discount[j]
            per_survivor = 1 / (1 - rate)
            strain, paid = rate * cover * per_survivor, 0.0
            if liabilities:
                for s in range(scenarios):
                    fund = (share[s] + income) * earned[s]
                    paid += max(fund, cover) * worth[s]
                    share[s] = min(fund, fund * per_survivor - strain)
                owed[k] += alive * (rate * paid / scenarios - income * opening[j])
            else:
                for s in range(scenarios):
                    fund = (share[s] + income) * earned[s]
                    share[s] = min(fund, fund * per_survivor - strain)
            alive *= 1 - rate
        cover *= 1 + BONUS
        cost, paid, earned, worth = 0.0, 0.0, growth[years[k] - 1], discount[years[k] - 1]
        for s in range(scenarios):
            fund = (share[s] + income) * earned[s]
            cost += max(cover - fund, 0.0) * worth[s]
            paid += max(cover, fund) * worth[s]
        costs[k] = alive * cost / scenarios
        owed[k] += alive * (paid / scenarios - income * opening[years[k] - 1])
    return costs, owed


def projected_with_numba(q, returns, discount, *policies, liabilities=True):
    """Each policy's cost of guarantees and liability. Scenarios are innermost, so that it vectorises."""
    rows = aligned((1 + returns).T), aligned(discount.T), aligned(np.zeros(len(returns)))
    return _projected(q, *rows, *policies, liabilities)


def _longest_first(years, *columns):
    """So that each year works only on the policies still in force."""
    order = np.argsort(-years, kind="stable")
    in_force = np.append((years[:, None] > np.arange(years.max())).sum(axis=0), 0)
    return order, in_force, *(column[order, None] for column in columns)


def buffer_rule_with_numpy(q, returns, discount, age, years, benefit, premium, asset_share, estate):
    """A compound bonus that costs 15% of the assets above a 15% buffer, with terminal bonus.

    Returns each policy's cost of guarantees and best-estimate liability.
    """
    order, in_force, age, benefit, premium, share = _longest_first(
        years, age, benefit, premium, asset_share
    )
    income, horizon, n = premium * (1 - OF_PREMIUM) - PER_POLICY, years.max(), len(returns)
    ahead, left = np.arange(horizon), years[order, None]
    rates = np.where(ahead == left - 1, 1, q[np.minimum(age + ahead, len(q) - 1)])
    alive = np.cumprod(np.hstack([np.ones_like(benefit), 1 - rates[:, :-1]]), axis=1)
    incomes, claims = (alive * income).sum(axis=0), (alive * rates * benefit).sum(axis=0)
    v = (1 + INTEREST) ** -np.arange(horizon + 1.0)

    assets, growth, before = np.full(n, estate + share.sum()), np.ones(n), np.ones(n)
    costs, liability = np.zeros(len(age)), np.zeros(len(age))
    for j in range(horizon):
        benefits = growth * (claims[j:] @ v[1 : horizon - j + 1])
        excess = assets - (benefits - incomes[j:] @ v[: horizon - j]) - 0.15 * benefits
        growth = growth * (1 + np.clip(0.15 * excess / benefits, 0, 0.1))
        now, later = in_force[j], in_force[j + 1]
        fund = (share + income[:now]) * (1 + returns[:, j])
        paid = np.maximum(benefit[:now] * growth, fund)
        leaving = alive[:now, j] * rates[:now, j]
        liability[:now] += (
            leaving * (paid @ discount[:, j]) - alive[:now, j] * income[:now, 0] * before.sum()
        )
        costs[later:now] = leaving[later:] * ((paid[later:] - fund[later:]) @ discount[:, j])
        assets = (assets + incomes[j]) * (1 + returns[:, j]) - leaving @ paid
        rate, before = rates[:later, j, None], discount[:, j]
        share = (fund[:later] - rate * paid[:later]) / (1 - rate)
    places = np.argsort(order)
    return costs[places] / n, liability[places] / n
