"""Turns a run's settings into a basis, a bonus and a method."""

from __future__ import annotations

import datetime
import functools
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from withprofits._errors import InputError, shown
from withprofits.assumptions.basis import AnnuityOptions, Basis, Lapses, Mortality, SurrenderBasis
from withprofits.assumptions.by import By
from withprofits.assumptions.dynamic_lapses import DynamicLapses
from withprofits.assumptions.expenses import Expenses
from withprofits.assumptions.interest import YieldCurve
from withprofits.assumptions.mortality import MortalityTable, makeham
from withprofits.bonus.forms import (
    BonusForm,
    CompoundBonus,
    FloatingBonus,
    SimpleBonus,
    SuperCompoundBonus,
)
from withprofits.engines.methods import CRVM, Method, NetPremium
from withprofits.io.named_files import read_named
from withprofits.io.run_file import BonusSection, MethodSection, MortalitySection, Run, TableName
from withprofits.io.run_groups import Incomplete, grouped
from withprofits.io.run_samples import FUND_TABLE, empty_fund
from withprofits.io.tables import load_improvement, load_table
from withprofits.policies.vocabulary import sex_label

T = TypeVar("T")

NO_LAPSES = "A surrender basis needs lapses to apply to: give --lapses, or lapses under [basis], if only as 0."


def named_table(
    name: TableName, part: str | int | None = None, per_mille: bool = False
) -> MortalityTable:
    """As load_table, but digits are an SOA id, `makeham:a,b,c` is the law, and `file#option` works."""
    if isinstance(name, str) and name.startswith("makeham:") and not Path(name[:250]).is_file():
        try:
            a, b, c = map(float, name.removeprefix("makeham:").split(","))
        except ValueError:
            raise InputError(f"{shown(name)} must have the form makeham:a,b,c.") from None
        return makeham(a, b, c)
    if name in (f"{FUND_TABLE}M", f"{FUND_TABLE}F"):
        if part is not None or per_mille:
            raise InputError(
                "part and per_mille are for a table's file, not the sample fund's tables."
            )
        return empty_fund().basis.mortality[str(name)[-1]]  # type: ignore[index]
    return read_named(_by_id_too(load_table), name, part=part, per_mille=per_mille)


def _by_id_too(load: Callable[..., T]) -> Callable[..., T]:
    @functools.wraps(load)
    def loading(name: str, **options: object) -> T:
        return load(int(name) if name.isdecimal() else name, **options)

    return loading


def mortality_of(section: MortalitySection) -> Mortality:
    """The section's table or tables, adjusted."""

    def adjusted(name: TableName, part: str | int | None) -> MortalityTable:
        table = named_table(name, part, section.per_mille)
        table = table.ultimate() if section.ultimate else table
        return table.scaled(section.scale)

    tables, parts = section.table, section.part
    if tables is None:
        raise Incomplete(
            "No mortality table is given. Use --table A1924-29, or table under [basis] in a run file."
        )
    if isinstance(parts, dict):
        by_sex = {sex_label(sex): part for sex, part in parts.items()}
        tables = tables if isinstance(tables, dict) else dict.fromkeys(parts, tables)
        if not by_sex.keys() <= set(map(sex_label, tables)):
            raise InputError(
                f"part is given for {', '.join(parts)}, but not each of them has a table."
            )
        return {sex: adjusted(name, by_sex.get(sex_label(sex))) for sex, name in tables.items()}
    if not isinstance(tables, dict):
        return adjusted(tables, parts)
    plain = [name for name in tables.values() if "#" not in str(name)]
    if parts is not None and len(set(plain)) < len(plain):
        raise InputError(
            f"The part {shown(parts)} would serve every sex from one file. Give each --table its own "
            '--part, or write part = { M = "…", F = "…" }. For one table for all, leave out the sexes.'
        )
    return {sex: adjusted(name, parts) for sex, name in tables.items()}


def _check_current_year(mortality: Mortality, date: datetime.date | None) -> None:
    """A run file that is carried forward must not keep an old year's generational rates."""
    for table in mortality.values() if isinstance(mortality, Mapping) else [mortality]:
        if date and table.improvement and table.improvement.current_year - date.year not in (0, 1):
            raise InputError(
                f"A table has current_year {table.improvement.current_year}, but the valuation "
                f"date is {date}."
            )


def _improved(mortality: Mortality, run: Run) -> Mortality:
    section = run.basis.improvement
    _check_current_year(mortality, run.valuation_date)
    if section is None:
        return mortality
    base_year = section.base_year
    if base_year is None:
        raise InputError("Improvement needs a base_year: the year that the table's rates are for.")
    if run.valuation_date is None or (section.rate is None) == (section.scale is None):
        raise InputError("Improvement needs a valuation_date, and either a rate or a scale.")
    # A valuation on 31 December stands at the start of the next year.
    date = run.valuation_date
    year = date.year + ((date.month, date.day) == (12, 31))

    def improve(table: MortalityTable, sex: object) -> MortalityTable:
        name = section.scale
        if isinstance(name, dict):
            name = {sex_label(key): value for key, value in name.items()}.get(sex_label(sex))
            if name is None:
                raise InputError("Improvement scales by sex need a table and a scale for each sex.")
        scale = (
            (section.rate or 0.0)
            if name is None
            else read_named(_by_id_too(load_improvement), name)
        )
        return table.improved(scale, base_year=base_year, current_year=year)

    if isinstance(mortality, Mapping):
        return {sex: improve(table, sex) for sex, table in mortality.items()}
    return improve(mortality, None)


