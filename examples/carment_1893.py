"""Carment, "On the Valuation of Policies Subject to Contingent Debts", J.I.A. (1893).

A life of 30, rated up 5 years, pays the premium for 30 and bears a debt. How should it be valued?
"""

from _paper import compare, heading, summary

import withprofits as wp
from withprofits import analyses

basis = wp.Basis(wp.load_table("HM"), 0.04)
DURATIONS = [2, 5, 10, 15, 20, 25, 30, 35]
policy = {
    "product": "whole_life",
    "entry_age": 30,
    "duration": DURATIONS,
    "sum_assured": 100,
    "premium": 2.408,
}
life = {"entry_age": 30, "age_rating": 5}

heading("The probationary term")
compare(
    "premiums accumulate to the sum",
    analyses.probationary_term(basis, entry_age=30, rule="accumulation", premium=0.02408),
    25,
    0,
)
compare("expectation of life", analyses.probationary_term(basis, entry_age=30), 35, 0)

# The loaded debts allow for the 40.5% loading in the office's premium at 35.
LOADED = 0.02408 / 1.405
for title, net_premium, years, decreasing, debt, values in [
    ("Loaded, level 25", LOADED, 25, False, 23.614, [2.275, 5.936, 12.990, 21.136, 30.632, 41.848, 50.681, 59.452]),
    ("Loaded, falling 25", LOADED, 25, True, 44.266, [2.643, 6.840, 14.654, 23.261, 32.506, 41.848, 50.681, 59.452]),
    ("Loaded, falling 35", LOADED, 35, True, 32.406, [2.429, None, 13.601, 21.752, 30.749, 40.389, 50.115, 59.452]),
    ("Net, level 25", None, 25, False, 27.784, [2.256, 5.895, 12.927, 21.108, 30.747, 42.314, 51.077, 59.776]),
    ("Net, falling 25", None, 25, True, 52.029, [2.685, 6.955, 14.881, 23.601, 32.944, 42.314, 51.077, 59.776]),
    ("Net, falling 35", None, 35, True, 38.090, [2.436, 6.326, 13.646, None, 30.891, 40.601, 50.412, 59.776]),
]:  # fmt: skip
    heading(title)
    ours = wp.contingent_debt(
        basis, debt_term=years, decreasing=decreasing, net_premium=net_premium, **life
    )
    compare("debt", 100 * ours, debt, 0.03)
    book = wp.Portfolio(
        policy | life | {"debt": debt, "debt_term": years, "debt_decreasing": decreasing}
    )
    valued = analyses.rated_lives(book, basis)
    compare([f"value at {t}" for t in DURATIONS], valued["reserve"], values, 0.006)
    if net_premium and not decreasing:
        compare("true net premium", valued["net_premium"][0], 1.714, 0.0005)
        compare("loading", valued["loading"][0], 0.694, 0.0005)

# Ignoring the debt at the true age understates the value badly; at the rated age it is close.
for name, values in [
    ("true", [1.970, 5.152, 11.010, 17.817, 25.343, 33.580, 42.314, 51.076]),
    ("rated", [2.386, 6.176, 13.353, 21.288, 29.972, 39.181, 48.419, 57.591]),
]:
    heading(f"An ordinary policy at the {name} age")
    compare([f"value at {t}" for t in DURATIONS], valued[f"at_{name}_age"], values, 0.006)
at_30, at_35 = (
    analyses.rated_lives(wp.Portfolio(policy | {"entry_age": x}), basis) for x in (30, 35)
)
heading("Ordinary premiums")
compare(
    ["net at 30", "net at 35", "loading at 30"],
    [at_30["net_premium"][0], at_35["net_premium"][0], at_30["loading"][0]],
    [1.669, 1.969, 0.739],
    0.0005,
)
summary()
