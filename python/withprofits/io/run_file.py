"""The TOML run file: its keys, and how it is read."""

from __future__ import annotations

import codecs
import datetime
import tomllib
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

import msgspec
from msgspec import Struct, field

from withprofits._errors import InputError, printable, shown, suggestion
from withprofits.io.atomic import expanded
from withprofits.io.named_files import split_name
from withprofits.io.reader import existing_file
from withprofits.io.run_values import section_in, tidied

RUN_FORMAT = 1
# What a run file holds where its author has yet to give a value.
BLANK = "FILL IN"
# What marks a value that `init` guessed.
GUESS = "GUESS"
DEDUCTIONS = ("tax", "expense_relief", "shareholders", "guarantee_charge")

Rates = float | list[float]
TableName = str | int


class PoliciesSection(Struct):
    """Where the policies are, and how to read them."""

    file: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    defaults: dict[str, Any] = field(default_factory=dict)
    where: dict[str, Any] = field(default_factory=dict)
    codes: dict[str, dict[str, Any]] = field(default_factory=dict)
    across: str | None = None
    on_error: Literal["raise", "reject"] = "raise"
    duplicates: Literal["error", "keep"] = "error"
    age_basis: Literal["last", "nearest", "next"] = "last"
    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None


class MortalitySection(Struct):
    """One table, or one for each sex, and how it is adjusted."""

    table: TableName | dict[str, TableName] | None = None
    part: str | int | dict[str, str | int] | None = None
    per_mille: bool = False
    ultimate: bool = False
    scale: float = 1.0


class ExpensesSection(Struct):
    """The arguments of Expenses."""

    initial: float = 0.0
    per_policy: float = 0.0
    of_premium: float = 0.0
    of_benefit: float = 0.0
    per_claim: float = 0.0
    inflation: float = 0.0
    claim_inflation: float = 0.0
    initial_of_premium: float = 0.0
    initial_of_sum_assured: float = 0.0


class SurrenderSection(MortalitySection):
    """The surrender basis. Without a table, it takes the valuation's mortality."""

    interest: float | None = None
    share: Rates = 1.0
    zillmer: float = 0.0


class DynamicLapsesSection(Struct):
    """The parameters of `DynamicLapses`."""

    alpha: float
    beta: float
    gamma: float
    delta: float
    rc_min: float
    rc_max: float
    term: float = 10.0
    smoothing_years: int = 5
    past_return: float | None = None


class AnnuityOptionsSection(MortalitySection):
    """The arguments of `AnnuityOptions`. Without a table, it takes the valuation's mortality."""

    take_up: float = 1.0
    frequency: int = 1
    guaranteed_years: int = 0


class ImprovementSection(Struct):
    """A level rate of improvement, or a scale by SOA id or file; or one scale for each sex."""

    base_year: int | None = None
    rate: float | None = None
    scale: TableName | dict[str, TableName] | None = None


class BasisSection(MortalitySection):
    """The valuation basis."""

    interest: float | None = None
    curve: list[float] | str | None = None
    timing: Literal["annual", "continuous"] = "annual"
    lapses: Rates | None = None
    expenses: ExpensesSection = field(default_factory=ExpensesSection)
    surrender: SurrenderSection | None = None
    dynamic_lapses: DynamicLapsesSection | None = None
    lapses_on_guarantee_dates: float = 0.0
    annuity_options: AnnuityOptionsSection | None = None
    improvement: ImprovementSection | None = None
    by: str | None = None
    groups: dict[str, BasisSection] = field(default_factory=dict)


class BonusSection(Struct):
    """Future bonus."""

    form: Literal["simple", "compound", "super-compound", "floating", "none"] | None = None
    rate: Rates | None = None
    on_bonus: Rates | None = None
    vesting: Literal["start", "end", "continuous"] = "start"
    by: str | None = None
    groups: dict[str, BonusSection] = field(default_factory=dict)


