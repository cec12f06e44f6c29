"""The asset share of a policy that is a list of payments, with a row for each date."""

from __future__ import annotations

import numpy as np

from withprofits.assumptions.basis import Basis
from withprofits.assumptions.experience import values_of
from withprofits.engines.history import surrender_basis_of
from withprofits.io.workings import lives
from withprofits.io.workings.dates import Rows, flag
from withprofits.io.workings.history import History
from withprofits.io.workings.library import add_bonus_costs, add_surrender_values, surrender_value
from withprofits.io.workings.model import Sheet
from withprofits.io.workings.payments import amount, premiums_paid
from withprofits.io.workings.terms import NEVER
from withprofits.policies.dates import DUE

_NOTE = (
    "The fund of all the policies that began together, for each one issued. The asset share is that "
    "fund over the share still in force, just before the payments due on the date."
)
_KEPT = "(1 - INDEX(past_expense_relief, {}))"
_THEIRS = "INDEX(past_shareholders, {0}) / (1 - INDEX(past_shareholders, {0}))"


def add_asset_share(history: History) -> None:
    """Adds the sheet, whose last `asset_share` is today's."""
    terms, experience = history.terms, history.experience
    add_surrender_values(history.by_year, terms, surrender_basis_of(experience), "past_")
    costed = terms.with_profits and any(values_of(experience.shareholders))
    if costed and isinstance(experience.valuation_basis, Basis):
        add_bonus_costs(history.by_year, terms, experience.valuation_basis)
    else:
        history.by_year.same("bonus_cost", 0)

    rows = history.rows(continuous=experience.timing == "continuous")
    sheet = history.sheet(rows, _NOTE)
    _add_steps(sheet, rows, history)
    rate = "INDEX(past_{life}_q, ended)"
    if "past_mortality_factor" in sheet.model.lookups or experience.mortality_factor != 1:
        rate = f"MIN(INDEX(past_mortality_factor, last) * {rate}, 1)"
    lives.add_survival(sheet, terms, rate)
    lives.add_dying(sheet, terms)
    lives.add_statuses(sheet, terms)
    lives.add_lapses(sheet, terms, "INDEX(past_lapse_rate, last) * INDEX(past_lapse_rates, ended)")
    _add_benefits(sheet, history)
    _add_claims(sheet, history)
    _add_year_end(sheet, history)
    _add_payments(sheet, history)


def _money(sheet: Sheet, name: str, label: str, formula: str, **ends: str) -> None:
    sheet.formula(name, label, "money", formula, **ends)


def _add_steps(sheet: Sheet, rows: Rows, history: History) -> None:
    """A step runs to the next anniversary, calendar year's end or valuation day."""
    ends, paid_up = np.array(rows.ends), history.terms.paid_up
    place = np.searchsorted(ends, rows.times).clip(1)
    flag(sheet, "step", "Length of a step that ends", rows.on(ends[1:]) * np.diff(ends)[place - 1])
    flag(sheet, "middle", "Middle of the step", (ends[place - 1] + ends[place]) / 2)
    flag(sheet, "paid_up", "Paid up", (rows.times > (paid_up or NEVER) - DUE).astype(float))


