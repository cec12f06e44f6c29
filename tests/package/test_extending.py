"""The examples of users' own rules. The Cython one is compiled against the installed package."""

import importlib
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from withprofits.bonus import CompiledRule, Declaration

EXAMPLES = Path(__file__).parents[2] / "examples"
BOOK = wp.sample_portfolio(300)
SCENARIOS = wp.Scenarios.generate(50, 105, 0.035)


@pytest.fixture(scope="module")
def native(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cython")
    shutil.copy(EXAMPLES / "cython" / "native_rule.pyx", folder)
    subprocess.run(
        [sys.executable, "-m", "Cython.Build.Cythonize", "-iq", "native_rule.pyx"],
        cwd=folder,
        check=True,
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield importlib.import_module("native_rule")


def test_a_cython_rule_equals_its_python_twin(native, basis):
    def twin(fund):
        return Declaration(on_sum_assured=np.minimum(0.75 * fund.supportable(maximum=0.9), 0.05))

    compiled, python = (
        wp.project(BOOK, basis, SCENARIOS, bonus=rule)
        for rule in (CompiledRule(native.cautious, [0.75, 0.05]), twin)
    )
    assert np.ptp(compiled.path("bonus_rate")[:, 5]) > 0.01
    assert_allclose(
        compiled["best_estimate_liability"], python["best_estimate_liability"], rtol=1e-10
    )
    with pytest.raises(wp.InputError, match="reported a fault"):
        wp.project(BOOK, basis, SCENARIOS, bonus=CompiledRule(native.cautious))
    with pytest.raises(wp.InputError, match="not made by as_rule"):
        wp.project(BOOK, basis, SCENARIOS, bonus=CompiledRule(lambda: wp.capi.handle(BOOK, basis)))


def test_a_cython_rule_sees_the_market_and_sets_the_mix_and_lapses(native, basis):
    def twin(fund):
        extra = np.clip(fund.market_rate() - 0.05, 0, 0.2)
        return Declaration(equity_share=np.clip(fund.solvency, 0, 0.6), extra_lapses=extra)

    compiled, python, neither = (
        wp.project(BOOK, basis, SCENARIOS, bonus=rule)
        for rule in (CompiledRule(native.defensive), twin, None)
    )
    assert np.ptp(compiled.path("equity_share")[:, 5]) > 0.01
    assert compiled.total("premiums") < 0.9999 * neither.total("premiums")
    for name in python.columns:
        assert_allclose(compiled[name], python[name], rtol=1e-10)


def test_an_extension_calls_the_kernels(native, basis, table):
    bonus = wp.CompoundBonus(0.02)
    reserves = wp.value(BOOK, basis, bonus=bonus)["reserve"]
    assert np.array_equal(native.reserves(BOOK, basis, 0.02), reserves)
    book = BOOK.replace(asset_share=reserves)
    costs = wp.project(book, basis, SCENARIOS, bonus=bonus)["cost_of_guarantees"]
    assert_allclose(native.guarantee_costs(book, basis, SCENARIOS, 0.02), costs, atol=1e-8)
    assert native.commutation(np.array([0.5, 1]), 1.0)[0].tolist() == [
        1,
        0.5,
        1,
        1.25,
        1.5,
        0.25,
        0.375,
        0.5,
    ]
    with pytest.raises(ValueError, match="end with 1"):
        native.commutation(np.array([0.5]), 0.03)
    with pytest.raises(ValueError, match="too few years"):
        native.guarantee_costs(book, basis, wp.Scenarios.deterministic(0.03, 5), 0.02)


def test_the_python_rule(capsys, basis):
    rule = runpy.run_path(str(EXAMPLES / "python_rule.py"), run_name="__main__")["small_steps"]
    assert "small steps" in capsys.readouterr().out
    steps = np.abs(np.diff(wp.project(BOOK, basis, SCENARIOS, bonus=rule).path("bonus_rate")))
    assert steps.max() == pytest.approx(0.0025)