class MethodSection(Struct):
    """The valuation method."""

    name: Literal["bonus-reserve", "net-premium", "full-preliminary-term", "crvm"] | None = None
    zillmer: float = 0.0
    by: str | None = None
    groups: dict[str, MethodSection] = field(default_factory=dict)


class DeductionsSection(Struct):
    """The rates of `Experience` that are taken from asset shares."""

    tax: float | None = None
    expense_relief: float | None = None
    shareholders: float | None = None
    guarantee_charge: float | None = None


class HistorySection(DeductionsSection):
    """The fund's past: a file with a row for each calendar year, or one return for them all."""

    file: str | None = None
    returns: float | None = None
    by: str | None = None
    groups: dict[str, HistorySection] = field(default_factory=dict)


class FundSection(Struct):
    """What the fund is called, and the market value of its assets."""

    name: str | None = None
    currency: str | None = None
    assets: float | None = None


class YearEndSection(DeductionsSection):
    """What a year-end needs besides. Its deductions are those of the future."""

    previous: str | None = None
    previous_date: datetime.date | None = None
    payout_target: float = 1.0
    max_change: float | None = None
    scenarios: int | str = 1024
    seed: int = 0
    market_curve: float | list[float] | str | None = None
    economy: dict[str, float] = field(default_factory=dict)


class Run(Struct):
    """A whole run file. `commands` holds each subcommand's own options."""

    format: int = RUN_FORMAT
    valuation_date: datetime.date | None = None
    policies: PoliciesSection = field(default_factory=PoliciesSection)
    basis: BasisSection = field(default_factory=BasisSection)
    bonus: BonusSection | None = None
    commands: dict[str, dict[str, Any]] = field(default_factory=dict)
    products: dict[str, Any] = field(default_factory=dict)
    method: MethodSection | None = None
    history: HistorySection | None = None
    fund: FundSection = field(default_factory=FundSection)
    year_end: YearEndSection = field(default_factory=YearEndSection)


def read_settings(path: str | Path) -> dict[str, Any]:
    """A run file's checked contents. Files that it names are found from its own folder."""
    file = existing_file(path)
    name, data = printable(file.name), file.read_bytes()
    try:
        wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    try:
        settings = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{name} is not valid TOML: {error}.") from None
    _check_keys(name, settings, Run, "")
    if blanks := list(_blanks(settings, "")):
        raise InputError(
            f'{name} still has "{BLANK}" for: {printable(", ".join(blanks))}. Give each its value.'
        )
    settings = tidied(settings, Run)
    if "format" not in settings:
        raise InputError(f"{name} must give its format. Start it with: format = {RUN_FORMAT}")
    if isinstance(settings["format"], int) and settings["format"] != RUN_FORMAT:
        raise InputError(
            f"{name} has format {shown(settings['format'])}, but this version of withprofits "
            f"reads format {RUN_FORMAT}. A later format needs a later version."
        )
    as_run(settings, name)
    return _anchored(settings, file.parent)


def _blanks(settings: Mapping[str, Any], prefix: str) -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _blanks(value, f"{prefix}{key}.")
        elif value == BLANK:
            yield prefix + key


def as_run(settings: Mapping[str, Any], name: str = "The options") -> Run:
    """The settings, typed."""
    try:
        return msgspec.convert(settings, Run)
    except msgspec.ValidationError as error:
        message = printable(str(error)).replace("`$.", "`")
        raise InputError(f"{name}: {message}.{_allowed(message)}") from None


def _allowed(message: str) -> str:
    """What the key that ends msgspec's message may be, where its type does not say."""
    kind: Any = Run
    for step in message.replace("[...]", "").rstrip("`").rpartition("`")[2].split("."):
        section = section_in(kind)
        if step != "groups":  # a group has the keys of its section
            kind = typing.get_type_hints(section).get(step) if section else None
    for choices in (k for k in (kind, *typing.get_args(kind)) if typing.get_origin(k) is Literal):
        return f" It must be one of {', '.join(map(repr, typing.get_args(choices)))}."
    return (
        " It must be a date such as 2025-12-31." if datetime.date in typing.get_args(kind) else ""
    )


