"""A result as a summary, as JSON and as a picture."""

from __future__ import annotations

import io
import math
import os

from thalweg._result import Result


def summary(result: Result) -> str:
    rows = {"status": result.status.name, "objective": f"{result.fun:.12g}"}
    if (bound := result.get("dual_bound")) is not None and math.isfinite(bound):
        rows["dual bound"] = f"{bound:.12g}"
    if (errors := result.get("dimacs")) is not None:
        rows["DIMACS errors"] = " ".join(f"{error:.1e}" for error in errors)
    rows["iterations"] = str(result.nit)
    rows["seconds"] = f"{result.seconds:.3g}"
    return "\n".join(f"{name:<14} {text}" for name, text in rows.items())


def to_json(result: Result) -> str:
    """The fields but the history, with null for a number that is not finite: JSON has none."""
    import json

    fields = Result({name: value for name, value in result.items() if name != "history"})
    return json.dumps(fields.to_dict(), allow_nan=False)


def picture(name: str, result: Result | None = None, title: str = "") -> bytes:
    """The convergence plot, in the format of this file name. A blank one tests that it can be."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ValueError(
            '--plot needs matplotlib. Install the plot extra: pip install "thalweg[plot]"'
        ) from None
    from thalweg.plot import convergence

    figure = Figure(layout="constrained")  # not pyplot's, which would look for a display
    if result is not None:
        axes = figure.add_subplot()
        axes.set_title(title, parse_math=False)
        if result.history:  # a solve may end before its first iterate
            convergence(result, ax=axes)
    data = io.BytesIO()
    try:
        figure.savefig(data, format=os.path.splitext(name)[1][1:].lower() or "png")
    except (ValueError, RuntimeError) as error:
        raise ValueError(f"--plot cannot draw {name}. {error}") from None
    return data.getvalue()
