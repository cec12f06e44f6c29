"""Reserves without withprofits. Commutation columns are made beforehand, outside the timing."""

import numba
import numpy as np
import pyliferisk

INTEREST, BONUS, PER_POLICY, OF_PREMIUM = 0.035, 0.02, 40.0, 0.025


def rates_by_age(table):
    return np.concatenate([np.zeros(table.first_age), table.rates])


def columns(table):
    """D and N at the valuation rate, and D and M net of the compound bonus."""
    q = rates_by_age(table)
    ages, lives = np.arange(len(q)), np.cumprod([1, *(1 - q[:-1])])
    v, grown = 1 / (1 + INTEREST), (1 + BONUS) / (1 + INTEREST)
    plain = lives * v**ages
    claims = lives * q * grown ** (ages + 1)
    return (
        plain,
        np.cumsum(plain[::-1])[::-1].copy(),
        lives * grown**ages,
        np.cumsum(claims[::-1])[::-1].copy(),
    )


def with_numpy(D, N, grown_D, grown_M, entry_age, term, duration, sum_assured, premium, bonus):
    now, end = entry_age + duration, entry_age + term
    assurance = (grown_M[now] + (grown_D - grown_M)[end]) / grown_D[now]
    annuity = (N[now] - N[end]) / D[now]
    return (sum_assured + bonus) * assurance + (PER_POLICY - (1 - OF_PREMIUM) * premium) * annuity


@numba.njit(error_model="numpy")
def _loop(D, N, grown_D, grown_M, entry_age, term, duration, sum_assured, premium, bonus, out):
    for k in range(len(out)):
        now, end = entry_age[k] + duration[k], entry_age[k] + term[k]
        assurance = (grown_M[now] - grown_M[end] + grown_D[end]) / grown_D[now]
        annuity = (N[now] - N[end]) / D[now]
        out[k] = (sum_assured[k] + bonus[k]) * assurance + (
            PER_POLICY - (1 - OF_PREMIUM) * premium[k]
        ) * annuity
    return out


def with_numba(*commutation, **policies):
    return _loop(*commutation, **policies, out=np.empty(len(policies["term"])))


def pyliferisk_table(table):
    return pyliferisk.Actuarial(nt=[table.first_age, *(1000 * table.rates).tolist()], i=INTEREST)


def pyliferisk_reserve(mt, age, term, duration, sum_assured, bonus):
    premium = sum_assured * pyliferisk.AExn(mt, age, term) / pyliferisk.aaxn(mt, age, term)
    now, left = age + duration, term - duration
    return (sum_assured + bonus) * pyliferisk.AExn(mt, now, left) - premium * pyliferisk.aaxn(
        mt, now, left
    )


@numba.njit
def _stream(cell, sum_assured, premium, bonus, out):
    for k in range(len(out)):
        out[k] = premium[k] + bonus[k] + sum_assured[k] + cell[k]
    return out


def stream(*columns):
    """Reads what a prepared book holds (28 bytes a policy) and writes one column."""
    return _stream(*columns, np.empty(len(columns[0])))


@numba.njit(error_model="numpy")
def _recursion(rates, lapses, discount, force, age, term, premium_term, frequency, duration, on_death,
               on_survival, with_profits, sum_assured, premium, bonus, out):  # fmt: skip
    for k in range(len(out)):
        whole = int(duration[k] + 1e-12)
        past, m = max(duration[k] - whole, 0.0), frequency[k]
        growth = 1 + BONUS * with_profits[k]
        benefit = (sum_assured[k] + bonus[k]) * (growth if past == 0 else 1.0)
        alive, value, start = 1 / (1 - past * rates[age[k], whole]), 0.0, 1.0 * (past == 0)
        for j in range(term[k] - whole):
            t = whole + j
            q = rates[age[k], t]
            value += alive * PER_POLICY * start
            if t < premium_term[k]:
                paid = start
                for n in range(1, m):
                    time = j + n / m - past
                    if time > -1e-9:
                        year = int(time)
                        paid += (
                            (1 - n / m * q) * discount[year] * np.exp(-force[year] * (time - year))
                        )
                value -= alive * paid * premium[k] * (1 - OF_PREMIUM) / m
            start = discount[j] * np.exp(-force[j] * (1 - past))
            value += on_death[k] * alive * q * (1 - past * (j == 0)) * benefit * start
            alive *= 1 - q
            if t + 1 == term[k]:
                value += on_survival[k] * alive * benefit * start
            if alive == 0:
                break
            alive *= 1 - lapses[min(t, len(lapses) - 1)]
            benefit *= growth
        out[k] = value
    return out


def by_recursion(*basis, **policies):
    """Any product and frequency, between anniversaries, on a select table with a curve and lapses."""
    return _recursion(*basis, **policies, out=np.empty(len(policies["age"])))
