"""A product in words."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

from withprofits.products.payments import UNITS
from withprofits.products.product import Product
from withprofits.products.unitised import Unitised
from withprofits.report.figures import rates_text

_WHEN = {
    "OnDeath": "on death",
    "OnSurvival": "on survival",
    "AtMaturity": "at maturity",
    "Income": "as income",
}
_NOT_RATES = ("policy_fee", "guarantee_dates")


def product_text(product: Product) -> str:
    """What it pays; or a unitised one's terms."""
    if isinstance(product, Unitised):
        terms = (_term(name, getattr(product, name)) for name in product._options())
        return "; ".join(("units", *terms))
    paid = []
    for payment in product.payments:
        parts = [_multiple(getattr(payment, unit), unit) for unit in UNITS]
        when = _WHEN[type(payment).__name__] + "".join(
            f", {name.replace('_', ' ')}"
            for name in ("deferred", "in_arrears")
            if getattr(payment, name, False)
        )
        paid.append(f"{when}: {' + '.join(filter(None, parts))}")
    return "; ".join(paid)


def _multiple(multiple: Any, unit: str) -> str:
    words = unit.replace("_", " ")
    if isinstance(multiple, Mapping):
        years = ", ".join(f"{rates_text(share)} in year {year}" for year, share in multiple.items())
        return f"{words} ({years})"
    if isinstance(multiple, tuple):
        return f"{words} ({rates_text(multiple)} by policy year)"
    return "" if not multiple else words if multiple == 1 else f"{rates_text(multiple)} of {words}"


def _term(name: str, value: Any) -> str:
    words = name.replace("_", " ")
    if dataclasses.is_dataclass(value):
        return f"{words}: " + ", ".join(
            _term(*each) for each in vars(value).items() if each[1] is not None
        )
    if isinstance(value, bool):
        return words if value else f"no {words}"
    if name in _NOT_RATES:
        return f"{words} " + ", ".join(
            f"{x:g}" for x in (value if isinstance(value, tuple) else [value])
        )
    return f"{words} {rates_text(value)}"