def _add_benefits(sheet: Sheet, history: History) -> None:
    terms, inputs = history.terms, sheet.model.inputs
    held = "IF(paid_up, sum_assured, original_sum_assured)"
    _money(sheet, "sum_next", "Sum assured from this date", held)
    _money(sheet, "sum_last", "Sum assured up to this date", "above.sum_next", first="sum_next")

    def declared(year: str, bonus: str) -> str:
        on_sum = f"INDEX(past_bonus_rate, {year}) * sum_{year}"
        return f"({on_sum} + INDEX(past_on_bonus_rate, {year}) * ({bonus}))"

    rates = (inputs.parsed(f"INDEX(past_{name}_rate, 1)") for name in ("bonus", "on_bonus"))
    brought = "above.bonus_next" if any(rate != 0 for rate in rates) else "0"
    _money(sheet, "bonus_last", "Bonus brought forward", brought, first="0")
    formula = f"year_ends * INDEX(past_vests_at_end, last) * {declared('last', 'bonus_last')}"
    _money(sheet, "end_bonus", "Bonus declared as the year ends", formula)
    formula = "anniversary * (1 - INDEX(past_vests_at_end, next)) * "
    formula += declared("next", "bonus_last + end_bonus")
    _money(sheet, "new_bonus", "Bonus declared as the year begins", formula, last="0")
    _money(sheet, "bonus_next", "Bonus carried forward", "bonus_last + end_bonus + new_bonus")

    def one(event: str, side: str, bonus: str) -> str:
        year, paid_up = ("ended", "above.paid_up") if side == "last" else ("year", "paid_up")
        bonus += f" + INDEX(past_floating_rate, {side}) * sum_{side}"
        return amount(event, year, f"sum_{side}", bonus, premiums_paid(terms, year, paid_up))

    _money(sheet, "on_death", "Benefit on death", one("death", "last", "bonus_last"), first="0")
    survival, maturity, arrears = (
        one(event, "last", "bonus_last + end_bonus")
        for event in ("survival", "maturity", "arrears")
    )
    formula = f"anniversary * ({survival} + {maturity})"
    _money(sheet, "on_survival", "Benefit on survival", formula, first="0")
    formula = f"anniversary * {arrears}"
    _money(sheet, "in_arrears", "Instalment that ends the year", formula, first="0")
    advance, arrears = (one(event, "next", "bonus_next") for event in ("advance", "arrears"))
    formula = f"income_due * ({advance} + (1 - anniversary) * {arrears})"
    _money(sheet, "instalment_due", "Instalment of income", formula)


def _add_claims(sheet: Sheet, history: History) -> None:
    terms, experience = history.terms, history.experience
    continuous = experience.timing == "continuous"
    _money(sheet, "brought", "Fund brought forward", "above.carried", first="0")
    _money(sheet, "interest", "Return on it", "brought * ((1 + earned) ** elapsed - 1)")
    formula = "weight * dying" if continuous else "above.assured - assured"
    sheet.formula(
        "deaths", "Claims since the row above", "factor", f"stayed * ({formula})", first="0"
    )

    paid = "middle" if continuous or experience.claims_at_once else "ended"
    claim = f"on_death + INDEX(covered, ended) * {_claim_cost(paid)}"
    if experience.refund_premium and not (continuous or terms.single_premium):
        paying = "(ended <= premium_term) * (1 - above.paid_up)"
        claim += f" + {paying} * original_premium / premiums_a_year / 2"
    # A claim that is paid at another time is worth that much on this date.
    worth = "1" if continuous else f"(1 + earned) ** (duration - {paid})"
    _money(sheet, "claims", "Cost of those claims", f"deaths * ({claim}) * {worth}", first="0")


def _claim_cost(paid: str) -> str:
    prices = f"(1 + INDEX(past_expense_claim_inflation, last)) ** ({paid} - years_in_force)"
    return f"{_KEPT.format('last')} * INDEX(past_expense_per_claim, last) * {prices}"


