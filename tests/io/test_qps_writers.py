"""The forms in which Pyomo, PuLP and HiGHS write MPS files, each with a value found by hand."""

import re

import pytest
from numpy import inf

from support.files.qps_files import read

# Maximize 3 + x - (y - 3)^2 with 1 <= x <= 4 and y <= 2. The constant is a variable, and the
# range is two rows.
PYOMO = """\
* Source:     Pyomo MPS Writer
* Format:     Free MPS
*
NAME my model
OBJSENSE
 MAX
ROWS
 N  profit
 G  r_l_span(1_a)_
 L  r_u_span(1_a)_
 E  c_e_ONE_VAR_CONSTANT
COLUMNS
     x(1) profit 1
     x(1) r_l_span(1_a)_ 1
     x(1) r_u_span(1_a)_ 1
     y profit 6
     ONE_VAR_CONSTANT profit -6
     ONE_VAR_CONSTANT c_e_ONE_VAR_CONSTANT 1
RHS
     RHS r_l_span(1_a)_ 1
     RHS r_u_span(1_a)_ 4
     RHS c_e_ONE_VAR_CONSTANT 1
BOUNDS
 FR BOUND x(1)
 MI BOUND y
 UP BOUND y 2
QUADOBJ
     y y -2
ENDATA
"""

# Minimize x^2 + xy + y^2 with x >= 2 and y free, so y = -1. No variable is under COLUMNS.
PYOMO_NO_COLUMNS = """\
NAME unknown
OBJSENSE
 MIN
ROWS
 N  x3
COLUMNS
RHS
BOUNDS
 LO BOUND x1 2
 FR BOUND x2
QUADOBJ
     x1 x1 2
     x1 x2 1
     x2 x2 2
ENDATA
"""

# Maximize 2x - y with x <= 3 and y = -1. The row _C2 is empty, and the variable idle is unused.
PULP = """\
*SENSE:Maximize
NAME          my_model
ROWS
 N  OBJ
 L  a_name_past_its_column
 G  _C2
COLUMNS
    x         a_name_past_its_column   1.000000000000e+00
    x         OBJ        2.000000000000e+00
    y         OBJ       -1.000000000000e+00
RHS
    RHS       a_name_past_its_column   3.000000000000e+00
    RHS       _C2       -1.000000000000e+00
BOUNDS
 LO BND       idle       1.000000000000e+00
 FR BND       x
 FX BND       y         -1.000000000000e+00
ENDATA
"""
PULP_WITH_OBJSENSE = "OBJSENSE\n MAX\n" + re.sub(r".*(SENSE|idle).*\n", "", PULP)

# Maximize 5 + c0 - c1^2 + c1 c2 - c2^2 with 2 <= c0 <= 8 and c1 = 2, so c2 = 1. The row r0 is free,
# c3 is empty, and c2 is in no section before the last.
HIGHS = """\
NAME
OBJSENSE
  MAX
ROWS
 N  Obj
 N  r0
 L  r1
COLUMNS
    c0        Obj       1
    c0        r0        1
    c0        r1        1
    c3        Obj       0
RHS
    RHS_V     Obj       -5
    RHS_V     r1        8
RANGES
    RANGE     r1        6
BOUNDS
 FX BOUND     c1        2
QUADOBJ
    c1        c1        -2
    c1        c2        1
    c2        c2        -2
ENDATA
"""


@pytest.mark.parametrize(
    ("text", "value", "names"),
    [
        (PYOMO, 6, "x(1) y ONE_VAR_CONSTANT"),
        (PYOMO_NO_COLUMNS, 3, "x1 x2"),
        (PULP, 7, "x y idle"),
        (PULP_WITH_OBJSENSE, 7, "x y"),
        (HIGHS, 10, "c0 c3 c1 c2"),
    ],
    ids=["pyomo", "pyomo-no-columns", "pulp", "pulp-objsense", "highs"],
)
def test_a_written_file_has_the_optimum_of_its_model(tmp_path, text, value, names):
    problem = read(tmp_path, text)
    assert problem.variable_names == names.split()
    assert problem.solve().fun == pytest.approx(value)


