"""Rated lives who pay the ordinary premium, and bear a debt on early death instead."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from withprofits._arguments import choice, number
from withprofits._errors import InputError
from withprofits.analyses._inputs import flat_interest
from withprofits.assumptions.basis import Basis
from withprofits.engines.cohorts import reserve_factors
from withprofits.engines.factors import annuity_due
from withprofits.engines.lives import premiums_payable
from withprofits.engines.result import Result
from withprofits.engines.valuation import NetPremium, value
from withprofits.policies.portfolio import Portfolio


def contingent_debt(
    basis: Basis,
    *,
    entry_age: int,
    age_rating: int,
    debt_term: int,
    decreasing: bool = False,
    net_premium: float | None = None,
    premium: float | None = None,
    rated_premium: float | None = None,
    term: int | None = None,
    sex: str | None = None,
) -> float:
    """The initial debt, for a sum assured of 1, that makes the premium enough for the rated life.

    It solves P·ä = A − debt × (the value of the debt's cover), all at the rated age. P is the net
    premium at the true age, unless `net_premium` is given. For loaded premiums, give the office
    `premium` and the `rated_premium`: P is then the first, less the loading rate of the second. The
    policy is whole life, or an endowment if it has a `term`. Premiums are yearly, for a sum assured of
    1.

    The life's true age is `entry_age`, and `age_rating` years are added to it. The debt runs for
    `debt_term` years, level unless it is `decreasing`. Only the mortality, interest and timing of the
    `basis` count; `sex` chooses among its tables.

    >>> from withprofits import Basis, load_table
    >>> basis = Basis(load_table("HM"), 0.04)
    >>> round(contingent_debt(basis, entry_age=30, age_rating=5, debt_term=25), 3)
    0.278
    """
    if (premium is None) != (rated_premium is None) or None not in (premium, net_premium):
        raise InputError("Give net_premium, or premium with rated_premium, or neither.")
    policy = {"product": "endowment" if term else "whole_life", "term": term, "sex": sex}
    policy |= {"entry_age": entry_age, "duration": 0, "sum_assured": 1}
    ordinary = Portfolio(policy)
    rated = ordinary.replace(
        age_rating=age_rating, debt=1, debt_term=debt_term, debt_decreasing=decreasing
    )
    plain = Basis(basis.mortality, basis.interest, timing=basis.timing)
    true, form = (reserve_factors(book, plain) for book in (ordinary, rated))

    paid = true.of_sum[0] / -true.of_premium[0]
    if premium is not None:
        loading = number("rated_premium", rated_premium, 1e-9, 1) / (
            form.of_sum[0] / -form.of_premium[0]
        )
        paid = number("premium", premium, 0, 1) / loading
    elif net_premium is not None:
        paid = number("net_premium", net_premium, 0, 1, " It is for a sum assured of 1.")
    shortfall, cover = form.of_sum[0] + paid * form.of_premium[0], -form.of_debt[0]
    if shortfall > cover:
        raise InputError(
            f"No debt is enough: even the whole sum assured, for {debt_term} years, is worth "
            f"{cover:.4g} against a shortfall of {shortfall:.4g}. Lengthen the debt_term."
        )
    if shortfall < -1e-12:
        raise InputError("The premium is more than enough at the rated age, so there is no debt.")
    return float(shortfall / cover) if shortfall > 0 else 0.0


def probationary_term(
    basis: Basis,
    *,
    entry_age: int,
    rule: str = "expectation",
    premium: float | None = None,
    sex: str | None = None,
) -> int:
    """The years for which a debt should run.

    By the `rule` `"expectation"`, it is the nearest to the expectation of life at the true `entry_age`.
    By `"accumulation"`, it is how long the office `premium` for 1 takes to accumulate to 1. The `basis`
    gives the mortality or the interest; `sex` chooses among its tables.
    """
    if choice("rule", rule, ("expectation", "accumulation")) == "expectation":
        no_interest = replace(basis, interest=0.0, timing="continuous")
        return math.floor(annuity_due(no_interest, entry_age, sex=sex) + 0.5)
    growth = 1 + flat_interest(basis, "The accumulation rule")
    accumulated = number("premium", premium, 0, 1) * np.cumsum(growth ** np.arange(1, 151))
    if accumulated[-1] < 1:
        raise InputError(f"A premium of {premium:g} never accumulates to 1.")
    return int(np.argmax(accumulated >= 1 - 1e-12)) + 1


def rated_lives(book: Portfolio, basis: Basis) -> Result:
    """Net premium values of a `book` with debts, on the `basis`, and the errors of ignoring the debts.

    The columns are the true `net_premium`, the `loading` that the office premium leaves, the true
    `reserve`, and the reserves `at_true_age` and `at_rated_age` with their errors.
    """
    true = value(book, basis, method=NetPremium())
    columns = {"net_premium": true["net_premium"]}
    if "premium" in book:
        columns["loading"] = (
            premiums_payable(book, book["duration"]) * book["count"] - true["net_premium"]
        )
    columns["reserve"] = true["reserve"]
    for name, changes in (("true_age", {"age_rating": 0}), ("rated_age", {})):
        rough = value(book.replace(debt=0, **changes), basis, method=NetPremium())["reserve"]
        columns |= {f"at_{name}": rough, f"error_at_{name}": rough - true["reserve"]}
    return Result(book, columns, {"basis": basis})
