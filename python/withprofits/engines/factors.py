"""Assurance and annuity factors, and the commutation table.

The arguments of a factor broadcast against each other. `entry_age` is the age at selection and
`term` runs from it; `duration` is the time since, and may be fractional. With no term, the factor
is for life. Only the mortality, interest and timing of the basis count.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from withprofits import _core
from withprofits._arguments import MAX_AGE, choice, floats, instance, rate, whole
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.mortality import MortalityTable
from withprofits.bonus.forms import SimpleBonus
from withprofits.engines import _layout
from withprofits.engines.valuation import value
from withprofits.policies.columns import Labels
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import PRODUCTS, WHOLE_LIFE

if TYPE_CHECKING:
    import polars as pl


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

    Under continuous timing it is the continuous annuity.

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
    code = PRODUCTS.index(choice("product", product, PRODUCTS))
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
    instant = (terms == 0) & (durations == 0) & (term is not None and code != WHOLE_LIFE)
    book = Portfolio(
        {
            "product": Labels(
                np.full(ages.size, WHOLE_LIFE if term is None else code, np.uint8), PRODUCTS
            ),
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


def commutation_table(
    table: MortalityTable, interest: float, *, entry_age: int | None = None, radix: float = 100_000
) -> pl.DataFrame:
    """The columns `age`, `q`, `l`, `d`, `D`, `N`, `S`, `C`, `M` and `R`.

    D = l·v^age and C = d·v^(age + 1); N, S, M and R sum D, N, C and M from each age on.
    `radix` is l at the table's first ultimate age. With `entry_age`, the rows are the select
    columns of that age, scaled to run into the ultimate ones.

    >>> commutation_table(MortalityTable([0.5, 0.5]), 0.0, radix=4)["N"].to_list()
    [7.0, 3.0, 1.0]
    """
    import polars as pl

    ultimate = instance("table", table, MortalityTable).ultimate()
    interest = rate("interest", interest)
    if not 0 < radix < 1e15:
        raise InputError(f"radix is {radix}, but it must be above 0 and below 1e15.")
    used = ultimate if entry_age is None else table
    age = table.first_age if entry_age is None else whole("entry_age", entry_age, 0, MAX_AGE)
    rates = used.rates_from(age)

    life = Portfolio({"product": "whole_life", "entry_age": age, "duration": 0, "sum_assured": 1})
    cells = _layout.core_book(life).cells
    columns = _core.commutation(cells, [_layout.core_table(used)], interest)
    if entry_age is not None:
        survivors = np.cumprod([1, *(1 - ultimate.rates_from(table.first_age)[:-1])])
        joins = max(age + table.select_period, table.first_age)
        joins = max(min(joins, table.last_age, age + len(rates) - 1), age)
        if table.first_age <= joins <= table.last_age:
            radix *= survivors[joins - table.first_age] / columns[joins - age, 0]
    columns *= radix
    columns[:, 2:] *= (1 + interest) ** -age
    named = dict(zip("ldDNSCMR", columns.T, strict=True))
    return pl.DataFrame({"age": np.arange(age, age + len(rates)), "q": rates, **named})
