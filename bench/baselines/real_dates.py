"""Endowments with real dates, in Numba. Tables that depend on the basis alone are made beforehand."""

import numba
import numpy as np

from baselines.reserves import BONUS, INTEREST, OF_PREMIUM, PER_POLICY

fast = numba.njit(fastmath=True, error_model="numpy")
FORCE = np.log1p(INTEREST)


@numba.njit(fastmath=True, inline="always")
def _exp(x):
    """To 1e-13, for x up to 0.04."""
    return 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720)))))


def reserve_columns(q):
    """By age, side by side: q, N and 1/D at the valuation rate; then M, D − M and 1/D net of bonus."""
    ages, lives = np.arange(len(q)), np.cumprod([1, *(1 - q[:-1])])
    v, grown = 1 / (1 + INTEREST), (1 + BONUS) / (1 + INTEREST)
    D, grown_D = lives * v**ages, lives * grown**ages
    N, M = np.cumsum(D[::-1])[::-1], np.cumsum((grown_D * q * grown)[::-1])[::-1]
    return np.column_stack([q, N, 1 / D, M, grown_D - M, 1 / grown_D])


@fast
def _reserves(columns, entry_age, term, duration, sum_assured, premium, bonus, out):
    for k in range(len(out)):
        whole = np.uint64(duration[k])
        past = duration[k] - whole
        now, end = np.uint64(entry_age[k]) + whole, np.uint64(entry_age[k] + term[k])
        later = now + np.uint64(1)
        q = columns[now, 0]
        assurance = (columns[later, 3] + columns[end, 4]) * columns[later, 5]
        annuity = (columns[later, 1] - columns[end, 1]) * columns[later, 2]
        due = past == 0
        benefit = (sum_assured[k] + bonus[k]) * (1 + BONUS * due)
        outgo = PER_POLICY - (1 - OF_PREMIUM) * premium[k]
        at_end = (1 - past) * q * benefit + (1 - q) * (benefit * assurance + outgo * annuity)
        out[k] = at_end * _exp(FORCE * (past - 1)) / (1 - past * q) + outgo * due
    return out


def reserves(columns, **policies):
    """Commutation columns at the next anniversary, and then the part year."""
    return _reserves(columns, **policies, out=np.empty(len(policies["term"])))


@fast
def _unit_shares(q, forces, level, ages, years):
    """[age, duration] for a unit of income and of sum, on an anniversary that ends a calendar year.
    `forces` go back from there."""
    table, growth = np.zeros((ages, years, 2)), np.exp(forces)
    benefits = (1 + BONUS) ** np.arange(1, years + 1)
    for age in range(ages):
        # Each duration has met other years, unless they are all alike.
        for duration in range(1, years):
            first = duration - 1 if level else 0
            income, cover = table[age, first]
            for t in range(first, duration):
                rate, grown = q[age + t], growth[duration - 1 - t]
                income = (income + 1) * grown / (1 - rate)
                cover = (cover * grown - rate * benefits[t]) / (1 - rate)
            table[age, duration, 0], table[age, duration, 1] = income, cover
    return table


@fast
def _shares(q, table, benefits, entry_age, duration, sum_assured, premium, out):
    for k in range(len(out)):
        age, whole = np.uint64(entry_age[k]), np.uint64(duration[k])
        past, rate = duration[k] - whole, q[age + whole]
        income = premium[k] * (1 - OF_PREMIUM) - PER_POLICY
        fund = income * (table[age, whole, 0] + (past > 0)) + sum_assured[k] * table[age, whole, 1]
        claims = past * rate * sum_assured[k] * benefits[whole]
        out[k] = (fund - claims) * _exp(FORCE * past) / (1 - past * rate)
    return out


def shares(q, entry_age, duration, sum_assured, premium, **_):
    """At a level return: a table by entry age and duration, and then the part year."""
    table = _unit_shares(q, np.full(41, FORCE), True, 60, 40)
    benefits = (1 + BONUS) ** np.arange(1, 41) / (1 + INTEREST)
    return _shares(
        q, table, benefits, entry_age, duration, sum_assured, premium, np.empty(len(duration))
    )


TERMS = 8


@fast
def _fitted(q, forces, nodes, to_powers, ages, years):
    """[age, duration, power] of the share for a unit of income and of sum, times the chance of living
    through the part year, as polynomials in that part less a half."""
    table = np.zeros((ages, years, TERMS, 2))
    benefits = (1 + BONUS) ** np.arange(1, years + 1)
    for n in range(TERMS):
        past = nodes[n] + 0.5
        growth = np.exp(past * forces[1:] + (1 - past) * forces[:-1])
        early, late = np.exp(past * forces), np.exp((1 - past) * forces)
        for age in range(20, ages):
            for duration in range(years):
                income = cover = 0.0
                for t in range(duration):
                    back, rate = duration - 1 - t, q[age + t]
                    claim = rate * benefits[t] * (past * late[back] / late[back + 1] + 1 - past)
                    income = (income + 1) * growth[back] / (1 - rate)
                    cover = (cover * growth[back] - claim) / (1 - rate)
                claim = past * q[age + duration] * benefits[duration] / late[0]
                for power in range(TERMS):
                    table[age, duration, power, 0] += to_powers[power, n] * (income + 1) * early[0]
                    table[age, duration, power, 1] += to_powers[power, n] * (
                        cover * early[0] - claim
                    )
    return table


@fast
def _dated_shares(q, table, on_anniversary, entry_age, duration, sum_assured, premium, out):
    for k in range(len(out)):
        age, whole = np.uint64(entry_age[k]), np.uint64(duration[k])
        past = duration[k] - whole
        of_income, of_sum = 0.0, 0.0
        for power in range(TERMS - 1, -1, -1):
            of_income = of_income * (past - 0.5) + table[age, whole, power, 0]
            of_sum = of_sum * (past - 0.5) + table[age, whole, power, 1]
        if past == 0:
            of_income, of_sum = on_anniversary[age, whole, 0], on_anniversary[age, whole, 1]
        income = premium[k] * (1 - OF_PREMIUM) - PER_POLICY
        out[k] = (income * of_income + sum_assured[k] * of_sum) / (1 - past * q[age + whole])
    return out


def dated_shares(q, returns, entry_age, duration, sum_assured, premium, **_):
    """`returns[k]` is that of k calendar years before the last.

    Rolling each policy through its years is several times slower than this, which rolls a table by
    entry age and duration at a few dates in the year, and interpolates between them.
    """
    forces, nodes = np.log1p(returns), np.polynomial.chebyshev.chebpts1(TERMS) / 2
    to_powers = np.linalg.inv(np.vander(nodes, increasing=True))
    tables = _fitted(q, forces, nodes, to_powers, 60, 40), _unit_shares(q, forces, False, 60, 40)
    return _dated_shares(
        q, *tables, entry_age, duration, sum_assured, premium, np.empty(len(duration))
    )
