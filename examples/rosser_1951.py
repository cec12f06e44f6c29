"""The discussion of Rosser, "A Present Value Approach to Profit Margins and Dividends", T.S.A. 3.

Every scale has the same value at issue, 59.181. They differ only in how it is spread.
The margins are given, so this tests their graduation, and none of the kernels.
"""

from _paper import compare, heading, summary

from withprofits.analyses import Margins

# The factors and margins at issue of the paper's plan, from its Table 9, at 3%.
margins = Margins(
    factors=[1, .77670, .69375, .61966, .55950, .50518, .46103, .42075, .38398, .35416,
             .32666, .30446, .28376, .26448, .24651, .22975, .21414, .19958, .18601, .17337],
    at_issue=[1.323, 17.866, 4.031, 3.558, 3.172, 2.748, 2.571, 2.392, 2.231, 2.097,
              1.971, 1.868, 1.774, 1.675, 1.588, 1.874, 1.763, 1.658, 1.558, 1.463],
    interest=0.03,
)  # fmt: skip


def show(title, scale, dividends, total=None):
    """`dividends` are the paper's for the last years of the scale."""
    heading(title)
    years = range(21 - len(dividends), 21)
    compare([f"year {n}" for n in years], scale.dividends[-len(dividends) :], dividends, 0.025)
    if total:
        compare("total", scale.total, total, 0.05)
    assert abs(margins.test(scale)["dividend_at_issue"].sum() - 59.181) <= 0.0005


# Paying each margin as it arises is perfectly fair, and too ragged to publish.
show("Crude dividends", margins.crude(), [8.693], 146.97)

# Equal values at issue are perfectly smooth, and end at twice what the policy earns.
show("Level at issue", margins.graduate("level", first_year="none"), [18.50], 195.59)

# Gray pins the last year. His first scale rises and then falls; his second is almost flat.
show(
    "Gray's Table A: arithmetic at issue",
    margins.graduate("arithmetic", first_year="none", pin_last=True),
    [6.32, 6.80, 7.31, 7.76, 8.22, 8.60, 8.97, 9.34, 9.59, 9.82,
     9.92, 9.97, 9.99, 9.95, 9.85, 9.69, 9.44, 9.12, 8.69],
)  # fmt: skip
show(
    "Gray's Table B: arithmetic dividends",
    margins.graduate("arithmetic_dividends", first_year="none", pin_last=True),
    [8.33 + 0.02 * k for k in range(19)],
    161.69,
)

# Rosser's reply: a geometric series, with a first dividend that waits for the second premium.
reply = {"first_year": "after_second_premium", "pin_last": True}
show(
    "Table 9: geometric at issue, ratio 1.07",
    margins.graduate("geometric", ratio=1.07, **reply),
    [5.81, 6.55, 6.86, 7.18, 7.43, 7.69, 7.87, 8.06, 8.26, 8.37,
     8.48, 8.50, 8.53, 8.55, 8.57, 8.59, 8.62, 8.64, 8.67, 8.69],
    159.92,
)  # fmt: skip
exact = margins.test(margins.graduate("geometric", **reply))["dividend_at_issue"]
ratio = exact[0] / exact[1]
assert abs((ratio**20 - 1) / (ratio - 1) - 40.452) <= 0.0005  # his equation for it
print(f"  The exact ratio, which he does not print, is {ratio:.4f}.")
summary()
