"""Whole fronts: known shapes, limits, failures, and the ways out."""

import csv
import itertools
import pickle
import signal

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.optimize import Bounds
from scipy.spatial.distance import pdist, squareform

from support.problems.multi_tools import Quadratics, criticality, two_centres, two_centres_jac
from support.problems.smooth_tools import Calls
from thalweg import Front, Interrupted, Status, metrics, pareto_front
from thalweg.problems import multiobjective

BOX = [(-5, 5)] * 3
both_methods = pytest.mark.parametrize("method", ["gap-filling", "multistart"])


def segment(fun=two_centres, **arguments):
    return pareto_front(fun, BOX, **{"jac": two_centres_jac, "seed": 0, **arguments})


def of(name, n=None, m=None, bounds=None, **arguments):
    problem = multiobjective(name, n, m)
    return pareto_front(problem.fun, bounds or problem.bounds, jac=problem.jac, **arguments)


def assert_sound(front, fun=two_centres):
    np.testing.assert_array_equal(front.fun, np.reshape([fun(x) for x in front.x], front.fun.shape))
    assert metrics.non_dominated(front).all()


@pytest.mark.parametrize("jac", [two_centres_jac, None, "3-point", "cs"])
@pytest.mark.parametrize("points", [2, 7, 100])
def test_a_convex_front_is_even_from_end_to_end(jac, points):
    front = segment(jac=jac, points=points)
    assert front.success, front.message
    assert_sound(front)
    np.testing.assert_allclose(front.x[:, 0], np.linspace(0, 2, points), atol=0.25 / points)
    np.testing.assert_allclose(front.x[:, 1:], 0, atol=5e-3)
    np.testing.assert_allclose(front.weights[:, 1], front.x[:, 0] / 2, atol=5e-3)


def test_a_concave_front_is_filled():
    front = of("ZDT2", seed=0)
    np.testing.assert_allclose(front.fun[:, 1], 1 - front.fun[:, 0] ** 2, atol=1e-5)
    assert np.diff([0, *front.fun[:, 0], 1]).max() < 0.025


@pytest.mark.parametrize("seed", range(20))
def test_no_piece_of_a_disconnected_front_is_lost(seed):
    front = of("ZDT3", bounds=[(0, 1)] * 30, seed=seed)
    assert front.success, front.message
    f = front.fun[:, 0]
    pieces = np.split(f, 1 + np.flatnonzero(np.diff(f) > 0.05))
    expected = [(0, 0.083), (0.1822, 0.2578), (0.4093, 0.4539), (0.6184, 0.6525), (0.8233, 0.8518)]
    np.testing.assert_allclose([(piece[0], piece[-1]) for piece in pieces], expected, atol=4e-3)


@pytest.mark.parametrize("seed", range(10))
def test_three_objectives_cover_their_sphere(seed):
    front = of("DTLZ2", seed=seed)
    assert (front.success, len(front)) == (True, 100)
    np.testing.assert_allclose(np.linalg.norm(front.fun, axis=1), 1, atol=2e-3)
    rays = np.abs(np.random.default_rng(0).normal(size=(2000, 3)))
    assert metrics.igd(front, rays / np.linalg.norm(rays, axis=1, keepdims=True)) < 0.065
    assert pdist(front.fun).min() > 0.02


@pytest.mark.parametrize("m", [3, 4, 6])
def test_many_objectives_reach_each_ones_minimum(m):
    problem = Quadratics(0, 6, m)
    front = pareto_front(problem.fun, [(-5, 5)] * 6, jac=problem.jac, points=60, seed=0)
    assert (front.success, len(front)) == (True, 60)
    assert_sound(front, problem.fun)
    assert np.all(front.fun.min(axis=0) < 0.02 * front.fun.max(axis=0))
    assert max(criticality(problem.jac(x), x) for x in front.x) < 1e-2
    nearest = np.sort(squareform(pdist(front.fun / front.fun.max(axis=0))))[:, 1]
    assert np.quantile(nearest, 0.9) < 4 * np.quantile(nearest, 0.1)


@pytest.mark.parametrize("scales", [(1e-9, 1e9), (1e6, 1)])
@pytest.mark.parametrize("units", [(1e-6, 1, 1e6), (1e5, 1e-3, 1)])
def test_units_do_not_change_the_front(scales, units):
    front = pareto_front(
        lambda x: scales * two_centres(x / units), np.outer(units, [-5, 5]), points=11, seed=0
    )
    assert front.success, front.message
    expected = np.outer(np.linspace(0, 2, 11), [1, 0, 0])
    np.testing.assert_allclose(front.x / units, expected, atol=0.03)


