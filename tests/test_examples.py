"""The worked examples in the core's docstrings and in the manual."""

import doctest
import importlib

import pytest


@pytest.mark.parametrize(
    "name", ["", "._cnf.formula", "._stages.shuffle", "._solving.solve", ".generate"]
)
def test_the_example_of_a_module_holds(name):
    failed, attempted = doctest.testmod(importlib.import_module(f"sbva{name}"))
    assert attempted and not failed


@pytest.mark.parametrize("name", ["README.md", "docs/python-api.md"])
def test_the_examples_of_the_manual_hold(pytestconfig, name):
    page = pytestconfig.rootpath / name
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert attempted and not failed
