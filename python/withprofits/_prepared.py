"""A base for immutable objects that keep what the engines derive from them."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, Self, TypeVar

import numpy as np

T = TypeVar("T")


class Preparable:
    """Keeps its own layout for the kernels, never a result. Pickles without it."""

    def _prepared(self, key: Hashable, make: Callable[[Self], T]) -> T:
        # Two threads may both make it; either copy serves.
        try:
            made: T = self.__dict__["_layouts"][key]
        except KeyError:
            made = self.__dict__.setdefault("_layouts", {}).setdefault(key, make(self))
        return made

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_layouts"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)
