"""Writes a year-end's first files, and the text of its run file."""

from __future__ import annotations

import datetime
import json
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from withprofits._errors import InputError, printable
from withprofits.io.atomic import Staging

RUN_FILE = "year-end.toml"

Files = dict[str, str | pl.DataFrame]


def write_folder(folder: Path, files: Files) -> None:
    """All of them or none, and never over a file that is there."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{printable(str(folder))} is a file. Name a folder.")
    for name in (name for name in files if (folder / name).exists()):
        raise InputError(f"{printable(str(folder / name))} exists already. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with Staging() as staging:
        for name, content in files.items():
            if isinstance(content, str):
                staging.stage(folder / name).write_text(content, encoding="utf-8")
            else:
                content.write_csv(staging.stage(folder / name))


def toml(value: Any) -> str:
    """A value, on one line."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{toml_key(n)} = {toml(v)}" for n, v in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml, value))}]"
    if isinstance(value, datetime.date):
        return str(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(name: object) -> str:
    """In quotes, if it needs them."""
    return str(name) if re.fullmatch(r"[A-Za-z0-9_-]+", str(name)) else toml(str(name))


def line(name: object, value: Any, comment: str = "") -> str:
    """A key and its value."""
    text = f"{toml_key(name)} = {toml(value)}"
    return f"{text:<36}  # {printable(comment)}" if comment else text


def run_file(**parts: str | Iterable[str]) -> str:
    """The template, with those lines in their places."""
    template = Path(__file__).with_name("template.toml").read_text(encoding="utf-8")
    given = {name: own if isinstance(own, str) else "\n".join(own) for name, own in parts.items()}
    return re.sub(r"\n{3,}", "\n\n", re.sub(r"<(\w+)>", lambda place: given[place[1]], template))