def test_a_box_far_wider_than_the_front_is_no_obstacle():
    front = pareto_front(two_centres, [(-1e5, 1e5)] * 3, points=11, seed=0)
    np.testing.assert_allclose(front.x[:, 0], np.linspace(0, 2, 11), atol=0.03)


@both_methods
def test_user_code_stays_within_the_bounds_and_is_counted(method):
    calls, bounds = Calls(), Bounds([0.5, 1, 2], [1.5, 3, 2])
    fun, jac = calls("fun", two_centres), calls("jac", two_centres_jac)
    front = pareto_front(fun, bounds, jac=jac, method=method, points=20, seed=0)
    assert (front.success, front.method) == (True, method)
    assert (front.nfev, front.njev) == (calls.count("fun"), calls.count("jac"))
    assert np.all((calls.everywhere() >= bounds.lb) & (calls.everywhere() <= bounds.ub))
    np.testing.assert_allclose(front.x[:, 1:], [[1, 2]] * len(front), atol=1e-6)


@pytest.mark.parametrize("second", [lambda r: 2 * r + 1, lambda r: 3, None])
def test_objectives_that_do_not_conflict_give_one_point(second):
    front = pareto_front(lambda x: [x @ x] + ([second(x @ x)] if second else []), BOX, seed=0)
    assert (front.success, len(front)) == (True, 1)
    np.testing.assert_allclose(front.x, 0, atol=1e-3)


def test_values_and_jacobian_may_come_together_with_args():
    def both(x, shift):
        return two_centres(x - shift), two_centres_jac(x - shift)

    front = segment(both, jac=True, args=(1,), points=5)
    np.testing.assert_allclose(front.x[:, 0], np.linspace(1, 3, 5), atol=0.05)


def test_values_in_single_precision_give_the_front():
    front = segment(lambda x: two_centres(x).astype(np.float32), jac=None, points=11)
    np.testing.assert_allclose(front.x, np.outer(np.linspace(0, 2, 11), [1, 0, 0]), atol=0.05)


def test_an_undefined_region_splits_the_front():
    front = segment(lambda x: two_centres(x) * (np.nan if 0.8 < x[0] < 1.2 else 1), points=40)
    assert len(front) == 40
    assert 0.4 <= np.diff(front.x[:, 0]).max() < 0.55


@both_methods
def test_nothing_finite_is_a_status(method):
    front = segment(lambda x: [np.nan, 1], method=method)
    assert (front.status, len(front)) == (Status.NOT_FINITE, 0)


def test_a_wrong_jacobian_is_no_success():
    front = segment(jac=lambda x: two_centres_jac(x + 1), points=10)
    assert front.status is Status.STALLED
    assert "not critical" in front.message


@both_methods
def test_the_answer_depends_on_the_seed_alone(method, capfd):
    first = segment(method=method, points=20)
    assert capfd.readouterr() == ("", "")
    watched = segment(method=method, points=20, progress=True, options={"disp": 1, "history": True})
    out, err = capfd.readouterr()
    np.testing.assert_array_equal(watched.x, first.x)
    np.testing.assert_array_equal(watched.history[-1].x, first.x)
    assert first.message in out
    assert f"{len(first)}/20" in err
    assert not np.array_equal(segment(method=method, points=20, seed=1).x, first.x)


@both_methods
@pytest.mark.parametrize("jac", [two_centres_jac, None])
@pytest.mark.parametrize("maxfev", [1, 10, 30, 77, 150])
def test_the_evaluation_limit_is_hard(method, jac, maxfev):
    calls = Calls()
    front = segment(calls("fun", two_centres), jac=jac, method=method, options={"maxfev": maxfev})
    assert front.status is Status.EVALUATION_LIMIT
    assert calls.count("fun") == front.nfev <= maxfev
    assert_sound(front)
    assert len(front) > 0 or maxfev < 77


@pytest.mark.parametrize("maxfev", range(200, 3000, 100))
def test_a_solve_that_outruns_its_share_of_the_limit_is_no_reason_to_succeed(maxfev):
    front = of("ZDT1", bounds=[(0, 1)] * 30, seed=0, options={"maxfev": maxfev})
    problem = multiobjective("FDS", 12)
    differenced = pareto_front(problem.fun, problem.bounds, seed=0, options={"maxfev": 3 * maxfev})
    for each in (front, differenced):
        assert each.status is Status.EVALUATION_LIMIT or len(each) == 100