def _add_year_end(sheet: Sheet, history: History) -> None:
    """Dividends, transfers, leavers and the charge; and then the share."""
    terms, experience = history.terms, history.experience
    first, second = (
        f"above.{life}_alive / (1 - (above.duration - ended + 1) * {life}_rate)"
        if life in terms.lives
        else "0"
        for life in ("first", "second")
    )
    main = lives.guaranteed(terms, "ended", lives.assured(terms, first, second))
    label = "Chance in force as the year began"
    sheet.formula("opened", label, "factor", lives.in_force(main, second), first="1")
    early = experience.claims_at_once or experience.timing == "continuous"
    pro_rata = "(1 - SQRT(1 + earned) / 2)" if early else "0.5"
    on_death = {"full": "1", "none": "0", "pro_rata": pro_rata}[experience.dividend_at_death]
    formula = "year_ends * INDEX(past_dividend, last) * INDEX(past_dividends, ended) * sum_last"
    formula += f" * stayed * (in_force_ended + {on_death} * (opened - in_force_ended))"
    _money(sheet, "dividends", "Dividends", formula)

    cost = "INDEX(bonus_cost, year) + INDEX(survival_bonus, ended) + INDEX(maturity_bonus, ended)"
    cost += " + INDEX(arrears_bonus, ended) * INDEX(instalment, ended)"
    formula = (
        f"{_THEIRS.format('last')} * (dividends + stayed * in_force_ended * end_bonus * ({cost}))"
    )
    _money(sheet, "end_transfer", "To shareholders, as the year ends", formula)
    formula = (
        "stayed * in_arrears * (drawing_ended - drawing)" if terms.of("guaranteed_years") else "0"
    )
    _money(sheet, "last_income", "Income to those whose guarantee ends", formula)
    formula = "brought + interest - claims - dividends - end_transfer - last_income"
    _money(sheet, "gross", "Fund before any leavers or charge", formula)

    formula = "on_survival * assured + in_arrears * drawing"
    _money(sheet, "owed", "Due for the year just ended, before lapses", formula)
    value = surrender_value("sum_last", "bonus_last + end_bonus", "past_")
    _money(sheet, "on_surrender", "Surrender value", f"year_ends * ({value})")
    each = f"on_surrender + {_KEPT.format('last')} * INDEX(past_surrender_expense, last)"
    formula = f"stayed * (owed + in_force * ({each}))"
    if terms.product._surrenders(terms.term != NEVER):
        formula += " + INDEX(past_surrender, last) * MAX(gross - stayed * owed, 0)"
    _money(sheet, "leavers", "Paid to leavers", f"lapse * ({formula})")
    formula = "(gross - leavers) * (1 - (1 - INDEX(past_guarantee_charge, last)) ** step)"
    _money(sheet, "charge", "Guarantee charge", formula)
    _money(sheet, "fund", "Fund", "gross - leavers - charge")
    formula = "IF(staying * in_force > 0, fund / (staying * in_force), 0)"
    _money(sheet, "asset_share", "Asset share", formula)


def _add_payments(sheet: Sheet, history: History) -> None:
    """What is paid on the date. In the last row, that is still to come."""

    def cost(name: str) -> str:
        return f"INDEX(past_expense_{name}, next)"

    formula = "staying * assured * premium_due * original_premium"
    _money(sheet, "premiums", "Premiums", formula, last="0")
    continuous = history.experience.timing == "continuous"
    due, time = ("weight", "middle") if continuous else ("anniversary", "duration")
    upkeep = f"{cost('per_policy')} * (1 + {cost('inflation')}) ** ({time} - years_in_force)"
    benefit = "sum_next * (1 + INDEX(past_floating_rate, next)) + bonus_next"
    upkeep += f" + {cost('of_benefit')} * ({benefit})"
    spent = f"staying * in_force * {due} * ({upkeep}) + {cost('of_premium')} * premiums"
    paying = int(history.terms.original_premium_term > 0)
    initial = f"{cost('initial')} + {cost('initial_of_premium')} * original_premium * {paying}"
    initial += f" + {cost('initial_of_sum_assured')} * sum_next"
    matured = f"anniversary * staying * assured * INDEX(matures, ended) * {_claim_cost('duration')}"
    kept = _KEPT.format("next")
    formula, first = f"{kept} * ({spent}) + {matured}", f"{kept} * ({spent} + {initial})"
    _money(sheet, "expenses", "Expenses, after any relief", formula, first=first, last="0")
    formula = "staying * (owed + drawing * instalment_due)"
    _money(sheet, "benefits", "Benefits to the living", formula, last="0")
    formula = f"{_THEIRS.format('next')} * staying * in_force * new_bonus * INDEX(bonus_cost, year)"
    _money(sheet, "transfer", "To shareholders, as the year begins", formula)
    formula = "fund + premiums - expenses - benefits - transfer"
    _money(sheet, "carried", "Fund carried forward", formula)
