"""Rates as publishers arrange them, made into rates as a table holds them."""

from __future__ import annotations

import numpy as np

from withprofits._arguments import instance, whole
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits._sources import with_file
from withprofits.assumptions.improvement import ImprovementScale
from withprofits.assumptions.mortality import MortalityTable

# Rows, by age, of select tables that are published by attained age with nothing to show it.
_KNOWN_BY_ATTAINED_AGE = ((60, (0.005774, 0.007760)),)  # AM92: q[60], and q[59]+1


def rates_from_survivors(survivors: Floats) -> Floats:
    """q from a column of l. Nobody survives its last age."""
    living = survivors[survivors > 0]
    return np.asarray(1 - np.append(living[1:], 0) / living)


def looks_attained(select: Floats, first_age: int, ultimate: Floats | None = None) -> bool | None:
    """Whether the rows of select rates are attained ages, and not ages at entry; None if unclear.

    `ultimate` is the ultimate rate at each row's age.
    """
    for age, row in _KNOWN_BY_ATTAINED_AGE:
        if tuple(select[age - first_age : age - first_age + 1].ravel().round(6)) == row:
            return True
    given = ~np.isnan(select)
    if select.shape[1] < 2 or not given.any(axis=0).all():
        return None
    starts, ends = given.argmax(axis=0), len(given) - given[::-1].argmax(axis=0)
    # By attained age, each later year starts or ends a row further down.
    if (np.diff(starts) == 1).all() or (np.diff(ends) == 1).all():
        return True
    if (np.diff(ends) < 0).any():
        return False
    if ultimate is None:
        return None
    # At one attained age, a select rate would not be above the ultimate rate, or stand without one.
    both = given[:, -1] & ~np.isnan(ultimate)
    if both.any() and np.mean(select[both, -1] > ultimate[both]) > 0.5:
        return False
    return False if np.argmax(~np.isnan(ultimate)) - starts[-1] == select.shape[1] else None


def by_entry_age(select: Floats, first_age: int, name: str, notes: list[str]) -> Floats:
    """Select rates whose rows were attained ages: each later year of a life lay a row further down."""
    rates = np.full_like(select, np.nan)
    for year in range(min(select.shape)):
        rates[: len(select) - year, year] = select[year:, year]
    for row in np.flatnonzero(~np.isnan(rates[:, 0]) & np.isnan(rates[:, -1]))[:1]:
        notes.append(
            f"{name} is by attained age, so its select rates are incomplete for entry at "
            f"{first_age + row} or over. Ultimate rates fill the gap."
        )
    return rates


def generational(
    rates: Floats,
    first_age: int,
    first_year: int,
    current_year: int,
    name: str,
    source: str,
    by_birth: bool = False,
) -> MortalityTable:
    """The table for rates by (age, year), in which each life follows its own diagonal."""
    now = whole("current_year", current_year, 1600, 2400)
    ages, years = rates.shape
    if np.isnan(rates).any() or (rates[0] > 0.5).any():
        raise InputError(f"{name} needs a probability of death for every age and year.")
    if by_birth:
        born = np.arange(years + ages - 1) - np.arange(ages)[:, None]
        rates = np.take_along_axis(rates, born.clip(0, years - 1), axis=1)
        first_year += first_age
    last_year = first_year + rates.shape[1] - 1
    if not first_year <= now <= last_year:
        raise InputError(
            f"current_year is {now}, but {name} runs from {first_year} to {last_year}."
        )
    # A rate of 1 would end every generation's table, and one of 0 could never change.
    base = rates[:, now - first_year]
    base = np.where((rates == 1).all(axis=1), 1, base.clip(1e-12, 1 - 1e-12))
    table = MortalityTable(base, first_age, name=f"{name} from {now}", source=source)
    scale = ImprovementScale._between(rates, first_age, first_year)
    edge = "Other generations take the nearest one's rates" if by_birth else (
        f"After {last_year}, its rates stay level"
    )  # fmt: skip
    note = f"{name} has rates for {years} {'generations' if by_birth else 'years'}. {edge}."
    return with_file(table.improved(scale, base_year=now, current_year=now), None, [note])


def as_falls(rates: Floats, negative_falls: bool | None, name: str) -> Floats:
    """Rates of improvement with a fall in mortality positive, whichever sign they had for it."""
    if negative_falls is None and (rates < 0).sum() > (rates > 0).sum():
        raise InputError(
            f"{name} has mostly negative rates. Say negative_falls=True if those are falls in "
            "mortality, or negative_falls=False if it worsens (FILE#negative_falls=true or false)."
        )
    return (
        0 - rates if negative_falls and instance("negative_falls", negative_falls, bool) else rates
    )
