"""Hagstroem, "Notes on Bonus and Solvency Valuations" (1939): when interest falls from 4% to 2%."""

import numpy as np
from _paper import MISSES, ROWS, compare, heading, summary

import withprofits as wp
from withprofits import analyses

table = wp.makeham(0.003, 0.00006, 10**0.042, constant_below=35)
costs = wp.Expenses(of_premium=0.07, of_benefit=0.0028)
at2, at3, at4 = (wp.Basis(table, i, costs, "continuous") for i in (0.02, 0.03, 0.04))
LOW, HIGH = 0.04722, 0.05127


def policies(premium, entry_age=35, term=20, duration=0, product="endowment"):
    terms = {"entry_age": entry_age, "term": term, "duration": duration, "premium": premium}
    return wp.Portfolio(terms | {"product": product, "sum_assured": 1, "count": 10})


def show(name, ours, paper, labels, tolerance=0.01, into=ROWS):
    compare([f"{name}, {label}" for label in labels], np.asarray(ours), paper, tolerance, into)


heading("The floating bonus")
for premium, paper in ((LOW, [-0.073, 0.010, 0.100]), (HIGH, [0.006, 0.097, 0.195])):
    ours = [wp.floating_bonus(policies(premium), basis)[0] for basis in (at2, at3, at4)]
    show(f"premium {premium}", ours, paper, ["2%", "3%", "4%"], 0.001)

heading("The office in 1940; premiums were raised in 1935")
office = analyses.model_office(policies(HIGH), at4, every=5, maturing=True)
in_1940 = office.replace(
    premium=np.where(office["duration"] > 5, LOW, HIGH), entry=1940 - office["duration"]
)
show("in force", office["count"][1:], [9.740, 9.419, 9.005, 8.450], [5, 10, 15, 20])
for kind, rate, paper in [
    ("unrestricted", 0.04, [9.295, 6.569, 4.100, 2.078, 0, 22.042]),
    ("restricted", 0.03, [8.535, 6.210, 3.982, 2.070, 0, 20.797]),
    ("unrestricted", 0.02, [7.833, 5.863, 3.860, 2.051, 0, 19.607]),
    ("restricted", 0.02, [8.450, 6.468, 4.447, 2.051, 0, 21.416]),
    ("guaranteed", 0.02, [8.450, 6.468, 4.447, 2.005, -0.046, 21.324]),
    ("guaranteed", 0.03, [8.450, 6.131, 3.909, 1.416, -0.598, 19.308]),
    ("guaranteed", 0.04, [8.450, 5.813, 3.430, 0.923, -1.017, 17.599]),
]:
    sheet = analyses.balance_sheet(in_1940, at4, [rate], kind=kind, by="entry")
    ours = [*sheet.groups["liabilities"], sheet.totals["liabilities"][0]]
    show(f"{kind} at {rate:.0%}", ours, paper, [*range(1920, 1945, 5), "total"])

heading("Postponing the cut, once the 1920 policies are paid in full")
rest = in_1940.take(in_1940["entry"] > 1920)
surplus = analyses.balance_sheet(rest, at4, [0.02], kind="unrestricted").totals["surplus"][0]
compare("surplus", surplus, 0.973, 0.01)
of_1925, of_1930 = (
    analyses.postponed_cut(rest.take(rest["entry"] == y), at2, surplus=0).schedule
    for y in (1925, 1930)
)
last = analyses.postponed_cut(rest, at2, surplus=surplus).schedule.row(-1, named=True)
ours = [of_1925["cost"].sum(), of_1930["cost"][:-1].sum(), last["cost"], last["met"]]
show(
    "cost",
    ours,
    [0.606, 0.080, 0.506, 0.287],
    ["1925", "1930 deaths", "1930 maturities", "of which met"],
)
compare(
    "the cut that is left",
    -last["remaining"] * wp.floating_bonus(policies(LOW), at2)[0],
    0.032,
    0.001,
)

heading("1950, and the way back to the 4% bonus")
for rate, paper in (
    (0.02, [6.361, 4.187, 2.051]),
    (0.03, [6.746, 4.327, 2.070]),
    (0.04, [7.137, 4.456, 2.078]),
):
    owed = analyses.balance_sheet(office, at2, [rate], kind="unrestricted").groups["liabilities"]
    show(f"unrestricted at {rate:.0%}", owed[1:4][::-1], paper, [1935, 1940, 1945])
