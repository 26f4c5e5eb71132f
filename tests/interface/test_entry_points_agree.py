"""The same mistake, option or callback gets the same answer from every entry point."""

from functools import partial, wraps

import numpy as np
import pytest

import thalweg
from thalweg import LinearConstraint, MatrixInequality, Status

START = [3.0, 2.0]
ROW = LinearConstraint([[1, 1]], 1, 9)
PRODUCT = MatrixInequality([[0, 1], [1, 0]], [[1, 0], [0, 1]])


def quartic(x):
    return np.sum((x - 0.3) ** 4 + x**2)


def curved(x):
    return np.exp(x) - 2


def two(x):
    return [quartic(x), quartic(x - [1, 0])]


def entropic(U0=((3, 0), (0, 2)), **given):
    return thalweg.entropic_proximal(quartic, U0, jac=lambda U: 4 * (U - 0.3) ** 3 + 2 * U, **given)


WITH_START = {
    "minimize": partial(thalweg.minimize, fun=quartic, x0=START),
    "constrained": partial(thalweg.minimize, fun=quartic, x0=START, constraints=ROW),
    "inequality": partial(thalweg.minimize, fun=quartic, x0=START, constraints=[PRODUCT, ROW]),
    "root": partial(thalweg.root, fun=curved, x0=START),
    "least_squares": partial(thalweg.least_squares, fun=curved, x0=START),
    "minimize_multi": partial(thalweg.minimize_multi, fun=two, x0=START),
}
WITH_METHOD = WITH_START | {
    "minimize_scalar": partial(thalweg.minimize_scalar, fun=quartic),
    "pareto_front": partial(thalweg.pareto_front, fun=two, bounds=[(-2, 2)] * 2, points=9, seed=0),
    "solve_qp": partial(thalweg.solve_qp, np.eye(2), [1, 2], constraints=ROW, bounds=[(0, 5)] * 2),
    "solve_sdp": partial(thalweg.solve_sdp, [1, 4], constraints=[PRODUCT, ROW]),
}
ALL = WITH_METHOD | {"entropic_proximal": entropic}
WITH_ROWS = {name: ALL[name] for name in ("constrained", "inequality", "solve_qp", "solve_sdp")}


def each(entry_points):
    return pytest.mark.parametrize("solve", entry_points.values(), ids=entry_points.keys())


@each(ALL)
@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"tol": -1}, ValueError, "^tol is -1, but"),
        ({"tol": "small"}, ValueError, "^tol is 'small', but it must be a number"),
        ({"options": ["disp"]}, TypeError, r"^options is \['disp'\], but it must be a dict"),
        ({"options": {"max_iter": 1}}, ValueError, "no option 'max_iter'. Did you mean 'maxiter'"),
        ({"options": {"maxiter": -1}}, ValueError, "^The option 'maxiter' is -1, but"),
        ({"options": {"maxiter": 1.5}}, ValueError, "^The option 'maxiter' is 1.5, .* whole"),
        ({"options": {"time_limit": -1}}, ValueError, "^The option 'time_limit' is -1, but"),
        ({"options": {"threads": 0}}, ValueError, "^The option 'threads' is 0, but"),
        ({"options": {"disp": "yes"}}, TypeError, "^The option 'disp' is 'yes', .* True or False"),
        ({"options": {"history": "full"}}, ValueError, "^The option 'history' is 'full', but"),
        ({"callback": 3}, TypeError, "^callback is 3, but it must be a function"),
    ],
)
def test_mistakes_in_the_common_arguments(solve, given, error, words):
    with pytest.raises(error, match=words):
        solve(**given)


@each(WITH_METHOD)
def test_mistakes_in_the_method(solve):
    with pytest.raises(TypeError, match=r"^method is 3, but it must be a name"):
        solve(method=3)
    with pytest.raises(ValueError, match=r"^method is 'best', which .* The choices are"):
        solve(method="best")


