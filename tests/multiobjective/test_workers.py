"""multistart, and the same answers from threads, processes and a Dask cluster."""

import itertools
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster

from thalweg import Interrupted, multistart, pareto_front

pytestmark = pytest.mark.slow

BOX = [(-4, 4)] * 2
LOCAL = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "silence_logs": 50}


def objectives(trap=lambda x: None):
    """A closure, which workers can have only by value."""

    def fun(x):
        trap(x)
        return np.array([np.sin(3 * x).sum() + 0.1 * x @ x, (x - 1) @ (x - 1)])

    return fun


def front_of(fun, **arguments):
    return pareto_front(fun, BOX, points=20, seed=3, options={"samples": 20}, **arguments)


def minima_of(fun, **arguments):
    return multistart(lambda x: fun(x)[0], BOX, starts=24, seed=3, **arguments)


def assert_as_serial(solve, fun, workers):
    found, serial = solve(fun, workers=workers), solve(objectives())
    for a, b in zip(found, serial, strict=True) if solve is minima_of else [(found, serial)]:
        np.testing.assert_equal((a.x, a.fun, a.nfev), (b.x, b.fun, b.nfev))


def dies_once(marker):
    def trap(x):
        if x[0] > 2 and not marker.exists():
            marker.touch()
            os._exit(1)

    return trap


both = pytest.mark.parametrize("solve", [front_of, minima_of])


@pytest.fixture
def client():
    with LocalCluster(2, 1, **LOCAL) as cluster, Client(cluster) as client:
        yield client


def test_multistart_ranks_the_local_minima():
    results = multistart(lambda x: np.sin(3 * x).sum() + 0.1 * x @ x, BOX, seed=0)
    np.testing.assert_allclose(results[0].x, -0.5122, atol=1e-4)
    values = [result.fun for result in results]
    assert values == sorted(values)
    assert len(set(np.round(values, 6))) > 5
    cells = np.floor((np.array([result.x0 for result in results]) + 4) / 8 * 100)
    np.testing.assert_array_equal(np.sort(cells, axis=0).T, [np.arange(100)] * 2)


def test_multistart_takes_points_and_the_arguments_of_minimize(capsys):
    def tilted(x, tilt):
        return (x[0] ** 2 - 1) ** 2 + tilt * x[0]

    starts = [[1.1], [-1.1]]
    results = multistart(tilted, None, starts=starts, args=(0.1,), method="cg", progress=True)
    assert [(r.method, round(r.x[0])) for r in results] == [("cg", -1), ("cg", 1)]
    assert "2/2" in capsys.readouterr().err


@pytest.mark.usefixtures("_ctrl_c_works")
def test_ctrl_c_keeps_the_starts_that_are_done():
    calls = itertools.count()
    with pytest.raises(Interrupted) as caught:
        minima_of(objectives(lambda x: next(calls) == 400 and signal.raise_signal(signal.SIGINT)))
    assert 1 < len(caught.value.result) < 24
    assert sum(not result.success for result in caught.value.result) == 1


@both
def test_processes_give_the_serial_answer(solve):
    assert_as_serial(solve, objectives(), 2)


@both
def test_an_executor_of_processes_takes_closures_too(solve):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert_as_serial(solve, objectives(), executor)


@both
def test_threads_need_no_pickling(solve):
    lock = threading.Lock()
    with ThreadPoolExecutor(2) as executor:
        assert_as_serial(solve, objectives(lambda x: lock), executor)


@both
def test_a_process_that_dies_once_changes_nothing(solve, tmp_path):
    assert_as_serial(solve, objectives(dies_once(tmp_path / "died")), 2)
    assert (tmp_path / "died").exists()


@both
def test_a_dask_cluster_gives_the_serial_answer(solve, client):
    assert_as_serial(solve, objectives(), client.get_executor())


@both
def test_a_dask_worker_that_is_killed_midway_changes_nothing(solve, client, tmp_path):
    assert_as_serial(solve, objectives(dies_once(tmp_path / "died")), client.get_executor())
    assert (tmp_path / "died").exists()


def test_a_job_that_kills_its_dask_worker_fails_alone():
    def fun(x):
        if x[0] == 3:
            time.sleep(0.2)  # so that the next job is assigned to this worker too
            os._exit(1)
        return x @ x

    starts = [[x, 1] for x in (1, 2, 3, -1, -2, -3)]
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=1, **LOCAL) as cluster,
        Client(cluster) as client,
        pytest.warns(RuntimeWarning, match="1 of the starts failed"),
    ):
        results = multistart(fun, BOX, starts=starts, workers=client.get_executor())
    assert [result.x0[0] for result in results if not result.success] == [3]


@pytest.mark.parametrize("chosen", [None, "OMP_NUM_THREADS", "MKL_NUM_THREADS"])
def test_workers_share_out_the_cores_unless_the_user_set_a_count(chosen, monkeypatch):
    def fun(x):
        raise LookupError({name: n for name, n in os.environ.items() if name.endswith("_THREADS")})

    for name in [name for name in os.environ if name.endswith("_THREADS")]:
        monkeypatch.delenv(name)
    if chosen:
        monkeypatch.setenv(chosen, "3")
    with pytest.raises(LookupError) as seen:
        multistart(fun, BOX, starts=1, workers=2)
    counts = seen.value.args[0]
    assert counts == {chosen: "3"} if chosen else "OPENBLAS_NUM_THREADS" in counts


@pytest.mark.parametrize(("workers", "fatal"), [(1, False), (2, False), (2, True)])
def test_a_start_that_fails_loses_no_other(workers, fatal):
    def fun(x):
        if x[0] == 3:
            return os._exit(1) if fatal else 1 / 0
        return x @ x

    with pytest.warns(RuntimeWarning, match="1 of the starts failed"):
        results = multistart(fun, BOX, starts=[[1, 1], [3, 3], [2, 2]], workers=workers)
    assert [result.success for result in results] == [True, True, False]
    assert results[-1].x0[0] == 3
    assert ("died" if fatal else "division by zero") in str(results[-1].error)


@both
def test_a_function_that_cannot_travel_is_refused(solve, client):
    lock = threading.Lock()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        for workers in (2, executor, client.get_executor()):
            with pytest.raises(TypeError, match=r"cannot be sent to a worker.*lock"):
                solve(objectives(lambda x: lock), workers=workers)


def test_bad_input_that_a_worker_finds_is_raised():
    with pytest.raises(ValueError, match=r"fun returned an array of shape \(2,\)"):
        multistart(lambda x: x if x[0] > 0 else 0.0, BOX, starts=8, workers=2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"workers": 0}, "workers is 0"),
        ({"workers": "all"}, "workers is 'all'"),
        ({"starts": 0}, "starts is 0"),
        ({"starts": [1, 2]}, r"starts has shape \(2,\)"),
        ({"x0": [1, 2]}, "takes no x0"),
        ({"bounds": [(0, np.inf)]}, "must be finite"),
        ({"options": {"maxitr": 1}}, "Did you mean 'maxiter'"),
        ({"metod": "cg"}, "metod"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        multistart(**{"fun": lambda x: x @ x, "bounds": BOX, **arguments})
