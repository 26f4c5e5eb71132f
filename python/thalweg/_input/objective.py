"""An objective and its derivatives, as the core takes them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeAlias

from thalweg._arguments import describe
from thalweg._input.frames import warn

Function: TypeAlias = Callable[..., Any]
Gradient: TypeAlias = Function | bool | Literal["2-point", "3-point", "cs"] | None

# fun, args, jac, hess and hessp as the user gave them, for `read_functions`
Objective: TypeAlias = tuple[Any, Any, Any, Any, Any]

# fun (or a native one's addresses, arity and data), jac, hess, hessp, args
Functions: TypeAlias = tuple[Any, Any, Function | None, Function | None, tuple[Any, ...]]

SCHEMES = ("2-point", "3-point", "cs")


def read_functions(fun: Any, args: Any, jac: Any, hess: Any = None, hessp: Any = None) -> Functions:
    if not callable(fun):
        raise TypeError(f"fun is {describe(fun)}, but it must be a function of x.")
    if not isinstance(args, tuple):
        args = (args,)
    if jac is False:
        jac = None
    if not (jac is None or jac is True or callable(jac) or (type(jac) is str and jac in SCHEMES)):
        raise (ValueError if isinstance(jac, str) else TypeError)(
            f"jac is {describe(jac)}, but it must be a function, True (fun returns the gradient "
            "too), '2-point', '3-point', 'cs' or None."
        )
    if hess is not None and not callable(hess):
        raise TypeError(
            f"hess is {describe(hess)}, but it must be a function of x. For a constant matrix H, "
            "pass lambda x: H."
        )
    if hessp is not None and not callable(hessp):
        raise TypeError(f"hessp is {describe(hessp)}, but it must be a function of x and a vector.")
    if hasattr(fun, "_native"):
        return fun._native, _native_gradient(fun._native[1], args, jac), hess, hessp, args
    return fun, jac, hess, hessp, args


def with_arguments(function: Any, args: tuple[Any, ...], kwargs: Mapping[str, Any]) -> Any:
    """`function` with these arguments after its own. Anything but a function passes unchanged."""
    if not (args or kwargs) or not callable(function):
        return function
    return lambda *own: function(*own, *args, **kwargs)


def hessian_strategy(hess: Any) -> str | None:
    """If `hess` says how to approximate the Hessian, as SciPy lets it: differences, bfgs or sr1."""
    if isinstance(hess, str) and hess in SCHEMES:
        return "differences"
    name = type(hess).__name__.lower()
    return name if name in ("bfgs", "sr1") and hasattr(hess, "get_matrix") else None


def warn_of_unused_hessian(method: str) -> None:
    warn(
        f"The method {method!r}, as set, does not use hess or hessp. Leave method out to use them."
    )


def _native_gradient(arity: int, args: tuple[Any, ...], jac: Any) -> Any:
    if args:
        raise ValueError(
            f"args is {describe(args)}, but a Native function cannot take Python objects. "
            "Pass them as Native(function, data)."
        )
    if jac == "cs":
        raise ValueError("jac is 'cs', but a Native function is real. Use jac='3-point'.")
    if jac is True and arity != 4:
        raise ValueError(
            "jac is True, but this Native function has no argument for the gradient. "
            "Leave jac out, or give it the signature double(int, double*, double*, void*)."
        )
    return True if jac is None and arity == 4 else jac
