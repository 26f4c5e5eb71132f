"""`minimize_scalar`, from bounds, from a bracket and from neither."""

import numpy as np
import pytest

from support.problems.changes import OF_UNITS
from thalweg import Status, minimize_scalar

pytestmark = [
    pytest.mark.parametrize("change", OF_UNITS, ids=str),
    pytest.mark.parametrize("start", ["bounds", "bracket", "neither"]),
]


def solve(fun, change, start, ends):
    where = {} if start == "neither" else {start: tuple(change.x * ends)}
    return minimize_scalar(lambda u: change.f * fun(u / change.x), **where)


def test_the_minimizer_is_found(change, start, seed):
    rng = np.random.default_rng(seed)
    best, least, lean = 3 * rng.normal(), rng.choice([0, 5]), rng.uniform(-0.9, 0.9)
    ends = np.sort(4 * rng.normal(size=2))

    def fun(x):
        t = x - best + lean / np.sqrt(1 - lean**2)
        return least + np.hypot(1, t) - lean * t + (seed % 2) * (x - best) ** 4

    result = solve(fun, change, start, ends)
    assert result.success, result.message
    expected = np.clip(best, *ends) if start == "bounds" else best
    assert result.x / change.x == pytest.approx(expected, abs=1e-5)


def test_a_steady_fall_is_unbounded(change, start, seed):
    rng = np.random.default_rng(seed)
    slope, ends = rng.choice([-1, 1]) * rng.uniform(1.1, 3), np.sort(rng.normal(size=2))
    if start == "bounds":
        ends[int(slope < 0)] = -slope * np.inf
    result = solve(lambda x: np.hypot(1, x) + slope * x, change, start, ends)
    assert result.status is Status.UNBOUNDED, result.message
