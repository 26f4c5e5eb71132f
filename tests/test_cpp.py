"""Builds and runs tests/cpp, which tests the headers with no Python and no LAPACK."""

import pytest

from cmake_tools import ROOT, build, run

SOURCE = ROOT / "tests" / "cpp"


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cpp")
    build(SOURCE, folder)
    return folder / "thalweg_tests"


@pytest.mark.parametrize("family", sorted(path.name for path in SOURCE.glob("test_*.cpp")))
def test_the_headers(program, family):
    run(program, family)
