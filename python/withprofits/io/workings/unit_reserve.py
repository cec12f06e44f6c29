"""The terms and the reserve of a unitised policy."""

from __future__ import annotations

import math

import numpy as np

from withprofits.assumptions.basis import Basis
from withprofits.bonus.forms import BonusForm
from withprofits.io.workings import lives
from withprofits.io.workings.basis import INITIAL, PER_CLAIM, PER_POLICY, add_bonus_rates, add_scale
from withprofits.io.workings.dates import Rows
from withprofits.io.workings.model import Sheet
from withprofits.io.workings.reserve import NOTE, add_present_values, add_uplift
from withprofits.io.workings.terms import Terms
from withprofits.products.unitised import Unitised

BOUGHT = "premium_due * MAX(INDEX(allocations, year) * original_premium - policy_fee, 0)"
WITHDRAWAL = (
    "IF(ended >= withdrawal_from, MIN(yearly_withdrawal + withdrawal_rate * face, face), 0)"
)


def add_contract(years: Sheet, terms: Terms, product: Unitised) -> None:
    """The inputs that only a unitised policy has."""
    cell, of = years.model.inputs.cell, terms.of
    cell("unit_value", "Face value of the units", "money", of("unit_value"))
    least = of("guaranteed_rate", product.guaranteed_rate)
    cell("guaranteed_rate", "Guaranteed growth of face value", "rate", least)
    cell("death_multiple", "Multiple of face value on death", "years", product.death_multiple)
    cell("policy_fee", "Yearly policy fee", "money", product.policy_fee)
    cell("management_charge", "Management charge", "rate", product.management_charge)
    cell("guarantee_charge", "The contract's guarantee charge", "rate", product.guarantee_charge)
    cell("yearly_withdrawal", "Yearly withdrawal", "money", of("yearly_withdrawal"))
    cell("withdrawal_rate", "Yearly withdrawal, of face value", "rate", product.withdrawal_rate)
    cell(
        "withdrawal_from", "First policy year with a withdrawal", "whole", of("withdrawal_from", 1)
    )
    add_scale(years, "allocation", "Share of the premium that buys units", product.allocation)
    add_scale(years, "surrender_charge", "Surrender charge", (*product.surrender_charges, 0.0))
    dates = product.guarantee_dates
    flags = np.isin(np.arange(years.rows) + 1, () if isinstance(dates, bool) else dates)
    years.given("guarantee_dates", "Ends on a guarantee date", "whole", flags | (dates is True))


def add_unit_reserve(
    years: Sheet,
    terms: Terms,
    basis: Basis,
    bonus: BonusForm | None,
    *,
    net: bool,
    uplift: str,
    after_premium: bool,
) -> None:
    """Under a `net` premium method, the premium is what buys units."""
    now, inputs = terms.now, years.model.inputs
    add_bonus_rates(years, bonus, now, math.floor(now) + 1)
    if basis.lapses:
        extra = basis.lapses.on_guarantee_dates
        inputs.cell("extra_lapses", "Extra lapses on a guarantee date", "rate", extra)
    else:
        inputs.same("extra_lapses", 0)
    rows = Rows(terms, now, years.rows - 1, terms.premium_term)
    note = f"{NOTE} Claims and withdrawals fall on anniversaries."
    sheet = rows.sheet(years.model, "reserve", "Reserve", note)

    def add(name: str, label: str, formula: str, first: str | None = None) -> None:
        sheet.formula(name, label, "money", formula, first=first)

    lives.add_survival(sheet, terms, "INDEX({life}_q, ended)")
    rate = "INDEX(lapse_rates, ended) + extra_lapses * INDEX(guarantee_dates, ended)"
    lives.add_lapses(sheet, terms, f"MIN({rate}, 1)")
    formula = "IF(anniversary, staying * assured * (duration < term), above.in_force)"
    label = "Chance in force, from this date"
    sheet.formula("in_force", label, "factor", formula, first="IF(duration < term, 1, 0)")
    formula = "anniversary * (above.in_force - stayed * assured)"
    sheet.formula("deaths", "Chance that a claim falls due", "factor", formula, first="0")
    formula = "IF(duration == term, stayed * assured, 0)"
    sheet.formula("maturing", "Chance of maturing", "factor", formula)

    # Units earn simple interest until the anniversary, when they join the face value.
    formula = "MAX(INDEX(bonus_rates, year), guaranteed_rate)"
    sheet.formula("growth", "Yearly growth of face value", "rate", formula)
    add("bought", "Units bought", BOUGHT)
    grown = "bought * (1 + growth * (year - duration))"
    formula = f"IF(anniversary, 0, above.new_units) + {grown}"
    add("new_units", "The year's units, with bonus to its end", formula, grown)
    grown = "above.kept * (1 + above.growth) ** MIN(1, duration - years_in_force) + above.new_units"
    add("face", "Face value", f"IF(anniversary, {grown}, above.kept)", "unit_value")
    add("withdrawal", "Withdrawal", f"anniversary * {WITHDRAWAL}", "0")
    add("kept", "Face value after it", "face - withdrawal")
    add("base", "With floating bonus", "face * (1 + INDEX(floating_rates, ended))")
    add_uplift(sheet, uplift)

    add("death_claims", "Expected death claims", "deaths * MAX(sum_assured, death_multiple * base)")
    add("maturities", "Expected maturities", "maturing * base * (1 + uplift)")
    formula = "stayed * assured * lapse * face * (1 - INDEX(surrender_charges, ended))"
    add("surrenders", "Expected surrenders", formula)
    add("withdrawals", "Expected withdrawals", "in_force * withdrawal")

    sheet.formula("time", "Years from the valuation date", "years", "duration - years_in_force")
    formula = "in_force * " + ("bought" if net else "premium_due * premium")
    add("premiums", "Expected premiums", formula, "0" if after_premium else None)
    formula = f"in_force * anniversary * ({PER_POLICY} + expense_of_benefit * kept)"
    first = "0" if after_premium else f"{formula} + {INITIAL}" if now == 0 else None
    add("upkeep", "Expected expenses of the policy", formula, first)
    add("claim_costs", "Expected expenses of claims", f"(deaths + maturing) * {PER_CLAIM}", "0")
    formula = "upkeep + claim_costs + expense_of_premium * premiums"
    add("expenses", "Expected expenses in all", formula)
    add_present_values(sheet, "death_claims + maturities + surrenders + withdrawals")
