"""The payments that a product is made of."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TypeAlias

import numpy as np

from withprofits._arguments import MAX_AGE, MAX_YEARS, instance, number, settle, whole
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits._frozen import FrozenDict

# A number; a list by policy year, whose last entry goes on; or a dict by policy year.
Multiple: TypeAlias = float | Sequence[float] | Mapping[int, float]

UNITS = ("sum_assured", "bonus", "premiums_paid")
_MOST = 1e6


@dataclass(frozen=True, kw_only=True, repr=False)
class Payment:
    """A sum of multiples of the policy's `sum_assured`, `bonus` and `premiums_paid`."""

    sum_assured: Multiple = 0.0
    bonus: Multiple = 0.0
    premiums_paid: Multiple = 0.0

    def __post_init__(self) -> None:
        kind = type(self).__name__
        settle(self, **{unit: _checked(f"{kind}'s {unit}", getattr(self, unit)) for unit in UNITS})
        if not self._by_year().any():
            raise InputError(
                f"{kind} pays nothing. Give it a multiple of sum_assured, bonus or premiums_paid."
            )

    def _by_year(self) -> Floats:
        """The multiple of each of the UNITS, in each policy year from the first."""
        table = np.zeros((len(UNITS), MAX_YEARS))
        for row, unit in zip(table, UNITS, strict=True):
            multiple = getattr(self, unit)
            if isinstance(multiple, Mapping):
                row[[year - 1 for year in multiple]] = list(multiple.values())
            else:
                row[:] = np.take(multiple, np.arange(MAX_YEARS), mode="clip")
        return table

    def __repr__(self) -> str:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return f"{type(self).__name__}({', '.join(f'{n}={v!r}' for n, v in values.items() if v)})"


def _checked(name: str, multiple: object) -> Multiple:
    def figure(year: int, value: object) -> float:
        return number(f"{name} for policy year {year}", value, 0, _MOST)

    if isinstance(multiple, Mapping):
        years = [whole(f"a policy year of {name}", year, 1, MAX_AGE) for year in multiple]
        return FrozenDict(sorted(zip(years, map(figure, years, multiple.values()), strict=True)))
    if isinstance(multiple, np.ndarray):
        multiple = multiple.tolist()
    if isinstance(multiple, str) or not isinstance(multiple, Sequence):
        return number(name, multiple, 0, _MOST)
    if not 0 < len(multiple) <= MAX_AGE:
        raise InputError(f"{name} has {len(multiple)} years, but it needs from 1 to {MAX_AGE}.")
    return tuple(figure(year, value) for year, value in enumerate(multiple, 1))


@dataclass(frozen=True, kw_only=True, repr=False)
class OnDeath(Payment):
    """Paid on a death within the term. On two lives, `lives` says which death.

    It is a multiple of the `sum_assured`, plus one of the `bonus`, plus one of the `premiums_paid`.
    Each multiple is a number; a list by policy year, whose last entry goes on; or a dict by policy
    year, with 0 elsewhere. `bonus` is attaching and future bonus, and `premiums_paid` is the yearly
    premiums due so far, this year's included, without interest.

    >>> OnDeath(sum_assured=[0.25, 0.5, 1], bonus=1)
    OnDeath(sum_assured=(0.25, 0.5, 1.0), bonus=1.0)
    """


@dataclass(frozen=True, kw_only=True, repr=False)
class OnSurvival(Payment):
    """Paid at the end of a policy year within the term.

    The multiples of `sum_assured`, `bonus` and `premiums_paid` are as for `OnDeath`.

    >>> OnSurvival(sum_assured={5: 0.2, 10: 0.2})
    OnSurvival(sum_assured={5: 0.2, 10: 0.2})
    """


@dataclass(frozen=True, kw_only=True, repr=False)
class AtMaturity(Payment):
    """Paid at the end of the term.

    The multiples of `sum_assured`, `bonus` and `premiums_paid` are as for `OnDeath`. Those of the last
    year count.

    >>> AtMaturity(sum_assured=0.4, bonus=1)
    AtMaturity(sum_assured=0.4, bonus=1.0)
    """


@dataclass(frozen=True, kw_only=True, repr=False)
class Income(Payment):
    """A yearly amount while the life lives, in advance unless `in_arrears`.

    It runs for the term; or if it is `deferred`, from the end of the term for life. The multiples of
    `sum_assured`, `bonus` and `premiums_paid` are as for `OnDeath`. The book's `income_frequency`,
    `guaranteed_years`, `escalation` and `second_share` shape it.

    >>> Income(sum_assured=1, in_arrears=True)
    Income(sum_assured=1.0, in_arrears=True)
    """

    in_arrears: bool = False
    deferred: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("in_arrears", "deferred"):
            instance(f"Income's {name}", getattr(self, name), bool)
