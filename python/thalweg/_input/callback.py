"""Callbacks in every form that SciPy takes."""

from __future__ import annotations

from collections.abc import Callable
from types import FunctionType
from typing import Any

from thalweg._arguments import describe
from thalweg._result import Result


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


def _parameters(function: Callable[..., Any]) -> tuple[list[str], int]:
    """The names of a function's parameters, and how many positional ones it requires."""
    if type(function) is FunctionType and not function.__dict__:  # inspect outlasts a small solve
        code = function.__code__
        names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        return list(names), code.co_argcount - len(function.__defaults__ or ())
    import inspect

    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):  # some built-in functions have no signature
        return [], 1
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    return [p.name for p in parameters], sum(p.default is p.empty for p in positional)
