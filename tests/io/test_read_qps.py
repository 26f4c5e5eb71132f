"""MPS and QPS files, as their many writers spell them."""

import gzip
import pickle

import numpy as np
import pytest
from numpy import inf
from scipy import sparse

from support.files.qps_files import FIXED, FREE, assert_is_the_example, read

TRIANGLE = "QUADOBJ\n x x 8 y 2\n y y 10\n"


def one_variable(row="L", rest=""):
    return f"ROWS\n N f\n {row} r\nCOLUMNS\n x f 1 r 1\n{rest}ENDATA\n"


def test_the_example_has_its_names_and_its_minimum(tmp_path):
    problem = pickle.loads(pickle.dumps(read(tmp_path, FREE)))
    assert_is_the_example(problem)
    assert (problem.variable_names, problem.row_names) == (list("xyz"), ["low", "high", "level"])
    assert repr(problem) == "<QuadraticProgram with 3 variables and 1 constraints>"
    # On 2x + y = 2 the objective is 20x^2 - 30.5x + 20.
    result = problem.solve()
    assert result.x == pytest.approx([0.7625, 0.475, 0.25], abs=1e-6)
    assert result.fun == pytest.approx(8.371875)


def test_fixed_names_may_hold_spaces(tmp_path):
    problem = read(tmp_path, FIXED)
    assert_is_the_example(problem)
    assert (problem.variable_names, problem.row_names[1]) == (["x 1", "x 2", "z"], "row 2")


