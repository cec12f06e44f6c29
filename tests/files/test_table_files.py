"""Mortality tables from XTbML, sheets and the SOA's collection."""

import collections
import re

import numpy as np
import pytest
from hypothesis import given, strategies as st

import withprofits as wp
from withprofits.io import tables


def part(rates, axes=("Age",), description=""):
    def values(cells):
        return "".join(f'<Y t="{t}">{"" if q is None else q}</Y>' for t, q in cells.items())

    nested = isinstance(next(iter(rates.values())), dict)
    body = (
        "".join(f'<Axis t="{t}"><Axis>{values(row)}</Axis></Axis>' for t, row in rates.items())
        if nested
        else f"<Axis>{values(rates)}</Axis>"
    )
    names = "".join(f"<AxisDef><AxisName>{name}</AxisName></AxisDef>" for name in axes)
    about = f"<MetaData><TableDescription>{description}</TableDescription>{names}</MetaData>"
    return f"<Table>{about}<Values>{body}</Values></Table>"


def xtbml(*parts, content="Insured Lives Mortality"):
    about = f"<TableName>Test</TableName><ContentType>{content}</ContentType>"
    return f"<XTbML><ContentClassification>{about}</ContentClassification>{''.join(parts)}</XTbML>"


def load(folder, content, **options):
    (folder / "table").write_bytes(content.encode() if isinstance(content, str) else content)
    return wp.load_table(folder / "table", **options)


ULTIMATE = part({22: 0.3, 23: 0.4, 24: 0.5})
BY_DURATION = ("Age", "Duration")
SELECT_FILES = {
    "plain": xtbml(part({20: {1: 0.1, 2: 0.2}, 21: {1: 0.15, 2: 0.25}}, BY_DURATION), ULTIMATE),
    "durations from 0, misspelt": xtbml(
        part({20: {0: 0.1, 1: 0.2}, 21: {0: 0.15, 1: 0.25}}, ("Age", "Duation")), ULTIMATE
    ),
    "durations first": xtbml(
        part({1: {20: 0.1, 21: 0.15}, 2: {20: 0.2, 21: 0.25}}, BY_DURATION[::-1]), ULTIMATE
    ),
    "blank cells": xtbml(
        part({19: {1: None, 2: 0.9}, 20: {1: 0.1, 2: 0.2}, 21: {1: 0.15, 2: 0.25}, 22: {1: None}}, BY_DURATION),
        ULTIMATE,
    ),
    "by attained age": xtbml(
        part({20: {1: 0.1, 2: 0.9}, 21: {1: 0.15, 2: 0.2}, 22: {1: None, 2: 0.25}}, BY_DURATION, "q[x-t]+t"),
        ULTIMATE,
    ),
    "utf-16": xtbml(part({20: {1: 0.1, 2: 0.2}, 21: {1: 0.15, 2: 0.25}}, BY_DURATION), ULTIMATE).encode("utf-16"),
    "sheet": "age,q,1,2\n20,,0.1,0.2\n21,,0.15,0.25\n22,0.3,,\n23,0.4,,\n24,0.5,,\n",
    "printed layout": "Age;q[x];q[x]+1;qx+2\n20;0,1;0,2;0,3\n21;0,15;0,25;0,4\n22;;;0,5\n",
}  # fmt: skip


