"""A file with its own options, as a command or a run file names it: `curve.xlsx#sheet=Spot#part=Euro`."""

from __future__ import annotations

import inspect
import os
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from withprofits._errors import InputError, shown, suggestion

T = TypeVar("T")

_DEPTHS = {"columns": 1, "where": 1, "codes": 2}  # how many names follow the option's own
_SPELLINGS = {"column": "columns", "code": "codes"}
_SWITCHES = (
    "per_mille",
    "per_cent",
    "cumulative_discount",
    "negative_falls",
    "antithetic",
    "in_rotation",
)
_COUNTS = ("current_year", "steps_per_year")
_ESCAPES = {"%": "%25", "#": "%23", "=": "%3D", ".": "%2E"}
TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def split_name(text: str) -> tuple[str, str]:
    """The file, table or id, and the rest from its first option on. A file's name may have a #."""
    ends = [len(text), *(found.start() for found in reversed(list(re.finditer("#", text))))]
    end = next((k for k in ends if os.path.isfile(os.path.expanduser(text[:k]))), ends[-1])  # noqa: PTH111, PTH113
    return text[:end], text[end:]


def with_options(name: object, options: Mapping[str, Any]) -> str:
    """The text for a file and a run file's table of its options."""

    def escaped(text: object, marks: str) -> str:
        return "".join(_ESCAPES[c] if c in marks else c for c in str(text))

    def pairs(prefix: str, given: Any) -> Iterator[str]:
        if isinstance(given, Mapping):
            for key, value in given.items():
                yield from pairs(f"{prefix}.{escaped(key, '%#=.')}", value)
        else:
            values = given if isinstance(given, list) else [given]
            yield from (f"#{prefix[1:]}={escaped(value, '%#')}" for value in values)

    return f"{name}{''.join(pairs('', options))}"


def _unescaped(text: str) -> str:
    marks = {escape: mark for mark, escape in _ESCAPES.items()}
    return re.sub("|".join(marks), lambda found: marks[found[0]], text)


def _options(text: str) -> dict[str, Any]:
    options: dict[str, Any] = {}
    # A repeated heading is numbered, as in "qx #9".
    for item in filter(None, re.split(r"(?<! )#|#(?!\d)", text)):
        label, equals, value = item.partition("=")
        name, _, rest = label.strip().partition(".")
        name = name.lower().replace("-", "_")
        name = _SPELLINGS.get(name, name)
        if not equals:
            name, rest, value = (name, "", "true") if name in _SWITCHES else ("part", "", item)
        depth, value = _DEPTHS.get(name, 0), _unescaped(value)
        keys = [name, *map(_unescaped, rest.split(".", depth - 1) if rest else ())]
        if len(keys) != depth + 1:
            form = ".".join([name, "COLUMN", "CODE"][: depth + 1])
            raise InputError(f"The option {shown(item)} must have the form {form}=VALUE.")
        place = options
        for key in keys[:-1]:
            place = place.setdefault(key, {})
        if name == "where":
            place.setdefault(keys[-1], []).append(value)
        elif place.setdefault(keys[-1], _typed(name, value)) != _typed(name, value):
            raise InputError(f"The option {'.'.join(keys)} is given twice for one file.")
    return options


def _typed(name: str, text: str) -> object:
    if name in _SWITCHES and text.strip().lower() not in TRUTHS:
        raise InputError(f"{name} is {shown(text)}, but it must be true or false.")
    if name in _SWITCHES:
        return TRUTHS[text.strip().lower()]
    return int(text) if name in _COUNTS and text.strip().isdecimal() else text


def read_named(read: Callable[..., T], text: str | int, *arguments: Any, **usual: Any) -> T:
    """read(file, *arguments, **options). The file's own options override the `usual` ones."""
    name, suffix = split_name(str(text))
    options = _options(suffix)
    if options:
        from withprofits.io.figure_files import FigureOptions

        own = inspect.signature(read).parameters.values()
        allowed = [p.name for p in own if p.kind is p.KEYWORD_ONLY] + [
            *FigureOptions.__annotations__
        ]
        for option in (option for option in options if option not in allowed):
            raise InputError(
                f"{shown(name)} has no option {shown(option)}.{suggestion(option, allowed)} "
                f"It takes: {', '.join(allowed)}."
            )
    try:
        return read(name, *arguments, **usual | options)
    except InputError as error:
        # These flags are for the policy file, and would not reach this one.
        flags = "sheet|encoding|delimiter|decimal|date-order" + "|part" * ("part" not in usual)
        advice = re.sub(
            rf"\(--({flags})\)", lambda m: f"(FILE#{m[1].replace('-', '_')}=…)", str(error)
        )
        if "FILE#" in advice:
            advice += " FILE#… means that the option follows the file's name, with no space."
        error.args = (advice,)
        raise
