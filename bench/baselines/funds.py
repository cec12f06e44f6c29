"""Asset shares and projections of endowments without withprofits."""

import numba
import numpy as np

from baselines.reserves import BONUS, INTEREST, OF_PREMIUM, PER_POLICY


def shares_with_numpy(q, returns, entry_age, duration, sum_assured, premium, **_):
    """`returns[k]` is the return k years before the last."""
    share, income = np.zeros(len(duration)), premium * (1 - OF_PREMIUM) - PER_POLICY
    for t in range(duration.max()):
        rate = q[entry_age + t]
        fund = (share + income) * (1 + returns)[duration - 1 - t]
        share = np.where(
            t < duration, (fund - rate * sum_assured * (1 + BONUS) ** (t + 1)) / (1 - rate), share
        )
    return share


@numba.njit(error_model="numpy")
def _shares(q, returns, entry_age, duration, sum_assured, premium, out):
    for k in range(len(out)):
        share, benefit, income = 0.0, sum_assured[k], premium[k] * (1 - OF_PREMIUM) - PER_POLICY
        for t in range(duration[k]):
            rate = q[entry_age[k] + t]
            benefit *= 1 + BONUS
            share = ((share + income) * (1 + returns[duration[k] - 1 - t]) - rate * benefit) / (
                1 - rate
            )
        out[k] = share
    return out


def shares_with_numba(q, returns, entry_age, duration, sum_assured, premium, **_):
    return _shares(q, returns, entry_age, duration, sum_assured, premium, np.empty(len(duration)))


@numba.njit(error_model="numpy")
def guarantees_with_numba(q, returns, discount, age, years, benefit, premium, asset_share):
    costs = np.zeros(len(age))
    for k in range(len(age)):
        income = premium[k] * (1 - OF_PREMIUM) - PER_POLICY
        for s in range(len(returns)):
            share, cover, alive = asset_share[k], benefit[k], 1.0
            for j in range(years[k]):
                cover *= 1 + BONUS
                fund = (share + income) * (1 + returns[s, j])
                if j == years[k] - 1:
                    costs[k] += alive * max(cover - fund, 0.0) * discount[s, j]
                else:
                    rate = q[age[k] + j]
                    share = (fund - rate * max(cover, fund)) / (1 - rate)
                    alive *= 1 - rate
    return costs / len(returns)


def _longest_first(years, *columns):
    """So that each year works only on the policies still in force."""
    order = np.argsort(-years, kind="stable")
    in_force = np.append((years[:, None] > np.arange(years.max())).sum(axis=0), 0)
    return order, in_force, *(column[order, None] for column in columns)


def guarantees_with_numpy(q, returns, discount, age, years, benefit, premium, asset_share):
    order, in_force, age, cover, premium, share = _longest_first(
        years, age, benefit, premium, asset_share
    )
    income, alive, costs = (
        premium * (1 - OF_PREMIUM) - PER_POLICY,
        np.ones_like(cover),
        np.zeros(len(age)),
    )
    for j in range(years.max()):
        now, later = in_force[j], in_force[j + 1]
        cover = cover[:now] * (1 + BONUS)
        fund = (share + income[:now]) * (1 + returns[:, j])
        shortfall = alive[later:now] * np.maximum(cover[later:] - fund[later:], 0)
        costs[order[later:now]] = shortfall @ discount[:, j] / len(returns)
        rate, fund = q[age[:later] + j], fund[:later]
        share = (fund - rate * np.maximum(cover[:later], fund)) / (1 - rate)
        alive = alive[:later] * (1 - rate)
    return costs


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
