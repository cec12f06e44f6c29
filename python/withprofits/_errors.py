"""The error for bad input, and the wording that its messages share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np


class InputError(ValueError):
    """Input that cannot be used. The `message` says where it is, and what is allowed.

    `row` (counted from 1), `column` and `value` are set where the fault has them.
    """

    def __init__(
        self,
        message: str,
        *,
        row: int | None = None,
        column: str | None = None,
        value: object = None,
    ) -> None:
        super().__init__(message)
        self.row = row
        self.column = column
        self.value = value


InputError.__module__ = "withprofits"


@contextmanager
def errors_in(place: str) -> Iterator[None]:
    """Begins the message of any InputError with that place."""
    try:
        yield
    except InputError as error:
        fault = {"row": error.row, "column": error.column, "value": error.value}
        raise InputError(f"{place}: {error}", **fault) from None  # type: ignore[arg-type]


def printable(text: str) -> str:
    """The text with its control characters spelled out, so that no terminal obeys them."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def shown(value: object) -> str:
    """A user's value as a message gives it."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None:
        return "empty"
    if isinstance(value, float):
        return "NaN" if value != value else f"{value:.12g}"
    text = repr(value) if isinstance(value, str) else printable(str(value))
    return text if len(text) <= 70 else text[:67] + "..."


def suggestion(word: object, choices: Iterable[str]) -> str:
    """' Did you mean ...?', or nothing if no choice is near."""
    by_lower = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(str(word)[:200].lower(), by_lower, n=1)
    return f" Did you mean {by_lower[near[0]]!r}?" if near else ""


def missing_extra(package: str, extra: str) -> ImportError:
    """The error for an optional dependency that is not installed."""
    return ImportError(
        f"This needs {package}, which comes with the '{extra}' extra. "
        f'In your clone of withprofits, run: pip install ".[{extra}]"'
    )
