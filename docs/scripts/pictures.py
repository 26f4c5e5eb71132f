"""Draws docs/images by running the examples that the pictures are named after.

Usage: python docs/scripts/pictures.py [NAME...]   (by default, all)
"""

import contextlib
import runpy
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from PIL import Image

DOCS = Path(__file__).resolve().parents[1]
NAMES = (
    "boundary_value",
    "cantilever",
    "complexity_bounds",
    "curve_fit",
    "deblurring",
    "global_minimum",
    "lasso",
    "lyapunov",
    "optimal_control",
    "pareto_descent",
    "plots",
    "portfolio",
    "thin_film",
    "tomography",
)
DPI, WIDEST = 90, 900  # pixels


def draw(name: str) -> Figure:
    """Run an example, and return its figure. The files that it writes are discarded."""
    style = {"font.size": 11, "axes.spines.top": False, "axes.spines.right": False}
    script = str(DOCS / "examples" / f"{name}.py")
    sys.argv = [script]  # some examples take a size
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        plt.style.use(["default", style])
        runpy.run_path(script, run_name="__main__")
    return plt.gcf()


def save(figure: Figure, path: Path) -> None:
    """Write a PNG with a palette, which is much smaller."""
    figure.savefig(path, dpi=min(DPI, WIDEST / figure.get_figwidth()))
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    small.save(path, optimize=True)


if __name__ == "__main__":
    plt.switch_backend("agg")
    for name in sys.argv[1:] or NAMES:
        save(draw(name), DOCS / "images" / f"{name}.png")
        plt.close("all")
