"""The options that subcommands share. Each stands for one key of the run file, and overrides it."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import click

from withprofits._errors import InputError, shown, suggestion
from withprofits.cli.values import (
    BONUS,
    RATE,
    RATES,
    codes_given,
    expenses_given,
    pairs,
    parts_given,
    rows_given,
    tables_given,
)
from withprofits.io.run_groups import GROUPED, with_all_groups, with_its_groups
from withprofits.io.run_samples import fill_for_sample, on_sample_fund
from withprofits.policies.vocabulary import squashed

Command = TypeVar("Command", bound=Callable[..., Any])


def _read_run(ctx: click.Context, param: click.Parameter, path: str | None) -> str | None:
    """Loads the run file, whose [commands.<name>] table supplies this command's own options."""
    if path is None:
        return None
    from withprofits.cli import COMMANDS
    from withprofits.io.run_file import read_settings

    settings = ctx.meta["run"] = read_settings(path)
    for name in settings.get("commands", {}).keys() - COMMANDS:
        raise InputError(
            f"{path} has the unknown command {shown(name)}.{suggestion(name, COMMANDS)}"
        )
    own = {str(p.name): p for p in ctx.command.params if p.name not in (*_KEYS, "run")}
    names = {p.opts[-1].lstrip("-").replace("-", "_"): name for name, p in own.items()}
    ctx.default_map = {}
    for key, value in settings.get("commands", {}).get(ctx.info_name, {}).items():
        if key not in names:
            raise InputError(
                f"{path} has the unknown key {shown(f'commands.{ctx.info_name}.{key}')}."
                f"{suggestion(key, names)} The keys there are: {', '.join(names)}."
            )
        option, place = own[names[key]], f"{path}: commands.{ctx.info_name}.{key}"
        if option.multiple:
            values = value if isinstance(value, list) else [value]
            ctx.default_map[names[key]] = [_as_typed(place, option, each) for each in values]
        else:
            ctx.default_map[names[key]] = _as_typed(place, option, value)
    return path


def _as_typed(place: str, option: click.Parameter, value: object) -> object:
    """A run file's value as it would follow its flag. Click would take false as 0, and 2.5 as 2."""
    if getattr(option, "is_flag", False):
        return value if isinstance(value, bool) else str(value)
    if isinstance(value, bool | dict) or (isinstance(value, list) and option.type is not RATES):
        given = str(value).lower() if isinstance(value, bool) else shown(value)
        raise InputError(
            f"{place} is {given}, but it takes what {option.opts[-1]} takes. "
            "To go without it, leave the key out."
        )
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return value if isinstance(value, list) else str(value)


def _choice(*words: str) -> dict[str, Any]:
    return {"type": click.Choice(words, case_sensitive=False)}


_FLAG: dict[str, Any] = {"is_flag": True, "default": None}
_PAIRS: dict[str, Any] = {"multiple": True, "metavar": "NAME=VALUE"}
# The flag, its key in the run file, its help, and how click reads it.
_SHARED: tuple[tuple[str, str, str, dict[str, Any]], ...] = (
    ("--table", "basis.table", "Bundled name, SOA id, file or makeham:a,b,c. Repeat as SEX=TABLE. "
     "Any file but the policies' takes its own options as FILE#NAME=VALUE#...",
     {"multiple": True}),
    ("--ultimate", "basis.ultimate", "Leave out the table's select rates.", _FLAG),
    ("--scale", "basis.scale", "Multiply the table's rates by this.", {"type": RATE}),
    ("--part", "basis.part", "Which part or column of the table's file. Repeat for each --table.",
     {"multiple": True}),
    ("--per-mille", "basis.per_mille", "The table's rates are per thousand.", _FLAG),
    ("--interest", "basis.interest", "Flat yearly rate.", {"type": RATE}),
    ("--curve", "basis.curve", "Spot rates for 1, 2, ... years, or a file of them.", {}),
    ("--timing", "basis.timing", "Default: annual.", _choice("annual", "continuous")),
    ("--expense", "basis.expenses", "Such as per_policy=40 or of_premium=0.025. Repeat.", _PAIRS),
    ("--lapses", "basis.lapses", "Lapse rates by policy year.", {"type": RATES}),
    ("--surrender-interest", "basis.surrender.interest",
     "Pay leavers the net premium reserve at this rate.", {"type": RATE}),
    ("--surrender-share", "basis.surrender.share", "The share of it paid, by policy year.",
     {"type": RATES}),
    ("--bonus", "bonus", "Such as simple:0.03, compound:0.02,0.015, super-compound:0.01:0.03, "
     "floating:0.1 or none.", {"type": BONUS}),
    ("--vesting", "bonus.vesting", "When in the year bonus attaches. Default: start.",
     _choice("start", "end", "continuous")),
    ("--valuation-date", "valuation_date", "For an entry_date column.", {"metavar": "YYYY-MM-DD"}),
    ("--column", "policies.columns", "Our name = the file's heading. Repeat.", _PAIRS),
    ("--default", "policies.defaults", "Fill an absent column or its empty cells. Repeat.", _PAIRS),
    ("--where", "policies.where", "Read only the policies with this value. Repeat.", _PAIRS),
    ("--code", "policies.codes", "Such as frequency.M=12 or product.END*=endowment. Repeat.",
     {"multiple": True, "metavar": "COLUMN.CODE=VALUE"}),
    ("--product", "products", "The built-in product that a code stands for. Repeat.",
     {"multiple": True, "metavar": "CODE=BUILT_IN"}),
    ("--across", "policies.across", "The column along the top, if each policy is a column.",
     {"metavar": "COLUMN"}),
    ("--on-error", "policies.on_error", "Stop at a bad row, or set it aside.",
     _choice("raise", "reject")),
    ("--duplicates", "policies.duplicates", "Whether a repeated id is a bad row.",
     _choice("error", "keep")),
    ("--age-basis", "policies.age_basis", "Which birthday gives the entry age. Default: last.",
     _choice("last", "nearest", "next")),
    ("--sheet", "policies.sheet", "The policy workbook's sheet, by name or from 1.", {}),
    ("--encoding", "policies.encoding", "Such as cp1250.", {}),
    ("--delimiter", "policies.delimiter", "The character between values.", {}),
    ("--decimal", "policies.decimal", "The decimal mark.", _choice(".", ",")),
    ("--date-order", "policies.date_order", "How to read 03/04/2020.", _choice("dmy", "mdy")),
)  # fmt: skip
_KEYS = {flag[2:].replace("-", "_"): key for flag, key, _, _ in _SHARED} | {
    "policies": "policies.file"
}


