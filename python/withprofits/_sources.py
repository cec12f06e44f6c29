"""Which file an assumption was read from, and what its reader had to say."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


class Noted:
    """An assumption that may come from a file."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What was filled in or assumed when it was read."""
        return tuple(getattr(self, "_notes", ()))


def with_file(thing: T, path: Path | None, notes: Sequence[str] = ()) -> T:
    """Marks an assumption with the file that it came from, which no result may then overwrite."""
    if path is not None:
        object.__setattr__(thing, "_file", path.resolve())
    if notes:
        object.__setattr__(thing, "_notes", (*getattr(thing, "_notes", ()), *notes))
    return thing


def file_of(thing: object) -> Path | None:
    """The file that `with_file` marked it with."""
    return getattr(thing, "_file", None)


def files_in(thing: object) -> Iterator[Path]:
    """The files of some assumptions, and of all that they hold."""
    return (path for part in _parts(thing) if (path := file_of(part)) is not None)


def notes_in(thing: object) -> list[str]:
    """The notes of some assumptions, and of all that they hold."""
    notes = (note for part in _parts(thing) if isinstance(part, Noted) for note in part.notes)
    return list(dict.fromkeys(notes))


def _parts(thing: object) -> Iterator[object]:
    yield thing
    if dataclasses.is_dataclass(thing) and not isinstance(thing, type):
        thing = {field.name: getattr(thing, field.name) for field in dataclasses.fields(thing)}
    for part in thing.values() if isinstance(thing, Mapping) else ():
        yield from _parts(part)
