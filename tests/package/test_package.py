"""The package as a host program meets it."""

import ast
import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

import withprofits as wp
from withprofits import _core

ROOT = Path(wp.__file__).parent


def python(script, **environment):
    return subprocess.run(
        [sys.executable, "-c", script], env=os.environ | environment, capture_output=True, text=True
    )


def test_a_valuation_loads_only_numpy_and_prints_nothing():
    done = python(
        "import sys, withprofits as wp;"
        "wp.value(wp.sample_portfolio(10), wp.Basis(wp.load_table('HM'), 0.04)).totals();"
        "assert not {'polars', 'scipy', 'pandas', 'click', 'rich', 'matplotlib'} & set(sys.modules)"
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.parametrize("name", _core.supported_simd())
def test_the_instruction_set_can_be_chosen(name):
    script = "import withprofits as wp; print(wp.build_info()['simd'])"
    assert python(script, WITHPROFITS_SIMD=name).stdout.strip() == name


def test_the_widest_instruction_set_is_the_default_and_others_are_refused():
    script = "import withprofits as wp; print(wp.build_info()['simd'])"
    assert python(script, WITHPROFITS_SIMD="").stdout.strip() == _core.supported_simd()[-1]
    assert (
        "this machine runs only: scalar, baseline" in python(script, WITHPROFITS_SIMD="mmx").stderr
    )


def test_the_stub_names_all_that_the_core_has():
    tree = ast.parse((ROOT / "_core.pyi").read_text())
    stubbed = {node.name for node in tree.body if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    stubbed |= {node.target.id for node in tree.body if isinstance(node, ast.AnnAssign)}
    assert stubbed == {name for name in dir(_core) if not name.startswith("_")}


@pytest.mark.parametrize(
    "path", [p for p in sorted(ROOT.rglob("__init__.py")) if "lazy_names(" in p.read_text()]
)
def test_type_checkers_see_the_names_that_load_lazily(path):
    module = importlib.import_module(".".join(path.relative_to(ROOT.parent).parts[:-1]))
    (block,) = (node for node in ast.parse(path.read_text()).body if isinstance(node, ast.If))
    typed = {alias.asname for line in block.body for alias in line.names}
    assert typed == set(dir(module))
    for name in typed:  # a dataclass with no docstring gets its signature
        assert not (getattr(module, name).__doc__ or f"{name}(").startswith(f"{name}("), name


def test_no_import_goes_round_the_layers():
    """The import contract does not follow names through the top level, or see the compiled core."""
    above_the_engines = ("analyses", "io", "report", "runs", "cli")
    for path in set(ROOT.rglob("*.py")) - {ROOT / "__init__.py"}:
        layer = path.relative_to(ROOT).parts[0]
        allowed = {"cli": {"report"}}.get(layer, set() if layer in above_the_engines else {"_core"})
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module == "withprofits":
                assert {alias.name for alias in node.names} <= allowed, path
            elif isinstance(node, ast.ImportFrom):
                assert node.module != "withprofits._core", path
            elif isinstance(node, ast.Import):
                assert not any(alias.name.startswith("withprofits") for alias in node.names), path
