"""Which file an assumption was read from."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


def with_file(thing: T, path: Path | None) -> T:
    """Marks an assumption with the file that it came from, which no result may then overwrite."""
    if path is not None:
        object.__setattr__(thing, "_file", path.resolve())
    return thing


def file_of(thing: object) -> Path | None:
    """The file that `with_file` marked it with."""
    return getattr(thing, "_file", None)


def files_in(thing: object) -> Iterator[Path]:
    """The files of some assumptions, and of all that they hold."""
    if (path := file_of(thing)) is not None:
        yield path
    if dataclasses.is_dataclass(thing) and not isinstance(thing, type):
        thing = {field.name: getattr(thing, field.name) for field in dataclasses.fields(thing)}
    for part in thing.values() if isinstance(thing, Mapping) else ():
        yield from files_in(part)
