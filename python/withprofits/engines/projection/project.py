"""Sets a fund up for projection."""

from __future__ import annotations

from typing import Any

from withprofits._arguments import choice, fund_total, instance, rate, thread_count, whole
from withprofits._errors import InputError
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By, leaves, mapped
from withprofits.assumptions.experience import Experience
from withprofits.assumptions.scenarios import Scenarios
from withprofits.engines.projection.asking import Strategy, as_rule
from withprofits.engines.projection.model import Model
from withprofits.engines.projection.opening import opening_asset_shares
from withprofits.engines.projection.payments import Deductions
from withprofits.engines.projection.results import Projection
from withprofits.engines.projection.runs import Progress
from withprofits.policies.portfolio import Portfolio


def project(
    book: Portfolio,
    basis: Basis | By[Basis],
    scenarios: Scenarios,
    *,
    bonus: Strategy = None,
    estate: float = 0.0,
    experience: Experience | By[Experience] | None = None,
    shareholders: float = 0.0,
    tax: float = 0.0,
    expense_relief: float = 0.0,
    guarantee_charge: float = 0.0,
    reserving: str | None = None,
    new_business: Portfolio | None = None,
    new_business_years: int = 10,
    model_points: int | None = None,
    threads: int | None = None,
    client: Any = None,
    progress: Progress | None = None,
) -> Projection:
    """Carries the asset share and guaranteed benefit of each row of the `book` through all the `scenarios`.

    The step is that of `asset_shares`, with the mortality, lapses and expenses of the `basis`, but a
    with-profits policy is paid the greater of its benefit and the fund, on death or in its last year.
    `bonus` is a form, a rule from `withprofits.bonus`, or a function from Fund to Declaration. It and
    the basis may each be a `By`; the series then share one estate.

    Policies open with the book's `asset_share` column; or else with what `experience` gives; or else as
    `analyses.opening_asset_shares` says. The fund also has the `estate`, in money, and writes
    `new_business` at the start of each of the next `new_business_years`. `shareholders`, `tax`,
    `expense_relief` and `guarantee_charge` are future rates, with the meanings that they have in an
    `Experience`.

    The guaranteed reserve, which rules see, is on each year's curve if the scenarios have curves: that
    is `reserving="market"`. Otherwise, or with `reserving="basis"`, it is on the basis. A
    `dask.distributed` `client` shares out the scenarios. `progress` is a function of (done, total),
    which counts them. `threads` is as for `value`.

    With `model_points`, such as 500, the fund's accounts follow about that many groups of like
    policies, and the rule sees those accounts. Each policy is then projected alone under the rule's
    declarations. For a large book it is several times quicker; the result's `grouping_error` says what it costs.

    >>> from withprofits import Basis, MortalityTable, Portfolio, Scenarios
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 2, "duration": 1,
    ...                   "sum_assured": 100, "premium": 0, "asset_share": 100})
    >>> falls_or_rises = Scenarios([[-0.25], [0.25]], [1.0])
    >>> project(book, Basis(MortalityTable([0, 0]), 0), falls_or_rises)["cost_of_guarantees"]
    array([12.5])
    """
    if not (progress is None or callable(progress)):
        raise InputError(f"progress is {progress!r}, but it must be a function of (done, total).")
    model, settings = prepared(
        book, basis, scenarios, bonus=bonus, estate=estate, experience=experience,
        shareholders=shareholders, tax=tax, expense_relief=expense_relief,
        guarantee_charge=guarantee_charge, reserving=reserving, new_business=new_business,
        new_business_years=new_business_years, model_points=model_points, threads=threads,
    )  # fmt: skip
    return Projection(model, settings, client, progress)


def prepared(
    book: Portfolio,
    basis: Basis | By[Basis],
    scenarios: Scenarios,
    *,
    bonus: Strategy = None,
    estate: float = 0.0,
    experience: Experience | By[Experience] | None = None,
    reserving: str | None = None,
    new_business: Portfolio | None = None,
    new_business_years: int = 10,
    model_points: int | None = None,
    threads: int | None = None,
    shareholders: float = 0.0,
    tax: float = 0.0,
    expense_relief: float = 0.0,
    guarantee_charge: float = 0.0,
) -> tuple[Model, dict[str, object]]:
    """The model for the arguments of `project`, and the record of them."""
    instance("book", book, Portfolio, " Wrap a dataframe in Portfolio(...).")
    for own in leaves(basis):
        instance("basis", own, Basis)
    book._require_premiums("a projection")
    if new_business is not None:
        instance("new_business", new_business, Portfolio)._require_premiums("a projection")
        new_business._faults().add(
            new_business["duration"] != 0, "duration", "new business must be at duration 0"
        )
    has_curves = instance("scenarios", scenarios, Scenarios).curves is not None
    reserving = choice(
        "reserving", reserving or ("market" if has_curves else "basis"), ("market", "basis")
    )
    if reserving == "market" and not has_curves:
        raise InputError("reserving is 'market', but the scenarios have no yield curves.")
    rates = {
        "shareholders": rate("shareholders", shareholders, 0, 0.9),
        "tax": rate("tax", tax, 0),
        "expense_relief": rate("expense_relief", expense_relief, 0),
        "guarantee_charge": rate("guarantee_charge", guarantee_charge, 0),
    }
    transfer = rates["shareholders"] / (1 - rates["shareholders"])
    model = Model(
        book=book,
        basis=basis,
        scenarios=scenarios,
        bonus=mapped(bonus, as_rule),
        opening=opening_asset_shares(book, basis, experience, threads=threads),
        estate=fund_total("estate", estate),
        deductions=Deductions(transfer, rates["expense_relief"], rates["guarantee_charge"]),
        tax=rates["tax"],
        on_curves=reserving == "market",
        new_business=new_business,
        new_business_years=whole("new_business_years", new_business_years, 0, 100),
        model_points=None
        if model_points is None
        else whole("model_points", model_points, 1, 10**9),
        threads=thread_count(threads),
    )
    if scenarios.years < model.years:
        raise InputError(
            f"The scenarios have {scenarios.years} years, but the policies need {model.years}. "
            "Whole life runs to the end of its mortality table."
        )
    if (
        scenarios.curves is not None
        and (last := max((p.last_curve for p in model.parts), default=0)) >= scenarios.years
    ):
        raise InputError(
            f"The scenarios have {scenarios.years} years, but an annuity option needs the curve at the "
            f"start of the next. Give them {last + 1}, as analyses.projection_years does."
        )
    settings: dict[str, object] = {
        **{"basis": basis, "bonus": model.bonus, "scenarios": scenarios, "estate": estate},
        **rates,
        "experience": None if "asset_share" in book else experience,
        "reserving": reserving,
        "model_points": model_points,
        "new_business": new_business._digest() if new_business else None,
    }
    return model, settings
