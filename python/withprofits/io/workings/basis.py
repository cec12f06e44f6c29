"""The valuation basis and the future bonus, as inputs."""

from __future__ import annotations

import math

import numpy as np

from withprofits._arguments import Rates
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.interest import YieldCurve
from withprofits.bonus.forms import BonusForm, CompoundBonus, FloatingBonus, SuperCompoundBonus
from withprofits.io.workings.model import Model, Sheet, Style

EXPENSES: dict[str, tuple[str, Style]] = {
    "initial": ("Expense at entry", "money"),
    "initial_of_premium": ("Expense at entry, of a year's premium", "rate"),
    "initial_of_sum_assured": ("Expense at entry, of the sum assured", "rate"),
    "per_policy": ("Yearly expense", "money"),
    "of_premium": ("Expense, of each premium", "rate"),
    "of_benefit": ("Yearly expense, of the benefit", "rate"),
    "per_claim": ("Expense of a claim", "money"),
    "inflation": ("Inflation of the yearly expense", "rate"),
    "claim_inflation": ("Inflation of the expense of a claim", "rate"),
}
INITIAL = (
    "expense_initial + expense_initial_of_premium * premium"
    " + expense_initial_of_sum_assured * sum_assured"
)
PER_POLICY = "expense_per_policy * (1 + expense_inflation) ** time"
PER_CLAIM = "expense_per_claim * (1 + expense_claim_inflation) ** time"


def add_scale(sheet: Sheet, name: str, label: str, rates: Rates, first: int = 1) -> None:
    """The column `<name>s`, with the first rate in row `first`. One rate for all years is a cell."""
    if isinstance(rates, tuple):
        values = np.take(rates, np.arange(sheet.rows) + 1 - first, mode="clip")
        sheet.given(f"{name}s", label, "rate", values)
    else:
        sheet.model.inputs.cell(name, label, "rate", rates)
        sheet.mixed(f"{name}s", label, "rate", [name] * sheet.rows)


def add_interest(model: Model, basis: Basis, years: int) -> None:
    """A sheet of the forward rates, and the discount that they give."""
    note = "Years are counted from the valuation date. The forward rate is level within each."
    sheet = model.sheet("interest", "Interest", note, years, lookup=True)
    sheet.given("year", "Year", "whole", range(1, years + 1), "fixed", shown=True)
    curve = basis.interest
    rates = tuple(curve.forward_rates.tolist()) if isinstance(curve, YieldCurve) else curve
    add_scale(sheet, "interest_rate", "Forward rate of interest", rates)
    formula = "above.discounts / (1 + above.interest_rates)"
    sheet.formula("discounts", "Discount to the start of the year", "factor", formula, first="1")


def discount(time: str) -> str:
    """The formula for the value now of 1 in that many years."""
    year = f"INT({time}) + 1"
    return (
        f"INDEX(discounts, {year}) / (1 + INDEX(interest_rates, {year})) ** ({time} - INT({time}))"
    )


def add_expenses(inputs: Sheet, basis: Basis, *, net: bool) -> None:
    """Cells such as `expense_per_policy`. A net premium method has none."""
    for name, (label, style) in EXPENSES.items():
        if net:
            inputs.same(f"expense_{name}", 0)
        else:
            inputs.cell(f"expense_{name}", label, style, getattr(basis.expenses, name))


def add_lapse_rates(years: Sheet, basis: Basis, *, net: bool) -> None:
    """`lapse_rates`, by policy year."""
    if net:
        years.same("lapse_rates", 0)
    else:
        add_scale(years, "lapse_rate", "Lapse rate", basis.lapses.rates if basis.lapses else 0.0)


def add_bonus_rates(years: Sheet, form: BonusForm | None, now: float, first: int) -> None:
    """`bonus_rates`, `on_bonus_rates` and `floating_rates` by policy year. The next declaration is
    in the year `first`."""
    for name in ("bonus_rates", "on_bonus_rates", "floating_rates"):
        years.same(name, 0)
    if form is None or type(form) is BonusForm:
        return
    scales = form._scales()
    if isinstance(form, FloatingBonus):
        add_scale(years, "floating_rate", "Floating bonus", scales.floating, math.floor(now) + 1)
        return
    compound = isinstance(form, CompoundBonus)
    label = "Future bonus, on the sum assured" + " and bonus" * compound
    add_scale(years, "bonus_rate", label, scales.on_sum, first)
    if compound:
        years.same("on_bonus_rates", "bonus_rates")
    elif isinstance(form, SuperCompoundBonus):
        add_scale(years, "on_bonus_rate", "Future bonus, on bonus", scales.on_bonus, first)
