"""One small problem as SDPA text, sparse and dense, and as the matrices that it stands for."""

import numpy as np

import thalweg

SPARSE = """\
2
2
2 -3
1.5 -2
0 1 1 1 1
0 2 2 2 0.25
1 1 1 1 1
1 1 1 2 -1.5
1 2 1 1 4
2 1 2 2 1
2 2 3 3 -7
"""

DENSE = """\
2 = mDIM
2 = nBLOCK
(2, -3) = bLOCKsTRUCT
{1.5, -2}
{ { {1, 0}, {0, 0} }, {0, 0.25, 0} }
{ { {1, -1.5}, {-1.5, 0} }, {4, 0, 0} }
{ { {0, 0}, {0, 1} }, {0, 0, -7} }
"""


def read(folder, content, name="problem.dat-s"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return thalweg.read_sdpa(path)


def matrices(block):
    """The constant and the coefficients, as one dense array."""
    parts = [block.constant, *block.coefficients]
    return np.array([part.toarray() if hasattr(part, "toarray") else part for part in parts])


def assert_is_the_example(problem):
    full, diagonal = map(matrices, problem.constraints)
    assert problem.c.tolist() == [1.5, -2]
    assert full.tolist() == [[[-1, 0], [0, 0]], [[1, -1.5], [-1.5, 0]], [[0, 0], [0, 1]]]
    assert diagonal.tolist() == [[0, -0.25, 0], [4, 0, 0], [0, 0, -7]]
