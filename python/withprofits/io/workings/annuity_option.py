"""What a guaranteed annuity rate adds to the cash at maturity."""

from __future__ import annotations

import math

import numpy as np

from withprofits.assumptions.basis import Basis
from withprofits.engines._layout import rated_ages, tables_by_sex
from withprofits.engines.annuity_options import _rates, options_of
from withprofits.io.workings.basis import discount
from withprofits.io.workings.model import Model
from withprofits.io.workings.terms import Terms

_NOTE = (
    "An annuity of 1 a year from maturity, with a row for each instalment. It is priced at the "
    "forward rates from the whole year nearest to maturity."
)


def annuity_rates(terms: Terms, basis: Basis) -> list[float]:
    """The annuitant's q in each year that the annuity can be paid; none if there is no option."""
    if not terms.of("guaranteed_annuity_rate"):
        return []
    options = options_of(basis)
    (table,) = tables_by_sex(options.mortality or basis.mortality, (terms.of("sex", None),))
    assert table is not None
    rates = _rates(table, _nearest(terms), int(rated_ages(terms.policy)[0]) + terms.term, {}, 0)
    return list(rates[: max(int((rates < 1).sum()) + 1, options.guaranteed_years)])


def add_option(model: Model, terms: Terms, basis: Basis) -> str:
    """Adds the annuity's sheet, and returns the formula for what the option adds to 1 of cash."""
    if not (rates := annuity_rates(terms, basis)):
        return "0"
    options, cell = options_of(basis), model.inputs.cell
    cell("annuity_rate", "Guaranteed annuity rate", "rate", terms.of("guaranteed_annuity_rate"))
    cell("take_up", "Share who take the annuity, if it is worth more", "rate", options.take_up)
    m = options.frequency
    cell("annuities_a_year", "Instalments of that annuity a year", "whole", m, "fixed")
    cell("years_certain", "Years that it is guaranteed", "whole", options.guaranteed_years, "fixed")
    cell("annuity_starts", "Whole years nearest to its start", "whole", _nearest(terms), "fixed")

    sheet = model.sheet("option", "Annuity option", _NOTE, m * len(rates), lookup=True)
    sheet.given("since", "Years from maturity", "years", np.arange(sheet.rows) / m, "fixed")
    cells: list[str | float] = ["above.annuitant_q"] * sheet.rows
    cells[::m] = rates
    sheet.mixed("annuitant_q", "Rate of mortality", "factor", cells)
    formula = "above.reached * IF(since == INT(since), 1 - above.annuitant_q, 1)"
    sheet.formula("reached", "Chance alive as the year begins", "factor", formula, first="1")
    formula = "IF(since < years_certain, 1, reached * (1 - (since - INT(since)) * annuitant_q))"
    sheet.formula("chance", "Chance that it is paid", "factor", formula)
    sheet.formula("time", "Years from the valuation date", "years", "annuity_starts + since")
    formula = f"{discount('time')} / INDEX(discounts, annuity_starts + 1)"
    sheet.formula("price", "Discount to maturity", "factor", formula)
    sheet.formula("worth", "Value at maturity", "factor", "chance * price / annuities_a_year")
    return "take_up * MAX(annuity_rate * SUM(option.worth) - 1, 0)"


def _nearest(terms: Terms) -> int:
    return math.floor(terms.term - terms.now + 0.5)
