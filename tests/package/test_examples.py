"""Every example, and every Python block of the README and the manual, runs as written."""

import re
import sys
from pathlib import Path

import pytest

import thalweg
from support.files.cmake_tools import CMAKE, ROOT, build, configure, run

EXAMPLES = ROOT / "docs" / "examples"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def python_of(page):
    """A page's Python blocks as one script, with every line at its number in the page."""
    parts = re.split(r"(?ms)(?<=^```python\n)(.*?)(?=^```)", page.read_text(encoding="utf-8"))
    return "".join(part if i % 2 else "\n" * part.count("\n") for i, part in enumerate(parts))


@pytest.fixture
def python(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    return lambda *words: run(sys.executable, "-W", "error::RuntimeWarning", *words, cwd=tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_an_example_runs(python, script):
    assert python(script)


def test_the_tour_needs_no_extra_and_fails_only_where_it_means_to(python):
    output = python(
        "-c",
        "import runpy, sys; "
        "sys.modules.update(cvxpy=None, matplotlib=None, numba=None, threadpoolctl=None); "
        "runpy.run_path(sys.argv[1], run_name='__main__')",
        EXAMPLES / "tour.py",
    )
    failures = [status.name for status in thalweg.Status if status]
    assert re.findall("|".join(failures), output) == ["UNBOUNDED", "STALLED"]


@pytest.mark.parametrize("page", [p for p in PAGES if python_of(p).strip()], ids=lambda p: p.name)
def test_the_code_of_a_page_runs(python, page):
    python("-c", python_of(page))


@pytest.fixture
def cmake_dir(tmp_path):
    """The installed CMake package. A development layout has none, so one is installed for it."""
    if not Path(thalweg.__file__).is_relative_to(ROOT / "python"):
        assert (Path(thalweg.get_include()) / "thalweg" / "thalweg.hpp").is_file()
        assert (Path(thalweg.get_cmake_dir()) / "thalwegConfig.cmake").is_file()
        return thalweg.get_cmake_dir()
    configure(ROOT, tmp_path / "library")
    run(CMAKE, "--install", tmp_path / "library", "--prefix", tmp_path / "prefix")
    return tmp_path / "prefix" / "share" / "cmake" / "thalweg"


@pytest.mark.cpp
@pytest.mark.parametrize("target", ["rosenbrock", "rosenbrock_compiled"])
def test_the_cpp_example_builds_from_the_installed_headers(cmake_dir, tmp_path, target):
    build(EXAMPLES / "cpp", tmp_path / "example", target, thalweg_DIR=cmake_dir)
    output = run(tmp_path / "example" / target)
    assert "x = (1, 1)" in output
    assert "x = (0.5, 0.25)" in output
