"""Puts one policy's sheets together, and sets their totals beside the kernels' figures."""

from __future__ import annotations

from typing import Any, NamedTuple

from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By
from withprofits.assumptions.experience import Experience
from withprofits.bonus.forms import BonusForm
from withprofits.engines.asset_shares import asset_shares, histories
from withprofits.engines.history import dates_of
from withprofits.engines.methods import CRVM, Method
from withprofits.engines.sections import sections
from withprofits.engines.valuation import value
from withprofits.io.workings.annuity_option import add_option, annuity_rates
from withprofits.io.workings.asset_share import add_asset_share
from withprofits.io.workings.basis import add_expenses, add_interest, add_lapse_rates
from withprofits.io.workings.history import History
from withprofits.io.workings.library import add_net_premium
from withprofits.io.workings.lives import add_death_rates
from withprofits.io.workings.model import Model
from withprofits.io.workings.reserve import add_reserve
from withprofits.io.workings.terms import Terms, add_terms
from withprofits.io.workings.unit_reserve import add_contract, add_unit_reserve
from withprofits.io.workings.unit_share import add_unit_share
from withprofits.policies.portfolio import Portfolio
from withprofits.products.unitised import Unitised

_TOLERANCE = 1e-8  # of the largest figure


class Total(NamedTuple):
    """A figure, by its formula and by the kernels."""

    label: str
    formula: str
    expected: float


def workings(
    policy: Portfolio,
    basis: Basis | By[Basis],
    *,
    bonus: BonusForm | By[Any] | None = None,
    method: Method | By[Any] = None,
    after_premium: bool = False,
    experience: Experience | By[Experience] | None = None,
    valuation_year: int | None = None,
) -> Model:
    """The calculated sheets of a book of one policy. The arguments are those of `explain`."""
    model, terms = Model(), Terms(policy)
    add_terms(model.inputs, terms)
    ((_, *own),) = sections(policy, basis, bonus, method)
    totals = _reserve(model, terms, *own, after_premium=bool(after_premium))
    if experience is not None:
        totals.append(_asset_share(model, terms, experience, valuation_year))

    note = "The totals of the formulas, beside those of the library's kernels."
    check = model.sheet("check", "Check", note, len(totals))
    labels, formulas, expected = zip(*totals, strict=True)
    check.given("figure", "Figure", "text", labels, "formula")
    check.mixed("found", "By the formulas", "money", formulas)
    check.given("expected", "By the kernels, as written", "money", expected, "library")
    check.formula("difference", "Difference", "small", "found - expected")
    largest = max(1, terms.of("sum_assured") * terms.of("count"), *map(abs, expected))
    formula = f"IF(ABS(difference) <= {_TOLERANCE * largest:.1e}, 'Agrees', 'DIFFERS')"
    check.formula("verdict", "Verdict", "text", formula)
    model.prune(check)
    model.calculate()
    return model


def doubts(model: Model) -> list[str]:
    """A warning for each total that differs from the kernels' with no input changed."""
    columns = model.sheets["check"].columns
    rows = zip(*(columns[name].values for name in ("figure", "difference", "verdict")), strict=True)
    return [
        f"{figure}: the workbook's formulas differ from the kernels by {difference:,.6g}, with no "
        "input changed. Rely on the kernels' figure."
        for figure, difference, verdict in rows
        if verdict != "Agrees"
    ]


def _reserve(
    model: Model,
    terms: Terms,
    basis: Basis,
    bonus: BonusForm | None,
    method: Method,
    *,
    after_premium: bool,
) -> list[Total]:
    found = value(terms.policy, basis, bonus=bonus, method=method, after_premium=after_premium)
    if net := method is not None:
        basis, bonus = basis._net(), None
    count = terms.last_year(basis.mortality) + 1
    add_interest(model, basis, count - int(terms.now) + len(annuity_rates(terms, basis)) + 1)
    add_expenses(model.inputs, basis, net=net)
    note = "Rates and multiples by policy year. The rows end where the term or the table does."
    years = model.sheet("years", "Policy years", note, count, lookup=True)
    years.given("year", "Policy year", "whole", range(1, count + 1), "fixed", shown=True)
    add_death_rates(years, terms, basis.mortality)
    add_lapse_rates(years, basis, net=net)
    options: dict[str, Any] = {"after_premium": after_premium}
    options["uplift"] = add_option(model, terms, basis)
    if isinstance(terms.product, Unitised):
        add_contract(years, terms, terms.product)
        add_unit_reserve(years, terms, basis, bonus, net=net, **options)
    else:
        premium = add_net_premium(model.inputs, terms, basis, method) if net else "premium"
        add_reserve(years, terms, basis, bonus, premium=premium, **options)

    def worth(name: str) -> str:
        return f"policies * SUMPRODUCT(reserve.{name}, reserve.discount)"

    benefits = found.total("guaranteed_benefits") + found.total("future_bonus")
    reserve = "policies * SUM(reserve.present_value)"
    reserve = f"MAX({reserve}, 0)" if isinstance(method, CRVM) else reserve
    return [
        Total("Value of benefits and bonus", worth("benefits"), benefits),
        Total("Value of expenses", worth("expenses"), found.total("expenses")),
        Total(f"Value of {'net ' * net}premiums", worth("premiums"), found.total("premiums")),
        Total("Reserve", reserve, found.total("reserve")),
    ]


def _asset_share(
    model: Model, terms: Terms, experience: Experience | By[Experience], year: int | None
) -> Total:
    expected = asset_shares(terms.policy, experience, year).total("asset_share")
    if terms.now == 0:
        return Total("Asset share", "0", expected)
    ((_, own),) = histories(terms.policy, experience)
    history = History(model, terms, own, dates_of(terms.policy, own, year))
    if isinstance(terms.product, Unitised):
        add_unit_share(history, terms.product)
    else:
        add_asset_share(history)
    sheet = model.sheets["share"]
    model.lookups["asset_shares"] = sheet.parsed("share.asset_share")
    return Total("Asset share", f"policies * INDEX(asset_shares, {sheet.rows})", expected)
