"""The commutation table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from withprofits import _core
from withprofits._arguments import MAX_AGE, instance, rate, whole
from withprofits._errors import InputError
from withprofits.assumptions.mortality import MortalityTable

if TYPE_CHECKING:
    import polars as pl


def commutation_table(
    table: MortalityTable, interest: float, *, entry_age: int | None = None, radix: float = 100_000
) -> pl.DataFrame:
    """The columns `age`, `q`, `l`, `d`, `D`, `N`, `S`, `C`, `M` and `R`.

    D = l·v^age and C = d·v^(age + 1); N, S, M and R sum D, N, C and M from each age on. They are for
    that mortality `table`, at the yearly rate `interest`. `radix` is l at the table's first ultimate
    age. With `entry_age`, the rows are the select columns of that age, scaled to run into the ultimate
    ones.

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

    columns = _core.commutation(rates, interest)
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