def shared_options(command: Command) -> Command:
    """Adds the options for the book, the basis and the outputs."""
    decorators = [
        click.argument("policies", required=False),
        click.option(
            "--run", is_eager=True, callback=_read_run, metavar="FILE", help="A run file."
        ),
        click.option("--sample", type=int, metavar="N", help="Use a made-up book of N policies."),
        click.option(
            "--sample-fund",
            type=int,
            metavar="N",
            help="Use a made-up fund of N policies, with its own basis, bonus and history.",
        ),
        click.option("--seed", type=int, default=0, help="For all that is random."),
        click.option("--by", multiple=True, metavar="COLUMN", help="Group by this. Repeat."),
        click.option("--out", metavar="FILE", help="Write results: .parquet, .csv or .xlsx."),
        click.option("--report", metavar="FILE", help="Write an HTML report."),
        click.option("--chart", metavar="FILE", help="Draw the main chart: .png, .svg or .pdf."),
        click.option("--rejects", metavar="FILE", help="Write the rejected rows, with reasons."),
        click.option("--json", "as_json", is_flag=True, help="Print JSON, not tables."),
        click.option("--threads", type=int, help="Default: one for each CPU."),
        *(click.option(flag, help=text, **how) for flag, _, text, how in _SHARED),
    ]
    for decorator in reversed(decorators):
        command = decorator(command)
    return command


def merged_settings(run: Mapping[str, Any], flags: Mapping[str, Any]) -> dict[str, Any]:
    """The run file's settings, overridden in every group by the flags that were given."""
    settings = copy.deepcopy(dict(run) if flags["sample_fund"] is None else on_sample_fund(run))
    settings = with_all_groups(settings)
    for name, key in _KEYS.items():
        given = flags.get(name)
        if given is None or given == ():
            continue
        first, *rest = key.split(".")
        if name == "bonus":
            settings["bonus"] = _with_bonus(settings.get("bonus", {}), given)
        elif first in GROUPED:
            for section in with_its_groups(settings.setdefault(first, {})):
                _override(section, rest, name, given)
        else:
            _override(settings, [first, *rest], name, given)
    for chosen, other in (("interest", "curve"), ("curve", "interest")):
        if flags.get(chosen) is not None and flags.get(other) is None:
            for basis in with_its_groups(settings["basis"]):
                basis.pop(other, None)
    if settings.get("bonus") == {}:
        del settings["bonus"]
    if flags["sample"] is not None:
        fill_for_sample(settings, with_bonus=flags["bonus"] is None)
    return settings


def flags_for(section: str) -> list[str]:
    """The shared options that stand for keys of that section."""
    return [name for name, key in _KEYS.items() if key.partition(".")[0] == section]


def _override(section: dict[str, Any], keys: list[str], name: str, given: Any) -> None:
    *path, last = keys
    for step in path:
        section = section.setdefault(step, {})
    value = parts_given(given, section.get("table")) if name == "part" else _typed(name, given)
    old = section.get(last, {})
    if isinstance(value, dict) and name == "code":
        value = {n: old.get(n, {}) | codes for n, codes in value.items()}
    if name == "product":
        old = {c: what for c, what in old.items() if squashed(c) not in map(squashed, value)}
    merges = name in ("column", "default", "expense", "where", "code", "product")
    section[last] = old | value if merges else value


def _with_bonus(section: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """The flag's form and rates for everyone. Only a difference in vesting keeps groups apart."""
    if not given:
        return {}
    own = given | ({"vesting": section["vesting"]} if "vesting" in section else {})
    groups = {name: _with_bonus(each, given) for name, each in section.get("groups", {}).items()}
    if all(each == own for each in groups.values()):
        return own
    return own | {"by": section["by"], "groups": groups}


def _typed(name: str, given: Any) -> Any:
    if name == "table":
        return tables_given("--table", given)
    if name == "curve" and set(given) <= set("0123456789.,-+e% "):
        return RATES.convert(given, None, None)
    if name == "where":
        return rows_given(given)
    if name == "code":
        return codes_given(given)
    if name == "expense":
        return expenses_given("--expense", given)
    return pairs(f"--{name}", given) if name in ("column", "default", "product") else given