@each(WITH_START)
@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"x0": []}, ValueError, "^x0 is empty"),
        ({"x0": "12"}, TypeError, "^x0 is '12', but it must be real numbers"),
        ({"x0": [1, np.nan]}, ValueError, r"^x0\[1\] is nan, but"),
        ({"x0": [[1, np.inf]]}, ValueError, r"^x0\[0, 1\] is inf, but"),
        ({"fun": 3}, TypeError, "^fun is 3, but it must be a function"),
        ({"fun": lambda x: None}, TypeError, "^fun returned None, but"),
        ({"jac": "exact"}, ValueError, "^jac is 'exact', but"),
        ({"jac": True, "fun": lambda x: 1.0}, TypeError, "with jac=True it must return the pair"),
        ({"bounds": 3}, ValueError, "^bounds is 3, but"),
        ({"bounds": thalweg.Bounds([0, 2], 1)}, ValueError, r"^bounds\[1\] is \(2, 1\), but"),
        ({"bounds": thalweg.Bounds([0] * 3, 9)}, ValueError, r"^bounds.lb has shape \(3,\), but"),
    ],
)
def test_mistakes_in_the_problem(solve, given, error, words):
    with pytest.raises(error, match=words):
        solve(**given)


@each(WITH_ROWS)
@pytest.mark.parametrize(
    ("row", "words"),
    [
        (LinearConstraint([[1, np.nan]], 0, 1), r"^constraints\[1\].A\[0, 1\] is nan, but"),
        (LinearConstraint([[1, 1]], 2, 1), r"^Row 0 of constraints\[1\] has the limits \(2, 1\)"),
        (LinearConstraint([[1, 1, 1]], 0, 1), r"^constraints\[1\].A is .* each of the 2 variables"),
    ],
)
def test_mistakes_in_a_linear_constraint(solve, row, words):
    first = solve.keywords["constraints"]
    with pytest.raises(ValueError, match=words):
        solve(constraints=[first[0] if isinstance(first, list) else first, row])


@each(ALL)
def test_every_form_of_callback_sees_the_first_iteration_and_stops_it(solve):
    seen = []

    def by_state(intermediate_result):
        by_point(intermediate_result.x)

    def by_keyword(*, intermediate_result):
        by_state(intermediate_result)

    def by_point(x, unused=None):
        seen.append(np.copy(x))
        raise StopIteration

    @wraps(by_state)
    def decorated(*arguments, **named):
        by_state(*arguments, **named)

    forms = [by_state, by_keyword, by_point, decorated, partial(by_point), lambda x, _: by_point(x)]
    for callback in forms:
        result = solve(callback=callback)
        assert (result.status, result.nit) == (Status.STOPPED, 1)
    assert len(seen) == len(forms)
    assert all(np.array_equal(x, seen[0]) for x in seen)


@each(ALL)
def test_none_leaves_an_option_at_its_default(solve):
    result = solve(options={"maxiter": None, "disp": None, "history": None})
    assert result.success, result.message
    assert result.history is None


@each({name: ALL[name] for name in ("root", "least_squares", "minimize_scalar", "solve_qp")})
def test_a_preset_where_there_is_none(solve):
    with pytest.raises(ValueError, match=r"no option 'preset'\. It has no textbook form"):
        solve(options={"preset": "textbook"})


def test_least_squares_says_that_it_takes_no_pairs():
    with pytest.raises(ValueError, match=r"takes a Bounds or \(lower, upper\)"):
        ALL["least_squares"](bounds=[(0, None), (0, None)])


def test_an_option_of_one_method_selects_it():
    line = {"fun": quartic, "x": START, "direction": [-1, -1]}
    assert thalweg.line_search(**line, options={"window": 2}).method == "nonmonotone"
    assert ALL["root"](options={"refresh": 2}).method == "chord"
    assert ALL["minimize_multi"](options={"lipschitz": 500}).method == "unit-bfgs"
    assert ALL["pareto_front"](options={"starts": 3}).method == "multistart"
    envelope = ALL["minimize_scalar"](bounds=(-1, 1), options={"curvature": 30})
    assert envelope.method == "convex-envelope"
