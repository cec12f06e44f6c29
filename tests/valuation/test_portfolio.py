"""What a Portfolio takes in, and what it gives back."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import withprofits as wp

DATA = {
    "policy_id": ["007", "b", "c"],
    "product": ["endowment", "whole_life", "term"],
    "entry_age": [30, 40, 50],
    "term": [20, None, 10],
    "duration": [5, 6.5, 2],
    "sum_assured": [1000, 2000, 3000],
    "premium": [40, 50, 30],
    "branch": ["north", None, "north"],
}


@pytest.mark.parametrize(
    "convert",
    [
        pd.DataFrame,
        lambda data: pd.DataFrame(data).convert_dtypes(),
        lambda data: pd.DataFrame(data).astype({"product": "category"}),
        lambda data: pl.DataFrame(data, strict=False),
        lambda data: pl.LazyFrame(data, strict=False).with_columns(
            pl.col("product").cast(pl.Categorical)
        ),
        pa.table,
        lambda data: {name: np.array(values) for name, values in data.items()},
        lambda data: pl.DataFrame(data, strict=False).to_dicts(),
    ],
)
def test_every_kind_of_frame_gives_the_same_book(convert, basis):
    book = wp.Portfolio(convert(DATA))
    assert book.to_polars().rows() == [
        ("007", "endowment", 30, 20, 5, 1000, 40, "north"),
        ("b", "whole_life", 40, None, 6.5, 2000, 50, None),
        ("c", "term", 50, 10, 2, 3000, 30, "north"),
    ]
    assert wp.value(book, basis).by("branch").select("branch", "policies").rows() == [
        ("north", 2),
        (None, 1),
    ]


def test_absent_columns_read_as_their_defaults():
    book = wp.Portfolio({name: DATA[name] for name in list(DATA)[1:6]})
    assert list(book["policy_id"]) == ["1", "2", "3"]
    assert list(book["with_profits"]) == [True, True, False]
    assert list(book["count"]) == list(book["frequency"]) == [1, 1, 1]
    np.testing.assert_array_equal(book["premium_term"], [20, np.nan, 10])
    assert list(book.take([2, 0])["policy_id"]) == ["3", "1"]


def test_a_book_cannot_be_changed(basis):
    sums = np.array([1000.0, 2000, 3000])
    book = wp.Portfolio(DATA | {"sum_assured": sums})
    sums[:] = np.nan
    assert list(book["sum_assured"]) == [1000, 2000, 3000]
    with pytest.raises(ValueError, match="read-only"):
        book["sum_assured"][0] = 0
    with pytest.raises(AttributeError, match="replace"):
        book.columns = ()
    doubled = book.replace(count=2)
    assert list(wp.value(doubled, basis)["reserve"]) == list(2 * wp.value(book, basis)["reserve"])


@pytest.mark.parametrize(
    ("entry", "today", "years"),
    [
        ("2015-12-31", "2025-12-31", 10),
        ("2020-07-01", "2025-12-31", 5 + (5 + 30 / 31) / 12),
        ("2020-02-29", "2025-02-28", 5),
        ("2020-01-31", "2020-03-15", (1 + 15 / 31) / 12),
        ("2025-12-31", "2025-12-31", 0),
    ],
)
@pytest.mark.parametrize("rows", [1, 100_001])
def test_durations_from_dates(entry, today, years, rows):
    dates = np.full(rows, np.datetime64(entry))
    policy = {"product": "whole_life", "entry_age": 30, "sum_assured": 1, "entry_date": dates}
    assert wp.Portfolio(policy, valuation_date=today)["duration"][-1] == pytest.approx(years)


@pytest.mark.parametrize(
    ("basis", "ages"), [("last", [29, 30]), ("nearest", [30, 30]), ("next", [30, 31])]
)
def test_entry_ages_from_dates(basis, ages):
    policies = {
        "product": "whole_life",
        "sum_assured": 1,
        "birth_date": [datetime.date(1980, 6, 16), datetime.date(1980, 6, 15)],
        "entry_date": "2010-06-15",
    }
    assert (
        list(wp.Portfolio(policies, valuation_date="2020-01-01", age_basis=basis)["entry_age"])
        == ages
    )


def test_a_premium_due_tomorrow_is_still_to_come():
    """By days over 365, 1 July to 31 December would pass the half-year."""
    policy = {"product": "term", "entry_age": 0, "term": 1, "sum_assured": 0, "premium": 100}
    book = wp.Portfolio(
        policy | {"frequency": 2, "entry_date": "2025-07-01"}, valuation_date="2025-12-31"
    )
    assert wp.value(book, wp.Basis(wp.MortalityTable([0]), 0))["premiums"] == pytest.approx([50])


def test_results_by_group_and_as_frames(basis):
    valuation = wp.value(wp.Portfolio(DATA | {"count": [1, 2, 4]}), basis)
    groups = valuation.by(np.array([2, 1, 2]))
    assert groups["policies"].to_list() == [2, 5]
    assert groups["reserve"].to_list() == [valuation["reserve"][1], valuation["reserve"][::2].sum()]
    assert valuation.by("term")["term"].to_list() == [10, 20, None]
    assert list(valuation.to_pandas().columns) == ["policy_id", *valuation.columns]
    with pytest.raises(KeyError, match="Did you mean 'reserve'"):
        valuation["reserves"]


def test_the_sample_is_seeded_and_mixed():
    book = wp.sample_portfolio(5000, seed=4)
    assert book.to_polars().equals(wp.sample_portfolio(5000, seed=4).to_polars())
    assert not book.to_polars().equals(wp.sample_portfolio(5000, seed=5).to_polars())
    assert len(set(book["product"])) == len(set(book["frequency"])) == 4
