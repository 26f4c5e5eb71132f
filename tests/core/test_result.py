"""`Result`, `Status` and `Interrupted`."""

import copy
import json
import pickle

import numpy as np
import pytest
from scipy import sparse

from support.problems.smooth_tools import bowl, chain
from thalweg import Interrupted, Result, Status, least_squares, multistart


@pytest.fixture
def result():
    return bowl().solve()


def test_every_common_field_is_read_by_key_or_by_attribute(result):
    types = {
        np.ndarray: ["x", "jac", "bound_multipliers"],
        float: ["fun", "seconds", "optimality", "constr_violation", "tolerance"],
        int: ["nit", "nfev", "njev", "nhev"],
        str: ["message", "method"],
        bool: ["success", "noise_limited"],
        Status: ["status"],
    }
    for kind, names in types.items():
        for name in names:
            assert getattr(result, name) is result[name]
            assert type(result[name]) is kind
            assert name in dir(result)


def test_a_field_that_does_not_apply_is_none_but_a_misspelt_one_is_an_error(result):
    assert result.certificate is result.step is None
    with pytest.raises(AttributeError, match="no field 'sucess'"):
        _ = result.sucess


def test_a_field_may_be_set_by_attribute(result):
    result.label = "first try"
    assert result["label"] == "first try"


def test_the_status_numbers_are_fixed():
    names = "CONVERGED ITERATION_LIMIT EVALUATION_LIMIT TIME_LIMIT STOPPED STALLED INFEASIBLE"
    assert [Status[name] for name in f"{names} UNBOUNDED NOT_FINITE".split()] == list(range(9))


def test_the_repr_names_the_status_and_leaves_out_what_does_not_apply(result):
    text = repr(result)
    assert "status: CONVERGED" in text
    assert "None" not in text
    assert "bound_multipliers" not in text
    assert "bound_multipliers" in repr(bowl(boxed=True).solve())
    assert repr(Result()) == "Result()"


def test_the_repr_of_a_large_result_is_short():
    assert len(repr(chain(500).solve(options={"history": True}))) < 1000


def test_a_pickle_names_only_the_public_module(result):
    assert b"thalweg._" not in pickle.dumps(Interrupted(result))


def test_an_interrupt_keeps_its_result_through_pickling(result):
    error = pickle.loads(pickle.dumps(Interrupted(result)))
    assert error.result.status is Status.CONVERGED
    assert ".result" in str(error)


def test_a_deep_copy_is_an_independent_result(result):
    other = copy.deepcopy(result)
    other.x[:] = 0
    assert type(other) is Result
    assert result.x.all()


def test_the_repr_mentions_noise_only_if_it_mattered(result):
    assert "tolerance: " in repr(result)
    assert "noise_limited" not in repr(result)
    assert "noise_limited: True" in repr(Result(result, noise_limited=True))
    assert "tolerance: " not in repr(Result(result, tolerance=np.nan))


def test_a_result_that_was_stored_without_a_tolerance_opens_and_prints(result):
    del result["tolerance"], result["noise_limited"]
    stored = pickle.loads(pickle.dumps(result))
    assert stored.tolerance is stored.noise_limited is None
    assert "status: CONVERGED" in repr(stored)
    assert through_json(stored)["success"]


def through_json(result):
    fields = result.to_dict()
    assert type(fields) is dict
    assert json.loads(json.dumps(fields, allow_nan=False)) == fields
    return fields


def test_to_dict_keeps_every_digit_and_the_history():
    result = bowl().solve("lbfgs", options={"history": True})
    fields = through_json(result)
    assert list(fields) == list(result)
    assert (fields["status"], fields["fun"]) == ("CONVERGED", result.fun)
    assert [each["x"] for each in fields["history"]] == [each.x.tolist() for each in result.history]
    np.testing.assert_array_equal(fields["hess_inv"]["yk"], result.hess_inv.yk)


def test_to_dict_takes_whatever_a_user_has_stored():
    result = Result(
        matrix=np.array([[1, np.nan], [-np.inf, 2]], np.float32),
        numbers=(np.float64("inf"), np.longdouble(0.5), np.int8(3), np.True_, np.array(2.0), 1j),
        names={1: np.array(["a", "b"])},
    )
    assert through_json(result) == {
        "matrix": [[1, None], [None, 2]],
        "numbers": [None, 0.5, 3, True, 2, "1j"],
        "names": {"1": ["a", "b"]},
    }


def test_to_dict_keeps_a_sparse_jacobian_sparse():
    slopes = sparse.csr_array([[2.0, 0], [0, 3], [0, 4]])
    fit = least_squares(lambda x: slopes @ x - 1, [0, 0], jac=lambda x: slopes)
    expected = {"shape": [3, 2], "row": [0, 1, 2], "col": [0, 1, 1], "data": [2, 3, 4]}
    assert through_json(fit)["jac"] == expected


def test_a_failed_start_has_no_tolerance_and_its_error_becomes_text():
    with pytest.warns(RuntimeWarning, match="failed"):
        _, failed = multistart(lambda x: x @ x if x[0] < 5 else 1 / 0, None, starts=[[1], [9]])
    assert np.isnan(failed.tolerance)
    assert failed.noise_limited is False
    assert through_json(failed)["error"] == repr(failed.error)
