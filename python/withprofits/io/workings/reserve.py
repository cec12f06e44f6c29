"""The reserve of a policy that is a list of payments, with a row for each date."""

from __future__ import annotations

import math

from withprofits.assumptions.basis import Basis
from withprofits.bonus.forms import BonusForm
from withprofits.io.workings import lives
from withprofits.io.workings.basis import INITIAL, PER_CLAIM, PER_POLICY, add_bonus_rates, discount
from withprofits.io.workings.dates import Rows
from withprofits.io.workings.library import add_surrender_values, surrender_value
from withprofits.io.workings.model import Sheet
from withprofits.io.workings.payments import add_multiples, amount, premiums_paid
from withprofits.io.workings.terms import NEVER, Terms

NOTE = "A row for each date, for one policy now in force. An expected amount includes its chance."
_SAMPLED = (
    " A row with a share of a year is a point of Gauss's rule, for what happens continuously."
)


def add_reserve(
    years: Sheet,
    terms: Terms,
    basis: Basis,
    bonus: BonusForm | None,
    *,
    premium: str,
    uplift: str,
    after_premium: bool,
) -> None:
    """`premium` is the formula for the year's, and `uplift` for what an annuity option adds."""
    bonus = bonus if terms.with_profits else None
    vesting, annual = (bonus or BonusForm())._scales().vesting, basis.timing == "annual"
    _add_bonus_by_year(years, terms, bonus, vesting)
    add_multiples(years, terms)
    add_surrender_values(years, terms, basis._surrender)

    now, last, sampled = terms.now, years.rows - 1, not annual or vesting == "continuous"
    cuts = [] if annual else [now + year for year in range(last)]
    rows = Rows(terms, now, last, terms.premium_term, cuts=cuts, sampled=sampled, dated=annual)
    sheet = rows.sheet(years.model, "reserve", "Reserve", NOTE + _SAMPLED * sampled)
    lives.add_survival(sheet, terms, "INDEX({life}_q, ended)")
    lives.add_dying(sheet, terms)
    lives.add_statuses(sheet, terms)
    lives.add_lapses(sheet, terms, "INDEX(lapse_rates, ended)")
    _add_deaths(sheet, annual)
    _add_bonus(sheet, vesting, annual)
    _add_benefits(sheet, terms, uplift)

    sheet.formula("time", "Years from the valuation date", "years", "duration - years_in_force")
    today = "0" if after_premium else None
    formula = f"staying * assured * premium_due * {premium}"
    sheet.formula("premiums", "Expected premiums", "money", formula, first=today)
    _add_expenses(sheet, terms, annual, after_premium)
    add_present_values(sheet, "death_claims + survivals + maturities + income + surrenders")


def add_present_values(sheet: Sheet, benefits: str) -> None:
    """The last columns of a reserve."""
    sheet.formula("benefits", "Expected benefits in all", "money", benefits)
    sheet.formula("outgo", "Net outgo", "money", "benefits + expenses - premiums")
    sheet.formula("discount", "Discount", "factor", discount("time"))
    sheet.formula("present_value", "Present value", "money", "outgo * discount")


def _add_bonus_by_year(years: Sheet, terms: Terms, form: BonusForm | None, vesting: str) -> None:
    first = 1 + (math.ceil(terms.now) if vesting == "start" else math.floor(terms.now))
    add_bonus_rates(years, form, terms.now, first)
    if "bonus_rates" not in years.columns:
        years.same("bonus_before", "attaching_bonus")
        years.same("bonus_after", "attaching_bonus")
        return
    label = "Bonus before the year's declaration"
    years.formula("bonus_before", label, "money", "above.bonus_after", first="attaching_bonus")
    to_come = "year - 1 >= years_in_force" if vesting == "start" else "year > years_in_force"
    part = "MIN(1, year - years_in_force)" if vesting == "continuous" else "1"
    added = f"{part} * (bonus_rates * sum_assured + on_bonus_rates * bonus_before)"
    formula = f"bonus_before + IF({to_come}, {added}, 0)"
    years.formula("bonus_after", "Bonus after it", "money", formula)


def _add_deaths(sheet: Sheet, annual: bool) -> None:
    formula = "IF(above.anniversary, above.assured, above.opened)"
    sheet.formula("opened", "Chance of no claim as the year began", "factor", formula, first="1")
    formula = "anniversary * (opened - assured)" if annual else "weight * dying"
    sheet.formula("deaths", "Chance that a claim falls due", "factor", formula)


