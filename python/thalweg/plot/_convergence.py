"""The progress of solves."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from thalweg.plot._shared import (
    Results,
    axes_for,
    check_choice,
    check_finite,
    histories_of,
    literal,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MEASURES = {
    "optimality": "optimality",
    "fun": "objective",
    "constr_violation": "constraint violation",
}
_EFFORTS = {
    "nit": "iterations",
    "nfev": "objective evaluations",
    "njev": "gradient evaluations",
    "seconds": "seconds",
}


def convergence(
    results: Results,
    *,
    measure: Literal["optimality", "fun", "constr_violation"] = "optimality",
    against: Literal["nit", "nfev", "njev", "seconds"] = "nit",
    best: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the progress of one or more solves.

    Parameters
    ----------
    results : Result, sequence of Result, or mapping from label to Result
        Solves run with ``options={"history": True}`` or ``{"history": "values"}``. Without a
        mapping, each is labelled by its method.
    measure : {"optimality", "fun", "constr_violation"}, optional
        The vertical axis. Its scale is logarithmic, except for ``"fun"`` without `best` and
        when no value is positive.
    against : {"nit", "nfev", "njev", "seconds"}, optional
        The horizontal axis.
    best : float, optional
        The least value of the objective. With ``measure="fun"``, plots ``fun - best``.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with one line for each result.

    Examples
    --------
    >>> import thalweg, thalweg.plot
    >>> result = thalweg.minimize(lambda x: x @ x, [1.0, 2.0], options={"history": True})
    >>> ax = thalweg.plot.convergence(result, measure="fun", best=0.0, against="nfev")
    """
    check_choice("measure", measure, _MEASURES)
    check_choice("against", against, _EFFORTS)
    if best is not None:
        check_finite("best", best)
        if measure != "fun":
            raise ValueError(
                f"best is {best!r}, but it is a value of the objective and measure is "
                f"{measure!r}. Pass measure='fun', or leave best out."
            )
    histories = histories_of(results)

    ax = axes_for(ax)
    any_positive = False
    for label, history in histories:
        values = np.array([iterate[measure] for iterate in history], dtype=float) - (best or 0.0)
        ax.plot([iterate[against] for iterate in history], values, label=literal(label))
        any_positive |= bool(np.any(np.isfinite(values) & (values > 0)))
    if any_positive and (measure != "fun" or best is not None):
        ax.set_yscale("log")
    if against != "seconds" and ax.get_xscale() == "linear":
        ax.locator_params(axis="x", integer=True)
    ax.set_xlabel(_EFFORTS[against])
    ax.set_ylabel(_MEASURES[measure] if best is None else "objective above the best value")
    ax.legend()
    return ax
