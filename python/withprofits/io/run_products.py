"""A run file's `[products]`: each code is a built-in product's name, or a table of payments."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from withprofits._errors import InputError, errors_in, printable, shown, suggestion
from withprofits.io.named_files import TRUTHS
from withprofits.io.run_values import rate_in
from withprofits.policies.catalogue import Catalogue
from withprofits.products import (
    AtMaturity,
    Income,
    OnDeath,
    OnSurvival,
    Product,
    Smoothing,
    Unitised,
)
from withprofits.products.payments import UNITS, Payment

_PAYMENTS: dict[str, type[Payment]] = {
    "on_death": OnDeath,
    "on_survival": OnSurvival,
    "at_maturity": AtMaturity,
    "income": Income,
}
_OPTIONS = ("with_profits", "surrenders", "for_life")
_OF_INCOME = ("in_arrears", "deferred")


def products_of(section: Mapping[str, Any]) -> dict[str, Product | str]:
    """The definitions, as `read_policies` takes them. A fault is named by its key."""
    return {code: _product(code, given) for code, given in section.items()}


def keys_of(product: Product) -> dict[str, Any]:
    """The table that defines a product that has at most one payment of each kind."""
    if isinstance(product, Unitised):
        given = dataclasses.asdict(product)
        return {"unitised": {name: given[name] for name in product._options()}}
    keys = {kind: key for key, kind in _PAYMENTS.items()}
    payments = {
        keys[type(own)]: {n: x for n, x in vars(own).items() if x} for own in product.payments
    }
    return payments | {"with_profits": product.with_profits}


def _product(code: str, given: object) -> Product | str:
    place = printable(f"products.{code}")
    if isinstance(given, str):
        with errors_in(place):
            Catalogue.of({code: given})
        return given
    keys = _table(place, given, (*_PAYMENTS, *_OPTIONS, "unitised"))
    if "unitised" in keys:
        if len(keys) > 1:
            raise InputError(f"{place} is unitised, so all its keys go under {place}.unitised.")
        return _unitised(f"{place}.unitised", keys["unitised"])
    payments = []
    for key in (key for key in keys if key in _PAYMENTS):
        several = isinstance(keys[key], list)
        for number, each in enumerate(keys[key] if several else [keys[key]], 1):
            payments.append(_payment(f"{place}.{key}" + f"[{number}]" * several, key, each))
    if not payments:
        raise InputError(f"{place} pays nothing. Give it any of: {', '.join(_PAYMENTS)}.")
    options = {key: _switch(f"{place}.{key}", keys[key]) for key in _OPTIONS if key in keys}
    with errors_in(place):
        return Product(*payments, **options)


def _unitised(place: str, given: object) -> Unitised:
    read: dict[str, Any] = {}
    for key, value in _table(place, given, inspect.signature(Unitised).parameters).items():
        inner = f"{place}.{key}"
        if key == "smoothing":
            limits = _table(inner, value, ("limit", "corridor"))
            figures: dict[str, Any] = {n: _multiple(f"{inner}.{n}", v) for n, v in limits.items()}
            with errors_in(inner):
                read[key] = Smoothing(**figures)
        elif key == "mortality_charge" or (
            key == "guarantee_dates" and isinstance(value, bool | str)
        ):
            read[key] = _switch(inner, value)
        else:
            read[key] = _multiple(inner, value)
    with errors_in(place):
        return Unitised(**read)


def _payment(place: str, kind: str, given: object) -> Payment:
    keys = _table(place, given, (*UNITS, *(_OF_INCOME if kind == "income" else ())))
    read: dict[str, Any] = {
        key: (_multiple if key in UNITS else _switch)(f"{place}.{key}", value)
        for key, value in keys.items()
    }
    with errors_in(place):
        return _PAYMENTS[kind](**read)


def _table(place: str, given: object, allowed: Collection[str]) -> dict[str, Any]:
    listed = ", ".join(allowed)
    if not isinstance(given, dict):
        raise InputError(
            f"{place} is {shown(given)}, but it must be a table with any of: {listed}."
        )
    for key in (key for key in given if key not in allowed):
        raise InputError(
            f"{place} has the unknown key {shown(key)}.{suggestion(key, allowed)} "
            f"The keys there are: {listed}."
        )
    return given


def _switch(place: str, given: object) -> bool:
    value = TRUTHS.get(given.strip().lower()) if isinstance(given, str) else given
    if not isinstance(value, bool):
        raise InputError(f"{place} is {shown(given)}, but it must be true or false.")
    return value


def _multiple(place: str, given: object) -> object:
    if isinstance(given, list):
        return [_number(place, each) for each in given]
    if not isinstance(given, dict):
        return _number(place, given)
    by_year = {}
    for year, each in given.items():
        if not year.isdecimal() or int(year) in by_year:
            raise InputError(
                f"{place} has the key {shown(year)}, but each must be a different policy year."
            )
        by_year[int(year)] = _number(f"{place}.{year}", each)
    return by_year


def _number(place: str, given: object) -> float:
    with suppress(ValueError):
        return rate_in(str(given))
    raise InputError(f"{place} has {shown(given)}, but it must be a number.")
