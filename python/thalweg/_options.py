"""The names of options, and the callback. The core checks the options' values."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np

from thalweg._arguments import Array, describe, finite_array, finite_point, suggest
from thalweg._result import Result, Status

COMMON = frozenset({"tol", "maxiter", "maxfev", "time_limit", "disp", "history", "threads"})


class Options:
    """A user's options under the core's names, remembering how the user spelt each."""

    __slots__ = ("spelling", "values")

    def __init__(self, options: Any, aliases: Mapping[str, str], tol: Any = None) -> None:
        self.values: dict[str, Any] = {} if tol is None else {"tol": tol}
        self.spelling: dict[str, str] = {}
        if options is None:
            return
        if not isinstance(options, Mapping):
            raise TypeError(f"options is {describe(options)}, but it must be a dict.")
        for given, value in options.items():
            if value is not None:
                self._add(given, aliases.get(given, given), value)

    def _add(self, given: str, name: str, value: Any) -> None:
        if name == "disp":
            value = _flag(given, value) or self.values.get(name, False)
        elif name == "history" and not isinstance(value, str):
            value = "all" if _flag(given, value) else "none"
        elif name in self.spelling and not np.array_equal(self.values[name], value):
            raise ValueError(
                f"The options {self.spelling[name]!r} and {given!r} mean the same here, but they "
                f"are {self.values[name]!r} and {value!r}. Give only one."
            )
        self.values[name], self.spelling[name] = value, given

    def check_names(self, known: Collection[str], owner: str) -> None:
        for name in self.values:
            if name not in known:
                given = self.spelling.get(name, name)
                raise ValueError(f"{owner} has no option {given!r}. {suggest(given, known)}")

    def respell(self, error: Exception) -> ValueError:
        """The core's complaint about a value, with the option named as the user named it."""
        message = str(error)
        if "tol" not in self.spelling:
            message = message.replace("The option 'tol'", "tol")
        for name, given in self.spelling.items():
            message = message.replace(f"option {name!r}", f"option {given!r}")
        return ValueError(message)


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, int | np.integer | np.bool_):
        raise TypeError(f"The option {name!r} is {describe(value)}, but it must be True or False.")
    return bool(value > 0)


def read_method_name(method: Any, known: Collection[str], fault: str = "is unknown") -> str | None:
    if method is None:
        return None
    if not isinstance(method, str):
        raise TypeError(f"method is {describe(method)}, but it must be a name or None.")
    name = method.lower().replace("_", "-")
    if name not in known:
        raise ValueError(f"method is {method!r}, which {fault}. {suggest(name, known)}")
    return name


def choose_by_options(methods: Mapping[str, frozenset[str]], settings: Options, owner: str) -> str:
    """The first method that has all the options given."""
    given = settings.values.keys()
    if fitting := next((name for name, known in methods.items() if given <= known), None):
        return fitting
    settings.check_names(frozenset().union(*methods.values()), owner)
    return next(iter(methods))


def read_callback(callback: Any, second: str | None = None) -> Callable[[Result], bool] | None:
    """Any of SciPy's forms, as a function of the iterate that returns True to stop.

    A callback of two arguments gets the field `second`, or else the whole iterate.
    """
    if callback is None:
        return None
    if not callable(callback):
        raise TypeError(f"callback is {describe(callback)}, but it must be a function or None.")
    names, required = _parameters(callback)

    def call(state: Result) -> bool:
        try:
            if names == ["intermediate_result"]:
                callback(intermediate_result=state)
            elif required == 2 and second:
                callback(state.x, state[second])
            elif required == 2:  # trust-constr's form
                return bool(callback(state.x.copy(), state))
            else:
                callback(state.x)
        except StopIteration:
            return True
        return False

    return call


def read_warm_point(earlier: Any, shape: tuple[int, ...]) -> Array:
    if not isinstance(earlier, Mapping) or "x" not in earlier:
        raise TypeError(
            f"warm_start is {describe(earlier)}, but it must be an earlier Result. "
            "To start from a point, pass it as x0."
        )
    x = finite_point("warm_start.x", earlier["x"])
    if x.shape != shape:
        raise ValueError(
            f"warm_start.x has shape {x.shape}, but the variables have shape {shape}. "
            "A warm start must come from a problem with the same variables."
        )
    return x


def read_warm_multipliers(
    earlier: Mapping[str, Any], shapes: Sequence[tuple[int, ...]] | None
) -> tuple[list[Array], Array] | None:
    """Those of the constraints and of the bounds, if the result has any that can be used."""
    given = earlier.get("constraint_multipliers")
    if given is None or earlier.get("status") == Status.INFEASIBLE or (len(given) == 0 and shapes):
        return None
    if shapes is not None and [np.shape(y) for y in given] != shapes:
        raise ValueError(
            "warm_start.constraint_multipliers do not have the shapes of the constraints. A warm "
            "start must come from a problem of the same shape; to reuse only its point, pass "
            "{'x': result.x}."
        )
    name = "warm_start.constraint_multipliers"
    arrays = [finite_array(f"{name}[{i}]", y) for i, y in enumerate(given)]
    if (at_bounds := earlier.get("bound_multipliers")) is None:
        return arrays, np.zeros(np.shape(earlier["x"]))
    return arrays, finite_array("warm_start.bound_multipliers", at_bounds)


def _parameters(function: Callable[..., Any]) -> tuple[list[str], int]:
    """The names of a function's parameters, and how many positional ones it requires."""
    import inspect

    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # some built-in functions have no signature
        return [], 1
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    return [p.name for p in parameters], sum(p.default is p.empty for p in positional)
