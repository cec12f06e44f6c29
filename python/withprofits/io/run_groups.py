"""A run's sections that differ by group: `by` names a column, and `groups` has the keys for each value."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from withprofits._errors import InputError, errors_in, shown
from withprofits.assumptions.by import By, Other

T = TypeVar("T")
Section = TypeVar("Section")

GROUPED = ("basis", "bonus", "method", "history")
_MERGED = ("expenses", "surrender", "improvement")
# With another value for the first key, the others no longer hold.
_DISPLACES = {
    "interest": ("curve",),
    "curve": ("interest",),
    "table": ("part", "per_mille"),
    "form": ("on_bonus",),
    "name": ("zillmer",),
    "file": ("returns",),
    "returns": ("file",),
}


class Incomplete(InputError):
    """A section lacks a key that it needs. If it has groups, it is then no default for them."""


def overlaid(usual: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """A section's keys, and those of `usual` where it says nothing."""
    lost = {
        n for key, value in own.items() if usual.get(key) != value for n in _DISPLACES.get(key, ())
    }
    kept = {key: value for key, value in usual.items() if key not in (*lost, "by", "groups")}
    if own.get("improvement", {}).keys() & {"rate", "scale"}:
        earlier = kept.get("improvement", {})
        kept["improvement"] = {key: earlier[key] for key in earlier.keys() - {"rate", "scale"}}
    merged = {key: overlaid(kept[key], own[key]) for key in _MERGED if key in kept and key in own}
    return copy.deepcopy(kept | dict(own) | merged)


def with_whole_groups(section: Mapping[str, Any], place: str) -> dict[str, Any]:
    """The section, in which each group now has every key that applies to it."""
    if ("by" in section) != bool(section.get("groups")):
        raise InputError(
            f'[{place}] needs by and groups together, as in by = "series" and [{place}.groups.old].'
        )
    groups = {
        name: with_whole_groups(overlaid(section, own), f"{place}.groups.{name}")
        for name, own in section.get("groups", {}).items()
    }
    return dict(section) | ({"groups": groups} if groups else {})


def with_all_groups(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A run's settings, in which each group of each section has every key that applies to it."""
    return {n: with_whole_groups(own, n) if n in GROUPED else own for n, own in settings.items()}


def with_its_groups(section: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The section, and each group within it."""
    yield section
    for group in section.get("groups", {}).values():
        yield from with_its_groups(group)


def grouped(section: Section, make: Callable[[Section], T | By[T]], name: str) -> T | By[T]:
    """What `make` makes of the section; or if it has groups, a `By` of what it makes of each."""
    column, groups = section.by, section.groups  # type: ignore[attr-defined]
    if column is None:
        return make(section)
    items = {}
    for value, group in groups.items():
        with errors_in(f"In [{name}], for {column} {shown(value)}"):
            items[value] = grouped(group, make, name)
    default: T | By[T] | Other = Other.VALUES
    with suppress(Incomplete):
        default = make(section)
    return By(column, items, default)
