"""How the command reads rates, bonuses, words and NAME=VALUE pairs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import click

from withprofits._errors import InputError, shown, suggestion
from withprofits.io.named_files import split_name
from withprofits.io.run_values import rate_in


class _Rate(click.ParamType):  # type: ignore[type-arg]
    name = "rate"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return rate_in(str(value))
        except ValueError:
            self.fail(f"{shown(value)} is not a rate such as 0.035 or 3.5%.", param, ctx)


class _Rates(_Rate):
    name = "rate,..."

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        parts = value if isinstance(value, list | tuple) else str(value).split(",")
        return [RATE.convert(part, param, ctx) for part in parts]


class _Bonus(click.ParamType):  # type: ignore[type-arg]
    name = "form:rate"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        form, *scales = str(value).split(":")
        if form.lower() == "none":
            return {}
        if not 1 <= len(scales) <= 2:
            self.fail(f"{shown(value)} is not like compound:0.02.", param, ctx)
        rates = [RATES.convert(scale, param, ctx) for scale in scales]
        levels = [years[0] if len(years) == 1 else years for years in rates]
        form = form.lower().replace("_", "-").replace("supercompound", "super-compound")
        forms = click.Choice(["simple", "compound", "super-compound", "floating"])
        named = dict(zip(("rate", "on_bonus"), levels, strict=False))
        return {"form": forms.convert(form, param, ctx)} | named


class Words(click.Choice):  # type: ignore[type-arg]
    """One of the library's words, which the command spells with hyphens."""

    def __init__(self, *words: str) -> None:
        super().__init__([word.replace("_", "-") for word in words], case_sensitive=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return str(super().convert(str(value).replace("_", "-"), param, ctx)).replace("-", "_")


RATE, RATES, BONUS = _Rate(), _Rates(), _Bonus()


def pairs(flag: str, texts: tuple[str, ...]) -> dict[str, str]:
    """The values of a repeated NAME=VALUE option."""
    for text in texts:
        if "=" not in text:
            raise InputError(f"{flag} is {shown(text)}, but it must have the form NAME=VALUE.")
    return {name.strip(): value for name, _, value in (text.partition("=") for text in texts)}


def tables_given(flag: str, texts: tuple[str, ...]) -> str | dict[str, str]:
    """One table, or one for each sex."""
    by_sex = ["=" in split_name(text)[0] for text in texts]
    if by_sex == [False]:
        return texts[0]
    if not all(by_sex):
        raise InputError(
            f"{flag} is given {len(texts)} times, so each must have the form SEX=TABLE."
        )
    tables = pairs(flag, texts)
    if len(tables) < len(texts):
        raise InputError(f"{flag} is given twice for one sex.")
    return tables


def parts_given(parts: tuple[str, ...], tables: object) -> str | dict[str, str]:
    """One part, or one for each table in turn."""
    if len(parts) == 1:
        return parts[0]
    if not isinstance(tables, dict) or len(tables) != len(parts):
        raise InputError(
            f"--part is given {len(parts)} times. Give it once, or once for each --table in turn; or "
            "put it after its own file, as in --table F=life.csv#female or --curve rates.xlsx#Euro."
        )
    return dict(zip(tables, parts, strict=True))


def rows_given(texts: tuple[str, ...]) -> dict[str, list[str]]:
    """The values that each column may have."""
    wanted: dict[str, list[str]] = {}
    for text in texts:
        ((name, value),) = pairs("--where", (text,)).items()
        wanted.setdefault(name, []).append(value)
    return wanted


def codes_given(texts: tuple[str, ...]) -> dict[str, dict[str, str]]:
    """The meaning of each code of each column."""
    codes: dict[str, dict[str, str]] = {}
    for label, meaning in pairs("--code", texts).items():
        name, dot, code = label.partition(".")
        if not dot:
            raise InputError(f"--code has {shown(label)}, but it must be like frequency.M=12.")
        codes.setdefault(name, {})[code] = meaning
    return codes


def expenses_given(flag: str, texts: tuple[str, ...]) -> dict[str, float]:
    """The keywords of Expenses."""
    from withprofits.assumptions.expenses import Expenses

    given = {name.replace("-", "_"): text for name, text in pairs(flag, texts).items()}
    known = vars(Expenses())
    for name in given.keys() - known.keys():
        raise InputError(
            f"{flag} has no {shown(name)}.{suggestion(name, known)} It takes: {', '.join(known)}."
        )
    return figures_given(flag, given)


def figures_given(flag: str, texts: Mapping[str, str]) -> dict[str, float]:
    """The values of NAME=VALUE pairs as numbers. Hyphens in the names stand for underscores."""
    figures = {}
    for name, text in texts.items():
        try:
            figures[name.replace("-", "_")] = RATE.convert(text, None, None)
        except click.BadParameter:
            raise InputError(
                f"{flag} has {name}={shown(text)}, but it must be a number such as 1000, 0.025 or 2.5%."
            ) from None
    return figures
