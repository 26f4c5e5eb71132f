"""Rule 5: solves repeat, nest and run in threads, and are silent unless asked."""

import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from thalweg import Result


def outcome(result):
    fields = ("x", "fun", "status", "message", "nit", "nfev", "njev", "nhev")
    return [np.asarray(result[field]).tolist() for field in fields]


def test_a_solve_repeats_exactly(solver):
    first = solver.solve()
    solver.solve(tol=1e-2, options={"maxiter": 2})
    assert outcome(solver.solve()) == outcome(first)


def test_watching_a_solve_does_not_change_it(solver):
    watched = solver.solve(callback=lambda x: None, options={"history": True, "disp": True})
    assert outcome(watched) == outcome(solver.solve())


def test_a_solve_may_run_within_another(solver):
    inner = []
    outer = solver.solve(callback=lambda x: inner.append(solver.solve(options={"maxiter": 3})))
    assert outcome(outer) == outcome(solver.solve())
    assert outcome(inner[-1]) == outcome(solver.solve(options={"maxiter": 3}))


def test_a_solve_may_run_within_the_functions_of_another(calling_solver):
    def nest(name, function):
        return lambda x: calling_solver.solve(options={"maxiter": 1}) and function(x)

    outer = calling_solver.solve(watch=nest, options={"maxiter": 3})
    assert outcome(outer) == outcome(calling_solver.solve(options={"maxiter": 3}))


def test_threads_give_the_serial_answers(solver):
    def solve(tol):
        return outcome(solver.solve(tol=tol, callback=lambda x: time.sleep(0)))  # yields the GIL

    tolerances = np.geomspace(1e-1, 1e-8, 8)
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solve, tolerances)) == list(map(solve, tolerances))


def test_more_threads_give_the_same_answer(solver):
    np.testing.assert_allclose(solver.solve(options={"threads": 2}).x, solver.solve().x, atol=1e-7)


def test_the_options_are_left_as_given(solver):
    options = {"maxiter": 3, "history": True}
    solver.solve(tol=1e-3, options=options)
    assert options == {"maxiter": 3, "history": True}


def test_nothing_is_printed_by_default(solver, capfd):
    solver.solve()
    solver.solve(options={"maxiter": 1, "disp": False})
    assert capfd.readouterr() == ("", "")


def test_disp_prints_each_iterate_and_the_verdict_to_pythons_stdout(solver, capsys):
    result = solver.solve(options={"disp": True})
    header, *rows, verdict = capsys.readouterr().out.splitlines()
    assert "optimality" in header
    assert [int(row.split()[0]) for row in rows] == list(range(result.nit + 1))
    assert result.message in verdict


def test_a_result_survives_pickling(solver):
    result = solver.solve(options={"history": True})
    copy = pickle.loads(pickle.dumps(result))
    assert type(copy) is Result
    assert outcome(copy) == outcome(result)
    assert repr(copy) == repr(result)
    np.testing.assert_array_equal(copy.history[-1].fun, result.fun)
