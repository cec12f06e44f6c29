"""The sample fund as files."""

from __future__ import annotations

import dataclasses
from typing import Any

import polars as pl

from withprofits.assumptions.mortality import MortalityTable
from withprofits.engines.asset_shares import asset_shares
from withprofits.engines.sample_fund import sample_fund
from withprofits.io.run_products import keys_of
from withprofits.io.run_samples import on_sample_fund
from withprofits.runs.start.folder import RUN_FILE, Files, line, run_file

_ASSETS_OVER_SHARES = 1.2


def sample_files(n: int, seed: int) -> Files:
    """Its extract, tables, curve and histories, and a run file that needs no change."""
    fund: Any = sample_fund(n, seed)
    settings, returns = on_sample_fund({}), fund.experience.returns
    basis, series = settings["basis"], settings["bonus"]["groups"]
    tables = {"M": "men.csv", "F": "women.csv"}
    shares = asset_shares(fund.book, fund.experience).total("asset_share")
    expenses = {name: x for name, x in dataclasses.asdict(fund.basis.expenses).items() if x}
    text = run_file(
        date=line("valuation_date", fund.valuation_date),
        fund=[
            line("name", "Sample With-Profits Fund", "everything here is made up"),
            line("currency", "GBP"),
            line("assets", int(float(f"{_ASSETS_OVER_SHARES * shares:.3g}")), "at market value"),
        ],
        policies=line("file", "policies.csv"),
        products=[
            line(code, keys_of(own)) for code, own in fund.book._catalogue.definitions().items()
        ],
        basis=[
            line("table", tables),
            line("curve", "curve.csv", "or interest = 0.035"),
            line("expenses", expenses),
            line("lapses", basis["lapses"], "by policy year; the last goes on"),
            line("lapses_on_guarantee_dates", basis["lapses_on_guarantee_dates"]),
            line("surrender", {name: basis["surrender"][name] for name in ("interest", "share")}),
        ],
        bonus=[
            line("by", "series", "a column of the extract"),
            *(f"groups.{line(*own)}" for own in series.items()),
        ],
        history=[
            line("by", "series"),
            *(f"groups.{line(n, {'file': f'history-{n}.csv'})}" for n in series),
        ],
        economy=[
            line("equity_share", 0.4),
            line("cash_share", 0.0),
            line("bond_term", 10, "years"),
        ],
    )
    spots = fund.basis.interest.spot_rates
    history = pl.DataFrame(
        {"year": list(returns), "returns": [round(r, 6) for r in returns.values()]}
    )
    return {
        RUN_FILE: text,
        "policies.csv": fund.book.to_polars().drop("duration").fill_nan(None),
        **{tables[sex]: _select_table(table) for sex, table in fund.basis.mortality.items()},
        "curve.csv": pl.DataFrame({"term": range(1, len(spots) + 1), "spot_rate": spots}),
        **{
            f"history-{name}.csv": history.with_columns(
                pl.lit(own["rate"]).alias(f"{own['form']}_bonus")
            )
            for name, own in series.items()
        },
    }


def _select_table(table: MortalityTable) -> pl.DataFrame:
    """Each row has the select rates of its entry age, and the ultimate rate two years on."""
    ages = range(len(table.rates) - 2)
    rates = pl.DataFrame(
        [table.rates_from(age)[:3].tolist() for age in ages], ["1", "2", "q+2"], orient="row"
    )
    return rates.insert_column(0, pl.Series("entry_age", ages))
