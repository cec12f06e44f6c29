"""Each public docstring names all of its parameters, so that help() and the reference explain them."""

import dataclasses
import functools
import inspect
import re
import sys

import pytest

import withprofits as wp

PACKAGES = [wp, *(getattr(wp, name) for name in dir(wp) if inspect.ismodule(getattr(wp, name)))]
EXPORTED = [getattr(package, name) for package in PACKAGES for name in package.__all__]


def is_ours(item):
    return callable(item) and getattr(item, "__module__", "").startswith("withprofits")


def classes_in(annotation, owner):
    """Those of ours that an annotation names."""
    names = vars(sys.modules[owner.__module__])
    found = (names.get(word) for word in re.findall(r"\w+", str(annotation)))
    return [each for each in found if inspect.isclass(each) and is_ours(each)]


def methods_of(cls):
    members = inspect.getmembers(cls, inspect.isroutine)
    return {name: each for name, each in members if not name.startswith("_") and is_ours(each)}


@functools.cache
def public():
    """The exported names, the classes that they return, and the methods of both."""
    found, queue = {}, [(each.__name__, each) for each in EXPORTED if is_ours(each)]
    for name, item in queue:
        if found.setdefault((item.__module__, name), item) is not item:
            continue
        if inspect.isclass(item):
            more = [(f"{name}.{own}", method) for own, method in methods_of(item).items()]
        else:
            returned = classes_in(inspect.signature(item).return_annotation, item)
            more = [(each.__name__, each) for each in returned]
        queue += [(own, each) for own, each in more if (each.__module__, own) not in found]
    return found


def parameters_of(item):
    """A result that users cannot make has only its fields, if any."""
    if inspect.isclass(item) and not any(item is each for each in EXPORTED):
        names = [f.name for f in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
    else:
        names = inspect.signature(item).parameters
    return [name for name in names if name != "self" and not name.startswith("_")]


def unnamed(item):
    """A parameter is named as `rate`, or with a value, as `rate=0`. An override may inherit its text."""
    text = inspect.getdoc(item) or ""
    return [name for name in parameters_of(item) if not re.search(f"`{name}[`=]", text)]


def test_every_public_parameter_is_named_in_its_docstring():
    lacking = {name: unnamed(item) for (_, name), item in public().items()}
    assert {name: names for name, names in lacking.items() if names} == {}


def test_every_public_function_has_a_docstring():
    assert [name for (_, name), item in public().items() if not inspect.getdoc(item)] == []


@pytest.mark.parametrize("name", ["value", "Basis.with_mortality", "Projection.path", "Search"])
def test_functions_methods_and_results_are_all_checked(name):
    assert name in {own for _, own in public()}


def test_a_parameter_that_is_only_in_the_prose_is_not_named():
    def premium(age, term, *, rate):
        """At that `age`, for the term. With `rate=0`, there is no interest."""

    assert unnamed(premium) == ["term"]
