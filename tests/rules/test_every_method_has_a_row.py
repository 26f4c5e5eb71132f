"""The matrix is complete."""

import inspect

import pytest

import thalweg
from thalweg._equations.root import METHODS as ROOT
from thalweg._input import methods
from thalweg._multiobjective.descent import METHODS as MULTI
from thalweg._quadratic.solve import METHODS as QP
from thalweg._semidefinite.solve import METHODS as SDP
from thalweg._univariate import scalar

REGISTERED = {
    "minimize": {*methods.METHODS, *methods.CONSTRAINED},
    "minimize with MatrixInequality": set(SDP),
    "minimize_scalar": set(scalar._METHODS) - {"bounded"},
    "root": set(ROOT),
    "least_squares": {"levenberg-marquardt"},
    "solve_qp": set(QP),
    "solve_sdp": set(SDP),
    "entropic_proximal": {"entropic-proximal"},
    "minimize_multi": set(MULTI),
}


@pytest.mark.parametrize("entry", REGISTERED)
def test_each_registered_method_has_a_row(solvers, entry):
    assert {solver.method for solver in solvers if solver.entry == entry} == REGISTERED[entry]


def test_each_function_that_returns_a_result_has_rows(solvers):
    public = {name: getattr(thalweg, name) for name in thalweg.__all__ if name[0] != "_"}
    functions = [(name, f) for name, f in public.items() if inspect.isfunction(f)]
    entries = {name for name, f in functions if f.__annotations__.get("return") == "Result"}
    assert entries - {"scipy_method", "line_search"} == {
        solver.entry.split()[0] for solver in solvers
    }
