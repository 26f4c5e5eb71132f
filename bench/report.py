"""Markdown on standard output, and performance profiles in files."""

import math
import statistics
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from bench.benchmark import available
from thalweg import plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MISSING = "-"
NOT_PUBLIC = "We chose or generated these problems, so their figures are no headline."


def heading(text: str, level: int = 2) -> None:
    print(f"{'#' * level} {text}\n", flush=True)


def paragraph(text: str) -> None:
    lines = textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False)
    print(f"{lines}\n", flush=True)


def summary(*paragraphs: str) -> None:
    """A benchmark's last words: the figures that the manual quotes."""
    heading("Summary")
    for text in paragraphs:
        paragraph(text)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table whose columns also line up as plain text."""
    cells = [[" ".join(str(c).split()).replace("|", r"\|") for c in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        print("| " + " | ".join(map(str.ljust, row, widths)) + " |")
    print(flush=True)


def duration(seconds: float) -> str:
    for unit, size in (("us", 1e-6), ("ms", 1e-3)):
        if seconds < 999.5 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s" if math.isfinite(seconds) else MISSING


def ratio(value: float) -> str:
    return f"{value:.2f}x" if math.isfinite(value) else MISSING


def mean_ratio(ratios: Sequence[float]) -> str:
    """The geometric mean of the ratios that are known."""
    known = [each for each in ratios if math.isfinite(each)]
    if not known:
        return MISSING
    mean = ratio(statistics.geometric_mean(known))
    return mean if len(known) == len(ratios) else f"{mean} ({len(known)} of {len(ratios)})"


def save_panels(path: Path, panels: Mapping[str, Callable[["Axes"], object]]) -> None:
    """Save one figure, with a panel for each title and the function that draws it."""
    if not available("matplotlib", "the figures"):
        return
    from matplotlib.figure import Figure

    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(5.5 * columns, 4 * rows), layout="constrained")
    for index, (title, draw) in enumerate(panels.items(), start=1):
        ax = figure.add_subplot(rows, columns, index)
        draw(ax)
        ax.set_title(title)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=120)
    paragraph(f"Figure: {path}")


def profiles(path: Path, panels: Mapping[str, Mapping[str, Sequence[float]]]) -> None:
    """Save one performance profile for each title, from each solver's cost on each problem."""

    def draw(costs: Mapping[str, Sequence[float]], ax: "Axes") -> None:
        plot.performance_profile(costs, ax=ax)

    save_panels(path, {title: partial(draw, costs) for title, costs in panels.items()})
