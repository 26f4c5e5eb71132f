"""Builds and runs tests/cpp, which tests the headers with no Python and no LAPACK."""

import os
import re

import pytest

from support.files.cmake_tools import ROOT, build, run

SOURCE = ROOT / "tests" / "cpp"


@pytest.mark.cpp
def test_the_headers(tmp_path):
    # As one unit, since each would compile Eigen and the shared parts again.
    unity = {"CMAKE_UNITY_BUILD": "ON", "CMAKE_UNITY_BUILD_BATCH_SIZE": 0}
    build(SOURCE, tmp_path, THALWEG_SANITIZE=os.environ.get("THALWEG_SANITIZE", ""), **unity)
    assert re.search(r"^[1-9]\d* passed, 0 failed$", run(tmp_path / "thalweg_tests"), re.MULTILINE)
