"""The plots show the numbers of the solves, and bad input says what to do."""

import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.contour import ContourSet
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, rosen, rosen_der

import thalweg
from thalweg import plot

matplotlib.use("Agg")
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


def solve(method="lbfgs", history=True, x0=(-1.2, 1.0), bounds=None):
    options = {"history": history}
    return thalweg.minimize(rosen, x0, method=method, jac=rosen_der, bounds=bounds, options=options)


def bowl(x):
    return x @ x


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def contours(ax):
    """Pairs of a level and the points of its contour."""
    return [
        (level, path.vertices)
        for drawn in ax.collections
        if isinstance(drawn, ContourSet)
        for level, path in zip(drawn.levels, drawn.get_paths(), strict=True)
    ]


def test_convergence_runs_from_the_start_to_the_result():
    result = solve()
    ax = plot.convergence(result)
    (line,) = ax.lines
    assert_array_equal(line.get_xdata(), np.arange(result.nit + 1))
    # Rosenbrock's gradient at (-1.2, 1) is (-215.6, -88).
    assert_allclose(line.get_ydata()[[0, -1]], [215.6, result.optimality])
    assert ax.get_yscale() == "log"
    assert legend(ax) == ["lbfgs"]


@pytest.mark.parametrize("against", ["nit", "nfev", "njev", "seconds"])
def test_convergence_plots_against_each_effort(against):
    result = solve(history="values")
    (line,) = plot.convergence(result, against=against).lines
    assert_array_equal(line.get_xdata(), [iterate[against] for iterate in result.history])


@pytest.mark.parametrize(
    ("best", "first", "scale"), [(None, 24.2, "linear"), (0, 24.2, "log"), (-1.0, 25.2, "log")]
)
def test_the_objective_is_measured_from_best(best, first, scale):
    ax = plot.convergence(solve(), measure="fun", best=best)
    assert ax.lines[0].get_ydata()[0] == pytest.approx(first)
    assert ax.get_yscale() == scale


def test_a_measure_that_is_always_zero_gets_a_linear_axis():
    ax = plot.convergence(solve(), measure="constr_violation")
    ax.figure.canvas.draw()
    assert ax.get_yscale() == "linear"


def test_a_sequence_is_labelled_by_method_and_keeps_repeats():
    ax = plot.convergence([solve("bfgs"), solve("lbfgs"), solve("bfgs")])
    assert legend(ax) == ["bfgs", "lbfgs", "bfgs"]


DRAWINGS = {
    "convergence": lambda label, ax: plot.convergence({label: solve()}, ax=ax),
    "path": lambda label, ax: plot.path(bowl, {label: solve()}, ax=ax),
    "profile": lambda label, ax: plot.performance_profile({label: [1, 2]}, ax=ax),
}


@pytest.mark.parametrize("draw", DRAWINGS.values(), ids=DRAWINGS)
def test_labels_are_shown_as_text_on_the_axes_given(draw, tmp_path):
    figure, ax = pyplot.subplots()
    labels = ["_private", r"$\nonsense$ or $5"]
    for label in labels:
        assert draw(label, ax) is ax
    assert pyplot.get_fignums() == [figure.number]
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(tmp_path / "plot.svg")
    shown = (tmp_path / "plot.svg").read_text(encoding="utf-8")
    assert all(f"{label}</text>" in shown for label in labels)


def test_a_path_joins_the_iterates():
    result = solve()
    ax = plot.path(rosen, result)
    points = ax.lines[0].get_xydata()
    assert_array_equal(points, [iterate.x for iterate in result.history])
    assert_allclose(points[[0, -1]], [[-1.2, 1], [1, 1]], atol=1e-6)
    low, high = np.transpose([ax.get_xlim(), ax.get_ylim()])
    assert np.all((low < points) & (points < high))


@pytest.mark.parametrize("with_gradient", [False, True])
def test_contours_lie_on_their_levels(with_gradient):
    def plane(x, slope):
        value = x[0] + slope * x[1]
        return (value, np.array([1, slope])) if with_gradient else value

    ax = plot.path(plane, solve(), args=(3.0,), window=[(-2, 2), (0, 1)], levels=5)
    assert (ax.get_xlim(), ax.get_ylim()) == ((-2, 2), (0, 1))
    assert len(contours(ax)) == 5
    for level, points in contours(ax):
        assert_allclose(points @ [1, 3], level, atol=1e-12)


@pytest.mark.parametrize(
    "bounds", [[(None, 0.5), (0.1, None)], Bounds([-np.inf, 0.1], [0.5, np.inf])]
)
def test_a_path_never_calls_the_function_outside_the_bounds(bounds):
    calls = []
    result, window = solve(bounds=bounds), [(-2, 2), (-2, 2)]
    plot.path(lambda x: calls.append(x) or bowl(x), result, bounds=bounds, window=window)
    assert np.max(calls, axis=0)[0] == 0.5
    assert np.min(calls, axis=0)[1] == 0.1


