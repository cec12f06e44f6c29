"""The search for a rule's best parameters."""

import itertools

import numpy as np
import pytest

import withprofits as wp
from withprofits.bonus import FixedBonus, TargetBuffer

BASIS = wp.Basis(wp.MortalityTable([0] * 99), 0.03)
BOOK = wp.Portfolio(
    {"product": "endowment", "entry_age": 30, "term": 12, "duration": np.arange(1, 12)}
    | {
        "sum_assured": 1000,
        "premium": 85,
        "asset_share": 97 * np.arange(1, 12) * 1.015 ** np.arange(11),
    }
)
SCENARIOS = wp.Scenarios.generate(128, 11, 0.03, real_world=True)


def test_it_finds_a_planted_optimum():
    """With no guarantees, inequity is the gap between the payout and 1. A false floor lies elsewhere."""

    def planted(a, b):
        gaps = np.hypot(a - 0.31, b - 7.2), 0.2 + np.hypot(a - 0.9, b - 6.1)
        return FixedBonus(wp.SimpleBonus(0), payout=1 - 0.5 * min(gaps))

    found = wp.search(
        BOOK.replace(sum_assured=0), BASIS, SCENARIOS, planted, over={"a": (0, 1), "b": (6, 8)}
    )
    assert found.parameters == pytest.approx({"a": 0.31, "b": 7.2}, abs=0.01)
    assert found.rule == planted(**found.parameters)
    assert found.table.height <= 200


OPTIONS = {"over": {"target": (0.0, 0.5), "speed": (0.02, 0.6)}, "estate": 1000}


@pytest.fixture(scope="module")
def found():
    limits = {"insolvency": 0.1, "closing_estate": (400, 700)}
    return wp.search(BOOK, BASIS, SCENARIOS, TargetBuffer, subject_to=limits, trials=100, **OPTIONS)


def test_it_does_no_worse_than_a_grid(found):
    points = itertools.product(*(np.linspace(*ends, 10) for ends in OPTIONS["over"].values()))
    grid = wp.compare(
        BOOK, BASIS, SCENARIOS, [TargetBuffer(t, speed=s) for t, s in points], estate=1000
    ).table
    allowed = grid.filter((grid["insolvency"] <= 0.1) & grid["closing_estate"].is_between(400, 700))
    assert 0 < allowed.height < 50
    best = found.table.row(0, named=True)
    assert found.feasible
    assert 400 <= best["closing_estate"] <= 700
    assert best["inequity"] <= allowed["inequity"].min()


def test_the_winner_is_checked_on_fresh_scenarios(found):
    same = wp.compare(BOOK, BASIS, SCENARIOS, [found.rule], estate=1000).table["inequity"][0]
    assert same == pytest.approx(found.table["inequity"][0])
    assert 1e-6 < abs(found.measures["inequity"] - same) < 6 * found.errors["inequity"]


def test_scenarios_that_cannot_be_drawn_again_are_halved():
    given, later = (
        wp.Scenarios(SCENARIOS.returns[n:], 1.03 ** -np.arange(1.0, 12)) for n in (0, 64)
    )
    found = wp.search(BOOK, BASIS, given, TargetBuffer, trials=4, **OPTIONS)
    expected = wp.compare(BOOK, BASIS, later, [found.rule], estate=1000).table["inequity"][0]
    assert found.measures["inequity"] == pytest.approx(expected)


def test_nothing_beats_the_frontier_on_both(found):
    allowed = (
        found.table.filter(found.table["insolvency"] <= 0.1)
        .select("inequity", "closing_estate")
        .rows()
    )
    unbeaten = {
        p for p in allowed if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in allowed)
    }
    assert (
        set(
            found.frontier_of("inequity", "closing_estate")
            .select("inequity", "closing_estate")
            .rows()
        )
        == unbeaten
    )
    assert len(unbeaten) > 2


def test_if_nothing_meets_the_limits_it_gives_the_nearest():
    seen = []
    options = {
        "subject_to": {"closing_estate": (5000, 6000)},
        "progress": lambda *done: seen.append(done),
    }
    found = wp.search(BOOK, BASIS, SCENARIOS, TargetBuffer, trials=40, **options, **OPTIONS)
    assert not found.feasible
    assert "No trial met the limits" in repr(found)
    assert found.table["closing_estate"][0] == found.table["closing_estate"].max()
    assert seen == sorted(seen)
    assert seen[-1] == (41, 41)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"over": {}}, "over must be"),
        ({"over": {"speed": (0.5, 0.1)}}, "high end"),
        ({"over": {"sped": (0, 1)}}, "cannot be made from sped"),
        ({"minimise": "inequality"}, "inequity"),
        ({"subject_to": {"insolvancy": 0.1}}, "insolvency"),
        ({"frontier": ("inequity", "luck")}, "luck"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(wp.InputError, match=words):
        wp.search(BOOK, BASIS, SCENARIOS, TargetBuffer, **OPTIONS | options)
