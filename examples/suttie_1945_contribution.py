"""Suttie (1945), Table 6: the contribution method is unfair if all are credited the average rate.

Interest fell from 3.5% to 3% five years ago. What each group then held still earns 3.5%.
"""

import numpy as np
from _paper import compare, heading, summary

import withprofits as wp

table = wp.load_table("A1924-29").ultimate()
basis = wp.Basis(table, 0.025)
lives = dict(wp.commutation_table(table, 0).select("age", "l").rows())

# Endowments to 65, issued every fifth year at net premiums, at the start of the sixth year.
entry, age = np.array([(x, y) for x in (20, 35, 50) for y in range(x, 65, 5)]).T
book = wp.Portfolio(
    {"product": "endowment", "entry_age": entry, "term": 65 - entry, "duration": age - entry,
     "sum_assured": 1, "count": [lives[y] for y in age]}
)  # fmt: skip
book = book.replace(premium=wp.office_premium(book, basis))


def reserve_after_premium(policies):
    return wp.value(policies, basis, method=wp.NetPremium(), after_premium=True)["reserve"]


now = reserve_after_premium(book)
then = book.replace(duration=np.maximum(age - entry - 5, 0), count=[lives[y - 5] for y in age])
at_the_fall = reserve_after_premium(then) * (age > entry)
earned = 0.03 + 0.005 * at_the_fall / now
average = np.average(earned, weights=now)

year_end = book.replace(duration=age - entry + 1)
true, allotted = (
    wp.analyses.contribution_dividends(year_end, basis, earned=rate)["dividend"]
    for rate in (earned, average)
)

heading("Table 6: true surplus over surplus at the average rate")
compare("average rate, per cent", 100 * average, 3.34, 0.005)
PAPER = {(20, 21): .58, (20, 31): .90, (20, 41): 1.03, (20, 51): 1.08, (20, 61): 1.13,
         (35, 41): .70, (35, 51): 1.00, (35, 61): 1.08, (50, 51): .58, (50, 61): .93}  # fmt: skip
for (x, y), ratio in PAPER.items():
    (row,) = np.flatnonzero((entry == x) & (age + 1 == y))
    compare(f"entry {x}, age {y}", true[row] / allotted[row], ratio, 0.025)
summary()