def _check_keys(name: str, settings: Mapping[str, Any], section: type[Struct], prefix: str) -> None:
    kinds = typing.get_type_hints(section)
    for key, value in settings.items():
        if key not in kinds:
            homes = [path for path in _all_keys(Run, "") if path.endswith(f".{key}")]
            homes = [] if suggestion(key, kinds) and ".groups." in prefix else homes
            hint = f" Did you mean {homes[0]!r}?" if homes else suggestion(key, kinds)
            raise InputError(
                f"{name} has the unknown key {shown(prefix + key)}.{hint} "
                f"The keys there are: {', '.join(kinds)}."
            )
        if (inner := section_in(kinds[key])) and isinstance(value, dict):
            _check_keys(name, value, inner, f"{prefix}{key}.")
        for group, own in value.items() if key == "groups" and isinstance(value, dict) else ():
            if isinstance(own, dict):
                _check_keys(name, own, section, f"{prefix}groups.{group}.")


def _all_keys(section: type[Struct], prefix: str) -> list[str]:
    keys = []
    for key, kind in typing.get_type_hints(section).items():
        inner = section_in(kind)
        keys += [prefix + key, *(_all_keys(inner, f"{prefix}{key}.") if inner else [])]
    return keys


_PATH_KEYS = (
    "file",
    "table",
    "curve",
    "scale",
    "history",
    "scenarios",
    "risk_neutral",
    "accounts",
    "bonds",
)


def _anchored(settings: dict[str, Any], folder: Path, within: str = "") -> dict[str, Any]:
    is_path, pack = within in _PATH_KEYS, within == "year_end"

    def anchor(key: str, value: Any) -> Any:
        if key == "products":
            return value
        if key == "groups" and isinstance(value, dict) and not is_path:
            return {name: anchor("", own) for name, own in value.items()}
        if isinstance(value, dict) and key not in ("columns", "defaults", "where", "codes", "part"):
            return _anchored(value, folder, key)
        if isinstance(value, list):
            return [anchor(key, each) for each in value]
        if not isinstance(value, str):
            return value
        if key in ("file", "out", "report", "rejects", "chart") or (key == "previous" and pack):
            return str(folder / expanded(value))
        return _beside(folder, value) if is_path or key.endswith(_PATH_KEYS) else value

    return {key: anchor(key, value) for key, value in settings.items()}


def _beside(folder: Path, text: str) -> str:
    """The text with the file in it, as in SEX=file#part, found from that folder and no other."""
    for sex, rest in (("", text), (text[: text.find("=") + 1], text[text.find("=") + 1 :])):
        for name in (rest[:k] for k in range(len(rest), 0, -1) if rest[k : k + 1] in ("", "#")):
            if 0 < len(name) < 250 and any(
                (f / expanded(name)).is_file() for f in (folder, Path())
            ):
                return f"{sex}{folder / expanded(name)}{rest[len(name) :]}"
    return text  # a bundled name, say, and so no file at all


def files_named(settings: Any) -> Iterator[Path]:
    """Every existing file that nested settings name."""
    if isinstance(settings, Mapping):
        for key, value in settings.items():
            if key not in ("out", "report", "rejects", "chart"):
                yield from files_named(value)
    elif isinstance(settings, list | tuple):
        for value in settings:
            yield from files_named(value)
    elif isinstance(settings, str) and "\0" not in settings:
        for text in (split_name(settings)[0], split_name(settings.partition("=")[2])[0]):
            path = Path(text).expanduser() if text.startswith("~/") else Path(text)
            if max(map(len, path.parts), default=0) < 250 and path.is_file():
                yield path
