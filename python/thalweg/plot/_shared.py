"""What the plots share: their axes, labels and checks."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from thalweg._result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Results = Result | Sequence[Result] | Mapping[str, Result]


def axes_for(ax: Axes | None, projection: str | None = None) -> Axes:
    try:
        from matplotlib.axes import Axes
    except ImportError as error:
        raise ImportError(
            'thalweg.plot needs matplotlib. Install the plot extra: pip install "thalweg[plot]"'
        ) from error
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot(projection=projection)
    if not isinstance(ax, Axes):
        raise TypeError(
            f"ax has type {type(ax).__name__}, but it must be one matplotlib Axes. "
            "Leave it out to draw on a new figure."
        )
    return ax


def literal(label: object) -> str:
    """Spell a label so that matplotlib shows it as it is, in legends drawn later too."""
    from matplotlib import rcParams

    text = str(label).replace("$", r"\$") if rcParams["text.parse_math"] else str(label)
    # A legend leaves out the labels that start with an underscore.
    return "\N{ZERO WIDTH SPACE}" + text if text.startswith("_") else text


def check_choice(name: str, value: object, choices: Mapping[str, str]) -> None:
    if not isinstance(value, str) or value not in choices:
        names = ", ".join(map(repr, choices))
        raise ValueError(f"{name} is {value!r}, but it must be one of {names}.")


def check_finite(name: str, value: object) -> None:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} is {value!r}, but it must be a number or None.")
    if not np.isfinite(float(value)):
        raise ValueError(f"{name} is {value!r}, but it must be finite or None.")


def histories_of(results: object) -> list[tuple[object, list[Result]]]:
    """The label and the history of each result."""
    rule = "Pass what thalweg's solvers return: one Result, a list, or a dict from label to Result."
    entries: list[tuple[str, object, object]]
    if isinstance(results, Result):  # before Mapping, which a Result is too
        entries = [("results", None, results)]
    elif isinstance(results, Mapping):
        entries = [(f"results[{key!r}]", str(key), item) for key, item in results.items()]
    elif isinstance(results, Sequence) and not isinstance(results, str):
        entries = [(f"results[{index}]", None, item) for index, item in enumerate(results)]
    else:
        raise TypeError(f"results has type {type(results).__name__}. {rule}")
    if not entries:
        raise ValueError(f"results is {results!r}, so there is nothing to plot. {rule}")
    histories: list[tuple[object, list[Result]]] = []
    for name, label, result in entries:
        if not isinstance(result, Result):
            raise TypeError(f"{name} has type {type(result).__name__}, not Result. {rule}")
        if not (history := result.get("history")):
            raise ValueError(f"{name} has no history. Solve with options={{'history': True}}.")
        histories.append((result.method if label is None else label, history))
    return histories
