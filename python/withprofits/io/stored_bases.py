"""A basis as plain data, with every rate in it, so that a later run can value on it again."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from withprofits.assumptions.basis import AnnuityOptions, Basis, Lapses, SurrenderBasis
from withprofits.assumptions.by import By, Other
from withprofits.assumptions.dynamic_lapses import DynamicLapses
from withprofits.assumptions.expenses import Expenses
from withprofits.assumptions.improvement import Improvement, ImprovementScale
from withprofits.assumptions.interest import YieldCurve
from withprofits.assumptions.mortality import MortalityTable

# Packs hold these names, and those of their fields.
_TYPES: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        *(AnnuityOptions, Basis, By, DynamicLapses, Expenses, Improvement, ImprovementScale),
        *(Lapses, MortalityTable, SurrenderBasis, YieldCurve),
    )
}


def stored(thing: Any) -> Any:
    """What JSON can hold."""
    if dataclasses.is_dataclass(thing):
        given = {field.name: getattr(thing, field.name) for field in dataclasses.fields(thing)}
        own = {name: stored(value) for name, value in given.items() if value is not Other.VALUES}
        return {"type": type(thing).__name__, "fields": own}
    if isinstance(thing, Mapping):
        return {"items": [[key, stored(value)] for key, value in thing.items()]}
    if isinstance(thing, np.ndarray):
        return np.where(np.isnan(thing), None, thing).tolist()  # type: ignore[call-overload]
    return thing


def restored(data: Any) -> Any:
    """What `stored` was given."""
    if isinstance(data, list):
        return np.array(data, np.float64)
    if not isinstance(data, dict):
        return data
    if "items" in data:
        return {key: restored(value) for key, value in data["items"]}
    return _TYPES[data["type"]](**{name: restored(value) for name, value in data["fields"].items()})
