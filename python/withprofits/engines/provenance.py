"""What a result was made from, in plain data."""

from __future__ import annotations

import dataclasses
import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from withprofits._build import VERSION
from withprofits.assumptions.by import Other
from withprofits.assumptions.mortality import MortalityTable


def described(thing: Any) -> Any:
    """Assumptions as values that JSON can hold. A long array is given by its hash."""
    if isinstance(thing, MortalityTable):
        table = {"name": thing.name, "source": thing.source, "sha256": _hash(thing._by_entry_age())}
        return table | ({"improvement": described(thing.improvement)} if thing.improvement else {})
    if dataclasses.is_dataclass(thing) and not isinstance(thing, type):
        names = (field.name for field in dataclasses.fields(thing) if field.name != "_file")
        fields = {name: described(getattr(thing, name)) for name in names}
        return {"type": type(thing).__name__} | fields
    if isinstance(thing, Mapping):
        return {str(key): described(value) for key, value in thing.items()}
    if isinstance(thing, np.ndarray | np.generic):
        small = thing.size <= 200
        return (
            described(thing.tolist())
            if small
            else {"shape": list(thing.shape), "sha256": _hash(thing)}
        )
    if isinstance(thing, list | tuple):
        return [described(value) for value in thing]
    if thing is Other.VALUES:
        return None
    if thing is None or isinstance(thing, str | int | float):
        return thing
    return getattr(thing, "__qualname__", None) or str(thing)


def provenance(source: str, digest: str, settings: Mapping[str, object]) -> dict[str, Any]:
    """The version, the input and its SHA-256, and the settings of a calculation."""
    return {"version": VERSION, "input": source or None, "input_sha256": digest} | {
        name: described(value) for name, value in settings.items()
    }


def _hash(array: Any) -> str:
    return hashlib.sha256(np.ascontiguousarray(array).data).hexdigest()
