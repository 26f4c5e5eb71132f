"""The shape of the Python package and of the tests: which module may import which."""

import ast
import graphlib
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGE, TESTS = ROOT / "python" / "thalweg", ROOT / "tests"

# Each imports only from those before it. `__init__` gathers the public names from them all.
ORDER = [
    "_core",
    "_arguments",
    "_capsules",
    "_inverse",
    "_result",
    "_lapack",
    "_returned",
    "_headers",
    "_native",
    "_input",
    "_parallel",
    "_check",
    "_univariate",
    "_quadratic",
    "_smooth",
    "_equations",
    "_constrained",
    "_semidefinite",
    "_io",
    "_multiobjective",
    "_solve",
    "linalg",
    "metrics",
    "plot",
    "problems",
    "cvxpy",
    "__init__",
    "_cli",
    "__main__",
]
EXCEPTIONS = {("_multiobjective.front", "plot")}  # for the method Front.plot

# These check what the benchmark of endurance measures, and so share its workload.
USE_BENCH = {"package/test_limits.py", "rules/test_endurance.py"}


def imports(path):
    """The dotted names that a file imports, within its functions too."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def module_at(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


FILES = {module_at(path): path for path in PACKAGE.rglob("*.py")}


def module_of(name):
    """The module of the package that holds a dotted name."""
    name = name.partition(".")[2]
    while name and name not in FILES and name != "_core":
        name = name.rpartition(".")[0]
    return name or "__init__"


def top(name):
    return name.partition(".")[0]


IMPORTS = {
    module: {module_of(name) for name in imports(path) if top(name) == "thalweg"}
    for module, path in FILES.items()
}


def test_every_module_has_its_place_in_the_order():
    assert {"_core", *map(top, FILES)} == set(ORDER)


def test_a_module_imports_only_from_those_before_it():
    pairs = [(module, other) for module, others in IMPORTS.items() for other in others]
    assert {(a, b) for a, b in pairs if ORDER.index(top(b)) > ORDER.index(top(a))} == EXCEPTIONS


def test_imports_form_no_cycle():
    # The exceptions, and a pickle's recipe that names the public function, import only when called.
    lazy = EXCEPTIONS | {("problems._multiobjective", "problems")}
    graph = {a: {b for b in others if (a, b) not in lazy} for a, others in IMPORTS.items()}
    graphlib.TopologicalSorter(graph).prepare()


def test_only_one_module_issues_warnings():
    issuing = [name for name, path in FILES.items() if "warnings.warn(" in path.read_text("utf-8")]
    assert issuing == ["_input.frames"]


def test_helpers_lie_in_support_and_tests_in_other_folders():
    for path in TESTS.rglob("*.py"):
        is_test, is_helper = path.name.startswith("test_"), path.is_relative_to(TESTS / "support")
        assert path.name == "conftest.py" or (is_test != is_helper and path.parent != TESTS), path


def test_a_test_imports_helpers_only_from_support():
    local = {"tests", "bench", "docs", *(path.stem for path in TESTS.iterdir())}
    local -= {"support", "io"}  # the second is the standard library's, too
    files = {path.relative_to(TESTS).as_posix(): path for path in TESTS.rglob("*.py")}
    found = {(file, top(name)) for file, path in files.items() for name in imports(path)}
    assert {pair for pair in found if pair[1] in local} == {(file, "bench") for file in USE_BENCH}
