"""A contract, as its list of payments."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from withprofits._arguments import MAX_YEARS, instance, settle
from withprofits._arrays import Floats, frozen
from withprofits._errors import InputError, shown
from withprofits._prepared import Preparable
from withprofits.products.payments import UNITS, AtMaturity, Income, OnDeath, OnSurvival, Payment

# In the order of the core's events.
EVENTS = (
    *("death", "survival", "maturity"),
    *("advance", "arrears", "deferred advance", "deferred arrears"),
)


@dataclass(frozen=True, init=False, repr=False)
class Product(Preparable):
    """A contract: the sum of its `payments`, each an `OnDeath`, `OnSurvival`, `AtMaturity` or `Income`.

    - `with_profits` is for the rows that do not say. By default it is true if a payment has a
      multiple of the bonus.
    - `surrenders` says whether leavers get a surrender value. By default they do, unless the policy
      has a term and pays only on death.
    - `for_life` is true if a policy must have no term, and false if it must have one. By default a
      term is needed for `AtMaturity` or a deferred income, and may be left empty otherwise.

    >>> Product(OnDeath(premiums_paid=1), AtMaturity(sum_assured=1, bonus=1)).with_profits
    True
    """

    payments: tuple[Payment, ...]
    with_profits: bool
    surrenders: bool | None
    for_life: bool | None

    _has_units = False

    def __init__(
        self,
        *payments: Payment,
        with_profits: bool | None = None,
        surrenders: bool | None = None,
        for_life: bool | None = None,
    ) -> None:
        if not payments:
            raise InputError(
                "A product needs at least one payment, such as OnDeath(sum_assured=1)."
            )
        for payment in payments:
            if not isinstance(payment, OnDeath | OnSurvival | AtMaturity | Income):
                raise InputError(
                    f"A product has {shown(payment)} among its payments, but each must be an "
                    "OnDeath, OnSurvival, AtMaturity or Income, such as OnDeath(sum_assured=1)."
                )
        options = {"with_profits": with_profits, "surrenders": surrenders, "for_life": for_life}
        for name, value in options.items():
            instance(name, False if value is None else value, bool)
        settle(self, payments=payments, **options)

        if with_profits is None:
            settle(self, with_profits=self._uses("bonus"))
        elif with_profits and not self._uses("bonus"):
            raise InputError("The product is with profits, but none of its payments has the bonus.")
        if self._pays("maturity") or self._defers:
            if for_life:
                raise InputError(
                    "A product with a maturity or a deferred income cannot be for life."
                )
            settle(self, for_life=False)

    @cached_property
    def _multiples(self) -> Floats:
        """By EVENTS, UNITS and policy year from the first."""
        table = np.zeros((len(EVENTS), len(UNITS), MAX_YEARS))
        for payment in self.payments:
            table[EVENTS.index(_event(payment))] += payment._by_year()
        return frozen(table)

    def _on(self, event: str) -> Floats:
        return np.asarray(self._multiples[EVENTS.index(event)])

    def _pays(self, *events: str) -> bool:
        return any(self._on(event).any() for event in events)

    def _uses(self, unit: str) -> bool:
        return bool(self._multiples[:, UNITS.index(unit)].any())

    @cached_property
    def _has_income(self) -> bool:
        return self._pays(*EVENTS[3:])

    @cached_property
    def _defers(self) -> bool:
        return self._pays(*EVENTS[5:])

    @cached_property
    def _is_immediate_annuity(self) -> bool:
        """Whether it pays only an income, from entry."""
        return not self._pays(*EVENTS[:3]) and bool(self._multiples[3:5, :, 0].any())

    @cached_property
    def _refunds(self) -> bool:
        return self._uses("premiums_paid")

    @cached_property
    def _is_level(self) -> bool:
        """Whether all that it pays is the sum assured and bonus, on death or at maturity."""
        whole = np.array([[1], [1], [0]])
        return not self._pays("survival", *EVENTS[3:]) and all(
            not self._pays(event) or (self._on(event) == whole).all()
            for event in ("death", "maturity")
        )

    def _surrenders(self, has_term: bool) -> bool:
        if self.surrenders is not None:
            return self.surrenders
        return not has_term or self._pays(*EVENTS[1:])

    def __repr__(self) -> str:
        usual = Product(*self.payments)
        options = [
            f"{name}={getattr(self, name)}"
            for name in ("with_profits", "surrenders", "for_life")
            if getattr(self, name) != getattr(usual, name)
        ]
        return f"Product({', '.join([*map(repr, self.payments), *options])})"


def _event(payment: Payment) -> str:
    if isinstance(payment, Income):
        return "deferred " * payment.deferred + ("arrears" if payment.in_arrears else "advance")
    if isinstance(payment, OnDeath):
        return "death"
    return "survival" if isinstance(payment, OnSurvival) else "maturity"
