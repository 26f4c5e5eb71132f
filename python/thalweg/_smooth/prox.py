"""The option `prox`: a nonsmooth term of the objective."""

from __future__ import annotations

from typing import Any

import numpy as np

from thalweg._arguments import describe, finite_array


def read_prox(options: dict[str, Any], shape: tuple[int, ...]) -> None:
    """Check the options, and replace an l1 term by its weights."""
    term, value = options.get("prox"), options.get("prox_value")
    if value is not None and not (callable(value) and callable(term)):
        raise TypeError(
            f"The option 'prox_value' is {describe(value)}, but it must be a function of x, and "
            "goes only with a function as 'prox'."
        )
    if callable(term):
        return
    if not (isinstance(term, tuple | list) and len(term) == 2 and str(term[0]).lower() == "l1"):
        raise TypeError(
            f"The option 'prox' is {describe(term)}, but it must be ('l1', weight), or a function "
            "prox(v, step) that returns the minimizer of step * h(x) + |x - v|^2 / 2."
        )
    weights = finite_array("The weight of 'prox'", term[1])
    if weights.shape not in ((), shape) or np.any(weights < 0):
        raise ValueError(
            f"The weight of 'prox' is {describe(term[1])}, but it must be one number, or have the "
            f"shape of x, {shape}, and it cannot be negative."
        )
    options["prox"] = np.broadcast_to(weights, shape)
