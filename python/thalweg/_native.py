"""Objectives in machine code."""

from __future__ import annotations

import ctypes
import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from thalweg._arguments import Array, describe, real_array, refuse_masked
from thalweg._capsules import capsule_context, capsule_pointer

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_SIGNATURES = {
    "double(int,double*)": 2,
    "double(int,double*,void*)": 3,
    "double(int,double*,double*,void*)": 4,
}
_C_NAMES = {
    ctypes.c_double: "double",
    ctypes.c_int: "int",
    ctypes.c_void_p: "void*",
    _DOUBLES: "double*",
}


class Native:
    """An objective in machine code, which a solver calls without Python and without the GIL.

    Parameters
    ----------
    function : numba cfunc, ctypes function or scipy.LowLevelCallable
        Its C signature is one of::

            double f(int n, const double* x, double* gradient, void* data)
            double f(int n, const double* x, void* data)
            double f(int n, const double* x)

        The first form also writes the n entries of the gradient, which is never null. Where a
        numba cfunc raises an exception, its value is NaN.
    data : ndarray, ctypes object or int, optional
        Its address (or the int itself) is passed as ``data``. By default this is the user data of
        a `LowLevelCallable`, or else null.
    """

    def __init__(self, function: Any, data: Any = None) -> None:
        self._kept = (function, data)  # the addresses are valid while these live
        address, signature, context = _inspect(function)
        arity = _SIGNATURES.get(re.sub(r"\bconst\b|\s", "", signature))
        if arity is None:
            raise TypeError(
                f"function has the signature {signature}, but Native needs one of "
                f"{', '.join(_SIGNATURES)}."
            )
        if data is not None and arity == 2:
            raise ValueError(f"data is given, but {signature} has no void* argument to take it.")
        context = context if data is None else _address_of(data)
        self._native = (address, arity, context, _numba_body(function, arity))

    def __call__(self, x: ArrayLike) -> float | tuple[float, Array]:
        """Return the value at `x`, with the gradient if the function computes one."""
        address, arity, data, body = self._native
        point = np.array(real_array("x", x), order="C")
        gradient = np.full_like(point, np.nan)
        pointers = [point.ctypes.data, *[gradient.ctypes.data, data][4 - arity :]]
        types = ctypes.c_int, *[ctypes.c_void_p] * (arity - 1)
        if body:
            out, error = ctypes.c_double(), ctypes.c_void_p()
            call = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, *types)(body)
            raised = call(ctypes.byref(out), ctypes.byref(error), point.size, *pointers)
            value = np.nan if raised else out.value
        else:
            value = float(ctypes.CFUNCTYPE(ctypes.c_double, *types)(address)(point.size, *pointers))
        return (value, gradient) if arity == 4 else value

    def __reduce__(self) -> tuple[Any, ...]:
        return Native, self._kept  # an address means nothing in another process


def _inspect(function: Any) -> tuple[int, str, int]:
    """The address, the C signature and the address of the user data."""
    if isinstance(function, tuple) and hasattr(function, "signature"):  # a LowLevelCallable
        capsule = tuple.__getitem__(function, 0)
        return capsule_pointer(capsule), function.signature, capsule_context(capsule)
    pointer = getattr(function, "ctypes", function)  # a numba cfunc has one
    if not hasattr(pointer, "argtypes"):
        raise TypeError(
            f"function is {describe(function)}, but Native needs a numba cfunc, a ctypes function "
            "or a scipy.LowLevelCallable. Pass a Python function directly."
        )
    names = [_C_NAMES.get(t, getattr(t, "__name__", "void")) for t in pointer.argtypes or ()]
    signature = f"{_C_NAMES.get(pointer.restype, pointer.restype)}({', '.join(names)})"
    address = ctypes.cast(pointer, ctypes.c_void_p).value
    if not address:
        raise ValueError("function is a null pointer, but Native needs a function to call.")
    return address, signature, 0


def _numba_body(function: Any, arity: int) -> int:
    """The address of what a numba cfunc wraps, or 0 for any other function.

    The wrapper prints an exception and returns 0.0, which would pass for a value. The body is
    ``int body(double* value, void** exception, ...)``, and returns 0 unless it raised. This is
    private to numba, so the wrapper serves if a release arranges things otherwise.
    """
    try:
        convention = function._targetdescr.target_context.call_conv
        body = convention.get_function_type(function._sig.return_type, function._sig.args)
        prefix, _, name = function.native_name.partition(".")
        if prefix != "cfunc" or str(body.return_type) != "i32" or len(body.args) != 2 + arity:
            return 0
        return int(function._library.get_pointer_to_function(name))
    except (AttributeError, TypeError):
        return 0


def _address_of(data: Any) -> int:
    if isinstance(data, int):
        return data
    if isinstance(data, np.ndarray):
        refuse_masked("data", data)
        if not data.flags.c_contiguous:
            raise ValueError("data is not contiguous. Pass np.ascontiguousarray(data).")
        return int(data.ctypes.data)
    try:
        if not isinstance(data, str):  # ctypes would give the address of a temporary copy
            return ctypes.cast(data, ctypes.c_void_p).value or 0
    except ctypes.ArgumentError:
        pass  # not a pointer or an array, but perhaps a number or a structure
    try:
        return ctypes.addressof(data)
    except TypeError:
        raise TypeError(
            f"data is {describe(data)}, but it must be an array, a ctypes object or an address."
        ) from None
