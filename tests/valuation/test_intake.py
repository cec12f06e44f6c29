"""Labels, and parts of books, hold what the columns that they came from held."""

import gc
import pickle
import weakref

import numpy as np
import polars as pl
import pytest

import withprofits as wp
from withprofits.policies.columns import as_labels, recoded

WORDS = [None, "", "a", "a\0", "twelve bytes", "thirteen byte", "thirteen bytE", "Zürich" * 9]


@pytest.mark.parametrize("kinds", [1, 2, 8, 256, 257, 5000])
@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical])
def test_labels_spell_out_their_column(kinds, dtype):
    words = [*WORDS[::-1], *(f"{k}{' long' * (k % 4)}" for k in range(kinds))][:kinds]
    values = [words[k] for k in np.random.default_rng(1).permutation(3 * kinds + 20) % kinds]
    # Chunks with buffers of their own, that start part of the way through a byte of their masks.
    parts = [
        pl.Series(["x", None, "y", *part], dtype=dtype)[3:] for part in (values[:9], values[9:])
    ]
    labels = as_labels(pl.concat(parts, rechunk=False))
    assert [labels.names[code] for code in labels.codes] == values
    assert labels.names == (*sorted(set(words) - {None}), *[None] * (None in words))


@pytest.mark.parametrize("values", [[], [None, None], ["a", "a", "b"], ["b", "a", "a"]])
def test_labels_of_short_columns(values):
    labels = as_labels(pl.Series(values, dtype=pl.String))
    assert [labels.names[code] for code in labels.codes] == values


@pytest.mark.parametrize("codes", [[], [1, 2] * 50, [1, 2] * 50 + [3], [255], range(256)])
def test_recoding_is_looking_up(simd, codes):
    table = [9, 7, 7, *range(253)]
    assert recoded(np.array(codes, np.uint8), table).tolist() == [table[code] for code in codes]


@pytest.fixture
def fund():
    return wp.sample_fund(2000).book


def test_a_part_of_a_part_has_the_right_rows(fund):
    rows = np.random.default_rng(2).permutation(len(fund))[:900]
    expected = fund.to_polars()[rows][::2]
    part = fund.take(rows)
    rows[:] = 0
    part["premium"]
    part = part.take(slice(None, None, 2))
    assert pickle.loads(pickle.dumps(part)).to_polars().equals(expected)
    assert part.replace(bonus=0).to_polars().drop("bonus").equals(expected.drop("bonus"))


def test_a_part_is_pickled_without_the_rest(fund):
    none, tenth, whole = (len(pickle.dumps(fund.take(slice(n)))) for n in (0, 200, 2000))
    assert tenth - none < (whole - none) / 5


def test_a_few_rows_do_not_keep_the_rest_in_memory():
    book = wp.sample_portfolio(2000).replace(count=2)
    column, few = weakref.ref(book._column("count")), book.take(slice(1000)).take([3, 4])
    del book
    gc.collect()
    assert column() is None
    assert few["count"].tolist() == [2, 2]
