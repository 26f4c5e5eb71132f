"""`Result`, `Status` and `Interrupted`."""

import copy
import pickle

import numpy as np
import pytest

from support.problems.smooth_tools import bowl, chain
from thalweg import Interrupted, Result, Status


@pytest.fixture
def result():
    return bowl().solve()


def test_every_common_field_is_read_by_key_or_by_attribute(result):
    types = {
        np.ndarray: ["x", "jac", "bound_multipliers"],
        float: ["fun", "seconds", "optimality", "constr_violation"],
        int: ["nit", "nfev", "njev", "nhev"],
        str: ["message", "method"],
        bool: ["success"],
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
