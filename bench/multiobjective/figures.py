"""Figs. 3.1 to 3.6 of the thesis."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from bench import report
from bench.multiobjective.runs import ARMIJO, WOLFE, Run, run
from thalweg import metrics
from thalweg.problems import multiobjective

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Runs = Mapping[str, Mapping[str, Sequence[Run]]]  # by method, then by problem

COSTS: dict[str, Callable[[Run], float]] = {
    "Iterations": lambda each: max(1, each.result.nit),
    "CPU time": lambda each: max(1e-6, each.seconds),
    "Calls of F": lambda each: each.result.nfev,
    "Calls of the Jacobian": lambda each: each.result.njev,
}


def draw_costs(runs: Runs, output: Path) -> None:
    panels = {
        f"Figs. 3.1 and 3.5: {title}": {
            label: [cost(r) if r.result.success else math.inf for row in rows.values() for r in row]
            for label, rows in runs.items()
        }
        for title, cost in COSTS.items()
    }
    report.profiles(output / "multiobjective-costs.png", panels)


def draw_quality(runs: Runs, output: Path) -> None:
    scores: dict[str, dict[str, list[float]]] = {"1 / Purity": {}, "Spread Γ": {}, "Spread Δ": {}}
    for name in runs[WOLFE]:
        fronts = {
            label: [each.result.fun for each in rows[name] if each.result.success]
            for label, rows in runs.items()
        }
        rivals = list(fronts.values())
        for label, front in fronts.items():
            purity = metrics.purity(front, rivals, relative_to="joint")
            spreads = metrics.spread_gamma(front, rivals), metrics.spread_delta(front, rivals)
            values = 1 / purity if purity else math.inf, *spreads
            for table, value in zip(scores.values(), values, strict=True):
                table.setdefault(label, []).append(max(value, 1e-3))
    panels = {f"Figs. 3.3 and 3.6: {title}": table for title, table in scores.items()}
    report.profiles(output / "multiobjective-quality.png", panels)


def draw_steps(runs: Runs, output: Path) -> None:
    def draw(steps: list[float], ax: "Axes") -> None:
        edges = np.geomspace(1e-4, 1e3, 29).tolist()
        ax.hist(np.clip(steps, 1e-4, 1e3), edges, weights=np.full(len(steps), 1 / len(steps)))
        ax.set(xscale="log", xlabel="step", ylabel="share of iterations")

    panels, rows = {}, []
    for label, in_text in {WOLFE: ("83.6%", "8.7%"), ARMIJO: ("78.2%", "18.3%")}.items():
        steps = [step for row in runs[label].values() for r in row for step in r.result["steps"]]
        shares = np.mean(np.array(steps) >= 1), np.mean(np.array(steps) < 0.1)
        rows.append((label, f"{shares[0]:.1%}", in_text[0], f"{shares[1]:.1%}", in_text[1]))
        panels[f"Fig. 3.2: {label}"] = partial(draw, steps)
    report.table(("Method", "Steps of 1 or more", "Text", "Steps below 0.1", "Text"), rows)
    report.save_panels(output / "multiobjective-steps.png", panels)


def draw_fronts(starts: int, output: Path) -> None:
    def draw(name: str, ax: "Axes") -> None:
        problem = multiobjective(name, penalty=True)
        image = np.array([problem.fun(x) for x in problem.starts(20_000, seed=1)])
        points = problem.starts(starts, seed=0)
        first = np.array([problem.fun(x0) for x0 in points])
        last = np.array([run(WOLFE, problem, x0).result.fun for x0 in points])
        ax.plot(*image.T, ".", color="0.88", markersize=2)
        ax.plot(*np.array([first, last]).transpose(2, 0, 1), color="0.6", linewidth=0.3)
        ax.plot(*last.T, "k.", markersize=3)
        ax.plot(*last[metrics.non_dominated(last)].T, "s", markersize=4, fillstyle="none")
        ax.set(xlabel="F1", ylabel="F2")

    names = "Hil1", "KW2", "MMR3", "MOP6"
    panels = {f"Fig. 3.4: {name}": partial(draw, name) for name in names}
    report.save_panels(output / "multiobjective-fronts.png", panels)