def test_contours_stop_where_the_function_is_undefined():
    ax = plot.path(lambda x: np.log(x[0]) + x[1], solve())
    assert np.vstack([points for _, points in contours(ax)])[:, 0].min() > 0


@pytest.mark.parametrize("value", [np.nan, np.inf, 1.0])
def test_a_function_without_contours_still_shows_the_path(value):
    ax = plot.path(lambda x: value, solve())
    assert (len(ax.lines), contours(ax)) == (1, [])


def test_a_path_of_one_point_has_contours_around_it():
    assert contours(plot.path(rosen, solve(x0=(1.0, 1.0))))


def test_a_fixed_variable_leaves_a_path_without_contours():
    bounds = [(None, None), (1.0, 1.0)]
    ax = plot.path(rosen, solve(bounds=bounds), bounds=bounds)
    assert (len(ax.lines), contours(ax)) == (1, [])


def test_a_profile_counts_the_problems_within_each_ratio():
    # The ratios are (1, 4, 1, failed) and (2, 1, failed, failed).
    costs = {"a": [10, 40, 7, np.inf], "b": [20, 10, np.nan, np.inf]}
    ax = plot.performance_profile(costs)
    a, b = ax.lines
    assert_array_equal(a.get_xydata(), [[1, 0.5], [4, 0.75], [5, 0.75]])
    assert_array_equal(b.get_xydata(), [[1, 0.25], [2, 0.5], [5, 0.5]])
    assert a.get_drawstyle() == "steps-post"
    assert legend(ax) == ["a", "b"]

    ax = plot.performance_profile(costs, max_ratio=3)
    assert_array_equal(ax.lines[0].get_xydata(), [[1, 0.5], [3, 0.5]])


def test_a_profile_of_failures_lies_at_zero():
    (line,) = plot.performance_profile({"a": [np.inf, np.nan]}).lines
    assert_array_equal(line.get_ydata(), 0)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: plot.convergence(solve(history=False)), ValueError, "results has no history"),
        (lambda: plot.convergence([]), ValueError, r"results is \[\]"),
        (lambda: plot.convergence(3), TypeError, "results has type int"),
        (lambda: plot.convergence([solve(), 1.0]), TypeError, r"results\[1\] has type float"),
        (lambda: plot.convergence(solve(), measure="f"), ValueError, "measure is 'f'.*'fun'"),
        (lambda: plot.convergence(solve(), against="t"), ValueError, "against is 't'.*'seconds'"),
        (lambda: plot.convergence(solve(), best=0), ValueError, "best is 0.*measure='fun'"),
        (lambda: plot.convergence(solve(), best=np.nan), ValueError, "best is nan"),
        (lambda: plot.convergence(solve(), best="0"), TypeError, "best is '0'"),
        (lambda: plot.convergence(solve(), ax="left"), TypeError, "ax has type str"),
        (lambda: plot.path(solve(), rosen), TypeError, "fun has type Result"),
        (lambda: plot.path(rosen_der, solve()), ValueError, "fun returned array"),
        (lambda: plot.path(rosen, solve(history="values")), ValueError, "not 'values'"),
        (lambda: plot.path(rosen, solve(x0=np.zeros(3))), ValueError, "size 3.*convergence"),
        (lambda: plot.path(rosen, solve(), bounds=[(1, 0), (0, 1)]), ValueError, "bounds"),
        (lambda: plot.path(rosen, solve(), bounds=[(0, 1)] * 3), ValueError, "bounds"),
        (lambda: plot.path(rosen, solve(), window=(0, 1)), ValueError, r"window is \(0, 1\)"),
        (lambda: plot.path(rosen, solve(), levels=0), ValueError, "levels is 0"),
        (lambda: plot.path(rosen, solve(), levels=[1]), TypeError, r"levels is \[1\]"),
        (lambda: plot.performance_profile([[1]]), TypeError, "costs has type list"),
        (lambda: plot.performance_profile({}), ValueError, "costs is empty"),
        (lambda: plot.performance_profile({"a": []}), ValueError, r"costs\['a'\] has shape"),
        (lambda: plot.performance_profile({"a": ["x"]}), TypeError, r"costs\['a'\] is \['x'\]"),
        (lambda: plot.performance_profile({"a": [1, 0]}), ValueError, r"costs\['a'\]\[1\] is 0"),
        (lambda: plot.performance_profile({"a": [1], "b": [1, 2]}), ValueError, "'b'.* 2 costs"),
        (lambda: plot.performance_profile({"a": [1]}, max_ratio=1), ValueError, "max_ratio is 1"),
    ],
)
def test_bad_input_is_named_and_leaves_no_figure(call, error, message):
    with pytest.raises(error, match=message):
        call()
    assert not pyplot.get_fignums()


def test_matplotlib_is_needed_only_to_draw():
    script = """
import sys
sys.modules["matplotlib"] = None
import thalweg.plot
try:
    thalweg.plot.performance_profile({"a": [1]})
except ImportError as error:
    print(error)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "thalweg[plot]" in run.stdout
