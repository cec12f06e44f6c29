"""The sample fund, and products that the core has never heard of."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import withprofits as wp

ROOT = Path(__file__).parents[2]
FUND = wp.sample_fund(5000, seed=1)


def test_the_fund_has_some_of_everything():
    rows = FUND.book.to_polars()
    assert set(wp.products.BUILT_IN) < set(rows["product"]) == set(FUND.book.products)
    assert np.isfinite(FUND.book["second_entry_age"]).mean() == pytest.approx(0.2, abs=0.02)
    assert 0.01 < np.isfinite(FUND.book["paid_up_duration"]).mean() < 0.2
    assert set(rows["series"]) == {"old", "new"}
    assert rows["entry_date"].dt.ordinal_day().n_unique() >= 365


def test_the_fund_is_soundly_financed():
    reserves = wp.value(FUND.book, FUND.basis, bonus=FUND.bonus).total("reserve")
    shares = wp.asset_shares(FUND.book, FUND.experience).total("asset_share")
    assert 1 < shares / reserves < 1.3


def test_a_seed_gives_one_fund():
    first, again, other = (wp.sample_fund(50, seed).book.to_polars() for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_the_example_of_a_new_product():
    path = ROOT / "examples/own_product.py"
    made = runpy.run_path(path)
    at_entry = wp.value(made["book"].replace(duration=0), made["basis"], bonus=made["bonus"])
    assert at_entry.total("reserve") == pytest.approx(0, abs=1e-8)
    assert len(path.read_text().splitlines()) < 20


def test_the_core_names_no_product():
    names = re.compile("endowment|whole.life|deferred.annuity|term.assurance|money[ _-]back", re.I)
    sources = list(ROOT.glob("csrc/*/*pp"))
    assert sources
    assert [path.name for path in sources if names.search(path.read_text())] == []
