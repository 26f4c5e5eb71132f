"""Rule 3, where the work between two iterations is long, or no further iteration comes."""

import sys

import numpy as np
import pytest

from support.files.cmake_tools import run
from thalweg import Bounds, LinearConstraint, MatrixInequality, Status, minimize, solve_sdp

DURING_THE_LOAD = """
import numpy as np, thalweg, thalweg._lapack as lapack
real = lapack.address
def pressed(name):
    lapack.address = real
    raise KeyboardInterrupt
lapack.address = pressed
F = np.random.default_rng(0).normal(size=(300, 300))
try:
    thalweg.solve_qp(F @ F.T, np.ones(300), **{given})
except thalweg.Interrupted as error:
    print(len(error.result.x))
"""


@pytest.mark.parametrize(
    "given", ["{}", "{'radius': 1}", "{'constraints': thalweg.LinearConstraint(F, 0, 1)}"]
)
def test_ctrl_c_while_lapack_loads_raises_with_the_result(given):
    assert run(sys.executable, "-c", DURING_THE_LOAD.format(given=given)).strip() == "300"


@pytest.mark.parametrize("linear", [True, False])
def test_the_set_up_of_a_semidefinite_program_keeps_the_time_limit(linear):
    rng, n = np.random.default_rng(0), 400
    F, c = rng.normal(size=(n, 3, 3)), rng.normal(size=n)
    rows = LinearConstraint(rng.normal(size=(n // 2, n)), 1, 1)
    given = {
        "constraints": [MatrixInequality(np.eye(3), F + F.swapaxes(1, 2)), rows],
        "bounds": Bounds(-1, 1),
        "options": {"time_limit": 0},
    }
    result = solve_sdp(c, **given) if linear else minimize(np.sum, np.zeros(n), **given)
    assert result.status is Status.TIME_LIMIT
    assert not result.x.any()  # once the equalities are solved, x meets them
    assert result.constr_violation == 0.5
    assert [y.shape for y in result.constraint_multipliers] == [(3, 3), (n // 2,)]
