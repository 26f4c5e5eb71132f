"""LAPACK comes from SciPy, if it can without the import of scipy.linalg."""

import sys
from types import SimpleNamespace

import pytest

from support.files.cmake_tools import run
from thalweg import _lapack

DECOMPOSE = """
import sys, numpy as np, thalweg.linalg
values, _ = thalweg.linalg.eigh(np.eye(200) + 1)
assert np.allclose(values, [1] * 199 + [201])
print("scipy.linalg" in sys.modules)
import scipy.linalg
assert np.allclose(scipy.linalg.eigvalsh(np.eye(200) + 1), values)
"""


@pytest.mark.skipif(_lapack._openblas() is None, reason="this SciPy has another LAPACK")
def test_openblas_is_reached_without_importing_scipy_which_still_works():
    assert run(sys.executable, "-c", DECOMPOSE).strip() == "False"


def test_the_import_stands_in_for_any_other_lapack():
    hide = "import thalweg._lapack; thalweg._lapack._openblas = lambda: None"
    assert run(sys.executable, "-c", hide + DECOMPOSE).strip() == "True"


@pytest.mark.skipif(len(list(_lapack._libraries())) < 2, reason="this SciPy is not from a wheel")
def test_threads_are_set_where_an_extension_hides_what_it_links_to(monkeypatch):
    # As on Windows.
    expected = _lapack.address("set_threads")
    monkeypatch.setattr(_lapack, "PathFinder", SimpleNamespace(find_spec=lambda *_: None))
    library, prefix = _lapack._openblas.__wrapped__()
    assert _lapack._symbol(library, f"{prefix}openblas_set_num_threads") == expected != 0


def test_an_unknown_routine_has_no_address():
    assert _lapack.address("dgemm")
    assert not _lapack.address("dabsent")