ODD_NAMES = ["$", "$x", "x$", "*x", "#x", "7", "1e5", "inf", "N", "UP", "RHS", "ROWS", "ENDATA"]
ODD_NAMES += [
    "BOUND",
    "RANGE",
    "'MARKER'",
    "INTORG",
    "x[1,2]",
    "\U0001d465",
    "no\xa0break_here",
    "x" * 300,
]


@pytest.mark.parametrize("name", ODD_NAMES, ids=lambda name: ascii(name[:9]))
@pytest.mark.parametrize("old", ["c0", "c1", "c2", "r1", "Obj"])
def test_an_odd_name_changes_nothing(tmp_path, old, name):
    problem, plain = read(tmp_path, HIGHS.replace(old, name)), read(tmp_path, HIGHS)

    def numbers(problem):
        (rows,), bounds = problem.constraints, problem.bounds
        parts = problem.P.toarray(), problem.q, rows.A.toarray(), rows.lb, rows.ub, bounds.lb
        return [problem.offset, bounds.ub.tolist(), *(part.tolist() for part in parts)]

    assert numbers(problem) == numbers(plain)
    assert (name in [*problem.variable_names, *problem.row_names]) == (old != "Obj")


@pytest.mark.parametrize("line", ["FR BOUND x1", "MI BOUND x1", "FR x1", "MI x1"])
def test_a_new_column_may_have_a_bound_with_no_value(tmp_path, line):
    problem = read(tmp_path, PYOMO_NO_COLUMNS.replace("LO BOUND x1 2", line))
    assert (problem.variable_names, problem.bounds.lb.tolist()) == (["x1", "x2"], [-inf, -inf])


def test_a_column_in_one_product_is_known_by_its_bounds(tmp_path):
    problem = read(tmp_path, PYOMO_NO_COLUMNS.replace("     x2 x2 2\n", ""))
    assert problem.P.toarray().tolist() == [[2, 1], [1, 0]]


def test_both_triangles_are_refused_with_a_way_out_that_works(tmp_path):
    text = PYOMO_NO_COLUMNS.replace("x1 x2 1\n", "x1 x2 1\n     x2 x1 1\n")  # as Pyomo 6.7 does
    with pytest.raises(ValueError, match=r"line 14: .* on line 13\..*rename the section QMATRIX"):
        read(tmp_path, text)
    assert read(tmp_path, text.replace("QUADOBJ", "QMATRIX")).solve().fun == pytest.approx(3)


@pytest.mark.parametrize(
    ("text", "old", "new", "words"),
    [
        # Pyomo gives bounds to a variable that only the refused section uses.
        (PYOMO, "QUADOBJ", " UP BOUND w 1\nSOS\n S1 s\n    w 1\nQUADOBJ", "28: .*ordered sets"),
        (PYOMO, "QUADOBJ", " UP BOUND w 1\nQCMATRIX    c_u_c_", "28: .*quadratic constraint"),
        (PYOMO_NO_COLUMNS, "FR", "BV", "10: .*integer"),
        (PYOMO_NO_COLUMNS, "FR BOUND x2", "LI BOUND x2 -10E20", "10: .*integer"),
        (
            PULP,
            "    y ",
            "    MARK      'MARKER'                 'INTORG'\n    y ",
            "10: .*integer",
        ),
        (PULP, "FX", "UP", "17: 'y' has a negative upper bound.*LO or MI"),
        (HIGHS, "FX", "SC", "19: .*semicontinuous"),
        (HIGHS, "c0", "*", r"9: '\*' may start a comment or name a column"),
        (HIGHS, "c2", "#", "23: '#' may start a comment or name a column"),
        (HIGHS, "c1        c2 ", "c1        c9 ", "22: Found 'c9'.*Correct the name"),
        (HIGHS, "BOUND     c1", "BOUND     c9", "19: Found 'c9'.*Correct the name"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, text, old, new, words):
    with pytest.raises(ValueError, match=f"line {words}"):
        read(tmp_path, text.replace(old, new))
