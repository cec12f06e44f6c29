"""Bad input gets an error that says where, what, and what is allowed."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import withprofits as wp
from withprofits import _core
from withprofits.engines import _layout

GOOD = {
    "product": "endowment",
    "entry_age": 30,
    "term": 20,
    "duration": 5,
    "sum_assured": 1000,
    "premium": 40,
    "bonus": 0,
    "count": 1,
    "frequency": 1,
    "premium_term": 20,
    "with_profits": True,
    "debt": 0,
    "age_rating": 0,
    "sex": "M",
}


def rows(**faults):
    """Four rows, of which the second and fourth have those values."""
    return {name: [value, faults.get(name, value)] * 2 for name, value in GOOD.items()}


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("sum_assured", np.nan, "is NaN, but it needs a number"),
        ("sum_assured", -5, "is -5, but it must be between 0"),
        ("sum_assured", np.inf, "is inf"),
        ("sum_assured", "lots", "is 'lots', but it must be a number"),
        ("premium", None, "is empty"),
        ("bonus", -0.01, "not negative"),
        ("count", -1, "is -1"),
        ("duration", 20.5, "is 20.5, but that is past the term of 20"),
        ("duration", -1, "cannot start after the valuation date"),
        ("duration", np.nan, "is NaN"),
        ("entry_age", 30.5, "whole number"),
        ("entry_age", 286, "from 0 to 150"),
        ("term", None, "needs a term"),
        ("term", 276, "to 150"),
        ("premium_term", 21, "past the term of 20"),
        ("premium_term", 276, "past the term of 20"),
        ("frequency", 3, "must be 1, 2, 4 or 12"),
        ("frequency", -1, "must be 1, 2, 4 or 12"),
        ("frequency", 1.2, "must be 1, 2, 4 or 12"),
        ("product", "endowmnet", "Did you mean 'endowment'?"),
        ("with_profits", "maybe", "true or false"),
        ("debt", 1001, "cannot exceed the sum assured"),
        ("age_rating", -31, "rated age"),
    ],
)
def test_a_bad_value_is_named(column, value, words):
    with pytest.raises(wp.InputError) as caught:
        wp.Portfolio(rows(**{column: value}))
    assert str(caught.value).startswith(f"row 2: {column} is ")
    assert words in str(caught.value)
    assert str(caught.value).endswith("1 more row has this fault.")
    assert (caught.value.row, caught.value.column) == (2, column)

    book = wp.Portfolio(rows(**{column: value}), on_error="reject")
    assert list(book["policy_id"]) == ["1", "3"]
    assert book.rejected.select("row", "column").rows() == [(2, column), (4, column)]
    assert words in book.rejected["reason"][0]


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ({"entry_age": 9}, "row 2: entry_age is 9, but A1924-29 ultimate starts at age 13. 1 more"),
        ({"entry_age": 14, "age_rating": -2}, "it is rated to 12 and A1924-29 ultimate starts"),
        ({"entry_age": 130}, "ends at age 121"),
        ({"entry_age": 110, "duration": 12}, "duration is 12, but the life is then aged 122"),
        ({"sex": "X"}, "row 2: sex is 'X', but there are mortality tables only for 'male'"),
    ],
)
@pytest.mark.parametrize("engine", [wp.value, wp.office_premium, wp.cash_flows])
def test_an_age_outside_the_table(table, engine, faults, words):
    with pytest.raises(wp.InputError, match=words):
        engine(wp.Portfolio(rows(**faults)), wp.Basis({"male": table}, 0.03))


def without(*names):
    return {name: value for name, value in GOOD.items() if name not in names}


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda t: wp.Basis(t, 3.5), "for 3.5%, write 0.035"),
        (lambda t: wp.Basis(t, np.nan), "interest is NaN"),
        (lambda t: wp.Basis(t, -1), "between -0.5"),
        (lambda t: wp.Basis("HM", 0.03), "load_table"),
        (lambda t: wp.Basis(t, 0.03, timing="continous"), "Did you mean 'continuous'"),
        (lambda t: wp.YieldCurve([0.01, np.nan]), "spot rate for year 2"),
        (lambda t: wp.YieldCurve([0.01] * 29 + [0.1]), "forward rate of .* in year 30"),
        (lambda t: wp.Expenses(per_policy=-1), "per_policy is -1"),
        (lambda t: wp.Expenses(of_premium=2.5), "write 0.025"),
        (lambda t: wp.CompoundBonus([0.02, 2]), "year 2 is 2"),
        (lambda t: wp.Lapses(-0.1), "lapse rate"),
        (lambda t: wp.MortalityTable([1.2, 3.4], 20), "age 20 is 1.2.*per mille"),
        (lambda t: wp.MortalityTable([0.1, np.nan]), "age 1 is NaN"),
        (lambda t: wp.MortalityTable([]), "not empty"),
        (lambda t: wp.MortalityTable([0.1] * 151), "limit is 150"),
        (lambda t: wp.NetPremium(0.02, full_preliminary_term=True), "not both"),
        (lambda t: wp.load_table("A1924"), "Did you mean 'A1924-29'"),
        (lambda t: wp.Portfolio(without("term")), "no column term"),
        (
            lambda t: wp.Portfolio(without("duration") | {"entry_date": "2020-01-01"}),
            "valuation_date",
        ),
        (lambda t: wp.Portfolio(GOOD | {"duration_months": 3}), "keep only one"),
        (lambda t: wp.Portfolio(GOOD | {"product": "whole_life"}), "whole life has no term"),
        (lambda t: wp.Portfolio(GOOD | {"debt": 5}), "debt_term is empty"),
        (lambda t: wp.Portfolio(GOOD | {"term": [1, 2], "bonus": [1]}), "one value a row"),
        (lambda t: wp.Portfolio("book.csv"), "read_policies"),
        (lambda t: wp.value(wp.Portfolio(without("premium")), wp.Basis(t, 0)), "no column premium"),
        (lambda t: wp.value(wp.Portfolio(without("sex")), wp.Basis({"M": t}, 0)), "no column sex"),
        (lambda t: wp.value(wp.Portfolio(GOOD), wp.Basis(t, 0), bonus=0.02), "SimpleBonus"),
        (lambda t: wp.value(wp.Portfolio(GOOD), wp.Basis(t, 0), threads=0), "threads is 0"),
        (lambda t: wp.value(GOOD, wp.Basis(t, 0)), "must be a Portfolio"),
    ],
)
def test_a_bad_argument_is_named(table, attempt, words):
    with pytest.raises(wp.InputError, match=words):
        attempt(table)


byte = st.one_of(st.sampled_from([0, 1, 2, 12, 30, 121, 150, 255]), st.integers(0, 255))


TERMS = {"age": 30, "term": 40, "premium_term": 20, "frequency": 1, "income_frequency": 1}
TERMS |= dict.fromkeys(("table", "second_table", "second_age", "status", "guaranteed_years"), 0)
TERMS |= dict.fromkeys(("debt_term", "debt_decreasing", "with_profits", "product"), 0)


def core_value(book, basis, bonus=None, threads=1):
    job = basis, _layout.core_bonus(bonus), _core.Method()
    layout = _core.Layout(book, *_core.sharing(*job))
    records, kept = np.empty((layout.slot_count, 4)), np.empty(layout.slot_count)
    _core.fill_slots(layout, *job, records, kept, np.empty(0), threads)
    if not len(records):
        return _core.stream(layout, *job, None, None, threads)
    reserves = np.empty(len(layout.slots()))
    _core.gather(kept, layout.slots(), reserves, threads)
    return _core.stream(layout, *job, reserves, None, threads)


@settings(max_examples=300)
@given(
    st.dictionaries(st.sampled_from(list(TERMS)), byte, max_size=4),
    st.integers(0, 5),
    st.floats(0, 160) | st.floats(),
)
def test_the_core_refuses_or_values_any_terms(table, changes, product, duration):
    terms = {
        n: np.full(3, v, np.uint8) for n, v in (TERMS | {"product": product} | changes).items()
    }
    products = [_layout.core_product(p) for p in wp.products.BUILT_IN.values()]
    lapses = wp.Lapses(0.1, wp.SurrenderBasis(wp.load_table("HM"), 0.04))
    for basis in (wp.Basis(table, 0.03), wp.Basis(table, 0.03, lapses=lapses)):
        try:
            laid_out = _core.Terms(products, duration=np.full(3, duration), **terms)
            book = _core.Book(laid_out, np.ones(3), debt=np.ones(3))
            reserves = core_value(book, _layout.core_basis(basis, wp.Portfolio(GOOD)))
        except wp.InputError:
            continue
        # Nothing is worth more than a perpetuity of 1.
        assert (np.abs(reserves) <= 1.03 / 0.03).all()


def test_the_core_checks_its_arrays(basis):
    book = wp.Portfolio(rows())
    terms, on = _layout.core_book(book).terms, _layout.core_basis(basis, book)
    misaligned = np.frombuffer(bytes(33), np.float64, 4, offset=1)
    attempts = [
        lambda: _core.Book(terms, np.ones(3)),
        lambda: _core.Book(terms, np.ones((2, 2))),
        lambda: _core.Book(terms, misaligned),
        lambda: core_value(_core.Book(terms, np.array([1, np.nan, 1, 1])), on),
        lambda: core_value(_core.Book(terms), on, threads=-1),
        lambda: core_value(_core.Book(terms), _core.Basis([], [0], _core.Expenses(), False)),
        lambda: _core.apply_factors(_core.Book(terms), np.ones((0, 1, 4)), 1),
        lambda: _core.Product(np.ones(5), True, True),
        lambda: _core.Mortality(np.zeros(5)),
        lambda: _core.Mortality(np.zeros((151, 152))),
        lambda: _core.Basis([], [], _core.Expenses(), False),
        lambda: _core.Basis([], [np.nan], _core.Expenses(), False),
        lambda: _core.Bonus([], [0], [0], "start"),
        lambda: _core.Lapses([2], None, [1], 0),
        lambda: _core.commutation(np.array([0.5]), 0.03),
    ]
    for attempt in attempts:
        with pytest.raises(wp.InputError):
            attempt()
    with pytest.raises(TypeError):
        core_value(None, on)
    with pytest.raises(ValueError, match="WRITEABLE"):
        terms.cohort_index.flags.writeable = True