@pytest.mark.parametrize("text", [FREE, FIXED], ids=["free", "fixed"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "  \n\n* é\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_and_line_end_is_read_gzipped_or_not(tmp_path, text, line_end, encoding):
    data = text.replace("\n", line_end).encode(encoding)
    assert_is_the_example(read(tmp_path, data))
    assert_is_the_example(read(tmp_path, gzip.compress(data)))


@pytest.mark.parametrize(
    "changes",
    [
        {" ": "\t"},
        {"\n ": "\n"},
        {"\n": "\n   "},
        {"NAME example\n": "", "ENDATA\n": "ENDATA"},
        {"ENDATA\n": "ENDATA\n* the end\n\x1a"},
        {"ROWS": "Rows", " G ": " g ", "UP": "up", "ENDATA": "endata"},
        {" rhs": "", " rng": "", " bnd": ""},
        {"\n rhs": "\nRHS", "\n rng": "\nRANGES", "bnd": "BOUNDS"},
        {" x": " 1", " y": " 2", " z": " 3", "low": "1", "high": "2", "rhs": "1"},
        {" x": " *x", "low": "$low"},
        {" x": " a_long_name_1", " y": " a_long_name_2"},
        {" ": "\xa0"},
        {"FR bnd z": "FR bnd z 0"},
        {"FR bnd z": "FR z 0"},
        {"1.5": "+.15D+1", "y low 1": "y low 1. $ a remark on it"},
        {"\n": " $remark\n"},
        {"x high -1": "x high -1 $year 2020"},
        {"\n": " $ 1 2 3 4 5 6\n"},
        {" rhs": "", " rng": "", " bnd": "", "\n": " $remark\n"},
        {"low": "$low", " x": " $x", "\n": " $a remark\n"},
        {"COLUMNS\n": "COLUMNS\n  * x cost 1\n  # cost 1 a unit\n*x cost 1\n"},
        {" x high -1\n": "", " z level 4\n": " z level 4\n x high -1\n z low 0\n"},
        {" N cost\n": "", " E level\n": " E level\n N cost\n"},
        {"RANGES\n rng low 30\n": "", "RHS\n": "RANGES\n rng low 30\nRHS\n"},
        {TRIANGLE: "QSECTION cost\n y y 10\n y x 2\n x x 8\n"},
        {TRIANGLE: "QSECTION\n x x 8\n x y 2\n y y 10\n"},
        {TRIANGLE: "QMATRIX\n x x 8\n x y 2\n y x 2\n y y 10\n"},
    ],
    ids=repr,
)
def test_another_spelling_gives_the_same_problem(tmp_path, changes):
    text = FREE
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    assert_is_the_example(read(tmp_path, text))


@pytest.mark.parametrize(
    ("row", "rhs", "width", "limits"),
    [
        ("L", 5, 2, (3, 5)),
        ("L", 5, -2, (3, 5)),
        ("L", 5, 0, (5, 5)),
        ("G", 5, 2, (5, 7)),
        ("G", 5, -2, (5, 7)),
        ("E", 5, 2, (5, 7)),
        ("E", 5, -2, (3, 5)),
        ("E", 5, -1e30, (-inf, 5)),
        ("N", 5, 2, (-inf, inf)),
        ("L", 1e30, None, (-inf, inf)),
        ("G", -1e30, None, (-inf, inf)),
        ("E", None, 2, (0, 2)),
        ("G", None, None, (0, inf)),
    ],
)
def test_a_range_widens_its_row(tmp_path, row, rhs, width, limits):
    given = {"RHS": rhs, "RANGES": width}
    rest = "".join(f"{name}\n r {value}\n" for name, value in given.items() if value is not None)
    (rows,) = read(tmp_path, one_variable(row, rest)).constraints
    assert (*rows.lb, *rows.ub) == limits


@pytest.mark.parametrize(
    ("lines", "limits"),
    [
        ([], (0, inf)),
        (["UP x 3"], (0, 3)),
        (["UP x 0"], (0, 0)),
        (["UP x -3"], (-inf, -3)),
        (["UP x -3", "LO x -5"], (-5, -3)),
        (["LO x -5", "UP x -3"], (-5, -3)),
        (["FX x -2"], (-2, -2)),
        (["FR x"], (-inf, inf)),
        (["MI x"], (-inf, inf)),
        (["MI x", "UP x 4"], (-inf, 4)),
        (["PL x", "LO x 1"], (1, inf)),
        (["LO x -1e30", "UP x 1e20"], (-inf, inf)),
        (["LO x -Infinity", "UP x 1e19"], (-inf, 1e19)),
    ],
)
@pytest.mark.parametrize("name", [" x", " bnd x"])
def test_each_bound_type_sets_its_sides(tmp_path, lines, limits, name):
    rest = "BOUNDS\n" + "".join(f" {line.replace(' x', name)}\n" for line in lines)
    bounds = read(tmp_path, one_variable(rest=rest)).bounds
    assert (*bounds.lb, *bounds.ub) == limits


@pytest.mark.parametrize(
    ("head", "maximize"),
    [
        ("", False),
        ("OBJSENSE\n    MAX\n", True),
        ("OBJSENSE\nMAXIMIZE\n", True),
        ("OBJSENSE MAX\n", True),
        ("OBJSENSE\n MIN\n", False),
        ("*SENSE:Maximize\n", True),
        ("*SENSE:Maximize\nOBJSENSE MIN\n", False),
    ],
)
def test_the_sense_leaves_the_signs_alone(tmp_path, head, maximize):
    problem = read(tmp_path, head + one_variable(rest="RHS\n r 3 f -1\n"))
    assert (problem.maximize, problem.q.tolist(), problem.P) == (maximize, [1], None)
    assert problem.solve().fun == pytest.approx(4 if maximize else 1)


@pytest.mark.parametrize(("head", "cost", "kept"), [("", 1, "g"), ("OBJNAME\n g\n", 2, "f")])
def test_a_second_objective_is_kept_as_a_free_row(tmp_path, head, cost, kept):
    problem = read(tmp_path, f"{head}ROWS\n N f\n N g\nCOLUMNS\n x f 1 g 2\nENDATA\n")
    (rows,) = problem.constraints
    assert (problem.q.tolist(), problem.row_names) == ([cost], [kept])
    assert (rows.A[0, 0], *rows.lb, *rows.ub) == (3 - cost, -inf, inf)


def test_a_file_may_lack_constraints_or_an_objective(tmp_path):
    assert read(tmp_path, "ROWS\n N f\nCOLUMNS\n x f 1\nENDATA\n").constraints == []
    problem = read(tmp_path, "ROWS\n E r\nCOLUMNS\n x r 0\nQUADOBJ\nENDATA\n")
    assert (problem.P, problem.q.tolist(), problem.constraints[0].A.nnz) == (None, [0], 0)


@pytest.mark.parametrize(("encoding", "name"), [("utf-16", "é"), ("cp1252", r"\xe9")])
def test_a_name_need_not_be_ascii(tmp_path, encoding, name):
    assert read(tmp_path, FREE.replace(" z", " é").encode(encoding)).variable_names[2] == name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize(
    "name", ["\U00010000", "\U0001d465\U0001d466", "\ud7ff\ue000", "\U0010ffff"]
)
def test_a_name_may_lie_outside_the_basic_plane(tmp_path, encoding, name):
    assert read(tmp_path, FREE.replace(" z", f" {name}").encode(encoding)).variable_names[2] == name


def test_half_a_surrogate_pair_takes_no_neighbour_with_it(tmp_path):
    data = FREE.replace(" z", " \ud835z").encode("utf-16", "surrogatepass")
    assert read(tmp_path, data).variable_names[2] == r"\xed\xa0\xb5z"


def test_a_large_shuffled_file_reads_back_exactly(tmp_path):
    rng = np.random.default_rng(0)
    m, n = 700, 1000
    A = sparse.random(m, n, 0.01, random_state=rng)
    entries = [f" x{j} r{i} {a:.17g}" for i, j, a in zip(A.row, A.col, A.data, strict=True)]
    lines = ["ROWS", " N f", *(f" E r{i}" for i in range(m)), "COLUMNS"]
    lines += [*(f" x{j} f {j}" for j in range(n)), *rng.permutation(entries), "ENDATA"]
    problem = read(tmp_path, "\n".join(lines))
    assert problem.q.tolist() == list(range(n))
    assert problem.constraints[0].A.has_canonical_format
    assert (problem.constraints[0].A - A).count_nonzero() == 0
