"""Building C++ with the CMake, Ninja and Eigen of the `test` extra."""

import importlib.metadata
import os
import subprocess
from pathlib import Path

import cmake
import ninja

ROOT = Path(__file__).parents[3]
CMAKE = Path(cmake.CMAKE_BIN_DIR) / "cmake"


def run(*command, cwd=None):
    """Return a command's output, or fail with it."""
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


def configure(source, folder, **variables):
    variables["CMAKE_MAKE_PROGRAM"] = Path(ninja.BIN_DIR) / "ninja"
    eigen = importlib.metadata.distribution("cmeel-eigen").locate_file("cmeel.prefix")
    variables["CMAKE_PREFIX_PATH"] = eigen
    definitions = [f"-D{name}={value}" for name, value in variables.items()]
    run(CMAKE, "-S", source, "-B", folder, "-G", "Ninja", *definitions)


def build(source, folder, target="all", **variables):
    configure(source, folder, **variables)
    # A unit needs about a gigabyte to compile, so the default is modest.
    jobs = os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL", "2")
    run(CMAKE, "--build", folder, "--target", target, "--parallel", jobs)
