"""Assumptions that differ from one group of policies to another."""

from __future__ import annotations

import enum
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from withprofits._arguments import instance, settle
from withprofits._errors import InputError
from withprofits._frozen import FrozenDict

T = TypeVar("T")
U = TypeVar("U")


class Other(enum.Enum):
    """Stands for the values that a `By` does not list."""

    VALUES = "other"

    def __repr__(self) -> str:
        return "no default"


@dataclass(frozen=True)
class By(Generic[T]):
    """A basis, an experience, a bonus or a method for each value of one of the book's columns.

    `column` is the column's name, and `items` a dict by its values. A value with no item takes the
    `default`; without one it is an error. An item may be another `By`. Values match whatever their case
    and spacing, and 1 matches "1". For `product`, a key may also be the built-in name that a code
    stands for.

    >>> from withprofits import CompoundBonus, SimpleBonus
    >>> By("series", {"old": SimpleBonus(0.03)}, default=CompoundBonus(0.015))["old"].rate
    0.03
    """

    column: str
    items: Mapping[Any, T | By[T]]
    default: T | By[T] | Other = Other.VALUES

    def __post_init__(self) -> None:
        instance("By's column", self.column, str)
        remedy = " Write it as By('series', {'old': ..., 'new': ...})."
        if not isinstance(self.items, Mapping):
            raise InputError(f"By's items are a {type(self.items).__name__}, not a dict.{remedy}")
        if not self.items and self.default is Other.VALUES:
            raise InputError(f"By has no items and no default.{remedy}")
        for key in self.items:
            if isinstance(key, tuple | frozenset | range):
                raise InputError(
                    f"By has the key {key!r}, but each key is one value of {self.column}. Give each "
                    "value its own entry; for a second column, put a By inside this one."
                )
        settle(self, items=FrozenDict(self.items))

    def __getitem__(self, value: Any) -> T | By[T]:
        return (
            self.items[value]
            if self.default is Other.VALUES
            else self.items.get(value, self.default)
        )

    def _branches(self) -> dict[Any, Any]:
        """The items, and any default under Other.VALUES."""
        default = {} if self.default is Other.VALUES else {Other.VALUES: self.default}
        return {**self.items, **default}


def leaves(item: T | By[T]) -> Iterator[T]:
    """Each assumption that it holds, in order; or itself."""
    if isinstance(item, By):
        for branch in item._branches().values():
            yield from leaves(branch)
    else:
        yield item


def mapped(item: T | By[T], change: Callable[[T], U | By[U]]) -> U | By[U]:
    """With that change to each of its leaves, in order."""
    if not isinstance(item, By):
        return change(item)
    branches = {key: mapped(branch, change) for key, branch in item._branches().items()}
    default = branches.pop(Other.VALUES, Other.VALUES)
    return By(item.column, branches, default)


def paths(item: object) -> Iterator[dict[str, Any]]:
    """For each of its leaves, in order, the value of each column on the way there."""
    if not isinstance(item, By):
        yield {}
        return
    for key, branch in item._branches().items():
        for rest in paths(branch):
            yield {item.column: key.value if key is Other.VALUES else key, **rest}