def test_the_other_limits_and_the_callback_stop_it():
    assert segment(options={"time_limit": 0}).status is Status.TIME_LIMIT
    limited = segment(options={"maxiter": 5})
    assert (limited.status, limited.nit) == (Status.ITERATION_LIMIT, 5)

    def callback(intermediate_result):
        if intermediate_result.nit == 5:
            raise StopIteration

    stopped = segment(callback=callback)
    assert stopped.status is Status.STOPPED
    np.testing.assert_array_equal(stopped.x, limited.x)


@both_methods
@pytest.mark.usefixtures("_ctrl_c_works")
def test_ctrl_c_keeps_the_points_found(method):
    calls = itertools.count()

    def fun(x):
        if next(calls) == 120:
            signal.raise_signal(signal.SIGINT)
        return two_centres(x)

    with pytest.raises(Interrupted) as caught:
        segment(fun, method=method)
    front = caught.value.result
    assert (front.status, front.nfev) == (Status.STOPPED, 121)
    assert len(front) > 5
    assert_sound(front)


@both_methods
def test_a_start_that_raises_loses_no_other(method):
    def fragile(x):
        return two_centres(x) + 0 * (1 / int(x[1] < 2))

    with pytest.warns(RuntimeWarning, match="failed, the first with ZeroDivisionError"):
        front = segment(fragile, method=method, points=30)
    assert front.success
    assert len(front) > 10
    assert {type(error) for error in front.errors} == {ZeroDivisionError}


@pytest.mark.parametrize("broken", ["fun", "jac"])
def test_an_exception_from_every_start_passes_through(broken):
    error = ValueError("the user's own")

    def fail(x):
        raise error

    with pytest.raises(ValueError, match="the user's own") as caught:
        segment(**{broken: fail})
    assert caught.value is error


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": [(0, 1), (0, None)]}, r"bounds\[1\] is \(0.0, inf\), but .* finite"),
        ({"bounds": [(1, 0)]}, r"bounds\[0\] is \(1.0, 0.0\)"),
        ({"bounds": None}, "bounds is None"),
        ({"bounds": []}, "bounds is empty"),
        ({"points": 0}, "points is 0"),
        ({"points": 2.5}, "points is 2.5"),
        ({"points": 10**12}, "needs about .* GB"),
        ({"seed": "x"}, "seed is 'x'"),
        ({"tol": -1}, "tol is -1"),
        ({"method": "nsga2"}, "gap-filling, multistart"),
        ({"options": {"sample": 1}}, "Did you mean 'samples'"),
        ({"options": {"history": "some"}}, "'history' is 'some'"),
        ({"fun": lambda x: np.ones(2 + (x[0] > 0))}, "values, but . before"),
        ({"fun": lambda x: np.eye(2) if x[0] > 0 else two_centres(x)}, r"shape \(2, 2\)"),
        ({"jac": lambda x: np.ones((3, 2))}, r"must have shape \(2, 3\)"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pareto_front(**{"fun": two_centres, "bounds": BOX, "seed": 0, **arguments})


def test_a_front_survives_pickling():
    front = segment(points=5)
    copy = pickle.loads(pickle.dumps(front))
    assert type(copy) is Front
    assert repr(copy) == repr(front)
    np.testing.assert_array_equal(copy.x, front.x)


def test_csv_holds_every_digit_and_keeps_names_as_text(tmp_path):
    front, path = segment(points=5), tmp_path / "front.csv"
    front.to_csv(path, objectives=["=cmd()", 'mass, "kg"\né'])
    with path.open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert header == ["'=cmd()", 'mass, "kg"\né', "x[0]", "x[1]", "x[2]"]
    np.testing.assert_array_equal(np.array(rows, dtype=float), np.hstack([front.fun, front.x]))
    before = path.read_bytes()
    with pytest.raises(ValueError, match="a list of 3 names"):
        front.to_csv(path, variables="abc")
    assert path.read_bytes() == before


@pytest.mark.parametrize(("m", "projection"), [(2, None), (3, None), (3, "3d"), (5, None)])
def test_a_front_plots_itself(m, projection):
    front = of("DTLZ2", m=m, points=12, seed=0)
    ax = Figure().add_subplot(projection=projection)
    assert front.plot(ax, labels=["$cost$", *"bcde"[: m - 1]]) is ax
    if m < 5:
        np.testing.assert_array_equal(ax.collections[0].get_offsets(), front.fun[:, :2])
        assert ax.get_xlabel() == r"\$cost\$"
    else:
        assert len(ax.lines) == 12
    ax.figure.canvas.draw()
