"""Assurance and annuity factors.

The arguments of a factor broadcast against each other. `entry_age` is the age at selection and
`term` runs from it; `duration` is the time since, and may be fractional. With no term, the factor
is for life. Only the mortality, interest and timing of the basis count.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from withprofits._arguments import choice, floats, instance
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits.assumptions.basis import Basis
from withprofits.bonus.forms import SimpleBonus
from withprofits.engines.valuation import value
from withprofits.policies.portfolio import Portfolio

_ASSURANCES = ("endowment", "whole_life", "term", "pure_endowment")


def assurance(
    basis: Basis,
    entry_age: ArrayLike,
    term: ArrayLike | None = None,
    *,
    duration: ArrayLike = 0,
    product: str = "endowment",
    sex: str | None = None,
) -> Floats:
    """A: the value of 1 on death or at the end of the term.

    `product` may be `"term"` or `"pure_endowment"` for either part alone.

    `entry_age` is the age at selection, and the `term` runs from it, in years; with no term, the factor
    is for life. `duration` is the years since, and may be fractional. Each may be an array. Only the
    mortality, interest and timing of the `basis` count; `sex` chooses among its tables.

    >>> from withprofits import Basis, MortalityTable
    >>> assurance(Basis(MortalityTable([0.1, 0.5]), 0.0), [0, 1])
    array([1., 1.])
    """
    return _factor("guaranteed_benefits", basis, entry_age, term, duration, product, sex)


def increasing_assurance(
    basis: Basis,
    entry_age: ArrayLike,
    term: ArrayLike | None = None,
    *,
    duration: ArrayLike = 0,
    product: str = "endowment",
    sex: str | None = None,
) -> Floats:
    """(IA): as `assurance`, with a benefit that rises by 1 on each anniversary, today's included.

    `basis`, `entry_age`, `term`, `duration`, `product` and `sex` are as for `assurance`.

    >>> from withprofits import Basis, MortalityTable
    >>> increasing_assurance(Basis(MortalityTable([0.5, 0.5]), 0.0), [0])
    array([1.75])
    """
    return _factor("future_bonus", basis, entry_age, term, duration, product, sex)


def annuity_due(
    basis: Basis,
    entry_age: ArrayLike,
    term: ArrayLike | None = None,
    *,
    duration: ArrayLike = 0,
    frequency: int = 1,
    sex: str | None = None,
) -> Floats:
    """ä: the value of 1 a year while alive, in `frequency` instalments in advance.

    Under continuous timing it is the continuous annuity. `basis`, `entry_age`, `term`, `duration` and
    `sex` are as for `assurance`.

    >>> from withprofits import Basis, MortalityTable
    >>> annuity_due(Basis(MortalityTable([0.5, 0.5]), 0.0), [0])
    array([1.75])
    """
    return _factor("premiums", basis, entry_age, term, duration, "term", sex, frequency)


def _factor(
    column: str,
    basis: Basis,
    entry_age: ArrayLike,
    term: ArrayLike | None,
    duration: ArrayLike,
    product: str,
    sex: str | None,
    frequency: int = 1,
) -> Floats:
    choice("product", product, _ASSURANCES)
    if term is None and product == "pure_endowment":
        raise InputError("A pure endowment needs a term.", column="term")
    given = {"entry_age": entry_age, "term": 0 if term is None else term, "duration": duration}
    arrays = [floats(name, values, None) for name, values in given.items()]
    try:
        ages, terms, durations = np.broadcast_arrays(*arrays)
    except ValueError:
        shapes = ", ".join(str(array.shape) for array in arrays)
        raise InputError(f"entry_age, term and duration have shapes {shapes}.") from None

    # A term of 0 is no policy; the factor is that of a policy on its maturity date.
    instant = (terms == 0) & (durations == 0) & (term is not None and product != "whole_life")
    book = Portfolio(
        {
            "product": "whole_life" if term is None else product,
            "entry_age": ages.ravel(),
            "term": (terms + instant).ravel(),
            "duration": (durations + instant).ravel(),
            "frequency": frequency,
            "with_profits": True,
            "sum_assured": 1.0,
            "premium": 1.0,
        }
        | ({} if sex is None else {"sex": sex})
    )
    plain = basis if instance("basis", basis, Basis).lapses is None else replace(basis, lapses=None)
    values = value(book, plain, bonus=SimpleBonus(0.5))[column].reshape(ages.shape)
    factors: Floats = (values * (2 if column == "future_bonus" else 1))[()]
    return factors
