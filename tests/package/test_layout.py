"""The shape of the C++ library: which header may include which."""

import graphlib
import re
from collections import Counter
from functools import cache
from itertools import combinations
from pathlib import Path

import pytest

HEADERS = Path(__file__).parents[2] / "cpp" / "include" / "thalweg"
FOLDERS = [
    "linalg",
    "core",
    "univariate",
    "quadratic",
    "smooth",
    "equations",
    "constrained",
    "multiobjective",
    "semidefinite",
    "io",
]
SUBFOLDERS = {
    "linalg": ["kernels", "dense", "sparse", "iterative"],
    "core": ["termination"],
    "quadratic": ["polytope", "gradient"],
    "smooth": ["parts", "accelerated", "classical", "interior_proximal"],
    "constrained": ["program", "kkt", "methods"],
    "multiobjective": ["descent", "front"],
    "semidefinite": ["form", "presolve", "run", "interior", "multiplier", "entropic"],
}
TEXTS = {
    path.relative_to(HEADERS).as_posix(): path.read_text(encoding="utf-8")
    for path in HEADERS.rglob("*.hpp")
}
INCLUDES = {
    name: re.findall(r'^#include ["<]thalweg/(.+)[">]', text, re.MULTILINE)
    for name, text in TEXTS.items()
}


def rank(header):
    """A folder's own header ranks with its files, and one that has no folder comes last."""
    folder = header.partition("/")[0].removesuffix(".hpp")
    return FOLDERS.index(folder) if folder in FOLDERS else len(FOLDERS)


def test_every_folder_has_its_place_in_the_order_and_its_header():
    assert {path.name for path in HEADERS.iterdir() if path.is_dir()} == set(FOLDERS)
    assert {f"{folder}.hpp" for folder in FOLDERS} <= set(INCLUDES["thalweg.hpp"])
    found = {(path.parent.name, path.name) for path in HEADERS.glob("*/*") if path.is_dir()}
    assert found == {(folder, name) for folder, names in SUBFOLDERS.items() for name in names}


def test_a_folder_includes_only_from_those_before_it():
    pairs = [(name, other) for name, others in INCLUDES.items() for other in others]
    assert [(name, other) for name, other in pairs if rank(other) > rank(name)] == []


@cache
def reach(header):
    """The header and all that it includes, but for the kernels' bodies."""
    others = set(INCLUDES[header]) - {"linalg/kernels/kernel_bodies.hpp"}
    return frozenset([header]).union(*map(reach, others))


def test_a_subfolder_reaches_only_those_before_it():
    faults = [
        (name, other)
        for folder, order in SUBFOLDERS.items()
        for early, late in combinations(order, 2)
        for name in TEXTS
        if name.startswith(f"{folder}/{early}/")
        for other in reach(name)
        if other.startswith(f"{folder}/{late}/")
    ]
    assert faults == []


def api_names(headers):
    code = "".join(code_of(TEXTS[name]) for name in headers)
    return Counter(re.findall(r"THALWEG_API [^(;#]*?(\w+)\(", code))


@pytest.mark.parametrize("folder", FOLDERS)
def test_a_folders_header_reaches_one_body_for_each_public_function(folder):
    declared = f"{folder}/api.hpp"
    own = [name for name in reach(f"{folder}.hpp") if name.startswith(f"{folder}/")]
    assert api_names([declared])
    assert api_names(set(own) - {declared}) == api_names([declared])


def test_one_header_decides_when_a_solve_ends():
    catching = [name for name, text in TEXTS.items() if re.search(r"catch \(.*Ending", text)]
    assert catching == ["core/termination/termination.hpp"]


def test_includes_form_no_cycle():
    # These two include each other on purpose, so that either gives the kernels with their bodies.
    graph = {name: set(others) for name, others in INCLUDES.items()}
    graph["linalg/kernels/kernels.hpp"].remove("linalg/kernels/kernel_bodies.hpp")
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(TEXTS)


def test_every_header_in_a_folder_is_included_by_another():
    included = {other for others in INCLUDES.values() for other in others}
    assert {name for name in TEXTS if "/" in name} - included == set()


def test_no_header_includes_anything_of_python():
    pattern = re.compile(r"^#include .*(pybind11|Python\.h|numpy|bindings)", re.MULTILINE)
    assert [name for name, text in TEXTS.items() if pattern.search(text)] == []


def code_of(text):
    return re.sub(r'//.*|"(\\.|[^"\\\n])*"', "", text)


def test_no_name_is_a_macro_of_windows():
    macros = re.compile(r"\b(near|far|small|pascal|cdecl|hyper|interface)\b")
    assert [name for name, text in TEXTS.items() if macros.search(code_of(text))] == []


def test_nothing_throws_through_a_cloned_function():
    code = "".join(TEXTS.values())
    heads = re.findall(r"^ *THALWEG_CLONES [^{]*", code, re.MULTILINE)
    assert heads
    assert [head for head in heads if "noexcept" not in head] == []
