"""The measures of a front, by hand and by brute force."""

import itertools

import numpy as np
import pytest

from thalweg import metrics

OURS, THEIRS = [[0, 8], [2, 6], [3, 3], [6, 2]], [[1, 5], [3, 3], [8, 0]]


def on_a_grid(seed, m):
    return np.random.default_rng(seed).integers(0, 6, (25, m))


@pytest.mark.parametrize("m", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("seed", range(4))
def test_the_filter_agrees_with_the_definition(seed, m):
    F = on_a_grid(seed, m)
    beaten = [np.any(np.all(f >= F, axis=1) & np.any(f > F, axis=1)) for f in F]
    np.testing.assert_array_equal(metrics.non_dominated(F), np.logical_not(beaten))


@pytest.mark.parametrize("m", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("seed", range(4))
def test_the_hypervolume_counts_the_cells_dominated(seed, m):
    F, cells = on_a_grid(seed, m), np.array(list(itertools.product(range(5), repeat=m)))
    assert metrics.hypervolume(F, [5] * m) == np.all(cells[:, None] >= F, axis=2).any(axis=1).sum()


def test_purity_in_both_its_forms():
    # The joint front has five points: all of theirs, and ours but (2, 6). One is shared.
    assert metrics.purity(OURS, [THEIRS]) == 3 / 4
    assert metrics.purity(OURS, [OURS, THEIRS], relative_to="joint") == 3 / 5


def test_the_spreads_run_out_to_the_joint_extremes():
    # The gaps are 0, 3, 3, 2 in the first objective, and 2, 1, 5, 0 in the second.
    assert metrics.spread_gamma(OURS, [THEIRS]) == 5
    assert metrics.spread_delta(OURS, [THEIRS]) == (2 + 0 + 2 + 2) / 8
    assert metrics.spread_delta([[0, 2], [1, 1], [2, 0]]) == 0


def test_igd_is_the_mean_distance_from_the_reference():
    assert metrics.igd([[0, 0], [9, 9]], [[3, 4], [9, 8]]) == 3


def test_an_empty_or_beaten_front_has_the_worst_measures():
    assert metrics.hypervolume([], [1, 1]) == metrics.purity([], [THEIRS]) == 0
    assert metrics.igd([], THEIRS) == metrics.spread_gamma([[9, 9]], [THEIRS]) == np.inf


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: metrics.non_dominated([1, 2]), r"front has shape \(2,\)"),
        (lambda: metrics.non_dominated([[1, np.nan]]), r"front\[0, 1\] is nan"),
        (lambda: metrics.hypervolume(OURS, [9, 9, 9]), r"reference has shape \(3,\)"),
        (lambda: metrics.purity(OURS, [[[1, 2, 3]]]), r"rivals\[0\] has 3 objectives"),
        (lambda: metrics.igd(OURS, []), "reference is empty"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
