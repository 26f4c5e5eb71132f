"""What a user waits for before the first solve: the build and the import."""

import importlib.metadata
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from pathlib import Path

from bench import report
from bench.benchmark import Benchmark, CannotRunError

ROOT = Path(__file__).resolve().parent.parent
EXAMPLE = "docs/examples/cpp/rosenbrock.cpp"
MODULES = ("thalweg", "scipy.optimize")
IMPORT = "import numpy, time; t = time.perf_counter(); import {}; print(time.perf_counter() - t)"


def output_of(*command: str, folder: Path = ROOT) -> str:
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    except FileNotFoundError:
        raise CannotRunError(f"{command[0]} is not installed") from None
    if done.returncode != 0:
        raise CannotRunError(f"`{' '.join(command)}` failed:\n{done.stderr[-2000:]}")
    return done.stdout


def time_imports(repeats: int) -> None:
    seconds: dict[str, list[float]] = {module: [] for module in MODULES}
    for _ in range(repeats):
        for module, times in seconds.items():
            times.append(float(output_of(sys.executable, "-c", IMPORT.format(module))))
    report.heading(f"Wall time added to `import numpy`, in {repeats} new interpreters")
    rows = [
        (module, report.duration(min(times)), report.duration(statistics.median(times)))
        for module, times in seconds.items()
    ]
    report.table(("Import", "Least", "Median"), rows)


def copy_tracked_files(target: Path) -> None:
    for name in output_of("git", "ls-files", "-z").split("\0"):
        if (ROOT / name).is_file():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, target / name)


def children_seconds() -> float:
    now = os.times()
    return now.children_user + now.children_system


def time_build() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        copy_tracked_files(folder)
        before, start = children_seconds(), time.perf_counter()
        output_of(sys.executable, "-m", "pip", "wheel", "--no-deps", ".", folder=folder)
        wall, cpu = time.perf_counter() - start, children_seconds() - before
        size = next(folder.glob("thalweg-*.whl")).stat().st_size
    row = report.duration(wall), report.duration(cpu), os.cpu_count(), f"{size / 1e6:.2f} MB"
    report.table(("Wall time", "CPU time", "Cores", "Wheel"), [row])


def compile_seconds(*words: str) -> float:
    eigen = importlib.metadata.distribution("cmeel-eigen").locate_file(
        "cmeel.prefix/include/eigen3"
    )
    flags = "-std=c++17", "-O2", "-Icpp/include", f"-I{eigen}", "-c", "-o", os.devnull
    before = children_seconds()
    output_of(os.environ.get("CXX", "c++"), *flags, *words)
    return children_seconds() - before


def time_headers() -> None:
    report.heading("CPU time to compile one file at -O2")
    empty = "-x", "c++", os.devnull
    eigen = "-include", "Eigen/Dense", "-include", "Eigen/Sparse", *empty
    compiled = "-DTHALWEG_COMPILED", "-include", "thalweg/thalweg.hpp", EXAMPLE
    seconds = {
        "Eigen's Dense and Sparse alone": min(compile_seconds(*eigen) for _ in range(3)),
        "The example, compiled, with all of thalweg.hpp": min(
            compile_seconds(*compiled) for _ in range(3)
        ),
        "The example, header-only": compile_seconds(EXAMPLE),
    }
    unit = next(iter(seconds.values()))
    rows = [(name, report.duration(s), f"{s / unit:.1f}") for name, s in seconds.items()]
    report.table(("File", "Time", "Over Eigen's"), rows)


def run(options: Namespace) -> None:
    time_imports(3 if options.quick else 11)
    report.heading("`pip wheel .` in a clean copy, with the install of its build tools")
    if options.quick:
        report.paragraph("Skipped with --quick.")
    else:
        time_build()
        time_headers()


BENCHMARK = Benchmark("startup", "time to build the wheel, import it and compile C++", run)
