"""The registered methods of `minimize`, as parameters of tests."""

import pytest

from thalweg._input.methods import METHODS as REGISTERED

# Those for convex functions need more than a start, so they have tests and adapters of their own.
CONVEX = [name for name, method in REGISTERED.items() if method.convex]
METHODS = {name: method for name, method in REGISTERED.items() if not method.convex}

WITHOUT_BOUNDS = ["cg"]
WITH_BOUNDS = [name for name in METHODS if name not in WITHOUT_BOUNDS]
SECOND_ORDER = [name for name, method in METHODS.items() if method.uses_hessian]

every_method = pytest.mark.parametrize("method", METHODS)
every_bounded_method = pytest.mark.parametrize("method", WITH_BOUNDS)
every_second_order_method = pytest.mark.parametrize("method", SECOND_ORDER)


def having(option):
    return [name for name, method in METHODS.items() if option in method.options]


def derivatives(method):
    """All the derivatives that a method can use, as `Problem.solve` takes them."""
    return "jac hess" if method in SECOND_ORDER else "jac"