def surrender_of(run: Run, mortality: Mortality | None = None) -> SurrenderBasis | None:
    """The run's surrender basis. `mortality` is that of its [basis], if that has been read."""
    paid = run.basis.surrender
    if paid is None:
        return None
    if paid.interest is None:
        raise InputError("A surrender basis needs its own interest (--surrender-interest).")
    if paid.table is None and (paid.ultimate or paid.scale != 1):
        raise InputError("To adjust the surrender basis's table, name it there too.")
    tables = (mortality or mortality_of(run.basis)) if paid.table is None else mortality_of(paid)
    return SurrenderBasis(tables, paid.interest, share=paid.share, zillmer=paid.zillmer)


def _annuity_options(run: Run) -> AnnuityOptions | None:
    given = run.basis.annuity_options
    if given is None:
        return None
    if given.table is None and (given.ultimate or given.scale != 1):
        raise InputError("To adjust the annuity options' table, name it there too.")
    tables = None if given.table is None else _improved(mortality_of(given), run)
    return AnnuityOptions(
        given.take_up, tables, frequency=given.frequency, guaranteed_years=given.guaranteed_years
    )


def interest_of(given: float | list[float] | str) -> float | YieldCurve:
    """A rate, spot rates, or the curve in a file."""
    if isinstance(given, str):
        from withprofits.io.curves import curve_in

        return read_named(curve_in, given)
    return YieldCurve(given) if isinstance(given, list) else given


def basis_of(run: Run, *, lapses_elsewhere: bool = False) -> Basis:
    """The run's valuation basis."""
    section, mortality = run.basis, mortality_of(run.basis)
    rates = [given for given in (section.interest, section.curve) if given is not None]
    if len(rates) != 1:
        fault = Incomplete if section.interest is None else InputError
        raise fault("Give one of --interest 0.035 and --curve, or either key under [basis].")

    given = section.dynamic_lapses
    law = None if given is None else DynamicLapses(**msgspec.structs.asdict(given))
    extra = section.lapses_on_guarantee_dates
    if (law or extra) and section.lapses is None:
        name = "dynamic_lapses" if law else "lapses_on_guarantee_dates"
        raise InputError(f"{name} add to the basis's lapses: give those too, if only as 0.")
    lapses = (
        None
        if section.lapses is None
        else Lapses(section.lapses, surrender_of(run, mortality), law, extra)
    )
    if lapses is None and section.surrender is not None and not lapses_elsewhere:
        raise InputError(NO_LAPSES)
    expenses = Expenses(**msgspec.structs.asdict(section.expenses))
    return Basis(
        _improved(mortality, run),
        interest_of(*rates),
        expenses,
        section.timing,
        lapses,
        _annuity_options(run),
    )


def bases_of(run: Run) -> Basis | By[Basis]:
    """The run's basis, or that of each group."""
    return grouped(
        run.basis, lambda own: basis_of(msgspec.structs.replace(run, basis=own)), "basis"
    )


def surrenders_of(run: Run) -> SurrenderBasis | By[Any] | None:
    """The run's surrender basis, or that of each group."""
    return grouped(
        run.basis, lambda own: surrender_of(msgspec.structs.replace(run, basis=own)), "basis"
    )


def method_of(section: MethodSection) -> Method:
    """The section's valuation method."""
    if section.name is None:
        raise Incomplete('A method needs a name, such as name = "net-premium".')
    if section.zillmer and section.name != "net-premium":
        raise InputError("--zillmer belongs to --method net-premium.")
    if section.name in ("bonus-reserve", "crvm"):
        return CRVM() if section.name == "crvm" else None
    return NetPremium(section.zillmer, full_preliminary_term=section.name != "net-premium")


def bonus_of(section: BonusSection | None) -> BonusForm | None:
    """The run's future bonus."""
    if section is None or section.form == "none":
        return None
    if section.form is None or section.rate is None:
        raise Incomplete(
            '[bonus] needs a form and a rate, as in form = "compound" and rate = 0.02.'
        )
    if (section.form == "super-compound") != (section.on_bonus is not None):
        raise InputError(
            "A super-compound bonus, and no other, takes a second rate (on_bonus), "
            "as in --bonus super-compound:0.015:0.03."
        )
    if section.on_bonus is not None:
        return SuperCompoundBonus(section.rate, section.on_bonus, vesting=section.vesting)
    if section.form == "floating":
        if section.vesting != "start":
            raise InputError("A floating bonus never vests, so it takes no vesting.")
        return FloatingBonus(section.rate)
    form = SimpleBonus if section.form == "simple" else CompoundBonus
    return form(section.rate, vesting=section.vesting)
