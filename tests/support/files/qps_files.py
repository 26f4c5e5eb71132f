"""One quadratic program in the layouts of a QPS file."""

import numpy as np

import thalweg

FREE = """\
NAME example
ROWS
 N cost
 G low
 L high
 E level
COLUMNS
 x cost 1.5 low 2
 x high -1
 y cost -2 high 2
 y low 1
 z level 4
RHS
 rhs cost -4 low 2
 rhs high 6 level 1
RANGES
 rng low 30
BOUNDS
 UP bnd x 20
 FR bnd z
QUADOBJ
 x x 8 y 2
 y y 10
ENDATA
"""

FIXED = """\
NAME          an example
ROWS
 N  the cost
 G  low
 L  row 2
 E  level
COLUMNS
    x 1       the cost           1.5   low                  2
              row 2               -1   $a comment
    x 2       row 2                2   low                  1
    x 2       the cost  -2.000000000
    z         level     4
RHS
              the cost            -4   low                  2
              row 2                6   level                1
RANGES
    set 1     low                 30
BOUNDS
 UP           x 1                 20
 FR           z
QUADOBJ
    x 1       x 1                  8   x 2                  2
    x 2       x 2                 10
ENDATA
"""


def read(folder, content):
    path = folder / "problem.qps"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return thalweg.read_qps(path)


def assert_is_the_example(problem):
    (rows,) = problem.constraints
    assert problem.P.toarray().tolist() == [[8, 2, 0], [2, 10, 0], [0, 0, 0]]
    assert (problem.q.tolist(), problem.offset) == ([1.5, -2, 0], 4)
    assert rows.A.toarray().tolist() == [[2, 1, 0], [-1, 2, 0], [0, 0, 4]]
    assert (rows.lb.tolist(), rows.ub.tolist()) == ([2, -np.inf, 1], [32, 6, 1])
    assert problem.bounds.lb.tolist() == [0, 0, -np.inf]
    assert problem.bounds.ub.tolist() == [20, np.inf, np.inf]
