"""Skerman, J.I.A. 83 (1957), §4.13: how the bonus responds to interest under three investment systems.

Interest rises from 3% to 3.5% in a stationary fund of 30-year endowments.
"""

from _paper import compare, heading, summary

import withprofits as wp
from withprofits import analyses

basis, bonus = wp.Basis(wp.load_table("A1924-29").ultimate(), 0.03), wp.SimpleBonus(0.015)
plan = wp.Portfolio(
    {"product": "endowment", "entry_age": 30, "term": 30, "duration": 0, "sum_assured": 1}
)
fund = analyses.model_office(plan, basis, bonus=bonus, every=5, maturing=True)
rise = {"bonus": bonus, "new_interest": 0.035}
total, paid_up, short = (
    analyses.TotalImmunization(),
    analyses.PaidUpImmunization(),
    analyses.ShortAssets(),
)

# Paid-up immunization protects only what past premiums bought. Short assets protect nothing, so
# the oldest policies gain even more than new ones.
for title, model, paper in [
    ("Paid-up immunization", paid_up, "1 18 4, 1 16 3, 1 14 7, 1 13 2, 1 12 0, 1 11 0"),
    ("Assets of zero term", short, "1 18 4, 1 19 8, 2 0 10, 2 1 11, 2 2 9, 2 3 7"),
]:
    heading(f"{title}: the bonus that each policy earns")
    rates = analyses.bonus_after_interest_change(fund, basis, asset_model=model, **rise)
    compare([f"{t} years in force" for t in range(0, 30, 5)], rates[:6], paper.split(", "))

# The uniform rate reaches that of new business only when the last old policy has gone.
for title, model, paper in [
    ("Total immunization", total, "1 10 0, 1 11 0, 1 12 1, 1 13 5, 1 14 10, 1 16 6, 1 18 4"),
    ("Paid-up immunization", paid_up, "1 12 5, 1 13 9, 1 15 0, 1 16 1, 1 17 1, 1 17 10, 1 18 4"),
    ("Assets of zero term", short, "2 2 6, 2 1 6, 2 0 8, 1 19 10, 1 19 2, 1 18 7, 1 18 4"),
]:
    heading(f"{title}: the uniform bonus")
    path = analyses.uniform_bonus_path(
        fund, basis, asset_model=model, years=range(0, 35, 5), every=5, **rise
    )
    compare([f"{y} years after the change" for y in path["year"]], path["rate"], paper.split(", "))
summary()
