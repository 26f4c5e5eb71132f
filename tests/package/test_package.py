"""The package as it is imported: its names, its imports, and the examples in its docstrings."""

import doctest
import importlib
import pkgutil
import subprocess
import sys

import pytest
from matplotlib import pyplot

import thalweg

MODULES = [module.name for module in pkgutil.walk_packages(thalweg.__path__, "thalweg.")]


def docstring_examples():
    finder = doctest.DocTestFinder()
    for name in MODULES:
        yield from (test for test in finder.find(importlib.import_module(name)) if test.examples)


@pytest.mark.parametrize("example", list(docstring_examples()), ids=lambda test: test.name)
def test_the_examples_in_docstrings_print_what_they_show(example):
    pyplot.switch_backend("Agg")
    report = []
    results = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    pyplot.close("all")
    assert not results.failed, "".join(report)


def test_every_public_name_exists_and_no_other_is_made_up():
    assert all(hasattr(thalweg, name) for name in thalweg.__all__)
    assert not hasattr(thalweg, "minimise")


def test_a_small_solve_imports_nothing_heavy():
    code = "import sys, thalweg; thalweg.minimize(lambda x: x @ x, [1, 2]); print(*sys.modules)"
    output = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"scipy", "matplotlib", "numba"} & set(output.stdout.split())