# The surplus has gone on putting off the cut, so the fund holds only its 2% reserves.
spent = {
    "assets": analyses.solvency_value(rest, at2, "unrestricted").total("reserve"),
    "allow_cuts": True,
}
# The perpetuities miss: over forty years at 4%, the paper's rounding grows past the tolerance.
for name, model, paper, into in [
    ("short assets", analyses.ShortAssets(), [-0.872, 1.312], ROWS),
    ("perpetuities", analyses.Perpetuities(convertible=True), [-1.393, 0.683], MISSES),
]:
    way = analyses.recovery(
        rest, at4, [0.02] * 10, asset_model=model, new_business=policies(HIGH), every=5, **spent
    )
    show(name, way.path["surplus"][-2:], paper, 1940 + way.path["year"][-2:], 0.02, into)

heading("P. 137: three ways to cut")
equal = policies(LOW, duration=[0, 5, 10, 15, 20])
assets, T = analyses.solvency_value(equal, at4)["reserve"], equal["duration"].astype(int)
swedish, own, full = (
    analyses.partial_liquidation(equal, at2, assets=assets, rule=rule).policies
    for rule in ("proportional", "own_reserve", "full_adjustment")
)
show("assets", assets, [0, 1.961, 4.353, 7.295, 11.000], T)
show("liabilities", swedish["liability"], [0.539, 2.521, 4.721, 7.183, 10.000], T)
show("cut in proportion", swedish["reserve"], [0.531, 2.485, 4.654, 7.081, 9.858], T)
show("sums after that cut", swedish["maturity_benefit"], [9.990, 9.955, 9.921, 9.889, 9.858], T)
show("each on its own reserve", own["maturity_benefit"], [9.270, 9.293, 9.569, 10.131, 11.000], T)
show("full adjustment", full["maturity_benefit"], [9.270, 9.270, 9.270, 9.270, 11.000], T)

heading("P. 135: death claims first, per mille")
entry = np.array([20, 30, 50, 20, 30, 20, 30, 20, 30, 50])
end = np.array([35, 45, 65, 40, 50, 50, 60, 90, 90, 90])
per_mille = np.array([63.89, 64.70, 72.56, 45.15, 46.19, 27.49, 29.16, 14.95, 19.79, 42.41])
plans = policies(per_mille / 1000, entry, end - entry)
cut, ages = (
    analyses.solvency_value(plans, at2, "death_first"),
    [f"{x} to {y}" for x, y in zip(entry, end, strict=True)],
)
show(
    "bonus at 4%",
    1000 * wp.floating_bonus(plans, at4),
    [87, 97, 100, 83, 97, 75, 95, 59, 94, 100],
    ages,
    3,
)
show("death at 2%", 100 * cut["on_death"], [0] * 7 + [-195, -143, -31], ages, 3)
show(
    "survival at 2%",
    100 * cut["on_survival"],
    [-61, -50, -32, -113, -100, -218, -207] + [-1000] * 3,
    ages,
    3,
)
show("equal cut", 1000 * wp.floating_bonus(plans, at2)[7:], [-202, -152, -45], ages[7:], 3)
temporary = policies(0.00897, 30, 10, product="term")
ours = [1000 * wp.floating_bonus(temporary, basis)[0] for basis in (at4, at2)]
show("temporary assurance", ours, [68, 60], ["4%", "2%"], 3, MISSES)

# Hagstroem integrates his law exactly. Deaths spread evenly over whole years give 0.6342 for his
# 0.6348, just outside the tolerance, so here the unit of time is half a year.
heading("Equivalent forms of bonus at 4%")
for premium, age, term, paper in [
    (0.05301, 35, 20, [0.23531, 0.2714, 0.0121]),
    (0.03270, 40, 50, [0.28682, 0.6348, 0.0107]),
]:
    from_entry = wp.makeham(0.003 / 2, 0.00006 * 10 ** (0.042 * age) / 2, 10**0.021)
    halves = wp.Basis(
        from_entry, 1.04**0.5 - 1, wp.Expenses(of_premium=0.07, of_benefit=0.0014), "continuous"
    )
    k, simple, compound = analyses.equivalent_bonuses(
        policies(premium / 2, 0, 2 * term), halves, vesting="continuous"
    ).row(0)
    ours = [k, simple * 2 * term, (1 + compound) ** 2 - 1]
    show(f"age {age}", ours, paper, ["floating", "simple in total", "compound"], 0.0005)
summary()
