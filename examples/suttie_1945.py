"""Suttie, "Equity in Bonus Distribution" (1945): is a uniform bonus fair when conditions change?

Table 3 needs the A1924-29 Light table, which is not in the SOA's collection.
Table 6 is in suttie_1945_contribution.py.
"""

import numpy as np
from _paper import compare, heading, lsd, summary

import withprofits as wp
from withprofits import analyses
from withprofits.analyses import Shock

table = wp.load_table("A1924-29").ultimate()
lives = dict(wp.commutation_table(table, 0).select("age", "l").rows())
plans = wp.Portfolio(
    {"product": "endowment", "entry_age": [20, 35, 50], "term": [45, 30, 15], "duration": 0,
     "sum_assured": 1, "count": [lives[20], lives[35], lives[50]]}
)  # fmt: skip
GROUPS = [
    (20, 20),
    (20, 30),
    (20, 40),
    (20, 50),
    (20, 60),
    (35, 40),
    (35, 50),
    (35, 60),
    (50, 50),
    (50, 60),
]


def test(basis, bonus, shock, **options):
    """The office issues its plans every fifth year, and is valued just after the premium."""
    office = options.pop("office", None) or analyses.model_office(
        plans, basis, bonus=bonus, every=5
    )
    office = office.replace(age=office["entry_age"] + office["duration"])
    result = analyses.equity_test(
        office,
        basis,
        bonus=bonus,
        by=["entry_age", "age"],
        shock=shock,
        after_premium=True,
        **options,
    )
    rows = {(row["entry_age"], row["age"]): row for row in result.groups.to_dicts()}
    return result.rate, *(
        np.array([rows[g][name] for g in GROUPS]) for name in ("ratio", "own_rate")
    )


def show(name, ours, paper):
    """The paper's column is text: ratios, or rates between commas. A dash cannot be read."""
    labels = [f"{name}, entry {x}, age {y}" for x, y in GROUPS]
    if "," in paper:
        compare(labels, ours, [cell.strip() for cell in paper.split(",")])
    else:
        compare(
            labels, ours, [None if cell == "-" else float(cell) for cell in paper.split()], 0.015
        )


basis, bonus = wp.Basis(table, 0.035), wp.SimpleBonus(0.02)
office = analyses.model_office(plans, basis, bonus=bonus, every=5)
heading("At 3%, the premiums support")
power = analyses.bonus_earning_power(office, wp.Basis(table, 0.03), by="term").groups
compare([f"term {n}" for n in power["term"]], power["rate"], ["1 13 3", "1 11 9", "1 10 0"])

heading("Per cent of the assets, by term")
fund = wp.value(office, basis, bonus=bonus, after_premium=True)
case_one = fund.by(office["term"] - office["duration"])["reserve"] / fund.total("reserve")
compare(
    [f"case I, {5 * k}" for k in range(1, 9)], 100 * case_one[:8], [32, 24, 16, 12, 8, 4, 3, 1], 0.5
)
# His Table 1 follows from these whole percentages. The unrounded ones move its rates by up to 5d.
PRINTED = [16, 12, 16, 20, 10, 12, 14]
terms, case_two = analyses.CashFlowMatched(every=5).schedule(
    office, basis, bonus=bonus, after_premium=True
)
compare([f"case II, {n}" for n in terms[2:9]], 100 * case_two[2:9], PRINTED, 0.5)

# Method A fixes the future bonus at what the premiums support; method D spreads the change.
fall, fall_in_net = Shock(market_interest=-0.005), Shock(net_interest=-0.005, since_last_year=True)
for title, shock, model, k, ratios_a, level, ratios_d, own in [
    ("Table 1, case I", fall, analyses.MatchedByGroup(),
     "3 9 10", ".93 .97 1.02 1.06 - 1.00 - - .99 .97",
     "1 14 3", ".89 .93 .99 1.07 1.15 .98 1.06 1.14 1.00 -",
     "1 10 6, 1 12 0, 1 13 11, 1 16 7, 1 19 3, 1 13 5, 1 16 2, 1 19 0, 1 14 3, 1 18 5"),
    ("Table 1, case II", fall, analyses.Bonds(range(15, 50, 5), PRINTED, in_rotation=True),
     "7 8 6", ".87 .92 1.01 1.13 - .94 1.04 1.17 .86 -",
     "1 19 4", ".78 .83 .95 1.17 1.85 .88 1.07 1.68 .89 1.45",
     "1 10 6, 1 12 7, 1 17 3, 2 5 10, 3 12 11, 1 14 8, 2 2 3, 3 6 1, 1 14 11, 2 17 0"),
    ("Table 2: the net rate falls, with no appreciation", fall_in_net, None,
     "-1 15 1", "1.00 .93 .88 .85 1.05 1.05 1.01 1.27 - -",
     "1 7 5", "1.10 1.00 .92 .83 .68 1.10 .98 .82 - .99",
     "1 10 0, 1 7 6, 1 5 3, 1 2 10, 0 18 8, 1 10 2, 1 7 0, 1 2 6, 1 13 3, 1 7 2"),
]:  # fmt: skip
    heading(title)
    rate, ratios, _ = test(basis, bonus, shock, asset_model=model, future_rate=lsd("1 11 9"))
    compare("method A, k", rate, k)
    show("method A", ratios, ratios_a)
    rate, ratios, own_rates = test(basis, bonus, shock, asset_model=model)
    compare("method D, k = K", rate, level)
    show("method D", ratios, ratios_d)
    show("own bonus", own_rates, own)

heading("Table 4: renewal expenses fall by a quarter")
costs = wp.Expenses(initial=0.035, per_policy=0.00125, of_premium=0.025)
shock = Shock(expenses=costs.scaled(0.75), since_last_year=True)
rate, _, own_rates = test(wp.Basis(table, 0.035, costs), bonus, shock)
compare("method D, k = K", rate, "2 1 8")
show(
    "own bonus", own_rates, "2 2 2, 2 1 9, 2 1 6, 2 1 3, 2 1 1, 2 1 10, 2 1 6, 2 1 3, 2 2 3, 2 1 11"
)

# Suttie values a compound bonus g at interest i − g, which is exact for a rate of g / (1 + i − g).
heading("Table 5: compound bonus, with interest falling from 4% to 3.5%")
basis, valued = wp.Basis(table, 0.04), wp.CompoundBonus(0.015 / 1.025)
office = analyses.model_office(plans, basis, bonus=valued, every=5)
office = office.replace(bonus=1.015 ** office["duration"] - 1)
_, _, exact = test(basis, valued, fall_in_net, office=office)
show(
    "own bonus",
    1.035 * exact / (1 + exact),
    "1 3 10, 1 2 5, 1 1 3, 1 0 2, 0 18 2, 1 3 1, 1 1 2, 0 18 6, 1 4 4, 0 19 7",
)
summary()