def _add_bonus(sheet: Sheet, vesting: str, annual: bool) -> None:
    """The whole bonus in a payment for the time from the date, for that up to it, and on death."""

    def during(year: str) -> str:
        before, after = f"INDEX(bonus_before, {year})", f"INDEX(bonus_after, {year})"
        opened = f"MAX({year} - 1, years_in_force)"
        evenly = f"{before} + ({after} - {before}) * (duration - {opened}) / ({year} - {opened})"
        return {"start": after, "end": before, "continuous": evenly}[vesting]

    def add(name: str, label: str, vested: str, year: str) -> None:
        formula = f"{vested} + INDEX(floating_rates, {year}) * sum_assured"
        sheet.formula(name, label, "money", formula)

    add("bonus_next", "Bonus from this date", during("year"), "year")
    ending = f"IF(anniversary, INDEX(bonus_after, ended), {during('ended')})"
    add("bonus_ended", "Bonus up to this date", ending, "ended")
    if vesting == "start":
        sheet.same("bonus_on_death", "bonus_ended")
    elif vesting == "end":
        add("bonus_on_death", "Bonus on death", during("ended"), "ended")
    elif not annual:
        sheet.same("bonus_on_death", "bonus_ended")
    else:
        formula = "IF(above.anniversary, 0, above.accrued) + weight * dying * bonus_ended"
        sheet.formula("accrued", "Bonus on the year's deaths so far", "money", formula, first="0")
        formula = "IF(deaths > 0, accrued / deaths, 0)"
        sheet.formula("bonus_on_death", "Mean bonus on death", "money", formula)


def _add_benefits(sheet: Sheet, terms: Terms, uplift: str) -> None:
    def one(event: str, year: str, bonus: str) -> str:
        return amount(event, year, "sum_assured", bonus, premiums_paid(terms, year, "1"))

    def add(name: str, label: str, formula: str, first: str | None = None) -> None:
        sheet.formula(name, label, "money", formula, first=first)

    add("on_death", "Benefit on death", one("death", "ended", "bonus_on_death"))
    add(
        "on_survival",
        "Benefit on survival",
        f"year_ends * {one('survival', 'ended', 'bonus_ended')}",
    )
    add(
        "at_maturity",
        "Benefit at maturity",
        f"year_ends * {one('maturity', 'ended', 'bonus_ended')}",
    )
    add(
        "in_advance",
        "Instalment in advance",
        f"income_due * {one('advance', 'year', 'bonus_next')}",
    )
    formula = f"income_due * {one('arrears', 'ended', 'bonus_ended')}"
    add("in_arrears", "Instalment in arrears", formula, "0" if terms.now == 0 else None)
    formula = f"year_ends * ({surrender_value('sum_assured', 'INDEX(bonus_after, ended)')})"
    add("on_surrender", "Surrender value", formula)
    add_uplift(sheet, uplift)

    add("death_claims", "Expected death claims", "stayed * deaths * on_death")
    add("survivals", "Expected survival benefits", "stayed * assured * on_survival")
    add("maturities", "Expected maturities", "stayed * assured * at_maturity * (1 + uplift)")
    formula = "staying * drawing * in_advance + stayed * drawing_ended * in_arrears"
    add("income", "Expected income", formula)
    add("surrenders", "Expected surrenders", "stayed * lapse * in_force * on_surrender")


def add_uplift(sheet: Sheet, uplift: str) -> None:
    """What an annuity option adds to 1 of cash, in the row of the maturity."""
    formula = f"IF(duration == term, {uplift}, 0)"
    sheet.formula("uplift", "Added by the annuity option, for 1 of cash", "factor", formula)


def _add_expenses(sheet: Sheet, terms: Terms, annual: bool, after_premium: bool) -> None:
    due = "anniversary" if annual else "weight"
    if terms.end != NEVER:
        due += " * (year <= term)"
    upkeep = f"{PER_POLICY} + expense_of_benefit * (sum_assured + bonus_next)"
    formula = f"staying * in_force * {due} * ({upkeep})"
    first = "0" if after_premium else f"{formula} + {INITIAL}" if terms.now == 0 else None
    sheet.formula("upkeep", "Expected expenses of the policy", "money", formula, first=first)
    claims = "deaths * INDEX(covered, ended) + year_ends * assured * INDEX(matures, ended)"
    formula = f"stayed * ({claims}) * {PER_CLAIM}"
    sheet.formula("claim_costs", "Expected expenses of claims", "money", formula, first="0")
    formula = "upkeep + claim_costs + expense_of_premium * premiums"
    sheet.formula("expenses", "Expected expenses in all", "money", formula)
