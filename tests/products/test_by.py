"""Assumptions by group: which item a row takes, and that groups together equal groups apart."""

import json
import pickle
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import withprofits as wp

IMMORTAL = wp.MortalityTable([0] * 110)
# On these, 100 due in a year is worth 100, 80 and 62.5.
A, B, C = (wp.Basis(IMMORTAL, rate) for rate in (0, 0.25, 0.6))
FUND = wp.sample_fund(300)
BOOK, OLD = FUND.book, FUND.book["series"] == "old"
OTHER = replace(FUND.basis, interest=0.05, lapses=None)
BASES = wp.By("series", {"old": FUND.basis, "new": OTHER})


def reserves(basis, **columns):
    policy = {"product": "pure_endowment", "entry_age": 30, "term": 2, "duration": 1}
    book = wp.Portfolio(policy | {"sum_assured": 100, "premium": 0} | columns)
    return wp.value(book, basis)["reserve"].round(9).tolist()


@pytest.mark.parametrize(
    ("column", "values", "key"),
    [
        ("group", ["Old Series", "new"], "old_series"),
        ("group", [1.0, None], "1"),
        ("group", [None, 0], None),
        ("group", [15, 1.5], 15),
        ("group", ["A", "A-"], "A"),
        ("group", ["S15", "S1.5"], "S15"),
        ("group", [True, False], True),
        ("group", ["Y", "N"], True),
        ("with_profits", ["yes", "no"], "yes"),
        ("frequency", ["monthly", "annual"], "monthly"),
        ("sex", ["f", "m"], "female"),
        ("product", ["pure_endowment", "endowment"], "PE"),
    ],
)
def test_a_key_takes_its_own_value_and_no_other(column, values, key):
    assert reserves(wp.By(column, {key: B}, default=A), **{column: values}) == [80, 100]


def test_a_nested_by_needs_items_only_for_its_own_rows():
    basis = wp.By("a", {1: wp.By("b", {"x": A, "y": B})}, default=C)
    assert reserves(basis, a=[1, 2, 1], b=["y", "z", "x"]) == [80, 62.5, 100]
    with pytest.raises(wp.InputError, match="row 2: b is 'z'"):
        reserves(basis, a=[2, 1], b="z")
    with pytest.raises(wp.InputError, match="row 2: b is empty"):
        reserves(basis, a=1, b=["x", None])


def test_several_values_in_one_key_are_refused():
    with pytest.raises(wp.InputError, match="each key is one value"):
        wp.By("product", {("annuity", "term"): A}, default=B)


def test_reserves_and_cash_flows_are_those_of_the_groups_apart():
    bonus = wp.By("series", {"old": None}, default=wp.CompoundBonus(0.01))
    apart = [(OLD, FUND.basis, None), (~OLD, OTHER, bonus.default)]
    together = wp.value(BOOK, BASES, bonus=bonus)
    flows = wp.cash_flows(BOOK, BASES, bonus=bonus).drop("year").sum().to_numpy()
    for rows, basis, own in apart:
        alone = wp.value(BOOK.take(rows), basis, bonus=own)
        for name in alone.columns:
            assert_allclose(together[name][rows], alone[name], atol=1e-7)
        flows = (
            flows - wp.cash_flows(BOOK.take(rows), basis, bonus=own).drop("year").sum().to_numpy()
        )
    assert_allclose(flows, 0, atol=1e-5)


@pytest.mark.parametrize("opened", [False, True])
def test_asset_shares_are_those_of_the_groups_apart(opened):
    young, poor = BOOK["duration"] < 6, replace(FUND.experience, returns=0.01)
    book = BOOK.replace(young=young, start=np.arange(len(BOOK)) * 100.0)
    options = {"path": True, "movement": True}
    options |= {"opening": "start", "opening_year": 2017} if opened else {}
    together = wp.asset_shares(
        book, wp.By("young", {True: poor, False: FUND.experience}), **options
    )
    for rows, history in ((young, poor), (~young, FUND.experience)):
        alone = wp.asset_shares(book.take(rows), history, **options)
        for name in alone.columns:
            assert_allclose(together[name][rows], alone[name], atol=1e-7)
        assert_allclose(together.path[rows, -len(alone.years) :], alone.path, atol=1e-7)


def test_each_series_is_solved_on_its_own_assets():
    assets = wp.value(BOOK, BASES, bonus=FUND.bonus)["reserve"] * np.where(OLD, 1.1, 1)
    found = wp.supportable_bonus(BOOK, BASES, assets=assets, form=FUND.bonus)
    assert found.rate["new"] == pytest.approx(0.015)
    reserve = wp.value(BOOK, BASES, bonus=found.bonus)["reserve"]
    assert reserve[OLD].sum() == pytest.approx(assets[OLD].sum())


def test_a_total_gives_each_series_the_same_multiple_of_its_rate():
    doubled = wp.By("series", {"old": wp.SimpleBonus(0.05), "new": wp.CompoundBonus(0.03)})
    assets = wp.value(BOOK, BASES, bonus=doubled).total("reserve")
    found = wp.supportable_bonus(BOOK, BASES, assets=assets, form=FUND.bonus)
    assert found.rate == pytest.approx({"old": 0.05, "new": 0.03})


def test_provenance_records_each_argument_as_it_was_given():
    by = wp.By("series", {"old": None, "new": OTHER})
    result = wp.analyses.solvency_value(BOOK, OTHER, bonus_basis=by)
    recorded = json.loads(json.dumps(result.provenance))
    assert (recorded["basis"]["type"], recorded["bonus_basis"]["type"]) == ("Basis", "By")
    assert pickle.loads(pickle.dumps(result)).provenance == result.provenance


def test_results_survive_pickling_files_and_partitions(tmp_path):
    options = {"bonus": FUND.bonus, "method": wp.By("series", {"old": wp.CRVM(), "new": None})}
    result = wp.value(BOOK, BASES, **options)
    assert pickle.loads(pickle.dumps(result)).to_polars().equals(result.to_polars())
    wp.io.write_result(result, tmp_path / "out.parquet")
    assert_allclose(pl.read_parquet(tmp_path / "out.parquet")["reserve"], result["reserve"])
    (folder := tmp_path / "book").mkdir()
    for first in (0, 150):
        BOOK.to_polars().slice(first, 150).write_parquet(folder / f"{first}.parquet")
    totals = wp.io.value_partitions(folder, BASES, reading={"products": BOOK.products}, **options)
    assert totals["reserve"].sum() == pytest.approx(result.total("reserve"))
