"""A product that the package does not know: cover that steps up, with school fees at the end."""

import withprofits as wp
from withprofits.products import OnDeath, OnSurvival, Product

school_fees = Product(
    OnDeath(sum_assured=[0.5, 0.75, 1], bonus=1),
    OnSurvival(sum_assured={15: 0.25, 16: 0.25, 17: 0.25, 18: 0.25}, bonus={18: 1}),
)
policy = {"product": "FEES", "entry_age": 32, "term": 18, "premium_term": 14, "duration": 6.5}
book = wp.Portfolio(policy | {"sum_assured": 40_000}, products={"FEES": school_fees})
basis, bonus = wp.Basis(wp.load_table("A1924-29"), 0.035), wp.CompoundBonus(0.02)

book = book.replace(premium=wp.office_premium(book, basis, bonus=bonus))
reserve = wp.value(book, basis, bonus=bonus).total("reserve")
print(f"Premium {book['premium'][0]:,.2f}, reserve {reserve:,.2f}")