@pytest.mark.parametrize("name", SELECT_FILES)
def test_select_tables(tmp_path, name):
    table = load(tmp_path, SELECT_FILES[name])
    assert list(table.rates_from(20)) == [0.1, 0.2, 0.3, 0.4, 0.5, 1]
    assert list(table.rates_from(21)) == [0.15, 0.25, 0.4, 0.5, 1]
    assert list(table.rates_from(22)) == [0.3, 0.4, 0.5, 1]
    with pytest.raises(wp.InputError, match="starts at age 20"):
        table.rates_from(19)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("age,qx\n60,0.01\n61,0.02\n", {}),
        ("My table\n\nAge\tRate\n61\t2%\n60\t1%\n", {}),
        ("age,q\n60,10\n61,20\n", {"per_mille": True}),
        ("age,1000qx\n60,10\n61,20\n", {}),
        ("x,lx\n60,10000\n61,9900\n62,9702\n63,0\n", {}),
        ("age,male,female\n60,0.5,0.01\n61,0.5,0.02\n", {"part": "Female"}),
        (xtbml(part({60: 0.5}), part({60: 0.01, 61: 0.02})), {"part": 2}),
    ],
)
def test_ultimate_tables(tmp_path, content, options):
    assert load(tmp_path, content, **options).rates_from(60) == pytest.approx([0.01, 0.02, 1])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("age,q\n60,0.8\n61,1.2\n", r"line 3: q is 1.2.*per_mille=True"),
        ("age,q\n60,0.1\n65,0.2\n", "line 3: .* age 61 is missing"),
        ("age,q\n60,0.1\n60,0.2\n", "repeated"),
        ("age,q\n60,0.1\n61,\n62,0.2\n", "line 3: q is empty"),
        ("age,q\n60,0.1\n61,\n", "line 3: q is empty"),
        ("age,male,female\n60,0.1,0.1\n", "part= .*'male', 'female'"),
        ("age,1,2,ultimate\n60,0.1,0.1,0.1\n", r"q\+2"),
        (xtbml(ULTIMATE, content="Termination Voluntary"), "is a lapse table"),
        (xtbml(part({0: 0.1, 5: 0.2, 10: 0.3})), "abridged ages"),
        (
            xtbml(part({1: 0.1}, description="Men"), part({1: 0.1}, description="Women")),
            "1: Men; 2: Women",
        ),
        ('<!DOCTYPE x [<!ENTITY a "0.1">]>' + xtbml(part({1: "&a;"})), "entities are not expanded"),
        (xtbml(ULTIMATE)[:-9], "cannot be read as XTbML"),
        ("<html/>", "no XTbML table"),
        pytest.param("<a>" + " " * (17 << 20), "limit of 16 MB", id="too large"),
    ],
)
def test_bad_tables(tmp_path, content, words):
    with pytest.raises(wp.InputError, match=words):
        load(tmp_path, content)


@given(
    st.sampled_from(["plain", "sheet"]), st.integers(0, 700), st.text('0159.-e,\n<>"', max_size=3)
)
def test_a_damaged_table_is_read_or_refused(tmp_path_factory, name, place, new):
    content = SELECT_FILES[name]
    place %= len(content)
    try:
        table = load(
            tmp_path_factory.mktemp("damaged"), content[:place] + new + content[place + 1 :]
        )
    except wp.InputError:
        return
    assert wp.assurance(wp.Basis(table, 0), table.first_age) == pytest.approx(1)


def test_a_yield_curve_from_a_file(tmp_path):
    (tmp_path / "curve.csv").write_text("Term;Spot rate\n1;-0,5%\n2;1,25%\n")
    assert wp.io.read_curve(tmp_path / "curve.csv") == wp.YieldCurve([-0.005, 0.0125])


@pytest.mark.parametrize("bundled", tables.BUNDLED, ids=lambda table: table.name)
def test_bundled_rates_are_the_soa_s(bundled):
    from pymort import MortXML

    *select, ultimate = MortXML(
        (tables.soa_folder() / f"t{bundled.soa_id}.xml").read_text("utf-8")
    ).Tables
    table = wp.load_table(bundled.name)
    assert table.first_age == ultimate.Values.index[0]
    assert list(table.rates) == list(ultimate.Values["vals"])
    for rates in select:
        assert table.select_first_age == rates.Values.index[0][0]
        assert list(table.select.ravel()) == list(rates.Values["vals"])


def test_ultimate_rates_filed_under_the_age_at_selection():
    """In the 1975-80 tables with extensions, each life's rates must run on without a jump."""
    rates = wp.load_table(3601).rates_from(40)
    assert (np.abs(np.log(rates[11:20] / rates[10:19])) < 0.2).all()


def test_an_improvement_scale_from_the_soa():
    scale = wp.io.load_improvement(3135)  # MP-2014, male
    assert (scale.first_age, scale.first_year, scale.rates.shape) == (20, 1951, (101, 80))


@pytest.mark.slow
def test_every_soa_table_loads_or_says_why_not():
    outcomes = collections.Counter()
    reasons = "not a mortality table|abridged ages|several parts|has rates by|between 0 and 1"
    for number, _, _ in tables.soa_catalogue():
        try:
            table = wp.load_table(number)
        except wp.InputError as error:
            outcomes[re.search(reasons, str(error))[0]] += 1
            continue
        assert wp.assurance(wp.Basis(table, 0), table.first_age) == pytest.approx(1)
        outcomes["loaded"] += 1
    assert outcomes.total() == 3012
    assert outcomes["loaded"] > outcomes.total() / 2
