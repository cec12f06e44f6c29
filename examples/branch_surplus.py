"""Skerman's Appendix and §4.14–4.15, for a made-up office with two overseas branches."""

import numpy as np
import polars as pl

import withprofits as wp
from withprofits import analyses
from withprofits.analyses import GreaterOf, Tax

pl.Config(tbl_rows=20, tbl_cols=12, tbl_width_chars=130, fmt_str_lengths=50, float_precision=4)

basis, bonus = wp.Basis(wp.load_table("A1924-29").ultimate(), 0.03), wp.SimpleBonus(0.015)
plans = wp.Portfolio(
    {"product": "endowment", "entry_age": 35, "term": [25, 15], "duration": 0, "sum_assured": 1000,
     "count": [100, 20], "with_profits": [True, False]}
)  # fmt: skip

# Each branch has a stationary book. The closing one is before this year's bonus is added.
opening = analyses.model_office(plans, basis, bonus=bonus)
closing = opening.replace(bonus=np.maximum(opening["bonus"] - 15, 0))
reserves = [
    wp.value(book, basis, method=wp.NetPremium()).total("reserve") for book in (opening, closing)
]
flows = wp.cash_flows(opening, basis, bonus=bonus).row(0, named=True)

accounts = []
for branch, currency, local_assets, earned in (
    ("Canada", "CAD", 1.7e6, 0.042),
    ("Kenya", "KES", 0.9e6, 0.06),
):
    names = {"branch": branch, "currency": currency, "local_assets": local_assets}
    accounts += [
        names | {"year": 2024, "fund": 1.15 * reserves[0], "reserve": reserves[0]},
        names
        | {"year": 2025, "reserve": reserves[1], "premiums": flows["premiums"], "expenses": 6000}
        | {
            "claims": flows["death_claims"] + flows["maturities"],
            "interest": earned * local_assets,
        },
    ]
exchange = {"CAD": {2024: 0.56, 2025: 0.54}, "KES": {2024: 0.0062, 2025: 0.0058}}
tax = {
    "Canada": Tax("premiums", 0.02),
    "Kenya": GreaterOf(Tax("interest_less_expenses", 0.1), Tax("surplus", 0.3)),
}
funds = analyses.earmarked_funds(accounts, exchange, home_interest=0.035, tax=tax)
shown = [
    "year",
    "fund",
    "reserve",
    "estate",
    "tax",
    "earned_rate",
    "business_surplus",
    "estate_surplus",
]
print("Each branch, in the home currency", funds.years.select("branch", "case", *shown), sep="\n")
print("Consolidated", funds.consolidated.select(shown), sep="\n")

canada = analyses.Branch(opening, closing, basis, bonus, funds.year("Canada", 2025))
print("Canada: the five exhibits", canada.exhibits(abnormal=1500), sep="\n")
print(f"Stabilised interest: {canada.stabilised_rate(0.035, 0.5, yield_transfer=1000):.3%}")
print(canada.statement(0.035, 0.5, abnormal=1500, yield_transfer=1000, strengthening=4000))

years = {name: funds.year(name, 2025) for name in tax}
branches = {
    name: (
        closing,
        wp.Basis(basis.mortality, year["earned_rate"]),
        year["fund"] / year["exchange_rate"],
    )
    for name, year in years.items()
}
rates = {name: year["exchange_rate"] for name, year in years.items()}
print("Who pays for a uniform bonus", analyses.cross_subsidy(branches, rates), sep="\n")
print(
    "Non-profit business and a fall in interest",
    analyses.non_profit_gearing(opening, basis, bonus=bonus),
    sep="\n",
)
