"""The methods and options of SciPy's `root`, in thalweg's terms."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from thalweg._arguments import as_numpy, describe, refuse_masked, rows_of

METHODS = {
    **dict.fromkeys(("hybr", "lm"), None),
    **dict.fromkeys(("broyden1", "broyden2", "anderson"), "broyden"),
    **dict.fromkeys(
        ("krylov", "df-sane", "linearmixing", "diagbroyden", "excitingmixing"), "newton-krylov"
    ),
}
OPTIONS = {
    "fatol": "tol",
    "nit": "maxiter",
    "inner_M": "preconditioner",
    "inner_maxiter": "max_inner",
    "max_rank": "memory",
    "rdiff": "difference_step",
}
# These tune parts of SciPy's methods that have no counterpart here.
_IDLE_IN_MINPACK = frozenset({"factor", "diag", "eps"})
_IDLE_ELSEWHERE = frozenset(
    {"line_search", "tol_norm", "fnorm", "alpha", "alphamax", "reduction_method", "M", "w0"}
    | {"method", "outer_k", "eta_strategy", "sigma_eps", "sigma_0"}
)


def translate(
    options: Mapping[str, Any], method: str | None, fun: Any, jac: Any, n: int
) -> tuple[dict[str, Any], Any, Any]:
    """The options, fun and jac of a call that names one of SciPy's methods, or none."""
    given = dict(options)
    if isinstance(given.get("jac_options"), Mapping):
        given |= given.pop("jac_options")
    if method == "anderson" and "M" in given:  # the number of earlier steps that it keeps
        given.setdefault("memory", given["M"])
    if METHODS.get(method or "") is not None:
        return {k: v for k, v in given.items() if k not in _IDLE_ELSEWHERE}, fun, jac
    for limit in ("maxfev", "maxiter"):
        if method is not None and type(given.get(limit)) is int and given[limit] == 0:
            del given[limit]  # MINPACK's way to ask for the default
    if (band := given.pop("band", None)) is not None:
        given.setdefault("jac_sparsity", _banded(band, n))
    if given.pop("col_deriv", False):
        fun, jac = _transposed(fun, jac)
    return {k: v for k, v in given.items() if k not in _IDLE_IN_MINPACK}, fun, jac


def _banded(band: Any, n: int) -> Any:
    from scipy.sparse import dia_array

    refuse_masked("The option 'band'", band)
    widths = np.asarray(band)
    if widths.shape != (2,) or widths.dtype.kind not in "iu" or widths.min() < 0:
        raise ValueError(
            f"The option 'band' is {describe(band)}, but it must be two counts: the Jacobian's "
            "diagonals below the main one, and those above."
        )
    below, above = (min(int(width), n - 1) for width in widths)
    offsets = np.arange(-below, above + 1)
    return dia_array((np.ones((offsets.size, n)), offsets), shape=(n, n))


def _transposed(fun: Any, jac: Any) -> tuple[Any, Any]:
    def paired(*arguments: Any) -> tuple[Any, Any]:
        values, slopes = fun(*arguments)
        return values, _transpose(slopes)

    if callable(jac):
        return fun, lambda *arguments: _transpose(jac(*arguments))
    return paired if jac is True and callable(fun) else fun, jac


def _transpose(slopes: Any) -> Any:
    refuse_masked("jac", slopes, "returned")
    return np.transpose(as_numpy(slopes) if isinstance(slopes, list | tuple) else rows_of(slopes))
