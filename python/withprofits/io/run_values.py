"""A run file's values as people type them: quoted numbers, choices in any case, and files."""

from __future__ import annotations

import types
import typing
from contextlib import suppress
from typing import Any, Literal

from msgspec import Struct

from withprofits.io.named_files import TRUTHS, with_options


def rate_in(text: str) -> float:
    """0.035 for "0.035" or "3.5%". Anything else is a ValueError."""
    text = text.strip()
    return float(text[:-1].strip() + "e-2" if text.endswith("%") else text)


def section_in(kind: Any) -> type[Struct] | None:
    """The section that a key of that type holds, if it holds one."""
    return next((k for k in _kinds(kind) if isinstance(k, type) and issubclass(k, Struct)), None)


def _kinds(kind: Any) -> tuple[Any, ...]:
    is_union = typing.get_origin(kind) in (typing.Union, types.UnionType)
    return typing.get_args(kind) if is_union else (kind,)


def tidied(value: Any, kind: Any) -> Any:
    """The value in the form that its type asks for, if it means just that; or else as it is."""
    kinds = _kinds(kind)
    inner = {typing.get_origin(k): typing.get_args(k) for k in kinds}
    if isinstance(value, dict) and (section := section_in(kind)):
        hints = typing.get_type_hints(section)
        return {key: tidied(each, hints.get(key)) for key, each in value.items()}
    if isinstance(value, dict) and "file" in value and (str in kinds or kind is Any):
        return with_options(value["file"], {k: v for k, v in value.items() if k != "file"})
    if isinstance(value, dict) and dict in inner:
        return {key: tidied(each, inner[dict][1]) for key, each in value.items()}
    if isinstance(value, list) and list in inner:
        return [tidied(each, inner[list][0]) for each in value]
    return _from_text(value, kinds, inner.get(Literal, ())) if isinstance(value, str) else value


def _from_text(text: str, kinds: tuple[Any, ...], choices: tuple[str, ...]) -> Any:
    word = text.strip().lower()
    letters = "".join(filter(str.isalnum, word))
    for choice in (choice for choice in choices if choice.replace("-", "") == letters):
        return choice
    if str in kinds:
        return text
    if bool in kinds:
        return TRUTHS.get(word, text)
    with suppress(ValueError):
        return rate_in(word) if float in kinds else int(word) if int in kinds else text
    return text
