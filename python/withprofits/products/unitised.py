"""A contract whose premiums buy units."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from withprofits._arguments import (
    MAX_AGE,
    MAX_AMOUNT,
    Rates,
    instance,
    number,
    rate,
    rates,
    settle,
    whole,
)
from withprofits._errors import InputError, shown
from withprofits.products.payments import OnDeath
from withprofits.products.product import Product


@dataclass(frozen=True)
class Smoothing:
    """Each policy's payout moves towards its asset share by at most `limit` a year, as a decimal. It
    is then kept within the `corridor`: a least and a most share of that asset share.

    >>> Smoothing(0.05).corridor
    (0.8, 1.2)
    """

    limit: float = 0.1
    corridor: tuple[float, float] = (0.8, 1.2)

    def __post_init__(self) -> None:
        if np.shape(self.corridor) != (2,):
            raise InputError("corridor must be two shares of the asset share, such as (0.8, 1.2).")
        low = rate("the corridor's least share", self.corridor[0], 0, 1)
        high = rate("the corridor's most share", self.corridor[1], 1, 10)
        settle(self, limit=rate("limit", self.limit, 0, 1), corridor=(low, high))


@dataclass(frozen=True, init=False, repr=False)
class Unitised(Product):
    """Unitised with-profits, or a savings account. The book's `unit_value` is its face value.

    - `allocation` is the share of each premium that buys units: one figure, or a list by policy year
      whose last entry goes on. `policy_fee` is money a year, taken from the premiums.
    - `management_charge` and `guarantee_charge` are yearly shares of the asset share. With a
      `mortality_charge`, the asset share also pays for the cover above itself.
    - `guaranteed_rate` is the least yearly growth of face value, for the rows that do not say.
    - A death gets `death_multiple` times face value and terminal bonus, and at least `sum_assured`.
    - `withdrawal_rate` is the share of face value that is withdrawn at each anniversary.
    - `surrender_charges` are shares of what leavers get, by policy year; there is none after the last.
    - `guarantee_dates` are the policy years that end with no market value reduction; True is all.
    - `smoothing` holds each policy's payout near last year's.

    >>> Unitised(management_charge=0.01, guarantee_dates=[10])
    Unitised(management_charge=0.01, guarantee_dates=(10,))
    """

    allocation: Rates
    policy_fee: float
    management_charge: float
    guarantee_charge: float
    mortality_charge: bool
    guaranteed_rate: float
    death_multiple: float
    withdrawal_rate: float
    surrender_charges: tuple[float, ...]
    guarantee_dates: tuple[int, ...] | bool
    smoothing: Smoothing | None

    _has_units = True
    _is_level = False

    def __init__(
        self,
        *,
        allocation: Rates | Sequence[float] = 1.0,
        policy_fee: float = 0.0,
        management_charge: float = 0.0,
        guarantee_charge: float = 0.0,
        mortality_charge: bool = False,
        guaranteed_rate: float = 0.0,
        death_multiple: float = 1.0,
        withdrawal_rate: float = 0.0,
        surrender_charges: Sequence[float] = (),
        guarantee_dates: Sequence[int] | bool = (),
        smoothing: Smoothing | None = None,
    ) -> None:
        super().__init__(OnDeath(sum_assured=1, bonus=1))
        charges = _listed("surrender_charges", surrender_charges, "[0.05, 0.03]")
        if not isinstance(guarantee_dates, bool):
            years = _listed("guarantee_dates", guarantee_dates, "[10, 15]")
            guarantee_dates = tuple(
                sorted({whole("a guarantee date", y, 1, MAX_AGE) for y in years})
            )
        settle(
            self,
            allocation=rates("allocation", allocation, 0, 1.5),
            policy_fee=number("policy_fee", policy_fee, 0, MAX_AMOUNT),
            management_charge=rate("management_charge", management_charge, 0, 0.2),
            guarantee_charge=rate("guarantee_charge", guarantee_charge, 0, 0.2),
            mortality_charge=instance("mortality_charge", mortality_charge, bool),
            guaranteed_rate=rate("guaranteed_rate", guaranteed_rate, 0, 0.2),
            death_multiple=number(
                "death_multiple", death_multiple, 0, 10, " For 101%, write 1.01."
            ),
            withdrawal_rate=rate("withdrawal_rate", withdrawal_rate, 0, 0.5),
            surrender_charges=tuple(rate("a surrender charge", c, 0, 1) for c in charges),
            guarantee_dates=guarantee_dates or (),
            smoothing=None if smoothing is None else instance("smoothing", smoothing, Smoothing),
        )

    def _options(self) -> dict[str, object]:
        """Those that are not the defaults."""
        usual, names = Unitised(), [field.name for field in fields(self)]
        return {n: getattr(self, n) for n in names if getattr(self, n) != getattr(usual, n)}

    def __repr__(self) -> str:
        return f"Unitised({', '.join(f'{n}={v!r}' for n, v in self._options().items())})"


def _listed(name: str, values: object, example: str) -> list[object]:
    values = values.tolist() if isinstance(values, np.ndarray) else values
    if isinstance(values, str) or not isinstance(values, Sequence) or len(values) > MAX_AGE:
        raise InputError(f"{name} is {shown(values)}, but it must be a list such as {example}.")
    return list(values)
